//! Checks the steps of a proof that reduction takes on trust.

use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::Limits;

use crate::plan::{Case, Plan};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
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

/// The result of one check.
#[derive(Clone, Debug)]
pub struct Finding {
    /// `exhaustive`, `fresh`, `well-founded`, `lemma`, `coverage`, `contradiction` or `equality`.
    pub check: &'static str,
    pub standing: Standing,
    pub span: Span,
    /// It may have several lines, with a witness or a block to paste.
    pub message: String,
    /// The reason in the `@trust` comment that accepts it.
    pub trusted: Option<Span>,
}

impl Finding {
    pub fn fails(&self, strict: bool) -> bool {
        self.standing == Standing::Refuted || (strict && self.standing == Standing::Assumed && self.trusted.is_none())
    }
}

#[derive(Default)]
pub struct Audit {
    /// In source order.
    pub findings: Vec<Finding>,
}

impl Audit {
    /// `outcomes` has one entry for each of the plan's cases.
    pub fn new(_plan: &Plan, _outcomes: &[Outcome], _limits: Limits) -> Audit {
        Audit::default()
    }

    /// For each theorem, what it rests on.
    pub fn assumptions(&self) -> String {
        String::new()
    }
}

/// The audit as further tests for a generated crate.
pub fn tests(_plan: &Plan, _limits: Limits, _strict: bool) -> Vec<Case> {
    Vec::new()
}
