//! The search for a proof of one goal, for the editor and the prompt.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use cafe_runtime::machine::Cancel;

use crate::cli::prove::{describe_attempts, describe_counterexample, score};
use crate::plan::{Options, Plan};
use crate::proof::{Proof, ROOT};
use crate::prove::budget::Deadline;
use crate::prove::command::{Request, Style, Verdict, answer};
use crate::source::Span;

/// Someone is waiting. `cafe prove` allows more.
const TIME: Duration = Duration::from_secs(20);

pub struct Outcome {
    /// `proved`, `refuted` or `open`.
    pub status: &'static str,
    /// The score, the counterexample, or what was tried.
    pub message: String,
    /// Each text with the empty span at which it goes, in source order. They may prove other goals too, as lemmas.
    pub insertions: Vec<(Span, String)>,
}

impl Outcome {
    fn without_score(status: &'static str, message: String) -> Outcome {
        Outcome { status, message, insertions: Vec::new() }
    }
}

/// `plan` is that of `paths` under `options`.
pub fn prove_one(plan: &Plan, paths: &[PathBuf], options: &Options, proof: &Proof, interrupt: &Cancel) -> Outcome {
    if proof.is_proved(ROOT) {
        return Outcome::without_score("proved", "this goal has no open case".into());
    }
    if let Some(error) = plan.diagnostics.iter().find(|diagnostic| diagnostic.is_error) {
        let place = error.span().map(|span| format!(" at {}", span.origin())).unwrap_or_default();
        return Outcome::without_score("open", format!("mend the error{place} first: {}", error.message));
    }
    let deadline = Deadline { at: Some(Instant::now() + TIME), interrupted: interrupt.flag(), ..Deadline::default() };

    let answers = answer(&Request {
        plan,
        paths,
        options,
        style: Style::Script,
        solver: None,
        deadline,
        rewrites_scores: false,
        focus: Some(proof.span.clone()),
    });
    let no_proof = |reason: String| Outcome::without_score("open", format!("no proof was found\n{reason}"));
    match answers.iter().find(|answer| answer.span == proof.span).map(|answer| &answer.verdict) {
        Some(Verdict::Proved(_)) => {}
        Some(Verdict::Refuted(counterexample)) => {
            return Outcome::without_score(
                "refuted",
                format!("this goal is false\n{}", describe_counterexample(counterexample)),
            );
        }
        Some(Verdict::Rejected(_, objection)) => {
            return no_proof(format!("a score was found, but is not accepted: {objection}"));
        }
        Some(Verdict::Open(attempts)) => return no_proof(describe_attempts(attempts)),
        None => return no_proof(String::new()),
    }
    let mut outcome = Outcome::without_score("proved", String::new());
    for answer in &answers {
        let Verdict::Proved(draft) = &answer.verdict else { continue };
        outcome.message += &score(&answer.span, draft);
        let placed = draft.insertions().map(|new| (answer.span.source.span(new.at, new.at), new.text.clone()));
        outcome.insertions.extend(placed);
    }
    outcome
}
