//! Compares which elements the two sides of an equation between collections have.
//!
//! From `a b = b rest` nothing follows by rewriting, since each side has constructors on top. But `a in _` is true of the
//! left side, so it is true of the right side, and of `rest` unless `a` is `b`.

use cafe_kernel::Checked;
use cafe_kernel::signature::{Op, Sort};
use cafe_kernel::terms::Term;

use super::Prover;
use crate::certify::log::Equation;
use crate::certify::matcher::{may_be_join, operands};

impl Prover<'_> {
    /// Learns such consequences of the facts, and tells whether there was one.
    pub(super) fn observe_collections(&mut self) -> Checked<bool> {
        let mut consequences = Vec::new();
        for equation in self.facts.rules.clone() {
            let Some((join, collection)) = self.compared_collection(equation) else { continue };
            let mut elements = [equation.left, equation.right].map(|side| operands(&self.terms, join, side)).concat();
            elements.retain(|&operand| !may_be_join(&self.terms, join, operand));
            for element in elements {
                for (predicate, place) in self.memberships(element, collection) {
                    let mut args = [Equation::same(element); 2];
                    args[place] = equation;
                    consequences.extend(self.observed(predicate, &args)?);
                }
            }
        }
        consequences.iter().try_for_each(|&consequence| self.learn(consequence))?;
        Ok(!consequences.is_empty())
    }

    /// A side of an equation that an associative constructor has built, with that constructor. There is none if the
    /// equation only gives a name to a collection.
    fn compared_collection(&self, equation: Equation) -> Option<(Op, Term)> {
        let joined = |side: Term| {
            let op = self.terms.op(side).filter(|&op| self.terms.signature.op(op).assoc && self.is_built(side))?;
            Some((op, side))
        };
        let is_element = |&(join, _): &(Op, Term)| !may_be_join(&self.terms, join, equation.left);
        joined(equation.left).or_else(|| joined(equation.right).filter(is_element))
    }

    /// The module's predicates of an element and a collection, each with the place of the collection.
    fn memberships(&self, element: Term, collection: Term) -> Vec<(Op, usize)> {
        let takes = |sorts: &[Sort], place: usize| {
            let other = sorts[1 - place];
            self.terms.fits(collection, sorts[place])
                && self.terms.fits(element, other)
                && !self.terms.fits(collection, other)
        };
        let mut found = Vec::new();
        for (op, operator) in self.terms.signature.operators().filter(|&(op, _)| self.rules.defines(op)) {
            for rank in operator.ranks.iter().filter(|rank| rank.result == Sort::BOOL && rank.args.len() == 2) {
                found.extend([0, 1].into_iter().filter(|&place| takes(&rank.args, place)).map(|place| (op, place)));
            }
        }
        found
    }

    /// That a predicate is the same of equal arguments, once the module's equations have looked at the left ones.
    fn observed(&mut self, predicate: Op, args: &[Equation]) -> Checked<Option<Equation>> {
        let alike = self.log.congruence(&mut self.terms, predicate, args)?;
        if !self.terms.is_formula(alike.left) || !self.terms.is_formula(alike.right) {
            return Ok(None);
        }
        let unfolded = self.rewrite_by_theory(alike.left)?;
        Ok(unfolded.changes().then(|| self.log.across(unfolded, alike)))
    }
}
