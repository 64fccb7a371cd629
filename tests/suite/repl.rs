//! `cafe repl`, through a pipe and through a terminal.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Folder, Run, command};

const PEANO: &str = "mod! PEANO {
  [Nat]
  op 0 : -> Nat {constr}
  op s : Nat -> Nat
    {constr}
  op _+_ : Nat Nat -> Nat
  vars M N : Nat
  eq [zero]: 0 + N = N .
  eq s(M) + N = s(M + N) .
}
";

fn piped(text: &str) -> Run {
    let folder =
        Folder::with(&[("peano.cafe", PEANO), ("goal.cafe", "in peano\nselect PEANO .\n:goal { eq M + 0 = M . }\n")]);
    let mut repl = command(folder.path());
    let mut child =
        repl.arg("repl").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { code: output.status.code().unwrap(), stdout, stderr }
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    parts
        .iter()
        .fold(text, |rest, part| rest.split_once(part).unwrap_or_else(|| panic!("`{part}` is missing:\n{text}")).1);
}

#[test]
fn a_pipe_gets_what_run_prints_and_no_prompt() {
    let text = &format!(
        "{PEANO}--> hello\nopen PEANO .\nop n : -> Nat\n {{constr}}\nred s(0)\n + n .\nparse 0 + n .\nclose\nquit\nred x ."
    );
    let run = piped(text);
    assert_eq!((run.code, &*run.stderr, &run.stdout), (0, "", &crate::support::cafe(&["run"], text).stdout));
    assert_in_order(&run.stdout, &["--> hello", "-- reduce in %PEANO", "(s(n)):Nat", "(0 + n):Nat"]);
}

#[test]
fn show_describe_and_trace() {
    let run = piped(
        "in peano\nmod* TOP { pr(PEANO) [Nat < Int] }\nselect TOP\nshow PEANO\nshow\ndescribe\nshow op +\nshow sort Nat
set trace on\nred s(0) + 0 .\nset trace off\nred 0 + 0 .\nshow term\nshow modules\nshow PEAN\n",
    );
    let shown =
        ["module! PEANO {", "    op s : Nat -> Nat {constr}", "eq [zero]: ", "module* TOP {", "[ Nat < Int ]\n  }\n}"];
    let described =
        ["module* TOP {", "op _+_", "}\nop _+_ : Nat Nat -> Nat\n  eq [zero]", "sort Nat\n  supersorts: Int"];
    let traced = [
        "1>[1] rule: eq ",
        "1<[1] s(0) + 0 --> s(0)",
        ">[2] rule: eq [zero]",
        "(0 + 0):Nat\n(0):Nat",
        "(0):Nat",
        "\nTOP\n",
    ];
    assert_in_order(&run.stdout, &[&shown[..], &described, &traced].concat());
    assert_in_order(&run.stderr, &["unknown module `PEAN`", "did you mean `PEANO`"]);
}

