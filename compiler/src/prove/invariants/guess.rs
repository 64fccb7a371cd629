//! Makes a lemma of a stuck case: the few literals of it that no sampled state satisfies.

use cafe_runtime::signature::Sort;
use cafe_runtime::tree::Variable;

use crate::logic::Fact;
use crate::prove::budget::{Budget, Spent};
use crate::prove::invariants::cube::{Cube, Literal, constants_for};
use crate::prove::invariants::literals;
use crate::prove::invariants::oracle::Oracle;
use crate::prove::task::Task;

const MOST_LITERALS_OF_CASE: usize = 22;
const MOST_LITERALS: usize = 6;
const WEIGHT_OF_VARIABLE: usize = 3;
/// A lemma about `next + 1` tends to need one about `next + 2`, and so on.
const WEIGHT_OF_OFFSET: usize = 16;
const MOST_OFFSET: usize = 1;
/// PTcalc writes a disjunction of n atoms as a sum of nearly 2^n monomials.
const MOST_CONSTANTS: usize = 7;

/// A set of literals, by their indices.
type Set = u32;

/// The limits on a guess.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub variables: usize,
    pub depth: usize,
}

pub struct Guesser<'g, 'o> {
    pub task: &'g Task<'g>,
    pub oracle: &'g mut Oracle<'o>,
    pub budget: &'g Budget,
    pub bounds: Bounds,
}

/// The sets of at most [`MOST_LITERALS`] literals, each with its variables as bits.
fn sets(variables: &[u64], most_variables: usize) -> Vec<(Set, u64)> {
    let mut found = vec![(0, 0)];
    for (index, own) in variables.iter().enumerate() {
        let longer = found.iter().map(|&(set, used): &(Set, u64)| (set | 1 << index, used | own));
        let fits = |(set, used): &(Set, u64)| {
            set.count_ones() as usize <= MOST_LITERALS && used.count_ones() as usize <= most_variables
        };
        found.extend(longer.filter(fits).collect::<Vec<(Set, u64)>>());
    }
    found.split_off(1)
}

impl Guesser<'_, '_> {
    fn is_unreached(&mut self, cube: &Cube) -> Result<bool, Spent> {
        Ok(self.oracle.witness(&cube.facts(), cube.state, &[], self.budget)?.is_none())
    }

    /// Whether the samples hold the values that matter for each variable. Of a deeply nested sort they have only
    /// those that a state shows, so the cube must say that the state shows the value.
    fn can_judge(&self, cube: &Cube) -> bool {
        let symbols = self.task.symbols();
        let parts = |sort: Sort| {
            self.task.constructors.of_sort(symbols, sort).into_iter().flat_map(|(_, rank)| rank.args.clone())
        };
        let is_nested = |sort: Sort| {
            parts(sort).all(|part| !symbols.fits(sort, part)) && parts(sort).any(|part| parts(part).next().is_some())
        };
        let mut shown = vec![cube.state];
        let mut facts: Vec<Vec<Variable>> =
            cube.facts().iter().filter(|fact| fact.holds).map(|fact| fact.atom().variables()).collect();
        for variables in facts.extract_if(.., |variables| variables.contains(&cube.state)) {
            shown.extend(variables);
        }
        let follows = |variable: &Variable| {
            facts.iter().any(|variables| {
                variables.contains(variable)
                    && variables.iter().any(|other| shown.contains(other) && is_nested(other.sort))
            })
        };
        cube.variables()
            .iter()
            .all(|variable| shown.contains(variable) || !is_nested(variable.sort) || follows(variable))
    }

