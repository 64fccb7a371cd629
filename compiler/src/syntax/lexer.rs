//! Cuts text into words. Whether `--` starts a comment depends on the place, so the parser decides that.

use winnow::Parser;
use winnow::combinator::{alt, opt, preceded, repeat};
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

/// A word, or a stretch of several, with its offset in the source.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Word<'s> {
    pub text: &'s str,
    pub start: usize,
}

impl<'s> Word<'s> {
    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    /// Without the white space around it.
    pub fn trimmed(self) -> Word<'s> {
        let rest = self.text.trim_start_matches(is_blank);
        Word { text: rest.trim_end_matches(is_blank), start: self.end() - rest.len() }
    }
}

/// The first word of `text` from `offset` on. At the end of the text it is empty.
#[inline]
pub fn word_after(text: &str, offset: usize) -> Word<'_> {
    let mut rest = &text[offset..];
    // In a term, every other word is a delimiter with nothing before it.
    if rest.as_bytes().first().is_some_and(|&byte| is_delimiter(byte.into())) {
        return Word { text: &rest[..1], start: offset };
    }
    let found = preceded(blank, word).parse_next(&mut rest).unwrap_or_default();
    Word { text: found, start: text.len() - rest.len() - found.len() }
}

/// What is left of the line from `offset` on, without the white space around it.
pub fn line_after(text: &str, offset: usize) -> Word<'_> {
    let rest = &text[offset..];
    Word { text: &rest[..rest.find('\n').unwrap_or(rest.len())], start: offset }.trimmed()
}

/// The words of a text.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(word_after(text, 0)), |word| Some(word_after(text, word.end())))
        .map(|word| word.text)
        .take_while(|word| !word.is_empty())
}

/// The length of the group in round parentheses that `text` starts with, found without cutting it into words.
/// Most of a proof score is such groups. It gives up where a string or a block comment could hide a parenthesis.
pub fn plain_group_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut depth = 0usize;
    for (index, byte) in bytes.iter().enumerate() {
        match byte {
            b'(' => depth += 1,
            b')' if depth == 1 => return Some(index + 1),
            b')' => depth -= 1,
            b'"' => return None,
            b'#' if bytes.get(index + 1) == Some(&b'|') => return None,
            _ => {}
        }
    }
    None
}

/// The words of a span, for those who read terms.
#[derive(Clone)]
pub struct Words {
    /// What has not been taken.
    rest: Span,
}

impl Words {
    pub fn new(span: Span) -> Words {
        Words { rest: span }
    }

    /// Takes what is left of the line, and gives it without the white space around it.
    pub fn rest_of_line(&mut self) -> Span {
        self.advance(line_after)
    }

    #[inline]
    fn advance(&mut self, cut: impl Fn(&str, usize) -> Word<'_>) -> Span {
        let word = cut(&self.rest.source.text[..self.rest.end as usize], self.rest.start as usize);
        self.rest.start = word.end() as u32;
        Span { start: word.start as u32, end: word.end() as u32, ..self.rest }
    }
}

impl Iterator for Words {
    type Item = Span;

    #[inline]
    fn next(&mut self) -> Option<Span> {
        Some(self.advance(word_after)).filter(|word| word.start < word.end)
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
