//! `cafe check` and `cafe test`: from the input to the exit status.

use std::io::{self, BufWriter, Write};

use crate::cli::arguments::{Format, Input, Output};
use crate::cli::stages::Stages;
use crate::cli::verdicts::Verdicts;
use crate::cli::{Exit, bless, json, load, measure, native, report, show, summary, watch};
use crate::plan::Plan;
use crate::source::Diagnostic;

/// Where the verdicts come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Check,
    /// Check, in a round of `--watch`.
    Watch,
    /// Check, after recording the results that are not `true`.
    Bless,
    Test,
}

/// Warns of a plan with no leaves, whose success would mean nothing.
pub fn warn_if_empty(plan: &Plan) {
    if plan.cases.is_empty() {
        let warning =
            Diagnostic { is_error: false, ..Diagnostic::plain("nothing to check: there is no `red` and no `:goal`") };
        show(&[warning.note("name the files that hold the proofs too, after those that they need")]);
    }
}

pub(super) fn check(input: &Input, output: &Output, mode: Mode) -> io::Result<Exit> {
    let (stages, limits) = (&mut Stages::default(), input.limits());
    let plan = load(input, false, stages);
    if mode == Mode::Watch {
        watch::follow(plan, input);
    }
    if plan.has_errors() {
        return Ok(Exit::WrongInput);
    }
    warn_if_empty(plan);
    let mut verdicts = match mode {
        Mode::Test => Verdicts::new(plan, limits, native::test(plan, input, stages)?, stages),
        _ => Verdicts::in_process(plan, limits, stages),
    };
    let mut out: Box<dyn Write> = match output.format {
        Format::Json => Box::new(BufWriter::new(io::stdout())),
        Format::Text => Box::new(anstream::stdout()),
    };
    if mode == Mode::Bless {
        verdicts = bless::bless(verdicts, input, output.format, stages, &mut out)?;
    }
    // The page comes first, so that a reader who closes the pipe early still gets it.
    if let Some(path) = &output.report {
        report::write(&verdicts, output.strict, path, stages)?;
    }
    print(&verdicts, output, stages, &mut out)?;
    Ok(if verdicts.all_hold(output.strict) { Exit::Holds } else { Exit::Fails })
}

fn print(verdicts: &Verdicts, output: &Output, stages: &mut Stages, out: &mut impl Write) -> io::Result<()> {
    match output.format {
        Format::Json => json::write(verdicts, out)?,
        Format::Text => summary::write_details(verdicts, output, stages, out)?,
    }
    if output.profile {
        measure::write_profile(verdicts, stages, output.format, out)?;
    }
    if output.stats {
        measure::write_stats(verdicts, stages, output.format, out)?;
    }
    if output.format == Format::Text {
        summary::write_totals(verdicts, output.strict, out)?;
    }
    out.flush()
}
