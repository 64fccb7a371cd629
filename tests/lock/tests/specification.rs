//! The proof of mutual exclusion, and the Rust lock driven side by side with its specification.

use std::sync::atomic::{AtomicU64, Ordering};

use lock_example::{Lock, OwnerLock, Thread};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestError, TestRunner};

// One test for each leaf of the proofs and each check of their audit, and `mod spec`.
cafe_macros::cafe! {
    #![strict]
    #![expose("NUMBERED-LOCK" as spec)]
    file = "specs/lock.cafe"
}

const THREADS: u64 = 3;

#[derive(Clone, Copy, Debug)]
enum Call {
    TryLock(Thread),
    Unlock(Thread),
}

/// Makes each call on both, and compares its result and then who holds the lock.
fn compare<L: Lock>(calls: &[Call]) -> Result<(), TestCaseError> {
    let (lock, mut run) = (L::default(), spec::fresh());
    for &call in calls {
        match call {
            Call::TryLock(thread) => {
                prop_assert_eq!(lock.try_lock(thread), !bool::try_from(spec::busy(&run))?, "after {}", run);
                run = spec::try_lock(run, thread);
            }
            Call::Unlock(thread) => {
                lock.unlock(thread);
                run = spec::unlock(run, thread);
            }
        }
        for thread in (1..=THREADS).filter_map(Thread::new) {
            let holds = spec::holds(&run, thread);
            prop_assert_eq!(lock.is_held_by(thread), bool::try_from(&holds)?, "{}", holds);
        }
    }
    Ok(())
}

/// Compares on random lists of calls. A failure is shrunk to a shortest list.
fn check<L: Lock>() -> Result<(), TestError<Vec<Call>>> {
    let thread = || (1..=THREADS).prop_filter_map("a thread is not zero", Thread::new);
    let call = prop_oneof![thread().prop_map(Call::TryLock), thread().prop_map(Call::Unlock)];
    let config =
        ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(64) };
    TestRunner::new(config).run(&prop::collection::vec(call, 0..12), |calls| compare::<L>(&calls))
}

#[test]
fn the_lock_follows_its_specification() {
    check::<OwnerLock>().unwrap();
}

/// The planted bug: any thread can free this lock.
#[derive(Default)]
struct CarelessLock(AtomicU64);

impl Lock for CarelessLock {
    fn try_lock(&self, thread: Thread) -> bool {
        self.0.compare_exchange(0, thread.get(), Ordering::SeqCst, Ordering::SeqCst).is_ok()
    }

    fn unlock(&self, _: Thread) {
        self.0.store(0, Ordering::SeqCst);
    }

    fn is_held_by(&self, thread: Thread) -> bool {
        self.0.load(Ordering::SeqCst) == thread.get()
    }
}

#[test]
fn a_lock_that_anyone_can_free_is_caught() {
    let Err(TestError::Fail(_, calls)) = check::<CarelessLock>() else { panic!("the bug went unnoticed") };
    assert!(matches!(calls[..], [Call::TryLock(holder), Call::Unlock(other)] if holder != other), "{calls:?}");
}
