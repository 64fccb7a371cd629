//! Hover, definitions, references, the outline and completion.

use cafe_tests::editor::{Editor, covered, position};
use serde_json::{Value, json};

use super::{PEANO, editing, editor_in};
use crate::support::Folder;

#[track_caller]
fn assert_hover(editor: &mut Editor, text: &str, at: &str, parts: &[&str]) {
    let hover = editor.ask("hover", "a.cafe", position(text, at));
    let shown = hover["contents"]["value"].as_str().unwrap_or_default();
    assert!(parts.iter().all(|part| shown.contains(part)) && !shown.contains("xor"), "{shown}");
}

#[test]
fn hover_gives_ranks_sorts_and_results() {
    let text =
        &format!("{PEANO}red in PEANO : s(0) + s(s(0)) .\nopen PEANO .\nops p q : -> Bool .\nred p or q .\nclose\n");
    let (mut editor, _folder) = editing(text);
    assert_hover(
        &mut editor,
        text,
        "+ s(s",
        &["op _+_ : Nat Nat -> Nat {prec: 33}", "(s(0) + s(s(0))):Nat", "(s(s(s(0)))):Nat"],
    );
    assert_hover(&mut editor, text, "M + N)", &["(M):Nat"]);
    assert_hover(&mut editor, text, "red p", &["(p or q):Bool"]);
    assert_eq!(editor.ask("hover", "a.cafe", position(text, "close")), Value::Null);
}

#[test]
fn hover_at_a_tactic_gives_the_goals_before_and_after() {
    let text = "mod* M { ops a b c : -> Bool }\nselect M .\n:goal { eq (a or b) implies c = true . }
:def split = :ctf [ c . ]\n:apply (nf split rd)\n";
    let (mut editor, _folder) = editing(text);
    assert_hover(
        &mut editor,
        text,
        "split rd",
        &["**Before:** 1 goal", "**After:** 2 goals", "-- goal 1-2\n  eq c = false ."],
    );
    assert_hover(&mut editor, text, "rd)", &["**Before:** 2 goals", "**After:** 1 goal\n```cafe\n-- goal 1-2-1\n⊢ eq"]);
    assert_hover(&mut editor, text, ":apply", &["**Before:** 1 goal\n```cafe\n-- goal root", "**After:** 1 goal"]);
    assert_hover(&mut editor, text, ":goal", &["-- goal 1-2-1"]);
}

#[test]
fn definitions_and_references_go_through_mixfix_imports_and_renamings() {
    let text = "in peano\nmod! COUNT { pr(PEANO * {sort Nat -> Count, op _+_ -> add_to_}) op one : -> Count }
red in COUNT : add 0 to one .\nselect PEANO .\n:goal { eq X:Nat = X . }\n:def i = :init [zero] by { N <- 0 ; }\n:apply (i)\n";
    let other = "in peano\nred in PEANO : 0 + 0 .\n";
    let folder = Folder::with(&[("peano.cafe", PEANO), ("other.cafe", other)]);
    let mut editor = editor_in(&folder, &[]);
    editor.open("a.cafe", text);
    let names = [("a.cafe", text), ("other.cafe", other), ("peano.cafe", PEANO)];
    let uris = names.map(|(name, _)| editor.uri(name));
    let describe = |location: &Value| {
        let (name, text) = names[uris.iter().position(|uri| location["uri"] == *uri).unwrap()];
        format!("{name}:{} {}", location["range"]["start"]["line"], covered(text, &location["range"]))
    };
    for (at, wanted) in [
        ("to one", "peano.cafe:4 _+_"),
        ("Count }", "peano.cafe:1 Nat"),
        ("Nat = X", "peano.cafe:1 Nat"),
        ("PEANO *", "peano.cafe:0 PEANO"),
        ("one .", "a.cafe:1 one"),
        ("zero", "peano.cafe:6 zero"),
        ("i)", "a.cafe:5 i"),
        ("peano", "peano.cafe:0 "),
    ] {
        assert_eq!(describe(&editor.ask("definition", "a.cafe", position(text, at))[0]), wanted, "{at}");
    }
    let references = editor.ask("references", "a.cafe", position(text, "add 0"));
    let references: Vec<String> = references.as_array().unwrap().iter().map(describe).collect();
    let in_peano = "peano.cafe:4 _+_; peano.cafe:6 +; peano.cafe:7 +; peano.cafe:7 +";
    assert_eq!(
        references.join("; "),
        format!("a.cafe:1 _+_; a.cafe:1 add_to_; a.cafe:2 add; other.cafe:1 +; {in_peano}")
    );
}

#[test]
fn the_outline_has_modules_blocks_and_goals() {
    let (mut editor, _folder) =
        editing(&format!("{PEANO}open PEANO .\nop n : -> Nat .\nred n .\nclose\n:goal {{ eq 0 = 0 . }}"));
    let outline = editor.ask("documentSymbol", "a.cafe", Value::Null);
    let names =
        |symbols: &Value| Value::from_iter(symbols.as_array().unwrap().iter().map(|symbol| symbol["name"].clone()));
    assert_eq!(names(&outline), json!(["PEANO", "open PEANO", ":goal { eq 0 = 0 . }"]));
    assert_eq!(names(&outline[0]["children"]), json!(["Nat", "0", "s", "_+_", "M", "N", "zero"]));
    assert_eq!(names(&outline[1]["children"]), json!(["n", "red n ."]));
}

#[test]
fn completion_works_in_half_typed_text() {
    let (mut editor, _folder) = editing("");
    let mut labels_after = |typed: &str| {
        let text = format!("{PEANO}{typed}");
        editor.change("a.cafe", json!({"text": text}));
        let items = editor.ask("completion", "a.cafe", position(&format!("{text}§"), "§"));
        assert!(text.ends_with(covered(&text, &items[0]["textEdit"]["range"])));
        items
            .as_array()
            .unwrap()
            .iter()
            .map(|item| format!("<{}>", item["label"].as_str().unwrap()))
            .collect::<String>()
    };
    for (typed, offered, absent) in [
        ("mod! M { pr(PEANO) op two-times : Nat -> Nat\n eq two-times(s(", "<s><_+_><two-times>", "<rd>"),
        ("mod! M { pr(PEANO) [Own]\n op f : N", "<Nat><Own>", "<s>"),
        ("select PEANO .\nred X:N", "<Nat>", "<s>"),
        ("open PE", "<PEANO><NAT>", "<Nat>"),
        ("select PEANO .\n:goal { eq 0 = 0 . }\n:init [", "<zero>", "<s>"),
    ] {
        let labels = labels_after(typed);
        assert!(
            offered.split_inclusive('>').all(|label| labels.contains(label)) && !labels.contains(absent),
            "{typed}: {labels}"
        );
    }
}
