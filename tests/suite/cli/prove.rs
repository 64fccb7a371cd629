//! `cafe prove`: its answers, what it writes, and that the check accepts that.

use super::assert_has;
use crate::support::{Folder, Run, root};

const LOCK: &str = "in lib/lock-data.cafe\nin lib/lock-observers.cafe\nselect LOCK-INVARIANTS .\n";
const MUTEX: &str = ":goal { eq mutex(S:Run, I:Pid, J:Pid) = true . }\n";
const GUARDED: &str = ":goal { eq guarded(S:Run, I:Pid) = true . }\n";
/// False after `request` and `acquire`.
const NOBODY_ENTERS: &str = ":goal { eq (phase(S:Run, I:Pid) = inside) = false . }\n";
/// Nothing defines the predicate, so the goal is neither proved nor refuted.
const UNKNOWN: &str = "mod* LUCK { pr(LOCK-INVARIANTS) pred lucky : Pid . }\nselect LUCK .
:goal { eq (phase(S:Run, I:Pid) = waiting implies lucky(I)) = true . }\n";

fn folder_with(text: &str) -> Folder {
    let folder = Folder::of_specs();
    folder.write("a.cafe", text);
    folder
}

fn prove(folder: &Folder, flags: &[&str]) -> Run {
    folder.cafe(&[&["prove", "a.cafe"], flags].concat())
}

fn statuses(folder: &Folder, flags: &[&str]) -> Vec<String> {
    prove(folder, &[&["--format", "json"], flags].concat()).fields("prove", "status")
}

/// Writes the proofs, and gives the new text. It has all old lines, passes the strict check, and is final.
#[track_caller]
fn completed(text: &str, flags: &[&str]) -> String {
    let folder = folder_with(text);
    let flags = [&["--write"], flags].concat();
    let run = prove(&folder, &flags);
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
    let written = folder.read("a.cafe");
    let mut lines = written.lines();
    assert!(written.len() > text.len() && text.lines().all(|old| lines.any(|line| line == old)), "{written}");
    let check = folder.cafe(&["check", "--strict", "a.cafe"]);
    assert_eq!(check.code, 0, "{written}\n{}{}", check.stdout, check.stderr);
    assert_eq!((prove(&folder, &flags).code, folder.read("a.cafe")), (0, written.clone()));
    written
}

fn spec(name: &str) -> String {
    std::fs::read_to_string(root().join("specs").join(name)).unwrap()
}

#[test]
fn invariants_are_proved_with_each_other() {
    let written = completed(&format!("{LOCK}-- At most one is inside.\n{MUTEX}{GUARDED}"), &[]);
    assert_has(
        &written,
        &[&format!("-- At most one is inside.\n{MUTEX}"), ":init ( eq guarded(S:Run,I:Pid) = true . )"],
    );
}

#[test]
fn a_missing_invariant_is_found_named_and_explained() {
    let written = completed(&format!("{LOCK}{MUTEX}"), &[]);
    assert_eq!(written.matches(":goal").count(), 2, "{written}");
    assert_has(&written, &["-- Needed for mutex at the step acquire.\n:goal { eq [inv-"]);
}

#[test]
fn dekkers_algorithm_is_proved_from_mutual_exclusion_alone() {
    assert!(completed(&spec("open/dekker.cafe"), &[]).matches(":goal").count() <= 3);
}

#[test]
fn dekkers_algorithm_fails_if_a_process_does_not_ask_again() {
    let broken =
        spec("open/dekker.cafe").replace("wants(ask-again(S, P), Q) = (P = Q or", "wants(ask-again(S, P), Q) = (");
    assert_eq!(statuses(&folder_with(&broken), &[]), ["refuted"]);
}

#[test]
fn the_proof_can_be_written_as_blocks() {
    let written = completed(&format!("{LOCK}{MUTEX}{GUARDED}"), &["--blocks"]);
    assert_has(&written, &["red mutex(start,i,j) .", "red mutex(prev,i,j) implies mutex(request(prev,pid1),i,j) ."]);
    assert!(!written.contains(":ctf"), "{written}");
}

