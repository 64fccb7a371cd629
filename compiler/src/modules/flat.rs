//! A module with all its imports: one signature, one grammar, one list of axioms.

use std::sync::{Mutex, OnceLock};

use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::Automata;
use crate::mixfix::Grammar;
use crate::modules::signature::Numbering;
use crate::modules::{Id, Module, OpDeclaration, SortDeclaration, SortRef, Term, sorts_named};
use crate::source::{Diagnostic, Fallible, Span, did_you_mean};

pub struct Flat {
    pub module: Id<Module>,
    /// The module and its imports; axioms of later ones are tried first.
    pub modules: Vec<Id<Module>>,
    pub numbering: Numbering,
    pub grammar: Grammar,
    /// The sorts whose plain name means only them.
    sort_names: FxHashMap<Name, Sort>,
    axioms: OnceLock<Vec<Axiom>>,
    /// Without and with lazy connectives.
    automata: [OnceLock<Automata>; 2],
    /// The modules that blocks have made by extending this one, by the text that they added.
    pub extensions: Mutex<FxHashMap<String, Id<Module>>>,
}

impl Flat {
    pub(super) fn new(module: Id<Module>) -> Flat {
        let modules = module.closure();
        let numbering = Numbering::new(&modules);
        let mut grammar = Grammar::default();
        for (op, declarations) in (0..).map(Op).zip(&numbering.op_declarations) {
            let info = &numbering.signature.ops[op.0 as usize];
            // Overloads take their syntax from the lowest declaration, of which a later one may add attributes.
            let is_lowest = |it: &&Id<OpDeclaration>| {
                it.args.iter().map(|&arg| numbering.sort(arg)).eq(info.ranks[0].args.iter().copied())
            };
            let states_syntax = |it: &&Id<OpDeclaration>| {
                it.attributes.precedence.is_some() || it.attributes.grouping.is_some() || it.attributes.assoc
            };
            let mut lowest = declarations.iter().filter(is_lowest);
            let Some(chosen) = lowest.clone().find(states_syntax).or(lowest.next()).or(declarations.first()) else {
                continue;
            };
            grammar.add(op, chosen.name, info.arity(), &chosen.attributes);
            // A renamed connective is the same operator under a second name.
            for other in declarations.iter().filter(|other| other.name != chosen.name) {
                grammar.add(op, other.name, info.arity(), &other.attributes);
            }
        }
        let mut named: FxHashMap<Name, Vec<Sort>> = FxHashMap::default();
        for &sort in modules.iter().flat_map(|module| &module.sorts) {
            named.entry(sort.name).or_default().push(numbering.sort(sort.into()));
        }
        let sort_names =
            named.into_iter().filter(|(_, sorts)| sorts.len() == 1).map(|(name, sorts)| (name, sorts[0])).collect();
        let (axioms, automata, extensions) = Default::default();
        let mut flat = Flat { module, modules, numbering, grammar, sort_names, axioms, automata, extensions };
        flat.set_identities();
        flat
    }

    fn set_identities(&mut self) {
        for index in 0..self.numbering.op_declarations.len() {
            let declarations = &self.numbering.op_declarations[index];
            let identity =
                declarations.iter().find_map(|declaration| declaration.identity.get()).map(|term| self.local(term));
            let collapses = declarations.iter().any(|it| it.attributes.collapses && it.identity.get().is_some());
            let theory = &mut self.numbering.signature.ops[index].theory;
            (theory.identity, theory.collapses) = (identity.map(Box::new), collapses);
        }
    }

