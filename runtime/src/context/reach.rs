//! Finds the operators whose normal forms an assumption may change.

use crate::code::{Code, Overlay};
use crate::signature::{Builtin, Op, OpInfo};

/// For each operator, whether reducing one of its applications may call one of `changed`.
pub(super) fn affected(overlay: Overlay, code: &dyn Code, changed: &[Op]) -> Vec<bool> {
    let mut is_affected = vec![false; overlay.usage.len()];
    let mut pending = changed.to_vec();
    while !pending.is_empty() {
        while let Some(op) = pending.pop() {
            if std::mem::replace(&mut is_affected[op.0 as usize], true) {
                continue;
            }
            match code.callers(op) {
                Some(callers) if !is_called_unseen(overlay.symbols.op(op)) => pending.extend(callers),
                _ => return vec![true; is_affected.len()],
            }
            if is_boolean_algebra(op) {
                pending.extend((0..Op::RESERVED).map(Op).filter(|&other| is_boolean_algebra(other)));
            }
        }
        for rule in &overlay.lowered.rules {
            let op = rule.source.op();
            if !is_affected[op.0 as usize] && rule.source.may_call(|called| is_affected[called.0 as usize]) {
                pending.push(op);
            }
        }
        // A variable can match an identity that no term or right side shows.
        let has_affected_identity = |info: &OpInfo| {
            let identity = info.theory.identity.as_deref();
            identity.is_some_and(|tree| tree.any(&mut |part| part.op().is_some_and(|op| is_affected[op.0 as usize])))
        };
        if pending.is_empty() && overlay.symbols.all_ops().any(|(_, info)| has_affected_identity(info)) {
            return vec![true; is_affected.len()];
        }
    }
    is_affected
}

/// Whether the runtime may call the operator where no right side does.
fn is_called_unseen(info: &OpInfo) -> bool {
    info.tag == Some(Builtin::NotFound)
}

/// The runtime computes each of these through the others.
fn is_boolean_algebra(op: Op) -> bool {
    op.is_connective() || op == Op::POLYNOMIAL || op == Op::DECISION
}
