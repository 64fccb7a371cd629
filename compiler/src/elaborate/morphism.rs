//! Instantiation and renaming. Both copy the modules that they touch and share the others.

use std::sync::Arc;

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Name, Tree, Variable};
use rustc_hash::FxHashMap;

use crate::modules::{Contents, Flat, Id, Import, Module, OpDeclaration, SortDeclaration, SortRef, Term};

/// What an operator becomes.
#[derive(Clone)]
pub(super) enum Image {
    Operator(Id<OpDeclaration>),
    /// A term over these variables, one for each argument.
    Term(Vec<Name>, Term),
}

#[derive(Default)]
pub(super) struct Morphism {
    pub sorts: FxHashMap<Id<SortDeclaration>, Id<SortDeclaration>>,
    pub ops: FxHashMap<Id<OpDeclaration>, Image>,
    /// The images of operators that take any sort, for arguments of one kind of the source.
    pub polymorphic: Vec<(Arc<Flat>, Op, Sort, Image)>,
    pub sort_names: FxHashMap<Id<SortDeclaration>, Name>,
    pub op_names: FxHashMap<Id<OpDeclaration>, Name>,
    /// What each module has become: an argument, a copy, or itself.
    pub modules: FxHashMap<Id<Module>, Id<Module>>,
    /// For each parameter that is bound, the modules of its theory that the argument replaces.
    pub theories: FxHashMap<Id<Module>, Vec<Id<Module>>>,
    /// The sorts that the arguments bring along.
    pub offered: Vec<Id<SortDeclaration>>,
    /// The sorts that views have mapped to.
    pub images: Vec<Id<SortDeclaration>>,
}

impl Morphism {
    /// A copy of a theory to stand for a parameter. Its imports stay shared, but for its own open
    /// parameters that are not among `visible`: those become a part of it.
    pub fn parameter(mut self, theory: &Id<Module>, name: Name, visible: &[Id<Module>]) -> Id<Module> {
        for inner in theory.imported().into_iter().filter(|module| module.is_parameter && !visible.contains(module)) {
            let imports = self.imports(&inner);
            let copy = self.copy(&inner, Module { imports, is_inner_parameter: true, ..Module::named(inner.name) });
            self.modules.insert(inner, copy);
        }
        let imports = self.imports(theory);
        self.copy(theory, Module { is_parameter: true, imports, ..Module::named(name) })
    }

    fn imports(&mut self, module: &Id<Module>) -> Vec<Import> {
        module.imports.iter().map(|import| Import { module: self.module(&import.module), ..import.clone() }).collect()
    }

    pub fn apply(mut self, module: &Id<Module>) -> Id<Module> {
        // The walk notes every module that is imported.
        self.modules.reserve(48);
        self.module(module)
    }

    fn module(&mut self, module: &Id<Module>) -> Id<Module> {
        if let Some(image) = self.modules.get(module) {
            return image.clone();
        }
        let imports = self.imports(module);
        let is_touched = imports.iter().zip(&module.imports).any(|(new, old)| new.module != old.module)
            || module.sorts.iter().any(|sort| self.sort_names.contains_key(sort))
            || module.ops.iter().any(|op| self.op_names.contains_key(op));
        let image = match is_touched {
            true => self.copy(
                module,
                Module {
                    imports,
                    is_parameter: module.is_parameter,
                    is_inner_parameter: module.is_inner_parameter,
                    is_builtin: module.is_builtin,
                    ..Module::named(module.name)
                },
            ),
            false => module.clone(),
        };
        self.modules.insert(module.clone(), image.clone());
        image
    }

