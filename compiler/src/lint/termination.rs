//! Shows that rewriting ends, by a recursive path order whose precedence is the call graph.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::audit::spec::Context;
use crate::lint::{Lint, Subject};

/// How many definitions within definitions are put in.
const MOST_UNFOLDINGS: usize = 4;
/// How many comparisons one equation may take.
const MOST_STEPS: usize = 50_000;

/// How the arguments of operators that call each other are compared.
#[derive(Clone, Copy)]
enum Status {
    Multiset,
    /// From this position on, and round to the start.
    Lexicographic(usize),
}

/// The terms that an equation goes on to reduce, with the definitions of helper operators put in.
fn successors(context: &Context, axiom: &Axiom) -> Vec<Tree> {
    fn unfolded(context: &Context, tree: &Tree, depth: usize, found: &mut Vec<Tree>) -> Tree {
        let Some(op) = tree.op() else { return tree.clone() };
        let call = Tree::app(op, tree.args().iter().map(|arg| unfolded(context, arg, depth, found)));
        match context.spec.unfold(&call).filter(|_| depth > 0) {
            Some(body) => {
                // An argument may be reduced although the definition drops it.
                found.extend(call.args().iter().filter(|arg| !body.contains(arg)).cloned());
                unfolded(context, &body, depth - 1, found)
            }
            None => call,
        }
    }
    let mut found = Vec::new();
    let terms: Vec<Tree> =
        axiom.terms().skip(1).map(|tree| unfolded(context, tree, MOST_UNFOLDINGS, &mut found)).collect();
    terms.iter().chain(&found).map(|tree| tree.flattened(context.symbols(), true)).collect()
}

/// Which operators each one calls, directly or not.
struct Calls<'c> {
    context: &'c Context<'c>,
    direct: FxHashMap<Op, FxHashSet<Op>>,
}

impl Calls<'_> {
    fn reached(&mut self, from: Op) -> FxHashSet<Op> {
        let (context, mut seen, mut pending) = (self.context, FxHashSet::default(), vec![from]);
        while let Some(op) = pending.pop() {
            let direct = self.direct.entry(op).or_insert_with(|| {
                let mut called = FxHashSet::default();
                let terms = context.spec.equations(op).iter().flat_map(|axiom| successors(context, axiom));
                terms.for_each(|term| term.visit(&mut |part| called.extend(part.op())));
                called
            });
            pending.extend(direct.iter().filter(|&&op| seen.insert(op)));
        }
        seen
    }
}

struct Order<'c> {
    context: &'c Context<'c>,
    /// What each operator of a left side calls.
    reached: &'c FxHashMap<Op, FxHashSet<Op>>,
    status: Status,
    steps: usize,
}

