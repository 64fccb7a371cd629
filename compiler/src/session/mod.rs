//! Runs commands one at a time, and owns everything that they make.

mod blocks;
mod coinduction;
mod commands;
mod dialect;
mod files;
mod folders;
mod includes;
mod journal;
mod last_term;
mod neighbours;
mod prompt;
mod show;

pub use files::{Files, Observer, candidates, identity};
pub use includes::included_name;
pub use show::SHOWN;

use std::path::PathBuf;
use std::sync::Arc;

use cafe_runtime::stack::with_room;
use cafe_runtime::tree::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::elaborate::{Block, Library};
use crate::modules::{Id, Module, Term};
use crate::plan::{Options, Plan};
use crate::proof::Prover;
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::ast::{Command, File};
use crate::syntax::parse;
use journal::Entry;
use last_term::LastTerm;

/// An `open` that no `close` has ended yet.
struct Open {
    span: Span,
    /// `None` if the `open` itself failed.
    block: Option<Block<'static>>,
    last_term: Option<LastTerm>,
}

/// What `select` has chosen.
#[derive(Clone, Default)]
enum Selection {
    #[default]
    Nothing,
    Module(Id<Module>),
    /// The `select` had an error, so commands that need it fail in silence.
    Lost,
}

/// One environment of modules and proofs. An error in a command never ends it.
pub struct Session {
    options: Options,
    files: Files,
    /// The files being run, outermost first.
    active: Vec<Arc<File>>,
    /// The files that have been run, each once.
    read: Vec<Arc<File>>,
    provided: FxHashSet<Name>,
    /// The modules that `autoload` has named, each with its file.
    autoloads: Vec<(Name, Span)>,
    library: Library,
    prover: Prover,
    selection: Selection,
    /// Where CiMPA states a goal if nothing is open.
    last_defined: Option<Id<Module>>,
    open: Option<Open>,
    /// What `let` has bound outside blocks.
    lets: FxHashMap<Id<Module>, Vec<(Name, Term)>>,
    /// `set auto context on`
    selects_definitions: bool,
    /// `set rwt limit`
    most_rewrites: Option<u64>,
    /// What the commands have left, in order.
    journal: Vec<Entry>,
    /// `$$term` outside blocks.
    last_terms: FxHashMap<Id<Module>, LastTerm>,
}

impl Session {
    pub fn new(options: &Options) -> Session {
        Session::with_files(options, Files::default())
    }

    pub fn with_files(options: &Options, mut files: Files) -> Session {
        files.search_path.clone_from(&options.include);
        Session {
            options: options.clone(),
            files,
            active: Vec::new(),
            read: Vec::new(),
            provided: FxHashSet::default(),
            autoloads: Vec::new(),
            library: Library::new(options.hooks()),
            prover: Prover::new(options.limits),
            selection: Selection::Nothing,
            last_defined: None,
            open: None,
            lets: FxHashMap::default(),
            selects_definitions: false,
            most_rewrites: None,
            journal: Vec::new(),
            last_terms: FxHashMap::default(),
        }
    }

    /// Runs files in order, as `in` would. A folder stands for its files, and `-` for standard input.
    pub fn load(&mut self, paths: &[PathBuf]) {
        for file in self.files.open_arguments(paths) {
            match file {
                Ok(file) => with_room(|| self.run_file(&file)),
                Err(error) => self.journal.push(Entry::Message(error)),
            }
        }
    }

    /// Runs text that has no file of its own. Files that it includes are looked for beside its path.
    pub fn load_source(&mut self, source: Arc<Source>) {
        with_room(|| self.run_file(&Arc::new(parse(source))));
    }

    fn run_file(&mut self, file: &Arc<File>) {
        if !self.read.iter().any(|known| Arc::ptr_eq(known, file)) {
            self.read.push(file.clone());
            self.journal.extend(file.errors.iter().chain(&file.warnings).cloned().map(Entry::Message));
        }
        self.active.push(file.clone());
        let mut next = 0;
        while let Some((span, command)) = file.commands.get(next).filter(|_| !self.options.cancel.is_cancelled()) {
            next = self.defer_block(file, next).unwrap_or_else(|| {
                self.run_command(span, command);
                next + 1
            });
        }
        self.active.pop();
    }

    /// Tells whether the command was carried out.
    fn run_command(&mut self, span: &Span, command: &Command) -> bool {
        let outcome = self.autoload(span, command).and_then(|()| self.command(span, command));
        let is_done = outcome.map_err(|error| self.library.diagnostics.push(error)).is_ok();
        self.record_diagnostics();
        is_done
    }

    fn record_diagnostics(&mut self) {
        self.journal.extend(self.library.diagnostics.drain(..).map(Entry::Message));
    }

    fn warn(&mut self, span: &Span, message: impl Into<String>) {
        self.library.diagnostics.push(Diagnostic::warning(span, message));
    }
}

impl Plan {
    /// Loads files in order into one environment.
    pub fn of_files(paths: &[PathBuf], options: &Options) -> Plan {
        let mut session = Session::new(options);
        session.load(paths);
        session.finish()
    }

    /// Loads text that has no file of its own.
    pub fn of_source(source: Arc<Source>, options: &Options) -> Plan {
        let mut session = Session::new(options);
        session.load_source(source);
        session.finish()
    }
}
