//! Splits a bag of a transition system's state on whether it has an element.
//!
//! Rules match the parts of a bag, so it is not enough to assume that the element is in it.

use cafe_runtime::heap::Term;
use cafe_runtime::tree::{Tree, Variable};

use crate::logic::substitution::replaced;
use crate::logic::{Fact, sorts};
use crate::prove::budget::Spent;
use crate::prove::cases::{Failure, Plan, Search};
use crate::prove::script::{Membership, Script};

impl Search<'_> {
    /// The split to make in place of a test, if that is about an element of an arbitrary bag.
    pub(super) fn membership(&mut self, test: &Fact) -> Result<Option<Membership>, Spent> {
        let Some((membership, empty)) = self.shape_of_membership(test) else { return Ok(None) };
        let values = self.ask(|_, machine| {
            [&membership.pattern, &empty].map(|bag| machine.reduce(&replaced(&membership.atom, &membership.bag, bag)))
        })?;
        Ok((values == Some([Term::TRUE, Term::FALSE])).then_some(membership))
    }

    /// With the empty bag.
    fn shape_of_membership(&self, test: &Fact) -> Option<(Membership, Tree)> {
        let symbols = self.context.symbols();
        let ([element, bag], true) = (test.left.args(), self.node.searching.is_some() && test.is_predicate()) else {
            return None;
        };
        let sort = symbols.sort_of(bag);
        let joiner = self.node.task.constructors.joiner(symbols, sort).filter(|&op| symbols.op(op).theory.comm)?;
        let empty = symbols.op(joiner).theory.identity.as_deref()?.clone();
        let is_arbitrary = self.node.constants.iter().any(|(op, _)| bag.op() == Some(*op));
        let is_element = symbols.sort_of(element) != sort && sorts::has_sort(symbols, element, sort);
        let rest = Tree::Var(Variable { name: self.names.clone().constant(symbols, sort), sort });
        let membership = Membership {
            atom: test.left.clone(),
            bag: bag.clone(),
            pattern: Tree::app(joiner, [element.clone(), rest]),
        };
        (is_arbitrary && is_element).then_some((membership, empty))
    }

    pub(super) fn test_membership(&mut self, membership: Membership, plan: &Plan) -> Result<Script, Failure> {
        let fails = self.assuming(membership.absence(), |search| search.solve(plan.clone()))?;
        if self.needs_no_split(&fails)? {
            return Ok(fails);
        }
        let holds = self.in_case(&membership.bag, &membership.pattern, |search, _| search.solve(plan.clone()))?;
        Ok(Script::Member { membership, holds: Box::new(holds), fails: Box::new(fails) })
    }
}
