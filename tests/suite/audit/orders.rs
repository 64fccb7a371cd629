//! `well-founded`.

use super::{COUNT, found};
use crate::support::check;

/// The status of a relation with these equations, on pairs of numbers.
fn status(equations: &str) -> String {
    let run = check(&format!(
        "{COUNT}mod M {{ pr(NAMES) pr(INT) [Pair] op t : Count Count -> Pair {{constr}} .
      pred _wf>_ : Pair Pair .  pred p : Count Count .  op weight : Pair -> Nat .  op level : Pair -> Int .
      vars X Y U V : Count .  vars P Q : Pair .  {equations}
      ceq [before :nonexec]: p(X, Y) = true if t(x, y) wf> t(X, Y) . }}
      select M .\n:goal {{ eq p(x, y) = true . }}\n:init [before] by {{ X:Count <- a ; Y:Count <- b ; }}\n"
    ));
    found(&run, "well-founded", "status").concat()
}

#[test]
fn relations_that_descend() {
    for equations in [
        "eq t(n(X), Y) wf> t(X, Y) = true .",
        "eq t(n(X), Y) wf> t(Y, X) = true .",
        "eq t(n(X), Y) wf> t(X, V) = true . eq t(X, n(Y)) wf> t(X, Y) = true .",
        "eq t(X, Y) wf> t(U, V) = (X above U or (X = U and Y above V)) .",
        "eq P wf> Q = weight(P) > weight(Q) .",
        "ceq t(X, Y) wf> t(U, V) = true if X + Y above U + V .",
    ] {
        assert_eq!(status(equations), "verified", "{equations}");
    }
}

#[test]
fn relations_that_need_not() {
    for equations in [
        "eq P wf> P = true .",
        "eq t(X, Y) wf> t(n(X), Y) = true .",
        "eq t(n(X), Y) wf> t(X, n(Y)) = true . eq t(X, n(Y)) wf> t(n(X), Y) = true .",
        "eq t(X, Y) wf> t(U, V) = (X above U or Y above V) .",
        "eq t(X, Y) wf> t(U, V) = U above X .",
        "eq P wf> Q = level(P) > level(Q) .",
        "eq P wf> Q = weight(P) >= weight(Q) .",
    ] {
        assert_eq!(status(equations), "assumed", "{equations}");
    }
}

#[test]
fn a_part_that_may_be_the_identity_is_no_descent() {
    let status = |left: &str| {
        let run = check(&format!(
            "mod! M {{ [Item < Row] op end : -> Row {{constr}} . op __ : Row Row -> Row {{constr assoc id: end}} .
          pred _wf>_ : Row Row . eq ({left} R:Row) wf> R = true . }}
          mod N {{ pr(M) op r : -> Row . pred p : Row . ceq [before :nonexec]: p(R:Row) = true if r wf> R . }}
          select N .\n:goal {{ eq p(r) = true . }}\n:init [before] by {{ R:Row <- r ; }}\n"
        ));
        found(&run, "well-founded", "status").concat()
    };
    assert_eq!([status("I:Item"), status("Q:Row")], ["verified", "assumed"]);
}
