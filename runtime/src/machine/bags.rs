//! Sorted lists of terms, as the arguments of an associative and commutative operator are.

use crate::heap::{LONG, Term};
use crate::machine::Terms;

/// A few terms are quicker to push than to hand to `memcpy`.
#[inline]
pub(super) fn append(list: &mut Terms, more: &[Term]) {
    if more.len() <= 4 { more.iter().for_each(|&term| list.push(term)) } else { list.extend_from_slice(more) }
}

/// How many terms at the start of `list` pass the test, which holds up to some place and not after it.
/// It takes the logarithm of the answer, so that long runs of equal terms cost little.
#[inline]
fn leading(list: &[Term], test: impl Fn(Term) -> bool) -> usize {
    let mut end = 1;
    while end < list.len() && test(list[end - 1]) {
        end *= 2;
    }
    let (start, end) = (end / 2, end.min(list.len()));
    start + list[start..end].partition_point(|&term| test(term))
}

/// Adds the terms of two bags to `union`, in order.
pub(super) fn merge<'t>(mut left: &'t [Term], mut right: &'t [Term], union: &mut Terms) {
    union.reserve(left.len() + right.len());
    while let (Some(&first), Some(&other)) = (left.first(), right.first()) {
        if other < first {
            std::mem::swap(&mut left, &mut right);
        }
        let run = if left.len() > LONG { leading(left, |term| term <= first.max(other)) } else { 1 };
        append(union, &left[..run]);
        left = &left[run..];
    }
    append(union, left);
    append(union, right);
}

/// The bag `all` less `times` copies of the bag `taken`, if it contains them.
pub(super) fn without(mut all: &[Term], mut taken: &[Term], times: usize) -> Option<Terms> {
    let mut left = Terms::with_capacity(all.len().checked_sub(taken.len() * times)?);
    while let Some(&element) = taken.first() {
        let (before, copies) = (leading(all, |term| term < element), leading(taken, |term| term == element));
        let after = before + copies * times;
        if all.get(before) != Some(&element) || all.get(after - 1) != Some(&element) {
            return None;
        }
        append(&mut left, &all[..before]);
        (all, taken) = (&all[after..], &taken[copies..]);
    }
    append(&mut left, all);
    Some(left)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_union_less_one_part_is_the_other() {
        let bag = |length: u32, step: u32| -> Vec<Term> { (0..length).map(|index| Term(10 + index / step)).collect() };
        for (left, right) in [(bag(0, 1), bag(3, 1)), (bag(100, 7), bag(40, 1)), (bag(5, 2), bag(90, 30))] {
            let (mut union, mut sorted) = (Terms::new(), [&left[..], &right[..]].concat());
            merge(&left, &right, &mut union);
            sorted.sort();
            assert_eq!(union[..], sorted[..]);
            assert_eq!(without(&union, &left, 1).as_deref(), Some(&right[..]));
            assert_eq!(without(&right, &right, 2), None);
            assert_eq!(without(&union, &[Term(9)], 1), None);
        }
    }
}
