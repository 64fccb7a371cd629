//! From the numbers of one flat module back to declarations, which mean the same in every module.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::Tree;

use crate::elaborate::prelude;
use crate::modules::{Flat, Id, OpDeclaration, SortRef, Term};

impl Flat {
    pub fn global_sort(&self, sort: Sort) -> SortRef {
        let declared = self.numbering.sort_declarations[sort.0 as usize].clone();
        let is_error = sort != Sort::ANY && self.symbols().is_error(sort);
        SortRef { sort: declared.unwrap_or_else(|| prelude::reserved_sort(sort)), is_error }
    }

    /// The declaration that an application of `op` to these sorts uses.
    pub fn declaration(&self, op: Op, args: &[Sort]) -> Id<OpDeclaration> {
        self.least_declaration(op, args).cloned().unwrap_or_else(|| prelude::reserved_op(op))
    }

    /// A term with no operator of a block, for use in other modules.
    pub fn global(&self, tree: &Tree) -> Term {
        let symbols = self.symbols();
        let declaration = |&op: &Op, args: &[Tree]| {
            let sorts = if self.declarations(op).len() > 1 { symbols.sorts_of(args) } else { Default::default() };
            self.declaration(op, &sorts)
        };
        tree.translate(&declaration, &|&sort| self.global_sort(sort))
    }
}
