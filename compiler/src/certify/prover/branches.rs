//! The kinds of split: on the value of a formula, on the constructors of a term, and on an element of a bag.

use cafe_kernel::Checked;
use cafe_kernel::certificate::{Branch, Side, Step};
use cafe_kernel::constructors;
use cafe_kernel::signature::{Op, Sort, Values};
use cafe_kernel::terms::Term;

use super::{Prover, Refutation, references};
use crate::certify::log::Equation;
use crate::certify::theory::reference;

pub const ABSURD: (Term, Term) = (Term::FALSE, Term::TRUE);

#[derive(Clone, Copy)]
pub enum Split {
    Formula(Term),
    /// Where they are equal, the first rewrites to the second.
    Equality(Term, Term),
    Constructors(Term, Sort, Side),
    /// A formula holds of a variable for a bag, and fails of the empty bag. Some element must make the difference.
    Element {
        bag: Term,
        holds: Equation,
        fails: Equation,
    },
}

impl<'s> Prover<'s> {
    /// Does some work one level deeper, and then forgets what it has learnt.
    pub(super) fn within<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let (facts, memo) = (self.facts.clone(), std::mem::take(&mut self.memo));
        self.facts.level = facts.level.next();
        let result = work(self);
        (self.facts, self.memo) = (facts, memo);
        result
    }

    /// Refutes each case by `rest`, unless its facts clash at once.
    pub(super) fn split(&mut self, split: Split, rest: &mut dyn FnMut(&mut Self) -> Refutation) -> Refutation {
        match split {
            Split::Formula(formula) => self.split_on_formula(formula, None, rest),
            Split::Equality(left, right) => {
                let formula = self.terms.apply(Op::EQUALS, &[left, right])?;
                self.split_on_formula(formula, Some((left, right)), rest)
            }
            Split::Constructors(subject, sort, side) => self.split_on_constructors(subject, sort, side, rest),
            Split::Element { bag, holds, fails } => self.split_on_element(bag, holds, fails, rest),
        }
    }

    fn split_on_formula(
        &mut self,
        formula: Term,
        sides: Option<(Term, Term)>,
        rest: &mut dyn FnMut(&mut Self) -> Refutation,
    ) -> Refutation {
        if !self.may_assume(formula) {
            return Err(
                "a case is about a term that may have no truth value, or about a name that a search binds".into()
            );
        }
        let (level, mut refuted) = (self.facts.level.next(), Vec::new());
        for (value, hypothesis) in [(true, formula), (false, self.terms.apply(Op::NOT, &[formula])?)] {
            let absurdity = self.within(|prover| {
                let mut fact = prover.log.assume(hypothesis, level);
                if let Some((left, right)) = sides.filter(|_| value) {
                    fact = prover.log.equate(left, right, fact);
                }
                prover.facts.decisions.push((formula, value));
                prover.learn(fact)?;
                prover.facts.clash.map_or_else(|| rest(prover), Ok)
            })?;
            if !self.log.rests_on(absurdity, level) {
                return Ok(absurdity);
            }
            refuted.push(self.log.cite(absurdity));
        }
        Ok(self.log.discharge(Step::Split(reference(formula), refuted[0], refuted[1]), level, ABSURD))
    }

    pub(super) fn may_assume(&self, formula: Term) -> bool {
        self.terms.is_formula(formula) && !self.terms.has_free_hole(formula, &[])
    }

    fn split_on_constructors(
        &mut self,
        subject: Term,
        sort: Sort,
        side: Side,
        rest: &mut dyn FnMut(&mut Self) -> Refutation,
    ) -> Refutation {
        let (level, mut branches) = (self.facts.level.next(), Vec::new());
        for shape in constructors::shapes(&self.terms, sort, side)? {
            let variables = self.fresh_of_sorts(&shape.sorts())?;
            let case = shape.case(&mut self.terms, &variables)?;
            let hypotheses = case.hypotheses(&mut self.terms, subject)?;
            let absurdity = self.within(|prover| {
                let assumed: Vec<Equation> =
                    hypotheses.iter().map(|&formula| prover.log.assume(formula, level)).collect();
                prover.facts.parts.extend(&assumed[1..]);
                prover.facts.shapes.push((subject, case.pattern));
                let form = prover.log.equate(subject, case.pattern, assumed[0]);
                prover.learn(form)?;
                prover.facts.clash.map_or_else(|| rest(prover), Ok)
            })?;
            if !self.log.rests_on(absurdity, level) {
                return Ok(absurdity);
            }
            branches.push(Branch { variables: references(&variables), proof: self.log.cite(absurdity) });
        }
        Ok(self.log.discharge(Step::Cases(reference(subject), sort, side, branches), level, ABSURD))
    }

    fn split_on_element(
        &mut self,
        bag: Term,
        holds: Equation,
        fails: Equation,
        rest: &mut dyn FnMut(&mut Self) -> Refutation,
    ) -> Refutation {
        let (level, mut branches) = (self.facts.level.next(), Vec::new());
        let (join, _, shapes) = constructors::joins(&self.terms, self.terms.sort(bag))?;
        for shape in shapes {
            let variables = self.fresh_of_sorts(&[vec![self.terms.sort(bag)], shape.sorts()].concat())?;
            let back = shape.case(&mut self.terms, &variables[1..])?.pattern;
            let whole = self.terms.apply(join, &[variables[0], back])?;
            let is_whole = self.terms.apply(Op::EQUALS, &[bag, whole])?;
            let with_element = self.terms.substitute(holds.left, &[bag], &[back])?;
            let without = self.terms.substitute(holds.left, &[bag], &variables[variables.len() - 1..])?;
            let hypotheses = [self.terms.apply(Op::NOT, &[without])?, with_element, is_whole];
            let absurdity = self.within(|prover| {
                let [without, with_element, is_whole] = hypotheses.map(|formula| prover.log.assume(formula, level));
                prover.facts.shapes.push((bag, whole));
                let form = prover.log.equate(bag, whole, is_whole);
                [without, with_element, form].into_iter().try_for_each(|fact| prover.learn(fact))?;
                prover.facts.clash.map_or_else(|| rest(prover), Ok)
            })?;
            if !self.log.rests_on(absurdity, level) {
                return Ok(absurdity);
            }
            branches.push(Branch { variables: references(&variables), proof: self.log.cite(absurdity) });
        }
        let (bag, formula) = (reference(bag), reference(holds.left));
        let step = Step::Turning(bag, bag, formula, self.log.cite(holds), self.log.cite(fails), branches);
        Ok(self.log.discharge(step, level, ABSURD))
    }

    /// The split of a bag by the newest decision that would be different of the empty bag.
    pub(super) fn by_element(&mut self, bag: Term) -> Checked<Option<Split>> {
        let Ok((_, empty, _)) = constructors::joins(&self.terms, self.terms.sort(bag)) else { return Ok(None) };
        for (decided, value) in self.facts.decisions.clone().into_iter().rev() {
            let formula = if value { decided } else { self.terms.apply(Op::NOT, &[decided])? };
            let formula = self.with_forms(formula)?;
            if !self.terms.is_variable(bag) || !self.contains(formula, bag) || self.terms.has_hole(formula) {
                continue;
            }
            let of_empty = self.terms.substitute(formula, &[bag], &[empty])?;
            let (holds, fails) = (self.reduce(formula)?, self.reduce(of_empty)?);
            if (holds.truth(), fails.truth()) == (Some(true), Some(false)) {
                return Ok(Some(Split::Element { bag, holds, fails }));
            }
        }
        Ok(None)
    }

    /// The split of a variable for a bag by a predicate that holds of it, and not of the empty bag.
    pub(super) fn by_known_element(&mut self) -> Checked<Option<Split>> {
        for holds in self.facts.rules.clone().into_iter().rev().filter(|rule| rule.truth() == Some(true)) {
            for bag in self.terms.args(holds.left).to_vec() {
                let joins = constructors::joins(&self.terms, self.terms.sort(bag));
                let is_open = self.terms.is_variable(bag) && !self.terms.has_hole(holds.left);
                let Some((_, empty, _)) = joins.ok().filter(|_| is_open) else { continue };
                let of_empty = self.terms.substitute(holds.left, &[bag], &[empty])?;
                let fails = self.reduce(of_empty)?;
                if fails.truth() == Some(false) {
                    return Ok(Some(Split::Element { bag, holds, fails }));
                }
            }
        }
        Ok(None)
    }

    /// A term with each variable that has been split replaced by its form.
    fn with_forms(&mut self, term: Term) -> Checked<Term> {
        let mut shapes = self.facts.shapes.iter();
        shapes.try_fold(term, |term, &(subject, form)| self.terms.substitute(term, &[subject], &[form]))
    }

    /// The split of a term by the constructors of its sort, if they cover it and it has not been split.
    pub(super) fn by_constructors(&self, subject: Term, side: Side) -> Option<Split> {
        let signature = &self.terms.signature;
        let own = self.terms.sort(subject);
        // The cases of a positive number are those of a natural one.
        let mut uppers = signature.sort(own).above.iter().copied();
        let sort = uppers.find(|&upper| signature.sort(upper).values == Values::Natural).unwrap_or(own);
        let is_new = !self.facts.shapes.iter().any(|&(split, _)| split == subject) && !self.terms.has_hole(subject);
        let mut known = self.has_cases.borrow_mut();
        let has_cases = *known
            .entry((sort, side == Side::First))
            .or_insert_with(|| constructors::shapes(&self.terms, sort, side).is_ok());
        (is_new && has_cases).then_some(Split::Constructors(subject, sort, side))
    }
}
