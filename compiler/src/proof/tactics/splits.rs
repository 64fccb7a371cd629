//! Case splits.

use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Origin, Relation, Tree};

use crate::logic::formula;
use crate::proof::Inference;
use crate::proof::goal::Goal;
use crate::proof::tactics::induction::constructors;
use crate::proof::tactics::restate::{assumptions_of, normalise};
use crate::proof::tactics::{Refusal, Step, Subgoal, Tactic, combinations};

fn require_ground(tree: &Tree) -> Result<(), Refusal> {
    tree.variables().first().map_or(Ok(()), |variable| Err(Refusal::NotGround(variable.name)))
}

/// The tactic that `:ctf { eq l = r . }` stands for.
pub(in crate::proof) fn test_equation(axiom: Axiom) -> Result<Tactic, Refusal> {
    if axiom.relation != Relation::Equation || axiom.condition.is_some() {
        return Err(Refusal::NotAnEquality);
    }
    axiom.terms().try_for_each(require_ground)?;
    let is = |lhs: &Tree, value: bool| Axiom { lhs: lhs.clone(), rhs: Tree::boolean(value), ..axiom.clone() };
    let differs = is(&formula::equals(axiom.lhs.clone(), axiom.rhs.clone()), false);
    let cases = match (axiom.lhs.as_boolean(), axiom.rhs.as_boolean()) {
        // The reference keeps only the impossible case of these two, which would prove anything.
        _ if axiom.lhs == axiom.rhs => vec![axiom],
        (Some(_), Some(_)) => vec![differs],
        (None, Some(value)) => vec![is(&axiom.lhs, value), is(&axiom.lhs, !value)],
        (Some(value), None) => vec![is(&axiom.rhs, value), is(&axiom.rhs, !value)],
        (None, None) => vec![axiom, differs],
    };
    Ok(Tactic::Split { cases, is_complement: true })
}

/// The tactic that `:ctf [ t . ]` stands for.
pub(in crate::proof) fn test_term(symbols: Symbols, term: Tree, origin: Origin) -> Result<Tactic, Refusal> {
    require_ground(&term)?;
    match (term.op(), term.args()) {
        (Some(Op::EQUALS), [left, right]) => test_equation(Axiom::equation(left.clone(), right.clone(), origin)),
        _ if symbols.sort_of(&term) == Sort::BOOL => test_equation(Axiom::equation(term, Tree::boolean(true), origin)),
        _ => Ok(Tactic::Constructors(term, origin)),
    }
}

pub(super) fn on_cases(goal: &Goal, cases: &[Axiom], is_complement: bool) -> Step {
    let assuming =
        |case: &Axiom| Subgoal { assumptions: vec![case.clone()], ..Subgoal::claiming(goal.sentences().to_vec()) };
    let inference = if is_complement { Inference::Complement } else { Inference::Cases(cases.to_vec()) };
    Step::Infer(inference, cases.iter().map(assuming).collect())
}

pub(super) fn on_constructors(goal: &mut Goal, term: &Tree, origin: Origin) -> Result<Step, Refusal> {
    let mut subgoals = Vec::new();
    for (op, sorts) in constructors(goal, goal.symbols().sort_of(term))? {
        // The term is assumed before it has its value, so that none of its own constants is taken for fresh.
        let assumptions = vec![Axiom::equation(term.clone(), term.clone(), origin)];
        let mut subgoal = Subgoal { assumptions, ..Subgoal::claiming(goal.sentences().to_vec()) };
        let mut args = Vec::new();
        for sort in sorts {
            let sort_name = goal.symbols().sort(sort).name;
            args.push(goal.fresh(&mut subgoal, sort, |attempt| match attempt {
                1 => format!("CTF#{sort_name}"),
                _ => format!("CTF-{attempt}#{sort_name}"),
            }));
        }
        subgoal.assumptions[0].rhs = Tree::app(op, args);
        subgoal.assumptions.retain(|case| case.lhs != case.rhs);
        subgoals.push(subgoal);
    }
    Ok(Step::Infer(Inference::Constructors(term.clone()), subgoals))
}

/// The ground parts of the sentences that have the top operator of one of the rules, each once.
fn candidates<'t>(sentences: &'t [Axiom], rules: &[Axiom]) -> Vec<&'t Tree> {
    let mut found: Vec<&Tree> = Vec::new();
    for tree in sentences.iter().flat_map(Axiom::terms) {
        tree.visit(&mut |part| {
            if rules.iter().any(|rule| rule.lhs.op() == part.op()) && part.is_ground() && !found.contains(&part) {
                found.push(part);
            }
        });
    }
    found
}

/// The reduced condition of a rule at a term that it matches, if that is ground.
fn condition_at(machine: &mut Machine, rule: &Axiom, subject: &Tree) -> Option<Tree> {
    let pattern = machine.quote(&rule.lhs);
    let subject = machine.quote(subject);
    let bindings = machine.bindings(pattern, subject)?;
    let pairs: Vec<(Tree, Tree)> =
        bindings.into_iter().map(|(from, to)| (machine.tree(from), machine.tree(to))).collect();
    let value = machine.reduce(&rule.condition.as_ref()?.substitute(&pairs));
    Some(machine.tree(value)).filter(Tree::is_ground)
}

/// `ca`: splits on the conditions of the `CA-` equations that match the innermost ground terms.
pub(super) fn on_conditions(goal: &mut Goal) -> Result<Step, Refusal> {
    let sentences = goal.reduced_sentences()?;
    let is_marked =
        |axiom: &&Axiom| axiom.condition.is_some() && axiom.labels.iter().any(|label| label.starts_with("CA"));
    let rules: Vec<Axiom> = goal.axioms().filter(is_marked).cloned().collect();
    let mut matched: Vec<(&Tree, Vec<Tree>)> = Vec::new();
    goal.ask(|machine| {
        for subject in candidates(&sentences, &rules) {
            let conditions: Vec<Tree> = rules.iter().filter_map(|rule| condition_at(machine, rule, subject)).collect();
            matched.extend((!conditions.is_empty()).then_some((subject, conditions)));
        }
    })?;
    let is_innermost = |outer: &Tree| !matched.iter().any(|(inner, _)| *inner != outer && outer.contains(inner));
    let innermost = matched.iter().filter(|(term, _)| is_innermost(term));
    let choices: Vec<Vec<Tree>> = innermost.map(|(_, conditions)| conditions.clone()).collect();
    if choices.is_empty() {
        return normalise(goal);
    }
    let assuming = |conditions: Vec<&Tree>| {
        let assumed =
            conditions.into_iter().flat_map(|condition| assumptions_of(goal.symbols(), condition, rules[0].origin));
        Subgoal { assumptions: assumed.collect(), ..Subgoal::claiming(sentences.clone()) }
    };
    let subgoals = combinations(&choices)?.into_iter().map(assuming).collect();
    Ok(Step::Infer(Inference::Conditions(choices), subgoals))
}
