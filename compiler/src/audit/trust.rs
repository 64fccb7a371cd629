//! Finds the `@trust` comment that accepts a check.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cafe_runtime::tree::Origin;

use crate::audit::Standing;
use crate::audit::theorem::Theorem;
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
        Trust(
            files
                .iter()
                .flat_map(|file| file.trusted.iter().map(|(line, reason)| (reason.clone(), reach(file, *line))))
                .collect(),
        )
    }

    fn reason(&self, place: Origin) -> Option<Span> {
        self.0
            .iter()
            .find(|(reason, lines)| lines.contains(&place.line) && reason.source.name == place.file)
            .map(|it| it.0.clone())
    }

    /// Marks the assumed checks that a comment accepts.
    pub fn apply(&self, theorems: &mut [Theorem]) {
        for check in theorems.iter_mut().flat_map(|theorem| &mut theorem.checks) {
            let mut places = std::iter::once(check.finding.span.origin()).chain(check.places.iter().copied());
            let is_assumed = check.finding.standing == Standing::Assumed;
            check.finding.trusted = if is_assumed { places.find_map(|place| self.reason(place)) } else { None };
        }
    }
}
