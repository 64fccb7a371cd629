//! The assumptions that a search starts under: those of a block, or of a user's script.
//!
//! They rewrite, but often say more than that: `eq (p or q) = true` is no use to a goal about `q`, and
//! `eq (a = b) = true` does not put `b` for `a`. The search splits on their atoms until one is `false`.

use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::Tree;

use crate::logic::{Fact, formula};
use crate::prove::cases::Node;
use crate::prove::task::Task;

/// The ground assumptions of a task, oldest first.
pub(super) fn facts(task: &Task) -> Vec<Fact> {
    let symbols = task.symbols();
    let ground = task.assumptions.iter().rev().filter(|axiom| axiom.executable && axiom.terms().all(Tree::is_ground));
    let said = ground.filter_map(|axiom| Some(Fact::of_formula(symbols, &formula::of_axiom(axiom)?, true)));
    said.collect()
}

/// Whether a fact is about one atom.
pub(super) fn is_literal(fact: &Fact) -> bool {
    !fact.left.op().is_some_and(Op::is_connective)
}

impl Node<'_> {
    /// A new split that brings out what an assumption says.
    pub(super) fn test_of_given(&self, machine: &mut Machine) -> Option<Fact> {
        let symbols = machine.symbols;
        for given in self.given.iter().rev() {
            let said = given.atom();
            for atom in formula::atoms(symbols, &said) {
                let mut value = machine.reduce(atom);
                if let (Some(Op::EQUALS), [left, right]) = (atom.op(), atom.args())
                    && given.is_equality()
                    && symbols.sort_of(left) != Sort::BOOL
                {
                    let sides = [left, right].map(|side| machine.reduce(side));
                    if sides[0] != sides[1] {
                        value = machine.build(Op::EQUALS, &sides);
                    }
                }
                let inner = if value.is_decided() { None } else { machine.atoms(value).first().copied() };
                let test = inner.map(|atom| self.fact_of(machine, atom));
                if let Some(test) = test.filter(|test| !self.facts.iter().any(|known| known.shares_terms(test))) {
                    return Some(test);
                }
            }
        }
        None
    }
}
