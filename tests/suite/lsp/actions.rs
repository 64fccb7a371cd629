//! Each action is applied, and its result checked by the command.

use cafe_tests::editor::{Editor, edited, position};
use serde_json::Value;

use super::{PEANO, editing};
use crate::support::cafe;

fn action(editor: &mut Editor, text: &str, at: &str, title: &str) -> Value {
    let actions = editor.ask("codeAction", "a.cafe", position(text, at));
    actions
        .as_array()
        .unwrap()
        .iter()
        .find(|action| action["title"] == title)
        .unwrap_or_else(|| panic!("{actions}"))
        .clone()
}

fn applied(text: &str, at: &str, title: &str) -> String {
    edited(text, &action(&mut editing(text).0, text, at, title)["edit"])
}

#[track_caller]
fn assert_certified(text: &str) {
    let run = cafe(&["check", "--strict"], text);
    assert_eq!(run.code, 0, "{text}\n{}{}", run.stdout, run.stderr);
}

#[test]
fn prove_this_goal_inserts_a_score_or_shows_a_counterexample() {
    let true_goal = format!("{PEANO}select PEANO .\n:goal {{ eq M + N = N + M . }}\n").replace('\n', "\r\n");
    let (mut editor, _folder) = editing(&true_goal);
    let command = action(&mut editor, &true_goal, ":goal", "Prove this goal")["command"].clone();
    assert_eq!(editor.request("workspace/executeCommand", command.clone())["result"]["status"], "proved");
    let proved =
        edited(&true_goal, &editor.take(|message| message["method"] == "workspace/applyEdit")["params"]["edit"]);
    assert_eq!(proved.matches('\n').count(), proved.matches("\r\n").count());
    assert_certified(&proved);

    editor.change("a.cafe", serde_json::json!({"text": true_goal.replace("= N + M", "= N + N")}));
    assert_eq!(editor.request("workspace/executeCommand", command)["result"]["status"], "refuted");
    let shown = editor.take(|message| message["method"] == "window/showMessage");
    assert!(shown["params"]["message"].as_str().unwrap().contains("it is false for\n  M = "), "{shown}");
}

#[test]
fn record_this_result() {
    let text = &format!("{PEANO}  red in PEANO : s(0) + 0 .\n");
    let recorded = applied(text, "red", "Record this result");
    assert!(recorded.ends_with("\n  -- @expect s(0)\n  red in PEANO : s(0) + 0 .\n"), "{recorded}");
    assert_eq!(applied(&recorded.replace("@expect s(0)", "@expect 0"), "red", "Record this result"), recorded);
    assert_eq!(editing(&recorded).0.ask("codeAction", "a.cafe", position(&recorded, "red")), serde_json::json!([]));
}

const SIGNS: &str = "mod! SIGNS { pr(PEANO) pred signed : Nat eq signed(0) = true . eq signed(s(M:Nat)) = true . }\n";

#[test]
fn add_the_missing_case_to_a_split() {
    for constants in ["op n : -> Nat .", "ops n m : -> Nat ."] {
        let text = &format!(
            "{PEANO}{SIGNS}open SIGNS .\n{constants}\n:goal {{ eq signed(n) = true . }}\n:def cases = :csp {{ eq n = 0 . }}
:apply (cases rd)\nclose\n"
        );
        let mended = applied(text, ":csp", "Add the missing case");
        assert_eq!(mended.contains("eq n = s(m) . }"), constants.contains('m'), "{mended}");
        assert_certified(&mended);
    }
}

#[test]
fn add_the_missing_case_to_a_score() {
    let text = "mod* DOOR { [Key] preds fits opens : Key var K : Key
  ceq opens(K) = true if fits(K) . ceq opens(K) = true if not fits(K) . }
open DOOR .\n  op k : -> Key .\n  eq fits(k) = true .\n  red opens(k) .\nclose\n";
    assert_eq!(cafe(&["check", "--strict"], text).code, 1);
    assert_certified(&applied(text, "red opens", "Add the missing case"));
}
