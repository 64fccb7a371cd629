//! For each ground atom, one bit for each sample. A guess about a few processes is then judged by some `and`s.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Tree, Variable};
use rustc_hash::FxHashMap;

use crate::logic::{Fact, Substitution};
use crate::prove::terms::evaluate;

/// A set of samples.
type Bits = Vec<u64>;

/// The samples in which an atom reduces to `true`, and those in which it reduces to `false`.
#[derive(Default)]
struct Column {
    holds: Bits,
    fails: Bits,
    length: usize,
}

pub struct Table {
    /// It stands for the sample in each atom.
    state: Variable,
    columns: FxHashMap<Tree, Column>,
}

impl Table {
    pub fn new(state: Variable) -> Table {
        Table { state, columns: FxHashMap::default() }
    }

    fn column(&mut self, machine: &mut Machine, atom: Tree, states: &[Term]) -> &Column {
        let column = self.columns.entry(atom.clone()).or_default();
        column.holds.resize(states.len().div_ceil(64), 0);
        column.fails.resize(states.len().div_ceil(64), 0);
        let mut value = None;
        for (index, &state) in states.iter().enumerate().skip(column.length) {
            let known = value.filter(|_| atom.is_ground());
            let found = *value.insert(known.unwrap_or_else(|| evaluate(machine, &atom, &[(self.state, state)])));
            column.holds[index / 64] |= u64::from(found == Term::TRUE) << (index % 64);
            column.fails[index / 64] |= u64::from(found == Term::FALSE) << (index % 64);
            column.length = index + 1;
        }
        column
    }

    /// A sample in which no fact is false for these values. They make each fact ground but for the table's state.
    pub fn sample_for(
        &mut self,
        machine: &mut Machine,
        facts: &[Fact],
        values: &Substitution,
        states: &[Term],
    ) -> Option<usize> {
        let mut possible: Bits = vec![u64::MAX; states.len().div_ceil(64)];
        for fact in facts {
            let atom = fact.atom();
            // A disjunction is false where all its parts are, and its denial where one is true.
            let mut excluded: Bits = vec![if fact.holds { u64::MAX } else { 0 }; possible.len()];
            for part in atom.operands(Op::OR) {
                let column = self.column(machine, values.apply(part), states);
                for (word, excluded) in excluded.iter_mut().enumerate() {
                    *excluded =
                        if fact.holds { *excluded & column.fails[word] } else { *excluded | column.holds[word] };
                }
            }
            possible.iter_mut().zip(excluded).for_each(|(possible, excluded)| *possible &= !excluded);
            possible.iter().find(|&&word| word != 0)?;
        }
        let (word, bits) = possible.iter().enumerate().find(|(_, bits)| **bits != 0)?;
        Some(word * 64 + bits.trailing_zeros() as usize).filter(|&index| index < states.len())
    }
}