    pub fn symbols(&self) -> Symbols<'_> {
        Symbols { signature: &self.numbering.signature, added: &[] }
    }

    pub fn is_broken(&self) -> bool {
        self.modules.iter().any(|module| module.is_broken)
    }

    /// The declarations of an operator; none for one that a block added.
    pub fn declarations(&self, op: Op) -> &[Id<OpDeclaration>] {
        self.numbering.op_declarations.get(op.0 as usize).map_or(&[], Vec::as_slice)
    }

    /// The sort that a name means, if it means exactly one.
    pub fn find_sort(&self, name: &str) -> Option<Sort> {
        self.sort_names.get(name).copied().or_else(|| {
            match (&sorts_named(&self.modules, name)[..], name.strip_prefix('?')) {
                ([sort], _) => Some(self.numbering.sort((*sort).into())),
                ([], Some(member)) if !member.starts_with('?') => {
                    self.find_sort(member).map(|sort| self.symbols().kind(sort))
                }
                _ => is_universal(name).then_some(Sort::ANY),
            }
        })
    }

    pub fn sort(&self, name: Span) -> Fallible<Sort> {
        self.find_sort(name.text()).ok_or_else(|| unknown_sort(&self.modules, &[], name))
    }

    /// A term of this module or of one that it imports, in this module's numbers.
    pub fn local(&self, term: &Term) -> Tree {
        term.translate(&mut |_, declaration, args| Tree::app(self.numbering.ops[&declaration], args), &|sort| {
            self.numbering.sort(sort)
        })
    }

    pub fn global_sort(&self, sort: Sort) -> SortRef {
        let declaration =
            self.numbering.sort_declarations[sort.0 as usize].unwrap_or_else(|| super::prelude::reserved_sort(sort));
        SortRef { sort: declaration, is_error: sort != Sort::ANY && self.symbols().is_error(sort) }
    }

    /// The declaration that an application of `op` to these sorts uses.
    pub fn declaration(&self, op: Op, args: &[Sort]) -> Id<OpDeclaration> {
        let (symbols, declarations) = (self.symbols(), self.declarations(op));
        let sorts =
            |declaration: &Id<OpDeclaration>| declaration.get().args.iter().map(|&arg| self.numbering.sort(arg));
        let takes = |it: &&Id<OpDeclaration>| sorts(it).zip(args).all(|(wanted, &given)| symbols.fits(given, wanted));
        // The built-in `_=_` comes first, so a user's own is preferred by looking from the end.
        let least = declarations.iter().rev().filter(takes).reduce(|best, next| {
            if sorts(next).zip(sorts(best)).all(|(lower, upper)| symbols.fits(lower, upper)) { next } else { best }
        });
        least.or(declarations.first()).copied().unwrap_or_else(|| super::prelude::reserved_op(op))
    }

    /// A term with no operator of a block, for use in other modules.
    pub fn global(&self, tree: &Tree) -> Term {
        let symbols = self.symbols();
        tree.translate(
            &mut |tree, op, args| {
                let sorts =
                    if self.declarations(op).len() > 1 { symbols.sorts_of(tree.args()) } else { Default::default() };
                Tree::app(self.declaration(op, &sorts), args)
            },
            &|sort| self.global_sort(sort),
        )
    }

    /// Every axiom, in the order in which they are tried.
    pub fn axioms(&self) -> &[Axiom] {
        self.axioms.get_or_init(|| {
            let (mut seen, mut batches) = (FxHashSet::default(), Vec::new());
            for module in &self.modules {
                let mut batch: Vec<Axiom> =
                    module.axioms().iter().map(|axiom| axiom.map(|term| self.local(term))).collect();
                batch.extend(module.ops.iter().filter_map(|&declaration| self.idempotence(declaration)));
                // A restated axiom keeps its older place.
                batch.retain(|it| {
                    seen.insert((
                        it.relation,
                        it.executable,
                        it.labels.clone(),
                        it.terms().cloned().collect::<Vec<Tree>>(),
                    ))
                });
                batches.push(batch);
            }
            batches.into_iter().rev().flatten().collect()
        })
    }

    fn idempotence(&self, declaration: Id<OpDeclaration>) -> Option<Axiom> {
        let sort = *declaration.args.first().filter(|_| declaration.attributes.idem && declaration.args.len() == 2)?;
        Some(crate::mixfix::idempotence(self.numbering.ops[&declaration], self.numbering.sort(sort), declaration.span))
    }

    /// The compiled equations. A leaf with equations on `not`, `implies` or `iff` needs `lazy_connectives`.
    pub fn automata(&self, lazy_connectives: bool) -> &Automata {
        self.automata[usize::from(lazy_connectives)]
            .get_or_init(|| Automata::new(self.symbols(), self.axioms(), lazy_connectives))
    }

    /// The variables that `open` and `red in` see: only the module's own.
    pub fn variables(&self, module: &Module) -> Vec<Variable> {
        let variables = module.contents.get().into_iter().flat_map(|contents| &contents.variables);
        variables.map(|variable| Variable { name: variable.name, sort: self.numbering.sort(variable.sort) }).collect()
    }
}

pub(super) fn is_universal(name: &str) -> bool {
    matches!(name, "*Cosmos*" | "*Universal*" | "*HUniversal*" | "Universal" | "Cosmos")
}

/// The error for a name that means no sort, or several.
pub(super) fn unknown_sort(modules: &[Id<Module>], own: &[Id<SortDeclaration>], name: Span) -> Diagnostic {
    let candidates = sorts_named(modules, name.text());
    if candidates.len() > 1 {
        let error = Diagnostic::error(name, format!("the sort name `{}` is ambiguous", name.text()));
        let owner = |sort: &Id<SortDeclaration>| {
            modules.iter().find(|module| module.sorts.contains(sort)).map_or("", |module| module.name.as_str())
        };
        let error = candidates
            .iter()
            .fold(error, |error, sort| error.label(sort.span, format!("`{}.{}`", sort.name, owner(sort))));
        return error.note("qualify it with its module; each instantiation makes new sorts, so import a shared one");
    }
    let names = modules.iter().flat_map(|module| &module.sorts).chain(own).map(|sort| sort.name.as_str());
    Diagnostic::error(name, format!("unknown sort `{}`", name.text())).notes(did_you_mean(name.text(), names))
}
