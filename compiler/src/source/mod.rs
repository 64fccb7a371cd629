//! Source texts and places in them. A text lives as long as some span points into it.

mod decode;
mod diagnostic;
mod lookalikes;

pub use decode::{Decoded, decode};
pub use diagnostic::{Diagnostic, Fallible, did_you_mean};

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use cafe_runtime::tree::{Name, Origin};
use memchr::memchr_iter;

/// The file name that messages show for the built-in modules.
pub const PRELUDE: &str = "<built-in>";

/// The file name that messages show for `-`.
const STANDARD_INPUT: &str = "<stdin>";

/// The size of the largest file that is read. Its leaves take up to forty times as much memory.
pub const MOST_MEGABYTES: u64 = 64;

/// One file, or one `cafe!` invocation.
#[derive(Debug)]
pub struct Source {
    /// The path as messages show it.
    pub name: Name,
    pub path: PathBuf,
    /// Every line ends in LF or CRLF. An offset into it is an offset into the text that it was made of.
    pub text: String,
    /// The encoding, if it had to be guessed.
    pub guessed: Option<&'static str>,
    line_starts: Vec<u32>,
}

/// Puts LF in place of each CR that ends a line by itself, which moves no byte.
pub fn without_lone_returns(text: String) -> String {
    let is_lone = |at: usize| !text[at + 1..].starts_with('\n');
    if !memchr_iter(b'\r', text.as_bytes()).any(is_lone) {
        return text;
    }
    let pieces: Vec<String> = text.split("\r\n").map(|piece| piece.replace('\r', "\n")).collect();
    pieces.join("\r\n")
}

impl Source {
    pub fn new(path: &Path, text: String) -> Arc<Source> {
        Source::decoded(path, Decoded { text, encoding: encoding_rs::UTF_8, guessed: false })
    }

    /// Reads a file, or standard input if the path is `-`.
    pub fn read(path: &Path) -> io::Result<Arc<Source>> {
        // Standard input can be read only once.
        static INPUT: OnceLock<Arc<Source>> = OnceLock::new();
        if path != Path::new("-") {
            let file = std::fs::File::open(path)?;
            return Source::read_from(path, file.metadata()?.len(), file);
        }
        if let Some(known) = INPUT.get() {
            return Ok(known.clone());
        }
        let source = Source::read_from(Path::new(STANDARD_INPUT), 0, io::stdin())?;
        Ok(INPUT.get_or_init(|| source).clone())
    }

    fn read_from(path: &Path, stated_length: u64, file: impl Read) -> io::Result<Arc<Source>> {
        let most_bytes = MOST_MEGABYTES << 20;
        let mut bytes = Vec::new();
        if stated_length <= most_bytes {
            bytes.reserve(stated_length as usize);
            // A pipe or a device states no length.
            file.take(most_bytes + 1).read_to_end(&mut bytes)?;
        }
        if stated_length.max(bytes.len() as u64) > most_bytes {
            let message =
                format!("it is larger than the limit of {MOST_MEGABYTES} MB; check its blocks in several runs");
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        Ok(Source::decoded(path, decode(bytes)))
    }

    fn decoded(path: &Path, Decoded { text, encoding, guessed }: Decoded) -> Arc<Source> {
        let text = without_lone_returns(text);
        let later_starts = memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1);
        Arc::new(Source {
            name: Name::new(&path.to_string_lossy()),
            path: path.into(),
            guessed: guessed.then(|| encoding.name()),
            line_starts: std::iter::once(0).chain(later_starts).collect(),
            text,
        })
    }

    pub fn is_prelude(&self) -> bool {
        self.name == PRELUDE
    }

    pub fn span(self: &Arc<Source>, start: usize, end: usize) -> Span {
        Span { source: self.clone(), start: start as u32, end: end as u32 }
    }

    /// The line, counted from 1, that holds this byte.
    pub fn line_at(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start as usize <= offset) as u32
    }

    /// A line without its end.
    pub fn line(self: &Arc<Source>, number: u32) -> Span {
        let start_of = |index: u32| self.line_starts.get(index as usize).map_or(self.text.len(), |&at| at as usize);
        let start = start_of(number - 1);
        let content = self.text[start..start_of(number)].trim_end_matches(['\r', '\n']);
        self.span(start, start + content.len())
    }
}

/// A stretch of source: a word, a term, a whole command.
#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub fn text(&self) -> &str {
        &self.source.text[self.start as usize..self.end as usize]
    }

    /// The text, interned.
    pub fn name(&self) -> Name {
        Name::new(self.text())
    }

    /// From the start of this span to the end of `last`.
    pub fn to(&self, last: &Span) -> Span {
        self.source.span(self.start as usize, last.end.max(self.start) as usize)
    }

    /// The span of `part`, which is a slice of this span's text.
    pub fn of_part(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.source.text.as_ptr().addr();
        self.source.span(start, start + part.len())
    }

    pub fn line(&self) -> u32 {
        self.source.line_at(self.start as usize)
    }

    pub fn origin(&self) -> Origin {
        Origin { file: self.source.name, line: self.line() }
    }
}

impl From<&Span> for Span {
    fn from(span: &Span) -> Span {
        span.clone()
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Span) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && (self.start, self.end) == (other.start, other.end)
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} at {}", self.text(), self.origin())
    }
}
