//! The equations of a module, by the operator that they define.

use cafe_runtime::signature::{Op, Symbols};
use cafe_runtime::tree::{Axiom, Relation, Tree};

use crate::logic::Substitution;
use crate::logic::substitution::is_linear;

/// By operator: the executable equations that have it on top, in the order in which they are tried.
#[derive(Clone, Default)]
pub struct Definitions(Vec<Vec<Axiom>>);

impl Definitions {
    pub fn new(axioms: &[Axiom]) -> Definitions {
        let mut by_op: Vec<Vec<Axiom>> = Vec::new();
        for axiom in axioms.iter().filter(|axiom| axiom.executable && axiom.relation != Relation::Transition) {
            let Some(Op(index)) = axiom.lhs.op() else { continue };
            by_op.resize(by_op.len().max(index as usize + 1), Vec::new());
            by_op[index as usize].push(axiom.clone());
        }
        Definitions(by_op)
    }

    pub fn equations(&self, op: Op) -> &[Axiom] {
        self.0.get(op.0 as usize).map_or(&[], Vec::as_slice)
    }

    pub fn is_defined(&self, op: Op) -> bool {
        !self.equations(op).is_empty()
    }

    /// The one equation of an operator, if it has no condition and applies to all arguments.
    pub fn explicit(&self, symbols: Symbols, op: Op) -> Option<&Axiom> {
        let [axiom] = self.equations(op) else { return None };
        let info = symbols.op(op);
        let mut args = axiom.lhs.args().iter().zip(&info.top().args);
        let is_general = args.all(|(arg, &sort)| arg.variable().is_some_and(|variable| variable.sort == sort));
        let is_plain = info.theory.is_free() && info.builtin.is_none() && !info.is_constructor();
        let is_equation = axiom.condition.is_none() && axiom.relation == Relation::Equation;
        (is_plain && is_equation && is_general && is_linear(&axiom.lhs)).then_some(axiom)
    }

    /// A term with the [explicit](Definitions::explicit) definition of its top operator put in.
    pub fn unfold(&self, symbols: Symbols, tree: &Tree) -> Option<Tree> {
        let axiom = self.explicit(symbols, tree.op()?)?;
        let parameters = axiom.lhs.args().iter().filter_map(Tree::variable);
        let arguments: Substitution = parameters.zip(tree.args().iter().cloned()).collect();
        Some(arguments.apply(&axiom.rhs))
    }
}
