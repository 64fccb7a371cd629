//! Shows that the measure of a lemma's instance is below that of the claim being proved.

use cafe_kernel::certificate::{Step, StepId};
use cafe_kernel::signature::Op;
use cafe_kernel::terms::Term;
use cafe_kernel::{Checked, arithmetic};

use super::{Failure, Prover};
use crate::certify::log::Equation;
use crate::certify::theory::reference;

/// Equations and comparisons that lead from one term to another.
type Chain = Vec<Equation>;

impl Prover<'_> {
    /// A chain for each entry of the measure, up to the first that gets smaller.
    /// If none does they must all stay the same, and the lemma must be another claim.
    pub(super) fn descent(&mut self, lemma: u32, values: &[Term]) -> Checked<Option<Vec<Vec<StepId>>>> {
        let theory = &self.setting.theory;
        let (theirs, ours) = (&theory.claims[lemma as usize], &theory.claims[self.claim].body.measure);
        let mut chains = Vec::new();
        for (&entry, &end) in theirs.body.measure.iter().zip(ours) {
            let start = theirs.instance(&mut self.terms, entry, values)?;
            if let Some(chain) = self.rising_chain(start, end)? {
                chains.push(self.log.cite_all(&chain));
                return Ok(Some(chains));
            }
            let Some(same) = self.equal(start, end)? else { return Ok(None) };
            chains.push(self.log.cite_all(&Vec::from_iter(same.changes().then_some(same))));
        }
        let is_level = theirs.body.measure.len() == ours.len() && lemma as usize != self.claim;
        Ok(is_level.then_some(chains))
    }

    fn equal(&mut self, left: Term, right: Term) -> Checked<Option<Equation>> {
        if left == right {
            return Ok(Some(Equation::same(left)));
        }
        let (left, right) = (self.reduce(left)?, self.reduce(right)?);
        if left.right != right.right {
            return Ok(None);
        }
        let back = self.log.flip(right);
        Ok(Some(self.log.then(left, back)))
    }

    fn rising_chain(&mut self, start: Term, end: Term) -> Checked<Option<Chain>> {
        let mut unused = self.facts.parts.clone();
        let mut pending: Vec<(Term, Chain)> = vec![(start, Vec::new())];
        while let Some((reached, chain)) = pending.pop() {
            if !chain.is_empty()
                && let Some(last) = self.equal(reached, end)?
            {
                return Ok(Some(chain.into_iter().chain([last]).filter(|link| link.changes()).collect()));
            }
            for below in std::mem::take(&mut unused) {
                let &[part, whole] = self.terms.args(below.left) else { continue };
                match self.equal(reached, part)? {
                    Some(same) => pending.push((whole, [&chain[..], &[same, below]].concat())),
                    None => unused.push(below),
                }
            }
        }
        Ok(self.less(start, end)?.map(|less| vec![less]))
    }

    /// `start < end`, for natural numbers.
    fn less(&mut self, start: Term, end: Term) -> Checked<Option<Equation>> {
        let are_natural = [start, end].iter().all(|&term| arithmetic::is_natural(&self.terms, term));
        let Some(less) = self.rules.less.filter(|_| are_natural && start != end) else { return Ok(None) };
        let formula = self.terms.apply(less, &[start, end])?;
        let (negation, level) = (self.terms.apply(Op::NOT, &[formula])?, self.facts.level.next());
        let refuted = self.within(|prover| {
            prover.facts.schemas.clear();
            let denied = prover.log.assume(negation, level);
            prover.learn(denied)?;
            prover.search()
        });
        let absurdity = match refuted {
            Ok(absurdity) => self.log.cite(absurdity),
            Err(Failure::Open(_)) => return Ok(None),
            Err(Failure::Refused(reason)) => return Err(reason),
        };
        let granted = self.log.assume(formula, level);
        let split = Step::Split(reference(formula), self.log.cite(granted), absurdity);
        Ok(Some(self.log.discharge(split, level, (formula, Term::TRUE))))
    }
}
