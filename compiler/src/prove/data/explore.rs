//! Guesses the laws of some operators: builds all small terms, and pairs those that agree on every test.
//!
//! Only the first term with each set of values is built upon, so a law is not guessed again inside a context.

use std::rc::Rc;

use cafe_runtime::arithmetic;
use cafe_runtime::signature::{Builtin, Op, Sort};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::sorts::numeral;
use crate::prove::budget::Spent;
use crate::prove::data::clause::Clause;
use crate::prove::data::terms::{Args, Term};
use crate::prove::data::testing::Tester;
use crate::prove::data::theory::Theory;

pub const TESTS: usize = 64;
/// A term whose value is out of reach in more tests than this is dropped.
const MOST_GAPS: usize = TESTS / 4;
/// For one operator.
const MOST_TERMS_PER_SIZE: usize = 60_000;
/// Terms with more variables are too many, and their laws are seldom needed.
const MOST_VARIABLES: usize = 4;

/// A term with its value in each test.
#[derive(Clone)]
pub struct Sample {
    pub term: Term,
    pub sort: Sort,
    pub values: Rc<[Option<Term>]>,
}

pub struct Explorer {
    /// Each with the sorts of its arguments.
    operators: Vec<(Op, Vec<Sort>)>,
    leaves: Vec<Term>,
    /// By size: the terms whose values no earlier term has.
    pub samples: Vec<Vec<Sample>>,
    classes: FxHashMap<Rc<[Option<Term>]>, Term>,
}

impl Explorer {
    /// For the functions that these terms call, and the constructors of the sorts of those.
    pub fn new(theory: &mut Theory, roots: &[Term]) -> Explorer {
        let symbols = theory.terms.symbols;
        let mut ops = theory.reachable_from(roots.iter().copied());
        let is_used = |op: Op| match symbols.op(op).builtin {
            Some(builtin) => matches!(builtin, Builtin::Add | Builtin::LessOrEqual),
            None => op > Op::EQUALS && !theory.is_abbreviation(op),
        };
        ops.retain(|&op| is_used(op));
        let rank_sorts = |op: Op| symbols.op(op).top().args.iter().copied().chain([symbols.op(op).top().result]);
        let functions = ops.iter().copied().filter(|&op| symbols.op(op).builtin.is_none());
        let sorts: Vec<Sort> = functions.flat_map(rank_sorts).filter(|&sort| sort != Sort::BOOL).unique().collect();
        let mut leaves = Vec::new();
        for &sort in &sorts {
            let is_number = arithmetic::is_number(symbols, sort);
            let constructors = theory.constructors.of_sort(symbols, sort);
            let is_data = is_number || !constructors.is_empty();
            let is_applied = ops.iter().any(|&op| !theory.is_constructor(op) && symbols.op(op).top().result == sort);
            let count = if is_data { 3 } else { 2 - usize::from(is_applied) };
            leaves.extend((0..count).map(|number| theory.terms.numbered(sort, number)));
            if is_number {
                leaves.extend([0, 1].map(|value| theory.terms.import(&numeral(value))));
            } else {
                ops.extend(constructors.into_iter().map(|(op, _)| op));
            }
        }
        let mut operators: Vec<(Op, Vec<Sort>)> =
            ops.into_iter().unique().map(|op| (op, symbols.op(op).top().args.clone())).collect();
        operators.sort_by_key(|&(op, _)| !theory.is_constructor(op));
        operators.extend(sorts.iter().map(|&sort| (Op::EQUALS, vec![sort; 2])));
        let leaves = [Term::TRUE, Term::FALSE].into_iter().chain(leaves).unique().collect();
        Explorer { operators, leaves, samples: vec![Vec::new()], classes: FxHashMap::default() }
    }

    /// The size of the largest terms so far.
    pub fn size(&self) -> usize {
        self.samples.len() - 1
    }

