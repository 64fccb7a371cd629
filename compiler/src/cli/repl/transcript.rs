//! `:prove`. The search works on files, so it is given the commands so far as one.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use crate::cli::one_goal::prove_one;
use crate::cli::repl::{Repl, TYPED};
use crate::cli::show;
use crate::plan::{Options, Plan};
use crate::session::{Files, Session};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::ast::{Command, ProofCommand};
use crate::syntax::parse;

/// The commands that have made the session what it is.
#[derive(Default)]
pub(super) struct Transcript {
    /// Each with whether it only displays something and sets `$$term`.
    commands: Vec<(String, bool)>,
}

impl Transcript {
    pub fn record(&mut self, span: &Span, command: &Command) {
        let only_displays = match command {
            Command::Proof(step) => matches!(**step, ProofCommand::Show(_) | ProofCommand::Reduce { .. }),
            other => {
                matches!(other, Command::Reduce(_) | Command::Parse(..) | Command::Show(_) | Command::ShowPath { .. })
            }
        };
        // A module expression needs no dot at the end of an entry, but does before the next command.
        let end = if matches!(command, Command::Open(Some(_)) | Command::Select(_)) && !span.text().ends_with('.') {
            " ."
        } else {
            ""
        };
        self.commands.push((format!("{}{end}\n", span.text()), only_displays));
    }

    /// Reductions may take long, so they are left out unless a later command needs their result.
    fn text(&self) -> String {
        let needs_results = self.commands.iter().any(|(text, only_displays)| !only_displays && text.contains("$$term"));
        let kept = self.commands.iter().filter(|(_, only_displays)| needs_results || !only_displays);
        kept.map(|(text, _)| text.as_str()).collect()
    }
}

/// A source with the insertions that belong in it.
fn with_insertions(source: &Arc<Source>, insertions: &[(Span, String)]) -> Arc<Source> {
    let mut text = source.text.clone();
    for (at, new) in insertions.iter().rev().filter(|(at, _)| Arc::ptr_eq(&at.source, source)) {
        text.insert_str(at.start as usize, new);
    }
    Source::new(&source.path, text)
}

/// A session that has run the transcript, which is among `sources`.
fn replay(sources: impl IntoIterator<Item = Arc<Source>>, options: &Options) -> Session {
    let mut files = Files::default();
    sources.into_iter().for_each(|source| files.insert(Arc::new(parse(source))));
    let mut session = Session::with_files(options, files);
    session.load(&[TYPED.into()]);
    session
}

impl Repl {
    /// Prints the score or the counterexample. After a proof, the session is as if the score had been typed.
    pub(super) fn prove(&mut self, at: &Span) -> io::Result<()> {
        let Some(goal) = self.session.current_proof().map(|proof| proof.span.text().to_owned()) else {
            show(&[Diagnostic::error(at, "there is no proof to work on").note("start one with `:goal { ... }`")]);
            return Ok(());
        };
        let paths = [PathBuf::from(TYPED)];
        let options = Options { display: false, ..self.options.clone() };
        let plan = replay([Source::new(&paths[0], self.transcript.text())], &options).finish();
        let Some(proof) = plan.proofs().last().filter(|proof| proof.span.text() == goal) else {
            show(&[
                Diagnostic::error(at, "the goal cannot be read again").note("its file has changed, or had an error")
            ]);
            return Ok(());
        };
        let outcome = prove_one(&plan, &paths, &options, proof, &options.cancel);
        if options.cancel.is_cancelled() {
            return writeln!(io::stderr(), "interrupted");
        }
        writeln!(io::stdout(), "{}", outcome.message.trim_end())?;
        if !outcome.insertions.is_empty() {
            self.adopt(&plan, &outcome.insertions);
            writeln!(io::stdout(), "** All goals are successfully discharged.")?;
        }
        Ok(())
    }

    fn adopt(&mut self, plan: &Plan, insertions: &[(Span, String)]) {
        let sources: Vec<Arc<Source>> =
            plan.files.iter().map(|file| with_insertions(&file.source, insertions)).collect();
        let transcript = Transcript { commands: vec![(sources[0].text.clone(), false)] };
        let mut session = replay(sources, &self.options);
        if !self.options.cancel.is_cancelled() {
            session.take_output();
            session.forget_files();
            self.session = session;
            self.transcript = transcript;
        }
    }
}
