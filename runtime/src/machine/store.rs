//! What a machine builds up, and a context keeps between its questions.

use crate::code::{Overlay, Route};
use crate::heap::{self, Heap, INHERITED, LOOSE, MOVABLE, NORMAL, Term};
use crate::machine::{Machine, boolean, reduce};
use crate::signature::{Op, Sort};
use crate::tree::Name;

/// What the machine looks up for an operator at each call.
#[derive(Clone, Copy)]
pub(super) struct OpState {
    pub route: Route,
    /// It has no equational attributes.
    pub free: bool,
    pub is_cheap: bool,
    /// The flags of each of its nodes.
    pub flags: u32,
    /// While positive, results are remembered. Hits earn credit and misses spend it.
    pub credit: i32,
    pub lazy: u64,
    /// Arguments that the module's code leaves unreduced but the leaf's assumptions look at.
    pub promoted: u64,
    /// The result of its lowest declaration, which is the sort of nearly every node.
    pub result: Sort,
    pub identity: Term,
    /// Its node, if it is a constant and has been built since that part of the heap was last freed.
    pub constant: Term,
}

impl OpState {
    #[inline]
    fn new(overlay: Overlay, op: Op) -> OpState {
        let (info, usage) = (overlay.symbols.op(op), &overlay.usage[op.0 as usize]);
        let is_rigid = info.tight && !usage.equations && info.builtin.is_none();
        OpState {
            route: usage.route,
            free: info.theory.is_free() && op != Op::DECISION,
            is_cheap: usage.is_cheap,
            flags: if usage.transitions { MOVABLE } else { 0 } | if is_rigid { 0 } else { LOOSE },
            credit: reduce::FIRST_CREDIT,
            lazy: usage.lazy,
            promoted: overlay.program.usage.get(op.0 as usize).map_or(0, |compiled| compiled.lazy & !usage.lazy),
            result: info.ranks[0].result,
            identity: Term::NONE,
            constant: Term::NONE,
        }
    }
}

/// The terms of a machine, and its tables that refer to them.
pub(crate) struct Store {
    pub(super) heap: Heap,
    pub(super) ops: Vec<OpState>,
    /// The left side of each assumed rule that applies to one term only.
    pub(super) ground: Vec<Term>,
    /// The names of the variables in the heap.
    pub(super) names: Vec<Name>,
    pub(super) diagrams: boolean::Cache,
}

/// A state of a [`Store`] to go back to.
pub(crate) struct StoreMark {
    heap: heap::Mark,
    names: usize,
}

impl Store {
    /// A store that knows no operator yet.
    pub fn new() -> Store {
        let diagrams = boolean::Cache::default();
        Store { heap: Heap::new(), ops: Vec::new(), ground: Vec::new(), names: Vec::new(), diagrams }
    }

    pub fn op_count(&self) -> usize {
        self.ops.len()
    }

    /// Takes in the overlay's new operators, and the new usage of those in `changed`.
    /// Tells whether nodes that exist would now be built with other flags.
    pub fn update_ops(&mut self, overlay: Overlay, changed: &[Op]) -> bool {
        let mut changes_flags = false;
        for &op in changed {
            if let Some(state) = self.ops.get_mut(op.0 as usize) {
                let new = OpState { identity: state.identity, constant: state.constant, ..OpState::new(overlay, op) };
                changes_flags |= (new.flags, new.route) != (state.flags, state.route);
                *state = new;
            }
        }
        let new_ops = (self.ops.len()..overlay.usage.len()).map(|index| Op(index as u32));
        self.ops.extend(new_ops.map(|op| OpState::new(overlay, op)));
        changes_flags
    }

    pub fn mark(&mut self) -> StoreMark {
        StoreMark { heap: self.heap.mark(), names: self.names.len() }
    }

    /// Returns to `mark`, at which `overlay` was in force. `changed` are the operators that differ.
    pub fn go_back(&mut self, overlay: Overlay, mark: &StoreMark, changed: &[Op]) {
        self.heap.go_back(&mark.heap);
        self.names.truncate(mark.names);
        self.ops.truncate(overlay.usage.len());
        self.ground.truncate(overlay.lowered.rules.len());
        self.update_ops(overlay, changed);
        forget_terms(&mut self.ops, &mut self.diagrams, self.heap.len());
    }

    /// Forgets what is known of each term that has an affected operator in it.
    pub fn void(&mut self, is_affected: impl Fn(Op) -> bool) {
        void(&mut self.heap, &self.ops, is_affected);
        self.diagrams.clear();
    }
}

/// Drops the shortcuts to nodes from `first` on, which have moved or gone.
pub(super) fn forget_terms(ops: &mut [OpState], diagrams: &mut boolean::Cache, first: usize) {
    diagrams.clear();
    for state in ops.iter_mut().filter(|state| state.constant.0 as usize >= first) {
        state.constant = Term::NONE;
    }
}

/// Gives each affected node the flags that it would get if it were built now.
fn void(heap: &mut Heap, ops: &[OpState], is_affected: impl Fn(Op) -> bool) {
    heap.reset_nodes(is_affected, |heap, node| {
        let state = &ops[heap.op(node).0 as usize];
        let own = if state.route == Route::Inert { NORMAL } else { 0 };
        let args = heap.args(node).iter().map(|&arg| heap.flags(arg));
        args.fold(state.flags | own, |flags, arg| flags & (arg | !NORMAL) | arg & INHERITED)
    });
}

impl Machine<'_> {
    /// Builds the identities of the operators from `first_op` on, and the left sides of new ground rules.
    pub(crate) fn build_fixed_terms(&mut self, first_op: usize) {
        self.ops[Op::TRUE.0 as usize].constant = Term::TRUE;
        self.ops[Op::FALSE.0 as usize].constant = Term::FALSE;
        let symbols = self.symbols;
        for index in first_op..self.ops.len() {
            if !self.ops[index].free
                && let Some(identity) = &symbols.op(Op(index as u32)).theory.identity
            {
                self.ops[index].identity = self.quote(identity);
            }
        }
        let rules = &self.overlay.lowered.rules;
        let mut new_rules: Vec<usize> = (self.ground.len()..rules.len()).rev().collect();
        // Older terms print first, and this order keeps the terms of one operator together.
        new_rules.sort_by_key(|&index| rules[index].source.op());
        self.ground.resize(rules.len(), Term::NONE);
        for index in new_rules.into_iter().filter(|&index| rules[index].plan.is_none()) {
            self.ground[index] = self.quote(&rules[index].source.lhs);
        }
    }

    /// Forgets the normal forms that earlier questions left, so that all is worked out again.
    pub(super) fn start_afresh(&mut self) {
        if std::mem::take(&mut self.has_inherited) {
            void(&mut self.heap, &self.ops, |_| true);
            self.diagrams.clear();
        }
    }

    /// Whether later questions may use the normal forms of this one. They may not if a reduction
    /// left a trace beside its result, which they would miss, or followed other rules than theirs.
    pub(crate) fn is_reusable(&self) -> bool {
        !self.doubted && !self.behaving && !self.has_searched
    }

    pub(crate) fn into_store(mut self) -> Store {
        if self.has_traced {
            for (state, usage) in self.ops.iter_mut().zip(self.overlay.usage) {
                state.route = usage.route;
            }
        }
        Store { heap: self.heap, ops: self.ops, ground: self.ground, names: self.names, diagrams: self.diagrams }
    }
}
