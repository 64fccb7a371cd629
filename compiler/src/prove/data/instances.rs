//! Finds the instances of the induction hypothesis and of the lemmas that bear on a case.

use cafe_runtime::signature::Op;

use crate::logic::enumerate::tuples;
use crate::prove::data::case::{Case, End, Role};
use crate::prove::data::library::Statement;
use crate::prove::data::plan::{Citation, Reason, Source};
use crate::prove::data::simplify::Simplifier;
use crate::prove::data::terms::{Args, Bindings, Term, Terms, value_of};

/// For one statement in one case.
const MOST_MATCHES: usize = 64;
const MOST_HYPOTHESES: usize = 24;
/// For all lemmas in one round.
const MOST_NEW_FACTS: usize = 16;

/// The ways to match several of the triggers at once, each of which gives some variable a value.
fn matches(terms: &mut Terms, triggers: &[Term], subjects: &[Term]) -> Vec<Bindings> {
    let mut found = vec![Bindings::new()];
    for &trigger in triggers {
        let op = terms.op(trigger);
        let is_commutative = op.is_some_and(|op| terms.symbols.op(op).theory.comm) && terms.args(trigger).len() == 2;
        let candidates: Args = subjects.iter().copied().filter(|&subject| terms.op(subject) == op).collect();
        for earlier in 0..found.len() {
            for &subject in &candidates {
                terms.work += 1;
                let may_cross = is_commutative && terms.args(subject).len() == 2;
                for crosswise in [false, true].into_iter().filter(|&crosswise| may_cross || !crosswise) {
                    let mut bindings = found[earlier].clone();
                    let matcher = if crosswise { Terms::matches_crosswise } else { Terms::matches };
                    let is_new =
                        matcher(terms, trigger, subject, &mut bindings) && bindings.len() > found[earlier].len();
                    if is_new && found.len() < MOST_MATCHES && !found.contains(&bindings) {
                        found.push(bindings);
                    }
                }
            }
        }
    }
    found
}

fn instance(terms: &mut Terms, statement: &Statement, values: &[Term]) -> Term {
    let bindings: Bindings = statement.variables.iter().copied().zip(values.iter().copied()).collect();
    terms.replace(statement.formula, &bindings)
}

/// The clause that is being proved, for use at smaller values.
pub struct Hypothesis {
    pub statement: Statement,
    /// The variables that get smaller, in lexicographic order. Each joins when it is first split.
    pub measure: Vec<Term>,
}

impl Hypothesis {
    /// Adds the instances that the terms of the case suggest, and those that only put parts for variables.
    pub fn add_instances(&self, case: &mut Case, simplifier: &mut Simplifier) -> Result<(), End> {
        if case.parts.iter().all(|part| part.below.is_none()) {
            return Ok(());
        }
        let variables = &self.statement.variables;
        // For each variable: itself and its parts, each with what the facts make of it.
        let mut names: Vec<Vec<(Term, Term)>> = Vec::new();
        for &variable in variables {
            let terms = &simplifier.theory.terms;
            let fits = |part: Term| terms.symbols.fits(terms.sort(part), terms.sort(variable));
            let parts = case.parts.iter().filter(|part| part.below == Some(variable) && fits(part.variable));
            let own: Vec<Term> = parts.map(|part| part.variable).chain([variable]).collect();
            let with_value = |name: Term| Ok((simplifier.simplify(name, &case.rules)?.term, name));
            names.push(own.into_iter().map(with_value).collect::<Result<_, End>>()?);
        }
        let subjects = case.subterms(&simplifier.theory.terms, Role::Given);
        let mut added = 0;
        for bindings in matches(&mut simplifier.theory.terms, &self.statement.triggers, &subjects) {
            let choices = |(&variable, names): (&Term, &Vec<(Term, Term)>)| match value_of(&bindings, variable) {
                Some(value) => vec![value_of(names, value).unwrap_or(value)],
                None => names.iter().map(|&(_, name)| name).collect(),
            };
            let choices: Vec<Vec<Term>> = variables.iter().zip(&names).map(choices).collect();
            for values in tuples(&choices, MOST_HYPOTHESES / 2) {
                let citation = Citation { source: Source::Hypothesis, values: values.into() };
                if added < MOST_HYPOTHESES && self.descends(case, &citation.values) && !case.cited.contains(&citation) {
                    let formula = instance(&mut simplifier.theory.terms, &self.statement, &citation.values);
                    case.assume(formula, true, Role::Hypothesis, Reason::citation(citation.clone()));
                    case.cited.push(citation);
                    added += 1;
                }
            }
        }
        case.settle(simplifier)
    }

