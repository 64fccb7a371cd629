//! `cafe check --bless`: records the results that are not `true` as `@expect` comments.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use cafe_runtime::leaf::{Outcome, Status};
use serde_json::json;

use crate::audit::Depth;
use crate::cli::arguments::{Format, Input};
use crate::cli::edit::{Edit, Stored};
use crate::cli::stages::Stages;
use crate::cli::text::{DOUBTFUL, clip, paint};
use crate::cli::verdicts::Verdicts;
use crate::cli::{read, show};
use crate::plan::Reduction;
use crate::source::{Diagnostic, Span};

/// A longer result would bury the source.
const MOST_BYTES: usize = 100_000;

/// A result to record.
struct Blessing {
    /// The reduction, before any edit.
    span: Span,
    result: String,
    edit: Edit,
    /// The line of the comment, once the edits of its file are made.
    line: u32,
}

/// The blessings of each file, in order.
type Files = Vec<(Stored, Vec<Blessing>)>;

fn refuse(span: Span, reason: &str) {
    show(&[Diagnostic::warning(span, format!("this reduction is not blessed: {reason}"))]);
}

fn blessing(reduction: &Reduction, span: Span, result: &str) -> Blessing {
    let (start, line) = (span.start as usize, span.source.line(span.line()));
    let before = &span.source.text[line.start as usize..start];
    let margin = &before[..before.len() - before.trim_start().len()];
    let edit = match &reduction.expect {
        Some(old) => {
            let end = old.start as usize + old.text().trim_end().len();
            Edit { range: end - old.text().trim().len()..end, text: result.into() }
        }
        // The comment must stand directly before the reduction, so one in the middle of a line breaks that line.
        None if margin != before => {
            Edit { range: start..start, text: format!("\n{margin}-- @expect {result}\n{margin}") }
        }
        None => Edit { range: start..start, text: format!("-- @expect {result}\n{margin}") },
    };
    Blessing { span, result: result.into(), edit, line: 0 }
}

fn choose(verdicts: &Verdicts) -> io::Result<Files> {
    // A file that is read twice has its reductions twice.
    let mut runs: BTreeMap<(&str, u32), Vec<(&Reduction, &Outcome)>> = BTreeMap::new();
    for reduction in verdicts.plan.reductions() {
        let span = verdicts.plan.cases[reduction.case].span.clone();
        runs.entry((span.source.name.as_str(), span.start))
            .or_default()
            .push((reduction, &verdicts.outcomes[reduction.case]));
    }
    let mut files = Files::new();
    for runs in runs.values() {
        let (reduction, outcome) = runs[0];
        let (span, result) = (verdicts.plan.cases[reduction.case].span.clone(), outcome.result.as_str());
        let is_settled = |(_, outcome): &(&Reduction, &Outcome)| match &reduction.expect {
            Some(_) => outcome.status.holds(),
            None => outcome.result == "true",
        };
        if runs.iter().all(is_settled) {
            continue;
        } else if runs.iter().any(|run| run.1.status == Status::Error) {
            refuse(span, "it hit a limit");
        } else if runs.iter().any(|run| run.1.result != result) {
            refuse(span, "its file is read more than once, with different results");
        } else if result.len() > MOST_BYTES || result.ends_with(" ...") || result.contains(['\n', '\r']) {
            refuse(span, "its result does not fit on a line");
        } else {
            if files.last().is_none_or(|file| !Arc::ptr_eq(&file.0.source, &span.source)) {
                files.push((Stored::read(span.source.clone(), "bless")?, Vec::new()));
            }
            files.last_mut().into_iter().for_each(|file| file.1.push(blessing(reduction, span.clone(), result)));
        }
    }
    Ok(files)
}

fn store(files: &mut Files) -> io::Result<()> {
    for (stored, blessings) in files {
        let mut added = 0;
        for blessing in blessings.iter_mut() {
            let breaks = blessing.edit.text.matches('\n').count() as u32;
            blessing.line = stored.source.line_at(blessing.edit.range.start) + added + breaks.saturating_sub(1);
            added += breaks;
        }
        stored.write(&blessings.iter().map(|blessing| &blessing.edit).collect::<Vec<&Edit>>())?;
    }
    Ok(())
}

/// Stores the blessings and checks again. Those that do not read back as their result are taken out.
fn settle(files: &mut Files, input: &Input, depth: Depth, stages: &mut Stages) -> io::Result<Verdicts> {
    loop {
        store(files)?;
        let plan = read(input, false, stages);
        let verdicts = (!plan.has_errors()).then(|| Verdicts::in_process(&plan, input.limits(), depth, stages));
        let mut faults: Vec<Span> =
            plan.diagnostics.iter().filter(|message| message.is_error).filter_map(Diagnostic::span).cloned().collect();
        if let Some(Verdicts { outcomes, .. }) = &verdicts {
            faults.extend(
                plan.reductions().filter(|it| !outcomes[it.case].status.holds()).filter_map(|it| it.expect.clone()),
            );
        }
        let is_faulty = |blessing: &mut Blessing| {
            faults.iter().any(|fault| fault.source.name == blessing.span.source.name && fault.line() == blessing.line)
        };
        let mut is_settled = true;
        for (_, blessings) in files.iter_mut() {
            for blessing in blessings.extract_if(.., is_faulty) {
                refuse(blessing.span, "its result does not parse back as the same term");
                is_settled = false;
            }
        }
        if is_settled {
            return verdicts
                .ok_or_else(|| io::Error::other("the files do not load with the comments, so none is kept"));
        }
    }
}

/// Records the results, lists them, and gives the verdicts on the files as they are then.
pub fn bless(
    verdicts: Verdicts,
    input: &Input,
    format: Format,
    stages: &mut Stages,
    out: &mut impl Write,
) -> io::Result<Verdicts> {
    let mut files = choose(&verdicts)?;
    if files.is_empty() {
        return Ok(verdicts);
    }
    let verdicts = settle(&mut files, input, verdicts.depth, stages).inspect_err(|_| {
        files.iter().for_each(|(stored, _)| drop(stored.write(&[])));
    })?;
    for Blessing { span, result, line, .. } in files.iter().flat_map(|file| &file.1) {
        let file = span.source.name;
        match format {
            Format::Json => {
                writeln!(out, "{}", json!({"event": "bless", "file": file, "line": line, "result": result}))?
            }
            Format::Text => writeln!(out, "{} {file}:{line}: {}", paint(DOUBTFUL, "blessed"), clip(result, 100))?,
        }
    }
    Ok(verdicts)
}
