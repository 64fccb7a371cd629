//! Looking into shared terms, matching them, and replacing their parts.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::Tree;

use crate::logic::{Substitution, matching};
use crate::prove::data::terms::{Args, Bindings, Term, Terms, value_of};

impl Terms<'_> {
    /// Whether some subterm, this one included, passes the test.
    pub fn any(&self, term: Term, test: &impl Fn(Term) -> bool) -> bool {
        test(term) || self.args(term).iter().any(|&arg| self.any(arg, test))
    }

    pub fn contains(&self, term: Term, part: Term) -> bool {
        term == part || (term > part && self.args(term).iter().any(|&arg| self.contains(arg, part)))
    }

    /// Adds the subterms that `found` lacks, outer ones first.
    pub fn add_subterms(&self, term: Term, found: &mut Vec<Term>) {
        if !found.contains(&term) {
            found.push(term);
            self.args(term).iter().for_each(|&arg| self.add_subterms(arg, found));
        }
    }

    /// The variables of some terms, each once, from left to right.
    pub fn variables(&self, terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut found = Vec::new();
        terms.into_iter().for_each(|term| self.add_variables(term, &mut found));
        found
    }

    fn add_variables(&self, term: Term, found: &mut Vec<Term>) {
        if self.is_variable(term) && !found.contains(&term) {
            found.push(term);
        } else if !self.is_ground(term) {
            self.args(term).iter().for_each(|&arg| self.add_variables(arg, found));
        }
    }

    /// Replaces each outermost subterm that is the first of a pair by the second.
    pub fn replace(&mut self, term: Term, pairs: &[(Term, Term)]) -> Term {
        if let Some(value) = value_of(pairs, term) {
            return value;
        }
        let Some(op) = self.op(term).filter(|_| !self.args(term).is_empty()) else { return term };
        let args: Args = self.copy_args(term).into_iter().map(|arg| self.replace(arg, pairs)).collect();
        self.app(op, &args)
    }

    /// Extends `bindings` so that they make `pattern` into `subject`. On failure it may have added some.
    pub fn matches(&mut self, pattern: Term, subject: Term, bindings: &mut Bindings) -> bool {
        if self.is_ground(pattern) {
            return pattern == subject;
        }
        let Some(op) = self.op(pattern) else { return self.bind(pattern, subject, bindings) };
        let theory = &self.symbols.op(op).theory;
        if let Some((element, rest)) = self.as_element_and_rest(pattern, bindings) {
            return self.matches_bag(op, (element, rest), subject, bindings);
        }
        if self.op(subject) != Some(op) {
            return theory.collapses && self.matches_flattened(pattern, subject, bindings);
        }
        let arity = self.args(pattern).len();
        if arity != self.args(subject).len() {
            return self.matches_flattened(pattern, subject, bindings);
        }
        let known = bindings.len();
        if (0..arity).all(|index| self.matches(self.args(pattern)[index], self.args(subject)[index], bindings)) {
            return true;
        }
        bindings.truncate(known);
        match arity {
            _ if !theory.comm => false,
            2 => self.matches_crosswise(pattern, subject, bindings),
            _ => self.matches_flattened(pattern, subject, bindings),
        }
    }

    /// Matches the arguments of two applications of a commutative operator in opposite orders.
    pub fn matches_crosswise(&mut self, pattern: Term, subject: Term, bindings: &mut Bindings) -> bool {
        (0..2).all(|index| self.matches(self.args(pattern)[index], self.args(subject)[1 - index], bindings))
    }

    fn bind(&self, variable: Term, value: Term, bindings: &mut Bindings) -> bool {
        if let Some(known) = value_of(bindings, variable) {
            return known == value;
        }
        bindings.push((variable, value));
        self.symbols.fits(self.sort(value), self.sort(variable))
    }

    /// The two parts of a pattern like `E & B`, where `E` matches one element only and `B` has no value yet.
    fn as_element_and_rest(&self, pattern: Term, bindings: &Bindings) -> Option<(Term, Term)> {
        let info = self.symbols.op(self.op(pattern)?);
        let is_bag = info.theory.assoc && info.theory.comm && info.theory.collapses && info.theory.domain.is_none();
        let (true, &[one, other], [rank]) = (is_bag, self.args(pattern), &info.ranks[..]) else { return None };
        [(one, other), (other, one)].into_iter().find(|&(element, rest)| {
            let is_free = self.is_variable(rest) && value_of(bindings, rest).is_none() && !self.contains(element, rest);
            let identity = info.theory.identity.as_deref();
            let may_vanish =
                identity.is_some_and(|empty| self.symbols.fits(self.symbols.sort_of(empty), self.sort(element)));
            is_free && self.sort(rest) == rank.result && !may_vanish
        })
    }

    fn matches_bag(&mut self, op: Op, (element, rest): (Term, Term), subject: Term, bindings: &mut Bindings) -> bool {
        let mut operands =
            if self.op(subject) == Some(op) { self.copy_args(subject) } else { Args::from_slice(&[subject]) };
        let known = bindings.len();
        for position in 0..operands.len() {
            if self.matches(element, operands[position], bindings) {
                operands.remove(position);
                let others = self.app(op, &operands);
                return self.bind(rest, others, bindings);
            }
            bindings.truncate(known);
        }
        false
    }

    /// The slow way, where attributes let the pattern and the subject have different shapes.
    fn matches_flattened(&mut self, pattern: Term, subject: Term, bindings: &mut Bindings) -> bool {
        self.work += u64::from(self.size(subject)) * 8;
        let as_trees = |&(variable, value): &(Term, Term)| Some((self.as_variable(variable)?, self.tree(value)));
        let known: Substitution = bindings.iter().filter_map(as_trees).collect();
        let Some(found) = matching::extend(self.symbols, &self.tree(pattern), &self.tree(subject), &known) else {
            return false;
        };
        for (variable, value) in found.into_bindings().into_iter().skip(bindings.len()) {
            bindings.push((self.import(&Tree::Var(variable)), self.import(&value)));
        }
        true
    }
}
