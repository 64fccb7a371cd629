//! Runs a lowered rule. Generated code does the same with the steps written out.

use smallvec::SmallVec;

use crate::code::{Body, Expr, Guard, Pattern, Step, shortcut};
use crate::heap::Term;
use crate::machine::{Machine, Terms};
use crate::signature::Op;
use crate::tree::Relation;

impl Machine<'_> {
    /// Matches what is left of a rule's left side and, at the first match whose condition holds,
    /// rewrites. A transition is offered for every match.
    #[inline]
    pub fn try_rule(
        &mut self,
        relation: Relation,
        plans: &[Pattern],
        subjects: &[Term],
        body: &Body,
        slots: &mut [Term],
        number: u32,
    ) -> Step {
        if relation == Relation::Transition {
            let enough = self.solve(plans, subjects, slots, &mut |m, slots| m.propose(body, slots, number));
            return if enough { Step::ENOUGH } else { Step::STUCK };
        }
        if let Some(connective) = body.gathers {
            let mut total = Step::STUCK;
            self.solve(plans, subjects, slots, &mut |m, slots| {
                if m.admits(body, slots, number) {
                    let result = m.eval(&body.result, slots);
                    total = m.join(connective, total, result, number);
                }
                false
            });
            return total;
        }
        let applies = match plans {
            [] => self.admits(body, slots, number),
            _ => self.solve(plans, subjects, slots, &mut |m, slots| m.admits(body, slots, number)),
        };
        if !applies {
            return Step::STUCK;
        }
        self.fired(number);
        self.eval_last(&body.result, slots)
    }

    /// Counts one more match of an equation that gathers them all, and adds its result to `total`.
    pub fn join(&mut self, connective: Op, total: Step, result: Term, number: u32) -> Step {
        self.fired(number);
        Step(if total == Step::STUCK { result } else { self.call(connective, &mut [total.0, result]) })
    }

    /// Whether the condition of the axiom with this number came to `true`.
    #[inline]
    pub fn holds(&mut self, condition: Term, number: u32) -> bool {
        if condition != Term::TRUE
            && let Some(watch) = &mut self.watch
        {
            watch.note_refused(number, condition);
        }
        condition == Term::TRUE
    }

    fn passes(&mut self, guards: &[Guard], slots: &mut [Term], number: u32) -> bool {
        guards.iter().all(|guard| match guard {
            Guard::NotAllIdentity(set) => set.iter().any(|&(slot, op)| slots[slot] != self.identity(op)),
            Guard::Otherwise(variables) => {
                self.may_default(&variables.iter().map(|&slot| slots[slot]).collect::<Terms>())
            }
            Guard::Uncomputed { redex, rank } => {
                let redex = self.eval(redex, slots);
                !self.is_computed_below(redex, *rank)
            }
            Guard::Holds(condition) => {
                let value = self.eval(condition, slots);
                self.holds(value, number)
            }
            Guard::Matches(pattern, subject) => {
                let value = self.eval(subject, slots);
                self.each_match(pattern, value, slots, &mut |_, _| true)
            }
        })
    }

    #[inline]
    fn admits(&mut self, body: &Body, slots: &mut [Term], number: u32) -> bool {
        (body.guards.is_empty() || self.passes(&body.guards, slots, number))
            && body.condition.as_ref().is_none_or(|condition| {
                let value = self.eval(condition, slots);
                self.holds(value, number)
            })
    }

    fn propose(&mut self, body: &Body, slots: &mut [Term], number: u32) -> bool {
        if !self.passes(&body.guards, slots, number) {
            return false;
        }
        let condition = body.condition.as_ref().map_or(Term::TRUE, |condition| self.eval(condition, slots));
        self.wants(condition, number) && {
            let successor = self.eval(&body.result, slots);
            self.offer(successor, condition, number)
        }
    }

    /// The value of an expression.
    #[inline(always)]
    pub fn eval(&mut self, expr: &Expr, slots: &[Term]) -> Term {
        match expr {
            Expr::Var(slot) => slots[*slot],
            Expr::Force(slot) => self.force(slots[*slot]),
            _ => self.eval_compound(expr, slots),
        }
    }

    /// Evaluates the arguments into a buffer on the stack and gives it to `then`.
    #[inline(always)]
    fn with_args<R>(&mut self, args: &[Expr], slots: &[Term], then: impl FnOnce(&mut Self, &mut [Term]) -> R) -> R {
        let mut buffer = [Term::NONE; 8];
        let Some(values) = buffer.get_mut(..args.len()) else { return self.with_many_args(args, slots, then) };
        for (value, arg) in values.iter_mut().zip(args) {
            *value = self.eval(arg, slots);
        }
        then(self, values)
    }

    /// Kept apart so that its buffer is not in the frame of every deep recursion.
    #[inline(never)]
    fn with_many_args<R>(
        &mut self,
        args: &[Expr],
        slots: &[Term],
        then: impl FnOnce(&mut Self, &mut [Term]) -> R,
    ) -> R {
        let mut values: SmallVec<[Term; 32]> = args.iter().map(|arg| self.eval(arg, slots)).collect();
        then(self, &mut values)
    }

    fn eval_compound(&mut self, expr: &Expr, slots: &[Term]) -> Term {
        match expr {
            Expr::Call(op, args) => self.with_args(args, slots, |m, args| m.call(*op, args)),
            Expr::Quote(op, args) => self.with_args(args, slots, |m, args| m.build(*op, args)),
            Expr::Shared(slot) => self.known(slots[*slot]),
            Expr::Leaf(tree) => self.quote(tree),
            _ => {
                let step = self.eval_control(expr, slots);
                self.complete(step)
            }
        }
    }

    #[inline]
    fn eval_last(&mut self, expr: &Expr, slots: &[Term]) -> Step {
        match expr {
            Expr::Call(op, args) if self.overlay.usage[op.0 as usize].may_recur() => self.eval_tail(*op, args, slots),
            Expr::If(_) => self.eval_control(expr, slots),
            _ => Step(self.eval(expr, slots)),
        }
    }

    #[inline(never)]
    fn eval_tail(&mut self, op: Op, args: &[Expr], slots: &[Term]) -> Step {
        self.with_args(args, slots, |m, args| m.tail(op, args))
    }

    #[inline(never)]
    fn eval_control(&mut self, expr: &Expr, slots: &[Term]) -> Step {
        match expr {
            Expr::If(parts) => match self.eval(&parts[0], slots) {
                Term::TRUE => self.eval_last(&parts[1], slots),
                Term::FALSE => self.eval_last(&parts[2], slots),
                open => {
                    let mut args = [open, self.unreduced(&parts[1], slots), self.unreduced(&parts[2], slots)];
                    self.tail(Op::IF, &mut args)
                }
            },
            Expr::Shortcut(op, operands) => {
                let first = self.eval(&operands[0], slots);
                Step(match shortcut(*op) {
                    Some((operand, value)) if first == operand => value,
                    _ => {
                        let second = self.eval(&operands[1], slots);
                        self.call(*op, &mut [first, second])
                    }
                })
            }
            _ => Step(self.eval(expr, slots)),
        }
    }

    /// The term that an expression would reduce, for a branch of an undecided `if`.
    fn unreduced(&mut self, expr: &Expr, slots: &[Term]) -> Term {
        let (op, args) = match expr {
            Expr::Var(slot) | Expr::Shared(slot) | Expr::Force(slot) => return self.known(slots[*slot]),
            Expr::Leaf(tree) => return self.quote(tree),
            Expr::Call(op, args) | Expr::Quote(op, args) => (*op, &args[..]),
            Expr::If(parts) => (Op::IF, &parts[..]),
            Expr::Shortcut(op, operands) => (*op, &operands[..]),
        };
        let args: Terms = args.iter().map(|arg| self.unreduced(arg, slots)).collect();
        self.build(op, &args)
    }

    /// The normal form of a tree.
    pub fn reduce(&mut self, tree: &crate::tree::Tree) -> Term {
        let expr = crate::code::Lowering::term(self.symbols, self.overlay.usage, tree);
        self.eval(&expr, &[])
    }
}
