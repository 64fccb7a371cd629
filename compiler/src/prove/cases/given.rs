//! The assumptions that a search starts under: those of a block, or of a user's script.
//!
//! They rewrite, but often say more than that: `eq (p or q) = true` is no use to a goal about `q`, and
//! `eq (a = b) = true` does not put `b` for `a`. The search splits on their atoms until one is `false`.

use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::Axiom;

use crate::logic::{Fact, formula};
use crate::prove::cases::Node;
use crate::prove::cases::instances::Candidate;
use crate::prove::script::Instance;
use crate::prove::task::Task;

pub(super) struct Given {
    pub fact: Fact,
    /// The step that states it again, reduced under what has been assumed since.
    pub recalled: Candidate,
}

impl Given {
    /// The ground assumptions of a task, oldest first.
    pub fn all(task: &Task) -> Vec<Given> {
        let given = |axiom: &Axiom| {
            let formula = formula::of_axiom(axiom).filter(|formula| axiom.executable && formula.is_ground())?;
            let instance = Instance { as_formula: true, ..Instance::of_assumption(axiom.clone()) };
            Some(Given {
                fact: Fact::of_formula(task.symbols(), &formula, true),
                recalled: Candidate { instance, formula },
            })
        };
        task.assumptions.iter().rev().filter_map(given).collect()
    }

    /// Its fact, if that is about one atom.
    pub fn literal(&self) -> Option<&Fact> {
        Some(&self.fact).filter(|fact| !fact.left.op().is_some_and(Op::is_connective))
    }
}

impl Node<'_> {
    /// A new split that brings out what an assumption says.
    pub(super) fn test_of_given(&self, machine: &mut Machine) -> Option<Fact> {
        let symbols = machine.symbols;
        for given in self.given.iter().rev().map(|given| &given.fact) {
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
