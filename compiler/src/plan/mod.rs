//! What the commands of a session leave to be checked.

mod names;

pub(crate) use names::Names;
pub use names::identifier;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use cafe_runtime::leaf::{Leaf, Outcome};
use cafe_runtime::machine::{Cancel, Limits};
use cafe_runtime::signature::Symbols;
use cafe_runtime::tree::Name;

use crate::automata::{Automata, Executable};
use crate::elaborate::{Hooks, Library};
use crate::mixfix::Index;
use crate::proof::Proof;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::File;

#[derive(Clone, Default)]
pub struct Options {
    /// Where `in` looks after the including file's folder and the working directory.
    pub include: Vec<PathBuf>,
    /// For the reductions that tactics make.
    pub limits: Limits,
    /// Whether commands that only display leave an [`Item::Text`].
    pub display: bool,
    /// Ends the loading, and each reduction in the modules of the plan. What is left then means nothing.
    pub cancel: Cancel,
    /// Receives the parts of each term that is parsed.
    pub index: Option<Index>,
}

impl Options {
    pub(crate) fn hooks(&self) -> Hooks {
        Hooks { cancel: self.cancel.clone(), index: self.index.clone() }
    }
}

/// What a reduction takes place in.
#[derive(Clone, PartialEq)]
pub enum Setting {
    Module(Name),
    /// A block that has opened this module.
    Block(Name),
    /// The goal of this name, for `:red`.
    Goal(String),
}

/// As the reference shows it.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Setting::Module(name) => write!(f, "{name}"),
            Setting::Block(name) => write!(f, "%{name}"),
            Setting::Goal(name) => write!(f, "#Goal-{name}"),
        }
    }
}

/// A leaf with the module that it runs in.
pub struct Case {
    /// The name of its test, such as `lock::goal_01_mutex::case_2_1`.
    pub name: String,
    /// The reduction, or the `:goal`.
    pub span: Span,
    pub flat: Arc<Executable>,
    pub leaf: Leaf,
    /// What the tactic that closed it found, which a check in process need not find again.
    pub known: Option<Outcome>,
}

/// A `red`, `exec`, `bred` or `:red`.
#[derive(Clone)]
pub struct Reduction {
    /// An index into [`Plan::cases`].
    pub case: usize,
    /// The `open` command, if it stands in a block.
    pub block: Option<Span>,
    /// The term of its `@expect` comment.
    pub expect: Option<Span>,
    pub context: Setting,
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
    pub files: Vec<Arc<File>>,
    pub library: Library,
    pub diagnostics: Vec<Diagnostic>,
}

impl Case {
    pub fn automata(&self) -> &Automata {
        self.flat.automata_for(&self.leaf)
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
