//! Takes a run of rewrites on numerals in one step.
//!
//! The equations `lt(s(X), s(Y)) = lt(X, Y)`, `add(s(X), Y) = add(X, s(Y))` and `add(s(X), Y) = s(add(X, Y))`
//! each apply again until one of the numerals that they count down is zero, provided no earlier
//! equation can apply before that. A numeral is a count, so that state is a subtraction away.

use cafe_runtime::code::{Expr, Slot};
use cafe_runtime::direct::{Form, Layout, Operation, Role};
use cafe_runtime::signature::{Op, Sort};

use crate::automata::direct::builder::{Binding, Builder};
use crate::automata::direct::code::{Operand, Statement};
use crate::automata::direct::expression::{Written, written};
use crate::automata::{Arm, Node, Rule};

/// A way through a decision tree that has only asked whether arguments are zero.
#[derive(Clone, Default)]
pub(super) struct Descent {
    /// The arguments that are successors on it, each with the slot of its predecessor.
    counted: Vec<(usize, Slot)>,
    /// The arguments that must be zero for an earlier rule to apply.
    zero_earlier: Vec<usize>,
}

/// What each rewrite of a run does to one argument.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    Down,
    /// It gains so many successors, perhaps none.
    Up(usize),
}

pub(super) struct Leap {
    number: u32,
    changes: Vec<Change>,
    /// The successors that each rewrite puts around the call.
    around: usize,
}

impl Descent {
    /// The way into an arm of a switch on `slot`.
    pub fn under(&self, builder: &Builder, slot: Slot, arm: &Arm) -> Option<Descent> {
        let sort = *builder.symbols.op(builder.op).top().args.get(slot)?;
        let mut descent = self.clone();
        descent.counted.push((slot, arm.args.start));
        (builder.is_successor(arm.op) && builder.has_all_numerals(sort)).then_some(descent)
    }

    /// The way past a choice that did not apply.
    pub fn past(mut self, builder: &Builder, node: &Node) -> Option<Descent> {
        let Node::Switch(slot, arms) = node else { return None };
        self.zero_earlier.push(*slot);
        arms.iter().all(|arm| *builder.roles.of(arm.op) == Role::Constructor(Form::Zero)).then_some(self)
    }

    /// The run of an unconditional rule at the end of this way, if it has one.
    pub fn leap(&self, builder: &Builder, rule: &Rule) -> Option<Leap> {
        let rank = builder.symbols.op(builder.op).top();
        let (around, call) = builder.under_successors(&rule.body.result);
        let Written::Application(op, args) = written(call) else { return None };
        let predecessor = |position: usize| self.counted.iter().find(|counted| counted.0 == position);
        let is_covered = self.zero_earlier.iter().all(|&position| predecessor(position).is_some());
        let may_wrap = around == 0 || builder.has_all_numerals(rank.result);
        if op != builder.op || self.counted.is_empty() || !is_covered || !may_wrap {
            return None;
        }
        let change = |(position, arg): (usize, &Expr)| {
            let (added, base) = builder.under_successors(arg);
            let Written::Variable(slot) = written(base) else { return None };
            let may_grow = !builder.may_be_delayed(position) && builder.has_all_numerals(rank.args[position]);
            match predecessor(position) {
                Some(&(_, predecessor)) => (slot == predecessor && added == 0).then_some(Change::Down),
                None => (slot == position && (added == 0 || may_grow)).then_some(Change::Up(added)),
            }
        };
        let changes = args.iter().enumerate().map(change).collect::<Option<_>>()?;
        Some(Leap { number: rule.number, changes, around })
    }
}

impl Builder<'_> {
    fn is_successor(&self, op: Op) -> bool {
        *self.roles.of(op) == Role::Constructor(Form::Successor)
    }

    /// Whether every count is a well-sorted numeral of this sort, so that no sort test can end a run.
    fn has_all_numerals(&self, sort: Sort) -> bool {
        let kind = self.roles.kind(self.symbols.kind(sort));
        let (Layout::Numeral, &[zero, successor]) = (kind.layout, &kind.constructors[..]) else { return false };
        let (zero, successor) = (self.symbols.op(zero).top(), self.symbols.op(successor).top());
        let has_both =
            |upper: Sort| self.symbols.fits(zero.result, upper) && self.symbols.fits(successor.result, upper);
        has_both(sort) && has_both(successor.args[0])
    }

    /// How many successors an expression starts with, and what is under them.
    fn under_successors<'e>(&self, mut expr: &'e Expr) -> (usize, &'e Expr) {
        let mut count = 0;
        while let Written::Application(op, [inner]) = written(expr)
            && self.is_successor(op)
        {
            (count, expr) = (count + 1, inner);
        }
        (count, expr)
    }

    pub fn leap(&mut self, leap: &Leap, slots: &[Binding]) {
        self.push(Statement::Count(leap.number));
        let mut args: Vec<Operand> = slots[..leap.changes.len()].iter().map(|slot| self.as_bound(slot)).collect();
        let counted = args.iter().zip(&leap.changes).filter(|(_, change)| **change == Change::Down);
        let least = counted.map(|(arg, _)| *arg).reduce(|left, right| self.operate(Operation::Least, left, right));
        let length = least.expect("a run counts something down");
        for (arg, change) in args.iter_mut().zip(&leap.changes) {
            *arg = match *change {
                Change::Down => self.operate(Operation::Minus, *arg, length),
                Change::Up(times) => self.add_times(*arg, length, times),
            };
        }
        if leap.around == 0 {
            return self.push(Statement::Repeat(args));
        }
        let inner = self.plain_call(self.op, self.version, args);
        let result = self.add_times(inner, length, leap.around);
        self.push(Statement::Return(result));
    }

    fn add_times(&mut self, start: Operand, step: Operand, times: usize) -> Operand {
        (0..times).fold(start, |sum, _| self.operate(Operation::Plus, sum, step))
    }
}
