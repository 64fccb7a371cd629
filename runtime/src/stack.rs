//! Room for deep recursion: when the stack runs low, work goes on on a new one.

/// The size of a new stack. Threads that load or check files should start with one as large.
pub const SIZE: usize = 48 << 20;
/// Room for recursion that is not guarded, which the nesting limit on source terms bounds.
const RESERVE: usize = 32 << 20;
/// The most that a machine leaves unused for the walks over one rule, which have no guard.
const RED_ZONE: usize = 8 << 20;

#[inline(always)]
pub(crate) fn position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

/// The address below which a machine must move to a new stack. It uses half of a small one.
pub(crate) fn floor() -> usize {
    match switch::remaining() {
        Some(remaining) => position() - remaining + RED_ZONE.min(remaining / 2),
        None => usize::MAX,
    }
}

/// Runs `work` on a new stack, unless the system has no memory for one.
pub(crate) fn on_new<R: Send>(work: impl FnOnce() -> R + Send) -> Option<R> {
    switch::on_new(work)
}

/// Runs `work` on a stack that has room for the deepest source term.
pub fn with_room<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    match switch::remaining() {
        Some(RESERVE..) => work(),
        _ => on_new(work).expect("the system has no memory for a stack"),
    }
}

/// Changes stacks within one thread.
#[cfg(feature = "stacker")]
mod switch {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    pub use stacker::remaining_stack as remaining;

    pub fn on_new<R>(work: impl FnOnce() -> R) -> Option<R> {
        let mut has_started = false;
        let start = || {
            has_started = true;
            work()
        };
        // `stacker` panics if it gets no memory.
        match catch_unwind(AssertUnwindSafe(|| stacker::grow(super::SIZE, start))) {
            Ok(result) => Some(result),
            Err(payload) if has_started => resume_unwind(payload),
            Err(_) => None,
        }
    }
}

/// Starts a thread for each stack. A generated test needs few, and `stacker` is slow to build.
#[cfg(not(feature = "stacker"))]
mod switch {
    use std::cell::Cell;
    use std::{panic, thread};

    use super::{SIZE, position};

    thread_local! {
        /// The lowest address of this thread's stack, if it was started here.
        static END: Cell<Option<usize>> = const { Cell::new(None) };
    }

    pub fn remaining() -> Option<usize> {
        END.get().map(|end| position().saturating_sub(end))
    }

    pub fn on_new<R: Send>(work: impl FnOnce() -> R + Send) -> Option<R> {
        let start = || {
            END.set(Some(position().saturating_sub(SIZE)));
            work()
        };
        thread::scope(|scope| {
            let thread = thread::Builder::new().stack_size(SIZE).spawn_scoped(scope, start).ok()?;
            Some(thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
        })
    }
}
