//! `cafe prove`: runs the search, stores the scores, and reports each goal.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::{Value, json};
use signal_hook::consts::SIGINT;

use crate::cli::arguments::{Format, Input, seconds};
use crate::cli::edit::{Edit, Stored};
use crate::cli::stages::Stages;
use crate::cli::text::{BAD, DOUBTFUL, GOOD, clip, count, indent, paint};
use crate::cli::{Exit, show};
use crate::plan::Plan;
use crate::prove::budget::Deadline;
use crate::prove::command::{Answer, Counterexample, Draft, Request, Style, Verdict, answer};
use crate::prove::smt::{Kind, Process, Solver};
use crate::prove::task::Stuck;
use crate::source::{Diagnostic, Span};

/// The share of `--time` for the search. The rest is for checking what it has found.
const SEARCH_SHARE: f64 = 0.85;

#[derive(Args)]
pub struct ProveOptions {
    /// Add the scores to the files, in place of printing them
    #[arg(long)]
    write: bool,
    /// Write `open ... close` blocks in place of PTcalc commands
    #[arg(long)]
    blocks: bool,
    /// Write each whole score of `open ... close` blocks again, as a goal with PTcalc commands
    #[arg(long, conflicts_with = "blocks")]
    scripts: bool,
    /// With `--write`, add also the scores that the kernel does not accept, to be finished by hand
    #[arg(long, requires = "write")]
    drafts: bool,
    /// The longest time for the whole run
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value_t = 60.0)]
    time: f64,
    /// Ask this solver about the arithmetic that is not linear. What rests on its word is `assumed`
    #[arg(long, value_enum, value_name = "SOLVER")]
    smt: Option<Kind>,
    /// How to print the answers
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

impl ProveOptions {
    /// The score to put into the file, if there is one.
    fn stored<'a>(&self, answer: &'a Answer) -> Option<&'a Draft> {
        match &answer.verdict {
            Verdict::Proved(draft) => self.write.then_some(draft),
            Verdict::Rejected(draft, _) => self.drafts.then_some(draft),
            Verdict::Refuted(_) | Verdict::Open(_) => None,
        }
    }
}

/// A flag that Ctrl-C sets. A second Ctrl-C ends the process.
fn interruption() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_default(SIGINT, flag.clone())?;
    signal_hook::flag::register(SIGINT, flag.clone())?;
    Ok(flag)
}

pub(super) fn prove(input: &Input, chosen: &ProveOptions) -> io::Result<Exit> {
    let allowed = Duration::try_from_secs_f64(chosen.time * SEARCH_SHARE).ok();
    let at = allowed.and_then(|allowed| Instant::now().checked_add(allowed));
    let stages = &mut Stages::default();
    let options = input.options();
    let plan = stages.run("load", 0, |_| Plan::of_files(&input.files, &options));
    show(&plan.diagnostics);
    if plan.has_errors() {
        return Ok(Exit::WrongInput);
    }
    let deadline = Deadline { at, interrupted: interruption()?, ..Deadline::default() };
    let style = if chosen.blocks { Style::Blocks } else { Style::Script };
    let process = chosen.smt.map(|kind| Process::start(kind, &deadline)).transpose().map_err(io::Error::other)?;
    let solver = process.as_ref().map(|process| process as &dyn Solver);
    let request = Request {
        plan: &plan,
        paths: &input.files,
        options: &options,
        style,
        rewrites_scores: chosen.scripts,
        focus: None,
        solver,
        deadline,
    };
    let answers = stages.run("prove", 0, |_| answer(&request));
    if let Some(failure) = process.as_ref().and_then(Process::failure) {
        show(&[Diagnostic::plain(format!("{failure}; the search went on without it"))]);
    }

    // The scores are stored first, so that a reader who closes the pipe early still gets them.
    let stored = store(&plan, &answers, chosen);
    let mut out = anstream::stdout().lock();
    for answer in &answers {
        match chosen.format {
            Format::Json => writeln!(out, "{}", event(answer, solver))?,
            Format::Text => write_answer(answer, stored.is_ok() && chosen.stored(answer).is_some(), solver, &mut out)?,
        }
    }
    stored?;
    if chosen.format == Format::Text {
        write_totals(&answers, &request.deadline, &mut out)?;
    }
    Ok(if answers.iter().all(|answer| status(&answer.verdict) == "proved") { Exit::Holds } else { Exit::Fails })
}

/// Changes no file unless all are as they were read.
fn store(plan: &Plan, answers: &[Answer], chosen: &ProveOptions) -> io::Result<()> {
    let mut files = Vec::new();
    for file in &plan.files {
        let own = answers.iter().filter(|answer| Arc::ptr_eq(&answer.span.source, &file.source));
        let insertions = own.filter_map(|answer| chosen.stored(answer)).flat_map(Draft::insertions);
        let mut edits: Vec<Edit> =
            insertions.map(|new| Edit { range: new.at..new.at, text: new.text.clone() }).collect();
        edits.sort_by_key(|edit| edit.range.start);
        if !edits.is_empty() {
            files.push((Stored::read(file.source.clone(), "write to")?, edits));
        }
    }
    files.iter().try_for_each(|(stored, edits)| stored.write(&edits.iter().collect::<Vec<&Edit>>()))
}

/// The goal and the user's commands, with the new lines around them. Of a score of blocks, only the new lines.
pub(super) fn score(goal: &Span, draft: &Draft) -> String {
    let kept = if draft.between.is_empty() { &goal.source.text[draft.before.at..draft.after.at] } else { "" };
    let between: String = draft.between.iter().map(|new| new.text.as_str()).collect();
    let text = format!("{}{kept}{between}{}", draft.before.text, draft.after.text).replace("\r\n", "\n");
    format!("{}\n", text.trim_matches('\n'))
}

