//! The summary, colour, pipes, `--stats` and `--profile`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::{SHOP, assert_has};
use crate::support::{Folder, cafe, command};

#[test]
fn the_summary_counts_each_kind_apart() {
    let script =
        "red true .\nred small .\n-- @expect false\nred false .\n:goal { eq fits(small) = true . }\n:apply (rd)\n";
    let run = cafe(&["check"], &format!("{SHOP}{script}"));
    assert_eq!(run.code, 0);
    assert!(
        run.stdout.starts_with("goals:      1 proved\nreductions: 1 proved, 1 blessed, 1 evaluated\n"),
        "{}",
        run.stdout
    );
    assert!(run.stdout.ends_with("ok: 4 leaves\n"), "{}", run.stdout);
}

#[test]
fn the_summary_and_the_report_show_the_audit() {
    let partial = "open SHOP .\nop z : -> Size .\neq (small = large) = false .
        :goal { eq (z = small) = true . }\n:csp { eq z = small . }\n:apply (rd)\nclose\n";
    let folder = Folder::with(&[("a.cafe", &format!("{SHOP}{}", partial.repeat(12)))]);
    let run = folder.cafe(&["check", "--report", "report.html", "a.cafe"]);
    assert_eq!((run.code, run.stdout.matches("REFUTED exhaustive at a.cafe:").count()), (1, 10), "{}", run.stdout);
    assert_has(&run.stdout, &["... and 2 more refuted", "12 refuted\n", "FAILED: 12 checks of the audit\n"]);
    assert_eq!(folder.read("report.html").matches(r#""status":"refuted""#).count(), 12);
}

#[test]
fn assumed_checks_are_shown_when_strict_and_trusted_ones_always() {
    let goal = ":goal { eq sold(x) = true . }\n:def lemma = :init (eq sold(I:Item) = true .) by { I:Item <- x ; }\n";
    let (assumed, trusted) = (format!("{SHOP}{goal}:apply (lemma rd-)\n"), "\n-- @trust all is sold\n:def");
    let (lax, strict) = (cafe(&["check"], &assumed), cafe(&["check", "--strict"], &assumed));
    assert_eq!((lax.code, lax.stdout.contains("ASSUMED"), strict.code), (0, false, 1), "{}", lax.stdout);
    assert_has(&lax.stdout, &["1 assumed"]);
    assert_has(&strict.stdout, &["ASSUMED lemma at a.cafe:"]);
    let run = cafe(&["check", "--strict"], &assumed.replace("\n:def", trusted));
    assert_eq!(run.code, 0, "{}", run.stdout);
    assert_has(&run.stdout, &["TRUSTED lemma at a.cafe:", ": all is sold\n", "1 trusted"]);
}

#[test]
fn a_run_with_nothing_to_check_says_so() {
    for args in [&["check"][..], &["check", "--format", "json"], &["test"], &["build", "-o", "out"]] {
        let run = cafe(args, SHOP);
        assert_eq!(run.code, 0);
        assert_has(&run.stderr, &["nothing to check"]);
    }
}

#[test]
fn colour_is_for_terminals_or_when_forced() {
    let folder = Folder::with(&[("a.cafe", &format!("{SHOP}red false .\n"))]);
    let is_coloured = |variables: &[&str]| {
        let mut command = command(folder.path());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").envs(variables.iter().map(|name| (name, "1")));
        let output = command.args(["check", "a.cafe"]).output().unwrap();
        [output.stdout, output.stderr].concat().contains(&0x1b)
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    // Each output is more than a pipe holds.
    let folder = Folder::with(&[("a.cafe", &format!("{SHOP}{}", "red sold(x) and cheap(x) .\n".repeat(2000)))]);
    for args in [&["check", "--format", "json"][..], &["check", "--explain", "600"], &["run"]] {
        let mut command = command(folder.path());
        let mut child = command.args(args).arg("a.cafe").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(141), ""), "{args:?}");
    }
}

#[test]
fn stats_name_the_stages_and_count_the_rewrites() {
    let text = format!("{SHOP}red fits(small) and fits(large) .\n");
    let stats = &cafe(&["check", "--stats", "--format", "json"], &text).events("stats")[0];
    let stages: Vec<&str> = stats["stages"].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap()).collect();
    assert_eq!(stages, ["load", "check", "audit"]);
    assert_eq!(stats["rewrites"], 2);
    assert_has(
        &cafe(&["check", "--stats"], &text).stdout,
        &["ms  load\n", "ms  a::red_0001_fits at a.cafe:15, 2 rewrites"],
    );
}

#[test]
fn the_profile_tells_tried_from_fired() {
    let text = format!("{SHOP}open SHOP .\neq sold(x) = false .\nred listed(x) .\nred listed(x) .\nclose\n");
    let events = cafe(&["check", "--profile", "--format", "json"], &text).events("profile");
    let counts =
        |line: u32| events.iter().find(|it| it["line"] == line).map(|it| format!("{} {}", it["tried"], it["fired"]));
    assert_eq!([counts(9), counts(10), counts(11)], [Some("2 0".into()), Some("2 2".into()), None]);
    assert_has(
        &cafe(&["check", "--profile"], &text).stdout,
        &["2           0  a.cafe:9  ceq listed(I) = true if sold(I) ."],
    );
}

#[cfg(unix)]
#[test]
fn new_prints_commands_that_a_shell_can_run() {
    let folder = Folder::with(&[]);
    let printed = folder.cafe(&["new", "my proj's"]).stdout;
    let commands: Vec<&str> = printed.split('`').skip(1).step_by(2).collect();
    assert!(commands[0].starts_with("cafe check") && commands[1].starts_with("cafe prove"), "{printed}");
    let mut shell = std::process::Command::new("sh");
    shell.arg("-c").arg(format!("cafe() {{ \"$0\" \"$@\"; }}; {}", commands.join(" && ")));
    let output =
        shell.arg(crate::support::command(folder.path()).get_program()).current_dir(folder.path()).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
