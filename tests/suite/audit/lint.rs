//! `cafe lint`.

use crate::support::cafe;

const BASE: &str = "mod! COUNT { [Positive < Count] op z : -> Count {constr} . op n : Count -> Positive {constr} . }\n";

fn module(body: &str) -> String {
    format!("{BASE}mod M {{ pr(COUNT) vars X Y : Count .\n{body}\n}}\n")
}

/// The messages of one lint on a text.
fn messages(name: &str, text: &str) -> Vec<String> {
    let run = cafe(&["lint", "--format", "json"], text);
    assert_eq!(run.code, i32::from(!run.stdout.is_empty()), "{}", run.stderr);
    let events = run.events("lint").into_iter().filter(|event| event["name"] == name);
    events.map(|event| event["message"].as_str().unwrap().to_owned()).collect()
}

/// The lint finds `part` in the first body, and nothing in the second.
#[track_caller]
fn assert_lint(name: &str, part: &str, bad: &str, good: &str) {
    let found = messages(name, &module(bad));
    assert!(found.len() == 1 && found[0].contains(part), "{found:?}");
    assert_eq!(messages(name, &module(good)), [""; 0]);
}

#[test]
fn sorts_that_rise_only_for_a_subsort() {
    let double = "op f : Count -> Count . op g : Count -> Count . op f : Positive -> Positive . eq f(X) = g(X) .";
    assert_lint("sort-increasing", "X:Positive", double, &format!("{double} op g : Positive -> Positive ."));
}

#[test]
fn conditions() {
    let equation = |condition: &str| format!("op f : Count -> Count . pred p : Count . ceq f(X) = z if {condition} .");
    assert_lint("not-conjunctive", "not", &equation("p(X) and not X = z"), &equation("p(X) and X = z"));
}

#[test]
fn the_usual_conditions_of_a_system_are_no_findings() {
    let step = "op t : Count -> Count {constr} . preds c on : Count . ceq on(t(X)) = true if c(X) .";
    for body in [
        format!("{step} ceq t(X) = X if not c(X) ."),
        format!("{step} ceq t(X) = X if not (c(X) and X = z) ."),
        "op f : Count -> Count . ceq f(X) = z if X = z . ceq f(X) = n(z) if not (X = z) .".into(),
    ] {
        assert_eq!(messages("not-conjunctive", &module(&body)), [""; 0]);
    }
}

#[test]
#[cfg(unix)]
fn input_from_a_pipe_is_read_once() {
    use std::io::Write;
    use std::process::Stdio;

    let mut command = crate::support::command(&std::env::temp_dir());
    let mut child = command.args(["lint", "/dev/stdin"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(module("op f : Count -> Count . eq f(X) = f(n(X)) .").as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stdout).contains("1 termination"));
}

#[test]
fn signatures() {
    let crossed = "op f : Positive Count -> Count . op f : Count Positive -> Count .";
    assert_lint(
        "not-regular",
        "(Positive, Positive)",
        crossed,
        &format!("{crossed} op f : Positive Positive -> Count ."),
    );
    assert_lint(
        "not-sensible",
        "Bool",
        "op f : Count -> Count . op f : Positive -> Bool .",
        "op f : Count -> Count . op f : Bool -> Bool .",
    );
}

#[test]
fn missing_patterns_and_conditions() {
    let half = "op f : Count -> Count . eq f(z) = z . eq f(n(n(X))) = n(f(X)) .";
    assert_lint("incomplete", "f(n(z))", half, &format!("{half} eq f(n(z)) = z ."));
    let guarded = "op f : Count -> Count . pred p : Count . ceq f(X) = z if p(X) .";
    assert_lint("incomplete", "not p(X)", guarded, &format!("{guarded} ceq f(X) = X if not p(X) ."));
}

#[test]
fn critical_pairs() {
    let both = |right: &str| format!("op f : Count Count -> Count . eq f(z, Y) = Y . eq f(X, z) = {right} .");
    assert_lint("critical-pair", "f(z,z)", &both("n(X)"), &both("X"));
    let nested = |right: &str| format!("ops f g : Count -> Count . eq f(g(X)) = X . eq g(z) = z . eq f(z) = {right} .");
    assert_lint("critical-pair", "f(g(z))", &nested("n(z)"), &nested("z"));
    let guarded = |test: &str| {
        format!("op f : Count -> Count . preds p q : Count . ceq f(X) = z if p(X) . ceq f(X) = X if {test} .")
    };
    assert_lint("critical-pair", "q(", &guarded("q(X)"), &guarded("not p(X)"));
}

#[test]
fn termination() {
    let nested =
        |call: &str| format!("op f : Count Count -> Count . eq f(n(X), z) = f(X, n(z)) . eq f(n(X), n(Y)) = {call} .");
    assert_lint("termination", "not shown", &nested("f(n(X), f(X, Y))"), &nested("f(X, f(n(X), Y))"));
    let mutual = |arg: &str| format!("preds p q : Count . eq p(n(X)) = q(X) . eq q(n(X)) = p({arg}) .");
    assert_lint("termination", "not shown", &mutual("n(n(X))"), &mutual("X"));
    let sum = |right: &str| format!("op _+_ : Count Count -> Count {{assoc comm}} . eq n(X) + Y = {right} .");
    assert_lint("termination", "not shown", &sum("X + n(Y)"), &sum("n(X + Y)"));
}

#[test]
fn dead_equations_and_assumptions() {
    let constant = "op c : -> Count . op f : Count -> Count . eq f(c) = z .";
    assert_lint("dead-equation", "`c` reduces to `z`", &format!("{constant} eq c = z ."), constant);
    let names = module("ops a b c : -> Count . pred p : Count .");
    let block = |more: &str| format!("{names}open M .\neq a = b .\neq p(a) = true .\n{more}\nred p(a) .\nclose\n");
    assert_eq!(messages("dead-equation", &block("")).len(), 1);
    assert_eq!(messages("dead-equation", &block("eq p(b) = true .")).len(), 0);
    let proof = format!(
        "{names}select M .\n:goal {{ eq p(c) = true . }}\n:ctf {{ eq a = b . }}\n:ctf {{ eq p(a) = true . }}\n"
    );
    assert_eq!(messages("dead-equation", &proof).len(), 1);
}

#[test]
fn a_finding_shows_its_source_and_can_be_allowed() {
    let text = |comment: &str| module(&format!("op f : Count -> Count .\n{comment}\neq f(X) = f(n(X)) ."));
    let run = cafe(&["lint"], &text(""));
    assert!(
        run.code == 1 && run.stdout.contains("a.cafe:5:1") && run.stdout.contains("@allow termination"),
        "{}",
        run.stdout
    );
    assert_eq!(cafe(&["lint"], &text("-- @allow termination")).code, 0);
    assert_eq!(cafe(&["lint"], &text("-- @allow incomplete")).code, 1);
    assert_eq!(cafe(&["lint"], &format!("{BASE}-- @allow termination\n{}", &text("")[BASE.len()..])).code, 0);
    assert_eq!(cafe(&["lint", "--allow", "termination"], &text("")).code, 0);
    assert_eq!(cafe(&["lint", "--allow", "everything"], &text("")).code, 2);
}
