//! Finds the statements that a formula is an instance of.

use std::sync::Arc;

use cafe_runtime::signature::{Builtin, Op, Symbols};
use cafe_runtime::tree::Tree;
use rustc_hash::FxHashMap;

use crate::audit::lemmas::Bridge;
use crate::audit::spec::Spec;
use crate::audit::theorem::{Citation, Role, Source, StatementId, Theorem, Use};
use crate::logic::{Substitution, formula, matching};
use crate::modules::{Id, Module, matches_as_written};

/// One way to write a statement, or a part of it, in a module that may use it.
struct Offer {
    id: StatementId,
    bridge: Option<Arc<Bridge>>,
    formula: Tree,
    /// It has operators of its theorem's own block, so no other theorem can mean the same.
    is_private: bool,
}

/// By the module that may use them, and then by the operator on top.
pub struct Offers(FxHashMap<Id<Module>, FxHashMap<Option<Op>, Vec<Offer>>>);

/// A formula with `==` and `iff` in its conclusion read as `_=_`, and that with its sides swapped.
fn equalities(symbols: Symbols, tree: &Tree) -> Vec<Tree> {
    let (premises, conclusion) = formula::premises(symbols, tree);
    let given = |left: &Tree, right: &Tree| {
        formula::given(premises.iter().copied().cloned(), formula::equals(left.clone(), right.clone()))
    };
    match (formula::builtin(symbols, conclusion), conclusion.args()) {
        (Some(Builtin::Equals | Builtin::Same | Builtin::Iff), [left, right]) => {
            vec![given(left, right), given(right, left)]
        }
        _ => vec![formula::given(premises.iter().copied().cloned(), conclusion.clone())],
    }
}

/// A formula, and the same with its predicate's definition put in.
fn readings(spec: &Spec, tree: &Tree) -> impl Iterator<Item = Tree> + use<> {
    std::iter::once(tree.clone()).chain(spec.unfold(tree))
}

fn offers_to(theorems: &[Theorem], spec: &Spec) -> FxHashMap<Option<Op>, Vec<Offer>> {
    let symbols = spec.flat.symbols();
    let mut bridges: FxHashMap<&Id<Module>, Option<Arc<Bridge>>> = FxHashMap::default();
    let mut found: FxHashMap<Option<Op>, Vec<Offer>> = FxHashMap::default();
    for (index, theorem) in theorems.iter().enumerate().filter(|(_, theorem)| !theorem.statements.is_empty()) {
        let home = &theorem.locale.spec;
        let is_home = home.flat.module == spec.flat.module;
        let build = || (!is_home).then(|| Bridge::new(home, spec))?.map(Arc::new);
        let bridge = bridges.entry(&home.flat.module).or_insert_with(build);
        for (number, statement) in theorem.statements.iter().enumerate() {
            let id = StatementId { theorem: index, statement: number };
            let is_private = theorem.locale.is_local(&statement.formula);
            let carried =
                |tree: Tree| if is_home { Some(tree) } else { bridge.as_ref().filter(|_| !is_private)?.carry(&tree) };
            let mut formulas: Vec<Tree> = Vec::new();
            for whole in readings(home, &statement.formula).filter_map(carried) {
                let symbols = if is_home { theorem.locale.symbols() } else { symbols };
                let parts = std::iter::once(&whole).chain(formula::conjuncts(symbols, &whole));
                for part in parts.flat_map(|part| [vec![part.clone()], equalities(symbols, part)]).flatten() {
                    if !formulas.contains(&part) {
                        formulas.push(part);
                    }
                }
            }
            for formula in formulas {
                found.entry(formula.op()).or_default().push(Offer { id, bridge: bridge.clone(), formula, is_private });
            }
        }
    }
    found
}

impl Offers {
    pub fn new(theorems: &[Theorem]) -> Offers {
        let users = theorems.iter().filter(|theorem| !theorem.uses.is_empty()).map(|theorem| &*theorem.locale.spec);
        let specs: FxHashMap<&Id<Module>, &Spec> = users.map(|spec| (&spec.flat.module, spec)).collect();
        let offers = |(module, spec): (&Id<Module>, &Spec)| (module.clone(), offers_to(theorems, spec));
        Offers(crate::parallel::map(specs.into_iter().collect(), offers).into_iter().collect())
    }

    /// One citation for each statement that says what a use assumes.
    pub fn citations(&self, user: usize, theorem: &Theorem, used: &Use) -> Vec<Citation> {
        let (Some(formula), Source::Nowhere) = (&used.formula, &used.source) else {
            return used.cited().into_iter().cloned().collect();
        };
        let spec = &theorem.locale.spec;
        let symbols = theorem.locale.symbols();
        let mut found: Vec<Citation> = Vec::new();
        let mut look_for = |wanted: &Tree| {
            for offer in self.0[&spec.flat.module].get(&wanted.op()).into_iter().flatten() {
                if (!offer.is_private || offer.id.theorem == user) && found.iter().all(|known| known.id != offer.id) {
                    let values = instance(symbols, &offer.formula, wanted, used.role);
                    found.extend(values.map(|values| Citation { id: offer.id, bridge: offer.bridge.clone(), values }));
                }
            }
            found.iter().any(|citation| citation.id.theorem != user)
        };
        // A lemma also gives what it says under a condition.
        let (premises, conclusion) = formula::premises(symbols, formula);
        let weaker = used.guard.iter().map(|guard| &guard.rest).chain((!premises.is_empty()).then_some(conclusion));
        for wanted in std::iter::once(formula).chain(weaker) {
            if !look_for(wanted) {
                let rewritten =
                    readings(spec, wanted).flat_map(|reading| [equalities(symbols, &reading).remove(0), reading]);
                rewritten.filter(|other| other != wanted).any(|other| look_for(&other));
            }
        }
        found
    }
}

/// The match as written comes first: where sides may be swapped, it is the one that the user means.
fn instance(symbols: Symbols, offered: &Tree, wanted: &Tree, role: Role) -> Option<Substitution> {
    let mut pairs = Vec::new();
    if matches_as_written(symbols, offered, wanted, &mut pairs) {
        return pairs.into_iter().map(|(variable, value)| Some((variable.variable()?, value))).collect();
    }
    // An attribute must not help to prove itself.
    matching::first_match(symbols, offered, wanted).filter(|_| role != Role::Attribute)
}
