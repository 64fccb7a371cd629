//! A flat module with its decision trees, which are built when a leaf first needs them.

use std::sync::{Arc, OnceLock};

use cafe_runtime::leaf::Leaf;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::Axiom;

use crate::automata::Automata;
use crate::modules::Flat;

/// A module that terms can be reduced in. All leaves of the module share one.
pub struct Executable {
    flat: Arc<Flat>,
    /// Without and with lazy connectives.
    automata: [OnceLock<Automata>; 2],
}

impl Executable {
    pub fn new(flat: Arc<Flat>) -> Executable {
        Executable { flat, automata: Default::default() }
    }

    /// The compiled equations. A leaf with equations on `not`, `implies` or `iff` needs `lazy_connectives`.
    pub fn automata(&self, lazy_connectives: bool) -> &Automata {
        let compile = || Automata::new(self.symbols(), self.axioms(), lazy_connectives);
        self.automata[usize::from(lazy_connectives)].get_or_init(compile)
    }

    /// The code for reductions under these assumptions.
    pub fn automata_under<'a>(&self, assumptions: impl IntoIterator<Item = &'a Axiom>) -> &Automata {
        let defines_connective = |axiom: &Axiom| matches!(axiom.lhs.op(), Some(Op::NOT | Op::IMPLIES | Op::IFF));
        self.automata(assumptions.into_iter().any(defines_connective))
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
