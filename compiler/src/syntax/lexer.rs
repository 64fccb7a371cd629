//! Cuts text into words. Whether `--` starts a comment depends on the place, so the parser decides that.

use winnow::Parser;
use winnow::combinator::{alt, opt, repeat};
use winnow::error::EmptyError;
use winnow::token::{any, take_till, take_until, take_while};

use crate::source::Span;

type Lexed<T> = Result<T, EmptyError>;

#[inline]
fn is_blank(character: char) -> bool {
    if character.is_ascii() {
        // The last is the end mark of DOS.
        return matches!(character, ' ' | '\t'..='\r' | '\u{1a}');
    }
    // The mark that joining files leaves inside the text, and a zero-width space.
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

#[inline]
fn is_delimiter(character: char) -> bool {
    matches!(character, '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';')
}

/// White space and block comments. One that is never closed is left to be a word.
#[inline]
fn blank(input: &mut &str) -> Lexed<()> {
    loop {
        take_while(0.., is_blank).parse_next(input)?;
        if !input.starts_with("#|") || opt(("#|", take_until(0.., "|#"), "|#")).parse_next(input)?.is_none() {
            return Ok(());
        }
    }
}

fn string<'i>(input: &mut &'i str) -> Lexed<&'i str> {
    let inside = repeat::<_, _, (), _, _>(0.., alt((take_till(1.., ['"', '\\']).void(), ('\\', any).void())));
    alt((('"', inside, '"').take(), "\"")).parse_next(input)
}

#[inline]
fn word<'i>(input: &mut &'i str) -> Lexed<&'i str> {
    match input.as_bytes().first() {
        Some(b'"') => string(input),
        Some(&byte) if is_delimiter(byte.into()) => any.take().parse_next(input),
        _ => take_till(1.., |character: char| is_delimiter(character) || is_blank(character)).parse_next(input),
    }
}

/// The words of a span. Cloning it is how the parser looks ahead.
#[derive(Clone)]
pub struct Words {
    rest: &'static str,
    /// The last word taken, at first an empty one.
    last: Span,
}

impl Words {
    pub fn new(span: Span) -> Words {
        Words { rest: span.text(), last: Span { end: span.start, ..span } }
    }

    pub fn last_word(&self) -> Span {
        self.last
    }

    fn span_of(&self, text: &str) -> Span {
        let start = text.as_ptr().addr() - self.last.source.text.as_ptr().addr();
        self.last.source.span(start, start + text.len())
    }

    /// Takes what is left of the line, and gives it without the white space around it.
    pub fn rest_of_line(&mut self) -> Span {
        let (line, rest) = self.rest.split_at(self.rest.find('\n').unwrap_or(self.rest.len()));
        let span = self.span_of(line.trim_matches(is_blank));
        self.rest = rest;
        self.last = if span.start < span.end { span } else { self.last };
        span
    }

    /// Whether there is another word on this line.
    pub fn line_goes_on(&self) -> bool {
        self.rest.chars().find(|&character| character == '\n' || !is_blank(character)).is_some_and(|next| next != '\n')
    }
}

impl Iterator for Words {
    type Item = Span;

    #[inline]
    fn next(&mut self) -> Option<Span> {
        // In a term, every other word is a delimiter with nothing before it.
        if self.rest.as_bytes().first().is_some_and(|&byte| is_delimiter(byte.into())) {
            let (text, rest) = self.rest.split_at(1);
            (self.last, self.rest) = (self.span_of(text), rest);
            return Some(self.last);
        }
        blank(&mut self.rest).ok()?;
        let text = word(&mut self.rest).ok()?;
        self.last = self.span_of(text);
        Some(self.last)
    }
}

/// The text that a string literal stands for, or `None` if the word is not one.
pub fn unquote(word: &str) -> Option<String> {
    let mut characters = word.strip_prefix('"')?.strip_suffix('"')?.chars();
    Some(
        std::iter::from_fn(|| {
            characters.next().and_then(|next| if next == '\\' { characters.next() } else { Some(next) })
        })
        .collect(),
    )
}
