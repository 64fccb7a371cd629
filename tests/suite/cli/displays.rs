//! Commands that only display hide no other command, and leave the right `$$term`.

use crate::support::{cafe, check};

const COIN: &str = "mod! COIN { [Face] ops head tail : -> Face op turn : Face -> Face op both : Face Face -> Face
  eq [over] : turn(head) = tail . eq [same] : both(F:Face, F) = F . }\nselect COIN .\n";

fn results(text: &str) -> Vec<String> {
    check(&format!("{COIN}{text}")).fields("reduce", "result")
}

fn error(text: &str) -> String {
    let run = cafe(&["check"], &format!("{COIN}{text}"));
    assert_eq!(run.code, 2, "{text}");
    run.stderr
}

#[test]
fn the_reduction_after_a_display_is_run() {
    let displays = [
        "start turn(head) . apply over at top",
        "apply -COIN.same with F = turn(head) within (1 2) of [1 .. 2] of term",
        "apply\n.1 within\nsubterm .",
        "apply ?",
        "choose {1, 2} of top",
        "match it to all +rules .",
        "find +rule",
        "binspect in COIN : head ==\n tail .",
        ":bgrind head == tail .",
        "names COIN .",
        "show op turn .",
        "set trace off .",
        "check regularity COIN .",
        "pwd",
        "clean memo",
        "dribble .",
    ];
    let text: String = displays.iter().map(|display| format!("{display} red turn(head) .\n")).collect();
    assert_eq!(results(&text), vec!["tail"; displays.len()]);
}

#[test]
fn a_display_that_would_swallow_a_command_is_an_error() {
    assert!(error("parse turn(head)\nred head == tail .").contains("final dot"));
    assert!(error("start head eq head = tail .").contains("final dot"));
    assert!(error("match top to rules\nred head == tail .").contains("this `match` has no final dot"));
    assert!(error("show COIN red head == tail .").contains("`show` takes the rest of its line"));
    assert!(error("apply over\nred head == tail .").contains("expected `at` or `within`"));
}

#[test]
fn each_context_has_its_last_term() {
    let text = "red head . parse turn(head) . red both($$term, head) .
        start turn(head) . apply reduce at term let x = $$term . red in NAT : 1 . red both(x, $$term) .
        open COIN . red head . let y = $$term . red turn(y) . close red turn($$term) .";
    assert_eq!(results(text), ["head", "both(tail,head)", "1", "tail", "head", "tail", "turn(tail)"]);
    assert!(error("start turn(head) . apply over at top red $$term .").contains("is not known"));
    assert!(error("red head . parse nothing . red $$term .").contains("is not known"));
    assert!(error("red head . open COIN . red $$term . close").contains("needs an earlier term"));
}

#[test]
fn an_expectation_is_read_or_reported() {
    let statuses = |text: &str| check(&format!("{COIN}{text}")).fields("reduce", "status");
    assert_eq!(
        statuses("--@Expects: tail\nred head .\n-- @expect head . -- as before\nred head ."),
        ["failed", "evaluated"]
    );
    assert!(check(&format!("{COIN}-- @expcet tail\nred head .")).stderr.contains("did you mean `@expect`?"));
    assert!(error("-- @expect tail\n-- @expect head\nred head .").contains("directly before a reduction"));
    assert!(error("-- @expect\nred head .").contains("needs the result"));
}
