//! Between the editor's URIs and positions, which count UTF-16 units, and our paths and offsets.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::session::identity;
use crate::source::{Source, Span};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Position {
    line: u32,
    character: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

/// The [`identity`] of the file. A text that has never been saved is taken to lie in the working directory.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file:") else { return identity(Path::new(&uri.replace(['/', '\\', ':'], "-"))) };
    let path = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let path = percent_decode_str(path).decode_utf8_lossy();
    identity(Path::new(if cfg!(windows) { path.trim_start_matches('/') } else { &path }))
}

pub fn uri_of(path: &Path) -> String {
    let mut path = path.to_string_lossy().into_owned();
    if cfg!(windows) {
        path = format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"));
    }
    format!("file://{}", utf8_percent_encode(&path, ESCAPED))
}

impl Position {
    pub fn at(source: &Arc<Source>, offset: u32) -> Position {
        let line = source.line_at(offset as usize);
        let before = &source.text[source.line(line).start as usize..offset as usize];
        Position { line: line - 1, character: before.encode_utf16().count() as u32 }
    }

    /// A position beyond its line means the end of that line, and one beyond the text the end of the text.
    pub fn offset(self, source: &Arc<Source>) -> u32 {
        let line = source.line(self.line.saturating_add(1));
        let mut units = 0;
        let is_beyond = |character: char| {
            units += character.len_utf16() as u32;
            units > self.character
        };
        line.text().find(is_beyond).map_or(line.end, |within| line.start + within as u32)
    }
}

impl Range {
    pub fn of(span: &Span) -> Range {
        Range { start: Position::at(&span.source, span.start), end: Position::at(&span.source, span.end) }
    }

    pub fn span(self, source: &Arc<Source>) -> Span {
        let start = self.start.offset(source);
        source.span(start as usize, self.end.offset(source).max(start) as usize)
    }
}

/// Whether two spans of one plan overlap or touch.
pub fn meet(one: &Span, other: &Span) -> bool {
    Arc::ptr_eq(&one.source, &other.source) && one.start <= other.end && other.start <= one.end
}

/// The part of a span that lies on its first line.
pub fn first_line(span: &Span) -> Span {
    span.of_part(span.text().lines().next().unwrap_or(span.text()))
}

/// A `TextEdit`. Each LF in `text` becomes the file's own line end.
pub fn text_edit(span: &Span, text: &str) -> Value {
    let text = text.replace("\r\n", "\n");
    let text = if span.source.text.contains("\r\n") { text.replace('\n', "\r\n") } else { text };
    json!({"range": Range::of(span), "newText": text})
}
