//! Work on all cores in the command, and on one in macros and build scripts.

/// Maps `items` in order.
#[cfg(feature = "cli")]
pub fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    use rayon::prelude::*;
    // One item to a job: a leaf may take a million times as long as its neighbour.
    items.into_par_iter().with_max_len(1).map(|item| cafe_runtime::stack::with_room(|| work(item))).collect()
}

/// Maps `items` in order.
#[cfg(not(feature = "cli"))]
pub fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    items.into_iter().map(work).collect()
}
