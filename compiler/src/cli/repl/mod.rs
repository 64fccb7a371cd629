//! `cafe repl`: the prompt of the CafeOBJ interpreter.

mod editor;
mod pipe;
mod transcript;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use signal_hook::consts::SIGINT;

use crate::cli::arguments::Loading;
use crate::cli::run::Printer;
use crate::cli::{Exit, show};
use crate::plan::Options;
use crate::proof::ROOT;
use crate::session::Session;
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::ast::{Command, ProofCommand};
use crate::syntax::{Words, read_one};
use transcript::Transcript;

#[derive(Args)]
pub struct ReplOptions {
    /// Files to read first, as `in` would
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

/// The name that messages give to what has been typed. Files are looked for in the working directory.
const TYPED: &str = "<stdin>";

const HELP: &str = "\
in FILE                  read a file
mod NAME { ... }         define a module
select MODULE            make it the context
open MODULE . ... close  add constants and equations for a while
red TERM .               reduce; also exec, bred and parse
show [MODULE]            also: show sorts, ops, axioms, op NAME, sort NAME, modules
describe [MODULE]        show it with its imports
set trace on             print each rewrite
:goal { eq ... . }       start a proof; go on with :ind, :apply, :csp, :ctf, :init
:show goal, :show proof  the next open goal, and the tree
:prove                   search for a proof or a counterexample of the goal
quit                     or Ctrl-D. Ctrl-C stops a reduction";

struct Repl {
    /// Ctrl-C sets its flag.
    options: Options,
    session: Session,
    printer: Printer,
    transcript: Transcript,
}

/// How the run of some text has ended.
#[derive(PartialEq)]
enum Progress {
    Done,
    /// The command at this offset needs more lines.
    Unfinished(usize),
    Quit,
}

/// The commands that only the prompt has.
#[derive(Clone, Copy)]
enum Own {
    Prove,
    Help,
}

/// The prompt's own command at an offset, with the word that names it and the place where it ends.
fn own_command(source: &Arc<Source>, offset: usize) -> Option<(Own, Span, usize)> {
    let rest = source.span(offset, source.text.len());
    let keyword = rest.of_part(Words::new(rest.text()).next()?);
    let line_end = source.line(keyword.line()).end as usize;
    match keyword.text() {
        ":prove" => Some((Own::Prove, keyword.clone(), keyword.end as usize)),
        "?" | "help" => Some((Own::Help, keyword, line_end)),
        _ => None,
    }
}

/// Whether the last command of a text needs more lines.
fn is_unfinished(text: &str) -> bool {
    let source = Source::new(Path::new(TYPED), text.into());
    let mut offset = 0;
    loop {
        offset = match (own_command(&source, offset), read_one(&source, offset)) {
            (Some((.., end)), _) => end,
            (_, Some(reading)) if !reading.is_unfinished => reading.end,
            (_, reading) => return reading.is_some(),
        };
    }
}

pub(super) fn repl(chosen: &ReplOptions) -> io::Result<Exit> {
    if io::stdin().is_terminal() {
        editor::converse(chosen)?
    } else {
        pipe::follow(&mut Repl::start(chosen)?)?
    };
    Ok(Exit::Holds)
}

impl Repl {
    /// Takes over Ctrl-C, and reads the files of the command line.
    fn start(chosen: &ReplOptions) -> io::Result<Repl> {
        let options = Options { display: true, ..chosen.loading.options() };
        signal_hook::flag::register(SIGINT, options.cancel.flag())?;
        let mut repl = Repl {
            session: Session::new(&options),
            printer: Printer::new(options.limits, &options.cancel),
            transcript: Transcript::default(),
            options,
        };
        for path in &chosen.files {
            let quoted = path.to_string_lossy().replace('\\', "\\\\").replace('"', "\\\"");
            repl.run(format!("in \"{quoted}\""), true)?;
        }
        Ok(repl)
    }

    /// Runs each command of a text. Unless that is all there is, it stops before one that is unfinished.
    fn run(&mut self, text: String, is_all: bool) -> io::Result<Progress> {
        let source = Source::new(Path::new(TYPED), text);
        let mut offset = 0;
        loop {
            self.options.cancel.reset();
            if let Some((command, keyword, end)) = own_command(&source, offset) {
                match command {
                    Own::Prove => self.prove(&keyword)?,
                    Own::Help => writeln!(io::stdout(), "{HELP}")?,
                }
                offset = end;
                continue;
            }
            let Some(reading) = read_one(&source, offset) else {
                let has_words = Words::new(&source.text[offset..]).next().is_some();
                return Ok(if has_words { Progress::Quit } else { Progress::Done });
            };
            if reading.is_unfinished && !is_all {
                return Ok(Progress::Unfinished(offset));
            }
            show(&reading.messages);
            let is_well_formed = !reading.messages.iter().any(|message| message.is_error);
            if let Some((span, command)) = reading.command.filter(|_| is_well_formed) {
                self.execute(&span, &command)?;
            }
            offset = reading.end;
        }
    }

    fn execute(&mut self, span: &Span, command: &Command) -> io::Result<()> {
        let is_right = self.session.execute(span, command);
        let mut output = self.session.take_output();
        if is_right && !self.options.cancel.is_cancelled() && !output.has_errors() {
            self.transcript.record(span, command);
        }
        let has_errors = output.has_errors();
        output.diagnostics.retain(|diagnostic| !diagnostic.message.is_empty());
        if has_errors && !output.has_errors() {
            output.diagnostics.push(Diagnostic::error(span, "this needs something that had an error"));
        }
        show(&output.diagnostics);
        self.printer.print(&output)?;
        let starts_proof = matches!(command, Command::Proof(step) if matches!(**step, ProofCommand::Goal(_)));
        if let Some(proof) = self.session.current_proof().filter(|_| starts_proof) {
            writeln!(io::stdout(), "{}", proof.show_goal(ROOT))?;
        }
        if self.options.cancel.is_cancelled() {
            writeln!(io::stderr(), "interrupted")?;
        }
        Ok(())
    }
}
