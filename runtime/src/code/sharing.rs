//! The occurrences of a variable in a rule are one term: reducing one of them reduces them all.

use crate::code::{Expr, Slot, Usage};
use crate::signature::{Op, Symbols};

/// Marks the lazy occurrences that come after a reduction of their variable. `forced` holds the slots reduced so far.
pub(super) fn share_with_later(expr: &mut Expr, forced: &mut Vec<Slot>) {
    match expr {
        Expr::Force(slot) => forced.push(*slot),
        Expr::Var(slot) if forced.contains(slot) => *expr = Expr::Shared(*slot),
        _ => expr.parts_mut().iter_mut().for_each(|part| share_with_later(part, forced)),
    }
}

/// Reduces a lazy occurrence at once if another argument will reduce it before any equation looks at it.
pub(super) struct Anticipation<'a> {
    pub symbols: Symbols<'a>,
    pub usage: &'a [Usage],
}

impl Anticipation<'_> {
    /// Gives the slots that `expr` is sure to reduce.
    pub fn share_with_earlier(&self, expr: &mut Expr) -> Vec<Slot> {
        match expr {
            Expr::Force(slot) => vec![*slot],
            Expr::Call(op, args) => self.share_among(*op, args),
            // Of the parts of a choice, only the first is sure to run.
            Expr::If(_) | Expr::Shortcut(..) => {
                let mut parts: Vec<Vec<Slot>> =
                    expr.parts_mut().iter_mut().map(|part| self.share_with_earlier(part)).collect();
                parts.swap_remove(0)
            }
            _ => Vec::new(),
        }
    }

    fn share_among(&self, op: Op, args: &mut [Expr]) -> Vec<Slot> {
        let postponed = self.postponed(op, args);
        let mut later = Vec::new();
        for arg in args.iter_mut().rev() {
            let own = self.share_with_earlier(arg);
            self.force_held(arg, &later);
            if matches!(arg, Expr::Call(..)) {
                self.force_held(arg, &postponed);
            }
            later.extend(own);
            later.sort_unstable();
            later.dedup();
        }
        later
    }

    /// The variables among `args` that the strategy of `op` reduces once its equations have failed.
    fn postponed(&self, op: Op, args: &[Expr]) -> Vec<Slot> {
        let strategy = self.symbols.op(op).strategy.as_ref();
        let slot = |(arg, number): (&Expr, i32)| match arg {
            Expr::Var(slot) if strategy.is_none_or(|entries| entries.contains(&number)) => Some(*slot),
            _ => None,
        };
        args.iter().zip(1..).filter_map(slot).collect()
    }

    /// Reduces those occurrences of `slots` that are only put into a term.
    fn force_held(&self, expr: &mut Expr, slots: &[Slot]) {
        match expr {
            _ if slots.is_empty() => {}
            Expr::Var(slot) if slots.contains(slot) => *expr = Expr::Force(*slot),
            Expr::Call(op, _) if self.usage[op.0 as usize].equations || self.symbols.op(*op).builtin.is_some() => {}
            Expr::Call(_, args) | Expr::Quote(_, args) => args.iter_mut().for_each(|arg| self.force_held(arg, slots)),
            _ => {}
        }
    }
}