    /// The lightest cube of these facts that no sample satisfies and that `is_wanted`.
    pub fn guess(
        &mut self,
        facts: &[Fact],
        state: Variable,
        is_wanted: impl Fn(&Cube) -> bool,
    ) -> Result<Option<Cube>, Spent> {
        let mut all = literals::of_case(self.task, facts);
        all.extend([literals::distinctions(&all), literals::comparisons(self.task, &all, state)].concat());
        all.retain(|literal| {
            literals::depth(literal) <= self.bounds.depth && literals::offset(self.task, literal, state) <= MOST_OFFSET
        });
        all.truncate(MOST_LITERALS_OF_CASE);
        let whole = Cube { state, literals: all };
        let facts = whole.facts();
        let variables: Vec<Variable> = whole.variables().into_iter().filter(|&variable| variable != state).collect();
        let bits = |literal: &Literal| {
            let places =
                literal.variables().into_iter().filter_map(|own| variables.iter().position(|&known| known == own));
            places.fold(0, |bits, place| bits | 1 << place.min(63))
        };
        let members = |set: Set| (0..facts.len()).filter(move |index| set >> index & 1 == 1);
        let weights: Vec<usize> = whole
            .literals
            .iter()
            .map(|literal| literal.weight() + WEIGHT_OF_OFFSET * literals::offset(self.task, literal, state))
            .collect();
        let mut candidates = sets(&whole.literals.iter().map(bits).collect::<Vec<u64>>(), self.bounds.variables);
        candidates.sort_by_cached_key(|&(set, used)| {
            members(set).map(|index| weights[index]).sum::<usize>() + WEIGHT_OF_VARIABLE * used.count_ones() as usize
        });
        self.budget.spend(candidates.len() as u64)?;

        let mut satisfiable: Vec<Set> = Vec::new();
        for (set, _) in candidates {
            if satisfiable.iter().any(|known| set & !known == 0) {
                continue;
            }
            let cube = Cube { state, literals: members(set).map(|index| whole.literals[index].clone()).collect() };
            if !self.can_judge(&cube) || !is_wanted(&cube) {
                continue;
            }
            let Some(witness) = self.oracle.witness(&cube.facts(), state, &variables, self.budget)? else {
                return Ok(Some(cube));
            };
            let satisfied = self.oracle.satisfied(&witness, &facts, self.budget)?;
            satisfiable
                .push(satisfied.iter().enumerate().fold(set, |set, (index, &holds)| set | Set::from(holds) << index));
        }
        Ok(None)
    }

    /// The cube with every further constant that the samples allow, so that one lemma covers a stretch of a program.
    pub fn widened(&mut self, mut cube: Cube) -> Result<Cube, Spent> {
        let symbols = self.task.symbols();
        cube.literals.extend(literals::implied_distinction(&cube.literals));
        for index in 0..cube.literals.len() {
            let Literal::Among { term, mut values, mut holds } = cube.literals[index].clone() else { continue };
            let others: usize = cube.literals.iter().map(Literal::atoms).sum::<usize>() - values.len();
            let constants = constants_for(self.task.constructors, symbols, &term);
            for &constant in &constants {
                if values.contains(&constant) == holds {
                    continue;
                }
                cube.literals[index] = Literal::Among { term: term.clone(), values: vec![constant], holds: true };
                if holds && self.is_unreached(&cube)? {
                    values.push(constant);
                } else if !holds && values.len() > 1 && self.is_unreached(&cube)? {
                    values.retain(|&value| value != constant);
                }
            }
            let is_enumerated = self.task.constructors.enumeration(symbols, symbols.sort_of(&term)).is_some();
            let left_out = constants.len() - values.len();
            let is_turned = holds
                && is_enumerated
                && left_out > 0
                && 2 * left_out < values.len()
                && left_out + others <= MOST_CONSTANTS;
            holds ^= is_turned;
            if holds {
                values.truncate(
                    std::env::var("W").map_or(MOST_CONSTANTS, |w| w.parse().unwrap()).saturating_sub(others).max(1),
                );
            }
            let values = constants.into_iter().filter(|constant| values.contains(constant) != is_turned).collect();
            cube.literals[index] = Literal::Among { term, values, holds };
        }
        Ok(cube)
    }
}
