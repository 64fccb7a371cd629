//! Reduction with more than the equations: behavioural equations for `bred` and observers, and
//! transitions for `exec`.

use rustc_hash::FxHashMap;

use crate::code::Step;
use crate::heap::{MOVABLE, NORMAL, Term};
use crate::machine::Machine;
use crate::machine::search::Want;
use crate::tree::{Relation, Tree};

impl Machine<'_> {
    /// Applies behavioural equations to those of these terms that are hidden.
    pub(super) fn observe(&mut self, terms: &mut [Term]) {
        for term in terms {
            if self.symbols.sort(self.sort(*term)).hidden {
                *term = self.nested(|m| m.behave(*term));
            }
        }
    }

    fn behave(&mut self, mut term: Term) -> Term {
        loop {
            term = self.force(term);
            let (op, mut args) = (self.op(term), self.copy_args(term));
            if self.symbols.op(op).behavioural {
                self.observe(&mut args);
                if args[..] != *self.args(term) {
                    term = self.build(op, &args);
                    continue;
                }
            }
            match self.rewrite(Relation::Behavioural, term) {
                Step::STUCK => return term,
                step => term = self.complete(step),
            }
        }
    }

    /// The result of `bred`.
    pub fn reduce_behaviourally(&mut self, tree: &Tree) -> Term {
        self.start_afresh();
        self.behaving = true;
        let mut result = [self.reduce(tree)];
        self.observe(&mut result);
        result[0]
    }

    /// The result of `exec`: transitions apply like equations, and ahead of them.
    pub fn execute(&mut self, tree: &Tree) -> Term {
        let term = self.quote(tree);
        self.execute_term(term, &mut FxHashMap::default())
    }

    fn execute_term(&mut self, start: Term, finished: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&result) = finished.get(&start) {
            return result;
        }
        let mut term = start;
        while self.heap.is(term, MOVABLE) || !self.heap.is(term, NORMAL) {
            let lazy = self.ops[self.op(term).0 as usize].lazy;
            let node = self.execute_args(term, !lazy, finished);
            let moved = self.steps_at_top(node, Want::First).first().map(|offer| offer.successor);
            let mut next = moved.unwrap_or_else(|| self.force(node));
            if next == node && lazy != 0 && self.symbols.op(self.op(node)).strategy.is_none() {
                next = self.execute_args(node, lazy, finished);
            }
            if next == term && moved.is_none() {
                break;
            }
            term = next;
        }
        finished.insert(start, term);
        term
    }

    fn execute_args(&mut self, term: Term, mask: u64, finished: &mut FxHashMap<Term, Term>) -> Term {
        let mut args = self.copy_args(term);
        for (_, arg) in args.iter_mut().enumerate().filter(|(position, _)| mask >> position.min(&63) & 1 != 0) {
            *arg = self.nested(|m| m.execute_term(*arg, finished));
        }
        if args[..] == *self.args(term) { term } else { self.build(self.op(term), &args) }
    }
}
