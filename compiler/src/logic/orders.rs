//! Orders on terms: by the number of constructors, for inductions, and by recursive paths, for rewriting.

use cafe_runtime::signature::{Op, Symbols};
use cafe_runtime::tree::Tree;

use crate::logic::{Constructors, Definitions, sorts};

/// Compares terms by how many constructors it takes to write their values.
#[derive(Clone, Copy)]
pub struct SizeOrder<'a> {
    pub symbols: Symbols<'a>,
    pub constructors: &'a Constructors,
    pub definitions: &'a Definitions,
    /// See [`identities`].
    pub identities: &'a [Tree],
}

/// The identity elements of all operators.
pub fn identities(symbols: Symbols) -> Vec<Tree> {
    symbols.all_ops().filter_map(|(_, info)| info.theory.identity.as_deref().cloned()).collect()
}

impl SizeOrder<'_> {
    /// Whether `part` takes fewer constructors to write than `whole`. If equations apply to the top of `whole`,
    /// that is so where `whole` is the shortest way to write its value, as a split with fresh constants may assume.
    pub fn is_smaller(&self, part: &Tree, whole: &Tree) -> bool {
        self.surplus(&[whole], &[part], true).is_some_and(|surplus| surplus > 0)
    }

    /// By how much the terms `more` are at least larger than the terms `less`, if they are never smaller.
    /// `are_shortest` says that the former are written in their shortest way.
    pub fn surplus(&self, more: &[&Tree], less: &[&Tree], are_shortest: bool) -> Option<usize> {
        let mut ours = Vec::new();
        let mut theirs = Vec::new();
        let gain: usize = more.iter().map(|tree| self.size(tree, are_shortest, &mut ours)).sum();
        let loss: usize = less.iter().map(|tree| self.size(tree, false, &mut theirs)).sum();
        for part in theirs {
            ours.swap_remove(ours.iter().position(|own| *own == part)?);
        }
        let may_vanish = |part: &Tree| {
            let sort = self.symbols.sort_of(part);
            self.identities.iter().any(|identity| sorts::has_sort(self.symbols, identity, sort))
        };
        (gain + ours.into_iter().filter(|part| !may_vanish(part)).count()).checked_sub(loss)
    }

    /// Counts the constructors of a term, and collects the parts below them.
    fn size<'t>(&self, tree: &'t Tree, is_shortest: bool, parts: &mut Vec<&'t Tree>) -> usize {
        let counts = |op: &Op| {
            self.constructors.is_built(self.symbols, tree) && (is_shortest || !self.definitions.is_defined(*op))
        };
        let Some(op) = tree.op().filter(counts) else {
            parts.push(tree);
            return 0;
        };
        let is_weightless = self.symbols.op(op).theory.identity.is_some() || self.identities.contains(tree);
        usize::from(!is_weightless) + tree.args().iter().map(|arg| self.size(arg, false, parts)).sum::<usize>()
    }
}

/// How the arguments of operators of equal precedence are compared.
#[derive(Clone, Copy)]
pub enum Status {
    Multiset,
    /// From this position on, and round to the start.
    Lexicographic(usize),
}

/// How many comparisons of parts one comparison may take.
const MOST_STEPS: usize = 50_000;

/// A recursive path order. Rules whose left sides are all greater than their right sides cannot loop.
pub struct PathOrder<'a> {
    symbols: Symbols<'a>,
    /// Whether one operator is at least as high as another. It must be transitive.
    precedes: &'a dyn Fn(Op, Op) -> bool,
    status: Status,
    steps: usize,
}

impl<'a> PathOrder<'a> {
    pub fn new(symbols: Symbols<'a>, precedes: &'a dyn Fn(Op, Op) -> bool, status: Status) -> PathOrder<'a> {
        PathOrder { symbols, precedes, status, steps: 0 }
    }

    pub fn is_greater(&mut self, left: &Tree, right: &Tree) -> bool {
        self.steps = 0;
        self.exceeds(&left.flattened(self.symbols, true), &right.flattened(self.symbols, true))
    }

    fn is_at_least(&mut self, left: &Tree, right: &Tree) -> bool {
        left == right || self.exceeds(left, right)
    }

    fn exceeds(&mut self, left: &Tree, right: &Tree) -> bool {
        self.steps += 1;
        let Some(op) = left.op().filter(|_| self.steps < MOST_STEPS) else { return false };
        if left.args().iter().any(|arg| self.is_at_least(arg, right)) {
            return true;
        }
        let Some(other) = right.op() else { return right.variable().is_none() };
        let theories = [op, other].map(|op| &self.symbols.op(op).theory);
        if op == other && theories[0].assoc {
            return self.shrunk(op, left).iter().any(|smaller| self.is_at_least(smaller, right));
        }
        let is_peer = op == other || ((self.precedes)(op, other) && (self.precedes)(other, op));
        let falls = match self.status {
            _ if !is_peer => (self.precedes)(op, other),
            _ if theories.iter().any(|theory| theory.assoc) => false,
            Status::Multiset => self.exceeds_as_bag(left.args(), right.args()),
            _ if theories.iter().any(|theory| theory.comm) => false,
            Status::Lexicographic(start) => self.exceeds_from(start, left.args(), right.args()),
        };
        falls && right.args().iter().all(|arg| self.exceeds(left, arg))
    }

    /// An associative term with one operand dropped, or replaced by one of its arguments.
    fn shrunk(&self, op: Op, tree: &Tree) -> Vec<Tree> {
        let operands = tree.args();
        let mut found = Vec::new();
        for (index, operand) in operands.iter().enumerate() {
            let dropped = (operands.len() > 2).then_some(&[][..]);
            for part in operand.args().chunks(1).chain(dropped) {
                let args = [&operands[..index], part, &operands[index + 1..]].concat();
                found.push(Tree::app(op, args).flattened(self.symbols, true));
            }
        }
        found
    }

    fn exceeds_from(&mut self, start: usize, left: &[Tree], right: &[Tree]) -> bool {
        let count = left.len().min(right.len());
        let first_difference = (start..count).chain(0..start.min(count)).find(|&place| left[place] != right[place]);
        first_difference.is_some_and(|place| self.exceeds(&left[place], &right[place]))
    }

    fn exceeds_as_bag(&mut self, left: &[Tree], right: &[Tree]) -> bool {
        let mut ours: Vec<&Tree> = left.iter().collect();
        let mut theirs = Vec::new();
        for arg in right {
            match ours.iter().position(|own| *own == arg) {
                Some(place) => _ = ours.swap_remove(place),
                None => theirs.push(arg),
            }
        }
        !ours.is_empty() && theirs.iter().all(|arg| ours.iter().any(|own| self.exceeds(own, arg)))
    }
}