#[test]
fn errors_end_nothing_and_lose_nothing() {
    let wrong = "frobnicate\n".repeat(30).replace('\n', "\nred ) .\n");
    let run = piped(&format!(
        "in peano\nselect PEANO .\n{wrong}in nowhere\nselect NONE .\nopen NONE .\nred 0 + s(0) .
:goal {{ eq 0 + N = N . }}\n:apply (oops)\n:apply (rd)\n:show proof\nred (0 +"
    ));
    assert_eq!(run.code, 0);
    assert_in_order(&run.stdout, &["(s(0)):Nat", ":goal { ** root", "All goals are successfully discharged", "root*"]);
    assert_in_order(&run.stderr, &["frobnicate", "<stdin>:3:1", "nowhere", "NONE", "NONE", "oops", "never closed"]);
}

#[test]
fn prove_proves_or_refutes_and_the_session_goes_on_from_there() {
    for start in ["in peano\nselect PEANO\n:goal { eq M + 0 = M . }", "in goal"] {
        let run = piped(&format!(
            ":prove\n{start}\nred 0 .\n:prove\n:show proof\n:goal {{ eq M + M = M . }}\n:prove\nred s(0) + 0 ."
        ));
        let parts = [":apply", "successfully discharged", "root*", "this goal is false", "M = s(0)", "(s(0)):Nat"];
        assert_in_order(&run.stdout, &parts);
        assert_eq!(run.stderr.matches("error").count(), 1, "{}", run.stderr);
    }
}

#[cfg(unix)]
mod terminal {
    use std::io::{Read, Write};
    use std::sync::Arc;
    use std::sync::mpsc::{self, Receiver};
    use std::time::Duration;

    use pty_process::blocking::{Command, Pty, open};

    use super::PEANO;
    use crate::support::{Folder, command};

    struct Terminal {
        child: std::process::Child,
        pty: Arc<Pty>,
        output: Receiver<Vec<u8>>,
        unread: String,
    }

    impl Terminal {
        fn start(folder: &Folder) -> Terminal {
            let (pty, pts) = open().unwrap();
            pty.resize(pty_process::Size::new(40, 120)).unwrap();
            let repl =
                Command::new(command(folder.path()).get_program()).args(["repl", "--max-rewrites", "99999999999999"]);
            let repl = repl.current_dir(folder.path()).env("TERM", "xterm").env("XDG_STATE_HOME", folder.path());
            let child = repl.spawn(pts).unwrap();
            let pty = Arc::new(pty);
            let reader = pty.clone();
            let (sender, output) = mpsc::channel();
            std::thread::spawn(move || {
                let mut buffer = [0; 4096];
                while let Ok(count @ 1..) = (&*reader).read(&mut buffer) {
                    let _ = sender.send(buffer[..count].to_vec());
                }
            });
            let mut terminal = Terminal { child, pty, output, unread: String::new() };
            terminal.press("", &["CafeOBJ> "]);
            terminal
        }

        /// Types keys, and waits for these texts in order.
        fn press(&mut self, keys: &str, awaited: &[&str]) {
            (&*self.pty).write_all(keys.as_bytes()).unwrap();
            for text in awaited {
                while !self.unread.contains(text) {
                    let more = self.output.recv_timeout(Duration::from_secs(30));
                    self.unread +=
                        &String::from_utf8_lossy(&more.unwrap_or_else(|_| panic!("no `{text}` in {:?}", self.unread)));
                }
                self.unread = self.unread.split_once(text).unwrap().1.into();
            }
        }
    }

    impl Drop for Terminal {
        fn drop(&mut self) {
            let _ = self.child.kill().and_then(|()| self.child.wait());
        }
    }

    #[test]
    fn completion_lines_interruption_and_history() {
        let endless = "mod! ENDLESS { pr(PEANO) ops ping pong : -> Nat eq ping = pong . eq pong = ping . }";
        let folder = Folder::with(&[("peano.cafe", &format!("{PEANO}{endless}"))]);
        let mut terminal = Terminal::start(&folder);
        terminal.press("in pea\t\r", &["no.cafe", "\n", "CafeOBJ> "]);
        terminal.press("sele\t ENDL\t\r", &["\n", "ENDLESS> "]);
        terminal.press("red s(0)\r + s(0) .\r", &["(s(s(0))):Nat", "ENDLESS> "]);
        terminal.press("nonsense\r", &["unknown command", "ENDLESS> "]);
        terminal.press("red (0 +\r\x03", &["\n", "\n", "ENDLESS> "]);
        // Results are printed 64 at a time, so these comments show that the loop is about to start.
        folder.write("loop.cafe", "--> going\n".repeat(64) + "red ping .\n");
        terminal.press("in loop\r", &["--> going"]);
        terminal.press("\x03", &["interrupted", "ENDLESS> "]);
        terminal.press("red in PEANO : 0 + s(0) .\r", &["\n(s(0)):Nat", "ENDLESS> "]);
        terminal.press("\x04", &[]);
        assert!(terminal.child.wait().unwrap().success());

        let mut terminal = Terminal::start(&folder);
        terminal.press("\x1b[A", &["red in PEANO : 0 + s(0) ."]);
    }
}
