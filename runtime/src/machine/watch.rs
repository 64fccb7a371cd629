//! Observation of a reduction, for profiles, traces and explanations. It costs nothing while off.

use crate::code::Route;
use crate::heap::Term;
use crate::machine::limits::Meter;
use crate::machine::{Limits, Machine};

/// How often one axiom was used.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Count {
    /// Matches whose condition did not hold.
    pub refused: u64,
    pub fired: u64,
}

/// One rewrite.
#[derive(Clone, Copy, Debug)]
pub struct TraceStep {
    /// How many rewrites were in progress around it.
    pub depth: usize,
    pub axiom: u32,
    pub redex: Term,
    /// The normal form of the redex, or [`Term::NONE`] if the reduction stopped first.
    pub result: Term,
}

/// An equation that matched but whose condition was neither true nor false.
#[derive(Clone, Copy, Debug)]
pub struct Blocked {
    pub axiom: u32,
    pub redex: Term,
    pub condition: Term,
}

/// What has been observed so far.
#[derive(Default)]
pub struct Watch {
    /// By axiom number.
    pub counts: Vec<Count>,
    pub steps: Vec<TraceStep>,
    pub blocked: Vec<Blocked>,
    /// How many steps and blocked equations to keep; with none, only counts are kept.
    capacity: usize,
    /// The terms whose rules are being tried, outermost first.
    pub(super) redexes: Vec<Term>,
}

impl Watch {
    pub(super) fn note_fired(&mut self, axiom: u32) {
        self.counts[axiom as usize].fired += 1;
        if let Some(&redex) = self.redexes.last().filter(|_| self.steps.len() < self.capacity) {
            self.steps.push(TraceStep { depth: self.redexes.len() - 1, axiom, redex, result: Term::NONE });
        }
    }

    pub(super) fn note_refused(&mut self, axiom: u32, condition: Term) {
        self.counts[axiom as usize].refused += 1;
        if let Some(&redex) =
            self.redexes.last().filter(|_| condition != Term::FALSE && self.blocked.len() < self.capacity)
        {
            self.blocked.push(Blocked { axiom, redex, condition });
        }
    }
}

impl Machine<'_> {
    /// Starts counting the uses of each axiom, and records the first `steps` rewrites.
    pub fn watch(&mut self, steps: usize) {
        self.start_afresh();
        let counts = vec![Count::default(); self.overlay.program.origins.len() + self.overlay.assumptions.len()];
        self.watch = Some(Box::new(Watch { counts, capacity: steps, ..Watch::default() }));
        self.meter.next_check = 0;
        if steps > 0 {
            // Recorded terms must stay where they are, and only the general route builds each redex.
            self.threshold = usize::MAX;
            self.has_traced = true;
            for state in self.ops.iter_mut().filter(|state| state.route == Route::Plain) {
                state.route = Route::General;
            }
        }
    }

    /// Ends the watch and gives what it saw.
    pub fn unwatch(&mut self) -> Watch {
        let mut watch = *self.watch.take().unwrap_or_default();
        watch.steps.iter_mut().for_each(|step| step.result = self.heap.normal_form(step.redex));
        watch
    }

    /// Starts the limits afresh, so that what was seen before a limit can still be printed.
    pub fn renew(&mut self, limits: Limits) {
        self.meter = Meter::new(limits);
    }

    pub(super) fn is_tracing(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.capacity > 0)
    }
}
