//! The editor's side of the Language Server Protocol, for a real `cafe lsp` process.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Editor {
    pub server: Child,
    folder: PathBuf,
    messages: Receiver<Value>,
    /// Messages that came while another was awaited.
    backlog: Vec<Value>,
    /// It numbers both requests and versions.
    counter: i64,
}

fn read_message(input: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        input.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").expect(&header).parse().unwrap();
    Some(serde_json::from_reader(input.take(length)).unwrap())
}

/// The position of the first character of `needle` in a text.
pub fn position(text: &str, needle: &str) -> Value {
    let before = &text[..text.find(needle).expect(needle)];
    let in_line = before.rsplit('\n').next().unwrap();
    json!({"line": before.matches('\n').count(), "character": in_line.encode_utf16().count()})
}

fn offset(text: &str, position: &Value) -> usize {
    let [line, character] = ["line", "character"].map(|field| position[field].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units: Vec<u16> = text[start..].encode_utf16().take(character).collect();
    start + String::from_utf16(&units).unwrap().len()
}

/// The part of a text that a range covers.
pub fn covered<'t>(text: &'t str, range: &Value) -> &'t str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

/// A text after a `WorkspaceEdit` that changes it alone.
pub fn edited(text: &str, edit: &Value) -> String {
    let changes = edit["changes"].as_object().unwrap();
    assert_eq!(changes.len(), 1, "{edit}");
    let mut result = text.to_owned();
    for change in changes.values().flat_map(|own| own.as_array().unwrap()).rev() {
        let [start, end] = ["start", "end"].map(|side| offset(text, &change["range"][side]));
        result.replace_range(start..end, change["newText"].as_str().unwrap());
    }
    result
}

impl Editor {
    /// Starts and initializes the server, with this folder as the workspace.
    pub fn start(mut command: Command, folder: &Path) -> Editor {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|read| sender.send(read))
        });
        let mut editor =
            Editor { server, folder: folder.canonicalize().unwrap(), messages, backlog: Vec::new(), counter: 0 };
        let answer = editor.request("initialize", json!({"rootUri": editor.uri(""), "capabilities": {}}));
        assert_eq!(answer["result"]["serverInfo"]["name"], "cafe");
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.join(name).display()).replace(' ', "%20")
    }

    pub fn write(&mut self, bytes: &str) {
        self.server.stdin.as_mut().unwrap().write_all(bytes.as_bytes()).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.write(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// The first message that passes a test and has not been taken.
    pub fn take(&mut self, test: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.backlog.iter().position(&test) {
            return self.backlog.remove(index);
        }
        loop {
            match self.messages.recv_timeout(PATIENCE) {
                Ok(message) if test(&message) => return message,
                Ok(message) => self.backlog.push(message),
                Err(error) => panic!("{error}, after {:#}", Value::from(self.backlog.clone())),
            }
        }
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        let id = self.counter;
        self.send(&json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}).to_string());
        self.take(|message| message["id"] == id && message["method"].is_null())
    }

    /// The result of a `textDocument/` request at a position.
    pub fn ask(&mut self, method: &str, name: &str, at: Value) -> Value {
        let mut params = json!({"textDocument": {"uri": self.uri(name)}, "context": {"includeDeclaration": true, "diagnostics": []}});
        match method {
            "codeAction" => params["range"] = json!({"start": at, "end": at}),
            _ => params["position"] = at,
        }
        let response = self.request(&format!("textDocument/{method}"), params);
        assert!(response["error"].is_null(), "{response}");
        response["result"].clone()
    }

    /// Gives the new version.
    pub fn open(&mut self, name: &str, text: &str) -> i64 {
        self.counter += 1;
        let document = json!({"uri": self.uri(name), "languageId": "cafe", "version": self.counter, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
        self.counter
    }

    /// Sends one `TextDocumentContentChangeEvent`, forgets all earlier messages, and gives the new version.
    pub fn change(&mut self, name: &str, change: Value) -> i64 {
        self.counter += 1;
        self.backlog.clear();
        let document = json!({"uri": self.uri(name), "version": self.counter});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
        self.counter
    }

    /// The next diagnostics for a file that pass a test, of this version if one is given.
    pub fn diagnostics(&mut self, name: &str, version: Option<i64>, test: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        let message = self.take(|message| {
            let params = &message["params"];
            params["uri"] == uri
                && version.is_none_or(|version| params["version"] == version)
                && params["diagnostics"].as_array().is_some_and(|diagnostics| test(diagnostics))
        });
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
