//! Counterexamples.

use serde_json::Value;

use super::{LISTS, with_goal};
use crate::support::{cafe, check};

fn answer(module: &str, claim: &str) -> Value {
    cafe(&["prove", "--format", "json"], &with_goal(module, claim)).events("prove").remove(0)
}

/// The values that refute a claim. Its block must give `false`.
fn values(module: &str, claim: &str) -> Value {
    let answer = answer(module, claim);
    assert_eq!(answer["status"], "refuted", "{claim}");
    let block = answer["block"].as_str().unwrap();
    assert_eq!(check(&format!("{module}{block}\n")).fields("reduce", "result"), ["false"]);
    answer["values"].clone()
}

#[test]
fn a_false_equation_gets_its_smallest_values() {
    assert_eq!(values(LISTS, "eq mul(X:N, X) = X .")["X"], "up(up(o))");
}

#[test]
fn values_meet_a_premise_that_few_do() {
    let claim = "ceq size(X:L) = o if rising(X) and turn(X) = X and below(up(up(up(up(up(up(o)))))), size(X)) .";
    let list = values(LISTS, claim)["X"].as_str().unwrap().to_owned();
    assert!(list.matches("put").count() >= 7, "{list}");
}

#[test]
fn an_unspecified_operator_gets_equations() {
    let module = "mod* RANKED { pr(NAT) [Item] op rank : Item -> Nat }\nselect RANKED .\n";
    let values = values(module, "eq rank(X:Item) <= rank(Y:Item) = true .");
    assert_ne!(values["X"], values["Y"]);
}

#[test]
fn an_operator_that_an_axiom_constrains_gets_none() {
    let module = "mod* RANKED { pr(NAT) [Item] op rank : Item -> Nat
      eq [flat :nonexec]: rank(X:Item) = rank(Y:Item) . }\nselect RANKED .\n";
    assert_ne!(answer(module, "eq rank(X:Item) <= rank(Y:Item) = true .")["status"], "refuted");
}
