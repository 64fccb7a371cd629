//! Searches of one step: finds a step, or goes through all the transitions.

use cafe_kernel::Checked;
use cafe_kernel::certificate::{AxiomKind, Branch, Step};
use cafe_kernel::rules::Search;
use cafe_kernel::signature::Op;
use cafe_kernel::terms::Term;

use super::branches::{ABSURD, Split};
use super::cover::Scope;
use super::{Prover, Refutation, references};
use crate::certify::Outline;
use crate::certify::log::Equation;
use crate::certify::theory::reference;

impl<'s> Prover<'s> {
    /// Shows that a search holds, if some transition matches its state and passes its test.
    pub(super) fn find_step(&mut self, formula: Term) -> Checked<Equation> {
        let Ok(search) = Search::of(&self.terms, formula) else { return Ok(Equation::same(formula)) };
        for (number, transition) in self.setting.theory.axioms_of(AxiomKind::Transition) {
            let (left, variables) = (transition.body.left, &transition.variables);
            for found in self.matches_within(left, variables, search.state) {
                let rest = match (search.bag, &[found.before, found.after].concat()[..]) {
                    (None, []) => None,
                    (None, _) => continue,
                    (Some((op, _)), others) => {
                        let empty = self.terms.identity(op).ok_or("a bag has no identity")?;
                        Some(self.terms.apply(op, &[others, &[empty; 2]].concat())?)
                    }
                };
                for mut values in self.complete(number, found.values)? {
                    values.extend(rest);
                    let Ok([before, after, test]) = search.step(&mut self.terms, transition, &values) else { continue };
                    let passed = self.reduce(test)?;
                    if passed.truth() == Some(true) && before == search.state && search.accepts(&self.terms, after) {
                        let step =
                            Step::StepFound(reference(formula), number, references(&values), self.log.cite(passed));
                        return Ok(self.log.conclude(step, formula, Term::TRUE));
                    }
                    if passed.truth().is_none() {
                        self.memo.blocked.entry(formula).or_insert(passed.right);
                    }
                }
            }
        }
        Ok(Equation::same(formula))
    }

    /// Splits on the statement's searches, and then follows the outline.
    ///
    /// This comes first, while the state is still a variable that can take the form of each left side.
    /// The outline's own split of the state then only names the parts.
    pub(super) fn expose_steps(&mut self, outline: &'s Outline, scope: &Scope) -> Refutation {
        if self.setting.theory.axioms_of(AxiomKind::Transition).next().is_none() {
            return self.follow(outline, scope);
        }
        let mut searches = Vec::new();
        for fact in self.facts.set_aside.clone() {
            let normal = self.reduce(fact.left)?;
            if normal.truth() == Some(false) {
                return Ok(self.log.across(normal, fact));
            }
            searches.extend(self.atoms(normal.right));
        }
        let is_new = |formula: Term| self.facts.decision(formula).is_none();
        let found = searches.into_iter().find(|&formula| Search::of(&self.terms, formula).is_ok() && is_new(formula));
        let Some(formula) = found else { return self.follow(outline, scope) };
        self.split(Split::Formula(formula), &mut |prover| {
            prover.facts.has_searched = true;
            let known = prover.reduce(formula)?;
            match known.truth() == Some(true) && !prover.is_statement_settled()? {
                true => prover.split_on_transitions(known, outline, scope),
                false => prover.expose_steps(outline, scope),
            }
        })
    }

    fn is_statement_settled(&mut self) -> Checked<bool> {
        let negation = self.facts.set_aside[0].left;
        Ok(self.reduce(negation)?.truth() == Some(false))
    }

    fn split_on_transitions(&mut self, holds: Equation, outline: &'s Outline, scope: &Scope) -> Refutation {
        let search = Search::of(&self.terms, holds.left)?;
        let (level, mut branches) = (self.facts.level.next(), Vec::new());
        for (_, transition) in search.transitions(&self.setting.theory, &self.terms)? {
            let variables = self.fresh_of_sorts(&search.sorts(&self.terms, transition))?;
            let [before, _, passes] = search.step(&mut self.terms, transition, &variables)?;
            let starts = self.terms.apply(Op::EQUALS, &[search.state, before])?;
            let absurdity = self.within(|prover| {
                let (starts, passes) = (prover.log.assume(starts, level), prover.log.assume(passes, level));
                prover.facts.set_aside.push(passes);
                let form = prover.log.equate(search.state, before, starts);
                prover.learn(form)?;
                prover.facts.clash.map_or_else(|| prover.expose_steps(outline, scope), Ok)
            })?;
            if !self.log.rests_on(absurdity, level) {
                return Ok(absurdity);
            }
            branches.push(Branch { variables: references(&variables), proof: self.log.cite(absurdity) });
        }
        let step = Step::StepCases(self.log.cite(holds), branches);
        Ok(self.log.discharge(step, level, ABSURD))
    }
}
