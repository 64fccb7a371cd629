//! The tactic `arith`, as a user writes it and as the prover does.

use super::{proved, with_goal};
use crate::support::cafe;

const NUMBERS: &str = "
mod* NUMBERS {
  pr(RAT)
  [Rat < Wide]
  pred _<_ : Wide Wide
  ops i j k : -> Int
  ops m n : -> Nat
  op positive : -> NzNat
  ops q r : -> Rat
  ops v w : -> Wide
  op size : Int -> Int
  eq size(X:Int) = if X < 0 then - X else X fi .
}
select NUMBERS .
";

/// Whether `cafe check` with these flags accepts a formula with these commands.
fn accepts(flags: &[&str], formula: &str, commands: &str) -> bool {
    let text = format!("{}{commands}\n", with_goal(NUMBERS, &format!("eq ({formula}) = true .")));
    let run = cafe(&[&["check"], flags].concat(), &text);
    assert!(run.code < 2, "{}", run.stderr);
    run.code == 0
}

#[test]
fn linear_facts_are_decided_and_certified() {
    for formula in [
        "i < j and j < k implies i + 2 <= k",
        "not (2 * i = 2 * j + 1)",
        "i <= j and j <= i implies i = j",
        "0 <= m and 1 <= positive",
        "q < r implies q < (q + r) / 2",
        "(n + 1) * (n + 1) = n * n + 2 * n + 1",
        "n <= n * (n + 1)",
        "i <= size(i) and 0 <= size(i)",
    ] {
        assert!(accepts(&["--strict"], formula, ":apply (arith)"), "{formula}");
    }
}

#[test]
fn what_is_false_for_some_numbers_stays_open() {
    for formula in [
        "q < r implies q + 1 <= r",
        "0 <= i",
        "1 <= m",
        "0 <= i * j",
        "i <= j implies i < j",
        "size(i) = i",
        "i / positive <= i",
        "v < w implies not (w < v)",
    ] {
        assert!(!accepts(&[], formula, ":apply (arith)"), "{formula}");
    }
}

#[test]
fn the_assumptions_of_a_case_count() {
    let split = ":def order = :ctf { eq i < j = true . }\n:def same = :ctf { eq j = i + 1 . }\n";
    assert!(accepts(&["--strict"], "i <= j or j + 1 <= i", &format!("{split}:apply (order same arith)")));
    assert!(!accepts(&[], "i <= j", &format!("{split}:apply (order same arith)")));
}

#[test]
fn a_tactic_of_the_user_keeps_the_name() {
    assert!(!accepts(&[], "i < i + 1", ":def arith = (rd-)\n:apply (arith)"));
}

#[test]
fn a_sum_is_proved_by_induction_and_polynomials() {
    let module = "mod! SUM { pr(NAT) [Count] op o : -> Count {constr} op up : Count -> Count {constr}
      ops value sum : Count -> Nat
      eq value(o) = 0 . eq value(up(C:Count)) = value(C) + 1 .
      eq sum(o) = 0 . eq sum(up(C:Count)) = sum(C) + value(up(C)) . }\nselect SUM .\n";
    let score = proved(&with_goal(module, "eq 2 * sum(X:Count) = value(X) * (value(X) + 1) ."));
    assert!(score.contains("arith"), "{score}");
}

#[test]
fn a_split_on_the_successor_is_restated_for_cafeobj() {
    let module = "mod! NEXT { pr(NAT) [Turn] ops go wait : -> Turn {constr} op turn : Nat Nat -> Turn pred fair : Turn
      eq fair(go) = true . eq fair(wait) = true .
      eq turn(M:Nat, N:Nat) = if M = s N then go else wait fi . }\nselect NEXT .\n";
    let score = proved(&with_goal(module, "eq fair(turn(M:Nat, N:Nat)) = true ."));
    assert_eq!(score.matches(":ctf").count(), 1, "{score}");
    assert_eq!(score.matches(":def recall-").count(), 2, "{score}");
}
