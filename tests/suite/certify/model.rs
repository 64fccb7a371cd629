//! A small module, and its intended model written in Rust, by which the kernel's theorems are judged.

use cafe_kernel::Certificate;
use cafe_kernel::terms::{Leaf, Term, Terms};
use cafe_kernel::theory::Theory;

pub const MODULE: &str = "
mod! COUNT { pr(INT)
  [Nil Some < Count]
  op z : -> Nil {constr}  op next : Count -> Some {constr}
  ops plus monus : Count Count -> Count
  ops down cap : Count -> Count
  pred le : Count Count  pred even : Count
  op size : Count -> Nat
  vars X Y : Count
  eq plus(z, Y) = Y .  eq plus(next(X), Y) = next(plus(X, Y)) .
  eq monus(X, z) = X .  eq monus(z, Y) = z .  eq monus(next(X), next(Y)) = monus(X, Y) .
  eq down(next(X)) = X .  eq down(X) = z [owise] .
  eq cap(X) = if X == z then z else next(z) fi .
  eq le(z, Y) = true .  eq le(next(X), z) = false .  eq le(next(X), next(Y)) = le(X, Y) .
  eq even(z) = true .  eq even(next(X)) = not even(X) .
  eq size(z) = 0 .  eq size(next(X)) = 1 + size(X) . }
select COUNT .
";

/// Counts are numbers, and truth values are 0 and 1.
fn value(terms: &Terms, term: Term, names: &[Term], values: &[i64]) -> i64 {
    let Some(op) = terms.op(term) else {
        return match terms.as_leaf(term).unwrap() {
            Leaf::Number(number) => number.to_string().parse().unwrap(),
            _ => values[names.iter().position(|&name| name == term).unwrap()],
        };
    };
    let args: Vec<i64> = terms.args(term).iter().map(|&arg| value(terms, arg, names, values)).collect();
    match (terms.signature.op(op).name.as_str(), &args[..]) {
        ("z" | "false", _) => 0,
        ("true", _) => 1,
        ("next", [x]) => x + 1,
        ("size", [x]) => *x,
        ("plus" | "_ + _", _) => args.iter().sum(),
        ("monus", [x, y]) => (x - y).max(0),
        ("down", [x]) => (x - 1).max(0),
        ("cap" | "_ :is Some", [x]) => *x.min(&1),
        ("even", [x]) => 1 - x % 2,
        ("le" | "_ <= _" | "_ implies _", [x, y]) => (x <= y).into(),
        ("_ < _", [x, y]) => (x < y).into(),
        ("_ = _", [x, y]) => (x == y).into(),
        ("not _", [x]) => 1 - x,
        ("_ and _", _) => *args.iter().min().unwrap(),
        ("_ or _", _) => *args.iter().max().unwrap(),
        (name, _) => panic!("the model has no {name}"),
    }
}

/// For each claim: whether it holds of all values up to 7.
pub fn truths(certificate: &Certificate) -> Vec<bool> {
    let theory = Theory::of(certificate).unwrap();
    let holds = |statement: Term, names: &[Term]| {
        (0..8i64.pow(names.len() as u32)).all(|code| {
            let values: Vec<i64> = (0..names.len() as u32).map(|place| code / 8i64.pow(place) % 8).collect();
            value(&theory.terms, statement, names, &values) == 1
        })
    };
    theory.claims.iter().map(|claim| holds(claim.body.statement, &claim.variables)).collect()
}
