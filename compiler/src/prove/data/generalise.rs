//! Guesses lemmas from a stuck case: what is left to show there, made as general as the tests allow.

use cafe_runtime::signature::Sort;

use crate::prove::data::case::{Case, Fact, Role};
use crate::prove::data::clause::Clause;
use crate::prove::data::terms::{Args, Term, Terms};
use crate::prove::data::testing::{Rigour, Tester};
use crate::prove::data::theory::Theory;

const LARGEST_LEMMA: u32 = 48;
const MOST_PREMISES: usize = 8;
/// Occurrences of one term are told apart only up to this many.
const MOST_OCCURRENCES: usize = 6;

pub struct Generaliser<'g, 'a> {
    pub theory: &'g mut Theory<'a>,
    pub tester: &'g mut Tester<'a>,
}

impl Generaliser<'_, '_> {
    /// Clauses that pass the tests, and of which an instance would close the case.
    pub fn guesses(&mut self, case: &Case) -> Vec<Clause> {
        let mut found = Vec::new();
        for clause in readings(&mut self.theory.terms, case) {
            if clause.size(&self.theory.terms) <= 3 * LARGEST_LEMMA && self.theory.pay().is_ok() {
                self.add_generalisations(&clause, &mut found);
            }
        }
        found.retain(|guess| guess.size(&self.theory.terms) <= LARGEST_LEMMA);
        found.iter().map(|guess| guess.canonical(&mut self.theory.terms)).collect()
    }

    fn passes(&mut self, clause: &Clause) -> bool {
        let is_plain = clause.left != clause.right && clause.definition(&self.theory.terms).is_none();
        is_plain && self.theory.pay().is_ok() && self.tester.passes(self.theory, clause, Rigour::QUICK)
    }

    pub fn add_generalisations(&mut self, clause: &Clause, found: &mut Vec<Clause>) {
        let solved = clause.clone().without_definitions(&mut self.theory.terms);
        let lean = self.without_idle_premises(clause).or_else(|| self.without_idle_premises(&solved));
        let Some(lean) = lean else { return };
        found.extend(self.most_general(lean.clone(), false));
        found.extend(self.most_general(lean.clone(), true));
        // A premise that always holds, as the induction hypothesis does, matters once its terms are variables.
        let terms = &self.theory.terms;
        let mut shared = Vec::new();
        [clause.left, clause.right].into_iter().for_each(|side| terms.add_subterms(side, &mut shared));
        shared.retain(|&part| {
            self.theory.is_function_call(part) && clause.premises.iter().any(|&premise| terms.contains(premise, part))
        });
        let innermost = |part: &Term| !shared.iter().any(|other| other != part && terms.contains(*part, *other));
        let mut choices: Vec<Vec<Term>> = shared.iter().map(|&part| vec![part]).collect();
        choices.push(shared.iter().copied().filter(innermost).collect());
        for parts in choices.into_iter().filter(|parts| !parts.is_empty()) {
            let terms = &mut self.theory.terms;
            let mut kept = clause.clone();
            let speaks_of_parts = |premise: Term| parts.iter().any(|&part| terms.contains(premise, part));
            kept.premises.retain(|&premise| lean.premises.contains(&premise) || speaks_of_parts(premise));
            let general = parts.iter().fold(kept, |general, &part| abstracted(terms, &general, part));
            if let Some(general) = self.without_idle_premises(&general) {
                found.extend(self.most_general(general, false));
            }
        }
    }

    /// The clause with only the premises that the tests need. None if it fails them.
    fn without_idle_premises(&mut self, clause: &Clause) -> Option<Clause> {
        // Many premises are seldom met together, so the few are tried first.
        let with = |premises: &[Term]| Clause { premises: premises.to_vec(), ..clause.clone() };
        let singles = clause.premises.iter().map(std::slice::from_ref);
        if let Some(lean) = [&[][..]].into_iter().chain(singles).map(with).find(|lean| self.passes(lean)) {
            return Some(lean);
        }
        let mut lean = clause.clone();
        for index in (0..clause.premises.len()).rev() {
            let mut fewer = lean.clone();
            fewer.premises.remove(index);
            if self.passes(&fewer) {
                lean = fewer;
            }
        }
        self.passes(&lean).then_some(lean)
    }

    /// Takes steps to more general clauses while one passes. It `separates` occurrences of a term first, or last.
    fn most_general(&mut self, start: Clause, separates: bool) -> Option<Clause> {
        let mut chain = vec![start];
        while let Some(general) = self.more_general(&chain[chain.len() - 1], separates) {
            chain.push(general);
        }
        // One of the many steps that were tried may have passed by luck.
        chain.into_iter().rev().find(|clause| self.tester.passes(self.theory, clause, Rigour::THOROUGH))
    }

    /// A law with as many variables as the tests allow. Exploration has only a few of each sort.
    pub fn with_more_variables(&mut self, law: &Clause) -> Clause {
        let mut clause = law.clone();
        loop {
            let variables = clause.variables(&self.theory.terms);
            let steps = separations(&mut self.theory.terms, &clause, variables);
            let is_plausible =
                |general: &Clause| self.passes(general) && self.tester.passes(self.theory, general, Rigour::THOROUGH);
            let Some(general) = steps.into_iter().find(is_plausible) else {
                return clause.canonical(&mut self.theory.terms);
            };
            clause = general;
        }
    }

