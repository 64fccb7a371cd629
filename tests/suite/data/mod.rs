//! `cafe prove` on claims about data.

mod arithmetic;
mod lemmas;
mod refute;
mod solver;

use crate::support::Folder;

/// Lists of numbers, both made of constructors.
const LISTS: &str = "
mod! LISTS {
  [N L]
  op o : -> N {constr}
  op up : N -> N {constr}
  op none : -> L {constr}
  op put : N L -> L {constr}
  ops add mul : N N -> N
  pred below : N N
  ops join turn-onto : L L -> L
  ops turn order : L -> L
  op place : N L -> L
  op size : L -> N
  pred rising : L
  vars A B : N
  vars P Q : L
  eq (o = up(A)) = false .
  eq (up(A) = up(B)) = (A = B) .
  eq (none = put(A, P)) = false .
  eq (put(A, P) = put(B, Q)) = (A = B and P = Q) .
  eq add(o, B) = B .
  eq add(up(A), B) = up(add(A, B)) .
  eq mul(o, B) = o .
  eq mul(up(A), B) = add(B, mul(A, B)) .
  eq below(A, o) = false .
  eq below(o, up(B)) = true .
  eq below(up(A), up(B)) = below(A, B) .
  eq join(none, Q) = Q .
  eq join(put(A, P), Q) = put(A, join(P, Q)) .
  eq turn(none) = none .
  eq turn(put(A, P)) = join(turn(P), put(A, none)) .
  eq turn-onto(none, Q) = Q .
  eq turn-onto(put(A, P), Q) = turn-onto(P, put(A, Q)) .
  eq size(none) = o .
  eq size(put(A, P)) = up(size(P)) .
  eq place(A, none) = put(A, none) .
  eq place(A, put(B, P)) = if below(B, A) then put(B, place(A, P)) else put(A, put(B, P)) fi .
  eq order(none) = none .
  eq order(put(A, P)) = place(A, order(P)) .
  eq rising(none) = true .
  eq rising(put(A, none)) = true .
  eq rising(put(A, put(B, P))) = not below(B, A) and rising(put(B, P)) .
}
select LISTS .
";

/// A module with one goal after it.
fn with_goal(module: &str, claim: &str) -> String {
    format!("{module}:goal {{ {claim} }}\n")
}

/// The text with its scores, which `cafe check --strict` must accept.
fn proved(text: &str) -> String {
    let folder = Folder::with(&[("a.cafe", text)]);
    let run = folder.cafe(&["prove", "--write", "--time", "600", "a.cafe"]);
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
    let checked = folder.cafe(&["check", "--strict", "a.cafe"]);
    assert_eq!(checked.code, 0, "{}", checked.stdout);
    folder.read("a.cafe")
}

/// How many lemmas the proof of a claim has.
fn new_lemmas(module: &str, claim: &str) -> usize {
    proved(&with_goal(module, claim)).matches(":goal").count() - 1
}
