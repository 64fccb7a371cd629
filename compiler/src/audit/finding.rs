//! The result of one check.

use cafe_runtime::tree::Origin;

use crate::source::Span;

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Check {
    /// The kernel has not accepted the proof, for a reason that no other check names.
    Certificate,
    Contradiction,
    Coverage,
    Equality,
    /// An equation that a theorem rests on fails on some values.
    Equation,
    Exhaustive,
    Fresh,
    Lemma,
    /// The target of a view breaks an axiom of its theory.
    View,
    WellFounded,
}

impl Check {
    pub fn name(self) -> &'static str {
        match self {
            Check::Certificate => "certificate",
            Check::Contradiction => "contradiction",
            Check::Coverage => "coverage",
            Check::Equality => "equality",
            Check::Equation => "equation",
            Check::Exhaustive => "exhaustive",
            Check::Fresh => "fresh",
            Check::Lemma => "lemma",
            Check::View => "view",
            Check::WellFounded => "well-founded",
        }
    }
}

impl std::fmt::Display for Check {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.name())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// Of a check: the step is sound. Of a theorem: the kernel has certified it.
    Verified,
    /// We cannot tell.
    Assumed,
    Refuted,
}

impl Standing {
    pub fn name(self) -> &'static str {
        match self {
            Standing::Verified => "verified",
            Standing::Assumed => "assumed",
            Standing::Refuted => "refuted",
        }
    }
}

/// A message for a check that is verified, or one for a check that is not.
pub(super) type Verdict = Result<String, String>;

#[derive(Clone, Debug)]
pub struct Finding {
    pub check: Check,
    pub standing: Standing,
    pub span: Span,
    /// It may have several lines, with a witness or a block to paste.
    pub message: String,
    /// The reason in the `@trust` comment that accepts it.
    pub trusted: Option<Span>,
    /// For missing cases: the empty span at which they belong, and their text.
    pub repair: Option<(Span, String)>,
    /// A comment that covers one of these lines accepts it, as does one on the finding's own.
    pub(super) places: Vec<Origin>,
    /// A block or a proof is missing from the text. That stays so even if the kernel can do without it.
    pub(super) is_hole: bool,
}

impl Finding {
    pub(super) fn new(check: Check, span: &Span, verdict: Verdict) -> Finding {
        let standing = if verdict.is_ok() { Standing::Verified } else { Standing::Assumed };
        let message = verdict.unwrap_or_else(|message| message);
        Finding {
            check,
            standing,
            span: span.clone(),
            message,
            trusted: None,
            repair: None,
            places: Vec::new(),
            is_hole: false,
        }
    }

    pub(super) fn refuted(check: Check, span: &Span, message: String) -> Finding {
        Finding { standing: Standing::Refuted, ..Finding::new(check, span, Err(message)) }
    }

    pub(super) fn also_at(mut self, places: impl IntoIterator<Item = Origin>) -> Finding {
        self.places.extend(places);
        self
    }

    pub fn fails(&self, strict: bool) -> bool {
        self.standing == Standing::Refuted || (strict && self.standing == Standing::Assumed && self.trusted.is_none())
    }
}

/// Some items in a sentence, with the number of those that do not fit.
pub(crate) fn listing(items: impl IntoIterator<Item = String>) -> String {
    const MOST: usize = 5;
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > MOST {
        let more = items.split_off(MOST).len();
        items.push(format!("and {more} more"));
    }
    items.join(", ")
}
