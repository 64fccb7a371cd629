//! Refutes systems of linear inequalities by Fourier-Motzkin elimination, with a proof.
//!
//! It is complete for the rationals. For integers it rounds each row, which finds most but not all contradictions.

use std::collections::BTreeMap;

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

/// The search gives up when it has derived this many rows.
const MOST_ROWS: usize = 4_000;

/// `sum of coefficient * unknown + constant >= 0`, or `> 0` if it is strict. Unknowns are numbered by the caller.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    /// No coefficient is zero.
    pub coefficients: BTreeMap<usize, BigRational>,
    pub constant: BigRational,
    pub is_strict: bool,
}

impl Row {
    /// Adds `factor * unknown` to the sum.
    pub fn add_term(&mut self, unknown: usize, factor: BigRational) {
        let coefficient = self.coefficients.entry(unknown).or_default();
        *coefficient += factor;
        if coefficient.is_zero() {
            self.coefficients.remove(&unknown);
        }
    }

    /// Adds a multiple of another row. The result follows from both rows if the factor is positive.
    pub fn add_row(&mut self, other: &Row, factor: &BigRational) {
        for (&unknown, coefficient) in &other.coefficients {
            self.add_term(unknown, coefficient * factor);
        }
        self.constant += &other.constant * factor;
        self.is_strict |= other.is_strict && factor.is_positive();
    }

    /// The row that holds just where this one does not.
    pub fn negated(&self) -> Row {
        let mut row = Row::default();
        row.add_row(self, &-BigRational::one());
        Row { is_strict: !self.is_strict, ..row }
    }

    /// Whether it has no unknowns and is false.
    pub fn is_absurd(&self) -> bool {
        self.coefficients.is_empty() && (self.constant.is_negative() || (self.is_strict && self.constant.is_zero()))
    }

    /// If it has unknowns and all are integers: the same row with coprime integer coefficients, an integer
    /// constant, and not strict. Otherwise the row as it is.
    pub fn rounded(self, is_integer: &dyn Fn(usize) -> bool) -> Row {
        if self.coefficients.is_empty() || !self.coefficients.keys().all(|&unknown| is_integer(unknown)) {
            return self;
        }
        let common = |unit: BigRational, next: &BigRational| {
            BigRational::new(unit.numer().gcd(next.numer()), unit.denom().lcm(next.denom()))
        };
        let unit = self.coefficients.values().fold(BigRational::zero(), common);
        let mut row = Row::default();
        row.add_row(&self, &unit.recip());
        let constant = if self.is_strict { row.constant.ceil() - BigRational::one() } else { row.constant.floor() };
        Row { constant, is_strict: false, ..row }
    }
}

/// Earlier rows, each with a positive multiplier.
pub type Combination = Vec<(usize, BigRational)>;

/// Rows that follow from the given ones, and are numbered after them. The last is [absurd](Row::is_absurd).
/// Each given row and each derived one is [rounded](Row::rounded) before it is used.
pub type Refutation = Vec<Combination>;

/// Whether a refutation is right.
pub fn is_refutation(given: &[Row], is_integer: &dyn Fn(usize) -> bool, refutation: &[Combination]) -> bool {
    let mut rows: Vec<Row> = given.iter().map(|row| row.clone().rounded(is_integer)).collect();
    for combination in refutation {
        if combination.iter().any(|(index, factor)| *index >= rows.len() || factor.is_negative()) {
            return false;
        }
        rows.push(sum(&rows, combination).rounded(is_integer));
    }
    rows.last().is_some_and(Row::is_absurd)
}

fn sum(rows: &[Row], combination: &[(usize, BigRational)]) -> Row {
    let mut total = Row::default();
    combination.iter().for_each(|(index, factor)| total.add_row(&rows[*index], factor));
    total
}

