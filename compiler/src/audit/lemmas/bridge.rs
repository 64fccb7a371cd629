//! Carries terms from the module that proved a theorem to one that imports or instantiates that module.
//!
//! A bridge only finds candidates. The kernel replays the carried proof from the axioms of the second module.

use std::cell::Cell;
use std::sync::Arc;

use cafe_runtime::tree::Tree;
use rustc_hash::FxHashMap;

use crate::audit::spec::Spec;
use crate::automata::Executable;
use crate::modules::{Id, Module, OpDeclaration, Provenance, SortDeclaration, SortRef, Term};

/// What the declarations of one module are in another.
#[derive(Clone, Default)]
struct Images {
    modules: FxHashMap<Id<Module>, Id<Module>>,
    sorts: FxHashMap<Id<SortDeclaration>, Id<SortDeclaration>>,
    ops: FxHashMap<Id<OpDeclaration>, Id<OpDeclaration>>,
    /// The operators of the parameters that have been bound.
    formal: Vec<Id<OpDeclaration>>,
}

/// Whether instantiation or renaming has made two modules from the same text.
fn are_copies(from: &Module, to: &Module) -> bool {
    let origins = |module: &Module| module.axioms().iter().map(|axiom| axiom.origin).collect::<Vec<_>>();
    (from.is_parameter || from.name == to.name)
        && from.imports.len() == to.imports.len()
        && from.sorts.iter().map(|sort| &sort.span).eq(to.sorts.iter().map(|sort| &sort.span))
        && from.ops.iter().map(|op| &op.span).eq(to.ops.iter().map(|op| &op.span))
        && origins(from) == origins(to)
}

impl Images {
    fn map_sort(&mut self, from: &Id<SortDeclaration>, to: &Id<SortDeclaration>) -> bool {
        self.sorts.entry(from.clone()).or_insert_with(|| to.clone()) == to
    }

    fn map_op(&mut self, from: &Id<OpDeclaration>, to: &Id<OpDeclaration>) -> bool {
        self.ops.insert(from.clone(), to.clone());
        let mut sorts = from.args.iter().zip(&to.args).chain([(&from.result, &to.result)]);
        sorts.all(|(from, to)| self.map_sort(&from.sort, &to.sort))
    }

    /// Whether the copy of a term is its image. This finds the images of the operators of parameters.
    fn map_term(&mut self, from: &Term, to: &Term) -> bool {
        let (Tree::App(op, args), Tree::App(copy, copied_args)) = (from, to) else { return true };
        if self.formal.contains(op) {
            // A view may also map an operator to a term.
            if args.len() == copied_args.len() && !self.ops.contains_key(op) {
                self.ops.insert(op.clone(), copy.clone());
            }
            return true;
        }
        let image = self.ops.get(op).unwrap_or(op);
        image.name == copy.name && args.iter().zip(copied_args.iter()).all(|(from, to)| self.map_term(from, to))
    }

    /// Whether `to` is `from`, or a copy of it in which parameters have been bound.
    fn map_module(&mut self, from: &Id<Module>, to: &Id<Module>) -> bool {
        if let Some(known) = self.modules.get(from) {
            return known == to;
        }
        self.modules.insert(from.clone(), to.clone());
        if from != to && !are_copies(from, to) {
            self.formal.extend(from.ops.iter().cloned());
            return from.is_parameter;
        }
        let mut terms = from.axioms().iter().zip(to.axioms()).flat_map(|(from, to)| from.terms().zip(to.terms()));
        from.imports.iter().zip(&to.imports).all(|(from, to)| self.map_module(&from.module, &to.module))
            && from.sorts.iter().zip(&to.sorts).all(|(from, to)| self.map_sort(from, to))
            && from.ops.iter().zip(&to.ops).all(|(from, to)| self.map_op(from, to))
            && (from == to || terms.all(|(from, to)| self.map_term(from, to)))
    }
}

/// Whether a module only adds names for a proof: its equations define its own operators and leave the others alone.
fn is_scaffolding(module: &Id<Module>) -> bool {
    // What `:embed` adds is traced like any lemma.
    if module.provenance == Provenance::Embedded {
        return module.ops.is_empty();
    }
    let defines_own = |op: Id<OpDeclaration>| module.ops.contains(&op) && !op.attributes.constructor;
    let is_new = |op: &Id<OpDeclaration>| {
        let is_namesake = |other: &Id<OpDeclaration>| other.name == op.name && other.args.len() == op.args.len();
        let overloads = || module.imported().iter().any(|import| import.ops.iter().any(is_namesake));
        module.sorts.contains(&op.result.sort) || (!op.attributes.constructor && (op.args.is_empty() || !overloads()))
    };
    module.axioms().iter().filter(|axiom| axiom.executable).all(|axiom| axiom.lhs.op().is_some_and(defines_own))
        && module.ops.iter().all(is_new)
        && module.subsorts.iter().all(|(_, upper)| module.sorts.contains(upper))
}

pub struct Bridge {
    from: Arc<Executable>,
    to: Arc<Executable>,
    images: Images,
}

impl Bridge {
    /// There is none if `from` assumes more than `to`, or if `to` has values that an induction in `from` did not see.
    pub fn new(from: &Spec, to: &Spec) -> Option<Bridge> {
        let mut images = Images::default();
        for module in from.flat.modules.iter().rev() {
            if images.modules.contains_key(module) {
                continue;
            }
            let same = to.flat.modules.iter().filter(|other| *other == module);
            let copies = to.flat.modules.iter().filter(|other| other.name == module.name && !module.is_parameter);
            let extended = same.chain(copies).find_map(|other| {
                let mut trial = images.clone();
                trial.map_module(module, other).then_some(trial)
            });
            match extended {
                Some(extended) => images = extended,
                None if is_scaffolding(module) => {}
                None => return None,
            }
        }
        let is_generated =
            |sort: &Id<SortDeclaration>| from.constructors.is_generated(from.flat.numbering.sort(&sort.clone().into()));
        let generated: Vec<&Id<SortDeclaration>> =
            images.sorts.iter().filter(|(sort, _)| is_generated(sort)).map(|(_, image)| image).collect();
        let adds_values = |module: &Id<Module>| {
            module.ops.iter().any(|op| op.attributes.constructor && generated.contains(&&op.result.sort))
                || module.subsorts.iter().any(|(_, upper)| generated.contains(&upper))
        };
        let mut further =
            to.flat.modules.iter().filter(|module| !images.modules.values().any(|image| image == *module));
        if further.any(adds_values) {
            return None;
        }
        Some(Bridge { from: from.flat.clone(), to: to.flat.clone(), images })
    }

    /// Whether it leads into an instance, where a view has bound a parameter.
    pub fn crosses_view(&self) -> bool {
        self.images.modules.iter().any(|(module, image)| module.is_parameter && module != image)
    }

    /// A term of the first module as one of the second, if that has all its sorts and operators.
    pub fn carry(&self, tree: &Tree) -> Option<Tree> {
        let is_whole = Cell::new(true);
        let term = self.from.global(tree).translate(
            &|op, _| {
                let image = self.images.ops.get(op).unwrap_or(op).clone();
                is_whole.set(is_whole.get() && self.to.numbering.ops.contains_key(&image));
                image
            },
            &|sort: &SortRef| {
                let image = self.images.sorts.get(&sort.sort);
                is_whole.set(is_whole.get() && image.is_some());
                SortRef { sort: image.unwrap_or(&sort.sort).clone(), is_error: sort.is_error }
            },
        );
        is_whole.get().then(|| self.to.local(&term))
    }
}
