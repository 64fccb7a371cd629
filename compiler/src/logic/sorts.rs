//! Questions about the order of sorts, and about the built-in numbers among them.

use cafe_runtime::signature::{LiteralSort, Sort, Symbols};
use cafe_runtime::tree::{Class, Literal, Tree};

/// Every sort, error sorts too.
pub fn all(symbols: Symbols) -> impl Iterator<Item = Sort> + use<> {
    (0..symbols.sorts.len() as u32).map(Sort)
}

/// The proper sorts at or below all of `uppers`, the highest first.
pub fn below(symbols: Symbols, uppers: &[Sort]) -> Vec<Sort> {
    let is_below = |sort: &Sort| !symbols.is_error(*sort) && uppers.iter().all(|&upper| symbols.fits(*sort, upper));
    let mut sorts: Vec<Sort> = all(symbols).filter(is_below).collect();
    sorts.sort_by_key(|&sort| symbols.sort(sort).above.len());
    sorts
}

/// Those of `sorts` that are below no other of them.
pub fn highest(symbols: Symbols, sorts: &[Sort]) -> Vec<Sort> {
    let is_highest = |low: &Sort| !sorts.iter().any(|high| high != low && symbols.fits(*low, *high));
    sorts.iter().copied().filter(is_highest).collect()
}

/// Whether each of `lower` is at or below its partner in `upper`.
pub fn all_fit(symbols: Symbols, lower: &[Sort], upper: &[Sort]) -> bool {
    lower.iter().zip(upper).all(|(&lower, &upper)| symbols.fits(lower, upper))
}

/// Whether a variable of this sort can stand for the term.
pub fn has_sort(symbols: Symbols, tree: &Tree, sort: Sort) -> bool {
    symbols.fits(symbols.sort_of(tree), sort)
}

/// The sort of one class of literals, if the module has them.
pub fn of_literals(symbols: Symbols, class: LiteralSort) -> Option<Sort> {
    Some(symbols.literals[class as usize]).filter(|&sort| sort != Sort::ANY)
}

/// The built-in sort of the natural numbers, if the module has it.
pub fn naturals(symbols: Symbols) -> Option<Sort> {
    Some(symbols.join(of_literals(symbols, LiteralSort::Zero)?, of_literals(symbols, LiteralSort::Positive)?))
}

/// The built-in sort of the integers, if the module has it.
pub fn integers(symbols: Symbols) -> Option<Sort> {
    Some(symbols.join(of_literals(symbols, LiteralSort::Zero)?, of_literals(symbols, LiteralSort::Negative)?))
}

pub fn is_natural(symbols: Symbols, tree: &Tree) -> bool {
    naturals(symbols).is_some_and(|sort| has_sort(symbols, tree, sort))
}

pub fn is_integer(symbols: Symbols, tree: &Tree) -> bool {
    is_natural(symbols, tree) || integers(symbols).is_some_and(|sort| has_sort(symbols, tree, sort))
}

/// The literal for an integer.
pub fn numeral(value: i64) -> Tree {
    Tree::Literal(Literal { class: Class::Number, text: value.to_string().into() })
}

/// The value of an integer literal that is small enough.
pub fn numeral_value(tree: &Tree) -> Option<i64> {
    match tree {
        Tree::Literal(literal) if literal.class == Class::Number => literal.text.parse().ok(),
        _ => None,
    }
}
