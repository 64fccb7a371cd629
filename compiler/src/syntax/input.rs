//! What the rules of the grammar read, and how they fail: the glue between our words and winnow.

use std::fmt;

use winnow::Parser;
use winnow::error::{Needed, ParserError};
use winnow::stream::{Compare, CompareResult, Offset, Stream, StreamIsPartial};

use crate::source::{Diagnostic, Span};
use crate::syntax::lexer::{Word, line_after, word_after};

/// Why a rule gave no value.
#[derive(Debug)]
pub enum Miss {
    /// Something else stands here, so another alternative may be tried.
    Other,
    /// The text is wrong, and no alternative is tried.
    Fault(Box<Diagnostic>),
}

pub type Parsed<T> = Result<T, Miss>;

pub fn fault<T>(error: Diagnostic) -> Parsed<T> {
    Err(Miss::Fault(Box::new(error)))
}

/// A parser of words. A string is one too: it takes exactly that word.
pub trait Rule<'s, T>: Parser<Input<'s>, T, Miss> {}

impl<'s, T, P: Parser<Input<'s>, T, Miss>> Rule<'s, T> for P {}

/// What the rules gather on the side. Backtracking does not undo it.
#[derive(Debug, Default)]
pub struct Notes {
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// As in [`File::trusted`](crate::syntax::ast::File::trusted).
    pub trusted: Vec<(u32, Span)>,
    /// The term of an `@expect` comment that no reduction has taken yet.
    pub expect: Option<Span>,
    /// How deep module expressions and sections are nested.
    pub depth: usize,
    /// An error has been found at the very end of the text.
    pub has_run_out: bool,
}

impl Notes {
    pub fn message_count(&self) -> usize {
        self.errors.len() + self.warnings.len()
    }
}

/// A place between two words.
#[derive(Clone, Copy, Debug)]
pub struct Place<'s> {
    last: Word<'s>,
    /// Cut in advance, so that looking at it is free. Empty at the end of the text.
    next: Word<'s>,
}

/// A stream of words. Its offsets count bytes from the start of the next word.
pub struct Input<'s> {
    /// Any span of the source, from which the others are made.
    within: &'s Span,
    /// The source from its first byte to the end of what is read.
    text: &'s str,
    place: Place<'s>,
    pub notes: Notes,
}

impl<'s> Input<'s> {
    pub fn new(span: &'s Span) -> Input<'s> {
        Input::between(span, span.start as usize, span.end as usize)
    }

    fn between(within: &'s Span, start: usize, end: usize) -> Input<'s> {
        let text = &within.source.text[..end];
        let place = Place { last: Word { text: "", start }, next: word_after(text, start) };
        Input { within, text, place, notes: Notes::default() }
    }

    /// The words of a stretch that has been taken, to be read again.
    pub fn inside(&self, stretch: Word<'s>) -> Input<'s> {
        Input::between(self.within, stretch.start, stretch.end())
    }

    pub fn span(&self, word: Word) -> Span {
        Span { start: word.start as u32, end: word.end() as u32, source: self.within.source.clone() }
    }

    pub fn error(&self, word: Word, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span(word), message)
    }

    pub fn warning(&self, word: Word, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(self.span(word), message)
    }

    /// The word taken last. At the start of a rule for a command, that is its keyword.
    pub fn last(&self) -> Word<'s> {
        self.place.last
    }

    /// The word that comes next, which is empty at the end.
    pub fn next(&self) -> Word<'s> {
        self.place.next
    }

    /// The words that are still to come. Looking at them takes none.
    pub fn ahead(&self) -> impl Iterator<Item = Word<'s>> + use<'s> {
        let text = self.text;
        std::iter::successors(Some(self.next()), move |word| Some(word_after(text, word.end())))
            .take_while(|word| !word.text.is_empty())
    }

