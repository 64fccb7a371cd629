//! The code actions at a place.

use std::sync::Arc;

use cafe_runtime::leaf::Status;
use serde_json::{Map, Value, json};

use crate::audit::{Finding, Missing};
use crate::cli::bless;
use crate::cli::lsp::documents::Snapshot;
use crate::cli::lsp::places::{Position, meet, text_edit};
use crate::cli::lsp::prover::PROVE;
use crate::cli::lsp::queries::Analysis;
use crate::plan::Plan;
use crate::proof::{Proof, ROOT};
use crate::source::Span;
use crate::syntax::ast::Command;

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

fn fix(snapshot: &Snapshot, title: &str, edits: Vec<(Span, String)>) -> Value {
    json!({"title": title, "kind": "quickfix", "edit": workspace_edit(snapshot, edits)})
}

/// The search may take long, so this action is a command.
fn prove(snapshot: &Snapshot, analysis: &Analysis, lines: &Span) -> Option<Value> {
    const TITLE: &str = "Prove this goal";
    let is_here =
        |proof: &&Proof| meet(&proof.span, lines) || proof.attempts.iter().any(|attempt| meet(&attempt.at, lines));
    let goal = &analysis.plan.proofs().filter(is_here).find(|proof| !proof.is_proved(ROOT))?.span;
    let place =
        json!({"uri": snapshot.uri(&snapshot.path(&goal.source)?), "position": Position::at(&goal.source, goal.start)});
    Some(
        json!({"title": TITLE, "kind": "quickfix", "command": {"title": TITLE, "command": PROVE, "arguments": [place]}}),
    )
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
        Some(fix(
            snapshot,
            "Record this result",
            vec![(case.span.source.span(edit.range.start, edit.range.end), edit.text)],
        ))
    })
}

/// The edits that put missing text where it belongs. New constants can be declared only in a block.
fn additions(plan: &Plan, finding: &Finding) -> Option<Vec<(Span, String)>> {
    let empty_at = |span: &Span, offset: u32| span.source.span(offset as usize, offset as usize);
    let commands_of =
        |span: &Span| Some(&plan.files.iter().find(|file| Arc::ptr_eq(&file.source, &span.source))?.commands);
    match finding.missing.as_ref()? {
        Missing::Blocks { blocks, after } => {
            let mut later = commands_of(after)?.iter().filter(|(span, _)| span.start > after.start);
            let ends_block = later.find(|(_, command)| matches!(command, Command::Close | Command::Open(_)));
            let last = if let Some((close, Command::Close)) = ends_block { close } else { after };
            let line = last.source.line(last.source.line_at(last.end as usize));
            Some(vec![(empty_at(last, line.end), format!("\n\n{}", blocks.join("\n\n")))])
        }
        Missing::Cases { equations, constants, goal } => {
            let cases = finding.span.text().rsplit_once('}')?.0;
            let end = finding.span.start + cases.trim_end_matches([' ', '\t']).len() as u32;
            let text: String = match cases.trim_end_matches([' ', '\t']).ends_with('\n') {
                true => equations.iter().map(|equation| format!("  {equation}\n")).collect(),
                false => equations.iter().map(|equation| format!(" {equation}")).collect(),
            };
            let mut earlier = commands_of(goal)?.iter().rev().filter(|(span, _)| span.start < goal.start);
            let bracket = earlier.find(|(_, command)| matches!(command, Command::Close | Command::Open(_)));
            let declarations: String = constants.iter().map(|constant| format!("{constant}\n")).collect();
            let edits = vec![(empty_at(goal, goal.start), declarations), (empty_at(&finding.span, end), text)];
            (constants.is_empty() || matches!(bracket, Some((_, Command::Open(_))))).then_some(edits)
        }
    }
}

fn missing_cases(snapshot: &Snapshot, analysis: &Analysis, lines: &Span) -> Vec<Value> {
    let is_here = |finding: &&Finding| {
        meet(&finding.span, lines) || matches!(&finding.missing, Some(Missing::Cases { goal, .. }) if meet(goal, lines))
    };
    let findings = analysis.audit().findings.iter().filter(|finding| finding.fails(true)).filter(is_here);
    findings
        .filter_map(|finding| Some(fix(snapshot, "Add the missing case", additions(&analysis.plan, finding)?)))
        .collect()
}

pub fn actions(snapshot: &Snapshot, analysis: &Analysis, at: &Span) -> Value {
    let source = &at.source;
    let lines = source.line(at.line()).to(&source.line(source.line_at(at.end as usize)));
    let mut found = missing_cases(snapshot, analysis, &lines);
    found.extend(prove(snapshot, analysis, &lines));
    found.extend(record(snapshot, analysis, &lines));
    found.into()
}
