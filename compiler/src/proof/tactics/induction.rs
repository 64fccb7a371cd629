//! Structural induction: `si`, and `:ind` with a scheme of the user's.

use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Tree, Variable};

use crate::logic::Substitution;
use crate::logic::constructors::marked;
use crate::proof::goal::Goal;
use crate::proof::tactics::{Refusal, Source, Step, Subgoal, combinations};
use crate::proof::{Dialect, Inference};

/// What one case puts in the place of one variable.
enum Value {
    /// A term that needs no hypothesis.
    Base(Tree),
    /// A constructor over new constants of these sorts.
    Built(Op, Vec<Sort>),
}

/// The constructors of a sort, each with its argument sorts, in the order of their cases.
pub(super) fn constructors(goal: &Goal, sort: Sort) -> Result<Vec<(Op, Vec<Sort>)>, Refusal> {
    let symbols = goal.symbols();
    let mut found: Vec<(Op, Vec<Sort>)> =
        marked(symbols, sort).into_iter().map(|(op, rank)| (op, rank.args.clone())).collect();
    found.sort_by_key(|(op, args)| {
        let name = symbols.op(*op).name;
        let place = goal.order().iter().position(|first| *first == name);
        let arity = (goal.dialect() == Dialect::Reference).then_some(args.len());
        (place.unwrap_or(usize::MAX), arity, name)
    });
    if found.is_empty() { Err(Refusal::NoConstructors(symbols.sort(sort).name)) } else { Ok(found) }
}

/// Of a term in a scheme, only the top operator counts.
fn value_in_scheme(symbols: Symbols, term: &Tree, sort: Sort) -> Value {
    let Some(op) = term.op().filter(|_| !term.args().is_empty()) else { return Value::Base(term.clone()) };
    let ranks = &symbols.op(op).ranks;
    let widest = ranks.iter().rfind(|rank| symbols.fits(rank.result, sort)).unwrap_or(&ranks[0]);
    Value::Built(op, widest.args.clone())
}

fn values(goal: &Goal, variable: Variable, scheme: Option<&[Tree]>) -> Result<Vec<Value>, Refusal> {
    let Some(scheme) = scheme else {
        let value = |(op, args): (Op, Vec<Sort>)| {
            if args.is_empty() { Value::Base(Tree::constant(op)) } else { Value::Built(op, args) }
        };
        return Ok(constructors(goal, variable.sort)?.into_iter().map(value).collect());
    };
    let symbols = goal.symbols();
    let terms = scheme.iter().filter(|term| symbols.fits(symbols.sort_of(term), variable.sort));
    let values: Vec<Value> = terms.map(|term| value_in_scheme(symbols, term, variable.sort)).collect();
    if values.is_empty() { Err(Refusal::NotInScheme(variable.name)) } else { Ok(values) }
}

/// The term of a case, and then the smaller terms that its hypotheses speak of.
fn terms_of(goal: &mut Goal, subgoal: &mut Subgoal, variable: Variable, value: &Value) -> Vec<Tree> {
    let (op, sorts) = match value {
        Value::Base(term) => return vec![term.clone()],
        Value::Built(op, sorts) => (*op, sorts),
    };
    let dialect = goal.dialect();
    let mut args = Vec::new();
    for &sort in sorts {
        let sort_name = goal.symbols().sort(sort).name;
        args.push(goal.fresh(subgoal, sort, |attempt| dialect.argument_name(variable.name, sort_name, attempt)));
    }
    let symbols = goal.symbols();
    let smaller = args.iter().filter(|arg| symbols.fits(symbols.sort_of(arg), variable.sort)).cloned();
    std::iter::once(Tree::app(op, args.clone())).chain(smaller).collect()
}

/// The sentences with these terms for the variables.
fn instances(sentences: &[Axiom], variables: &[Variable], terms: &[&Tree]) -> Vec<(Axiom, Source)> {
    let values: Substitution = variables.iter().zip(terms).map(|(&variable, &term)| (variable, term.clone())).collect();
    sentences
        .iter()
        .enumerate()
        .map(|(place, sentence)| (values.apply_to_axiom(sentence), (place, values.clone())))
        .collect()
}

pub(super) fn induct(goal: &mut Goal, scheme: Option<&[Tree]>) -> Result<Step, Refusal> {
    let occurs = |variable: &Variable| goal.sentences().iter().any(|sentence| sentence.variables().contains(variable));
    let variables: Vec<Variable> = goal.induction_variables().iter().copied().filter(occurs).collect();
    if variables.is_empty() {
        return Ok(Step::Stay);
    }
    let is_reference = goal.dialect() == Dialect::Reference;
    let sentences = if is_reference { goal.reduced_sentences()? } else { goal.sentences().to_vec() };
    let choices: Vec<Vec<Value>> =
        variables.iter().map(|&variable| values(goal, variable, scheme)).collect::<Result<_, _>>()?;

    let mut covered: Vec<(Variable, Vec<Tree>)> = variables.iter().map(|&variable| (variable, Vec::new())).collect();
    let mut subgoals: Vec<Subgoal> = Vec::new();
    let mut base_index = None;
    for case in combinations(&choices)? {
        // In the reference, all base cases share one subgoal.
        let is_base = is_reference && case.iter().all(|value| matches!(value, Value::Base(_)));
        let index = if is_base { *base_index.get_or_insert(subgoals.len()) } else { subgoals.len() };
        if index == subgoals.len() {
            subgoals.push(Subgoal::default());
        }
        let subgoal = &mut subgoals[index];

        let mut terms = Vec::new();
        for ((variable, seen), value) in covered.iter_mut().zip(case) {
            let own = terms_of(goal, subgoal, *variable, value);
            if !seen.contains(&own[0]) {
                seen.push(own[0].clone());
            }
            terms.push(own);
        }
        // The first tuple is the case itself. Each other one is smaller in some place.
        let tuples = combinations(&terms)?;
        for (sentence, source) in instances(&sentences, &variables, &tuples[0]) {
            subgoal.sentences.push(sentence);
            subgoal.sources.push(source);
        }
        for (hypothesis, source) in tuples[1..].iter().flat_map(|tuple| instances(&sentences, &variables, tuple)) {
            // The reference rewrites with a hypothesis even if its goal is `:nonexec`.
            let executable = (is_reference || hypothesis.executable) && hypothesis.lhs != hypothesis.rhs;
            subgoal.assumptions.push(Axiom { executable, ..hypothesis });
            subgoal.hypotheses.push(source);
        }
    }
    Ok(Step::Infer(Inference::Induction(covered), subgoals))
}
