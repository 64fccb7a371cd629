//! Reads one command at a time, for a prompt.

use std::sync::Arc;

use crate::source::{Diagnostic, Source, Span};
use crate::syntax::ast::Command;
use crate::syntax::commands::next_command;
use crate::syntax::input::Input;
use crate::syntax::keywords::may_span_lines;

/// One command or comment.
pub struct Reading {
    /// There is none after an error, and for what has no effect.
    pub command: Option<(Span, Command)>,
    pub messages: Vec<Diagnostic>,
    /// Where the next one starts.
    pub end: usize,
    /// Its error is that the text ends too early, so more lines may mend it.
    pub is_unfinished: bool,
}

/// What comes first from `offset` on. There is nothing at the end of the text, and at a command such as `quit`.
pub fn read_one(source: &Arc<Source>, offset: usize) -> Option<Reading> {
    let rest = source.span(offset, source.text.len());
    let mut input = Input::new(&rest);
    let keyword = input.next().text;
    let mut commands = Vec::new();
    next_command(&mut input, &mut commands).then_some(())?;
    let end = input.last().end();
    let notes = input.notes;
    let is_open_comment = keyword.starts_with("#|") || keyword == "\"";
    let is_unfinished = is_open_comment || (notes.has_run_out && may_span_lines(keyword));
    Some(Reading { command: commands.pop(), messages: [notes.errors, notes.warnings].concat(), end, is_unfinished })
}
