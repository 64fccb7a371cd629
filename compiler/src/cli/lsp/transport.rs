//! Messages on standard input and output.
//!
//! The reader of `lsp-server` ends at the first bad message, so the frames are cut here.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::cli::lsp::Event;

const LENGTH: &str = "content-length:";
/// A header that announces more is taken for noise.
const MOST_BYTES: u64 = 1 << 28;

/// Writes one message. If the editor has gone, the input ends too.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

pub fn notify(method: &str, params: Value) {
    send(Notification { method: method.into(), params });
}

pub fn refuse(id: RequestId, code: ErrorCode, message: &str) {
    send(Response::new_err(id, code as i32, message.into()));
}

/// The answer to a message whose `id` is not known, for which `lsp-server` has no type.
fn refuse_unknown(code: ErrorCode, message: &str) {
    let body = json!({"jsonrpc": "2.0", "id": null, "error": {"code": code as i32, "message": message}}).to_string();
    let mut out = io::stdout().lock();
    let _ = write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush());
}

/// The body of the next message. Text that is no header is skipped.
fn next_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What was left of a message with a wrong length may stand before the header.
        if let Some((_, number)) = line.rsplit_once(LENGTH) {
            length = number.trim().parse().ok().filter(|&bytes| bytes <= MOST_BYTES);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

/// The message in a body. A bad one is answered here.
fn decode(body: &[u8]) -> Option<Message> {
    let value: Value =
        serde_json::from_slice(body).map_err(|error| refuse_unknown(ErrorCode::ParseError, &error.to_string())).ok()?;
    let is_response = value.get("method").is_none() && ["result", "error"].iter().any(|key| value.get(key).is_some());
    match Message::deserialize(&value) {
        Ok(message) if value["method"].is_string() => return Some(message),
        // We ask nothing whose answer matters.
        _ if is_response => {}
        _ => match RequestId::deserialize(&value["id"]) {
            Ok(id) => refuse(id, ErrorCode::InvalidRequest, "this request has no method"),
            Err(_) => refuse_unknown(ErrorCode::InvalidRequest, "this is neither a request nor a notification"),
        },
    }
    None
}

/// Passes messages on until the input ends.
pub fn listen(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    while let Some(body) = next_body(&mut input) {
        if let Some(message) = decode(&body) {
            let _ = events.send(Event::Message(message));
        }
    }
    let _ = events.send(Event::EndOfInput);
}
