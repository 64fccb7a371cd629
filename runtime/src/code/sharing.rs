//! The occurrences of a variable in a rule are one term: reducing one of them reduces them all.

use crate::code::{Expr, Route, Slot, Usage};

/// Marks the lazy occurrences that come after a reduction of their variable. `forced` holds the slots reduced so far.
pub(super) fn share_with_later(expr: &mut Expr, forced: &mut Vec<Slot>) {
    match expr {
        Expr::Force(slot) => forced.push(*slot),
        Expr::Var(slot) if forced.contains(slot) => *expr = Expr::Shared(*slot),
        _ => expr.parts_mut().iter_mut().for_each(|part| share_with_later(part, forced)),
    }
}

/// Reduces a lazy occurrence at once if a later argument is sure to reduce it before any equation looks at it.
/// Gives the slots that `expr` is sure to reduce.
pub(super) fn share_with_earlier(expr: &mut Expr, usage: &[Usage]) -> Vec<Slot> {
    match expr {
        Expr::Force(slot) => vec![*slot],
        Expr::Call(_, args) => {
            let mut later = Vec::new();
            for arg in args.iter_mut().rev() {
                let own = share_with_earlier(arg, usage);
                if !later.is_empty() {
                    force_held(arg, &later, usage);
                }
                later.extend(own);
                later.sort_unstable();
                later.dedup();
            }
            later
        }
        // Of the parts of a choice, only the first is sure to run.
        Expr::If(_) | Expr::Shortcut(..) => {
            let mut parts: Vec<Vec<Slot>> =
                expr.parts_mut().iter_mut().map(|part| share_with_earlier(part, usage)).collect();
            parts.swap_remove(0)
        }
        _ => Vec::new(),
    }
}

/// Reduces those occurrences of `slots` that are only put into a term.
fn force_held(expr: &mut Expr, slots: &[Slot], usage: &[Usage]) {
    let only_builds = |usage: &Usage| !usage.equations && usage.route != Route::Primitive;
    match expr {
        Expr::Var(slot) if slots.contains(slot) => *expr = Expr::Force(*slot),
        Expr::Call(op, _) if !only_builds(&usage[op.0 as usize]) => {}
        Expr::Call(_, args) | Expr::Quote(_, args) => args.iter_mut().for_each(|arg| force_held(arg, slots, usage)),
        _ => {}
    }
}
