//! Room for deep recursion: when a thread's stack runs low, work goes on in a new thread.

use std::cell::Cell;

/// The size of the first stack, and of those that [`declare`] should be told of.
pub const SIZE: usize = 128 << 20;
/// Room for recursion that is not guarded, which the nesting limit on source terms bounds.
const RESERVE: usize = 32 << 20;

thread_local! {
    /// The address below which this thread must not recurse; the maximum if its size is unknown.
    static FLOOR: Cell<usize> = const { Cell::new(usize::MAX) };
}

#[inline(always)]
pub(crate) fn position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

pub(crate) fn floor() -> usize {
    FLOOR.get()
}

/// Records that the calling thread has just started, with a stack of `size` bytes.
pub fn declare(size: usize) {
    FLOOR.set(position().saturating_sub(size - RESERVE));
}

/// Runs `work` on a new stack of `size` bytes while this thread waits.
pub(crate) fn on_new<R: Send>(size: usize, work: impl FnOnce() -> R + Send) -> std::io::Result<R> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(size).spawn_scoped(scope, || {
            declare(size);
            work()
        })?;
        Ok(thread.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload)))
    })
}

/// Runs `work` on a stack that has room for the deepest source term.
pub fn with_room<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    match position() > floor() {
        true => work(),
        false => on_new(SIZE, work).expect("the system refused a thread"),
    }
}
