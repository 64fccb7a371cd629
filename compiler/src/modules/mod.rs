//! Modules as data: what each declares, and its flattened form.

mod display;
mod flat;
mod id;
mod lookup;
mod signature;
mod written;

pub use display::with_labels;
pub use flat::{Flat, idempotence};
pub use id::Id;
pub use lookup::{is_universal, qualified, sorts_named, unknown_sort};
pub use signature::{Numbering, operator_info};
pub use written::matches_as_written;

use std::sync::OnceLock;

use cafe_runtime::signature::{LiteralSort, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::source::Span;
use crate::syntax::ast::{Attributes, Denotation};

#[derive(Clone)]
pub struct SortDeclaration {
    pub name: Name,
    /// Where it was written; copies made by instantiation keep this.
    pub span: Span,
    pub hidden: bool,
    /// The place that it has in every signature, if it is one of the fixed three.
    pub reserved: Option<Sort>,
    pub literals: Option<LiteralSort>,
}

/// A sort, or the error sort of its kind.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct SortRef {
    pub sort: Id<SortDeclaration>,
    pub is_error: bool,
}

impl From<Id<SortDeclaration>> for SortRef {
    fn from(sort: Id<SortDeclaration>) -> SortRef {
        SortRef { sort, is_error: false }
    }
}

#[derive(Clone)]
pub struct OpDeclaration {
    pub name: Name,
    /// The name that it was declared with. Copies keep this and the span, so the two tell which are twins.
    pub first_name: Name,
    pub span: Span,
    pub args: Vec<SortRef>,
    pub result: SortRef,
    pub attributes: Attributes,
    /// See `OpInfo::tight`.
    pub tight: bool,
}

/// A term that means the same in every module that sees its operators.
pub type Term = Tree<Id<OpDeclaration>, SortRef>;

#[derive(Clone)]
pub struct Import {
    pub module: Id<Module>,
    /// `us`: its axioms come before the importer's.
    pub copies: bool,
    pub alias: Option<Name>,
}

impl From<Id<Module>> for Import {
    fn from(module: Id<Module>) -> Import {
        Import { module, copies: false, alias: None }
    }
}

/// What has made a module.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Provenance {
    /// A declaration or a module expression.
    #[default]
    Written,
    /// An `open` block that changes the signature.
    Block,
    /// `:embed`
    Embedded,
}

/// What one module adds to its imports.
#[derive(Default)]
pub struct Module {
    /// The name that qualifies its sorts and operators.
    pub name: Name,
    pub denotation: Option<Denotation>,
    /// It is the copy of a theory that stands for the parameter of this name.
    pub is_parameter: bool,
    /// It was an open parameter of such a theory, and is bound with it unless an argument names it.
    pub is_inner_parameter: bool,
    pub is_builtin: bool,
    pub provenance: Provenance,
    /// If it is an instance: the axioms of its parameters' theories, said of the arguments. They never rewrite.
    pub obligations: Vec<Axiom<Id<OpDeclaration>, SortRef>>,
    /// An error in it has been reported.
    pub is_broken: bool,
    pub imports: Vec<Import>,
    /// Those of its imports that are its own parameters.
    pub parameters: Vec<Id<Module>>,
    pub principal: Option<SortRef>,
    pub sorts: Vec<Id<SortDeclaration>>,
    /// Each lower sort with the one above it.
    pub subsorts: Vec<(Id<SortDeclaration>, Id<SortDeclaration>)>,
    pub ops: Vec<Id<OpDeclaration>>,
    /// The words of operators whose declarations had errors. A term that has one fails in silence.
    pub lost_words: Vec<Name>,
    /// Like the contents, these are parsed once the signature is complete.
    pub identities: OnceLock<Vec<(Id<OpDeclaration>, Term)>>,
    pub contents: OnceLock<Contents>,
}

/// The part of a module that is parsed with its own grammar.
#[derive(Default)]
pub struct Contents {
    pub axioms: Vec<Axiom<Id<OpDeclaration>, SortRef>>,
    pub variables: Vec<Variable<SortRef>>,
    pub lets: Vec<(Name, Term)>,
    pub macros: Vec<(Term, Term)>,
}

impl Module {
    pub fn named(name: Name) -> Module {
        Module { name, ..Module::default() }
    }

    /// A module that only imports.
    pub fn joining(name: Name, modules: impl IntoIterator<Item = Id<Module>>) -> Id<Module> {
        Id::new(Module { imports: modules.into_iter().map(Import::from).collect(), ..Module::named(name) })
    }

    pub fn axioms(&self) -> &[Axiom<Id<OpDeclaration>, SortRef>] {
        self.contents.get().map_or(&[], |contents| &contents.axioms)
    }

    /// All that it imports, directly or not, each once. Axioms of later ones are tried first.
    pub fn imported(&self) -> Vec<Id<Module>> {
        let mut closure = Closure::new(None);
        self.imports.iter().for_each(|import| closure.add(&import.module));
        closure.order.into_iter().cloned().collect()
    }

    /// The identity elements of its own operators.
    pub fn identities(&self) -> &[(Id<OpDeclaration>, Term)] {
        self.identities.get().map_or(&[], Vec::as_slice)
    }
}

/// A walk through imports.
struct Closure<'m> {
    /// Modules that are left out, with all their imports.
    known: Option<&'m FxHashSet<Id<Module>>>,
    seen: FxHashSet<&'m Id<Module>>,
    order: Vec<&'m Id<Module>>,
}

impl<'m> Closure<'m> {
    fn new(known: Option<&'m FxHashSet<Id<Module>>>) -> Closure<'m> {
        const USUAL_SIZE: usize = 48;
        let seen = FxHashSet::with_capacity_and_hasher(USUAL_SIZE, FxBuildHasher);
        Closure { known, seen, order: Vec::with_capacity(USUAL_SIZE) }
    }

    /// Adds a module after its imports, but before those that it copies.
    fn add(&mut self, module: &'m Id<Module>) {
        if self.known.is_some_and(|known| known.contains(module)) || !self.seen.insert(module) {
            return;
        }
        let mut copied = Vec::new();
        for import in &module.imports {
            let is_new_copy = import.copies && !self.seen.contains(&import.module);
            self.add(&import.module);
            if is_new_copy && self.order.last() == Some(&&import.module) {
                copied.extend(self.order.pop());
            }
        }
        self.order.push(module);
        self.order.extend(copied);
    }
}

impl Id<Module> {
    /// Like [`Module::imported`], with the module itself.
    pub fn closure(&self) -> Vec<Id<Module>> {
        let mut closure = Closure::new(None);
        closure.add(self);
        closure.order.into_iter().cloned().collect()
    }

    /// What [`Id::closure`] adds to modules that hold all their own imports.
    pub fn closure_beyond(&self, known: &FxHashSet<Id<Module>>) -> Vec<Id<Module>> {
        let mut closure = Closure::new(Some(known));
        closure.add(self);
        closure.order.into_iter().cloned().collect()
    }

    /// The parameters that no argument has bound, inherited ones first.
    pub fn open_parameters(&self) -> Vec<Id<Module>> {
        let inherited =
            self.imported().into_iter().filter(|module| module.is_parameter && !self.parameters.contains(module));
        inherited.chain(self.parameters.iter().cloned()).collect()
    }
}
