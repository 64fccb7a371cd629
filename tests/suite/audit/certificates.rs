//! `theorem` events, `--certificates` and `cafe verify`, and the tests that replay certificates.

use super::COUNT;
use crate::support::{Folder, cafe, spec_names};

const PROOF: &str = "select COUNT .\n:goal { eq X:Count + z = X . }\n:ind on (X:Count)\n:apply (si rd)\n";

/// A folder with the certificate of [`PROOF`], and that certificate's path in it.
fn certified() -> (Folder, &'static str) {
    let folder = Folder::of_specs();
    folder.write("a.cafe", format!("{COUNT}{PROOF}"));
    assert_eq!(folder.cafe(&["check", "--strict", "--certificates", "out", "a.cafe"]).code, 0);
    (folder, "out/0001_count.cert")
}

#[test]
fn only_the_kernel_certifies() {
    let text = format!("{COUNT}{PROOF}red z + z = z .\n");
    assert_eq!(cafe(&["check", "--format", "json"], &text).fields("theorem", "status"), ["assumed"]);
    let events = cafe(&["check", "--strict", "--format", "json"], &text).events("theorem");
    let [event] = &events[..] else { panic!("{events:?}") };
    assert_eq!(
        [&event["file"], &event["statement"], &event["status"]],
        ["a.cafe", "eq (X:Count + z) = X:Count .", "certified"]
    );
    assert_eq!(event["line"], COUNT.lines().count() + 2);
}

#[test]
fn every_theorem_of_the_specs_is_certified_and_replayed() {
    let folder = Folder::of_specs();
    for name in spec_names() {
        let run = folder.cafe(&["check", "--strict", "--format", "json", "--certificates", "out", &name]);
        let theorems = run.events("theorem");
        let replayed = folder.cafe(&["verify", "out"]);
        assert_eq!((run.code, replayed.code), (0, 0), "{name}: {}", replayed.stdout);
        for theorem in theorems {
            assert_eq!(theorem["status"], "certified");
            assert!(
                replayed.stdout.contains(&format!("certified {name}:{}: ", theorem["line"])),
                "{}",
                replayed.stdout
            );
        }
    }
}

#[test]
fn verify_prints_the_statement_and_its_axioms() {
    let run = certified().0.cafe(&["verify", "out"]);
    assert_eq!(run.code, 0);
    assert!(
        run.stdout.contains("certified a.cafe:13: X:Count = (X + z)")
            && run.stdout.contains("a.cafe:7")
            && run.stdout.ends_with("ok: 1 theorem\n"),
        "{}",
        run.stdout
    );
}

#[test]
fn verify_tells_a_bad_step_from_a_damaged_file() {
    let (folder, path) = certified();
    let text = folder.read(path);
    let mut certificate = cafe_kernel::Certificate::read(&text).unwrap();
    certificate.proofs[0].steps.pop();
    for (changed, code) in
        [(certificate.to_string(), 1), (text[..text.len() / 2].into(), 2), ("proof".into(), 2), (text, 0)]
    {
        folder.write(path, changed);
        assert_eq!(folder.cafe(&["verify", "out"]).code, code);
    }
    assert_eq!(folder.cafe(&["verify", "lib"]).code, 2);
    assert_eq!(folder.cafe(&["verify", "nowhere"]).code, 2);
}

#[test]
fn a_run_replaces_the_certificates_of_the_last_and_nothing_else() {
    let (folder, _) = certified();
    folder.write("out/server.cert", "not ours");
    folder.write("a.cafe", format!("{COUNT}red even(z) .\n"));
    folder.cafe(&["check", "--certificates", "out", "a.cafe"]);
    assert_eq!(folder.read("out/server.cert"), "not ours");
    assert!(!folder.cafe(&["verify", "out"]).stdout.contains("certified"));
}

#[test]
fn assumptions_list_the_equations_that_are_no_definitions() {
    let text =
        format!("{COUNT}mod M {{ pr(NAMES) eq X:Count + z = X . }}\nred in M : even(n(x + z)) = (not even(x)) .\n");
    let run = cafe(&["check", "--strict", "--assumptions"], &text);
    let listed: Vec<&str> = run.stdout.lines().filter(|line| line.contains("equation at")).collect();
    assert!(run.code == 0 && matches!(listed[..], [only] if only.contains("+ z")), "{}{}", run.stdout, run.stderr);
}

#[test]
fn a_crate_has_a_test_for_each_theorem() {
    let (folder, _) = certified();
    folder.write("a.cafe", format!("{COUNT}{PROOF}select NAMES .\nred even(x) implies even(n(n(x))) .\n"));
    for (flags, is_ignored) in [(&[][..], true), (&["--strict"], false)] {
        assert_eq!(folder.cafe(&[&["build", "a.cafe", "-o", "crate"], flags].concat()).code, 0);
        let tests = folder.read("crate/tests/theorems.rs");
        assert!(
            tests.contains("fn goal_01()") && tests.contains("replay(0, 0)") && tests.contains("fn red_0001_even()"),
            "{tests}"
        );
        assert_eq!(tests.contains("#[ignore"), is_ignored);
        assert_eq!(folder.cafe(&["verify", "crate/certificates"]).code, 0);
    }
}
