//! The `cafe` command.

mod arguments;
mod bless;
mod build;
mod certificates;
mod check;
mod children;
mod edit;
mod failure;
mod json;
mod lint;
#[cfg(feature = "lsp")]
mod lsp;
mod measure;
mod native;
#[cfg(any(feature = "lsp", feature = "repl"))]
mod one_goal;
mod prove;
#[cfg(feature = "repl")]
mod repl;
mod report;
mod run;
mod setup;
mod stages;
mod summary;
mod text;
mod threads;
mod trace;
mod verdicts;
mod watch;

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;

use cafe_runtime::machine::Cancel;
use clap::Parser;

use crate::plan::{Options, Plan};
use crate::source::Diagnostic;
use arguments::{Arguments, Command, Format, Input};
use check::{Mode, check};
use stages::Stages;

/// How a run ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Holds = 0,
    /// An obligation fails or hits a limit.
    Fails = 1,
    WrongInput = 2,
}

/// More messages than this are counted, not shown.
const MOST_MESSAGES: usize = 20;

pub fn main() -> ExitCode {
    children::Warden::serve_if_asked();
    let arguments = Arguments::parse();
    match threads::pool(arguments.jobs, arguments.command.files()).and_then(|pool| pool.install(|| execute(&arguments)))
    {
        Ok(exit) => ExitCode::from(exit as u8),
        // The reader has gone, and a verdict that nobody saw is no success.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::from(141),
        Err(error) => {
            show(&[Diagnostic::plain(error.to_string())]);
            ExitCode::from(Exit::WrongInput as u8)
        }
    }
}

/// Prints warnings and then errors on standard error.
fn show(diagnostics: &[Diagnostic]) {
    let mut out = anstream::stderr().lock();
    for (is_error, what) in [(false, "warnings"), (true, "errors")] {
        let mut these = diagnostics.iter().filter(|diagnostic| diagnostic.is_error == is_error);
        these.by_ref().take(MOST_MESSAGES).for_each(|diagnostic| drop(writeln!(out, "{}\n", diagnostic.render(true))));
        if let more @ 1.. = these.count() {
            let _ = writeln!(out, "... and {more} more {what}\n");
        }
    }
}

/// Reads the input of a command that runs once.
fn read(input: &Input, display: bool, stages: &mut Stages) -> Arc<Plan> {
    let options = Options { display, ..input.options() };
    let plan = Arc::new(stages.run("load", 0, |_| Plan::of_files(&input.files, &options)));
    // Freeing a large plan takes time, and the process is about to end.
    std::mem::forget(plan.clone());
    plan
}

/// Shows the warnings and errors of the input. With `--format json` they are events too.
fn report_diagnostics(plan: &Plan, format: Format) -> io::Result<()> {
    show(&plan.diagnostics);
    if format == Format::Json {
        let mut out = io::stdout().lock();
        plan.diagnostics.iter().try_for_each(|diagnostic| writeln!(out, "{}", json::diagnostic_event(diagnostic)))?;
    }
    Ok(())
}

/// Gives `then` the plan of the input, unless that is wrong.
fn with_plan(input: &Input, then: impl FnOnce(&Plan) -> io::Result<Exit>) -> io::Result<Exit> {
    let plan = read(input, false, &mut Stages::default());
    show(&plan.diagnostics);
    if plan.has_errors() { Ok(Exit::WrongInput) } else { then(&plan) }
}

fn execute(arguments: &Arguments) -> io::Result<Exit> {
    match &arguments.command {
        Command::Run { input } => {
            let plan = read(input, true, &mut Stages::default());
            show(&plan.diagnostics);
            run::Printer::new(input.limits(), &Cancel::default()).print(&plan)?;
            Ok(if plan.has_errors() { Exit::WrongInput } else { Exit::Holds })
        }
        Command::Check { input, output, watch: true, .. } => watch::watch(input, output),
        Command::Check { input, output, bless: true, .. } => check(input, output, Mode::Bless),
        Command::Check { input, output, .. } => check(input, output, Mode::Check),
        Command::Test { input, output } => check(input, output, Mode::Test),
        Command::Verify { path } => certificates::verify(path),
        Command::Explain { input, leaf, steps } => {
            with_plan(input, |plan| trace::explain(plan, leaf.as_deref(), *steps, input.limits()))
        }
        Command::Prove { input, options } => prove::prove(input, options),
        Command::Lint { input, options } => lint::lint(input, options),
        #[cfg(feature = "repl")]
        Command::Repl(options) => repl::repl(options),
        #[cfg(feature = "lsp")]
        Command::Lsp(options) => lsp::serve(options, arguments.jobs),
        Command::Setup(command) => setup::execute(command).map(|()| Exit::Holds),
        Command::Build { input, directory, strict, runtime } => {
            with_plan(input, |plan| build::build(plan, input.limits(), directory, *strict, runtime.as_deref()))
        }
    }
}
