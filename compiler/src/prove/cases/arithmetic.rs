//! Closes a case by the tactic `arith`.

use cafe_runtime::arithmetic::{compares, is_number};
use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;

use crate::logic::Fact;
use crate::prove::cases::Node;

impl Node<'_> {
    /// Whether `arith` shows what is left of the goal. Most cases have no numbers, and are not worth the attempt.
    pub(super) fn follows_by_arithmetic(&self, machine: &mut Machine, goal: Term) -> bool {
        let symbols = machine.symbols;
        let is_numeric = |fact: &Fact| match fact.left.op().filter(|_| fact.is_predicate()) {
            Some(op) => compares(symbols, op, symbols.sorts_of(fact.left.args())),
            None => is_number(symbols, symbols.sort_of(&fact.left)),
        };
        let is_comparison =
            |&atom: &Term| compares(symbols, machine.op(atom), machine.args(atom).iter().map(|&arg| machine.sort(arg)));
        let mut facts = self.facts.iter().chain(self.given.iter().map(|given| &given.fact));
        let has_numbers = facts.any(is_numeric) || machine.atoms(goal).iter().any(is_comparison);
        has_numbers && self.searching.is_none() && machine.follows_by_arithmetic(goal)
    }
}
