//! Runs the commands of some files and collects what is to be checked.

mod block;
mod files;
mod names;
mod session;

pub use block::Block;
pub(crate) use block::reduction_leaf;
pub use names::identifier;

use std::path::PathBuf;

use cafe_runtime::leaf::{Engine, Leaf, Outcome};
use cafe_runtime::machine::Limits;
use cafe_runtime::signature::{Op, Symbols};

use crate::automata::Automata;
use crate::modules::{Flat, Library};
use crate::proof::Proof;
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::ast::File;

#[derive(Clone, Default)]
pub struct Options {
    /// Where `in` looks after the including file's folder and the working directory.
    pub include: Vec<PathBuf>,
    /// For the reductions that tactics make.
    pub limits: Limits,
    /// Whether commands that only display leave an [`Item::Text`].
    pub display: bool,
}

/// A leaf with the module that it runs in.
pub struct Case {
    /// The name of its test, such as `lock::goal_01_mutex::case_2_1`.
    pub name: String,
    /// The reduction, or the `:goal`.
    pub span: Span,
    pub flat: &'static Flat,
    pub leaf: Leaf,
    /// What the tactic that closed it found, which a check in process need not find again.
    pub known: Option<Outcome>,
}

/// A `red`, `exec`, `bred` or `:red`.
pub struct Reduction {
    /// An index into [`Plan::cases`].
    pub case: usize,
    /// The `open` command, if it stands in a block.
    pub block: Option<Span>,
    /// The term of its `@expect` comment.
    pub expect: Option<Span>,
    /// The module or goal, as `cafe run` shows it.
    pub context: String,
}

/// What a command has left, in source order.
pub enum Item {
    Reduction(Reduction),
    /// It stands where its `:goal` does.
    Proof(Box<Proof>),
    Text(String),
    /// `show path`, of the search in the reduction before it.
    Path {
        state: usize,
        labels_only: bool,
    },
}

pub struct Plan {
    pub items: Vec<Item>,
    pub cases: Vec<Case>,
    /// Every file that was read, each once.
    pub files: Vec<&'static File>,
    pub library: Library,
    pub diagnostics: Vec<Diagnostic>,
}

/// The code for a leaf of this module.
pub fn automata_for<'f>(flat: &'f Flat, leaf: &Leaf) -> &'f Automata {
    flat.automata(leaf.assumptions.iter().any(|axiom| matches!(axiom.lhs.op(), Some(Op::NOT | Op::IMPLIES | Op::IFF))))
}

impl Automata {
    /// The engine that walks these trees in process.
    pub fn engine(&self, limits: Limits) -> Engine<'_> {
        Engine::new(&self.program, self, limits)
    }
}

impl Case {
    pub fn automata(&self) -> &'static Automata {
        automata_for(self.flat, &self.leaf)
    }

    pub fn symbols(&self) -> Symbols<'_> {
        Symbols { signature: &self.flat.numbering.signature, added: &self.leaf.added }
    }

    /// Checks the leaf in process.
    pub fn run(&self, limits: Limits) -> Outcome {
        self.known.clone().unwrap_or_else(|| self.leaf.run(self.automata().engine(limits)))
    }
}

impl Plan {
    /// Loads files in order into one environment.
    pub fn of_files(paths: &[PathBuf], options: &Options) -> Plan {
        cafe_runtime::stack::with_room(|| session::Session::new(options).load_paths(paths))
    }

    /// Loads text that has no file of its own. Files that it includes are looked for beside its path.
    pub fn of_source(source: &'static Source, options: &Options) -> Plan {
        cafe_runtime::stack::with_room(|| session::Session::new(options).load_source(source))
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.is_error)
    }

    pub fn proofs(&self) -> impl Iterator<Item = &Proof> {
        self.items.iter().filter_map(|item| if let Item::Proof(proof) = item { Some(&**proof) } else { None })
    }

    pub fn reductions(&self) -> impl Iterator<Item = &Reduction> {
        self.items.iter().filter_map(|item| if let Item::Reduction(reduction) = item { Some(reduction) } else { None })
    }
}