/// A proof that the rows cannot all hold, if one is found.
pub fn refute(given: &[Row], is_integer: &dyn Fn(usize) -> bool) -> Option<Refutation> {
    let mut rows: Vec<Row> = given.iter().map(|row| row.clone().rounded(is_integer)).collect();
    if let Some(absurd) = rows.iter().position(Row::is_absurd) {
        return Some(vec![vec![(absurd, BigRational::one())]]);
    }
    let mut derived: Vec<Combination> = Vec::new();
    let mut live = strongest(&rows, 0..rows.len());
    while let Some(unknown) = cheapest_unknown(&rows, &live) {
        let (bounds, mut others): (Vec<usize>, Vec<usize>) =
            live.iter().partition(|&&index| rows[index].coefficients.contains_key(&unknown));
        let (lower, upper): (Vec<usize>, Vec<usize>) =
            bounds.iter().partition(|&&index| rows[index].coefficients[&unknown].is_positive());
        if derived.len() + lower.len() * upper.len() > MOST_ROWS {
            return None;
        }
        for (&low, &high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            let weight = |index: usize| rows[index].coefficients[&unknown].abs();
            let combination = vec![(low, weight(high)), (high, weight(low))];
            others.push(rows.len());
            rows.push(sum(&rows, &combination).rounded(is_integer));
            derived.push(combination);
            if rows[rows.len() - 1].is_absurd() {
                return Some(trimmed(derived, given.len()));
            }
        }
        live = strongest(&rows, others);
    }
    None
}

/// Of the rows with the same coefficients, the one that says most.
fn strongest(rows: &[Row], indices: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut best: BTreeMap<&BTreeMap<usize, BigRational>, usize> = BTreeMap::new();
    let slack = |index: usize| (&rows[index].constant, !rows[index].is_strict);
    for index in indices {
        let known = best.entry(&rows[index].coefficients).or_insert(index);
        if slack(index) < slack(*known) {
            *known = index;
        }
    }
    best.into_values().collect()
}

/// The unknown whose elimination makes the fewest rows.
fn cheapest_unknown(rows: &[Row], live: &[usize]) -> Option<usize> {
    let mut signs: BTreeMap<usize, [usize; 2]> = BTreeMap::new();
    for (&unknown, coefficient) in live.iter().flat_map(|&index| &rows[index].coefficients) {
        signs.entry(unknown).or_default()[usize::from(coefficient.is_positive())] += 1;
    }
    signs.into_iter().min_by_key(|(_, [upper, lower])| upper * lower).map(|(unknown, _)| unknown)
}

/// Only the derived rows that the last one needs, numbered anew.
fn trimmed(derived: Vec<Combination>, given: usize) -> Refutation {
    let mut is_needed = vec![false; given + derived.len()];
    is_needed[given + derived.len() - 1] = true;
    for (offset, combination) in derived.iter().enumerate().rev() {
        if is_needed[given + offset] {
            combination.iter().for_each(|(index, _)| is_needed[*index] = true);
        }
    }
    let mut numbers: FxHashMap<usize, usize> = FxHashMap::default();
    let mut kept = Vec::new();
    for (old, mut combination) in (given..).zip(derived).filter(|(old, _)| is_needed[*old]) {
        combination.iter_mut().for_each(|(index, _)| *index = numbers.get(index).copied().unwrap_or(*index));
        numbers.insert(old, given + kept.len());
        kept.push(combination);
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(coefficients: &[i64], constant: i64, is_strict: bool) -> Row {
        let number = |value: i64| BigRational::from_integer(value.into());
        let mut row = Row { constant: number(constant), is_strict, ..Row::default() };
        coefficients.iter().enumerate().for_each(|(unknown, &factor)| row.add_term(unknown, number(factor)));
        row
    }

    #[test]
    fn only_integers_leave_no_room_between_neighbours() {
        let rows = [row(&[1, -1], 0, true), row(&[-1, 1], 1, true)];
        assert!(refute(&rows, &|_| false).is_none());
        assert!(is_refutation(&rows, &|_| true, &refute(&rows, &|_| true).unwrap()));
    }

    #[test]
    fn refutations_are_right_and_no_solvable_system_has_one() {
        let mut state = 7u64;
        let mut draw = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (state >> 33) as i64 % 7 - 3
        };
        let mut refuted = 0;
        for _ in 0..300 {
            let system: Vec<[i64; 3]> = (0..4).map(|_| [draw(), draw(), draw()]).collect();
            let rows: Vec<Row> = system.iter().map(|&[a, b, c]| row(&[a, b], c, false)).collect();
            let Some(refutation) = refute(&rows, &|_| true) else { continue };
            refuted += 1;
            assert!(is_refutation(&rows, &|_| true, &refutation));
            let solves = |x: i64, y: i64| system.iter().all(|[a, b, c]| a * x + b * y + c >= 0);
            assert!(!(-20..20).any(|x| (-20..20).any(|y| solves(x, y))), "{system:?}");
        }
        assert!(refuted > 50);
    }
}
