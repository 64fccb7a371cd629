//! Finds the statements that a formula is an instance of.

use std::sync::Arc;

use cafe_runtime::signature::{Builtin, Op, Symbols};
use cafe_runtime::tree::Tree;
use rustc_hash::FxHashMap;

use crate::audit::lemmas::Bridge;
use crate::audit::spec::{Spec, operators};
use crate::audit::theorem::{Citation, Role, Source, StatementId, Theorem, Use};
use crate::logic::{Substitution, formula, matching};
use crate::modules::{Id, Module};

/// One way to write a statement, or a part of it, in a module that may use it.
struct Offer {
    id: StatementId,
    bridge: Option<Arc<Bridge>>,
    formula: Tree,
    /// Operators that every instance has. They rule out most offers before a costly match modulo attributes.
    needs: Vec<Op>,
    /// It has operators of its theorem's own block, so no other theorem can mean the same.
    is_private: bool,
}

/// By the module that may use them, and then by the operator on top.
pub struct Offers(FxHashMap<Id<Module>, FxHashMap<Option<Op>, Vec<Offer>>>);

/// A formula with its premises in one conjunction, and `==` or `iff` in its conclusion read as `_=_`.
fn normalised(symbols: Symbols, tree: &Tree) -> Tree {
    let (premises, conclusion) = formula::premises(symbols, tree);
    let conclusion = match (formula::builtin(symbols, conclusion), conclusion.args()) {
        (Some(Builtin::Same | Builtin::Iff), [left, right]) => formula::equals(left.clone(), right.clone()),
        _ => conclusion.clone(),
    };
    formula::given(premises.into_iter().cloned(), conclusion)
}

/// The two sides of a formula's conclusion, if that is an equality.
fn sides<'t>(symbols: Symbols, tree: &'t Tree) -> Option<[&'t Tree; 2]> {
    let (_, conclusion) = formula::premises(symbols, tree);
    let [left, right] = conclusion.args() else { return None };
    (conclusion.op() == Some(Op::EQUALS)).then_some([left, right])
}

/// A formula with the sides of its conclusion swapped.
fn reversed(symbols: Symbols, tree: &Tree) -> Option<Tree> {
    let [left, right] = sides(symbols, tree)?;
    let (premises, _) = formula::premises(symbols, tree);
    Some(formula::given(premises.into_iter().cloned(), formula::equals(right.clone(), left.clone())))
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
                for part in parts.flat_map(|part| [part.clone(), normalised(symbols, part)]) {
                    if !formulas.contains(&part) {
                        formulas.push(part);
                    }
                }
            }
            for formula in formulas {
                let symbols = if is_home { theorem.locale.symbols() } else { symbols };
                let may_vanish =
                    |op: Op| symbols.op(op).theory.identity.is_some() || spec.identities.contains(&Tree::constant(op));
                let needs = operators([&formula]).into_iter().filter(|&op| !may_vanish(op)).collect();
                found.entry(formula.op()).or_default().push(Offer {
                    id,
                    needs,
                    bridge: bridge.clone(),
                    formula,
                    is_private,
                });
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
            let offers = self.0[&spec.flat.module].get(&wanted.op()).map_or(&[][..], Vec::as_slice);
            let present = (offers.len() > 1).then(|| operators([wanted]));
            let may_fit = |offer: &&Offer| {
                present.as_ref().is_none_or(|present| offer.needs.iter().all(|op| present.contains(op)))
            };
            for offer in offers.iter().filter(may_fit) {
                if (!offer.is_private || offer.id.theorem == user) && found.iter().all(|known| known.id != offer.id) {
                    found.extend(offer.cite(symbols, wanted, used));
                }
            }
            // A use that only repeats its user's statement may be of a lemma that says the same in other words.
            let moves = |citation: &Citation| {
                citation.values.iter().any(|(variable, value)| value.variable() != Some(*variable))
            };
            found.iter().any(|citation| citation.id.theorem != user || moves(citation))
        };
        // A lemma also gives what it says under a condition.
        let (premises, conclusion) = formula::premises(symbols, formula);
        let weaker = used.guard.iter().map(|guard| &guard.rest).chain((!premises.is_empty()).then_some(conclusion));
        for wanted in std::iter::once(formula).chain(weaker) {
            if !look_for(wanted) {
                let rewritten = readings(spec, wanted).flat_map(|reading| [normalised(symbols, &reading), reading]);
                rewritten.filter(|other| other != wanted).any(|other| look_for(&other));
            }
        }
        found
    }
}

impl Offer {
    /// The matches as written come first: they tell which way round the user means an equation.
    fn cite(&self, symbols: Symbols, wanted: &Tree, used: &Use) -> Option<Citation> {
        let citation = |values: Substitution, is_reversed: bool| Citation {
            id: self.id,
            bridge: self.bridge.clone(),
            values,
            is_reversed,
        };
        // Both ways match a law such as commutativity, at other values. The names of its variables tell them apart.
        let written = used.stated.as_ref().and_then(|(_, general, _)| sides(symbols, general));
        let is_turned = written.is_some_and(|[left, right]| sides(symbols, &self.formula) == Some([right, left]));
        if !is_turned && let Some(values) = matching::as_written(symbols, &self.formula, wanted) {
            return Some(citation(values, false));
        }
        if let Some(values) =
            reversed(symbols, wanted).and_then(|turned| matching::as_written(symbols, &self.formula, &turned))
        {
            return Some(citation(values, true));
        }
        // An attribute must not help to prove itself.
        let values = matching::first_match(symbols, &self.formula, wanted).filter(|_| used.role != Role::Attribute)?;
        let keeps_left =
            |([own, _], [left, _]): ([&Tree; 2], [&Tree; 2])| matching::are_equal(symbols, &values.apply(own), left);
        let is_reversed = !sides(symbols, &self.formula).zip(sides(symbols, wanted)).is_none_or(keeps_left);
        Some(citation(values, is_reversed))
    }
}
