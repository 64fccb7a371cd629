//! Types, functions, conversions and errors of a typed face.

use std::num::NonZeroU64;

use data::{Bool, List, ListView, Nat, NeList, NzNat};

cafe_macros::cafe! {
    #![expose("DATA" as data, "CLASHES" as clashes, "FLOAT" as float, "INT" as int)]
    #![rename("_|_" as cons, "weight : Vec -> Option" as heft, "Result" as Outcome)]
    #![max_rewrites(3_000_000)]
    #![max_memory(512)]

    mod! DATA {
        pr(STRING)
        [NeList < List]
        op nil : -> List {constr}
        op _|_ : Nat List -> NeList {constr}
        op head : List -> ?Nat
        op down-from : Nat -> List
        op spin : Nat -> Nat
        preds maybe perhaps : Nat
        eq head(N:Nat | L:List) = N .
        eq down-from(0) = nil .
        eq down-from(N:NzNat) = N | down-from(p N) .
        eq spin(N:Nat) = spin(s N) .

        [Tree]
        op leaf : -> Tree {constr}
        op fork : Tree Tree -> Tree {constr}
        op grow : Nat Tree -> Tree
        eq grow(0, T:Tree) = T .
        eq grow(N:NzNat, T:Tree) = grow(p N, fork(T, T)) .
    }

    -- Names that Rust has taken, and overloads in unrelated sorts.
    mod! CLASHES {
        [Option Result Vec Self Some]
        op none : -> Option
        op none : -> Vec
        op match : Self -> Result
        op self : -> Self
        op size : Option -> Some
        op size : Vec -> Some
        op weight : Vec -> Option
        op weight : Option -> Option
        op not : Option -> Option
        eq weight(V:Vec) = (none):Option .
    }
}

#[test]
fn functions_build_and_reduce_evaluates() {
    let list = data::down_from(2);
    assert_eq!(list.to_string(), "down-from(2)");
    assert_eq!(list.reduce().unwrap(), data::cons(2, data::cons(1, data::nil())).into());
    assert_eq!(format!("{:?}", list.reduce().unwrap()), "2 | (1 | nil)");
}

#[test]
fn a_view_takes_a_constructor_term_apart() {
    let list = data::down_from(1);
    assert_eq!(list.view(), None);
    assert_eq!(list.reduce().unwrap().view(), Some(ListView::Cons(1.into(), data::nil())));
    assert_eq!(data::nil().view(), Some(ListView::Nil));
    // With no `constr`, the constructors are the operators that have no equations.
    assert_eq!(clashes::none_vec().view(), Some(clashes::VecView::NoneVec));
    assert_eq!(clashes::heft(clashes::none_vec()).view(), None);
}

#[test]
fn subsorts_convert_up_always_and_down_if_the_normal_form_fits() {
    let one = data::cons(1, data::nil());
    assert_eq!(NeList::try_from(List::from(&one)), Ok(one.clone()));
    assert_eq!(NeList::try_from(data::down_from(1)), Ok(one.clone()));
    assert_eq!(NeList::try_from(data::down_from(0)).unwrap_err().to_string(), "`nil` is not of sort NeList");
    assert_eq!(Nat::try_from(data::head(one)), Ok(1.into()));
    assert!(Nat::try_from(data::head(data::nil())).is_err());
}

#[test]
fn rust_values_convert_both_ways() {
    assert_eq!(u64::try_from(data::plus(40, 2)), Ok(42));
    assert_eq!(i64::try_from(int::minus_int_int(2, 5)), Ok(-3));
    assert_eq!(NzNat::try_from(Nat::from(7)), Ok(NonZeroU64::new(7).unwrap().into()));
    assert_eq!(bool::try_from(data::and(true, data::lt(1, 2))), Ok(true));
    assert_eq!(String::try_from(data::plus_plus("a \"", String::from("é"))).unwrap(), "a \"é");
    assert_eq!(char::try_from(data::upcase_character('x')), Ok('X'));
    let number = |value: f64| float::Float::try_from(value);
    assert_eq!(f64::try_from(float::sqrt(number(6.25).unwrap())), Ok(2.5));
    assert_eq!(number(-0.0), number(0.0).unwrap().reduce());
    assert_eq!(number(f64::NAN).unwrap_err().to_string(), "`NaN` is not finite");
}

#[test]
fn a_number_beyond_the_rust_type_is_an_error() {
    let error = u64::try_from(data::plus(u64::MAX, 1)).unwrap_err();
    assert_eq!(error.to_string(), "`18446744073709551616` is not a number that fits `u64`");
    assert!(!error.is_limit());
}

#[test]
fn an_undecided_boolean_is_neither_true_nor_false() {
    let (first, second) = (data::maybe(1), data::perhaps(1));
    assert_eq!(bool::try_from(&first).unwrap_err().to_string(), "`maybe(1)` is not `true` or `false`");
    let either = data::or(&first, &second).reduce().unwrap();
    assert_eq!(either, data::implies(data::not(&second), &first).reduce().unwrap());
    assert_eq!(either, data::xor(data::and(&second, &first), data::xor(&first, &second)));
    assert_eq!(data::implies(first, either).reduce(), Ok(Bool::from(true)));
}

#[test]
fn operators_on_any_sort_are_generic() {
    let choice = data::if_then_else_fi(data::eq(&data::down_from(0), &data::nil()), &Nat::from(1), &Nat::from(2));
    assert_eq!(u64::try_from(choice), Ok(1));
}

#[test]
fn clashing_names_are_told_apart() {
    let outcome: clashes::Outcome = clashes::match_(clashes::self_());
    assert_eq!(outcome.to_string(), "match(self)");
    assert_eq!(clashes::heft(clashes::none_vec()).reduce(), Ok(clashes::none_option()));
    assert_ne!(clashes::size_vec(clashes::none_vec()), clashes::size_option(clashes::none_option()));
    assert_eq!(clashes::not(clashes::weight(clashes::none_option())).to_string(), "not(weight(none))");
    assert_eq!(bool::try_from(clashes::not_bool(true)), Ok(false));
}

#[test]
fn a_limit_is_an_error() {
    let error = data::spin(0).reduce().unwrap_err();
    assert!(error.is_limit() && error.to_string().contains("3000000 rewrites"), "{error}");
    // The machine shares the halves of this tree, and a value cannot.
    let error = data::grow(60, data::leaf()).reduce().unwrap_err();
    assert!(error.is_limit() && error.to_string().contains("512 MB"), "{error}");
}

#[test]
fn deep_terms_need_no_deep_stack() {
    let deep = data::down_from(200_000).reduce().unwrap();
    let copies = std::collections::HashSet::from([deep.clone(), deep.reduce().unwrap()]);
    assert_eq!(copies.len(), 1);
    assert!(deep.to_string().starts_with("200000 | (199999 | "));
}