    /// Builds the terms of the next size, and gives the equations that they suggest.
    pub fn grow(&mut self, theory: &mut Theory, tester: &mut Tester) -> Result<Vec<Clause>, Spent> {
        let size = self.samples.len();
        let mut made = Vec::new();
        if size == 1 {
            for &term in &self.leaves {
                let is_variable = theory.terms.is_variable(term);
                let value = |test: usize| if is_variable { tester.value(theory, term, test) } else { Some(term) };
                let values = (0..TESTS).map(value).collect();
                made.push(Sample { term, sort: theory.terms.sort(term), values });
            }
        }
        // Half of the allowance is left for the proofs.
        let share = theory.allowance / 2 / self.operators.len().max(1) as u64;
        let mut floor = theory.allowance;
        for (op, sorts) in &self.operators {
            floor = floor.saturating_sub(share);
            // Equalities are only of use as the simplest way to say something.
            if *op == Op::EQUALS && size != 3 {
                continue;
            }
            let mut tuples = Vec::new();
            self.add_tuples(theory, sorts, size - 1, &mut Vec::new(), &mut tuples);
            theory.terms.work += tuples.len() as u64;
            for args in tuples {
                theory.pay()?;
                if theory.allowance < floor {
                    break;
                }
                if theory.terms.variables(args.iter().map(|arg| arg.term)).len() <= MOST_VARIABLES {
                    made.extend(applied(theory, tester, *op, &args));
                }
            }
        }
        let mut fresh = Vec::new();
        let mut guesses = Vec::new();
        for sample in made {
            match self.classes.get(&sample.values) {
                Some(&first) => guesses.push(Clause::equation(sample.term, first)),
                None => {
                    self.classes.insert(sample.values.clone(), sample.term);
                    fresh.push(sample);
                }
            }
        }
        self.samples.push(fresh);
        Ok(worth_trying(theory, guesses))
    }

    /// Adds the ways to go on from `start` with samples of these sorts whose sizes add up to `size`.
    fn add_tuples<'e>(
        &'e self,
        theory: &Theory,
        sorts: &[Sort],
        size: usize,
        start: &mut Vec<&'e Sample>,
        found: &mut Vec<Vec<&'e Sample>>,
    ) {
        let Some((&sort, rest)) = sorts.split_first() else {
            found.extend((size == 0).then(|| start.clone()));
            return;
        };
        let smallest = if rest.is_empty() { size } else { 1 };
        for own in smallest..=size.saturating_sub(rest.len()) {
            for sample in self.samples[own].iter().filter(|sample| theory.terms.symbols.fits(sample.sort, sort)) {
                if found.len() < MOST_TERMS_PER_SIZE {
                    start.push(sample);
                    self.add_tuples(theory, rest, size - own, start, found);
                    start.pop();
                }
            }
        }
    }
}

fn applied(theory: &mut Theory, tester: &mut Tester, op: Op, args: &[&Sample]) -> Option<Sample> {
    let term = theory.terms.app(op, &args.iter().map(|arg| arg.term).collect::<Args>());
    let mut values = Vec::with_capacity(TESTS);
    let mut gaps = 0;
    for test in 0..TESTS {
        let operands: Option<Args> = args.iter().map(|arg| arg.values[test]).collect();
        let value = operands.and_then(|operands| tester.model.apply(theory, op, &operands));
        gaps += usize::from(value.is_none());
        if gaps > MOST_GAPS {
            return None;
        }
        values.push(value);
    }
    Some(Sample { term, sort: theory.terms.sort(term), values: values.into() })
}

/// The guesses that speak of a function of the user's, each once.
pub fn worth_trying(theory: &mut Theory, guesses: Vec<Clause>) -> Vec<Clause> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    for guess in guesses {
        let has_function = |term: Term| theory.terms.any(term, &|part| theory.is_function_call(part));
        if guess.left != guess.right && guess.terms().any(has_function) {
            found.extend(Some(guess.canonical(&mut theory.terms)).filter(|guess| seen.insert(guess.clone())));
        }
    }
    found
}
