//! `--watch`, and that no process outlives the command.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use super::{LOOP, SHOP};
use crate::support::{Folder, command};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A command that is running, with the lines of both its outputs.
struct Running(Child, Receiver<String>);

impl Running {
    fn start(mut command: Command) -> Running {
        let ((reader, writer), (sender, lines)) = (io::pipe().unwrap(), mpsc::channel());
        let child = command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        thread::spawn(move || BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|it| sender.send(it)));
        Running(child, lines)
    }

    fn watch(folder: &Folder, args: &[&str]) -> Running {
        let mut command = command(folder.path());
        command.args(["check", "--watch", "a.cafe"]).args(args);
        Running::start(command)
    }

    /// Waits for a round that prints this text to end.
    fn expect_round(&self, text: &str) {
        for awaited in [text, "watching"] {
            while !self.1.recv_timeout(PATIENCE).expect(awaited).contains(awaited) {}
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn wait_until(what: &str, test: impl Fn() -> bool) {
    let started = Instant::now();
    while !test() {
        assert!(started.elapsed() < PATIENCE, "{what}");
        thread::sleep(Duration::from_millis(20));
    }
}

/// A process that has ended but has not been waited for has no working directory.
fn is_alive(id: &str) -> bool {
    fs::read_link(format!("/proc/{id}/cwd")).is_ok()
}

#[test]
fn watch_follows_saves_includes_and_errors() {
    let folder = Folder::with(&[("a.cafe", "in shop\nred sold(x) .\n")]);
    let running = Running::watch(&folder, &[]);
    running.expect_round("cannot find the file");
    folder.write("shop.cafe", SHOP);
    running.expect_round("FAILED: 1 of 1");
    folder.write("shop.cafe", SHOP.replace("eq fits(small)", "eq sold(x)"));
    running.expect_round("ok: 1 leaf");
    folder.write("saved", "in shop\nred sold(x) .\nred true .\n");
    fs::rename(folder.path().join("saved"), folder.path().join("a.cafe")).unwrap();
    running.expect_round("ok: 2 leaves");
}

#[test]
fn a_save_interrupts_a_runaway() {
    // The warning about `close` shows that the file has been read.
    let folder = Folder::with(&[("a.cafe", &format!("{LOOP}red a .\nclose\n"))]);
    let running = Running::watch(&folder, &["--max-rewrites", &u64::MAX.to_string()]);
    running.1.recv_timeout(PATIENCE).unwrap();
    folder.write("a.cafe", format!("{LOOP}red true .\n"));
    running.expect_round("ok: 1 leaf");
}

#[test]
fn a_killed_watch_leaves_no_process_and_says_nothing() {
    let folder = Folder::with(&[("a.cafe", &format!("{SHOP}red true .\n"))]);
    let mut running = Running::watch(&folder, &[]);
    running.expect_round("ok");
    running.0.kill().unwrap();
    // The pipe closes only when the last process that holds it has gone.
    assert_eq!(running.1.recv_timeout(PATIENCE), Err(mpsc::RecvTimeoutError::Disconnected));
}

#[test]
fn a_killed_test_ends_cargo_and_what_that_started() {
    let cargo = "#!/bin/sh\nsleep 100 &\necho $$ $! > \"$STARTED\"\nwait\n";
    let folder = Folder::with(&[("a.cafe", &format!("{SHOP}red true .\n")), ("cargo", cargo), ("started", "")]);
    let path = |name| folder.path().join(name);
    fs::set_permissions(path("cargo"), fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = command(folder.path());
    command.args(["test", "a.cafe"]).env("CARGO", path("cargo")).env("STARTED", path("started"));
    let running = Running::start(command);
    wait_until("cargo was not started", || folder.read("started").ends_with('\n'));
    let ids = folder.read("started");
    assert!(ids.split_whitespace().all(is_alive));
    drop(running);
    wait_until("a process was left behind", || !ids.split_whitespace().any(is_alive));
}

#[test]
fn a_killed_test_ends_its_runner() {
    let folder = Folder::with(&[("a.cafe", &format!("{LOOP}red a .\n"))]);
    assert_eq!(folder.cafe(&["test", "a.cafe", "--max-rewrites", "9"]).code, 1);
    let mut command = command(folder.path());
    command.args(["test", "a.cafe", "--max-rewrites", &u64::MAX.to_string()]);
    let running = Running::start(command);
    let parent = format!("PPid:\t{}\n", running.0.id());
    let runner = || {
        let ids = fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        ids.into_iter().find(|id| fs::read_to_string(format!("/proc/{id}/status")).is_ok_and(|it| it.contains(&parent)))
    };
    wait_until("the runner was not started", || runner().is_some());
    let id = runner().unwrap();
    drop(running);
    wait_until("the runner was left behind", || !is_alive(&id));
}
