//! A value in 64 bits. The top two tell its class, so that the collector needs no types.
//!
//! | Class | The other bits |
//! |---|---|
//! | unboxed | a count of successors, the fields of a finite type, or an integer |
//! | constant | its operator |
//! | node | its operator, and the number and place of its fields in the arena |
//! | record | the same, for a lazy argument or a remembered call, which also have a result and a cost |

use crate::signature::Op;

pub type Word = u64;

pub const FALSE: Word = 0;
pub const TRUE: Word = 1;

/// How many bits an unboxed value may take.
pub const UNBOXED_BITS: u32 = 62;
pub(super) const CONSTANT: Word = 1 << UNBOXED_BITS;
pub(super) const NODE: Word = 2 << UNBOXED_BITS;
pub(super) const RECORD: Word = 3 << UNBOXED_BITS;
/// The result of a lazy argument that nothing has needed yet.
pub(super) const UNSET: Word = NODE - 1;

/// The bits from here on are the head: all but the place.
pub const HEAD_SHIFT: u32 = 32;
const SIZE_SHIFT: u32 = 54;
/// The most arguments of an operator, and the most variables in a lazy argument.
pub const MOST_ARGUMENTS: usize = 250;

/// A constant, or a node without its place.
pub fn head(op: Op, arity: usize) -> Word {
    let class = if arity == 0 { CONSTANT } else { NODE };
    class | (arity as Word) << SIZE_SHIFT | Word::from(op.0) << HEAD_SHIFT
}

/// A record without its place. Its fields are the key, the result and the cost.
pub(super) fn record_head(op: Op, key_length: usize) -> Word {
    RECORD | head(op, key_length + 2)
}

#[inline(always)]
pub(super) fn place(word: Word) -> usize {
    word as u32 as usize
}

pub(super) fn head_of(word: Word) -> Word {
    word >> HEAD_SHIFT << HEAD_SHIFT
}

pub(super) fn op(word: Word) -> Op {
    Op((word >> HEAD_SHIFT) as u32 % Op::LIMIT as u32)
}

/// The number of fields of a node or a record.
pub(super) fn size(word: Word) -> usize {
    usize::from((word >> SIZE_SHIFT) as u8)
}

/// The number of fields that identify a node or a record.
pub(super) fn key_length(word: Word) -> usize {
    if word >= RECORD { size(word) - 2 } else { size(word) }
}

/// Where the result of a record is.
pub(super) fn result_place(record: Word) -> usize {
    place(record) + size(record) - 2
}

/// An integer, if it fits.
#[inline(always)]
pub fn from_integer(value: i64) -> Option<Word> {
    let word = value as Word % CONSTANT;
    (to_integer(word) == Some(value)).then_some(word)
}

/// The value of a word of the integers' kind, unless it is made of a user's constructor.
#[inline(always)]
pub fn to_integer(word: Word) -> Option<i64> {
    const SPARE: u32 = Word::BITS - UNBOXED_BITS;
    (word < CONSTANT).then_some((word << SPARE) as i64 >> SPARE)
}
