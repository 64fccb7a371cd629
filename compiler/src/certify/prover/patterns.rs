//! Finds the split that brings a term closer to a pattern of constructors.

use cafe_kernel::Checked;
use cafe_kernel::certificate::Side;
use cafe_kernel::signature::Op;
use cafe_kernel::terms::Term;

use super::Prover;
use super::branches::Split;
use crate::certify::matcher::{self, Match};

/// How many elements of a bag may turn out not to be the wanted ones.
const MOST_OTHER_ELEMENTS: usize = 4;

pub enum Fit {
    /// The values of the pattern's new variables.
    Matches(Vec<Term>),
    Needs(Split),
    /// Like `Needs`, but the other cases go first, as they may say whether a bag has some element.
    NeedsAtLast(Split),
    /// No split is known to help.
    Never,
}

/// The values found so far for the new variables of a pattern.
struct Naming<'n> {
    names: &'n [Term],
    values: Vec<Option<Term>>,
}

impl Naming<'_> {
    fn open(&self) -> Vec<Term> {
        self.names.iter().zip(&self.values).filter(|(_, value)| value.is_none()).map(|(&name, _)| name).collect()
    }

    fn known(&self) -> Vec<Term> {
        self.names.iter().zip(&self.values).map(|(&name, value)| value.unwrap_or(name)).collect()
    }

    /// Takes a match of the open names.
    fn take(&mut self, found: Match) {
        let open = self.values.iter_mut().filter(|value| value.is_none());
        open.zip(found.values).for_each(|(value, found)| *value = found);
    }
}

impl Prover<'_> {
    /// Whether only constructors stand above the new variables of a pattern.
    pub(super) fn names_parts(&self, pattern: Term, names: &[Term]) -> bool {
        let is_built =
            self.is_built(pattern) && self.terms.args(pattern).iter().all(|&arg| self.names_parts(arg, names));
        is_built || names.contains(&pattern) || !names.iter().any(|&name| self.contains(pattern, name))
    }

    pub(super) fn fit(&mut self, pattern: Term, names: &[Term], subject: Term) -> Checked<Fit> {
        let mut naming = Naming { names, values: vec![None; names.len()] };
        Ok(self.obstacle(pattern, subject, &mut naming)?.unwrap_or_else(|| Fit::Matches(naming.known())))
    }

    /// What keeps a term from having the form of a pattern. If nothing does, its parts are named.
    fn obstacle(&mut self, pattern: Term, subject: Term, naming: &mut Naming) -> Checked<Option<Fit>> {
        let pattern = self.terms.substitute(pattern, naming.names, &naming.known())?;
        let open = naming.open();
        if !open.iter().any(|&name| self.contains(pattern, name)) {
            return self.obstacle_to_equality(subject, pattern);
        }
        // The form that a split gave comes first: equations between constructors may have changed it since.
        let form = self.facts.shapes.iter().find(|(split, _)| *split == subject).map(|&(_, form)| form);
        let value = self.reduce(subject)?.right;
        let written = Some(subject).filter(|_| open.contains(&pattern));
        for candidate in [written, form, Some(value)].into_iter().flatten() {
            if let Some(found) = self.matches(pattern, &open, candidate).into_iter().next() {
                naming.take(found);
                return Ok(None);
            }
        }
        let op = self.terms.op(pattern);
        if let Some(op) = op.filter(|&op| self.terms.signature.op(op).assoc) {
            return self.obstacle_to_join(op, pattern, value, naming);
        }
        let value = form.filter(|&form| op.is_some() && self.terms.op(form) == op).unwrap_or(value);
        if op.is_none() || self.terms.op(value) != op {
            let split = self.by_constructors(value, Side::First).filter(|_| !self.is_built(value));
            return Ok(Some(split.map_or(Fit::Never, Fit::Needs)));
        }
        for (part, arg) in self.terms.args(pattern).to_vec().into_iter().zip(self.terms.args(value).to_vec()) {
            if let Some(obstacle) = self.obstacle(part, arg, naming)? {
                return Ok(Some(obstacle));
            }
        }
        Ok(None)
    }

    fn obstacle_to_equality(&mut self, subject: Term, wanted: Term) -> Checked<Option<Fit>> {
        let formula = self.terms.apply(Op::EQUALS, &[subject, wanted])?;
        let decided = self.facts.decision(formula);
        let value = if decided.is_some() { decided } else { self.reduce(formula)?.truth() };
        Ok(match value {
            Some(true) => None,
            Some(false) => Some(Fit::Never),
            None => Some(Fit::Needs(Split::Equality(subject, wanted))),
        })
    }

    /// A bag or a sequence is split until it shows as many elements as the pattern. They are then compared in turn.
    fn obstacle_to_join(&mut self, op: Op, pattern: Term, value: Term, naming: &mut Naming) -> Checked<Option<Fit>> {
        let is_element = |term: &Term| !matcher::may_be_join(&self.terms, op, *term) || self.is_built(*term);
        let (parts, operands) = (self.terms.args(pattern).to_vec(), matcher::operands(&self.terms, op, value));
        let (wanted, wanted_rest): (Vec<Term>, Vec<Term>) = parts.iter().copied().partition(is_element);
        let (shown, rest): (Vec<Term>, Vec<Term>) = operands.iter().copied().partition(is_element);
        let is_at_end = !self.terms.signature.op(op).comm && !is_element(&parts[0]);
        let side = if is_at_end { Side::Last } else { Side::First };

        let is_particular = |part: &Term| !naming.names.contains(part);
        if self.terms.signature.op(op).comm && wanted.iter().any(is_particular) && !wanted_rest.is_empty() {
            return self.obstacle_to_member(&wanted, &shown, &rest, naming).map(Some);
        }
        if shown.len() < wanted.len() || (wanted_rest.is_empty() && shown.len() == wanted.len() && !rest.is_empty()) {
            let next = if is_at_end { rest.last() } else { rest.first() };
            return Ok(Some(next.and_then(|&next| self.by_constructors(next, side)).map_or(Fit::Never, Fit::Needs)));
        }
        let (part, element) = if is_at_end { (wanted.last(), shown.last()) } else { (wanted.first(), shown.first()) };
        let Some((&part, &element)) = part.zip(element) else { return Ok(Some(Fit::Never)) };
        let mut trial = Naming { names: naming.names, values: naming.values.clone() };
        Ok(self.obstacle(part, element, &mut trial)?.or(Some(Fit::Never)))
    }

    /// A bag has a particular element if one that it shows is like it, or if a fact says that its rest has one.
    fn obstacle_to_member(&mut self, wanted: &[Term], shown: &[Term], rest: &[Term], naming: &Naming) -> Checked<Fit> {
        for (&part, &element) in wanted.iter().flat_map(|part| shown.iter().rev().map(move |element| (part, element))) {
            let mut trial = Naming { names: naming.names, values: naming.values.clone() };
            if let Some(Fit::Needs(split)) = self.obstacle(part, element, &mut trial)? {
                return Ok(Fit::Needs(split));
            }
        }
        for &bag in rest.iter().filter(|_| shown.len() < wanted.len() + MOST_OTHER_ELEMENTS) {
            if let Some(split) = self.by_element(bag)? {
                return Ok(Fit::Needs(split));
            }
        }
        let bag = rest.first().filter(|_| shown.len() < wanted.len());
        Ok(bag.and_then(|&bag| self.by_constructors(bag, Side::First)).map_or(Fit::Never, Fit::NeedsAtLast))
    }
}
