//! No command destroys what it did not write, or leaves a cache that does not work.

use std::process::Stdio;

use super::{SHOP, assert_has};
use crate::support::{Folder, command};

fn two_files() -> Folder {
    Folder::with(&[("a.cafe", &format!("{SHOP}red fits(small) .\n")), ("b.cafe", "red fits(large) .\n")])
}

#[test]
fn build_refuses_to_replace_a_foreign_file() {
    let folder = two_files();
    folder.write("out/Cargo.toml", "mine");
    let run = folder.cafe(&["build", "a.cafe", "-o", "out"]);
    assert_eq!((run.code, folder.read("out/Cargo.toml").as_str()), (2, "mine"));
    assert_has(&run.stderr, &["Cargo.toml"]);
    assert_eq!(folder.path().join("out").read_dir().unwrap().count(), 1);
}

#[test]
fn build_removes_only_its_own_stale_files() {
    let folder = two_files();
    let has_second = || folder.path().join("out/tests/b.rs").exists();
    assert_eq!((folder.cafe(&["build", "a.cafe", "b.cafe", "-o", "out"]).code, has_second()), (0, true));
    folder.write("out/tests/mine.rs", "mine");
    assert_eq!((folder.cafe(&["build", "a.cafe", "-o", "out"]).code, has_second()), (0, false));
    assert_eq!(folder.read("out/tests/mine.rs"), "mine");
}

#[test]
fn a_report_never_replaces_a_source() {
    let folder = two_files();
    let run = folder.cafe(&["check", "--report", "b.cafe", "a.cafe"]);
    assert_eq!((run.code, folder.read("b.cafe").as_str()), (2, "red fits(large) .\n"));
}

#[test]
fn a_missing_cargo_points_to_check() {
    let folder = two_files();
    let mut command = command(folder.path());
    let output = command.args(["test", "a.cafe"]).env_remove("CARGO").env("PATH", folder.path()).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["needs `cargo`", "`cafe check`"]);
}

#[test]
fn the_cache_survives_a_killed_run_and_two_at_once() {
    let folder = two_files();
    let start = || command(folder.path()).args(["test", "a.cafe"]).stdout(Stdio::piped()).spawn().unwrap();
    let mut killed = start();
    // Any moment will do; this one is usually in the middle of the build.
    std::thread::sleep(std::time::Duration::from_millis(300));
    killed.kill().and_then(|()| killed.wait()).unwrap();
    for output in [start(), start()].map(|run| run.wait_with_output().unwrap()) {
        assert!(output.status.success());
        assert_has(&String::from_utf8_lossy(&output.stdout), &["1 proved"]);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}
