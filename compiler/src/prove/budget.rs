//! What a search may spend.
//!
//! A search decides by its count of steps alone, so that it finds the same on every machine. The
//! clock and Ctrl-C only cut it short.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// When all searches of a run must end.
#[derive(Clone, Default)]
pub struct Deadline {
    pub at: Option<Instant>,
    /// Set by Ctrl-C.
    pub interrupted: Arc<AtomicBool>,
    /// Set when one search is no longer needed.
    pub withdrawn: Arc<AtomicBool>,
}

impl Deadline {
    /// The same deadline for one search, which can be [withdrawn](Deadline::withdraw) alone.
    pub fn separate(&self) -> Deadline {
        Deadline { withdrawn: Arc::default(), ..self.clone() }
    }

    pub fn withdraw(&self) {
        self.withdrawn.store(true, Ordering::Relaxed);
    }

    pub fn has_passed(&self) -> bool {
        let is_set = |flag: &AtomicBool| flag.load(Ordering::Relaxed);
        is_set(&self.interrupted) || is_set(&self.withdrawn) || self.at.is_some_and(|at| Instant::now() >= at)
    }
}

/// The budget is used up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spent;

/// Steps for one thread. A step is about one rewrite: a release build makes some ten million a second.
pub struct Budget {
    left: Cell<u64>,
    /// Some part of it has been used up.
    has_run_short: Cell<bool>,
    deadline: Deadline,
}

impl Budget {
    pub fn new(steps: u64, deadline: Deadline) -> Budget {
        Budget { left: Cell::new(steps), has_run_short: Cell::new(false), deadline }
    }

    pub fn left(&self) -> u64 {
        self.left.get()
    }

    pub fn deadline(&self) -> &Deadline {
        &self.deadline
    }

    /// Counts work that has been done, and fails if no more may be.
    pub fn spend(&self, steps: u64) -> Result<(), Spent> {
        self.left.set(self.left().saturating_sub(steps));
        if self.is_spent() { Err(Spent) } else { Ok(()) }
    }

    pub fn is_spent(&self) -> bool {
        self.left() == 0 || self.deadline.has_passed()
    }

    /// Whether it or a part of it has been used up, so that a larger one might find more.
    pub fn has_run_short(&self) -> bool {
        self.has_run_short.get() || self.left() == 0
    }

    /// Counts what a part that was granted these steps has used.
    fn settle(&self, granted: u64, left: u64, has_run_short: bool) {
        self.left.set(self.left().saturating_sub(granted - left));
        self.has_run_short.set(self.has_run_short.get() || has_run_short);
    }

    /// Gives `work` at most `steps` of this budget, and counts what it uses.
    pub fn within<R>(&self, steps: u64, work: impl FnOnce(&Budget) -> R) -> R {
        let granted = steps.min(self.left());
        let part = Budget::new(granted, self.deadline.clone());
        let result = work(&part);
        self.settle(granted, part.left(), part.has_run_short());
        result
    }

    /// Maps `items` on all cores, each with at most `steps` of its own, and counts what they use.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, steps: u64, work: impl Fn(T, &Budget) -> R + Sync) -> Vec<R> {
        let granted = steps.min(self.left());
        let deadline = &self.deadline;
        let outcomes = crate::parallel::map(items, |item| {
            let part = Budget::new(granted, deadline.clone());
            let result = work(item, &part);
            (result, part.left(), part.has_run_short())
        });
        outcomes.iter().for_each(|&(_, left, has_run_short)| self.settle(granted, left, has_run_short));
        outcomes.into_iter().map(|(result, ..)| result).collect()
    }
}
