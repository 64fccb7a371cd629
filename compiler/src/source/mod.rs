//! Source texts and places in them.
//!
//! Sources, syntax trees and modules are made once and needed until the process ends, so they are
//! leaked. That makes names plain `&'static str` and lets every later stage share them across threads.

mod decode;
mod diagnostic;

pub use decode::{Decoded, decode};
pub use diagnostic::{Diagnostic, Fallible, did_you_mean};

use std::path::{Path, PathBuf};

use cafe_runtime::tree::{Name, Origin};

/// Keeps a value for the rest of the process.
pub fn keep<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

/// One file, or one `cafe!` invocation.
#[derive(Debug)]
pub struct Source {
    /// The path as messages show it.
    pub name: Name,
    pub path: PathBuf,
    /// With line ends as LF.
    pub text: &'static str,
    /// The encoding, if it had to be guessed.
    pub guessed: Option<&'static str>,
    line_starts: Vec<u32>,
}

impl Source {
    pub fn new(path: &Path, text: String) -> &'static Source {
        Source::decoded(path, Decoded { text, encoding: encoding_rs::UTF_8, guessed: false })
    }

    pub fn read(path: &Path) -> std::io::Result<&'static Source> {
        let decoded = decode(std::fs::read(path)?);
        match u32::try_from(decoded.text.len()) {
            Ok(_) => Ok(Source::decoded(path, decoded)),
            Err(_) => Err(std::io::Error::other("the file is larger than 4 GB")),
        }
    }

    fn decoded(path: &Path, Decoded { mut text, encoding, guessed }: Decoded) -> &'static Source {
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect();
        let name = Name::new(&path.to_string_lossy());
        keep(Source {
            name,
            path: path.into(),
            text: text.leak(),
            guessed: guessed.then(|| encoding.name()),
            line_starts,
        })
    }

    pub fn span(&'static self, start: usize, end: usize) -> Span {
        Span { source: self, start: start as u32, end: end as u32 }
    }

    /// The line, counted from 1, that holds this byte.
    pub fn line_at(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start as usize <= offset) as u32
    }

    /// A line without its end.
    pub fn line(&'static self, number: u32) -> Span {
        let start = self.line_starts.get(number as usize - 1).map_or(self.text.len(), |&start| start as usize);
        self.span(start, self.line_starts.get(number as usize).map_or(self.text.len(), |&next| next as usize - 1))
    }
}

/// A stretch of source: a word, a term, a whole command.
#[derive(Clone, Copy)]
pub struct Span {
    pub source: &'static Source,
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub fn text(self) -> &'static str {
        &self.source.text[self.start as usize..self.end as usize]
    }

    /// The text, interned.
    pub fn name(self) -> Name {
        Name::new(self.text())
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.start), ..self }
    }

    pub fn line(self) -> u32 {
        self.source.line_at(self.start as usize)
    }

    pub fn origin(self) -> Origin {
        Origin { file: self.source.name, line: self.line() }
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Span) -> bool {
        std::ptr::eq(self.source, other.source) && (self.start, self.end) == (other.start, other.end)
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} at {}", self.text(), self.origin())
    }
}
