//! Finds the `@trust` comment that accepts a check.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cafe_runtime::tree::Origin;

use crate::audit::{Finding, Standing};
use crate::source::Span;
use crate::syntax::ast::{Command, File};

/// The reason in each comment, with the lines that it covers.
pub struct Trust(Vec<(Span, RangeInclusive<u32>)>);

/// The lines of the command that starts on a line. An `open` reaches to its `close`; an axiom is known by its first.
pub fn reach(file: &File, line: u32) -> RangeInclusive<u32> {
    let from = &file.commands[file.commands.partition_point(|(span, _)| span.line() < line)..];
    let last = match from.first().filter(|(span, _)| span.line() == line) {
        Some((_, Command::Open(_))) => from.iter().find(|(_, command)| matches!(command, Command::Close)),
        other => other,
    };
    line..=last.map_or(line, |(span, _)| file.source.line_at(span.end as usize))
}

impl Trust {
    pub fn new(files: &[Arc<File>]) -> Trust {
        let mut comments = Vec::new();
        for file in files {
            comments.extend(file.trusted.iter().map(|(line, reason)| (reason.clone(), reach(file, *line))));
        }
        Trust(comments)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The reason in the first comment that covers one of these places.
    pub fn reason(&self, places: impl IntoIterator<Item = Origin>) -> Option<&Span> {
        places.into_iter().find_map(|place| {
            let mut comments = self.0.iter();
            let found =
                comments.find(|(reason, lines)| lines.contains(&place.line) && reason.source.name == place.file);
            found.map(|(reason, _)| reason)
        })
    }

    /// Whether a comment stands right before the axiom or command at this place.
    pub fn stands_before(&self, place: Origin) -> bool {
        self.0.iter().any(|(reason, lines)| *lines == (place.line..=place.line) && reason.source.name == place.file)
    }

    /// Marks a finding that is assumed, if a comment accepts it.
    pub fn apply(&self, finding: &mut Finding) {
        if finding.standing == Standing::Assumed && !self.is_empty() {
            let places = std::iter::once(finding.span.origin()).chain(finding.places.iter().copied());
            finding.trusted = self.reason(places).cloned();
        }
    }
}
