//! From text to commands. Terms stay unparsed spans here, since their grammar depends on the module.
//!
//! The grammar is written with winnow, over the stream of words in [`input`]. Every command and declaration starts
//! with a keyword, so the rules dispatch on that word and seldom backtrack. [`rules`] has the building blocks.

pub mod ast;
mod attributes;
mod axioms;
mod commands;
mod comments;
mod declarations;
mod displays;
mod expressions;
mod input;
mod keywords;
mod lexer;
mod modules;
mod operators;
mod parts;
mod reading;
mod recovery;
mod repeats;
mod rules;
mod switches;
mod tactics;
mod terms;

pub use comments::{Annotation, annotation, is_comment};
pub use keywords::{is_keyword, keywords};
pub use lexer::{Words, unquote, word_start};
pub use operators::{as_written, operator_name, spelling, with_arity};
pub use reading::{Reading, read_one};
pub use repeats::repeated;

use std::sync::Arc;

use crate::source::Source;
use ast::File;
use input::Input;

/// How deep brackets and terms may nest. Later stages recurse on terms, and their stacks are sized for this.
pub const MOST_NESTING: usize = 10_000;

/// Parses a whole file, going on after errors.
pub fn parse(source: Arc<Source>) -> File {
    let whole = source.span(0, source.text.len());
    let mut input = Input::new(&whole);
    let commands = commands::commands(&mut input);
    let notes = input.notes;
    File { source, commands, errors: notes.errors, warnings: notes.warnings, trusted: notes.trusted }
}
