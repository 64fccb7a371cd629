//! The theorems of the report, each with what it rests on, or with a counterexample.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::audit::{Audit, Depth, Ruling};
use crate::cli::arguments::Input;
use crate::cli::verdicts::Verdicts;
use crate::plan::Plan;
use crate::prove::budget::Deadline;
use crate::prove::command::{Counterexample, Request, Style, Verdict, answer};
use crate::source::Span;

/// The time to look for counterexamples to the goals that are open.
const TIME: Duration = Duration::from_secs(3);

fn refuted_goals(plan: &Plan, input: &Input) -> Vec<(Span, Counterexample)> {
    if plan.proofs().all(|proof| proof.open_goals().is_empty()) {
        return Vec::new();
    }
    let deadline = Deadline { at: Some(Instant::now() + TIME), ..Deadline::default() };
    let options = &input.options();
    let answers = answer(&Request {
        plan,
        paths: &input.files,
        options,
        style: Style::Script,
        solver: None,
        deadline,
        rewrites_scores: false,
        focus: None,
    });
    let refutation = |span, verdict| if let Verdict::Refuted(found) = verdict { Some((span, found)) } else { None };
    answers.into_iter().filter_map(|answer| refutation(answer.span, answer.verdict)).collect()
}

/// Steps of which we do not know what they change.
fn bare(run: &[String]) -> Vec<(String, Vec<String>)> {
    run.iter().map(|step| (step.clone(), Vec::new())).collect()
}

fn of_search(found: &Counterexample) -> Value {
    let steps = if found.trace.is_empty() { bare(&found.run) } else { found.trace.clone() };
    json!({"steps": steps, "values": found.values, "block": found.block.join("\n")})
}

fn of_audit(ruling: &Ruling) -> Option<Value> {
    let found = ruling.counterexample.as_ref()?;
    Some(json!({"steps": bare(&found.steps), "values": [], "block": found.block}))
}

pub(super) fn theorems(verdicts: &Verdicts, input: &Input) -> Vec<Value> {
    let refuted = refuted_goals(&verdicts.plan, input);
    let theorem = |ruling: &Ruling| {
        let searched = refuted.iter().find(|(goal, _)| *goal == ruling.span).map(|(_, found)| of_search(found));
        let counterexample = searched.or_else(|| of_audit(ruling));
        let status = if counterexample.is_some() { "refuted" } else { ruling.status() };
        let origin = ruling.span.origin();
        json!({
            "name": ruling.name, "file": origin.file, "line": origin.line, "statement": ruling.statement,
            "standing": status, "restsOn": ruling.grounds, "counterexample": counterexample,
        })
    };
    // Asking for the page changes no verdict, so if the run has not needed the kernel, the page asks it alone.
    let deeper = (verdicts.depth != Depth::Kernel)
        .then(|| Audit::to_depth(&verdicts.plan, &verdicts.outcomes, verdicts.limits, Depth::Kernel));
    deeper.as_ref().unwrap_or(&verdicts.audit).theorems.iter().map(theorem).collect()
}
