//! A flat module with its decision trees, which are built when a leaf first needs them.

use std::sync::{Arc, OnceLock};

use cafe_runtime::leaf::Leaf;
use cafe_runtime::machine::Cancel;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::Axiom;

use crate::automata::Automata;
use crate::modules::Flat;

/// A module that terms can be reduced in. All leaves of the module share one.
pub struct Executable {
    flat: Arc<Flat>,
    /// Without and with lazy connectives.
    automata: [OnceLock<Automata>; 2],
    cancel: Cancel,
}

/// Whether an assumption defines `not`, `implies` or `iff`, which must then see their arguments as written.
pub fn needs_lazy_connectives(assumption: &Axiom) -> bool {
    matches!(assumption.lhs.op(), Some(Op::NOT | Op::IMPLIES | Op::IFF))
}

impl Executable {
    pub fn new(flat: Arc<Flat>) -> Executable {
        Executable { flat, automata: Default::default(), cancel: Cancel::default() }
    }

    /// Lets a flag end every reduction in this module, whoever makes it.
    pub fn cancelled_by(self, cancel: &Cancel) -> Executable {
        Executable { cancel: cancel.clone(), ..self }
    }

    /// The compiled equations. A leaf with equations on `not`, `implies` or `iff` needs `lazy_connectives`.
    pub fn automata(&self, lazy_connectives: bool) -> &Automata {
        let compile = || Automata {
            cancel: self.cancel.clone(),
            ..Automata::new(self.symbols(), self.axioms(), lazy_connectives)
        };
        self.automata[usize::from(lazy_connectives)].get_or_init(compile)
    }

    /// The code for reductions under these assumptions.
    pub fn automata_under<'a>(&self, assumptions: impl IntoIterator<Item = &'a Axiom>) -> &Automata {
        self.automata(assumptions.into_iter().any(needs_lazy_connectives))
    }

    /// The code for a leaf of this module.
    pub fn automata_for(&self, leaf: &Leaf) -> &Automata {
        self.automata_under(&leaf.assumptions)
    }
}

impl std::ops::Deref for Executable {
    type Target = Flat;
    fn deref(&self) -> &Flat {
        &self.flat
    }
}
