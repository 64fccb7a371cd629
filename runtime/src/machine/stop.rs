//! What a reduction may use, and why one was given up.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::tree::Origin;
use crate::wire::{wire_enum, wire_struct};

/// What one leaf may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    pub rewrites: u64,
    /// Calls in progress at once.
    pub depth: u64,
    /// States of one search.
    pub states: u64,
    pub megabytes: u64,
    /// Zero for no limit.
    pub milliseconds: u64,
}
wire_struct!(Limits { rewrites, depth, states, megabytes, milliseconds });

impl Default for Limits {
    fn default() -> Limits {
        Limits { rewrites: 500_000_000, depth: 4_000_000, states: 10_000_000, megabytes: 2048, milliseconds: 0 }
    }
}

impl Limits {
    /// Each limit, in the order of [`Limit`], with the environment variable that sets it for a generated test.
    pub fn variables(&mut self) -> [(&'static str, &mut u64); 5] {
        [
            ("CAFE_MAX_REWRITES", &mut self.rewrites),
            ("CAFE_MAX_DEPTH", &mut self.depth),
            ("CAFE_MAX_STATES", &mut self.states),
            ("CAFE_MAX_MEMORY", &mut self.megabytes),
            ("CAFE_TIMEOUT_MS", &mut self.milliseconds),
        ]
    }

    /// The limit on memory. Terms are 32-bit offsets of words, which ends a heap at 16 GB whatever is set.
    pub(crate) fn bytes(&self) -> u64 {
        self.megabytes.min(15 << 10) << 20
    }

    /// These limits, overridden by those that the environment sets.
    pub fn with_environment(mut self) -> Limits {
        for (name, limit) in self.variables() {
            *limit = std::env::var(name).ok().and_then(|value| value.parse().ok()).unwrap_or(*limit);
        }
        self
    }
}

/// A flag that ends reductions from another thread, as a limit does. Its clones are the same flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Ends the reductions that watch this flag, within a few thousand rewrites, and all later ones.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets reductions run again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

wire_enum! {
    /// One of the [`Limits`], or a [`Cancel`].
    Limit { Rewrites, Depth, States, Memory, Time, Cancelled }
}

impl Limit {
    /// The environment variable that sets it for a generated test.
    pub fn variable(self) -> Option<&'static str> {
        Limits::default().variables().get(self as usize).map(|&(name, _)| name)
    }
}

/// Why a reduction was given up.
#[derive(Clone, Debug, PartialEq)]
pub struct Stop {
    pub limit: Limit,
    pub value: u64,
    /// The axioms that fired more than once in the last steps.
    pub repeating: Vec<Origin>,
}
wire_struct!(Stop { limit, value, repeating });

impl Stop {
    /// The message, with the name of whatever sets the limit.
    pub fn describe(&self, setting: Option<&str>) -> String {
        let unit = match self.limit {
            Limit::Rewrites => "rewrites",
            Limit::Depth => "nested calls",
            Limit::States => "search states",
            Limit::Memory => "MB of memory",
            Limit::Time => "ms",
            Limit::Cancelled => return "cancelled".into(),
        };
        let mut text = format!("stopped at the limit of {} {unit}", self.value);
        text.extend(setting.map(|setting| format!(" ({setting})")));
        for (index, origin) in self.repeating.iter().enumerate() {
            text += &format!("{} {origin}", if index == 0 { "; the axioms that repeat are at" } else { "," });
        }
        text
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(None))
    }
}

impl std::error::Error for Stop {}
