//! Numbers: integers and fractions of any size, and floats.

use std::cmp::Ordering;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::heap::Term;
use crate::machine::{Machine, Terms};
use crate::signature::Builtin::{self, *};
use crate::signature::Op;

pub(super) fn compare(builtin: Builtin, order: Ordering) -> Option<Term> {
    Some(Term::boolean(match builtin {
        Less => order.is_lt(),
        LessOrEqual => order.is_le(),
        Greater => order.is_gt(),
        GreaterOrEqual => order.is_ge(),
        Equal => order.is_eq(),
        _ => return None,
    }))
}

impl Machine<'_> {
    pub(super) fn arithmetic(&mut self, builtin: Builtin, op: Op, args: &[Term]) -> Option<Term> {
        let is_number = |m: &Self, term: Term| (Op::INTEGER..=Op::FLOAT).contains(&m.op(term));
        if args.len() <= 2 + usize::from(builtin == Near) && args.iter().all(|&arg| is_number(self, arg)) {
            return self
                .on_words(builtin, args)
                .or_else(|| self.on_floats(builtin, args))
                .or_else(|| self.on_fractions(builtin, args));
        }
        if !self.symbols.op(op).theory.assoc {
            return None;
        }
        // Among other operands, the numbers of a sum or a product still combine.
        let node = self.build(op, args);
        let (numbers, mut others): (Terms, Terms) =
            self.args(node).iter().copied().partition(|&arg| is_number(self, arg));
        let (&first, rest) = numbers.split_first().filter(|(_, rest)| self.op(node) == op && !rest.is_empty())?;
        let total = rest.iter().try_fold(first, |total, &next| self.arithmetic(builtin, op, &[total, next]))?;
        if others.is_empty() {
            return Some(total);
        }
        others.push(total);
        Some(self.call(op, &mut others))
    }

    /// The fast path: operands and result fit a machine word.
    fn on_words(&mut self, builtin: Builtin, args: &[Term]) -> Option<Term> {
        let (x, y) = (self.small(*args.first()?)?, self.small(*args.last()?)?);
        let value = match builtin {
            Add => x.checked_add(y),
            Multiply => x.checked_mul(y),
            Subtract => x.checked_sub(y),
            Successor => x.checked_add(1),
            Quotient => x.checked_div(y),
            Remainder => x.checked_rem(y),
            Predecessor if x > 0 => Some(x - 1),
            Distance if x >= 0 && y >= 0 => Some((x - y).abs()),
            _ => return compare(builtin, x.cmp(&y)),
        };
        Some(self.integer(value?))
    }

    fn on_fractions(&mut self, builtin: Builtin, args: &[Term]) -> Option<Term> {
        let (x, y) = (self.as_number(*args.first()?)?, self.as_number(*args.last()?)?);
        let (one, whole) = (BigRational::one(), x.is_integer() && y.is_integer());
        let positive = whole && x.is_positive() && y.is_positive();
        let value = match builtin {
            // Integers skip the greatest common divisors that fractions need.
            Add if whole => (x.numer() + y.numer()).into(),
            Multiply if whole => (x.numer() * y.numer()).into(),
            Add => x + y,
            Multiply => x * y,
            Subtract => x - y,
            Negate => -x,
            Successor if whole => x + one,
            Predecessor if positive => x - one,
            Distance if whole && !x.is_negative() && !y.is_negative() => (x - y).abs(),
            PositiveDistance if positive => (x - y).abs().max(one),
            PositiveQuotient if positive => (x / y).trunc().max(one),
            Divides if whole && !x.is_zero() => return Some(Term::boolean((y.numer() % x.numer()).is_zero())),
            Divide if !y.is_zero() => x / y,
            Quotient if whole && !y.is_zero() => (x.numer() / y.numer()).into(),
            Remainder if !y.is_zero() => x % y,
            _ => return compare(builtin, x.cmp(&y)),
        };
        Some(self.number(&value))
    }

    fn on_floats(&mut self, builtin: Builtin, args: &[Term]) -> Option<Term> {
        if builtin == Pi {
            return self.float(std::f64::consts::PI);
        }
        let (x, y) = (self.as_float(*args.first()?)?, self.as_float(*args.last()?)?);
        let value = match builtin {
            Add => x + y,
            Multiply => x * y,
            Subtract => x - y,
            Divide => x / y,
            Remainder => x % y,
            Exp => x.exp(),
            Log => x.ln(),
            Sqrt => x.sqrt(),
            Abs => x.abs(),
            Sin => x.sin(),
            Cos => x.cos(),
            Atan => x.atan(),
            Near => return Some(Term::boolean((x - y).abs() < self.as_float(args[1])?)),
            _ => return compare(builtin, x.partial_cmp(&y)?),
        };
        self.float(value)
    }
}