#[test]
fn goals_in_a_block_of_the_users_share_its_constants() {
    let goals = "open LOCK-INVARIANTS .\nop now : -> Run .\nops i j : -> Pid .
:goal { eq mutex(now, i, j) = true . }\n:goal { eq guarded(now, i) = true . }\nclose";
    assert_eq!(completed(&format!("{LOCK}{goals}"), &[]).matches("op prev ").count(), 1);
}

#[test]
fn a_goal_may_have_several_sentences_and_a_condition() {
    let goal =
        ":goal { eq mutex(S:Run, I:Pid, J:Pid) = true . ceq flag(S:Run) = taken if phase(S, I:Pid) = inside . }\n";
    completed(&format!("{LOCK}{goal}"), &[]);
}

#[test]
fn a_partial_script_is_kept_and_completed() {
    let whole = spec("lock-ots.cafe");
    let begun = &whole[..whole.find("-- The flag was free").unwrap()];
    assert!(!completed(begun, &[]).contains(":select root"));
    let induction = format!("{LOCK}{MUTEX}:ind on (S:Run)\n:apply (si)\n:select 3 .\n{GUARDED}");
    assert!(!completed(&induction, &[]).contains(":select root"));
}

#[test]
fn missing_and_failing_blocks_are_made_good() {
    let whole = spec("lock-scores.cafe");
    let first = whole.find("-- Just one of them enters").unwrap();
    let last = whole.find("-- Neither enters").unwrap();
    assert_has(&completed(&[&whole[..first], &whole[last..]].concat(), &[])[last..], &["red guarded(s',"]);
    let without_lemma = whole.replace("red guarded(s, j) and mutex", "red mutex");
    assert_has(&completed(&without_lemma, &[]), &["-- @expect false", "red guarded(s,j) implies"]);
}

#[test]
fn whole_scores_become_scripts_on_request() {
    let whole = spec("lock-scores.cafe");
    assert!(statuses(&folder_with(&whole), &[]).is_empty());
    assert_eq!(completed(&whole, &["--scripts"]).matches(":goal").count(), 2);
}

#[test]
fn a_search_predicate_is_proved_rule_by_rule() {
    let module = "mod! LAMPS {
  inc(RWL)
  [Lamp State]
  ops off on : -> Lamp {constr} .
  op pair : Lamp Lamp -> State {constr} .
  preds lit : Lamp .
  preds frugal stays-frugal : State .
  vars L M : Lamp .
  eq lit(off) = false .
  eq lit(on) = true .
  eq frugal(pair(L, M)) = not (lit(L) and lit(M)) .
  trans pair(off, off) => pair(on, off) .
  trans pair(L, M) => pair(M, L) .
  ctrans pair(L, off) => pair(L, on) if not lit(L) .
  eq stays-frugal(S:State) = not (S =(*,1)=>+ T:State if C:Bool
    suchThat not ((C implies frugal(S) implies frugal(T)) == true) { true }) .
}
open LAMPS .
op now : -> State .
:goal { eq stays-frugal(now) = true . }
close
";
    assert_has(&completed(module, &[]), &["eq now = pair(off,off) ."]);
    let broken = folder_with(&module.replace("if not lit(L)", "if lit(L)"));
    assert_ne!(statuses(&broken, &["--time", "2"]), ["proved"]);
}

#[test]
fn a_refutation_has_the_shortest_trace_and_a_block_that_gives_false() {
    let folder = folder_with(&format!("{LOCK}{NOBODY_ENTERS}"));
    let run = prove(&folder, &["--format", "json"]);
    let event = &run.events("prove")[0];
    assert_eq!((run.code, &event["status"], &event["line"]), (1, &"refuted".into(), &4.into()));
    assert_eq!(event["values"]["S"], "acquire(request(start,pid#1),pid#1)");
    assert_eq!(event["trace"][1]["changes"][0], "phase(pid#1) = waiting");
    folder.write("a.cafe", format!("{LOCK}{}\n", event["block"].as_str().unwrap()));
    assert_eq!(folder.cafe(&["check", "--format", "json", "a.cafe"]).fields("reduce", "result"), ["false"]);
}

#[test]
fn a_false_goal_is_no_lemma_and_the_others_are_still_written() {
    let folder = folder_with(&format!("{LOCK}{NOBODY_ENTERS}{MUTEX}{GUARDED}"));
    assert_eq!(statuses(&folder, &["--write"]), ["refuted", "proved", "proved"]);
    assert_eq!(statuses(&folder, &[]), ["refuted"]);
}

