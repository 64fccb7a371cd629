//! `cafe check` and `cafe test`: from the input to the exit status.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use cafe_runtime::machine::Cancel;

use crate::cli::arguments::{Format, Input, Output};
use crate::cli::stages::Stages;
use crate::cli::verdicts::Verdicts;
use crate::cli::{Exit, bless, certificates, json, measure, native, read, report, report_diagnostics, show, summary};
use crate::plan::Plan;
use crate::source::Diagnostic;

/// Where the verdicts come from.
#[derive(Clone, Copy)]
pub enum Mode<'w> {
    Check,
    /// Check, in a round of `--watch`, which says nothing more once this flag is set.
    Watch(&'w Cancel),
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
    let mut stages = Stages::default();
    judge(read(input, false, &mut stages), input, output, mode, &mut stages)
}

/// Checks a plan and prints the verdicts.
pub(super) fn judge(
    plan: Arc<Plan>,
    input: &Input,
    output: &Output,
    mode: Mode,
    stages: &mut Stages,
) -> io::Result<Exit> {
    let is_outdated = || matches!(mode, Mode::Watch(cancel) if cancel.is_cancelled());
    if is_outdated() {
        return Ok(Exit::Fails);
    }
    report_diagnostics(&plan, output.format)?;
    if plan.has_errors() {
        return Ok(Exit::WrongInput);
    }
    warn_if_empty(&plan);
    let mut verdicts = match mode {
        Mode::Test => Verdicts::new(&plan, input.limits(), output.depth(), native::test(&plan, input, stages)?, stages),
        _ => Verdicts::in_process(&plan, input.limits(), output.depth(), stages),
    };
    if is_outdated() {
        return Ok(Exit::Fails);
    }
    let mut out: Box<dyn Write> = match output.format {
        Format::Json => Box::new(BufWriter::with_capacity(1 << 15, io::stdout().lock())),
        Format::Text => Box::new(anstream::stdout()),
    };
    if matches!(mode, Mode::Bless) {
        verdicts = bless::bless(verdicts, input, output.format, stages, &mut out)?;
    }
    if let Some(folder) = &output.certificates {
        certificates::write(&verdicts.audit.certificates, folder)?;
    }
    // The page comes first, so that a reader who closes the pipe early still gets it.
    if let Some(path) = &output.report {
        report::write(&verdicts, input, output.strict, path, stages)?;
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
