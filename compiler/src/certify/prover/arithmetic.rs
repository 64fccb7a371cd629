//! Refutes what the facts say of numbers, by adding up inequalities.

use std::collections::{BTreeMap, BTreeSet};

use cafe_kernel::Checked;
use cafe_kernel::arithmetic::{self, Inequality};
use cafe_kernel::certificate::{Row, Step};
use cafe_kernel::terms::Term;

use super::Prover;
use super::branches::Split;
use crate::certify::log::Equation;
use crate::certify::theory::reference;
use crate::logic::linear;

/// Why an inequality holds.
#[derive(Clone, Copy)]
enum Reason {
    Fact(Equation),
    /// An equation read from right to left.
    Converse(Equation),
    Bound(Term),
}

impl Prover<'_> {
    /// `false = true`, if the comparisons and the equations of numbers have no solution.
    pub(super) fn add_up(&mut self) -> Checked<Option<Equation>> {
        let mut known = self.inequalities();
        if known.is_empty() {
            return Ok(None);
        }
        let products = known.iter().flat_map(|(_, inequality)| inequality.polynomial.0.keys());
        let unknowns: Vec<Vec<Term>> =
            products.filter(|product| !product.is_empty()).cloned().collect::<BTreeSet<_>>().into_iter().collect();
        for product in &unknowns {
            let term = match (&product[..], self.rules.multiply) {
                (&[only], _) => only,
                (factors, Some(multiply)) => self.terms.apply(multiply, factors)?,
                (_, None) => continue,
            };
            known.extend(Inequality::bound(&self.terms, term).map(|bound| (Reason::Bound(term), bound)));
        }
        let row = |(_, inequality): &(Reason, Inequality)| {
            let monomials = inequality.polynomial.0.iter();
            let numbered =
                monomials.filter_map(|(product, factor)| Some((unknowns.binary_search(product).ok()?, factor.clone())));
            let constant = inequality.polynomial.constant_part();
            linear::Row { coefficients: numbered.collect(), constant, is_strict: inequality.is_strict }
        };
        let rows: Vec<linear::Row> = known.iter().map(row).collect();
        let is_integer =
            |unknown: usize| unknowns[unknown].iter().all(|&factor| arithmetic::is_integer(&self.terms, factor));
        let Some(refutation) = linear::refute(&rows, &is_integer) else { return Ok(None) };
        let reasons: Vec<Reason> = known.into_iter().map(|(reason, _)| reason).collect();
        Ok(Some(self.write_sums(&reasons, refutation)))
    }

    fn inequalities(&self) -> Vec<(Reason, Inequality)> {
        let mut found = Vec::new();
        for &rule in &self.facts.rules {
            let given = |sides: (Term, Term)| Inequality::given(&self.terms, sides).ok();
            found.extend(given((rule.left, rule.right)).map(|inequality| (Reason::Fact(rule), inequality)));
            if rule.truth().is_none() {
                found.extend(given((rule.right, rule.left)).map(|inequality| (Reason::Converse(rule), inequality)));
            }
        }
        found
    }

    /// The kernel's step for a refutation, with only the given rows that it adds up.
    fn write_sums(&mut self, reasons: &[Reason], refutation: linear::Refutation) -> Equation {
        let cited: BTreeSet<usize> = refutation.iter().flatten().map(|(index, _)| *index).collect();
        let (mut rows, mut numbers) = (Vec::new(), BTreeMap::new());
        for &index in cited.range(..reasons.len()) {
            numbers.insert(index, rows.len() as u32);
            rows.push(match reasons[index] {
                Reason::Fact(fact) => Row::Given(self.log.cite(fact)),
                Reason::Converse(equation) => {
                    let flipped = self.log.flip(equation);
                    Row::Given(self.log.cite(flipped))
                }
                Reason::Bound(term) => Row::Bound(reference(term)),
            });
        }
        for (index, combination) in (reasons.len()..).zip(refutation) {
            numbers.insert(index, rows.len() as u32);
            rows.push(Row::Sum(combination.into_iter().map(|(row, factor)| (numbers[&row], factor)).collect()));
        }
        self.log.conclude(Step::Inequalities(rows), Term::FALSE, Term::TRUE)
    }

    /// For two numbers that differ: learns that one is the smaller, and gives the split on which.
    pub(super) fn split_on_order(&mut self, left: Term, right: Term) -> Checked<Option<Split>> {
        let Some(less) = self.rules.less else { return Ok(None) };
        let Ok(cases) = arithmetic::trichotomy(&mut self.terms, less, left, right) else { return Ok(None) };
        let is_less = self.terms.apply(less, &[left, right])?;
        if self.facts.decision(is_less).is_some() {
            return Ok(None);
        }
        let trichotomy =
            self.log.conclude(Step::Trichotomy(less, reference(left), reference(right)), cases, Term::TRUE);
        self.learn(trichotomy)?;
        Ok(Some(Split::Formula(is_less)))
    }
}
