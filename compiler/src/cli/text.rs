//! Small helpers for text that people read.

use std::fmt::Display;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::Limit;
use cafe_runtime::tree::Origin;
use clap::builder::styling::{AnsiColor, Style};

use crate::plan::Plan;

// `anstream` drops these unless it writes to a terminal and `NO_COLOR` is unset.
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const STRONG: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

/// A number with the right one of two nouns.
pub fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// At most `most` characters of a text, and `...` for the rest.
pub fn clip(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.into(), |(end, _)| format!("{} ...", &text[..end]))
}

/// Each line of a text after two spaces.
pub fn indent(text: &str) -> String {
    text.lines().map(|line| if line.is_empty() { "\n".into() } else { format!("  {line}\n") }).collect()
}

/// The axiom that starts on a line of the user's files, on one line. A built-in module has none.
pub fn axiom_at(plan: &Plan, origin: Origin) -> String {
    let Some(file) = plan.files.iter().find(|file| file.source.name == origin.file) else { return String::new() };
    let mut words = Vec::new();
    for line in origin.line..origin.line + 4 {
        let line = file.source.line(line);
        let these = file.source.text[line.start as usize..line.end as usize].split_whitespace();
        words.extend(these.take_while(|word| !crate::syntax::is_comment(word)));
        if let Some(last) = words.iter().rposition(|&word| word == ".") {
            words.truncate(last + 1);
            break;
        }
    }
    clip(&words.join(" "), 140)
}

/// If a limit caused the outcome, adds the flag that sets that limit to its message.
pub fn name_the_flag(outcome: Outcome) -> Outcome {
    let Some(stop) = &outcome.stop else { return outcome };
    let flag = match stop.limit {
        Limit::Rewrites => Some("--max-rewrites"),
        Limit::Depth => Some("--max-depth"),
        Limit::States => Some("--max-states"),
        Limit::Memory => Some("--max-memory"),
        Limit::Time => Some("--timeout"),
        Limit::Cancelled => None,
    };
    Outcome { result: stop.describe(flag), ..outcome }
}
