//! Uses each part of the interface of version 0.1.0. Add to this crate, but change nothing in it.
//!
//! That version also wrote the `@expect` comment in `specs/stack.cafe`, and `stored/`: its JSON events for that file,
//! and the files of its crate, with the long ones emptied. `tests/suite/cli/compatible.rs` reads those.

include!(concat!(env!("OUT_DIR"), "/stack.rs"));
include!(concat!(env!("OUT_DIR"), "/sums.rs"));

cafe_macros::cafe! {
    #![expose("PEANO" as peano)]
    #![rename("0" as zero)]
    #![strict]
    #![max_rewrites(50)]

    mod! PEANO {
        [Nat]
        op 0 : -> Nat {constr}
        op s_ : Nat -> Nat {constr}
        op _+_ : Nat Nat -> Nat
        op forever : Nat -> Nat
        eq 0 + N:Nat = N .
        eq (s M:Nat) + N:Nat = s (M + N) .
        eq forever(N:Nat) = forever(s N) .
    }
    -- @expect s s 0
    red in PEANO : (s 0) + (s 0) .
}

mod text {
    cafe_macros::cafe!(r#" red in BOOL : true /\ true . "#);
}

mod file {
    cafe_macros::cafe!(#![include("specs")] file = "specs/sums.cafe");
}

#[test]
fn the_face_of_a_macro() -> Result<(), cafe_runtime::Error> {
    use peano::{forever, plus, s, zero};
    assert_eq!(plus(s(zero()), s(zero())).reduce()?, s(s(zero())));
    assert!(forever(zero()).reduce().is_err_and(|error| error.is_limit()));
    Ok(())
}

#[test]
fn the_face_of_a_build_script() -> Result<(), cafe_runtime::Error> {
    use stack::{NeStack, Stack, StackView, empty, push, total};
    let two: Stack = push(2, push(3, empty())).into();
    assert_eq!(total(&two).to_string(), "sum(push(2,push(3,empty)))");
    assert_eq!(u64::try_from(total(&two))?, 5);
    assert!(matches!(two.view(), Some(StackView::Push(top, _)) if top == 2.into()));
    assert_eq!(two.successors().count(), 2);
    assert_eq!(two.reachable().last().transpose()?, Some(empty()));
    assert!(NeStack::try_from(empty()).is_err_and(|error| !error.is_limit()));
    Ok(())
}
