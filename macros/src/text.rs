//! CafeOBJ text from Rust tokens.
//!
//! Rust cuts `X:Nat` into three tokens and forgets line ends, which CafeOBJ needs for its words and
//! comments. So each token is put back at its line and column. Rust's own comments stay out.

use std::path::PathBuf;
use std::sync::Arc;

use cafe_compiler::source::{self, Source};
use proc_macro::{Delimiter, Span, TokenTree};

use crate::errors::{Fallible, Mistake};

/// A line and a column, both counted from 1.
type Place = (usize, usize);

fn place(span: Span) -> Place {
    (span.line(), span.column())
}

/// Whether this is one of the tokens that Rust makes of a doc comment.
pub fn is_comment(span: Span) -> bool {
    span.source_text().is_some_and(|text| text.starts_with("//") || text.starts_with("/*"))
}

/// The Rust file that holds a token; `in` looks beside it.
fn file(span: Span) -> PathBuf {
    span.local_file().unwrap_or_else(|| span.file().into())
}

/// The value of a string literal, at the literal's place in the Rust file.
pub fn of_string(literal: &TokenTree) -> Fallible<Arc<Source>> {
    let (line, column) = place(literal.span());
    let opening = literal.to_string().find('"').unwrap_or_default();
    let margin = "\n".repeat(line.saturating_sub(1)) + &" ".repeat(column + opening);
    Ok(Source::new(&file(literal.span()), margin + &crate::options::string(literal)?))
}

struct Writer {
    text: String,
    /// Each token with the offset of its text.
    tokens: Vec<(usize, Span)>,
    /// Where the last token starts and ends in the Rust file.
    last: (Place, Place),
}

impl Writer {
    fn put(&mut self, text: &str, span: Span) {
        if is_comment(span) {
            return;
        }
        let (start, (last_start, last_end)) = (place(span), self.last);
        // The two tokens of a lifetime share one place. Tokens that a macro has moved may go backwards.
        if start.0 != last_end.0 {
            self.text += &"\n".repeat(start.0.saturating_sub(last_end.0).max(1));
            self.text += &" ".repeat(start.1.saturating_sub(1));
        } else if start != last_start || !self.text.ends_with('\'') {
            self.text += &" ".repeat(start.1.checked_sub(last_end.1).unwrap_or(1));
        }
        self.tokens.push((self.text.len(), span));
        self.text += text;
        self.last = (start, place(span.end()));
    }

    fn write(&mut self, tree: &TokenTree) {
        let TokenTree::Group(group) = tree else { return self.put(&tree.to_string(), tree.span()) };
        let brackets = match group.delimiter() {
            Delimiter::Parenthesis => Some(("(", ")")),
            Delimiter::Brace => Some(("{", "}")),
            Delimiter::Bracket => Some(("[", "]")),
            Delimiter::None => None,
        };
        brackets.inspect(|(open, _)| self.put(open, group.span_open()));
        group.stream().into_iter().for_each(|inner| self.write(&inner));
        brackets.inspect(|(_, close)| self.put(close, group.span_close()));
    }
}

/// Inline source, with the way back from its text to its tokens.
pub struct Text {
    pub source: Arc<Source>,
    tokens: Vec<(usize, Span)>,
}

impl Text {
    /// `trees` is not empty.
    pub fn of_tokens(trees: &[TokenTree]) -> Fallible<Text> {
        let first = trees[0].span();
        if first.source_text().is_none() {
            return Err(Mistake::new(first, "these tokens have no source text; pass the CafeOBJ as a string"));
        }
        let mut writer = Writer { text: String::new(), tokens: Vec::new(), last: ((1, 1), (1, 1)) };
        trees.iter().for_each(|tree| writer.write(tree));
        Ok(Text { source: Source::new(&file(first), writer.text), tokens: writer.tokens })
    }

    /// The first and the last token of a stretch, unless that is in another file.
    pub fn tokens_at(&self, span: source::Span) -> Option<(Span, Span)> {
        let at = |offset: u32| {
            let after = self.tokens.partition_point(|(start, _)| *start <= offset as usize);
            self.tokens.get(after.saturating_sub(1)).map(|(_, span)| *span)
        };
        at(span.start)
            .zip(at(span.end.saturating_sub(1).max(span.start)))
            .filter(|_| Arc::ptr_eq(&span.source, &self.source))
    }
}