    fn descends(&self, case: &Case, values: &[Term]) -> bool {
        let value = |variable: Term| {
            let position = self.statement.variables.iter().position(|&known| known == variable);
            position.map(|position| values[position])
        };
        let changed = self.measure.iter().copied().find(|&variable| value(variable) != Some(variable));
        changed.is_some_and(|whole| {
            case.parts.iter().any(|part| part.below == Some(whole) && Some(part.variable) == value(whole))
        })
    }
}

/// Adds the instances of lemmas that say something new about the terms of a case. Gives whether there were any.
pub fn add_lemma_instances(case: &mut Case, simplifier: &mut Simplifier, last: Role) -> Result<bool, End> {
    let subjects = case.subterms(&simplifier.theory.terms, last);
    let known = case.subterms(&simplifier.theory.terms, Role::Lemma);
    let mut found: Vec<(Term, Reason, Citation)> = Vec::new();
    // An instance of a rule rewrites to `true`, unless a fact gets to a part of it first.
    let rewritten: Vec<Term> = case.facts_up_to(last).into_iter().filter_map(|fact| fact.rewrites).collect();
    let usable = simplifier.library().usable();
    let lemmas: Vec<_> = usable.map(|(index, lemma)| (index, lemma.statement.clone(), lemma.rewrites)).collect();
    for (index, statement, rewrites) in lemmas {
        let subjects = if rewrites { &rewritten } else { &subjects };
        for bindings in matches(&mut simplifier.theory.terms, &statement.triggers, subjects) {
            let values = statement.variables.iter().map(|&variable| value_of(&bindings, variable));
            let Some(values) = values.collect::<Option<Args>>() else { continue };
            let citation = Citation { source: Source::Lemma(index), values };
            if case.cited.contains(&citation) {
                continue;
            }
            let formula = instance(&mut simplifier.theory.terms, &statement, &citation.values);
            let Ok(mut simplified) = simplifier.simplify(formula, &case.rules) else { continue };
            simplified.reason.add(&Reason::citation(citation.clone()));
            match simplified.term {
                Term::FALSE => return Err(End::Contradiction(simplified.reason)),
                Term::TRUE => {}
                formula if new_atoms(&simplifier.theory.terms, formula, &known) > 1 => {}
                formula => found.push((formula, simplified.reason, citation)),
            }
        }
    }
    found.sort_by_key(|&(formula, ..)| (simplifier.theory.terms.size(formula), formula));
    found.dedup_by_key(|&mut (formula, ..)| formula);
    found.truncate(MOST_NEW_FACTS);
    let has_any = !found.is_empty();
    for (formula, reason, citation) in found {
        case.assume(formula, true, Role::Lemma, reason);
        case.cited.push(citation);
    }
    case.settle(simplifier).map(|()| has_any)
}

/// How many atoms of a formula speak of calls that are not `known`.
fn new_atoms(terms: &Terms, formula: Term, known: &[Term]) -> usize {
    if terms.op(formula).is_some_and(Op::is_connective) {
        return terms.args(formula).iter().map(|&operand| new_atoms(terms, operand, known)).sum();
    }
    let is_relation = terms.sides(formula).is_some() || terms.is_comparison(formula);
    let parts = if is_relation { terms.args(formula) } else { std::slice::from_ref(&formula) };
    usize::from(parts.iter().any(|part| !terms.is_ground(*part) && !known.contains(part)))
}