#[test]
fn an_open_goal_shows_its_stuck_case_and_ends_in_time() {
    let folder = folder_with(&format!("{LOCK}{UNKNOWN}"));
    let run = prove(&folder, &["--time", "2", "--write"]);
    assert_eq!((run.code, folder.read("a.cafe")), (1, format!("{LOCK}{UNKNOWN}")));
    assert_has(&run.stdout, &["OPEN a.cafe:6", "tried induction on S", "S = request(prev,pid1)", "not (lucky("]);
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let folder = folder_with(&format!("{LOCK}{NOBODY_ENTERS}{MUTEX}{GUARDED}"));
    assert_eq!(prove(&folder, &["-j", "1"]).stdout, prove(&folder, &["-j", "4"]).stdout);
}

#[test]
fn the_encoding_and_the_line_ends_are_kept() {
    let text = format!("-- 相互排除\n{LOCK}{MUTEX}{GUARDED}");
    let stored = |text: &str| -> Vec<u8> {
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let folder = Folder::of_specs();
    folder.write("a.cafe", stored(&text));
    assert_eq!(prove(&folder, &["--write"]).code, 0);
    assert_eq!(std::fs::read(folder.path().join("a.cafe")).unwrap(), stored(&completed(&text, &[])));
}

#[test]
fn wrong_input_is_not_searched() {
    let run = prove(&folder_with(&format!("{LOCK}:goal {{ eq nonsense(S:Run) = true . }}\n")), &["--write"]);
    assert_eq!((run.code, run.stdout.as_str()), (2, ""));
}

#[cfg(target_os = "linux")]
mod while_it_runs {
    use std::process::{Child, Command, Stdio};
    use std::time::Duration;

    use super::{Folder, GUARDED, LOCK, MUTEX, assert_has, folder_with};
    use crate::support::command;

    /// A counter has no end, and neither has the search for a run that breaks a claim about it.
    const ENDLESS: &str = "mod* TICKS { pr(NAT) [Run] op start : -> Run {constr} . op tick : Run -> Run {constr} .
  op count : Run -> Nat . eq count(start) = 0 . eq count(tick(S:Run)) = count(S) + 1 . }
select TICKS .\n:goal { eq count(S:Run) < 1000000000 = true . }\n";

    /// A run that has read its input and is searching.
    fn searching() -> (Folder, Child) {
        let folder = folder_with(&format!("{LOCK}{MUTEX}{GUARDED}{ENDLESS}"));
        let mut command = command(folder.path());
        command.args(["prove", "a.cafe", "--write", "--time", "100", "-j", "2"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let status = format!("/proc/{}/stat", child.id());
        let ticks = || -> u64 {
            let stat = std::fs::read_to_string(&status).unwrap();
            stat.split_whitespace().nth(13).unwrap().parse().unwrap()
        };
        // Processor time, which a busy machine does not shorten.
        while ticks() < 100 {
            assert!(child.try_wait().unwrap().is_none(), "the search has ended by itself");
            std::thread::sleep(Duration::from_millis(50));
        }
        (folder, child)
    }

    fn interrupt(child: Child) -> std::process::Output {
        assert!(Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap().success());
        child.wait_with_output().unwrap()
    }

    #[test]
    fn ctrl_c_ends_it_with_what_is_done() {
        let (folder, child) = searching();
        let output = interrupt(child);
        assert_eq!(output.status.code(), Some(1));
        assert_has(&String::from_utf8_lossy(&output.stdout), &["2 proved, 1 open (interrupted)"]);
        assert_has(&folder.read("a.cafe"), &[":apply"]);
    }

    #[test]
    fn a_file_that_has_changed_is_left_alone() {
        let (folder, child) = searching();
        folder.write("a.cafe", "-- edited\n");
        let output = interrupt(child);
        assert_eq!((output.status.code(), folder.read("a.cafe").as_str()), (Some(2), "-- edited\n"));
        assert_has(&String::from_utf8_lossy(&output.stderr), &["cannot write to `a.cafe`: it has changed"]);
    }
}
