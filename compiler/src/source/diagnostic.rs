//! Errors and warnings about the input, shown with the source marked.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::source::Span;

pub type Fallible<T> = Result<T, Diagnostic>;

/// One message.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub is_error: bool,
    /// Empty for an error that only follows from one that has been reported.
    pub message: String,
    /// The first is the place of the fault.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
}

/// A marked stretch longer than this many lines is cut.
const MOST_LINES: u32 = 6;

impl Diagnostic {
    /// An error with no place in a source.
    pub fn plain(message: impl Into<String>) -> Diagnostic {
        Diagnostic { is_error: true, message: message.into(), labels: Vec::new(), notes: Vec::new() }
    }

    pub fn error(span: impl Into<Span>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::plain(message).label(span, "")
    }

    pub fn warning(span: impl Into<Span>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { is_error: false, ..Diagnostic::error(span, message) }
    }

    /// The consequence of an error that has been reported.
    pub fn follow_up() -> Diagnostic {
        Diagnostic::plain("")
    }

    pub fn label(mut self, span: impl Into<Span>, text: impl Into<String>) -> Diagnostic {
        self.labels.push((span.into(), text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Diagnostic {
        self.notes.push(text.into());
        self
    }

    pub fn notes(mut self, texts: impl IntoIterator<Item = String>) -> Diagnostic {
        self.notes.extend(texts);
        self
    }

    pub fn span(&self) -> Option<&Span> {
        self.labels.first().map(|label| &label.0)
    }

    /// The message as rustc would lay it out.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        for (index, (span, text)) in self.labels.iter().enumerate() {
            let source = &span.source;
            let first = span.line();
            let last = source.line_at(span.end as usize).min(first + MOST_LINES - 1);
            let lines = source.line(first).to(&source.line(last));
            let within = |offset: u32| (offset.min(lines.end) - lines.start) as usize;
            let range = within(span.start)..within(span.end);
            let text_of_lines = &source.text[lines.start as usize..lines.end as usize];
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let mark = kind.span(range).label((!text.is_empty()).then_some(text));
            group = group.element(
                Snippet::source(text_of_lines)
                    .line_start(first as usize)
                    .path(source.name.as_str())
                    .fold(false)
                    .annotation(mark),
            );
        }
        let guess = self.span().filter(|span| !span.text().is_ascii()).and_then(|span| span.source.guessed);
        let guess = guess.map(|encoding| {
            format!("the file is not UTF-8 and was read as {encoding}; save it as UTF-8 if that is wrong")
        });
        group = group.elements(self.notes.iter().chain(&guess).map(|note| Level::HELP.message(note.clone())));
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

/// A hint that names the candidate closest to a word that is not known.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    if let Some(bare) = word.strip_suffix('.').filter(|bare| !bare.is_empty()) {
        return Some(format!("a final dot must be a word of its own: write `{bare} .`"));
    }
    let lower = word.to_lowercase();
    let distance = |candidate: &'a str| (strsim::damerau_levenshtein(&lower, &candidate.to_lowercase()), candidate);
    let similar =
        candidates.into_iter().filter(|candidate| *candidate != word && candidate.len().abs_diff(word.len()) <= 3);
    let (distance, best) = similar.filter(|_| word.len() < 200).map(distance).min()?;
    (distance <= (word.chars().count() + 1) / 3).then(|| format!("did you mean `{best}`?"))
}
