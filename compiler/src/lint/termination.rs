//! Shows that rewriting ends, by a recursive path order whose precedence is the call graph.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::audit::spec::Spec;
use crate::lint::{Lint, Subject};
use crate::logic::orders::{PathOrder, Status};

/// How many definitions within definitions are put in.
const MOST_UNFOLDINGS: usize = 4;

/// A term with the definitions of helper operators put in. The arguments that they drop go to `dropped`.
fn unfolded(spec: &Spec, tree: &Tree, depth: usize, dropped: &mut Vec<Tree>) -> Tree {
    let Some(op) = tree.op() else { return tree.clone() };
    let call = Tree::app(op, tree.args().iter().map(|arg| unfolded(spec, arg, depth, dropped)));
    let Some(body) = spec.unfold(&call).filter(|_| depth > 0) else { return call };
    dropped.extend(call.args().iter().filter(|arg| !body.contains(arg)).cloned());
    unfolded(spec, &body, depth - 1, dropped)
}

/// The terms that an equation goes on to reduce. An argument may be reduced although a definition drops it.
fn successors(spec: &Spec, axiom: &Axiom) -> Vec<Tree> {
    let mut found = Vec::new();
    for tree in axiom.terms().skip(1) {
        let term = unfolded(spec, tree, MOST_UNFOLDINGS, &mut found);
        found.push(term);
    }
    found
}

/// Which operators each one calls, directly or not.
struct Calls(FxHashMap<Op, FxHashSet<Op>>);

impl Calls {
    /// For the `roots` and all that they call.
    fn new(spec: &Spec, roots: &[Op]) -> Calls {
        let mut direct: FxHashMap<Op, FxHashSet<Op>> = FxHashMap::default();
        let mut pending = roots.to_vec();
        while let Some(op) = pending.pop() {
            direct.entry(op).or_insert_with(|| {
                let mut called = FxHashSet::default();
                for term in spec.equations(op).iter().flat_map(|axiom| successors(spec, axiom)) {
                    term.visit(&mut |part| called.extend(part.op()));
                }
                pending.extend(&called);
                called
            });
        }
        let reached = |from: Op| {
            let mut seen = FxHashSet::default();
            let mut pending = vec![from];
            while let Some(op) = pending.pop() {
                pending.extend(direct[&op].iter().filter(|&&callee| seen.insert(callee)));
            }
            seen
        };
        Calls(direct.keys().map(|&op| (op, reached(op))).collect())
    }

    fn reaches(&self, from: Op, to: Op) -> bool {
        self.0.get(&from).is_some_and(|reached| reached.contains(&to))
    }

    /// An operator and those that it calls and that call it back.
    fn peers(&self, op: Op) -> Vec<Op> {
        let mut peers: Vec<Op> = self.0[&op].iter().copied().filter(|&other| self.reaches(other, op)).collect();
        peers.push(op);
        peers.sort_unstable();
        peers.dedup();
        peers
    }
}

/// The equations of some peers that the order with this status does not orient.
fn unoriented<'s>(spec: &'s Spec, calls: &Calls, peers: &[Op], status: Status) -> Vec<&'s Axiom> {
    let precedes = |from: Op, to: Op| calls.reaches(from, to);
    let mut order = PathOrder::new(spec.flat.symbols(), &precedes, status);
    let mut found = Vec::new();
    for &head in peers {
        // A term that never calls back is smaller, whatever a search or `:=` binds in it.
        let calls_back = |part: &Tree| part.op().is_some_and(|op| op == head || calls.reaches(op, head));
        for axiom in spec.equations(head) {
            let mut recursive = successors(spec, axiom).into_iter().filter(|term| term.any(&mut { calls_back }));
            if !recursive.all(|term| order.is_greater(&axiom.lhs, &term)) {
                found.push(axiom);
            }
        }
    }
    found
}

/// The equations that are left over by the status that orients most.
fn fewest_unoriented<'s>(spec: &'s Spec, calls: &Calls, peers: &[Op]) -> Vec<&'s Axiom> {
    let arity = peers.iter().map(|&peer| spec.flat.symbols().op(peer).arity()).max().unwrap_or(0);
    let mut attempts = Vec::new();
    for status in (0..arity).map(Status::Lexicographic).chain([Status::Multiset]) {
        let left = unoriented(spec, calls, peers, status);
        if left.is_empty() {
            return left;
        }
        attempts.push(left);
    }
    attempts.into_iter().min_by_key(Vec::len).unwrap_or_default()
}

pub(super) fn check(subject: &Subject) -> Vec<Lint> {
    const MESSAGE: &str = "not shown: no path order makes the right side and the condition smaller than the left side";
    let spec = &*subject.locale.spec;
    let heads: Vec<Op> = subject.equations().filter_map(|axiom| axiom.lhs.op()).collect();
    let calls = Calls::new(spec, &heads);
    let mut done = FxHashSet::default();
    let mut lints = Vec::new();
    for op in heads {
        if done.contains(&op) {
            continue;
        }
        let peers = calls.peers(op);
        for axiom in fewest_unoriented(spec, &calls, &peers) {
            lints.extend(subject.files.lint("termination", axiom, MESSAGE.into()));
        }
        done.extend(peers);
    }
    lints
}
