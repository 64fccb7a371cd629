//! `--strict`, `@trust`, `--assumptions`, and the audit as tests.

use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::source::Source;
use cafe_runtime::machine::Limits;

use super::COUNT;
use crate::support::{Folder, cafe, spec_names};

const LEMMA: &str = "mod M { pr(NAMES)\n<axiom>\neq [zero :nonexec]: X:Count + z = X . }\nselect M .
<goal>\n:goal { eq x + z = x + (z + z) . }\n:apply (rd)
<goal>\n:goal { eq even(x + z) = even(x) . }\n<init>\n:init [zero] by { X:Count <- x ; }\n:apply (rd)\n";

/// [`LEMMA`], with a `@trust` comment at one of its marks.
fn trusting(mark: &str) -> String {
    let lines = LEMMA.lines().map(|line| if line == mark { "-- @trust shown on paper" } else { line });
    COUNT.to_owned() + &lines.filter(|line| !line.starts_with('<')).collect::<Vec<&str>>().join("\n")
}

#[test]
fn the_specs_pass_strictly_together_and_alone() {
    let (folder, names) = (Folder::of_specs(), spec_names());
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    for files in names.chunks(1).chain([&names[..]]) {
        let run = folder.cafe(&[&["check", "--strict", "--format", "json"], files].concat());
        assert_eq!(run.code, 0, "{}", run.stdout);
        assert!(!run.events("audit").is_empty());
    }
}

#[test]
fn trust_accepts_what_strict_rejects() {
    assert_eq!(cafe(&["check"], &trusting("nowhere")).code, 0);
    assert_eq!(cafe(&["check", "--strict"], &trusting("nowhere")).code, 1);
    for mark in ["<axiom>", "<goal>", "<init>"] {
        let run = cafe(&["check", "--strict", "--format", "json"], &trusting(mark));
        assert_eq!((run.code, run.fields("audit", "trusted")), (0, vec!["shown on paper".into()]), "{mark}");
    }
}

#[test]
fn trust_does_not_accept_a_refutation() {
    let text =
        format!("{COUNT}-- @trust surely\n:goal {{ eq even(x) = true . }}\n:csp {{ eq x = z . }}\n:apply (rd)\n");
    assert_eq!(cafe(&["check"], &text).code, 1);
}

#[test]
fn assumptions_are_inherited_from_lemmas() {
    let more = "\n:goal { eq even(y) = even(y + z) . }\n:init (eq even(X:Count + z) = even(X) .) by { X:Count <- y ; }\n:apply (rd)\n";
    let run = cafe(&["check", "--assumptions"], &(trusting("<init>") + more));
    let (_, last) = run.stdout.rsplit_once("eq even(y)").unwrap();
    assert!(last.contains("uses a.cafe:") && last.contains("trusted (shown on paper) lemma"), "{last}");
    assert!(run.stdout.contains("rests only on the equations of M"), "{}", run.stdout);
}

/// The name of each of the audit's tests, and its message if it fails.
fn tests_of(text: String, strict: bool) -> Vec<(String, Option<String>)> {
    let plan = Plan::of_source(Source::new("a.cafe".as_ref(), text), &Options::default());
    let run = |case: cafe_compiler::plan::Case| {
        let outcome = case.run(Limits::default());
        let explain = || cafe_compiler::hints::explanation(&plan, &case, Limits::default(), &outcome).text;
        (case.name.clone(), (!outcome.status.holds()).then(explain))
    };
    cafe_compiler::audit::tests(&plan, Limits::default(), strict).into_iter().map(run).collect()
}

#[test]
fn the_audit_becomes_one_test_for_each_check() {
    assert_eq!(tests_of(trusting("nowhere"), false), [("a::audit::lemma".into(), None)]);
    assert!(tests_of(trusting("nowhere"), true)[0].1.as_ref().unwrap().contains("[zero]"));
    let tests =
        tests_of(format!("{COUNT}:goal {{ eq even(x) = true . }}\n:csp {{ eq x = z . }}\n:apply (rd)\n"), false);
    assert_eq!(tests[0].0, "a::audit::exhaustive");
    assert!(tests[0].1.as_ref().unwrap().contains("red even(n(z))"), "{tests:?}");
}
