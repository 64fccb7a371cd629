//! Matching modulo `assoc`, `comm` and `id:`. The variables of the subject count as constants.

use std::ops::ControlFlow::{self, Break, Continue};

use cafe_runtime::signature::{Op, Symbols, Theory};
use cafe_runtime::tree::{Tree, Variable};
use rustc_hash::FxHashSet;

use crate::logic::{Substitution, sorts};

/// A search gives up after this many steps. Only many variables in one large bag need more.
const MOST_STEPS: usize = 100_000;

/// Whether two terms are the same modulo the attributes.
pub fn are_equal(symbols: Symbols, one: &Tree, other: &Tree) -> bool {
    one == other || one.flattened(symbols, true) == other.flattened(symbols, true)
}

/// Calls `found` with each extension of `known` under which `pattern` is `subject`, until it breaks.
/// The same match may come twice.
pub fn each_match(
    symbols: Symbols,
    pattern: &Tree,
    subject: &Tree,
    known: &Substitution,
    found: &mut dyn FnMut(&Substitution) -> ControlFlow<()>,
) {
    let mut matcher = Matcher { symbols, bindings: known.clone(), steps_left: MOST_STEPS };
    let _ = matcher.term(pattern, subject, &mut |matcher| found(&matcher.bindings));
}

/// Every extension of `known` under which `pattern` is `subject`, each once.
pub fn all_matches(symbols: Symbols, pattern: &Tree, subject: &Tree, known: &Substitution) -> Vec<Substitution> {
    let mut all = Vec::new();
    let mut seen = FxHashSet::default();
    each_match(symbols, pattern, subject, known, &mut |bindings| {
        let values: Vec<Tree> = bindings.iter().map(|(_, value)| value.flattened(symbols, true)).collect();
        if seen.insert(values) {
            all.push(bindings.clone());
        }
        Continue(())
    });
    all
}

/// The first extension of `known` under which `pattern` is `subject`.
pub fn extend(symbols: Symbols, pattern: &Tree, subject: &Tree, known: &Substitution) -> Option<Substitution> {
    let mut first = None;
    each_match(symbols, pattern, subject, known, &mut |bindings| {
        first = Some(bindings.clone());
        Break(())
    });
    first
}

pub fn first_match(symbols: Symbols, pattern: &Tree, subject: &Tree) -> Option<Substitution> {
    extend(symbols, pattern, subject, &Substitution::new())
}

/// The match that needs no attribute, if there is one.
pub fn as_written(symbols: Symbols, pattern: &Tree, subject: &Tree) -> Option<Substitution> {
    let mut pairs = Vec::new();
    crate::modules::matches_as_written(symbols, pattern, subject, &mut pairs).then_some(())?;
    pairs.into_iter().map(|(variable, value)| Some((variable.variable()?, value))).collect()
}

pub fn is_instance(symbols: Symbols, pattern: &Tree, subject: &Tree) -> bool {
    first_match(symbols, pattern, subject).is_some()
}

struct Matcher<'s> {
    symbols: Symbols<'s>,
    bindings: Substitution,
    steps_left: usize,
}

/// What to do with a match of one part.
type Next<'n, 's> = &'n mut dyn FnMut(&mut Matcher<'s>) -> ControlFlow<()>;

/// An associative operator whose operands are being matched.
#[derive(Clone, Copy)]
struct Joiner<'s> {
    op: Op,
    theory: &'s Theory,
}

impl Joiner<'_> {
    fn operands(self, tree: &Tree) -> Vec<&Tree> {
        let mut operands = tree.operands(self.op);
        operands.retain(|operand| self.theory.identity.as_deref() != Some(*operand));
        operands
    }

    fn join(self, operands: &[&Tree]) -> Option<Tree> {
        let joined = operands.iter().rev().map(|&operand| operand.clone());
        let empty = || self.theory.identity.as_deref().filter(|_| self.theory.collapses).cloned();
        joined.reduce(|rest, operand| Tree::app(self.op, [operand, rest])).or_else(empty)
    }
}

