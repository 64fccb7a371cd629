//! Where the input comes from, and what is said of slips in it.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Folder, cafe, check, command};

const CLAIM: &str = "red in UNIT : holds .\n";

fn unit(value: bool) -> String {
    format!("mod UNIT {{ op holds : -> Bool eq holds = {value} . }}\n")
}

#[test]
fn files_are_found_as_the_reference_finds_them() {
    let scripts = [
        "in good shelf/my unit.cafe -- with spaces",
        "in ~/good shelf/unit .",
        "set libpath + bad:good shelf\nset libpath - bad\nrequire unit",
        "set libpath + bad\nset libpath good shelf .\nin unit",
        "pushd bad\npopd\ncd good shelf\nin unit",
        "autoload UNIT good shelf/unit",
    ];
    let (good, bad) = (unit(true), unit(false));
    let folder =
        Folder::with(&[("good shelf/my unit.cafe", &good), ("good shelf/unit.mod", &good), ("bad/unit.mod", &bad)]);
    for script in scripts {
        folder.write("a.cafe", format!("{script}\n{CLAIM}"));
        let output = command(folder.path()).env("HOME", folder.path()).args(["check", "a.cafe"]).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{script}: {output:?}");
    }
}

#[test]
fn a_folder_means_its_files_each_once_and_in_a_working_order() {
    let folder = Folder::with(&[
        ("p/a.cafe", "red in TOP : holds .\n"),
        ("p/b.mod", "mod TOP { pr(UNIT) }\nin c\n"),
        ("p/c.cafe", "red in TOP : not not holds .\n"),
        ("p/d.cafe", &unit(true)),
        ("p/.#d.cafe", "junk"),
        ("p/notes.txt", "junk"),
        ("empty/notes.txt", ""),
    ]);
    let run = folder.cafe(&["check", "--format", "json", "p"]);
    let names: Vec<String> = run.fields("reduce", "file").iter().map(|file| file[2..].to_owned()).collect();
    assert_eq!((run.code, names), (0, vec!["c.cafe".to_owned(), "a.cafe".to_owned()]), "{}", run.stderr);
    assert!(folder.cafe(&["check", "empty"]).stderr.contains("has no `.cafe` or `.mod` file"));
}

#[test]
fn a_dash_means_standard_input() {
    let folder = Folder::with(&[("unit.cafe", &unit(false))]);
    let mut check = command(folder.path());
    let mut child =
        check.args(["check", "unit.cafe", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(CLAIM.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("<stdin>:1"));
}

#[test]
fn an_error_names_its_cause() {
    let cases = [
        ("mod M { [S]\nop a ： -> S\nop b : -> S }", "full-width sign `：`"),
        ("mod M { [S]\nop f : S → S\nop b : -> S }", "if `->` is meant"),
        ("mod M { [S]\npred p :S\npred q : S }", "this declaration has no `:`"),
        ("mod M { [S] ops a b : -> S op f : S -> S eq f(a)=b . }", "`=` needs a space on each side"),
        ("mod M { [S] ops a b : -> S op _._ : S S -> S } red in M : a . b .", "needs parentheses"),
        ("mod M { op a : -> Bool eq a = #!! (not nil) . }", "the Lisp escape `#!!`"),
        ("mod M { pr(FOPL-CLAUSE) }", "PigNose"),
        ("mod M { pvar X : Bool }", "PigNose"),
        ("set exec limit 3", "`set exec limit` is not supported"),
    ];
    for (text, cause) in cases {
        let run = cafe(&["check"], text);
        assert!(run.code == 2 && run.stderr.contains(cause), "{text}: {}", run.stderr);
    }
}

#[test]
fn what_is_ignored_gets_a_warning() {
    let run = check(
        "set trace maybe\nset rwt limit 1e3\nset verbos on\nset stats off .
        mod M { [Head Tail] op h : -> Head ops t u : -> Tail
          op f : Head -> Head {prec: 200 strat: (2 0) comm}
          op _;_ : Head Tail -> Tail {id: t}
          op _^_ : Head Tail -> Head {id: t}
          attr g {comm} }
        red in M : (h ; t) =/= u and h ^ t == h .",
    );
    let warnings = [
        "`set trace` takes `on` or `off`",
        "`set rwt limit` takes a number",
        "did you mean `verbose`?",
        "`prec: 200` is ignored",
        "it names argument 2, but the operator has 1",
        "`comm` is ignored",
        "this `id:` is ignored",
        "this `id:` fits only one argument",
        "has not declared `g`",
    ];
    for warning in warnings {
        assert!(run.stderr.contains(warning), "{warning}: {}", run.stderr);
    }
    assert_eq!((run.code, run.stderr.matches("warning:").count()), (0, warnings.len()));
}
