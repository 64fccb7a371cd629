//! Cuts text into words. Whether `--` starts a comment depends on the place, so the parser decides that.

use winnow::Parser;
use winnow::combinator::{alt, opt, preceded, repeat};
use winnow::error::EmptyError;
use winnow::token::{any, one_of, take_till, take_until, take_while};

type Lexed<T> = Result<T, EmptyError>;

const fn is_ascii_blank(character: char) -> bool {
    // The last is the end mark of DOS.
    matches!(character, ' ' | '\t'..='\r' | '\u{1a}')
}

const ESCAPE: char = '\u{1b}';

#[inline]
fn is_blank(character: char) -> bool {
    if character.is_ascii() {
        return is_ascii_blank(character);
    }
    // The mark that joining files leaves inside the text, and a zero-width space.
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

#[inline]
const fn is_delimiter(character: char) -> bool {
    matches!(character, '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';')
}

/// What a terminal reads as a change of colour. Text that is copied from one has it.
fn colour_code(input: &mut &str) -> Lexed<()> {
    (ESCAPE, '[', take_while(0.., ('0'..='9', ';')), one_of(['m', 'K'])).void().parse_next(input)
}

/// White space, colour codes and block comments. A comment that is never closed is left to be a word.
#[inline]
fn blank(input: &mut &str) -> Lexed<()> {
    loop {
        take_while(0.., is_blank).parse_next(input)?;
        let comment = ("#|", take_until(0.., "|#"), "|#").void();
        if !input.starts_with(['#', ESCAPE]) || opt(alt((comment, colour_code))).parse_next(input)?.is_none() {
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
        _ => (any, take_till(0.., |next: char| is_delimiter(next) || is_blank(next) || next == ESCAPE))
            .take()
            .parse_next(input),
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
    match ascii_word(text.as_bytes(), offset) {
        Some((start, end)) => Word { text: &text[start..end], start },
        None => any_word(text, offset),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum ByteClass {
    Blank,
    Delimiter,
    Ordinary,
    /// It may start a string, a block comment or a wider character.
    Special,
}

const BYTE_CLASSES: [ByteClass; 256] = {
    let mut classes = [ByteClass::Special; 256];
    let mut byte = 0u8;
    while byte.is_ascii() {
        classes[byte as usize] = match byte {
            b'"' | b'#' => ByteClass::Special,
            _ if byte as char == ESCAPE => ByteClass::Special,
            _ if is_ascii_blank(byte as char) => ByteClass::Blank,
            _ if is_delimiter(byte as char) => ByteClass::Delimiter,
            _ => ByteClass::Ordinary,
        };
        byte += 1;
    }
    classes
};

/// Where the next word starts and ends, unless a special byte has a say in that.
#[inline(always)]
fn ascii_word(bytes: &[u8], mut start: usize) -> Option<(usize, usize)> {
    let class = |at: usize| bytes.get(at).map(|&byte| BYTE_CLASSES[usize::from(byte)]);
    while class(start) == Some(ByteClass::Blank) {
        start += 1;
    }
    if class(start) == Some(ByteClass::Delimiter) {
        return Some((start, start + 1));
    }
    let mut end = start;
    while class(end) == Some(ByteClass::Ordinary) {
        end += 1;
    }
    (class(end) != Some(ByteClass::Special)).then_some((start, end))
}

#[inline(never)]
fn any_word(text: &str, offset: usize) -> Word<'_> {
    let mut rest = &text[offset..];
    let found = preceded(blank, word).parse_next(&mut rest).unwrap_or_default();
    Word { text: found, start: text.len() - rest.len() - found.len() }
}

/// What is left of the line from `offset` on, without the white space around it.
pub fn line_after(text: &str, offset: usize) -> Word<'_> {
    let rest = &text[offset..];
    Word { text: &rest[..memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())], start: offset }.trimmed()
}

/// Where the word starts that a text ends in. After a space or a delimiter, that word is empty.
pub fn word_start(text: &str) -> usize {
    text.trim_end_matches(|character: char| !is_blank(character) && !is_delimiter(character)).len()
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

/// The words of a text, for those who read terms.
#[derive(Clone)]
pub struct Words<'s> {
    text: &'s str,
    /// Where what has not been taken starts.
    offset: usize,
}

impl<'s> Words<'s> {
    pub fn new(text: &'s str) -> Words<'s> {
        Words { text, offset: 0 }
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Takes the next word if it is this delimiter.
    #[inline]
    pub fn takes(&mut self, delimiter: u8) -> bool {
        let start = match self.text.as_bytes().get(self.offset) {
            Some(&byte) if is_delimiter(byte.into()) => self.offset,
            _ => word_after(self.text, self.offset).start,
        };
        let is_there = self.text.as_bytes().get(start) == Some(&delimiter);
        if is_there {
            self.offset = start + 1;
        }
        is_there
    }

    pub fn skip_line(&mut self) {
        self.offset = line_after(self.text, self.offset).end();
    }
}

impl<'s> Iterator for Words<'s> {
    type Item = &'s str;

    #[inline]
    fn next(&mut self) -> Option<&'s str> {
        let word = word_after(self.text, self.offset);
        self.offset = word.end();
        Some(word.text).filter(|text| !text.is_empty())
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
