//! Nothing stops the server.

use cafe_tests::editor::position;
use serde_json::{Value, json};

use super::{LOOP, PEANO, editing, editor_in, has_code, marks};
use crate::support::Folder;

#[test]
fn an_edit_cancels_a_loop_and_requests_do_not_wait_for_one() {
    let folder = Folder::with(&[]);
    let mut editor = editor_in(&folder, &["--timeout", "100000", "--max-rewrites", &u64::MAX.to_string()]);
    let text = &format!("{LOOP}red in LOOP : a .\nred in LOOP : b .\nred in LOOP : false .\n");
    editor.open("a.cafe", text);
    let found = editor.diagnostics("a.cafe", None, has_code("reduction"));
    assert_eq!(marks(text, &found, "reduction")[0].0, "red in LOOP : false .");
    assert!(editor.ask("definition", "a.cafe", position(text, "a .\nred"))[0].is_object());

    editor
        .change("a.cafe", json!({"text": format!("{LOOP}select LOOP .\n:goal {{ eq p(a) = true . }}\n:apply (rd)\n")}));
    let version = editor.change("a.cafe", json!({"text": PEANO}));
    editor.diagnostics("a.cafe", Some(version), <[_]>::is_empty);
}

#[test]
fn a_loop_ends_at_the_limit() {
    let folder = Folder::with(&[]);
    let mut editor = editor_in(&folder, &["--max-rewrites", "300000"]);
    editor.open("a.cafe", &format!("{LOOP}red in LOOP : a ."));
    let found = editor.diagnostics("a.cafe", None, has_code("reduction"));
    assert!(Value::from(found).to_string().contains("limit of 300000 rewrites (--max-rewrites)"));
}

#[test]
fn every_request_is_answered_while_a_file_is_typed() {
    let whole = format!(
        "{PEANO}open PEANO * {{op s -> t}} . -- 証明\nop n : -> Nat .\n:goal {{ eq n + 0 = n . }}\n:csp {{ eq n = 0 . }}\n:apply (rd)\nclose"
    );
    let (mut editor, _folder) = editing("");
    for (end, _) in whole.char_indices().step_by(7) {
        editor.change("a.cafe", json!({"text": whole[..end]}));
        let cursor = position(&format!("{}§", &whole[..end]), "§");
        for method in ["hover", "completion", "definition", "references", "documentSymbol", "codeAction"] {
            editor.ask(method, "a.cafe", cursor.clone());
        }
    }
    assert_eq!(editor.ask("hover", "a.cafe", json!({"line": u32::MAX, "character": 9999})), Value::Null);
}

#[test]
fn malformed_messages_get_errors_and_the_server_ends_in_good_order() {
    let (mut editor, _folder) = editing(PEANO);
    editor.send("{ not json");
    editor.take(|message| message["error"]["code"] == -32700);
    for body in ["[]", r#"{"id": 77}"#] {
        editor.send(body);
        editor.take(|message| message["error"]["code"] == -32600);
    }
    editor.write("noise\r\n\r\nContent-Length: 99999999999999\r\n\r\nContent-Length: x\r\n\r\nmore noise");
    editor.notify("textDocument/didChange", json!({"textDocument": 3}));
    assert_eq!(editor.request("no/such", Value::Null)["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!([1]))["error"]["code"], -32602);
    assert_eq!(editor.request("workspace/executeCommand", json!({"command": "cafe.prove"}))["error"]["code"], -32602);
    assert!(editor.ask("hover", "a.cafe", position(PEANO, "+ N")).is_object());

    assert_eq!(editor.request("shutdown", Value::Null)["result"], Value::Null);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn the_server_ends_with_its_input() {
    let (mut editor, _folder) = editing(&format!("{LOOP}red in LOOP : a ."));
    drop(editor.server.stdin.take());
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}
