//! Takes the heap back to an earlier state, for the levels of a context.

use crate::heap::{HEADER, Heap, LENGTH, NEXT, NORMAL_FORM, SHAPE, Term, hash};
use crate::signature::Op;

/// A state of the heap to go back to.
pub(crate) struct Mark {
    len: usize,
    trail: usize,
    /// The `protected` of the level around this one.
    protected: usize,
}

impl Heap {
    /// From now on, keeps what is needed to return to the present state.
    pub fn mark(&mut self) -> Mark {
        let len = self.words.len();
        Mark { len, trail: self.trail.len(), protected: std::mem::replace(&mut self.protected, len) }
    }

    /// Undoes the writes to older nodes since `mark`, and drops the newer ones.
    pub fn go_back(&mut self, mark: &Mark) {
        for (at, word) in self.trail.drain(mark.trail..).rev() {
            self.words[at as usize] = word;
        }
        let mut at = mark.len;
        while at < self.words.len() {
            // A chain runs from new nodes to old ones, so those to drop are at its start.
            let node = Term(at as u32);
            let bucket = hash(self.op(node), self.args(node)) & (self.buckets.len() - 1);
            while self.buckets[bucket].at() >= mark.len {
                self.buckets[bucket] = self.words[self.buckets[bucket].at() + NEXT];
            }
            self.nodes -= 1;
            at += self.size(at);
        }
        self.words.truncate(mark.len);
        self.protected = mark.protected;
    }

    /// Changes a header word of a node.
    #[inline]
    pub(super) fn write(&mut self, at: usize, word: Term) {
        let old = std::mem::replace(&mut self.words[at], word);
        if at < self.protected && old != word {
            self.trail.push((at as u32, old));
        }
    }

    /// For each application that has an affected operator in it, inner ones first: forgets its
    /// normal form and gives it new flags.
    pub fn reset_nodes(&mut self, is_affected: impl Fn(Op) -> bool, new_flags: impl Fn(&Heap, Term) -> u32) {
        let mut is_reset = vec![false; self.words.len() / HEADER + 1];
        let mut at = Term::FALSE.at() + HEADER;
        while at < self.words.len() {
            let node = Term(at as u32);
            let op = self.op(node);
            if !op.holds_data() && (is_affected(op) || self.args(node).iter().any(|arg| is_reset[arg.at() / HEADER])) {
                is_reset[at / HEADER] = true;
                self.write(at + SHAPE, Term(self.flags(node) & LENGTH | new_flags(self, node)));
                self.write(at + NORMAL_FORM, Term::NONE);
            }
            at += self.size(at);
        }
    }
}
