//! The code actions at a place.

use cafe_runtime::leaf::Status;
use serde_json::{Map, Value, json};

use crate::cli::bless;
use crate::cli::lsp::documents::Snapshot;
use crate::cli::lsp::places::{Position, meet, text_edit};
use crate::cli::lsp::prover::PROVE;
use crate::cli::lsp::queries::Analysis;
use crate::proof::{Proof, ROOT};
use crate::source::Span;

/// A `WorkspaceEdit` that puts each text in the place of its span.
pub fn workspace_edit(snapshot: &Snapshot, edits: impl IntoIterator<Item = (Span, String)>) -> Value {
    let mut changes = Map::new();
    for (span, text) in edits.into_iter().filter(|(span, text)| span.start < span.end || !text.is_empty()) {
        let Some(path) = snapshot.path(&span.source) else { continue };
        if let Value::Array(own) = changes.entry(snapshot.uri(&path)).or_insert_with(|| json!([])) {
            own.push(text_edit(&span, &text));
        }
    }
    json!({"changes": changes})
}

fn fix(snapshot: &Snapshot, title: &str, edit: (Span, String)) -> Value {
    json!({"title": title, "kind": "quickfix", "edit": workspace_edit(snapshot, [edit])})
}

/// The search may take long, so this action is a command.
fn prove(snapshot: &Snapshot, analysis: &Analysis, lines: &Span) -> Option<Value> {
    const TITLE: &str = "Prove this goal";
    let is_here = |proof: &&Proof| meet(&proof.span, lines) || proof.attempts.iter().any(|attempt| meet(&attempt.at, lines));
    let goal = &analysis.plan.proofs().filter(is_here).find(|proof| !proof.is_proved(ROOT))?.span;
    let place = json!({"uri": snapshot.uri(&snapshot.path(&goal.source)?), "position": Position::at(&goal.source, goal.start)});
    Some(json!({"title": TITLE, "kind": "quickfix", "command": {"title": TITLE, "command": PROVE, "arguments": [place]}}))
}

fn record(snapshot: &Snapshot, analysis: &Analysis, lines: &Span) -> Option<Value> {
    let plan = &analysis.plan;
    plan.reductions().filter(|reduction| meet(&plan.cases[reduction.case].span, lines)).take(4).find_map(|reduction| {
        let case = &plan.cases[reduction.case];
        let outcome = case.run(analysis.limits);
        let is_settled = if reduction.expect.is_some() { outcome.status.holds() } else { outcome.result == "true" };
        if is_settled || outcome.status == Status::Error || !bless::fits_on_a_line(&outcome.result) {
            return None;
        }
        let edit = bless::comment(reduction, &case.span, &outcome.result);
        Some(fix(snapshot, "Record this result", (case.span.source.span(edit.range.start, edit.range.end), edit.text)))
    })
}

fn missing_cases(snapshot: &Snapshot, analysis: &Analysis, lines: &Span) -> Vec<Value> {
    let findings = analysis.audit().findings.iter().filter(|finding| finding.fails(true) && meet(&finding.span, lines));
    findings.filter_map(|finding| Some(fix(snapshot, "Add the missing case", finding.repair.clone()?))).collect()
}

pub fn actions(snapshot: &Snapshot, analysis: &Analysis, at: &Span) -> Value {
    let source = &at.source;
    let lines = source.line(at.line()).to(&source.line(source.line_at(at.end as usize)));
    let mut found = missing_cases(snapshot, analysis, &lines);
    found.extend(prove(snapshot, analysis, &lines));
    found.extend(record(snapshot, analysis, &lines));
    found.into()
}
