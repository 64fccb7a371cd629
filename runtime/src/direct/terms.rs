//! A leaf's own term: whether it suits direct evaluation, its value, and that value in print.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Instant;

use smallvec::SmallVec;

use crate::direct::arena::GivenUp;
use crate::direct::{Arena, Form, Functions, Operation, Role, Word, word};
use crate::leaf::{Engine, Leaf, Method, Outcome, Status};
use crate::machine::Limits;
use crate::print::{Shape, render};
use crate::signature::{Op, Sort, Symbols};
use crate::tree::{Class, Literal, Tree};

/// Direct evaluation keeps to limits only roughly. Under lower ones than these a run is short anyway.
fn are_wide(limits: Limits) -> bool {
    limits.rewrites >= 10_000_000 && limits.depth >= 1_000_000 && limits.megabytes >= 256
}

/// The term of a leaf and its sort, if the leaf is a plain reduction that suits direct evaluation.
pub fn term_of<'l>(leaf: &'l Leaf, symbols: Symbols, functions: &dyn Functions) -> Option<(&'l Tree, Sort)> {
    let term = leaf.term.as_ref().filter(|_| is_plain(leaf))?;
    Some((term, suited_sort(term, symbols, functions)?))
}

fn is_plain(leaf: &Leaf) -> bool {
    leaf.method == Method::Reduce && leaf.assumptions.is_empty() && leaf.most_rewrites.is_none()
}

/// The sort of a term, if it is well sorted and all of it can be evaluated directly.
fn suited_sort(tree: &Tree, symbols: Symbols, functions: &dyn Functions) -> Option<Sort> {
    let roles = functions.roles();
    let Tree::App(op, args) = tree else { return roles.literal(tree).map(|_| symbols.sort_of(tree)) };
    let sorts: SmallVec<[Sort; 8]> =
        args.iter().map(|arg| suited_sort(arg, symbols, functions)).collect::<Option<_>>()?;
    let is_suited = match roles.of(*op) {
        Role::Unsupported => false,
        Role::Function => functions.has(*op),
        Role::Same { .. } => {
            symbols.kind(sorts[0]) == symbols.kind(sorts[1]) && roles.kind(symbols.kind(sorts[0])).is_tight
        }
        Role::If => symbols.kind(sorts[1]) == symbols.kind(sorts[2]),
        Role::Constructor(_) | Role::Operation(_) | Role::Shortcut { .. } => true,
    };
    is_suited.then(|| symbols.result_sort(*op, &sorts)).filter(|&sort| !symbols.is_error(sort))
}

/// The outcome of a leaf, unless that takes the machine.
pub(crate) fn judge(leaf: &Leaf, engine: Engine) -> Option<Outcome> {
    if !is_plain(leaf) || !are_wide(engine.limits) || engine.cancel.is_some_and(|flag| flag.is_cancelled()) {
        return None;
    }
    let functions = engine.code.functions()?;
    let symbols = Symbols { signature: &engine.program.signature, added: &leaf.added };
    let (term, sort) = term_of(leaf, symbols, functions)?;
    let kind = symbols.kind(sort);
    let started = Instant::now();
    let mut arena = Arena::new(engine, functions, started);
    let evaluate = || {
        let value = arena.evaluate(term);
        (value, arena.status(value, kind, leaf.expected.as_ref(), symbols))
    };
    let (value, status) = match catch_unwind(AssertUnwindSafe(evaluate)) {
        Ok(judged) => judged,
        Err(payload) if payload.is::<GivenUp>() => return None,
        Err(payload) => resume_unwind(payload),
    };
    Some(Outcome {
        status,
        result: render(symbols, (value, kind), true, |(value, kind), args| arena.shape(value, kind, args)),
        sort: symbols.sort(arena.sort(value, kind)).name.into(),
        rewrites: arena.rewrites,
        microseconds: started.elapsed().as_micros() as u64,
        doubted: false,
        stop: None,
    })
}

