//! Ends runaway reductions. A limit unwinds to [`Machine::guarded`], so that rules need no error path.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use crate::machine::{Limit, Limits, Machine, Stop};
use crate::stack;
use crate::tree::Origin;

/// How many steps pass between looks at the clock and the memory.
const STRIDE: u64 = 1 << 12;
const RECENT: usize = 64;
const NO_RULE: u32 = u32::MAX;

pub(super) struct Meter {
    pub limits: Limits,
    /// Rewrites so far, with the steps of matching and of Boolean algebra that count as such.
    steps: u64,
    /// Those of `steps` that were not rewrites.
    ticks: u64,
    /// The value of `steps` at which the limits are checked next.
    pub next_check: u64,
    pub depth: u64,
    /// The address below which the stack is too full for another call.
    floor: usize,
    /// Memory outside the heap: further stacks and the tables of searches.
    pub extra_bytes: usize,
    recent: [u32; RECENT],
    deadline: Option<Instant>,
}

impl Meter {
    pub fn new(limits: Limits) -> Meter {
        let timeout = (limits.milliseconds != 0).then(|| Duration::from_millis(limits.milliseconds));
        Meter {
            limits,
            steps: 0,
            ticks: 0,
            next_check: 0,
            depth: 0,
            floor: usize::MAX,
            extra_bytes: 0,
            recent: [NO_RULE; RECENT],
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
        }
    }
}

impl<'a> Machine<'a> {
    /// Runs `work`, which may reduce, within the limits. After a [`Stop`] the machine is spent.
    pub fn guarded<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> Result<R, Stop> {
        self.meter.floor = stack::floor();
        let start = || {
            self.check_cancel();
            work(self)
        };
        catch_unwind(AssertUnwindSafe(start)).map_err(|payload| match payload.downcast::<Stop>() {
            Ok(stop) => *stop,
            Err(panic) => resume_unwind(panic),
        })
    }

    /// Takes time that was spent on the same leaf off the limit. One stride runs all the same, to show what repeats.
    pub(crate) fn deduct(&mut self, spent: Duration) {
        if let Some(deadline) = self.meter.deadline {
            self.meter.deadline = deadline.checked_sub(spent);
            self.meter.next_check = STRIDE.min(self.meter.limits.rewrites);
        }
    }

    /// How many rules have fired.
    pub fn rewrites(&self) -> u64 {
        self.meter.steps - self.meter.ticks
    }

    /// The rewrites and the other steps that count against their limit.
    pub fn steps(&self) -> u64 {
        self.meter.steps
    }

    /// Counts a rewrite by the axiom with this number.
    #[inline]
    pub fn fired(&mut self, number: u32) {
        self.meter.steps += 1;
        self.meter.recent[self.meter.steps as usize % RECENT] = number;
        if self.meter.steps > self.meter.next_check {
            self.check_limits(number);
        }
    }

    /// Counts a step of work that can go on for long without a rewrite.
    #[inline]
    pub(super) fn tick(&mut self) {
        self.meter.ticks += 1;
        self.fired(NO_RULE);
    }

    #[cold]
    fn check_limits(&mut self, number: u32) {
        let (limits, steps) = (self.meter.limits, self.meter.steps);
        self.meter.next_check = (steps + STRIDE).min(limits.rewrites);
        if let Some(watch) = &mut self.watch {
            self.meter.next_check = 0;
            if number != NO_RULE {
                watch.note_fired(number);
            }
        }
        if steps > limits.rewrites {
            self.stop(Limit::Rewrites);
        }
        self.check_memory(0);
        if self.meter.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            self.stop(Limit::Time);
        }
        self.check_cancel();
    }

    fn check_cancel(&mut self) {
        if self.cancel.is_some_and(|flag| flag.is_cancelled()) {
            self.stop(Limit::Cancelled);
        }
    }

    /// Stops unless there is room for `wanted` more bytes.
    pub(super) fn check_memory(&mut self, wanted: usize) {
        if (self.heap.bytes() + self.meter.extra_bytes).saturating_add(wanted) as u64 > self.meter.limits.bytes() {
            self.stop(Limit::Memory);
        }
    }

    #[cold]
    pub(super) fn stop(&mut self, limit: Limit) -> ! {
        let Meter { limits, mut recent, .. } = self.meter;
        recent.sort_unstable();
        let repeats = recent.chunk_by(|a, b| a == b).filter(|run| run.len() > 1 && run[0] != NO_RULE);
        let mut repeating: Vec<Origin> = repeats.map(|run| self.overlay.origin(run[0])).collect();
        repeating.sort_unstable();
        repeating.dedup();
        let value = match limit {
            Limit::Rewrites => limits.rewrites,
            Limit::Depth => limits.depth,
            Limit::States => limits.states,
            Limit::Memory => limits.megabytes,
            Limit::Time => limits.milliseconds,
            Limit::Cancelled => 0,
        };
        resume_unwind(Box::new(Stop { limit, value, repeating }))
    }

    /// Runs a function that may recurse without bound.
    #[inline(always)]
    pub(super) fn nested<R: Send>(&mut self, work: impl FnOnce(&mut Self) -> R + Send) -> R {
        self.meter.depth += 1;
        let is_deep = stack::position() < self.meter.floor || self.meter.depth > self.meter.limits.depth;
        let result = if is_deep { self.on_new_stack(work) } else { work(self) };
        self.meter.depth -= 1;
        result
    }

    #[cold]
    #[inline(never)]
    fn on_new_stack<R: Send>(&mut self, work: impl FnOnce(&mut Self) -> R + Send) -> R {
        if self.meter.depth > self.meter.limits.depth {
            self.stop(Limit::Depth);
        }
        self.check_memory(stack::SIZE);
        let floor = self.meter.floor;
        self.meter.extra_bytes += stack::SIZE;
        let result = stack::on_new(|| {
            self.meter.floor = stack::floor();
            work(self)
        });
        self.meter.extra_bytes -= stack::SIZE;
        self.meter.floor = floor;
        result.unwrap_or_else(|| self.stop(Limit::Memory))
    }
}
