//! A lock that knows which thread holds it.
//!
//! `specs/lock.cafe` specifies it and proves mutual exclusion. `tests/specification.rs` checks that
//! proof, and that this code does what the specification says.

use std::num::NonZeroU64;
use std::sync::atomic::{AtomicU64, Ordering};

/// The name of a thread.
pub type Thread = NonZeroU64;

/// What the specification describes. Each operation is one atomic step.
pub trait Lock: Default {
    /// Takes the lock if it is free, and tells whether it did.
    fn try_lock(&self, thread: Thread) -> bool;
    /// Frees the lock if this thread holds it.
    fn unlock(&self, thread: Thread);
    /// Whether this thread holds the lock.
    fn is_held_by(&self, thread: Thread) -> bool;
}

/// The holder's name in one word.
#[derive(Default)]
pub struct OwnerLock {
    owner: AtomicU64,
}

const NOBODY: u64 = 0;

impl Lock for OwnerLock {
    fn try_lock(&self, thread: Thread) -> bool {
        self.owner.compare_exchange(NOBODY, thread.get(), Ordering::Acquire, Ordering::Relaxed).is_ok()
    }

    fn unlock(&self, thread: Thread) {
        let _ = self.owner.compare_exchange(thread.get(), NOBODY, Ordering::Release, Ordering::Relaxed);
    }

    fn is_held_by(&self, thread: Thread) -> bool {
        self.owner.load(Ordering::Acquire) == thread.get()
    }
}
