//! What is marked, and where.

use cafe_tests::editor::position;
use serde_json::json;

use super::{PEANO, editing, editor_in, has_code, marks};
use crate::support::Folder;

#[test]
fn positions_hold_with_crlf_tabs_and_japanese() {
    let text = "-- 自然数\r\nmod! M {\r\n\t[数𠮷]\top a : -> Nut\r\n}\r\n";
    let (mut editor, _folder) = editing(text);
    let found = editor.diagnostics("a.cafe", None, has_code("input"));
    assert_eq!(found[0]["range"]["start"], json!({"line": 2, "character": 17}));
    assert_eq!(marks(text, &found, "input"), [("Nut", "unknown sort `Nut`")]);

    let version = editor.change("a.cafe", json!({"range": found[0]["range"], "text": "数𠮷"}));
    editor.diagnostics("a.cafe", Some(version), <[_]>::is_empty);
    let hover = editor.ask("hover", "a.cafe", position(text, "a :"));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("op a : -> 数𠮷"), "{hover}");
}

#[test]
fn reductions_goals_leaves_and_lints_are_marked() {
    let text = &format!(
        "{PEANO}mod! HALF {{ pr(PEANO) op half : Nat -> Nat\n  eq half(0) = 0 . }}
select PEANO .\nred s(0) + 0 == 0 .\n:goal {{\n  eq M + 0 = M . }}\n:ind on (M:Nat)\n:apply (si rd-)\n"
    );
    let (mut editor, _folder) = editing(text);
    let found = editor.diagnostics("a.cafe", None, has_code("incomplete"));
    assert_eq!(marks(text, &found, "reduction"), [("red s(0) + 0 == 0 .", "this reduces to `false`, not to `true`")]);
    assert_eq!(marks(text, &found, "goal"), []);

    let text = &text.replace("M + 0 = M", "M + N = N + M");
    let version = editor.change("a.cafe", json!({"text": text}));
    let found = editor.diagnostics("a.cafe", Some(version), has_code("goal"));
    assert_eq!(marks(text, &found, "goal"), [(":goal {", "this goal is open in 2 cases: 1, 2")]);
    let leaves = marks(text, &found, "leaf");
    assert!(leaves.len() == 2 && leaves[1].0 == "si" && leaves[1].1.starts_with("goal 2 is open\neq "), "{leaves:?}");
}

#[test]
fn a_theorem_that_is_not_certified_is_marked() {
    let text = "mod* HUNCH { [Elt] op x : -> Elt pred good : Elt }\nselect HUNCH .\n:goal { eq good(x) = true . }
:init (eq good(E:Elt) = true .) by { E:Elt <- x ; }\n:apply (rd-)\n";
    let (mut editor, _folder) = editing(text);
    let found = editor.diagnostics("a.cafe", None, has_code("theorem"));
    assert_eq!(marks(text, &found, "theorem")[0].0, ":goal { eq good(x) = true . }");
    assert!(marks(text, &found, "lemma")[0].1.starts_with("not certified"), "{found:?}");
}

#[test]
fn unsaved_text_reaches_the_files_that_include_it_until_it_is_closed() {
    let claim = "in ../lib/peano\nred in PEANO : 0 + s(0) == s(0) .\n";
    let folder =
        Folder::with(&[("lib/peano.cafe", PEANO), ("my proofs/open.cafe", claim), ("my proofs/closed.cafe", claim)]);
    let mut editor = editor_in(&folder, &[]);
    editor.open("my proofs/open.cafe", claim);
    editor.open("lib/peano.cafe", PEANO);
    editor.change("lib/peano.cafe", json!({"text": PEANO.replace("0 + N = N", "0 + N = 0")}));
    for name in ["my proofs/open.cafe", "my proofs/closed.cafe"] {
        editor.diagnostics(name, None, has_code("reduction"));
    }
    editor.change("lib/peano.cafe", json!({"text": PEANO.replace("op s : Nat", "op s : Nut")}));
    let found = editor.diagnostics("my proofs/open.cafe", None, has_code("input"));
    assert!(marks(claim, &found, "input")[0].0 == "in ../lib/peano", "{found:?}");
    editor.diagnostics("my proofs/closed.cafe", None, has_code("input"));

    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("lib/peano.cafe")}}));
    for name in ["my proofs/open.cafe", "my proofs/closed.cafe", "lib/peano.cafe"] {
        editor.diagnostics(name, None, <[_]>::is_empty);
    }
}

#[test]
fn modules_that_are_not_included_come_from_the_nearest_file() {
    let two = "mod! TWO { pr(PEANO) op two : -> Nat eq two = s(s(0)) . }";
    let folder = Folder::with(&[("lib/peano.cafe", PEANO), ("a/two.cafe", two), ("a-far/two.cafe", "mod! TWO { }")]);
    let mut editor = editor_in(&folder, &[]);
    let text = "open TWO .\nred two == s(s(0)) .\nred two == 0 .\nclose\n";
    editor.open("a/score.cafe", text);
    let found = editor.diagnostics("a/score.cafe", None, |found| !found.is_empty());
    assert_eq!((found.len(), marks(text, &found, "reduction")[0].0), (1, "red two == 0 ."));
}
