//! Equality and hashing modulo the attributes, against Rust's own sequences and sorting.

use std::hash::{BuildHasher, RandomState};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use shapes::{Bag, BagView, Seq};

cafe_macros::cafe! {
    #![expose("SHAPES" as shapes)]

    mod! SHAPES {
        pr(NAT)
        [Pair < Bag] [Item < Seq] [Set < Row]
        op <_,_> : Nat Nat -> Pair {constr comm}
        op empty : -> Bag {constr}
        op __ : Bag Bag -> Bag {constr assoc comm id: empty}
        op item : Nat -> Item {constr}
        op nil : -> Seq {constr}
        op _;_ : Seq Seq -> Seq {constr assoc id: nil}
        ops a b : -> Set
        ops x y : -> Row
        op _&_ : Set Set -> Set {comm}
        op _&_ : Row Row -> Row
    }
}

/// A bracketing of pairs and identities.
#[derive(Clone, Debug)]
enum Shape {
    Empty,
    One(u64, u64),
    Both(Box<Shape>, Box<Shape>),
}

impl Shape {
    fn any() -> impl Strategy<Value = Shape> {
        let leaf = prop_oneof![Just(Shape::Empty), (0..2u64, 0..2u64).prop_map(|(m, n)| Shape::One(m, n))];
        leaf.prop_recursive(3, 6, 2, |inner| (inner.clone(), inner).prop_map(|(l, r)| Shape::Both(l.into(), r.into())))
    }

    fn fold<T>(&self, empty: fn() -> T, one: fn(u64, u64) -> T, both: fn(T, T) -> T) -> T {
        match self {
            Shape::Empty => empty(),
            Shape::One(m, n) => one(*m, *n),
            Shape::Both(left, right) => both(left.fold(empty, one, both), right.fold(empty, one, both)),
        }
    }

    fn bag(&self) -> Bag {
        self.fold(shapes::empty, |m, n| shapes::lt_comma_gt(m, n).into(), shapes::join)
    }

    fn sequence(&self) -> Seq {
        self.fold(shapes::nil, |m, n| shapes::item(m + n).into(), shapes::semi)
    }

    /// The sum of two bits tells their unordered pair.
    fn sums(&self) -> Vec<u64> {
        self.fold(Vec::new, |m, n| vec![m + n], |left, right| [left, right].concat())
    }

    fn sorted_sums(&self) -> Vec<u64> {
        let mut sums = self.sums();
        sums.sort_unstable();
        sums
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn terms_are_equal_exactly_when_the_attributes_say_so(left in Shape::any(), right in Shape::any()) {
        let (hasher, same_bag) = (RandomState::new(), left.sorted_sums() == right.sorted_sums());
        prop_assert_eq!(left.bag() == right.bag(), same_bag);
        prop_assert_eq!(hasher.hash_one(left.bag()) == hasher.hash_one(right.bag()), same_bag);
        prop_assert_eq!(left.sequence() == right.sequence(), left.sums() == right.sums());
    }

    #[test]
    fn the_machine_gives_constructor_terms_back_unchanged(shape in Shape::any()) {
        prop_assert_eq!(shape.bag().reduce()?, shape.bag());
        prop_assert_eq!(shape.sequence().reduce()?, shape.sequence());
    }

    #[test]
    fn a_view_lists_all_operands_of_an_associative_constructor(shape in Shape::any()) {
        let count = match shape.bag().view().unwrap() {
            BagView::Empty => 0,
            BagView::LtCommaGt(..) => 1,
            BagView::Join(operands) => operands.len(),
        };
        prop_assert_eq!(count, shape.sums().len());
    }
}

#[test]
fn attributes_of_a_lower_declaration_hold_only_of_its_sorts() {
    use shapes::{a, amp, b, x, y};
    assert_eq!(amp(a(), b()), amp(b(), a()));
    assert_ne!(amp(x(), y()), amp(y(), x()));
    assert_eq!(amp(y(), x()).reduce(), Ok(amp(y(), x())));
}
