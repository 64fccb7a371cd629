//! Case splits that leave nothing out.

use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::Tree;

use crate::logic::{Constructors, Fact, Form, formula, sorts};

/// An equality with the side that should be rewritten away on the left.
///
/// A term of a larger sort must go, or it would stop variables from matching. Then a value stays, and then the
/// smaller term.
pub fn oriented(constructors: &Constructors, symbols: Symbols, one: &Tree, other: &Tree) -> Fact {
    let must_go =
        |side: &Tree, rest: &Tree| side.contains(rest) || !sorts::has_sort(symbols, side, symbols.sort_of(rest));
    let weight =
        |side: &Tree, rest: &Tree| (must_go(side, rest), !constructors.is_built(symbols, side), formula::size(side));
    let (left, right) = if weight(one, other) >= weight(other, one) { (one, other) } else { (other, one) };
    Fact::equal(left.clone(), right.clone())
}

/// The case in which an atom holds, and the one in which it does not.
pub fn on_atom(constructors: &Constructors, symbols: Symbols, atom: &Tree) -> [Fact; 2] {
    let mut fact = Fact::of_formula(symbols, atom, true);
    if !fact.is_predicate() {
        fact = oriented(constructors, symbols, &fact.left, &fact.right).with(fact.holds);
    }
    [fact.clone(), fact.negated()]
}

/// Terms of which every value of the sort is an instance, with their parts made by `fresh`. There are none if the
/// sort is not generated. A collection is empty, or one element and the rest; without an empty one, it is one
/// element, or one and the rest.
pub fn on_sort(
    constructors: &Constructors,
    symbols: Symbols,
    sort: Sort,
    fresh: &mut dyn FnMut(Sort) -> Tree,
) -> Option<Vec<Tree>> {
    if !constructors.is_generated(sort) {
        return None;
    }
    let Some(joiner) = constructors.joiner(symbols, sort) else {
        return Some(constructors.forms(symbols, sort).iter().map(|form| form.term(&mut *fresh)).collect());
    };
    let elements = element_forms(constructors, symbols, sort, joiner);
    let mut cases: Vec<Tree> = match symbols.op(joiner).theory.identity.as_deref() {
        Some(empty) => vec![empty.clone()],
        None => elements.iter().map(|form| form.term(&mut *fresh)).collect(),
    };
    cases.extend(elements.iter().map(|form| Tree::app(joiner, [form.term(&mut *fresh), fresh(sort)])));
    Some(cases)
}

/// The elements of a collection: any value of its one subsort, if that has them all, or else each form.
fn element_forms(constructors: &Constructors, symbols: Symbols, sort: Sort, joiner: Op) -> Vec<Form> {
    let forms = constructors.elements(symbols, sort, joiner);
    let holds_just_elements = |lower: &Sort| *lower != sort && constructors.forms(symbols, *lower) == forms;
    match sorts::below(symbols, &[sort]).into_iter().find(holds_just_elements) {
        Some(lower) => vec![Form::Any(lower)],
        None => forms,
    }
}

/// The parts of a case that an induction hypothesis may speak of: those of the sort that was split.
pub fn smaller_parts<'t>(symbols: Symbols, case: &'t Tree, sort: Sort) -> Vec<&'t Tree> {
    let args = case.args();
    // With an identity, the element of a collection may be all of it.
    let may_collapse = case.op().is_some_and(|op| symbols.op(op).theory.identity.is_some());
    let candidates = if may_collapse { &args[args.len() - 1..] } else { args };
    candidates.iter().filter(|part| sorts::has_sort(symbols, part, sort)).collect()
}
