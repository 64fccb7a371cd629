//! The built-in operations on words.

use rustc_hash::FxHashSet;

use crate::direct::{Arena, Word, word};
use crate::signature::Builtin;

/// After this many pairs of nodes, a comparison notes the pairs, as shared parts could repeat without end.
const FEW_PAIRS: usize = 1 << 12;

/// An operation on two words. One with a single operand ignores the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Not,
    Xor,
    /// Equality of unboxed values.
    Identical,
    /// The bits of the first operand, from the place that the second gives.
    Shift,
    /// Equality of values that may be nodes.
    Equal,
    // On numerals.
    Plus,
    /// The second operand is at most the first.
    Minus,
    Least,
    // On integers.
    Add,
    Multiply,
    Negate,
    Successor,
    Predecessor,
    Distance,
    Quotient,
    Remainder,
    Divides,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Operation {
    pub(super) fn on_integers(builtin: Builtin) -> Option<Operation> {
        Some(match builtin {
            Builtin::Add => Operation::Add,
            Builtin::Multiply => Operation::Multiply,
            Builtin::Negate => Operation::Negate,
            Builtin::Successor => Operation::Successor,
            Builtin::Predecessor => Operation::Predecessor,
            Builtin::Distance => Operation::Distance,
            Builtin::Quotient => Operation::Quotient,
            Builtin::Remainder => Operation::Remainder,
            Builtin::Divides => Operation::Divides,
            Builtin::Less => Operation::Less,
            Builtin::LessOrEqual => Operation::LessOrEqual,
            Builtin::Greater => Operation::Greater,
            Builtin::GreaterOrEqual => Operation::GreaterOrEqual,
            _ => return None,
        })
    }

    /// Whether some small operands have no value.
    pub fn is_partial(self) -> bool {
        use Operation::*;
        matches!(self, Predecessor | Quotient | Remainder | Divides)
    }

    /// The value of an operation that is the same on all unboxed values.
    #[inline(always)]
    pub fn on_bits(self, left: Word, right: Word) -> Option<Word> {
        match self {
            Operation::Not => Some(left ^ word::TRUE),
            Operation::Xor => Some(left ^ right),
            Operation::Identical => Some(Word::from(left == right)),
            Operation::Shift => Some(left.wrapping_shr(right as u32)),
            _ => None,
        }
    }

    #[inline(always)]
    fn apply_to_integers(self, left: Word, right: Word) -> Option<Word> {
        let (left, right) = (word::to_integer(left)?, word::to_integer(right)?);
        word::from_integer(match self {
            Operation::Add => left + right,
            Operation::Multiply => left.checked_mul(right)?,
            Operation::Negate => -left,
            Operation::Successor => left + 1,
            Operation::Predecessor if left > 0 => left - 1,
            Operation::Distance if left >= 0 && right >= 0 => (left - right).abs(),
            Operation::Quotient => left.checked_div(right)?,
            Operation::Remainder => left.checked_rem(right)?,
            Operation::Divides => i64::from(right.checked_rem(left)? == 0),
            Operation::Less => i64::from(left < right),
            Operation::LessOrEqual => i64::from(left <= right),
            Operation::Greater => i64::from(left > right),
            Operation::GreaterOrEqual => i64::from(left >= right),
            _ => return None,
        })
    }
}

impl Arena<'_> {
    /// The value of an operation. It gives up if there is none, or none that fits a word.
    #[inline(always)]
    pub fn operate(&mut self, operation: Operation, left: Word, right: Word) -> Word {
        let value = match operation {
            Operation::Not | Operation::Xor | Operation::Identical | Operation::Shift => operation.on_bits(left, right),
            Operation::Equal => {
                return Word::from(left == right || (left.min(right) >= word::NODE && self.are_equal(left, right)));
            }
            Operation::Minus => return left - right,
            Operation::Least => return left.min(right),
            Operation::Plus => Some(left + right).filter(|&sum| sum < word::CONSTANT),
            _ => operation.apply_to_integers(left, right),
        };
        value.unwrap_or_else(|| self.give_up())
    }

    fn are_equal(&mut self, left: Word, right: Word) -> bool {
        let mut pending = smallvec::SmallVec::<[(Word, Word); 16]>::from_elem((left, right), 1);
        let (mut seen, mut pairs) = (FxHashSet::default(), 0);
        while let Some((left, right)) = pending.pop() {
            if left < word::NODE || word::head_of(left) != word::head_of(right) {
                return false;
            }
            pairs += 1;
            if pairs <= FEW_PAIRS || seen.insert((left, right)) {
                let fields = self.fields(left).iter().copied().zip(self.fields(right).iter().copied());
                pending.extend(fields.filter(|(left, right)| left != right).rev());
            }
        }
        true
    }
}