fn status(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Proved(draft) if draft.is_assumed => "assumed",
        Verdict::Proved(_) => "proved",
        Verdict::Refuted(_) => "refuted",
        Verdict::Rejected(..) | Verdict::Open(_) => "open",
    }
}

fn event(answer: &Answer, solver: Option<&dyn Solver>) -> Value {
    let origin = answer.span.origin();
    let mut event =
        json!({"event": "prove", "file": origin.file, "line": origin.line, "status": status(&answer.verdict)});
    match &answer.verdict {
        Verdict::Proved(draft) => {
            if let Some(solver) = solver.filter(|_| draft.is_assumed) {
                event["solver"] = solver.name().into();
            }
            event["leaves"] = draft.leaves.into();
            event["lemmas"] = draft.lemmas.clone().into();
            event["score"] = score(&answer.span, draft).into();
        }
        Verdict::Rejected(draft, objection) => {
            event["leaves"] = draft.leaves.into();
            event["lemmas"] = draft.lemmas.clone().into();
            event["objection"] = objection.as_str().into();
            event["score"] = score(&answer.span, draft).into();
        }
        Verdict::Refuted(Counterexample { values, trace, block, .. }) => {
            event["values"] = values.iter().cloned().collect();
            event["trace"] = trace.iter().map(|(step, changes)| json!({"step": step, "changes": changes})).collect();
            event["block"] = block.join("\n").into();
        }
        Verdict::Open(attempts) => {
            event["tried"] = attempts.iter().map(|stuck| json!({"method": stuck.tried, "case": stuck.case})).collect();
        }
    }
    event
}

fn write_answer(answer: &Answer, is_stored: bool, solver: Option<&dyn Solver>, out: &mut impl Write) -> io::Result<()> {
    let (style, details) = match &answer.verdict {
        Verdict::Proved(draft) if draft.is_assumed => {
            let score = describe_score(&answer.span, draft, is_stored);
            let name = solver.map_or("a solver", Solver::name);
            (DOUBTFUL, format!("it rests on a lemma that has no proof but the word of {name}\n{score}"))
        }
        Verdict::Proved(draft) => (GOOD, describe_score(&answer.span, draft, is_stored)),
        Verdict::Refuted(counterexample) => (BAD, describe_counterexample(counterexample)),
        Verdict::Rejected(draft, objection) => {
            let score = describe_score(&answer.span, draft, is_stored);
            (DOUBTFUL, format!("a score was found, but is not accepted: {objection}\n{score}"))
        }
        Verdict::Open(attempts) => (DOUBTFUL, describe_attempts(attempts)),
    };
    let words: Vec<&str> = answer.span.text().split_whitespace().collect();
    let title = paint(style, status(&answer.verdict).to_uppercase());
    writeln!(out, "{title} {}  {}\n{}", answer.span.origin(), clip(&words.join(" "), 100), indent(&details))
}

fn describe_score(goal: &Span, draft: &Draft, is_stored: bool) -> String {
    if !is_stored {
        return score(goal, draft);
    }
    let lemmas: String = draft.lemmas.iter().map(|lemma| format!("new lemma: {lemma}\n")).collect();
    format!("{lemmas}wrote {}", count(draft.leaves, "leaf", "leaves"))
}

pub(super) fn describe_counterexample(counterexample: &Counterexample) -> String {
    let Counterexample { values, trace, block, .. } = counterexample;
    let mut lines = Vec::new();
    let width = trace.iter().map(|(step, _)| step.chars().count()).max().unwrap_or(0).max("step".len());
    lines.extend((!trace.is_empty()).then(|| format!("  #  {:width$}  changes", "step")));
    for (number, (step, changes)) in trace.iter().enumerate() {
        lines.push(format!("{number:3}  {step:width$}  {}", changes.first().map_or("", String::as_str)));
        lines.extend(changes.iter().skip(1).map(|change| format!("     {:width$}  {change}", "")));
    }
    lines.extend((!values.is_empty()).then(|| "it is false for".into()));
    lines.extend(values.iter().map(|(name, value)| format!("  {name} = {value}")));
    lines.push("this block gives false:".into());
    lines.extend(block.iter().map(|line| format!("  {line}")));
    lines.join("\n")
}

pub(super) fn describe_attempts(attempts: &[Stuck]) -> String {
    if attempts.is_empty() {
        return "the time ran out before anything was tried".into();
    }
    attempts.iter().map(|stuck| format!("tried {}\n{}", stuck.tried, indent(&stuck.case.join("\n")))).collect()
}

fn write_totals(answers: &[Answer], deadline: &Deadline, out: &mut impl Write) -> io::Result<()> {
    if answers.is_empty() {
        return writeln!(out, "no goal is open; `cafe check --strict` checks the proofs");
    }
    let total = |wanted: &str| {
        let number = answers.iter().filter(|answer| status(&answer.verdict) == wanted).count();
        (number > 0).then(|| format!("{number} {wanted}"))
    };
    let totals: Vec<String> = ["proved", "assumed", "refuted", "open"].into_iter().filter_map(total).collect();
    let reason = match total("open") {
        Some(_) if deadline.interrupted.load(Ordering::Relaxed) => " (interrupted)",
        Some(_) if deadline.has_passed() => " (out of time; `--time SECONDS` allows more)",
        _ => "",
    };
    writeln!(out, "goals: {}{reason}", totals.join(", "))
}