impl Order<'_> {
    fn calls(&self, from: Op, to: Op) -> bool {
        self.reached.get(&from).is_some_and(|reached| reached.contains(&to))
    }

    fn is_at_least(&mut self, left: &Tree, right: &Tree) -> bool {
        left == right || self.is_greater(left, right)
    }

    fn is_greater(&mut self, left: &Tree, right: &Tree) -> bool {
        self.steps += 1;
        let Some(op) = left.op().filter(|_| self.steps < MOST_STEPS) else { return false };
        if left.args().iter().any(|arg| self.is_at_least(arg, right)) {
            return true;
        }
        let Some(other) = right.op() else { return right.variable().is_none() };
        let theories = [op, other].map(|op| &self.context.symbols().op(op).theory);
        let is_peer = op == other || (self.calls(op, other) && self.calls(other, op));
        if op == other && theories[0].assoc {
            return self.shrunk(op, left).iter().any(|smaller| self.is_at_least(smaller, right));
        }
        let falls = match self.status {
            _ if !is_peer => self.calls(op, other),
            _ if theories.iter().any(|theory| theory.assoc) => false,
            Status::Multiset => self.is_greater_as_bag(left.args(), right.args()),
            _ if theories.iter().any(|theory| theory.comm) => false,
            Status::Lexicographic(start) => {
                let count = left.args().len().min(right.args().len());
                let mut pairs =
                    (start..count).chain(0..start.min(count)).map(|it| (&left.args()[it], &right.args()[it]));
                pairs.find(|(left, right)| left != right).is_some_and(|(left, right)| self.is_greater(left, right))
            }
        };
        falls && right.args().iter().all(|arg| self.is_greater(left, arg))
    }

    /// An associative term with one operand dropped, or replaced by one of its arguments.
    fn shrunk(&self, op: Op, tree: &Tree) -> Vec<Tree> {
        let (operands, mut found) = (tree.args(), Vec::new());
        for (index, operand) in operands.iter().enumerate() {
            let dropped = (operands.len() > 2).then_some(&[][..]);
            for part in operand.args().chunks(1).chain(dropped) {
                let args = [&operands[..index], part, &operands[index + 1..]].concat();
                found.push(Tree::app(op, args).flattened(self.context.symbols(), true));
            }
        }
        found
    }

    fn is_greater_as_bag(&mut self, left: &[Tree], right: &[Tree]) -> bool {
        let (mut ours, mut theirs) = (left.to_vec(), right.to_vec());
        theirs.retain(|arg| ours.iter().position(|own| own == arg).map(|place| ours.swap_remove(place)).is_none());
        !ours.is_empty() && theirs.iter().all(|arg| ours.iter().any(|own| self.is_greater(own, arg)))
    }

    fn decreases(&mut self, axiom: &Axiom) -> bool {
        self.steps = 0;
        let left = axiom.lhs.flattened(self.context.symbols(), true);
        let mut rights = successors(self.context, axiom);
        // A term that never calls back is smaller, whatever a search or `:=` binds in it.
        let calls_back =
            |part: &Tree| part.op().zip(axiom.lhs.op()).is_some_and(|(op, head)| op == head || self.calls(op, head));
        rights.retain(|right| right.any(&mut { calls_back }));
        rights.iter().all(|right| self.is_greater(&left, right))
    }
}

pub(super) fn check(subject: &Subject) -> Vec<Lint> {
    let context = &subject.context;
    let mut calls = Calls { context, direct: FxHashMap::default() };
    let mut reached = FxHashMap::default();
    let heads: Vec<Op> = subject.equations().filter_map(|axiom| axiom.lhs.op()).collect();
    let mut pending = heads.clone();
    while let Some(op) = pending.pop() {
        reached.entry(op).or_insert_with(|| {
            let called = calls.reached(op);
            pending.extend(&called);
            called
        });
    }
    let (mut done, mut lints) = (FxHashSet::default(), Vec::new());
    for op in heads {
        if done.contains(&op) {
            continue;
        }
        let mut peers: Vec<Op> =
            reached[&op].iter().copied().filter(|other| reached[other].contains(&op)).chain([op]).collect();
        peers.sort_unstable();
        peers.dedup();
        done.extend(peers.iter().copied());
        let arity = peers.iter().map(|&peer| context.symbols().op(peer).arity()).max().unwrap_or(0);
        let mut fewest: Option<Vec<&Axiom>> = None;
        for status in (0..arity).map(Status::Lexicographic).chain([Status::Multiset]) {
            if fewest.as_ref().is_none_or(|failing| !failing.is_empty()) {
                let mut order = Order { context, reached: &reached, status, steps: 0 };
                let equations = peers.iter().flat_map(|&peer| context.spec.equations(peer));
                let failing: Vec<&Axiom> = equations.filter(|axiom| !order.decreases(axiom)).collect();
                fewest = fewest.filter(|known| known.len() <= failing.len()).or(Some(failing));
            }
        }
        for axiom in fewest.unwrap_or_default() {
            let message = "not shown: no path order makes the right side and the condition smaller than the left side";
            lints.extend(subject.files.lint("termination", axiom, message.into()));
        }
    }
    lints
}
