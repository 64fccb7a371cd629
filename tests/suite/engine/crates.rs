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
fn the_crate_stands_alone_and_fails_exactly_the_false_leaf() {
    let folder = Folder::with(&[("counter.cafe", COUNTER)]);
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
    cargo.arg("test").args(unoptimised).current_dir(folder.path().join("out"));
    let output = cargo.env("CARGO_TARGET_DIR", format!("{}/alone", env!("CARGO_TARGET_TMPDIR"))).output().unwrap();
    let (report, log) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(!output.status.success() && !log.contains("warning"), "{log}");
    for line in [
        "counter::red_0001_some_even ... ok",
        "counter::red_0002_even ... FAILED",
        "counter::goal_01_even::root ... ok",
        "; 1 failed",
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
