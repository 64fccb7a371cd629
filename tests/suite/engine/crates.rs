//! What `cafe build` writes.

use std::process::Command;

use crate::support::{Folder, cafe_in, root, spec_names};

const COUNTER: &str = "mod! COUNTER {
  [Count < Tally]
  op zero : -> Count {constr}
  op next : Count -> Count {constr}
  op __ : Tally Tally -> Tally {assoc comm}
  pred even : Count
  eq even(zero) = true .
  eq even(next(zero)) = false .
  eq even(next(next(C:Count))) = even(C) .
  pred some-even : Tally
  ceq some-even(C:Count T:Tally) = true if even(C) .
}
select COUNTER .
red some-even(next(zero) zero) .
open COUNTER .
  op c : -> Count .
  eq even(c) = false .
  red even(next(next(c))) .
close
:goal { eq even(zero) = true . }
:apply (rd)
";

#[test]
fn decision_trees_become_match_code() {
    let folder = Folder::with(&[("counter.cafe", COUNTER)]);
    assert_eq!(folder.cafe(&["build", "counter.cafe", "-o", "out"]).code, 0);
    let code = folder.read("out/matchers/lib.rs");
    insta::assert_snapshot!(&code[code.find("// eq even").unwrap()..]);
}

#[test]
fn the_crate_stands_alone_and_fails_exactly_the_false_leaves() {
    let folder = Folder::with(&[("counter.cafe", &format!("{COUNTER}:goal {{ eq even(C:Count) = true . }}\n"))]);
    assert_eq!(folder.cafe(&["build", "counter.cafe", "-o", "out"]).code, 0);
    std::fs::remove_file(folder.path().join("counter.cafe")).unwrap();
    // Optimising the runtime once more would only make this test slow.
    let unoptimised = [
        "--config",
        "profile.dev.package.cafe-runtime.opt-level=0",
        "--config",
        "profile.dev.package.\"*\".opt-level=0",
    ];
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["test", "--locked"]).args(unoptimised).current_dir(folder.path().join("out"));
    let output = cargo.env("CARGO_TARGET_DIR", format!("{}/alone", env!("CARGO_TARGET_TMPDIR"))).output().unwrap();
    let (report, log) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(!output.status.success() && !log.contains("warning"), "{log}");
    for line in [
        "counter::red_0001_some_even ... ok",
        "counter::red_0002_even ... FAILED",
        "counter::goal_01_even::root ... ok",
        "counter::goal_02_even::root ... FAILED",
        "goal: eq even(C:Count) = true .",
        "result: ",
        "`cafe explain`",
        "; 2 failed",
    ] {
        assert!(report.contains(line), "{line} is not in\n{report}{log}");
    }
    assert!(report.contains("counter.cafe:18") && report.contains("even(c) = false"), "{report}");
}

#[test]
fn the_checked_in_crate_is_current() {
    let (folder, specs) =
        (Folder::with(&[]), spec_names().iter().map(|name| format!("specs/{name}")).collect::<Vec<String>>());
    let out = folder.path().join("generated");
    let options = ["build", "--strict", "--runtime", "../runtime", "-o", out.to_str().unwrap()];
    assert_eq!(
        cafe_in(&root(), &options.into_iter().chain(specs.iter().map(String::as_str)).collect::<Vec<&str>>()).code,
        0
    );
    for name in
        folder.read("generated/.cafe-files").lines().chain([".cafe-files"]).map(|name| format!("generated/{name}"))
    {
        let is_current = std::fs::read_to_string(root().join(&name)).is_ok_and(|text| text == folder.read(&name));
        assert!(
            is_current,
            "{name} is stale; run `cargo run -- build --strict --runtime ../runtime -o generated specs/*.cafe`"
        );
    }
}

#[test]
fn a_crate_pins_the_compiler_and_the_dependencies_that_are_tested_here() {
    let folder = Folder::with(&[("counter.cafe", COUNTER)]);
    assert_eq!(folder.cafe(&["build", "counter.cafe", "-o", "out"]).code, 0);
    for manifest in ["out/Cargo.toml", "out/matchers/Cargo.toml", "out/runtime/Cargo.toml"] {
        assert!(folder.read(manifest).contains(concat!("rust-version = \"", env!("CARGO_PKG_RUST_VERSION"))));
    }
    let (ours, lock) = (std::fs::read_to_string(root().join("Cargo.lock")).unwrap(), folder.read("out/Cargo.lock"));
    let checksums: Vec<&str> = lock.lines().filter(|line| line.starts_with("checksum")).collect();
    assert!(checksums.len() >= 5, "{lock}");
    for checksum in checksums {
        assert!(ours.contains(checksum), "copy the new entries of Cargo.lock to codegen/dependencies.lock");
    }

    // Before crates came with a lock file, Cargo wrote it.
    folder.write("out/.cafe-files", folder.read("out/.cafe-files").replace("Cargo.lock\n", ""));
    folder.write("out/Cargo.lock", "version = 4\n");
    assert_eq!(folder.cafe(&["build", "counter.cafe", "-o", "out"]).code, 0);
    assert_eq!(folder.read("out/Cargo.lock"), lock);
}

#[test]
fn a_failure_in_one_file_does_not_hide_the_next() {
    let folder = Folder::with(&[("first.cafe", "red in BOOL : false ."), ("second.cafe", "red in BOOL : true .")]);
    let run = folder.cafe(&["test", "--format", "json", "first.cafe", "second.cafe"]);
    assert_eq!(run.fields("reduce", "status"), ["failed", "proved"]);
}

#[cfg(unix)]
#[test]
fn a_failed_build_runs_once_and_in_one_folder_however_the_file_is_named() {
    use std::os::unix::fs::PermissionsExt;

    let script = "#!/bin/sh\npwd >> \"$0.log\"\necho '{\"reason\":\"build-finished\",\"success\":false}'\nexit 101\n";
    let folder = Folder::with(&[("counter.cafe", COUNTER), ("cargo", script)]);
    let cargo = folder.path().join("cargo");
    std::fs::set_permissions(&cargo, std::fs::Permissions::from_mode(0o755)).unwrap();
    for name in ["counter.cafe", "./counter.cafe"] {
        let output = crate::support::command(folder.path()).env("CARGO", &cargo).args(["test", name]).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
    }
    let log = folder.read("cargo.log");
    let builds: Vec<&str> = log.lines().collect();
    assert!(builds.len() == 2 && builds[0] == builds[1], "{log}");
}