impl<'s> Matcher<'s> {
    /// A term that is an identity beside one other operand is that operand.
    fn collapsed<'t>(&self, tree: &'t Tree) -> &'t Tree {
        let Some(identity) = tree.op().and_then(|op| self.symbols.op(op).theory.identity.as_deref()) else {
            return tree;
        };
        let mut others = tree.args().iter().map(|arg| self.collapsed(arg)).filter(|arg| *arg != identity);
        match (others.next(), others.next()) {
            (None, _) => self.collapsed(&tree.args()[0]),
            (Some(only), None) => only,
            _ => tree,
        }
    }

    fn term(&mut self, pattern: &Tree, subject: &Tree, next: Next<'_, 's>) -> ControlFlow<()> {
        let Some(steps_left) = self.steps_left.checked_sub(1) else { return Break(()) };
        self.steps_left = steps_left;
        let (pattern, subject) = (self.collapsed(pattern), self.collapsed(subject));
        if let Some(variable) = pattern.variable() {
            return self.variable(variable, subject, next);
        }
        let Some(op) = pattern.op() else { return if pattern == subject { next(self) } else { Continue(()) } };
        let theory = self.symbols.theory(op, pattern.args());
        if theory.assoc {
            let joiner = Joiner { op, theory };
            let mut patterns = joiner.operands(pattern);
            if theory.comm {
                // Each other operand takes one subject, which leaves the variables less to choose from.
                patterns.sort_by_key(|operand| operand.variable().is_some());
            }
            return self.operands(joiner, &patterns, &joiner.operands(subject), next);
        }
        if subject.op() == Some(op) && subject.args().len() == pattern.args().len() {
            self.pairwise(pattern.args(), subject.args(), next)?;
            if let [left, right] = subject.args()
                && theory.comm
                && left != right
            {
                self.pairwise(pattern.args(), &[right.clone(), left.clone()], next)?;
            }
        }
        if let Some(identity) = theory.identity.as_deref().filter(|_| theory.collapses) {
            self.pairwise(pattern.args(), &[subject.clone(), identity.clone()], next)?;
            self.pairwise(pattern.args(), &[identity.clone(), subject.clone()], next)?;
        }
        Continue(())
    }

    fn variable(&mut self, variable: Variable, subject: &Tree, next: Next<'_, 's>) -> ControlFlow<()> {
        match self.bindings.get(variable) {
            Some(value) if are_equal(self.symbols, value, subject) => next(self),
            None if sorts::has_sort(self.symbols, subject, variable.sort) => {
                let count = self.bindings.len();
                self.bindings.bind(variable, subject.clone());
                let flow = next(self);
                self.bindings.truncate(count);
                flow
            }
            _ => Continue(()),
        }
    }

    fn pairwise(&mut self, patterns: &[Tree], subjects: &[Tree], next: Next<'_, 's>) -> ControlFlow<()> {
        match (patterns, subjects) {
            ([pattern, patterns @ ..], [subject, subjects @ ..]) => {
                self.term(pattern, subject, &mut |matcher| matcher.pairwise(patterns, subjects, next))
            }
            _ => next(self),
        }
    }

    fn operands(
        &mut self,
        joiner: Joiner,
        patterns: &[&Tree],
        subjects: &[&Tree],
        next: Next<'_, 's>,
    ) -> ControlFlow<()> {
        let Some((&first, rest)) = patterns.split_first() else {
            return if subjects.is_empty() { next(self) } else { Continue(()) };
        };
        for count in self.share_sizes(joiner, first, rest.is_empty(), subjects.len()) {
            each_share(subjects, count, joiner.theory.comm, &mut |taken, left| match joiner.join(taken) {
                Some(share) => self.term(first, &share, &mut |matcher| matcher.operands(joiner, rest, left, next)),
                None => Continue(()),
            })?;
        }
        Continue(())
    }

    /// How many of the `available` subjects one operand of a pattern may take.
    fn share_sizes(&self, joiner: Joiner, pattern: &Tree, is_last: bool, available: usize) -> std::ops::Range<usize> {
        let exactly = |count: usize| count..count + usize::from(count <= available);
        let Some(variable) = pattern.variable() else { return exactly(1) };
        let ranks = &self.symbols.op(joiner.op).ranks;
        match self.bindings.get(variable) {
            Some(value) => exactly(joiner.operands(value).len()),
            None if is_last => exactly(available),
            None if ranks.iter().any(|rank| self.symbols.fits(rank.result, variable.sort)) => 0..available + 1,
            None => 0..available.min(1) + 1,
        }
    }
}

type Share<'f, 't> = &'f mut dyn FnMut(&[&'t Tree], &[&'t Tree]) -> ControlFlow<()>;

/// Visits each way to take `count` subjects, with those that are left: the first ones or, in a bag, any.
fn each_share<'t>(subjects: &[&'t Tree], count: usize, is_bag: bool, visit: Share<'_, 't>) -> ControlFlow<()> {
    if !is_bag || count == 0 || count == subjects.len() {
        return visit(&subjects[..count], &subjects[count..]);
    }
    let (first, others) = subjects.split_at(1);
    each_share(others, count - 1, true, &mut |taken, left| visit(&[first, taken].concat(), left))?;
    each_share(others, count, true, &mut |taken, left| visit(taken, &[first, left].concat()))
}
