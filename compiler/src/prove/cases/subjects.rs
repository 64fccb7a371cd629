//! Finds the terms that are worth splitting into constructors.

use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::Tree;

use crate::logic::Fact;
use crate::prove::cases::Node;
use crate::prove::system::is_state_sort;

/// A term with at most this many values left is split without a second thought.
const FEW_VALUES: usize = 2;

impl Node<'_> {
    /// Whether a term is reduced and could be any of the constructors of its sort.
    fn is_unsplit(&self, machine: &mut Machine, term: &Tree) -> bool {
        let symbols = machine.symbols;
        let sort = symbols.sort_of(term);
        sort != Sort::BOOL
            && term.op().is_some()
            && !self.task.constructors.is_built(symbols, term)
            && self.task.constructors.is_generated(sort)
            && machine.reduce(term) == machine.quote(term)
    }

    /// How many constants of an enumeration the facts leave for a term.
    fn values_left(&self, symbols: Symbols, facts: &[Fact], term: &Tree) -> Option<usize> {
        let constants = self.task.constructors.enumeration(symbols, symbols.sort_of(term))?;
        let is_denied = |constant: &&Op| {
            let equality = Fact::equal(term.clone(), Tree::constant(**constant));
            facts.iter().any(|fact| !fact.holds && fact.shares_terms(&equality))
        };
        Some(constants.len() - constants.iter().filter(is_denied).count())
    }

    /// The term of an enumeration with the fewest values left, if those are few.
    pub(super) fn nearly_enumerated(&self, machine: &mut Machine, facts: &[Fact]) -> Option<Tree> {
        let symbols = machine.symbols;
        let mut parts = Vec::new();
        facts.iter().flat_map(Fact::sides).for_each(|side| side.visit(&mut |part| parts.push(part)));
        let mut counted: Vec<(usize, &Tree)> =
            parts.into_iter().filter_map(|part| Some((self.values_left(symbols, facts, part)?, part))).collect();
        counted.retain(|&(left, part)| left <= FEW_VALUES && self.is_unsplit(machine, part));
        counted.into_iter().min_by_key(|&(left, part)| (left, part.args().len())).map(|(_, part)| part.clone())
    }

    /// The arguments at which the equations of some operator in the facts want a constructor, most wanted first.
    pub(super) fn subjects(&self, machine: &mut Machine, facts: &[Fact]) -> Vec<Tree> {
        let symbols = machine.symbols;
        let mut wanted: Vec<(&Tree, usize)> = Vec::new();
        for side in facts.iter().rev().flat_map(Fact::sides) {
            side.visit(&mut |part| {
                let equations = part.op().map_or(&[][..], |op| self.task.definitions.equations(op));
                for (position, arg) in part.args().iter().enumerate() {
                    let mut patterns = equations.iter().filter_map(|equation| equation.lhs.args().get(position));
                    if patterns.any(|pattern| self.task.constructors.is_built(symbols, pattern)) {
                        match wanted.iter_mut().find(|(known, _)| *known == arg) {
                            Some((_, count)) => *count += 1,
                            None => wanted.push((arg, 1)),
                        }
                    }
                }
            });
        }
        let parts = self.searching.as_ref().map_or(Vec::new(), |searching| searching.matched_parts(self.task, machine));
        for part in &parts {
            wanted.extend(wanted.iter().all(|(known, _)| *known != part).then_some((part, 1)));
        }
        wanted.retain(|(arg, _)| self.is_unsplit(machine, arg) && !is_state_sort(self.task, symbols.sort_of(arg)));
        wanted.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        wanted.into_iter().map(|(arg, _)| arg.clone()).collect()
    }
}
