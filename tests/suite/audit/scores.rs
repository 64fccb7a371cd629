//! `coverage`, and the premises of blocks.

use super::{COUNT, assert_statuses, audit, blocks, found};
use crate::support::{Folder, check};

const CLAIM: &str = "mod M { pr(NAMES) pred p : Count . eq p(X:Count) = (X + z = X) .
  op step : -> Bool . eq step = (p(a) implies p(b)) . }\n";

#[test]
fn deleting_any_block_leaves_a_gap_that_the_printed_block_fills() {
    let folder = Folder::of_specs();
    let text = folder.read("lock-scores.cafe");
    let starts: Vec<usize> = text.match_indices("\nopen ").map(|found| found.0).collect();
    assert!(starts.len() > 20);
    for start in starts {
        let rest = [&text[..start], &text[start..][text[start..].find("\nclose").unwrap() + 6..]].concat();
        folder.write("gap.cafe", &rest);
        let run = folder.cafe(&["check", "--strict", "--format", "json", "gap.cafe"]);
        let gaps: Vec<_> = run
            .events("audit")
            .into_iter()
            .filter(|it| it["check"] == "coverage" && it["status"] == "assumed")
            .collect();
        assert_eq!((run.code, gaps.len()), (1, 1), "{}", run.stdout);
        folder.write("gap.cafe", format!("{rest}\n{}\n", blocks(gaps[0]["message"].as_str().unwrap())));
        let run = folder.cafe(&["check", "--format", "json", "gap.cafe"]);
        assert_eq!(found(&run, "coverage", "status"), ["verified", "verified"], "{}", run.stderr);
    }
}

#[test]
fn three_ways_to_write_the_step() {
    for step in ["red p(a) implies p(n(a)) .", "eq b = n(a) . red step .", "eq x = n(a) . red p(a) implies p(x) ."] {
        let run = audit(&format!("{CLAIM}red in M : p(z) .\nopen M .\n{step}\nclose\n"));
        assert_statuses(&run, "coverage", &["verified"]);
        assert_statuses(&run, "lemma", &["verified"]);
    }
}

#[test]
fn a_hypothesis_at_the_same_value_is_a_circle() {
    let run = audit(&format!("{CLAIM}select M .\nred p(z) .\nred p(n(a)) implies p(n(a)) .\n"));
    assert_statuses(&run, "lemma", &["assumed"]);
}

#[test]
fn a_step_on_an_argument_of_the_claim_covers_too_little() {
    let run = audit(
        "mod M { pr(NAMES) pred p : Count Count . eq p(X:Count, Y:Count) = (X = z or X above Y) . }
      select M .\nred p(z, y) .\nred p(n(y), y) .\n",
    );
    assert_statuses(&run, "coverage", &["assumed"]);
}

#[test]
fn assumptions_that_clash_hide_a_case() {
    let run = audit("mod M { pr(NAMES) pred p : Count . eq p(X:Count) = even(X) . }
      open M .\neq even(x) = true .\nred p(x) .\nclose\nopen M .\neq even(x) = false .\neq x = z .\nred p(x) .\nclose\n");
    assert_statuses(&run, "coverage", &["refuted"]);
    assert_statuses(&run, "contradiction", &["assumed"]);
}

#[test]
fn a_lone_block_or_an_implication_is_never_refuted() {
    assert_statuses(
        &audit("open NAMES .\neq even(x) = true .\nred even(x) and even(n(n(x))) .\nclose\n"),
        "coverage",
        &["assumed"],
    );
    assert_statuses(&audit("red even(x) implies even(x) .\n"), "lemma", &["assumed"]);
}

#[test]
fn an_impossible_branch_needs_no_block() {
    let run = audit("mod M { pr(NAMES) preds p odd : Count . eq odd(X:Count) = not even(X) . eq p(X:Count) = (odd(X) or even(X)) . }
      open M .\neq even(x) = true .\neq odd(x) = false .\nred p(x) .\nclose\nopen M .\neq even(x) = false .\nred p(x) .\nclose\n");
    assert_statuses(&run, "coverage", &["verified"]);
}

#[test]
fn a_score_with_a_gap_or_a_failing_block_is_no_lemma() {
    let user = "mod U { pr(M) pred q : Count . eq q(X:Count) = p(X) . }\nred in U : p(x) implies q(x) .\n";
    for (score, status) in [
        ("red p(z) . red p(a) implies p(n(a)) .", "verified"),
        ("red p(a) implies p(n(a)) .", "assumed"),
        ("red p(z) . red p(n(a)) .", "assumed"),
    ] {
        let run = check(&format!("{COUNT}{CLAIM}select M .\n{score}\n{user}"));
        assert_eq!(found(&run, "lemma", "status").last().unwrap(), status, "{score}");
    }
}

#[test]
fn what_a_transition_makes_true_is_no_lemma() {
    let run = audit(
        "mod M { pr(NAMES) preds p q : Count . eq q(X:Count) = p(X) . trans p(X:Count) => true . }
      select M .\nexec p(x) .\nred p(x) implies q(x) .\n",
    );
    assert_statuses(&run, "lemma", &["assumed"]);
}
