//! What a generated test says when it fails. The compiler can say more, as it has the source.

use crate::leaf::{Leaf, Method, Outcome};
use crate::signature::Symbols;

/// A term is cut after this many characters.
const MOST_CHARACTERS: usize = 2000;

fn clip(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{} ...", &text[..end]),
        None => text.into(),
    }
}

impl Leaf {
    /// Where the leaf is, what it assumes and claims, what is left, and how to learn why.
    pub(super) fn describe_failure(&self, symbols: Symbols, name: &str, outcome: &Outcome) -> String {
        let mut lines = vec![format!("at {}", self.origin)];
        if self.method == Method::Audit {
            return format!("{}\n{}", lines[0], outcome.result);
        }
        lines.extend((!self.assumptions.is_empty()).then(|| "assuming".into()));
        let mut assumptions: Vec<_> = self.assumptions.iter().collect();
        if self.is_goal() {
            // Show them from the oldest on.
            assumptions.reverse();
        }
        lines.extend(assumptions.into_iter().map(|axiom| format!("  {}", clip(&symbols.show_axiom(axiom)))));
        lines.extend(self.term.iter().map(|term| format!("term: {}", clip(&symbols.show(term)))));
        lines.extend(self.sentences.iter().map(|sentence| format!("goal: {}", clip(&symbols.show_axiom(sentence)))));
        lines.extend(self.expected.iter().map(|expected| format!("expected: {}", clip(&symbols.show(expected)))));
        lines.push(match &outcome.stop {
            Some(stop) => stop.describe(stop.limit.variable()),
            None => format!("result: {}", clip(&outcome.result)),
        });
        if self.method == Method::Open {
            lines.push("the proof ends before it closes this goal".into());
        }
        lines.push(format!(
            "for the cause and what to try next, run `cafe explain` on the sources, with the leaf {name}"
        ));
        lines.join("\n")
    }
}