    /// The text of the word that follows `count` others, or nothing.
    pub fn after(&self, count: usize) -> &'s str {
        self.ahead().nth(count).map_or("", |word| word.text)
    }

    /// The text of the word that follows `word`, or nothing.
    pub fn text_after(&self, word: Word) -> &'s str {
        word_after(self.text, word.end()).text
    }

    pub fn stretch(&self, start: usize, end: usize) -> Word<'s> {
        Word { text: &self.text[start..end.max(start)], start }
    }

    /// From `first` to the last word taken.
    pub fn since(&self, first: Word) -> Word<'s> {
        self.stretch(first.start, self.last().end())
    }

    /// Goes on after `word`, which may lie behind or ahead.
    #[inline]
    pub fn continue_after(&mut self, word: Word<'s>) {
        self.place = Place { last: word, next: word_after(self.text, word.end()) };
    }

    /// What is left of the line, without the white space around it.
    pub fn line_ahead(&self) -> Word<'s> {
        line_after(self.text, self.last().end())
    }

    pub fn line_count(&self) -> usize {
        self.within.source.line_at(self.text.len()) as usize
    }

    /// From a word to the end of its line.
    pub fn line_from(&self, first: Word) -> Word<'s> {
        line_after(self.text, first.start)
    }

    /// Takes the [`Input::line_ahead`].
    pub fn rest_of_line(&mut self) -> Word<'s> {
        let line = self.line_ahead();
        if !line.text.is_empty() {
            self.continue_after(line);
        }
        line
    }

    /// Whether there is another word on this line.
    pub fn line_goes_on(&self) -> bool {
        let gap = self.stretch(self.last().end(), self.next().start);
        !self.next().text.is_empty() && gap.text.bytes().all(|byte| byte != b'\n')
    }

    /// All that has not been taken.
    pub fn rest(&self) -> Word<'s> {
        self.stretch(self.next().start, self.text.len())
    }
}

impl<'s> Stream for Input<'s> {
    type Token = Word<'s>;
    type Slice = Word<'s>;
    type IterOffsets = Box<dyn Iterator<Item = (usize, Word<'s>)> + 's>;
    type Checkpoint = Place<'s>;

    fn iter_offsets(&self) -> Self::IterOffsets {
        let start = self.next().start;
        Box::new(self.ahead().map(move |word| (word.start - start, word)))
    }

    fn eof_offset(&self) -> usize {
        self.text.len() - self.next().start
    }

    #[inline]
    fn next_token(&mut self) -> Option<Word<'s>> {
        let word = self.peek_token()?;
        self.continue_after(word);
        Some(word)
    }

    #[inline]
    fn peek_token(&self) -> Option<Word<'s>> {
        Some(self.next()).filter(|word| !word.text.is_empty())
    }

    fn offset_for<P: Fn(Word<'s>) -> bool>(&self, predicate: P) -> Option<usize> {
        self.ahead().find(|&word| predicate(word)).map(|word| word.start - self.next().start)
    }

    fn offset_at(&self, tokens: usize) -> Result<usize, Needed> {
        let ends = std::iter::once(0).chain(self.ahead().map(|word| word.end() - self.next().start));
        ends.into_iter().nth(tokens).ok_or(Needed::Unknown)
    }

    fn next_slice(&mut self, offset: usize) -> Word<'s> {
        let stretch = self.peek_slice(offset);
        if offset > 0 {
            self.continue_after(stretch);
        }
        stretch
    }

    fn peek_slice(&self, offset: usize) -> Word<'s> {
        let start = self.next().start;
        self.stretch(start, start + offset).trimmed()
    }

    fn checkpoint(&self) -> Place<'s> {
        self.place
    }

    fn reset(&mut self, checkpoint: &Place<'s>) {
        self.place = *checkpoint;
    }

    fn trace(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{self:?}")
    }
}

impl Offset for Place<'_> {
    fn offset_from(&self, start: &Self) -> usize {
        self.last.end().saturating_sub(start.next.start)
    }
}

impl<'s> Offset<Place<'s>> for Input<'s> {
    fn offset_from(&self, start: &Place<'s>) -> usize {
        self.place.offset_from(start)
    }
}

impl Compare<&str> for Input<'_> {
    #[inline]
    fn compare(&self, word: &str) -> CompareResult {
        if self.next().text == word { CompareResult::Ok(word.len()) } else { CompareResult::Error }
    }
}

impl StreamIsPartial for Input<'_> {
    type PartialState = ();

    fn complete(&mut self) {}

    fn restore_partial(&mut self, (): ()) {}

    fn is_partial_supported() -> bool {
        false
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.place.fmt(formatter)
    }
}

impl<'s> ParserError<Input<'s>> for Miss {
    type Inner = Miss;

    fn from_input(_: &Input<'s>) -> Miss {
        Miss::Other
    }

    fn is_backtrack(&self) -> bool {
        matches!(self, Miss::Other)
    }

    fn into_inner(self) -> Result<Miss, Miss> {
        Ok(self)
    }
}