    /// Fills `copy`, which has its name and imports, with new copies of what `module` declares.
    fn copy(&mut self, module: &Id<Module>, mut copy: Module) -> Id<Module> {
        for sort in &module.sorts {
            let name = self.sort_names.get(sort).copied().unwrap_or(sort.name);
            // An argument that already holds an instance of this sort is built on it, as `LAST(X)` is on `LIST(X)`.
            let is_twin = |other: &&Id<SortDeclaration>| {
                other.span == sort.span && other.name == name && !self.images.contains(other)
            };
            let twin = self.offered.iter().find(is_twin).filter(|_| !module.is_parameter).cloned();
            let image = twin.unwrap_or_else(|| Id::new(SortDeclaration { name, ..SortDeclaration::clone(sort) }));
            copy.sorts.push(image.clone());
            self.sorts.insert(sort.clone(), image);
        }
        let image = |sort: &Id<SortDeclaration>| self.sorts.get(sort).unwrap_or(sort).clone();
        copy.subsorts = module
            .subsorts
            .iter()
            .map(|(lower, upper)| (image(lower), image(upper)))
            .filter(|pair| pair.0 != pair.1)
            .collect();
        for op in &module.ops {
            let image = Id::new(OpDeclaration {
                name: self.op_names.get(op).copied().unwrap_or(op.name),
                args: op.args.iter().map(|arg| self.sort(arg)).collect(),
                result: self.sort(&op.result),
                ..OpDeclaration::clone(op)
            });
            copy.ops.push(image.clone());
            self.ops.insert(op.clone(), Image::Operator(image));
        }
        let copy_of = |op: &Id<OpDeclaration>| copy.ops.get(module.ops.iter().position(|old| old == op)?).cloned();
        let identities =
            module.identities().iter().filter_map(|(op, identity)| Some((copy_of(op)?, self.term(identity))));
        copy.identities = identities.collect::<Vec<_>>().into();
        copy.lost_words.clone_from(&module.lost_words);
        copy.denotation = module.denotation;
        copy.provenance = module.provenance;
        let theories = module.imports.iter().filter_map(|import| self.theories.get(&import.module)).flatten();
        let promised = theories.flat_map(|theory| theory.axioms()).chain(&module.obligations);
        copy.obligations = promised.map(|axiom| axiom.map(|term| self.term(term))).collect();
        copy.principal = module.principal.as_ref().map(|sort| self.sort(sort));
        let images = module.parameters.iter().map(|parameter| self.modules.get(parameter).unwrap_or(parameter));
        copy.parameters = images.filter(|parameter| parameter.is_parameter).cloned().collect();
        if let Some(contents) = module.contents.get() {
            let axioms = contents.axioms.iter().map(|axiom| axiom.map(|term| self.term(term))).collect();
            let macros = contents.macros.iter().map(|(lhs, rhs)| (self.term(lhs), self.term(rhs))).collect();
            copy.contents = Contents { axioms, macros, ..Contents::default() }.into();
        }
        Id::new(copy)
    }

    pub fn sort(&self, sort: &SortRef) -> SortRef {
        SortRef { sort: self.sorts.get(&sort.sort).unwrap_or(&sort.sort).clone(), is_error: sort.is_error }
    }

    fn image(&self, term: &Term, op: &Id<OpDeclaration>) -> Option<&Image> {
        let applies = |(flat, source, kind, _): &&(Arc<Flat>, Op, Sort, Image)| {
            let is_known = || !term.any(&mut |part| part.op().is_some_and(|op| !flat.numbering.ops.contains_key(&op)));
            let symbols = flat.symbols();
            flat.numbering.ops.get(op) == Some(source)
                && is_known()
                && symbols.kind(symbols.sort_of(&flat.local(&term.args()[0]))) == *kind
        };
        self.polymorphic.iter().find(applies).map(|found| &found.3).or_else(|| self.ops.get(op))
    }

    /// The image of a term. It shares the parts that stay as they are.
    fn term(&self, term: &Term) -> Term {
        term.replace(&mut |part| match part {
            Tree::App(op, args) => {
                let args = args.iter().map(|arg| self.term(arg));
                Some(match self.image(part, op)? {
                    Image::Operator(image) => Tree::app(image.clone(), args),
                    Image::Term(names, body) => applied(names, body, &args.collect::<Vec<Term>>()),
                })
            }
            Tree::Var(Variable { name, sort }) => {
                self.sorts.contains_key(&sort.sort).then(|| Tree::Var(Variable { name: *name, sort: self.sort(sort) }))
            }
            Tree::SortName(sort) => Some(Tree::SortName(self.sort(sort))),
            Tree::Literal(_) => None,
        })
    }
}

/// A term with an argument in place of each variable that has one of these names.
fn applied(names: &[Name], body: &Term, args: &[Term]) -> Term {
    body.replace(&mut |part| {
        let Variable { name, .. } = part.variable()?;
        args.get(names.iter().position(|known| *known == name)?).cloned()
    })
}
