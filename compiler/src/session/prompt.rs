//! What a prompt needs of a session.

use cafe_runtime::stack::with_room;
use cafe_runtime::tree::Name;

use crate::proof::Proof;
use crate::session::{Selection, Session};
use crate::source::Span;
use crate::syntax::ast::{Command, ProofCommand};

impl Session {
    /// Runs one command, and tells whether it had no error. A file that it includes is read as it is on disk now.
    ///
    /// In a file, the commands that depend on a wrong one fail in silence. Here, the user can simply try again.
    pub fn execute(&mut self, span: &Span, command: &Command) -> bool {
        self.files.forget_disk();
        let selected = self.selection.clone();
        let is_right = with_room(|| self.run_command(span, command));
        if matches!(self.selection, Selection::Lost) {
            self.selection = selected;
        }
        self.open.take_if(|open| open.block.is_none());
        if let Command::Proof(step) = command {
            self.prover.recover(matches!(**step, ProofCommand::Goal(_)));
        }
        is_right
    }

    /// Forgets the files that were put in memory, and goes on with the disk.
    pub fn forget_files(&mut self) {
        self.files.forget_memory();
    }

    /// The module that commands act on, as the reference shows it.
    pub fn context_name(&self) -> Option<String> {
        match (self.open.as_ref().and_then(|open| open.block.as_ref()), &self.selection) {
            (Some(block), _) => Some(format!("%{}", block.base.module.name)),
            (_, Selection::Module(module)) => Some(module.name.to_string()),
            _ => None,
        }
    }

    /// The proof that commands act on.
    pub fn current_proof(&self) -> Option<&Proof> {
        self.prover.in_progress()
    }

    /// The names of modules, and the words of the sorts, operators, variables and labels in the context.
    pub fn words(&mut self, at: &Span) -> Vec<Name> {
        let mut words: Vec<Name> = self.library.module_names().collect();
        if let Ok(block) = with_room(|| self.context(None, at)) {
            let scope = self
                .current_proof()
                .filter(|proof| proof.flat.module == block.flat.module)
                .map_or(&block.scope, |proof| &proof.scope);
            let symbols = scope.symbols();
            words.extend(symbols.all_ops().flat_map(|(_, info)| info.name.as_str().split(' ')).map(Name::fixed));
            words.extend(symbols.sorts.iter().map(|sort| sort.name));
            words.extend(scope.variables.iter().map(|variable| variable.name));
            words.extend(block.assumptions.iter().chain(block.flat.axioms()).flat_map(|axiom| &axiom.labels));
        }
        words
    }
}
