//! Where each part of each term is written, for editors.

use std::sync::{Arc, Mutex, PoisonError};

use cafe_runtime::signature::{Op, OpInfo, Sort};
use cafe_runtime::tree::{Name, Tree};

use crate::mixfix::Scope;
use crate::modules::{Id, OpDeclaration};
use crate::source::Span;

/// A term, or a part of one, as it is written.
#[derive(Clone)]
pub struct Phrase {
    pub span: Span,
    /// The words of its top operator, or the one word that it is.
    pub words: Vec<Span>,
    pub sort: Name,
    pub head: Head,
}

/// What stands on top of a phrase.
#[derive(Clone)]
pub enum Head {
    /// An operator of a module, by the declaration that fits the arguments.
    Operator(Id<OpDeclaration>),
    /// An operator of a block or a proof, with the place where it is declared.
    Local(Box<OpInfo>, Span),
    Variable(Name),
    /// A literal, a sort name or a `let`.
    Value,
}

/// Gathers the phrases of all terms that are parsed in the scopes that have it. Its clones are the same index.
#[derive(Clone, Default)]
pub struct Index(Arc<Mutex<Vec<Phrase>>>);

impl Index {
    pub(super) fn extend(&self, phrases: impl IntoIterator<Item = Phrase>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(phrases);
    }

    /// The phrases since the last call, in no order. A text that was read twice has its phrases twice.
    pub fn take(&self) -> Vec<Phrase> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Head {
    pub(super) fn of_atom(atom: &Tree) -> Head {
        if let Tree::Var(variable) = atom { Head::Variable(variable.name) } else { Head::Value }
    }

    pub(super) fn of_application(scope: &Scope, op: Op, args: &[Sort]) -> Head {
        match scope.added_at(op) {
            Some(span) => Head::Local(Box::new(scope.symbols().op(op).clone()), span.clone()),
            None => scope.flat.least_declaration(op, args).cloned().map_or(Head::Value, Head::Operator),
        }
    }
}
