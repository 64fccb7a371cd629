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

/// How many neighbours one job takes: enough to share most work, and few enough to keep all cores busy.
const RUN: usize = 48;

/// Maps runs of neighbouring items in order, and joins the results. The runs do not depend on the number of cores.
pub fn map_runs<T: Send, R: Send>(items: Vec<T>, work: impl Fn(Vec<T>) -> Vec<R> + Sync) -> Vec<R> {
    let mut items = items.into_iter();
    let runs = std::iter::repeat_with(|| Vec::from_iter(items.by_ref().take(RUN))).take_while(|run| !run.is_empty());
    let mut runs = map(runs.collect(), work);
    let mut results = Vec::with_capacity(runs.iter().map(Vec::len).sum());
    runs.iter_mut().for_each(|run| results.extend(std::mem::take(run)));
    results
}
