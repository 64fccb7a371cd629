//! When a sort has values that its constructors do not build.

use cafe_runtime::signature::{LiteralSort, Op, Rank, Sort, Symbols};
use cafe_runtime::tree::{Origin, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Constructors, Fact, formula, sorts};

/// Why a sort is not generated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Further {
    /// No constructor gives it. It may have one subsort that has some, but is then meant to be larger.
    NoConstructor,
    /// It has literals that `0` and `s_` do not build.
    Literals,
    /// Each of its constructors needs one of its values, so by them alone it would be empty.
    NoBase,
    /// Its only constructor is this constant. Protocols mean by that one agent among many.
    OnlyConstant(Op),
    /// Its constructors are constants, and a formula here speaks of a value that is none of them.
    AllDenied(Origin),
}

impl Further {
    /// A sentence for a message.
    pub fn explain(self, symbols: Symbols, sort: Sort) -> String {
        let sort = symbols.sort(sort).name;
        match self {
            Further::NoConstructor => format!("`{sort}` has values that no constructor builds"),
            Further::Literals => format!("`{sort}` has literals"),
            Further::NoBase => {
                format!("the constructors of `{sort}` build no first value, so it has others; is a `constr` missing?")
            }
            Further::OnlyConstant(op) => format!(
                "`{}` is the only constructor of `{sort}`, so it is taken for one value among further ones",
                symbols.op(op).name
            ),
            Further::AllDenied(origin) => {
                format!("`{sort}` has further values, since the formula at {origin} denies all its constants at once")
            }
        }
    }
}

/// The sorts that are not generated, as far as the declarations alone show.
pub(super) fn by_signature(constructors: &Constructors, symbols: Symbols) -> FxHashMap<Sort, Further> {
    let mut found: FxHashMap<Sort, Further> = FxHashMap::default();
    found.extend(sorts::all(symbols).filter_map(|sort| Some((sort, lack(constructors, symbols, sort)?))));
    let mut inhabited: FxHashSet<Sort> = found.keys().copied().collect();
    inhabited.extend(sorts::of_literals(symbols, LiteralSort::Zero));
    loop {
        let has_value = |sort: &Sort| {
            let builds = |rank: &Rank| rank.result == *sort && rank.args.iter().all(|arg| inhabited.contains(arg));
            constructors.ranks_of_kind(symbols, *sort).any(builds)
        };
        let mut gained: Vec<Sort> = sorts::all(symbols).filter(|sort| !inhabited.contains(sort)).collect();
        gained.retain(has_value);
        let above = inhabited.iter().flat_map(|&sort| &symbols.sort(sort).above);
        gained.extend(above.filter(|sort| !inhabited.contains(sort)));
        if !gained.is_empty() {
            inhabited.extend(gained);
            continue;
        }
        // The first is blamed, as the later ones may be empty only for want of it.
        let Some(empty) = sorts::all(symbols).find(|sort| !inhabited.contains(sort)) else { return found };
        found.insert(empty, Further::NoBase);
        inhabited.insert(empty);
    }
}

fn lack(constructors: &Constructors, symbols: Symbols, sort: Sort) -> Option<Further> {
    let is = |class: LiteralSort| sorts::of_literals(symbols, class) == Some(sort);
    if sort == Sort::ANY || symbols.is_error(sort) {
        return Some(Further::NoConstructor);
    }
    if is(LiteralSort::Zero) {
        return None;
    }
    if symbols.literals.contains(&sort) && !is(LiteralSort::Positive) {
        return Some(Further::Literals);
    }
    let results = || constructors.ranks_of_kind(symbols, sort).map(|rank| rank.result);
    if results().any(|result| result == sort) {
        return None;
    }
    if is(LiteralSort::Positive) {
        return Some(Further::Literals);
    }
    let mut subsorts = sorts::below(symbols, &[sort]);
    subsorts.retain(|&lower| lower != sort);
    let is_union = sorts::highest(symbols, &subsorts).len() > 1 && results().any(|result| symbols.fits(result, sort));
    (!is_union).then_some(Further::NoConstructor)
}

/// Whether a sort only names one case of a larger sort, as `Nil` does of `List`: no operator takes just it.
pub(super) fn is_marker(symbols: Symbols, sort: Sort) -> bool {
    let takes_just_it = |ranks: &[Rank]| {
        let is_widened = |place: usize| ranks.iter().any(|rank| symbols.sort(sort).above.contains(&rank.args[place]));
        ranks.iter().any(|rank| (0..rank.args.len()).any(|place| rank.args[place] == sort && !is_widened(place)))
    };
    !symbols.sort(sort).above.is_empty() && !symbols.all_ops().any(|(_, info)| takes_just_it(&info.ranks))
}

/// Collects facts that all hold if the formula has this value.
fn consequences(symbols: Symbols, tree: &Tree, value: bool, found: &mut Vec<Fact>) {
    match (tree.op(), tree.args()) {
        (Some(Op::NOT), [inner]) => consequences(symbols, inner, !value, found),
        (Some(Op::IMPLIES), [premise, conclusion]) if !value => {
            consequences(symbols, premise, true, found);
            consequences(symbols, conclusion, false, found);
        }
        (Some(op), parts) if value && formula::is_conjunction(symbols, op) => {
            parts.iter().for_each(|part| consequences(symbols, part, true, found));
        }
        (Some(op), parts) if !value && formula::is_disjunction(symbols, op) => {
            parts.iter().for_each(|part| consequences(symbols, part, false, found));
        }
        _ => found.push(Fact::of_formula(symbols, tree, value)),
    }
}

/// The enumerated sorts of which some part of `tree` speaks of a value that is none of the constants.
pub(super) fn denied_sorts(constructors: &Constructors, symbols: Symbols, tree: &Tree) -> Vec<Sort> {
    let mut found = Vec::new();
    tree.visit(&mut |part| {
        let Some(op) = part.op() else { return };
        let value = op == Op::NOT || formula::is_conjunction(symbols, op);
        if !value && op != Op::IMPLIES && !formula::is_disjunction(symbols, op) {
            return;
        }
        let mut facts = Vec::new();
        consequences(symbols, part, value, &mut facts);
        let mut denied: FxHashMap<&Tree, FxHashSet<Op>> = FxHashMap::default();
        for fact in facts.iter().filter(|fact| !fact.holds && !fact.is_predicate()) {
            for (term, constant) in [(&fact.left, &fact.right), (&fact.right, &fact.left)] {
                denied.entry(term).or_default().extend(constant.op().filter(|_| constant.args().is_empty()));
            }
        }
        for (term, excluded) in denied.iter().filter(|(_, excluded)| excluded.len() > 1) {
            let sort = symbols.sort_of(term);
            let Some(constants) = constructors.enumeration(symbols, sort) else { continue };
            // `x = a or x = b`, and nothing else, says that there is no further value.
            let only_enumerates = !value && facts.len() == constants.len();
            if !only_enumerates && constants.iter().all(|constant| excluded.contains(constant)) {
                found.push(sort);
            }
        }
    });
    found
}
