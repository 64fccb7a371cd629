//! Runaways end, name their limit, and leave the other leaves alone.

use super::{LOOP, assert_has};
use crate::support::{Run, cafe};

const RUNAWAYS: &str = "mod! RUNAWAYS {
  [N]
  op z : -> N .
  ops s deep wide at : N -> N .
  eq deep(X:N) = s(deep(X)) .
  eq wide(X:N) = wide(s(X)) .
  trans at(X:N) => at(s(X)) .
}
select RUNAWAYS .
";

/// Runs a reduction that must stop at the limit of `flag`, and one after it that must hold.
fn stopped(command: &str, term: &str, flag: &str, value: &str) -> Run {
    let text = format!("{LOOP}{RUNAWAYS}red {term} .\nred true .\n");
    let run = cafe(&[command, "--format", "json", flag, value], &text);
    assert_eq!(run.code, 1, "{}", run.stderr);
    assert_eq!(run.fields("reduce", "status"), ["error", "proved"]);
    assert_eq!(run.fields("reduce", "result")[0], "");
    assert_has(&run.fields("reduce", "message")[0], &[flag]);
    run
}

#[test]
fn a_loop_names_the_equations_that_repeat() {
    let run = cafe(&["check", "--max-rewrites", "1000"], &format!("{LOOP}red a .\n"));
    assert_has(
        &run.stdout,
        &["limit of 1000 rewrites", "a.cafe:4  eq a = b .", "a.cafe:5  eq b = a .", "1 stopped at a limit"],
    );
}

#[test]
fn each_limit_stops_its_runaway() {
    stopped("check", "in LOOP : a", "--max-rewrites", "1000");
    stopped("check", "in LOOP : a", "--timeout", "0.01");
    stopped("check", "deep(z)", "--max-depth", "500");
    stopped("check", "wide(z)", "--max-memory", "2");
}

#[test]
fn a_search_that_is_cut_short_never_answers() {
    stopped("check", "at(z) =(*,*)=>* z", "--max-states", "100");
    stopped("check", "not (at(z) =(*,*)=>* z)", "--max-states", "100");
    stopped("check", "at(z) =(*,*)=>* z", "--max-rewrites", "100");
}

#[test]
fn a_goal_that_hits_a_limit_is_an_error() {
    let text = format!("{LOOP}:goal {{ eq a = b . }}\n:apply (rd)\n");
    let run = cafe(&["check", "--format", "json", "--max-rewrites", "1000"], &text);
    assert_eq!((run.code, run.fields("proof", "status")), (1, vec!["error".into()]));
}

#[test]
fn limits_hold_in_generated_tests() {
    let run = stopped("test", "in LOOP : a", "--max-rewrites", "1000");
    assert_has(&run.stdout, &["a.cafe:4", "a.cafe:5"]);
}

#[test]
fn deep_nesting_is_handled_or_refused() {
    let nest = |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(100_000), close.repeat(100_000));
    let scripts = [
        format!("red {} .", nest("s(", "z", ")")),
        format!("red {} .", nest("(", "z", ")")),
        format!("red {} .", nest("not ", "true", "")),
        format!("open {} .\nred z .\nclose", nest("(", "RUNAWAYS", ")")),
        format!("mod M {{ {} }}", nest("signature { ", "[S]", " }")),
    ];
    for script in scripts {
        let run = cafe(&["check"], &format!("{RUNAWAYS}{script}\n"));
        assert!(run.code == 0 || (run.code == 2 && run.stderr.contains("error")), "{}: {}", &script[..20], run.code);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn sixteen_jobs_fit_in_three_gigabytes_of_address_space() {
    let reductions = "red s(z) == s(z) .\n".repeat(64);
    let folder = crate::support::Folder::with(&[("a.cafe", &format!("{RUNAWAYS}{reductions}"))]);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#"ulimit -v 3000000 && exec "$0" check -j 16 a.cafe"#, env!("CARGO_BIN_EXE_cafe-under-test")]);
    let output = shell.current_dir(folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_has(&String::from_utf8_lossy(&output.stdout), &["64 leaves"]);
}
