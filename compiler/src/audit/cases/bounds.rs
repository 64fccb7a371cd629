//! Finds comparisons of integers that cannot all hold.

use cafe_runtime::signature::{Builtin, Symbols};
use cafe_runtime::tree::Tree;
use num_rational::BigRational;

use crate::logic::linear::{self, Row};
use crate::logic::{Fact, formula, sorts};

/// Numbers the terms that are not literals.
#[derive(Default)]
struct Unknowns<'t>(Vec<&'t Tree>);

impl<'t> Unknowns<'t> {
    /// The row that says `low <= high`.
    fn at_most(&mut self, low: &'t Tree, high: &'t Tree) -> Row {
        let mut row = Row::default();
        for (term, sign) in [(high, 1), (low, -1)] {
            let sign = BigRational::from_integer(sign.into());
            match sorts::numeral_value(term) {
                Some(value) => row.constant += sign * BigRational::from_integer(value.into()),
                None => row.add_term(self.number(term), sign),
            }
        }
        row
    }

    fn number(&mut self, term: &'t Tree) -> usize {
        self.0.iter().position(|known| *known == term).unwrap_or_else(|| {
            self.0.push(term);
            self.0.len() - 1
        })
    }
}

/// Whether the comparisons among these facts clash, or force two terms that differ to be equal.
pub fn are_empty(symbols: Symbols, facts: &[Fact]) -> bool {
    let zero = sorts::numeral(0);
    let mut unknowns = Unknowns::default();
    let mut rows = Vec::new();
    let mut differences = Vec::new();
    for fact in facts {
        let sides: Vec<&Tree> =
            if fact.is_predicate() { fact.left.args().iter().collect() } else { fact.sides().into() };
        let &[left, right] = &sides[..] else { continue };
        if !sorts::is_integer(symbols, left) || !sorts::is_integer(symbols, right) {
            continue;
        }
        let both_ways = [unknowns.at_most(left, right), unknowns.at_most(right, left)];
        let row = match formula::builtin(symbols, &fact.left) {
            _ if fact.is_equality() => {
                rows.extend(both_ways);
                continue;
            }
            _ if !fact.is_predicate() => {
                differences.push(both_ways);
                continue;
            }
            Some(Builtin::LessOrEqual) => both_ways[0].clone(),
            Some(Builtin::GreaterOrEqual) => both_ways[1].clone(),
            Some(Builtin::Greater) => both_ways[0].negated(),
            Some(Builtin::Less) => both_ways[1].negated(),
            _ => continue,
        };
        rows.push(if fact.holds { row } else { row.negated() });
    }
    for term in unknowns.0.clone().into_iter().filter(|term| sorts::is_natural(symbols, term)) {
        rows.push(unknowns.at_most(&zero, term));
    }
    let clash = |rows: &[Row]| linear::refute(rows, &|_| true).is_some();
    let is_forced = |row: &Row| clash(&[&rows[..], &[row.negated()]].concat());
    clash(&rows) || differences.iter().any(|both_ways| both_ways.iter().all(is_forced))
}