    fn more_general(&mut self, clause: &Clause, separates: bool) -> Option<Clause> {
        let terms = &mut self.theory.terms;
        let mut steps = cancellations(terms, clause);
        let parts = parts(terms, clause);
        let mut later = [abstractions(terms, clause), separations(terms, clause, parts)];
        if separates {
            later.reverse();
        }
        steps.extend(later.into_iter().flatten());
        let general = steps.into_iter().find(|general| self.passes(general))?;
        self.without_idle_premises(&general)
    }
}

/// The clauses that say that a case is impossible, with each way to apply its hypotheses to one side.
fn readings(terms: &mut Terms, case: &Case) -> Vec<Clause> {
    let says_more = |fact: &&Fact| {
        terms.first_condition(fact.formula).is_none() && !fact.rewrites.is_some_and(|left| terms.is_variable(left))
    };
    let facts: Vec<&Fact> = case.facts_up_to(Role::Hypothesis).into_iter().filter(says_more).collect();
    let is_claim = |fact: &Fact| !fact.value && terms.sides(fact.formula).is_some();
    let weight = |fact: &&&Fact| (fact.role == Role::Goal, terms.size(fact.formula), is_claim(fact));
    let Some(&goal) = facts.iter().max_by_key(weight) else { return Vec::new() };
    let others = facts.iter().filter(|fact| fact.formula != goal.formula).take(MOST_PREMISES);
    let premises = others.map(|fact| terms.literal(fact.formula, fact.value)).collect();
    let clause = Clause::concluding(terms, premises, goal.formula, !goal.value);
    let mut found = vec![clause.clone()];
    for fact in facts.iter().filter(|fact| fact.value && terms.sides(fact.formula).is_some()).collect::<Vec<_>>() {
        let Some((from, (to, _))) = fact.rewrites.and_then(|left| case.rules.get_key_value(&left)) else { continue };
        let left = terms.replace(clause.left, &[(*to, *from)]);
        let right = terms.replace(clause.right, &[(*to, *from)]);
        for (left, right) in [(left, clause.right), (clause.left, right)] {
            let reading = Clause { left, right, premises: clause.premises.clone() };
            if !found.contains(&reading) {
                found.push(reading);
            }
        }
    }
    found
}

/// If both sides have one operator on top: that a pair of its arguments is equal.
fn cancellations(terms: &Terms, clause: &Clause) -> Vec<Clause> {
    if terms.op(clause.left) != terms.op(clause.right) {
        return Vec::new();
    }
    let pairs = terms.args(clause.left).iter().zip(terms.args(clause.right)).filter(|(left, right)| left != right);
    pairs.map(|(&left, &right)| Clause { left, right, premises: clause.premises.clone() }).collect()
}

/// The proper parts of a clause that are not formulas, largest first.
fn parts(terms: &Terms, clause: &Clause) -> Vec<Term> {
    let mut found = Vec::new();
    clause.terms().for_each(|term| terms.add_subterms(term, &mut found));
    found.retain(|&part| terms.sort(part) != Sort::BOOL && !terms.symbols.is_error(terms.sort(part)));
    found.sort_by_key(|&part| std::cmp::Reverse(terms.size(part)));
    found
}

fn variable_for(terms: &mut Terms, clause: &Clause, part: Term) -> Term {
    let sort = terms.op(part).map_or(terms.sort(part), |op| terms.symbols.op(op).top().result);
    let sort = if terms.symbols.is_error(sort) || terms.is_number(part) { terms.sort(part) } else { sort };
    terms.fresh(sort, &mut clause.variables(terms))
}

fn abstracted(terms: &mut Terms, clause: &Clause, part: Term) -> Clause {
    let variable = variable_for(terms, clause, part);
    clause.replace(terms, &[(part, variable)])
}

/// With a new variable for all occurrences of one subterm.
fn abstractions(terms: &mut Terms, clause: &Clause) -> Vec<Clause> {
    let mut parts = parts(terms, clause);
    parts.retain(|&part| !terms.is_variable(part));
    parts.into_iter().map(|part| abstracted(terms, clause, part)).collect()
}

/// With a new variable for one or two of the occurrences of one of these subterms.
fn separations(terms: &mut Terms, clause: &Clause, parts: Vec<Term>) -> Vec<Clause> {
    let mut found = Vec::new();
    for part in parts {
        let count: usize = clause.terms().map(|term| occurrences(terms, term, part)).sum();
        if !(2..=MOST_OCCURRENCES).contains(&count) {
            continue;
        }
        let variable = variable_for(terms, clause, part);
        for chosen in (1..(1u32 << count) - 1).filter(|chosen| chosen.count_ones() <= 2) {
            let mut chosen = chosen;
            let mut separate = |term: Term| replace_some(terms, term, (part, variable), &mut chosen);
            let (left, right) = (separate(clause.left), separate(clause.right));
            found.push(Clause { left, right, premises: clause.premises.iter().copied().map(separate).collect() });
        }
    }
    found
}

fn occurrences(terms: &Terms, term: Term, part: Term) -> usize {
    if term == part { 1 } else { terms.args(term).iter().map(|&arg| occurrences(terms, arg, part)).sum() }
}

/// Replaces the occurrences whose bits are set, from the left and from the lowest, and shifts those bits out.
fn replace_some(terms: &mut Terms, term: Term, (from, to): (Term, Term), chosen: &mut u32) -> Term {
    if term == from {
        let is_chosen = *chosen & 1 == 1;
        *chosen >>= 1;
        return if is_chosen { to } else { term };
    }
    let Some(op) = terms.op(term).filter(|_| terms.contains(term, from)) else { return term };
    let args: Args =
        terms.copy_args(term).into_iter().map(|arg| replace_some(terms, arg, (from, to), chosen)).collect();
    terms.app(op, &args)
}
