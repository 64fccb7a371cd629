//! `cafe lsp`, as an editor meets it.
#![cfg(unix)]

mod actions;
mod diagnostics;
mod navigation;
mod neovim;
mod robustness;

use cafe_tests::editor::{Editor, covered};
use serde_json::Value;

use crate::support::{Folder, command};

const PEANO: &str = "mod! PEANO {
  [Nat]
  op 0 : -> Nat {constr}
  op s : Nat -> Nat {constr}
  op _+_ : Nat Nat -> Nat {prec: 33}
  vars M N : Nat
  eq [zero]: 0 + N = N .
  eq s(M) + N = s(M + N) .
}
";

const LOOP: &str = "mod! LOOP { [S] ops a b : -> S pred p : S eq a = b . eq b = a . }\n";

fn editor_in(folder: &Folder, flags: &[&str]) -> Editor {
    let mut command = command(folder.path());
    command.args(["lsp", "-j", "2"]).args(flags);
    Editor::start(command, folder.path())
}

/// An editor with one text, `a.cafe`, which has never been saved.
fn editing(text: &str) -> (Editor, Folder) {
    let folder = Folder::with(&[]);
    let mut editor = editor_in(&folder, &[]);
    editor.open("a.cafe", text);
    (editor, folder)
}

fn has_code(code: &str) -> impl Fn(&[Value]) -> bool {
    move |diagnostics| diagnostics.iter().any(|diagnostic| diagnostic["code"] == code)
}

/// The marked text and the message of each diagnostic with a code.
fn marks<'v>(text: &'v str, diagnostics: &'v [Value], code: &str) -> Vec<(&'v str, &'v str)> {
    let these = diagnostics.iter().filter(|diagnostic| diagnostic["code"] == code);
    these.map(|diagnostic| (covered(text, &diagnostic["range"]), diagnostic["message"].as_str().unwrap())).collect()
}
