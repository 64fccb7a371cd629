//! The tactics that say the same in other words.

use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Builtin, Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Origin, Relation, Tree};

use crate::logic::{Substitution, formula};
use crate::proof::goal::Goal;
use crate::proof::tactics::{Refusal, Step, Subgoal};
use crate::proof::{Dialect, Inference};

/// One subgoal with the reduced sentences.
fn with_reduced_sentences(goal: &mut Goal) -> Result<Step, Refusal> {
    Ok(Step::Infer(Inference::Restatement, vec![Subgoal::claiming(goal.reduced_sentences()?)]))
}

pub(super) fn reduce(goal: &mut Goal) -> Result<Step, Refusal> {
    if goal.keeps_sentences() { Ok(Step::Stay) } else { with_reduced_sentences(goal) }
}

/// Whether reduction changes a sentence, or so much as tests a condition.
fn is_reducible(machine: &mut Machine, sentences: &[Axiom]) -> bool {
    machine.watch(0);
    let changes = sentences.iter().flat_map(Axiom::terms).any(|tree| {
        let result = machine.reduce(tree);
        machine.expand(result) != machine.quote(tree)
    });
    let counts = machine.unwatch().counts;
    changes || counts.iter().any(|count| count.fired + count.refused > 0)
}

pub(super) fn normalise(goal: &mut Goal) -> Result<Step, Refusal> {
    let sentences = goal.sentences().to_vec();
    if goal.ask(|machine| is_reducible(machine, &sentences))? { with_reduced_sentences(goal) } else { Ok(Step::Stay) }
}

/// A subgoal for each sentence, with a constant such as `X@Nat` for each of its variables.
pub(super) fn introduce_constants(goal: &mut Goal) -> Result<Step, Refusal> {
    let sentences = goal.sentences().to_vec();
    if matches!(&sentences[..], [only] if only.variables().is_empty()) {
        return Ok(Step::Stay);
    }
    let mut subgoals = Vec::new();
    for (place, sentence) in sentences.into_iter().enumerate() {
        let mut subgoal = Subgoal::default();
        let mut constants = Substitution::new();
        for variable in sentence.variables() {
            let stem = format!("{}@{}", variable.name.to_uppercase(), goal.symbols().sort(variable.sort).name);
            let primed = |attempt: usize| format!("{stem}{}", "'".repeat(attempt - 1));
            constants.bind(variable, goal.fresh(&mut subgoal, variable.sort, primed));
        }
        subgoal.sentences = vec![constants.apply_to_axiom(&sentence)];
        if goal.dialect() == Dialect::Reference {
            subgoal.sentences = goal.reduced(&subgoal.sentences)?;
        }
        subgoal.sources.push((place, constants));
        subgoals.push(subgoal);
    }
    Ok(Step::Infer(Inference::Restatement, subgoals))
}

/// What becomes of the ground condition of an equation.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Premises {
    /// `ip`
    Assumed,
    /// `ip+`
    Implying,
}

pub(super) fn introduce_premises(goal: &mut Goal, premises: Premises) -> Result<Step, Refusal> {
    let sentences = goal.reduced_sentences()?;
    if !sentences.iter().any(|sentence| sentence.condition.as_ref().is_some_and(Tree::is_ground)) {
        return Ok(Step::Stay);
    }
    let subgoals = sentences.into_iter().enumerate().map(|(place, sentence)| Subgoal {
        sources: vec![(place, Substitution::new())],
        ..without_condition(goal.symbols(), sentence, premises)
    });
    Ok(Step::Infer(Inference::Restatement, subgoals.collect()))
}

fn without_condition(symbols: Symbols, mut sentence: Axiom, premises: Premises) -> Subgoal {
    let Some(condition) = sentence.condition.take_if(|condition| condition.is_ground()) else {
        return Subgoal::claiming(vec![sentence]);
    };
    if premises == Premises::Assumed || sentence.relation != Relation::Equation {
        let assumptions = assumptions_of(symbols, &condition, sentence.origin);
        return Subgoal { assumptions, ..Subgoal::claiming(vec![sentence]) };
    }
    let is_predicate = sentence.rhs.as_boolean() == Some(true) && symbols.sort_of(&sentence.lhs) == Sort::BOOL;
    let claim = if is_predicate { sentence.lhs } else { formula::equals(sentence.lhs, sentence.rhs) };
    Subgoal::claiming(vec![Axiom { lhs: formula::implies(condition, claim), rhs: Tree::boolean(true), ..sentence }])
}

/// An equation for each part of a condition between its `/\`.
pub(super) fn assumptions_of(symbols: Symbols, condition: &Tree, origin: Origin) -> Vec<Axiom> {
    let (lhs, rhs) = match (condition.op(), condition.args()) {
        (Some(op), parts) if symbols.op(op).tag == Some(Builtin::Conjoin) => {
            return parts.iter().flat_map(|part| assumptions_of(symbols, part, origin)).collect();
        }
        (Some(Op::EQUALS), [left, right]) => {
            let cannot_rewrite = left.op().is_none() || left.as_boolean().is_some() || right.contains(left);
            if cannot_rewrite { (right.clone(), left.clone()) } else { (left.clone(), right.clone()) }
        }
        _ => (condition.clone(), Tree::boolean(true)),
    };
    vec![Axiom::equation(lhs, rhs, origin)]
}
