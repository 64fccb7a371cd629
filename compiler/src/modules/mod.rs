//! Modules: what each declares, how module expressions make new ones, and their flattened form.

mod congruence;
mod draft;
mod flat;
mod library;
mod morphism;
mod prelude;
mod signature;
mod view;

pub use draft::{Draft, operator_declarations};
pub use flat::Flat;
pub use library::{Library, Switches};
pub use prelude::{PRELUDE, builtin};
pub use signature::operator_info;

use std::sync::OnceLock;

use cafe_runtime::signature::{LiteralSort, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};
use rustc_hash::FxHashSet;

use crate::source::{Span, keep};
use crate::syntax::ast::{Attributes, Denotation};

/// A declaration with an identity: two are equal only if they are the same one.
pub struct Id<T: 'static>(&'static T);

impl<T> Id<T> {
    pub fn new(value: T) -> Id<T> {
        Id(keep(value))
    }

    pub fn get(self) -> &'static T {
        self.0
    }
}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T> Copy for Id<T> {}
impl<T> Eq for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> std::hash::Hash for Id<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl<T> std::ops::Deref for Id<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0
    }
}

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
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
    pub span: Span,
    pub args: Vec<SortRef>,
    pub result: SortRef,
    pub attributes: Attributes,
    /// See `OpInfo::tight`.
    pub tight: bool,
    /// Parsed once the module's signature is complete.
    pub identity: OnceLock<Term>,
}

/// A term that means the same in every module that sees its operators.
pub type Term = Tree<Id<OpDeclaration>, SortRef>;

#[derive(Clone, Copy)]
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

/// What one module adds to its imports.
#[derive(Default)]
pub struct Module {
    /// The name that qualifies its sorts and operators.
    pub name: Name,
    pub denotation: Option<Denotation>,
    /// It is the copy of a theory that stands for the parameter of this name.
    pub is_parameter: bool,
    pub is_builtin: bool,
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
    pub contents: OnceLock<Contents>,
    pub(crate) flat: OnceLock<Flat>,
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
        let (mut seen, mut order) = (FxHashSet::default(), Vec::new());
        self.imports.iter().for_each(|import| import.module.add_closure(&mut seen, &mut order));
        order
    }
}

impl Id<Module> {
    /// Like [`Module::imported`], with the module itself.
    pub fn closure(self) -> Vec<Id<Module>> {
        let mut order = Vec::new();
        self.add_closure(&mut FxHashSet::default(), &mut order);
        order
    }

    fn add_closure(self, seen: &mut FxHashSet<Id<Module>>, order: &mut Vec<Id<Module>>) {
        if !seen.insert(self) {
            return;
        }
        let mut copied = Vec::new();
        for import in &self.imports {
            let is_new = !seen.contains(&import.module);
            import.module.add_closure(seen, order);
            if import.copies && is_new && order.last() == Some(&import.module) {
                copied.extend(order.pop());
            }
        }
        order.push(self);
        order.extend(copied);
    }

    /// The parameters that no argument has bound, inherited ones first.
    pub fn open_parameters(self) -> Vec<Id<Module>> {
        let inherited =
            self.imported().into_iter().filter(|module| module.is_parameter && !self.parameters.contains(module));
        inherited.chain(self.parameters.iter().copied()).collect()
    }

    /// The module with all its imports as one signature.
    pub fn flat(self) -> &'static Flat {
        self.get().flat.get_or_init(|| Flat::new(self))
    }
}

/// The modules among `modules` that a qualifier such as `X` or `X.LIST` names.
pub fn qualified(modules: &[Id<Module>], qualifier: &str) -> Vec<Id<Module>> {
    let aliased = modules
        .iter()
        .flat_map(|module| &module.get().imports)
        .filter(|import| import.alias == Some(Name::new(qualifier)));
    let mut found: Vec<Id<Module>> = modules.iter().copied().filter(|module| module.name == qualifier).collect();
    found.extend(aliased.map(|import| import.module));
    if found.is_empty()
        && let Some((inner, outer)) = qualifier.rsplit_once('.').filter(|_| qualifier.len() < 200)
    {
        return qualified(modules, outer).into_iter().flat_map(|module| qualified(&module.closure(), inner)).collect();
    }
    found
}

/// The sorts that a name, qualified or not, can mean in these modules. The user's hide built-in ones.
pub fn sorts_named(modules: &[Id<Module>], name: &str) -> Vec<Id<SortDeclaration>> {
    let own = |modules: &[Id<Module>], name: &str| -> Vec<Id<SortDeclaration>> {
        let all = |builtin: bool| -> Vec<Id<SortDeclaration>> {
            let modules = modules.iter().filter(|module| module.is_builtin == builtin);
            modules.flat_map(|module| &module.sorts).copied().filter(|sort| sort.name == name).collect()
        };
        Some(all(false)).filter(|found| !found.is_empty()).unwrap_or_else(|| all(true))
    };
    let mut found = own(modules, name);
    for (dot, _) in name.match_indices('.').take(8) {
        if found.is_empty() {
            let owners = qualified(modules, &name[dot + 1..]);
            found = own(&owners, &name[..dot]);
            if found.is_empty() {
                found = owners.iter().flat_map(|owner| own(&owner.closure(), &name[..dot])).collect();
            }
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|&sort| seen.insert(sort));
    found
}
