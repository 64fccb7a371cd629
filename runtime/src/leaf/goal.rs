//! Discharges the sentences of a goal, as the tactic `rd` does.

use crate::arithmetic;
use crate::heap::Term;
use crate::machine::Machine;
use crate::signature::{Builtin, Op};
use crate::tree::{Axiom, Class, Relation, Tree};

/// Whether the axiom is an equation that rewrites with no condition.
fn is_fact(axiom: &Axiom) -> bool {
    axiom.condition.is_none() && axiom.executable && axiom.relation == Relation::Equation
}

fn equates_true_and_false(axiom: &Axiom) -> bool {
    let sides = axiom.lhs.as_boolean().zip(axiom.rhs.as_boolean());
    sides.is_some_and(|(left, right)| left != right) && is_fact(axiom)
}

fn as_integer(tree: &Tree) -> Option<i128> {
    match tree {
        Tree::Literal(literal) if literal.class == Class::Number => literal.text.parse().ok(),
        _ => None,
    }
}

impl Machine<'_> {
    /// Whether the assumptions make `true` equal to `false`, in one of the ways that `rd` notices.
    pub fn is_contradictory(&mut self) -> bool {
        self.overlay.assumptions.iter().any(equates_true_and_false)
            || self.call(Op::EQUALS, &mut [Term::TRUE, Term::FALSE]) == Term::TRUE
            || self.has_empty_range()
    }

    /// Whether the assumptions include `m <= t` and `t <= n` for a number `t` and integers `m > n`.
    fn has_empty_range(&self) -> bool {
        let bounds: Vec<&[Tree]> = self.overlay.assumptions.iter().filter_map(|axiom| self.as_bound(axiom)).collect();
        let exclude_each_other = |lower: &[Tree], upper: &[Tree]| {
            let ends = as_integer(&lower[0]).zip(as_integer(&upper[1]));
            let is_number = arithmetic::is_number(self.symbols, self.symbols.sort_of(&lower[1]));
            ends.is_some_and(|(least, most)| least > most) && lower[1] == upper[0] && is_number
        };
        bounds.iter().any(|lower| bounds.iter().any(|upper| exclude_each_other(lower, upper)))
    }

    /// The two sides, if the axiom states that the built-in `<=` holds.
    fn as_bound<'x>(&self, axiom: &'x Axiom) -> Option<&'x [Tree]> {
        let is_order = self.symbols.op(axiom.lhs.op()?).builtin == Some(Builtin::LessOrEqual);
        (is_order && axiom.rhs.as_boolean() == Some(true) && is_fact(axiom)).then(|| axiom.lhs.args())
    }

    /// What is left of a sentence after reduction: `true` if that discharges it.
    pub fn residue(&mut self, sentence: &Axiom) -> Term {
        let condition = sentence.condition.as_ref().map_or(Term::TRUE, |condition| self.reduce(condition));
        let claim = self.claim(sentence);
        // Like the reference, `rd` leaves a conditional sentence to `ip` unless its condition is true.
        if condition == Term::TRUE { claim } else { self.build(Op::IMPLIES, &[condition, claim]) }
    }

    /// What is left of a sentence without its condition.
    fn claim(&mut self, sentence: &Axiom) -> Term {
        let reduce =
            if sentence.relation == Relation::Behavioural { Machine::reduce_behaviourally } else { Machine::reduce };
        let left = reduce(self, &sentence.lhs);
        let right = reduce(self, &sentence.rhs);
        if left == right {
            return Term::TRUE;
        }
        if sentence.relation == Relation::Transition {
            let arrives = self.execute(&sentence.lhs) == right;
            return if arrives { Term::TRUE } else { self.build(Op::EQUALS, &[left, right]) };
        }
        match (self.call(Op::EQUALS, &mut [left, right]), right) {
            (Term::TRUE, _) => Term::TRUE,
            (_, Term::TRUE) => left,
            (_, Term::FALSE) => self.combine(Op::XOR, left, Term::TRUE),
            (equation, _) => equation,
        }
    }
}
