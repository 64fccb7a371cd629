//! A module with all its imports: one signature and one list of axioms.

use cafe_runtime::signature::{Builtin, Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::modules::signature::Numbering;
use crate::modules::{Id, Module, OpDeclaration, Term, is_universal, sorts_named, unknown_sort};
use crate::source::{Fallible, Span};

pub struct Flat {
    pub module: Id<Module>,
    /// The module and its imports; axioms of later ones are tried first.
    pub modules: Vec<Id<Module>>,
    pub numbering: Numbering,
    /// The sort that a plain name means, unless there are several.
    sort_names: FxHashMap<Name, Option<Sort>>,
    axioms: Vec<Axiom>,
}

/// The axiom that `idem` stands for.
pub fn idempotence(op: Op, sort: Sort, declaration: &Span) -> Axiom {
    let variable = Tree::Var(Variable { name: Name::fixed("X"), sort });
    let lhs = Tree::app(op, [variable.clone(), variable.clone()]);
    Axiom { labels: vec![Name::fixed(":idem")], ..Axiom::equation(lhs, variable, declaration.origin()) }
}

fn is_repeat(axiom: &Axiom, earlier: &Axiom) -> bool {
    (axiom.relation, axiom.executable, &axiom.labels) == (earlier.relation, earlier.executable, &earlier.labels)
        && axiom.terms().eq(earlier.terms())
}

impl Flat {
    pub fn new(module: &Id<Module>) -> Flat {
        let mut flat = Flat::without_axioms(module);
        flat.axioms = flat.collect_axioms();
        flat
    }

    /// The signature alone, which is all that parsing needs.
    pub fn without_axioms(module: &Id<Module>) -> Flat {
        Flat::of_signatures(module, module.closure())
    }

    /// Like [`Flat::without_axioms`], for texts without `=>`. It lacks RWL's search predicates, which are often most of
    /// the operators.
    pub fn without_searches(module: &Id<Module>) -> Flat {
        let modules = module.closure();
        let has_macros =
            modules.iter().filter_map(|module| module.contents.get()).any(|contents| !contents.macros.is_empty());
        let is_search = |op: &OpDeclaration| op.attributes.builtin == Some(Builtin::Search) && op.name == op.first_name;
        let numbering = Numbering::new(&modules, |op| has_macros || !is_search(op));
        Flat::numbered(module, modules, numbering)
    }

    /// Like [`Flat::without_axioms`], with `modules` in place of the module and its imports.
    pub fn of_signatures(module: &Id<Module>, modules: Vec<Id<Module>>) -> Flat {
        let numbering = Numbering::new(&modules, |_| true);
        Flat::numbered(module, modules, numbering)
    }

    fn numbered(module: &Id<Module>, modules: Vec<Id<Module>>, numbering: Numbering) -> Flat {
        let mut sort_names = FxHashMap::with_capacity_and_hasher(numbering.signature.sorts.len() / 2, FxBuildHasher);
        for sort in modules.iter().flat_map(|module| &module.sorts) {
            let number = numbering.sort(&sort.clone().into());
            sort_names.entry(sort.name).and_modify(|known| *known = None).or_insert(Some(number));
        }
        let mut flat = Flat { module: module.clone(), modules, numbering, sort_names, axioms: Vec::new() };
        flat.set_identities();
        flat
    }

    /// Gives each operator the first identity that one of its declarations has.
    fn set_identities(&mut self) {
        for (declaration, term) in self.modules.iter().flat_map(|module| module.identities()) {
            let identity = self.local(term);
            let op = self.numbering.ops[declaration];
            let args = self.numbering.arguments(declaration);
            let is_two_sided = self.symbols().kind(args[0]) == self.symbols().kind(args[1]);
            let theory = &mut self.numbering.signature.ops[op.0 as usize].theory;
            theory.identity.get_or_insert(Box::new(identity));
            theory.collapses |= declaration.attributes.collapses && is_two_sided;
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
        self.numbering.op_declarations.get(op.0 as usize).map_or(&[], |declarations| declarations)
    }

    /// The sort that a name means, if it means exactly one.
    pub fn find_sort(&self, name: &str) -> Option<Sort> {
        self.sort_names.get(name).copied().flatten().or_else(|| {
            match (&sorts_named(&self.modules, name)[..], name.strip_prefix('?')) {
                ([sort], _) => Some(self.numbering.sort(&sort.clone().into())),
                ([], Some(member)) if !member.starts_with('?') => {
                    self.find_sort(member).map(|sort| self.symbols().kind(sort))
                }
                _ => is_universal(name).then_some(Sort::ANY),
            }
        })
    }

    pub fn sort(&self, name: &Span) -> Fallible<Sort> {
        self.find_sort(name.text()).ok_or_else(|| unknown_sort(&self.modules, &[], name))
    }

    /// A term of this module or of one that it imports, in this module's numbers.
    pub fn local(&self, term: &Term) -> Tree {
        term.translate(&|declaration, _| self.numbering.ops[declaration], &|sort| self.numbering.sort(sort))
    }

    /// The lowest declaration of `op` that takes these sorts, or else its first.
    pub fn least_declaration(&self, op: Op, args: &[Sort]) -> Option<&Id<OpDeclaration>> {
        let takes = |declaration: &OpDeclaration, given: &[Sort]| {
            let mut pairs = given.iter().zip(&declaration.args);
            pairs.all(|(&given, wanted)| self.symbols().fits(given, self.numbering.sort(wanted)))
        };
        // The built-in `_=_` comes first, so a user's own is preferred by looking from the end.
        let fitting = self.declarations(op).iter().rev().filter(|declaration| takes(declaration, args));
        let least = fitting.reduce(|best, next| if takes(best, &self.numbering.arguments(next)) { next } else { best });
        least.or(self.declarations(op).first())
    }

    /// Every axiom, in the order in which they are tried.
    pub fn axioms(&self) -> &[Axiom] {
        &self.axioms
    }

    fn collect_axioms(&self) -> Vec<Axiom> {
        // By left side.
        let mut seen: FxHashMap<Tree, SmallVec<[(usize, usize); 1]>> = FxHashMap::default();
        seen.reserve(self.modules.iter().map(|module| module.axioms().len()).sum());
        let mut batches: Vec<Vec<Axiom>> = Vec::new();
        for (number, module) in self.modules.iter().enumerate() {
            batches.push(Vec::with_capacity(module.axioms().len()));
            let stated = module.axioms().iter().map(|axiom| axiom.map(|term| self.local(term)));
            for axiom in stated.chain(module.ops.iter().filter_map(|declaration| self.idempotence(declaration))) {
                let places = seen.entry(axiom.lhs.clone()).or_default();
                // A restated axiom keeps its older place.
                if !places.iter().any(|&(batch, index)| is_repeat(&axiom, &batches[batch][index])) {
                    places.push((number, batches[number].len()));
                    batches[number].push(axiom);
                }
            }
        }
        batches.into_iter().rev().flatten().collect()
    }

    fn idempotence(&self, declaration: &Id<OpDeclaration>) -> Option<Axiom> {
        let sort = declaration.args.first().filter(|_| declaration.attributes.idem && declaration.args.len() == 2)?;
        Some(idempotence(self.numbering.ops[declaration], self.numbering.sort(sort), &declaration.span))
    }

    /// The variables that `open` and `red in` see: only the module's own.
    pub fn variables(&self, module: &Module) -> Vec<Variable> {
        let variables = module.contents.get().into_iter().flat_map(|contents| &contents.variables);
        variables.map(|variable| Variable { name: variable.name, sort: self.numbering.sort(&variable.sort) }).collect()
    }
}
