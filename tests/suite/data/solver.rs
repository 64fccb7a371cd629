//! `--smt`, against the real z3 and against stand-ins that misbehave.

use super::with_goal;
use crate::support::{Folder, cafe, check, command};

const SQUARES: &str = "
mod! SQUARES {
  pr(INT)
  [List]
  op nil : -> List {constr}
  op _::_ : Int List -> List {constr}
  op squares : List -> Int
  eq squares(nil) = 0 .
  eq squares(X:Int :: L:List) = X * X + squares(L) .
}
select SQUARES .
";

const WITH_Z3: [&str; 5] = ["prove", "--smt", "z3", "--format", "json"];

fn statuses(claim: &str) -> Vec<String> {
    let run = cafe(&WITH_Z3, &with_goal(SQUARES, claim));
    assert!(run.code < 2 && run.stderr.is_empty(), "these tests need z3: {}", run.stderr);
    run.fields("prove", "status")
}

#[test]
fn a_bare_unsat_is_assumed_and_names_the_solver() {
    let folder = Folder::with(&[("a.cafe", &with_goal(SQUARES, "eq 0 <= squares(L:List) = true ."))]);
    let run = folder.cafe(&[&WITH_Z3[..], &["--write", "a.cafe"]].concat());
    assert_eq!(run.fields("prove", "status"), ["assumed"], "{}", run.stderr);
    assert_eq!(run.fields("prove", "solver"), ["z3"]);
    assert_eq!(run.code, 1);
    let checked = folder.cafe(&["check", "--strict", "--assumptions", "a.cafe"]);
    assert_eq!(checked.code, 0, "{}", checked.stdout);
    assert!(checked.stdout.contains("z3 answered unsat"), "{}", checked.stdout);

    folder.write("a.cafe", folder.read("a.cafe").replace("@trust", "was"));
    assert_eq!(folder.cafe(&["check", "--strict", "a.cafe"]).code, 1);
}

#[test]
fn linear_facts_need_no_solver() {
    assert_eq!(statuses("eq X:Int < X + 1 = true ."), ["proved"]);
}

#[test]
fn division_rounds_towards_zero() {
    assert_eq!(statuses("eq (X:Int <= 0 implies X rem 3 <= 0 and X <= 3 * (X quo 3)) = true ."), ["assumed"]);
}

#[test]
fn a_model_is_confirmed_by_reduction() {
    let run = cafe(&WITH_Z3, &with_goal(SQUARES, "eq (squares(X:Int :: nil) + 7 * X = 1531394) = false ."));
    let answer = run.events("prove").remove(0);
    assert_eq!(answer["status"], "refuted");
    let block = answer["block"].as_str().unwrap();
    assert_eq!(check(&format!("{SQUARES}{block}\n")).fields("reduce", "result"), ["false"]);
}

/// The exit status and all output of a run in which this shell script, or nothing, is `z3`.
#[cfg(unix)]
fn with_stand_in(script: Option<&str>, claim: &str, seconds: &str) -> (Option<i32>, String) {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::with(&[("a.cafe", &with_goal(SQUARES, claim))]);
    if let Some(script) = script {
        folder.write("z3", format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(folder.path().join("z3"), std::fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut run = command(folder.path());
    let output = run.env("PATH", folder.path()).args(["prove", "--smt", "z3", "--time", seconds, "a.cafe"]).output();
    let output = output.unwrap();
    (output.status.code(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}

#[cfg(unix)]
#[test]
fn a_missing_crashing_or_silent_solver_is_reported() {
    for (script, seconds, message) in [
        (None, "60", "`z3` is not installed"),
        (Some("echo 'out of order' >&2; exit 3"), "60", "`z3` failed: out of order"),
        (Some("while read line; do echo what; done"), "60", "`z3` gave no valid answer"),
        (Some("while read line; do :; done"), "1", "`z3` gave no answer"),
    ] {
        let (code, said) = with_stand_in(script, "eq 0 <= X:Int * X = true .", seconds);
        assert_eq!(code, Some(2), "{said}");
        assert!(said.contains(message), "{said}");
    }
}

#[cfg(unix)]
#[test]
fn the_search_goes_on_without_a_solver_that_crashes_later() {
    let fragile = r#"while read line; do case "$line" in
      *declare*) echo 'too hard' >&2; exit 3;; *check-sat*) echo sat;; *) echo success;; esac; done"#;
    let (code, said) = with_stand_in(Some(fragile), "eq 0 <= X:Int * X = true .", "60");
    assert_eq!(code, Some(1), "{said}");
    assert!(said.contains("`z3` failed: too hard; the search went on without it"), "{said}");
}

#[cfg(unix)]
#[test]
fn a_wrong_model_refutes_nothing() {
    let liar = r#"while read line; do case "$line" in
      *check-sat*) echo sat;; *get-value*) echo '((x0 5))';; *) echo success;; esac; done"#;
    let (code, said) = with_stand_in(Some(liar), "eq 0 <= X:Int * X = true .", "3");
    assert_eq!(code, Some(1), "{said}");
    assert!(said.starts_with("OPEN"), "{said}");
}
