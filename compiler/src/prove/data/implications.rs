//! Guesses laws with premises or connectives, from the terms that [exploration](super::explore) has built.

use cafe_runtime::signature::{Op, Sort};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::prove::budget::Spent;
use crate::prove::data::clause::Clause;
use crate::prove::data::explore::{Explorer, Sample, TESTS, worth_trying};
use crate::prove::data::terms::Term;
use crate::prove::data::theory::Theory;

/// The tests in which something holds, a bit for each.
type Tests = u64;

/// Premises that fewer tests meet would seem to imply anything.
const FEWEST_TESTS: u32 = 5;
const LARGEST_PREMISE: usize = 3;

/// A formula or its negation.
struct Literal {
    atom: Term,
    value: bool,
    holds: Tests,
    fails: Tests,
}

fn tests_with(sample: &Sample, value: bool) -> Tests {
    let has_value = |test: &usize| sample.values[*test] == Some(Term::boolean(value));
    (0..TESTS).filter(has_value).fold(0, |tests, test| tests | 1 << test)
}

fn literals(explorer: &Explorer, largest: usize) -> Vec<Literal> {
    let samples = explorer.samples.iter().take(largest + 1).flatten();
    let atoms = samples.filter(|sample| sample.sort == Sort::BOOL && sample.term.as_boolean().is_none());
    let both = |sample: &Sample| {
        [true, false].map(|value| Literal {
            atom: sample.term,
            value,
            holds: tests_with(sample, value),
            fails: tests_with(sample, !value),
        })
    };
    atoms.flat_map(both).collect()
}

/// Laws with connectives, and those with premises whose conclusions have terms up to this size.
pub fn guesses(theory: &mut Theory, explorer: &Explorer, size: usize) -> Result<Vec<Clause>, Spent> {
    let mut premises = literals(explorer, LARGEST_PREMISE);
    premises.retain(|premise| premise.holds.count_ones() >= FEWEST_TESTS);
    let mut found = Vec::new();
    add_disjunctions(theory, &premises, &literals(explorer, explorer.size()), &mut found)?;
    add_implications(theory, &premises, &literals(explorer, size), &mut found)?;
    // What an equality gives, rewriting gives too.
    premises.retain(|premise| !premise.value || theory.terms.sides(premise.atom).is_none());
    for premise in &premises {
        theory.pay()?;
        add_equations(theory, explorer, premise, size, &mut found);
    }
    Ok(worth_trying(theory, found))
}

/// Guesses that an atom is the `or`, or the `and`, of two smaller ones.
fn add_disjunctions(
    theory: &mut Theory,
    parts: &[Literal],
    wholes: &[Literal],
    found: &mut Vec<Clause>,
) -> Result<(), Spent> {
    for whole in wholes {
        theory.pay()?;
        let terms = &mut theory.terms;
        terms.work += parts.len() as u64;
        let variables = terms.variables([whole.atom]);
        let is_part = |part: &&Literal| {
            part.value == whole.value
                && part.holds & whole.fails == 0
                && terms.size(part.atom) < terms.size(whole.atom)
                && terms.variables([part.atom]).iter().all(|own| variables.contains(own))
        };
        let parts: Vec<&Literal> = parts.iter().filter(is_part).collect();
        let mut pairs = parts.into_iter().tuple_combinations();
        if let Some((first, second)) = pairs.find(|(first, second)| first.fails & second.fails & whole.holds == 0) {
            let connective = if whole.value { Op::OR } else { Op::AND };
            found.push(Clause::equation(whole.atom, terms.app(connective, &[first.atom, second.atom])));
        }
    }
    Ok(())
}

fn add_implications(
    theory: &mut Theory,
    premises: &[Literal],
    conclusions: &[Literal],
    found: &mut Vec<Clause>,
) -> Result<(), Spent> {
    for conclusion in conclusions {
        theory.pay()?;
        let terms = &mut theory.terms;
        let (enough, others): (Vec<&Literal>, Vec<&Literal>) =
            premises.iter().partition(|premise| premise.holds & conclusion.fails == 0);
        let mut choices: Vec<Vec<&Literal>> = enough.into_iter().map(|premise| vec![premise]).collect();
        if terms.size(conclusion.atom) as usize <= LARGEST_PREMISE {
            for (index, &first) in others.iter().enumerate() {
                let completes = |second: &&&Literal| {
                    let both = first.holds & second.holds;
                    both & conclusion.fails == 0 && both.count_ones() >= FEWEST_TESTS
                };
                choices.extend(others[index + 1..].iter().filter(completes).map(|&second| vec![first, second]));
            }
        }
        terms.work += premises.len() as u64;
        for chosen in choices {
            let is_rewrite = |premise: &&Literal| premise.value && terms.sides(premise.atom).is_some();
            if chosen.iter().all(|premise| premise.atom != conclusion.atom) && !chosen.iter().any(is_rewrite) {
                let premises = chosen.iter().map(|premise| terms.literal(premise.atom, premise.value)).collect();
                found.push(Clause::concluding(terms, premises, conclusion.atom, conclusion.value));
            }
        }
    }
    Ok(())
}

/// Pairs the terms that agree wherever the premise holds.
fn add_equations(theory: &mut Theory, explorer: &Explorer, premise: &Literal, size: usize, found: &mut Vec<Clause>) {
    let terms = &mut theory.terms;
    let condition = terms.literal(premise.atom, premise.value);
    let needed = terms.variables([premise.atom]);
    let mut classes: FxHashMap<Vec<Option<Term>>, Term> = FxHashMap::default();
    let mut paired: Vec<Term> = Vec::new();
    for sample in explorer.samples.iter().take(size + 1).flatten().filter(|sample| sample.sort != Sort::BOOL) {
        terms.work += 4;
        let met = (0..TESTS).filter(|test| premise.holds >> test & 1 == 1);
        let first = *classes.entry(met.map(|test| sample.values[test]).collect()).or_insert(sample.term);
        // An equation inside a context says nothing new.
        if first == sample.term || paired.iter().any(|&earlier| terms.contains(sample.term, earlier)) {
            continue;
        }
        paired.push(sample.term);
        if needed.iter().all(|&variable| terms.contains(sample.term, variable)) {
            found.push(Clause { premises: vec![condition], left: sample.term, right: first });
        }
    }
}
