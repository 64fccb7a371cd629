//! `cafe explain` and `cafe run`.

use super::{COUNTER, LOOP, SHOP, assert_has, specs_without_last_split};
use crate::support::cafe;

#[test]
fn steps_cite_their_equations() {
    let text = format!("{SHOP}open SHOP .\neq size(x) = large .\nred fits(size(x)) .\nclose\n");
    let run = cafe(&["explain", "--leaf", "a.cafe:17"], &text);
    assert_eq!(run.code, 0);
    let expected = "a::red_0001_fits at a.cafe:17
   1  size(x)
        by a.cafe:16  eq size(x) = large . (assumed)
        --> large
   2  fits(large)
        by a.cafe:12  eq fits(large) = true .
        --> true

proved in 2 rewrites: (true):Bool
";
    assert_eq!(run.stdout, expected);
}

#[test]
fn a_search_shows_its_path() {
    let run = cafe(&["explain", "--leaf", "search"], &format!("{COUNTER}red c(0) =(1,*)=>* c(2) .\n"));
    let step = "    by a.cafe:6  ctrans [up]: c(N) => c(N + 1) if N < 3 .\n";
    assert_has(
        &run.stdout,
        &[&format!("  state 0: (c(0)):State\n{step}  state 1: (c(1)):State\n{step}  state 2: (c(2))")],
    );
}

#[test]
fn a_leaf_is_found_by_any_of_its_names() {
    let folder = specs_without_last_split();
    let first_failure = folder.cafe(&["explain", "lock-ots.cafe"]);
    assert_eq!(first_failure.code, 1);
    for name in ["lock_ots::goal_02_mutex::case_4_1_1_2", "mutex::case_4_1_1_2"] {
        assert_eq!(folder.cafe(&["explain", "lock-ots.cafe", "--leaf", name]).stdout, first_failure.stdout);
    }
    for (name, message) in [("mutex", "fits"), ("nowhere", "no leaf is called `nowhere`")] {
        let run = folder.cafe(&["explain", "lock-ots.cafe", "--leaf", name]);
        assert_eq!(run.code, 2);
        assert_has(&run.stderr, &[message, "lock_ots::"]);
    }
}

#[test]
fn a_loop_shows_its_first_steps() {
    let run = cafe(&["explain", "--steps", "4", "--max-rewrites", "100"], &format!("{LOOP}red a .\n"));
    assert_eq!((run.code, run.stdout.matches(" by a.cafe:").count()), (1, 4), "{}", run.stdout);
    assert_has(&run.stdout, &["the first 4 of", "--max-rewrites"]);
}

#[test]
fn run_prints_in_the_layout_of_the_interpreter() {
    let script = "--> hello\nred 1 > 2 .\nred N .\nred c(0) =(*,*)=>* c(N) suchThat N > 2 .\nshow path 0-3\n\
        show path labels 0-1\nred c(0) =(1,*)=>+ c(1) .\nred c(0) =(*,1)=>* c(9) .\n";
    let run = cafe(&["run"], &format!("{COUNTER}{script}"));
    assert_eq!(run.code, 0);
    let parts = [
        "--> hello\n-- reduce in COUNTER : (1 > 2):Bool\n(false):Bool\n",
        "-- reduce in COUNTER : N:Nat\nN:Nat\n",
        ":Bool\n** Found [state 0-3] (c(3)):State\n",
        "    { N |-> 3 }\n\n** No more possible transitions.\n(true):Bool\n",
        "  ctrans [up]: c(N) => c(N + 1) if N < 3\n[state 0-3] (c(3)):State\n    { N |-> 3 }\n[up]\n",
        "-- target: c(1)\n    {}\n\n-- found required number of solutions 1.\n",
        ":Bool\n-- reached to the specified search depth 1.\n(false):Bool\n",
    ];
    assert_has(&run.stdout, &parts);
}
