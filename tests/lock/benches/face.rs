//! `cargo bench --bench face`: the time of one call of a typed face on a small term.

use std::hint::black_box;
use std::time::Instant;

use lock_example::Thread;

cafe_macros::cafe! {
    #![expose("NUMBERED-LOCK" as spec)]
    file = "specs/lock.cafe"
}

const CALLS: u32 = 200_000;

fn time<R>(what: &str, call: impl Fn() -> R) {
    let round = |_| {
        let started = Instant::now();
        (0..CALLS / 20).for_each(|_| drop(black_box(call())));
        started.elapsed() / (CALLS / 20)
    };
    let fastest = (0..20).map(round).min().unwrap_or_default();
    println!("{what:<12} {:>6} ns", fastest.as_nanos());
}

fn main() {
    let thread = Thread::MIN;
    let run = spec::unlock(spec::try_lock(spec::fresh(), thread), thread);
    let (busy, holds) = (spec::busy(spec::fresh()), spec::holds(&run, thread));
    time("build", || spec::busy(&run));
    time("one rewrite", || bool::try_from(&busy));
    time("a short run", || bool::try_from(&holds));
}
