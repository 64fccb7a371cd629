//! From text to commands. Terms stay unparsed spans here, since their grammar depends on the module.

pub mod ast;
mod commands;
mod declarations;
mod expressions;
mod lexer;
mod tactics;

pub use declarations::operator_name;
pub use lexer::{Words, unquote};

use crate::source::{Diagnostic, Fallible, Source, Span};
use ast::{Command, File};

/// How deep brackets and terms may nest. Later stages recurse on terms, and their stacks are sized for this.
pub const MOST_NESTING: usize = 10_000;
/// A file with this many syntax errors is probably not CafeOBJ.
const MOST_ERRORS: usize = 20;

/// Parses a whole file, going on after errors.
pub fn parse(source: &'static Source) -> File {
    let file = File { source, commands: Vec::new(), errors: Vec::new(), trusted: Vec::new() };
    let mut parser = Parser { words: Words::new(source.span(0, source.text.len())), file, expect: None, depth: 0 };
    parser.commands();
    parser.file
}

/// Whether a word starts a comment where a command or a declaration may start.
pub fn is_comment(word: &str) -> bool {
    word.starts_with("--") || word.starts_with("**")
}

struct Parser {
    words: Words,
    file: File,
    /// The term of an `@expect` comment that no reduction has taken yet.
    expect: Option<Span>,
    /// How deep module expressions and groupings are nested.
    depth: usize,
}

impl Parser {
    fn peek(&self) -> &'static str {
        self.words.clone().next().map_or("", Span::text)
    }

    fn peek_second(&self) -> &'static str {
        self.words.clone().nth(1).map_or("", Span::text)
    }

    fn eat(&mut self, word: &str) -> bool {
        let mut ahead = self.words.clone();
        let found = ahead.next().is_some_and(|next| next.text() == word);
        if found {
            self.words = ahead;
        }
        found
    }

    /// An error at the next word.
    fn expected(&self, what: &str) -> Diagnostic {
        match self.words.clone().next() {
            Some(found) if found.text().len() < 40 => {
                Diagnostic::error(found, format!("expected {what}, found `{}`", found.text()))
            }
            Some(found) => Diagnostic::error(found, format!("expected {what}")),
            None => Diagnostic::error(self.words.last_word(), format!("expected {what}, but the file ends")),
        }
    }

    fn require(&mut self, word: &str) -> Fallible<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// A word that is not a bracket, a separator or a dot.
    fn name(&mut self, what: &str) -> Fallible<Span> {
        let mut ahead = self.words.clone();
        let word =
            ahead.next().filter(|word| !matches!(word.text(), "(" | ")" | "[" | "]" | "{" | "}" | "," | ";" | "."));
        let word = word.ok_or_else(|| self.expected(what))?;
        self.words = ahead;
        Ok(word)
    }

    /// From `first` to the last word taken.
    fn since(&self, first: Span) -> Span {
        first.to(self.words.last_word())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Parser) -> Fallible<T>) -> Fallible<T> {
        if self.depth > 200 {
            return Err(Diagnostic::error(self.words.last_word(), "brackets are nested more than 200 deep here"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// The words before the first one, outside all brackets, that `ends` accepts. That word is not taken.
    fn until(&mut self, what: &str, ends: impl Fn(&str, &Words) -> bool) -> Fallible<Span> {
        let (first, mut depth) = (self.words.clone().next(), 0usize);
        loop {
            let mut ahead = self.words.clone();
            let Some((first, word)) = first.zip(ahead.next()) else {
                return Err(Diagnostic::error(
                    first.unwrap_or(self.words.last_word()),
                    format!("{what} that starts here never ends"),
                ));
            };
            match word.text() {
                text if depth == 0 && ends(text, &ahead) => {
                    return if word == first { Err(self.expected(what)) } else { Ok(self.since(first)) };
                }
                "(" | "{" => depth += 1,
                ")" | "}" if depth == 0 => {
                    return Err(Diagnostic::error(word, format!("`{}` comes before the end of {what}", word.text())));
                }
                ")" | "}" => depth -= 1,
                _ => {}
            }
            self.words = ahead;
        }
    }

    /// Takes the words up to and with the final dot, and shows `visit` those outside round parentheses.
    fn sentence(&mut self, keyword: Span, mut visit: impl FnMut(Span)) -> Fallible<Span> {
        let (start, mut open, mut braces) = (self.words.clone(), Vec::new(), 0usize);
        let mut span: Option<Span> = None;
        for word in self.words.by_ref() {
            match word.text().as_bytes() {
                b"(" => open.push(word),
                b")" if open.pop().is_none() => return Err(Diagnostic::error(word, "this `)` closes nothing")),
                b")" => {}
                _ if !open.is_empty() => {}
                b"." => return span.ok_or_else(|| Diagnostic::error(word, "expected a term before the dot")),
                b"}" if braces == 0 => break,
                text => {
                    braces = braces + usize::from(text == b"{") - usize::from(text == b"}");
                    visit(word);
                }
            }
            span = Some(span.map_or(word, |span| span.to(word)));
        }
        self.words = start;
        if let Some(&bracket) = open.first() {
            return Err(Diagnostic::error(bracket, "this `(` is never closed"));
        }
        let error = Diagnostic::error(keyword, format!("this `{}` has no final dot", keyword.text()));
        let glued =
            span.into_iter().flat_map(Words::new).find(|word| word.text().ends_with('.') && word.text().len() > 1);
        Err(match glued {
            Some(word) => error.label(word, "this dot needs a space before it"),
            None => error.note("end it with ` .`, a dot with a space before it"),
        })
    }

    /// Takes the next word if it starts a comment, and gives the comment.
    fn comment(&mut self, word: Span) -> Option<Span> {
        let text = word.text();
        if text.starts_with('"') && text.len() > 1 {
            return Some(word);
        }
        if !is_comment(text) {
            return None;
        }
        let rest = self.words.rest_of_line();
        let mut words = Words::new(rest);
        match words.next().map(Span::text) {
            Some("@expect") => self.expect = Some(words.rest_of_line()),
            Some("@trust") => {
                let mut ahead = self.words.clone();
                while ahead.clone().next().is_some_and(|next| is_comment(next.text())) {
                    ahead.next();
                    ahead.rest_of_line();
                }
                self.file.trusted.extend(ahead.next().map(|next| (next.line(), words.rest_of_line())));
            }
            _ => {}
        }
        Some(word.to(rest))
    }

    /// Records an error and skips to a later line that starts with a word that `resumes` accepts.
    fn recover(&mut self, error: Diagnostic, start: Span, resumes: fn(&str) -> bool) {
        self.file.errors.push(error);
        self.words = Words::new(start.source.span(start.start as usize, start.source.text.len()));
        self.words.rest_of_line();
        while !self.peek().is_empty() && (!resumes(self.peek()) || self.file.errors.len() >= MOST_ERRORS) {
            self.words.next();
            self.words.rest_of_line();
        }
    }

    fn push(&mut self, first: Span, command: Command) {
        self.file.commands.push((self.since(first), command));
    }
}