impl<'a> Arena<'a> {
    /// The value of a term that [`suited_sort`] accepts.
    fn evaluate(&mut self, tree: &'a Tree) -> Word {
        let Tree::App(op, args) = tree else { return self.roles.literal(tree).unwrap_or_else(|| self.give_up()) };
        match *self.roles.of(*op) {
            Role::Constructor(ref form) => {
                let values = self.arguments(*op, args);
                match (form.unboxed(&values), form) {
                    (Some(value), _) => value,
                    (None, Form::Boxed { head }) => self.node(*head, &values),
                    (None, _) => self.give_up(),
                }
            }
            Role::Function => {
                let values = self.arguments(*op, args);
                self.call_with_care(*op, &values)
            }
            Role::Operation(operation) => {
                let first = self.evaluate(&args[0]);
                if args.len() == 1 {
                    return self.operate(operation, first, 0);
                }
                args[1..].iter().fold(first, |left, arg| {
                    let right = self.evaluate(arg);
                    self.operate(operation, left, right)
                })
            }
            Role::Same { negated } => {
                let (left, right) = (self.evaluate(&args[0]), self.evaluate(&args[1]));
                self.operate(Operation::Equal, left, right) ^ Word::from(negated)
            }
            Role::Shortcut { operand, value } => {
                let (last, earlier) = (&args[args.len() - 1], &args[..args.len() - 1]);
                if earlier.iter().any(|arg| self.evaluate(arg) == operand) { value } else { self.evaluate(last) }
            }
            Role::If => {
                let branch = if self.evaluate(&args[0]) == word::TRUE { 1 } else { 2 };
                self.evaluate(&args[branch])
            }
            Role::Unsupported => self.give_up(),
        }
    }

    /// The value of a term that must have this sort.
    pub(super) fn evaluate_as(&mut self, tree: &'a Tree, sort: Sort) -> Word {
        let value = self.evaluate(tree);
        if self.fits(value, sort) { value } else { self.give_up() }
    }

    fn arguments(&mut self, op: Op, args: &'a [Tree]) -> SmallVec<[Word; 8]> {
        let usage = &self.engine.program.usage[op.0 as usize];
        let sorts = &self.signature.ops[op.0 as usize].top().args;
        let mut values = SmallVec::new();
        for (position, (arg, &sort)) in args.iter().zip(sorts).enumerate() {
            let is_delayed = usage.is_lazy(position) && !self.is_value(arg);
            values.push(if is_delayed { self.delay_tree(arg, sort) } else { self.evaluate_as(arg, sort) });
        }
        values
    }

    fn is_value(&self, tree: &Tree) -> bool {
        !tree.any(&mut |part| part.op().is_some_and(|op| !matches!(self.roles.of(op), Role::Constructor(_))))
    }

    /// Compares a result with the expected one, which is taken as written.
    fn status(&mut self, value: Word, kind: Sort, expected: Option<&'a Tree>, symbols: Symbols) -> Status {
        let Some(expected) = expected else { return Status::Evaluated };
        let sort = suited_sort(expected, symbols, self.functions).filter(|_| self.is_value(expected));
        if sort.is_none_or(|sort| symbols.kind(sort) != kind) {
            self.give_up();
        }
        let wanted = self.evaluate(expected);
        match self.operate(Operation::Equal, value, wanted) {
            word::FALSE => Status::Failed,
            _ if expected.as_boolean() == Some(true) => Status::Proved,
            _ => Status::Evaluated,
        }
    }

    #[inline]
    fn shape(&self, value: Word, kind: Sort, args: &mut Vec<(Word, Sort)>) -> Shape {
        let constructor = self.roles.constructor(value, kind);
        match constructor.map(|op| (op, self.roles.of(op))) {
            Some((op, Role::Constructor(Form::Successor))) => {
                args.push((0, kind));
                Shape::Tower(op, value)
            }
            Some((op, Role::Constructor(form))) => {
                for (position, &sort) in self.signature.ops[op.0 as usize].top().args.iter().enumerate() {
                    let arg = match form {
                        Form::Packed { fields, .. } => value >> fields[position].shift & fields[position].mask,
                        _ => self.field(value, position),
                    };
                    args.push((arg, self.signature.kind(sort)));
                }
                Shape::App(op)
            }
            _ => {
                let text = word::to_integer(value).unwrap_or_default().to_string().into();
                Shape::Leaf(Tree::Literal(Literal { class: Class::Number, text }))
            }
        }
    }
}
