//! Which of two equal terms is rewritten to the other.
//!
//! This is the lexicographic path order with variables read as constants, so it compares any two terms. A law
//! such as commutativity then rewrites just those of its instances that get smaller, and cannot loop.

use cafe_runtime::signature::Op;
use rustc_hash::FxHashMap;

use crate::prove::data::terms::Term;
use crate::prove::data::theory::Theory;

/// A larger table of comparisons no longer fits the cache, and is slower than comparing again.
const MOST_REMEMBERED: usize = 100_000;

pub struct Order {
    /// By operator. A function is above those that it calls, and all are above the constructors.
    heights: Vec<usize>,
    known: FxHashMap<(Term, Term), bool>,
}

impl Order {
    pub fn new(theory: &Theory) -> Order {
        let height = |op: Op| match op {
            _ if theory.is_constructor(op) => 1,
            _ if op <= Op::EQUALS => 2,
            _ if theory.terms.symbols.op(op).builtin.is_some() => 3,
            _ => 4 + theory.reachable([op]).into_iter().filter(|&called| theory.is_function(called)).count(),
        };
        Order {
            heights: theory.terms.symbols.all_ops().map(|(op, _)| height(op)).collect(),
            known: FxHashMap::default(),
        }
    }

    fn rank(&self, theory: &Theory, term: Term) -> (usize, usize, usize) {
        match theory.terms.op(term) {
            Some(op) => (self.heights[op.0 as usize], op.0 as usize, theory.terms.args(term).len()),
            None => (0, usize::from(theory.terms.is_variable(term)), term.index()),
        }
    }

    pub fn is_greater(&mut self, theory: &Theory, left: Term, right: Term) -> bool {
        if left == right {
            return false;
        }
        if let Some(&known) = self.known.get(&(left, right)) {
            return known;
        }
        let (left_args, right_args) = (theory.terms.args(left), theory.terms.args(right));
        let top_is_greater = match self.rank(theory, left).cmp(&self.rank(theory, right)) {
            std::cmp::Ordering::Equal => {
                let differing = left_args.iter().zip(right_args).find(|(left, right)| left != right);
                differing.is_some_and(|(&left, &right)| self.is_greater(theory, left, right))
            }
            ranks => ranks.is_gt(),
        };
        let is_greater = if top_is_greater {
            right_args.iter().all(|&arg| self.is_greater(theory, left, arg))
        } else {
            left_args.iter().any(|&arg| arg == right || self.is_greater(theory, arg, right))
        };
        if self.known.len() >= MOST_REMEMBERED {
            self.known.clear();
        }
        self.known.insert((left, right), is_greater);
        is_greater
    }

    /// The sides of a fact, the one to be rewritten first. Equations can go on with a constructor, so that stays.
    pub fn orient(&mut self, theory: &Theory, one: Term, other: Term) -> (Term, Term) {
        let terms = &theory.terms;
        let is_wider = |side: Term, rest: Term| !terms.symbols.fits(terms.sort(side), terms.sort(rest));
        let must_go =
            |side: Term, rest: Term| (terms.contains(side, rest), !theory.is_built(side), is_wider(side, rest));
        let one_goes = match must_go(one, other).cmp(&must_go(other, one)) {
            std::cmp::Ordering::Equal => self.is_greater(theory, one, other),
            weights => weights.is_gt(),
        };
        if one_goes { (one, other) } else { (other, one) }
    }
}
