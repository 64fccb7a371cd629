//! `--stats` and `--profile`: where the time and the rewrites go.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use cafe_runtime::machine::{Count, Limits};
use cafe_runtime::tree::Origin;
use serde_json::json;

use crate::cli::arguments::Format;
use crate::cli::stages::Stages;
use crate::cli::text::{STRONG, axiom_at, paint};
use crate::cli::verdicts::Verdicts;
use crate::plan::Case;

const SLOWEST_LEAVES: usize = 5;
const BUSIEST_AXIOMS: usize = 15;

pub fn write_stats(verdicts: &Verdicts, stages: &Stages, format: Format, out: &mut impl Write) -> io::Result<()> {
    let rewrites: u64 = verdicts.outcomes.iter().map(|outcome| outcome.rewrites).sum();
    let mut slowest: Vec<_> = verdicts.plan.cases.iter().zip(&verdicts.outcomes).collect();
    slowest.sort_by_key(|(_, outcome)| Reverse(outcome.microseconds));
    let slowest =
        slowest.iter().take(SLOWEST_LEAVES).map(|(case, it)| (case, it.microseconds as f64 / 1e3, it.rewrites));
    let times = stages.0.iter().map(|(name, time)| (name, time.as_micros() as f64 / 1e3));
    if format == Format::Json {
        let stages: Vec<_> = times.map(|(name, time)| json!({"name": name, "ms": time})).collect();
        let slowest: Vec<_> = slowest
            .map(|(case, time, rewrites)| json!({"name": case.name, "ms": time, "rewrites": rewrites}))
            .collect();
        return writeln!(
            out,
            "{}",
            json!({"event": "stats", "stages": stages, "rewrites": rewrites, "slowest": slowest})
        );
    }
    writeln!(out, "{}", paint(STRONG, "stages"))?;
    for (name, time) in times {
        writeln!(out, "{time:>12.1} ms  {name}")?;
    }
    writeln!(out, "{}\n{rewrites:>12}\n{}", paint(STRONG, "rewrites"), paint(STRONG, "slowest leaves"))?;
    for (case, time, rewrites) in slowest {
        writeln!(out, "{time:>12.1} ms  {} at {}, {rewrites} rewrites", case.name, case.leaf.origin)?;
    }
    writeln!(out)
}

/// Reduces a leaf again and counts the uses of each axiom.
fn uses(case: &Case, limits: Limits) -> Vec<(Origin, Count)> {
    case.leaf.with_machine(case.automata().engine(limits), |machine| {
        machine.watch(0);
        // The counts up to a limit are the ones that show the loop.
        let _ = machine.guarded(|machine| case.leaf.evaluate(machine));
        let counts = (0..).zip(machine.unwatch().counts).filter(|(_, count)| *count != Count::default());
        counts.map(|(axiom, count)| (machine.overlay.origin(axiom), count)).collect()
    })
}

pub fn write_profile(verdicts: &Verdicts, stages: &mut Stages, format: Format, out: &mut impl Write) -> io::Result<()> {
    let (plan, mut totals) = (&*verdicts.plan, BTreeMap::<Origin, (u64, u64)>::new());
    let counts = stages.each("profile", plan.cases.iter().collect(), |case| uses(case, verdicts.limits));
    for (origin, count) in counts.into_iter().flatten() {
        let (tried, fired) = totals.entry(origin).or_default();
        (*tried, *fired) = (*tried + count.refused + count.fired, *fired + count.fired);
    }
    let mut busiest = Vec::from_iter(totals);
    busiest.sort_by_key(|&(_, counts)| Reverse(counts));
    if format == Format::Json {
        return busiest.iter().try_for_each(|(Origin { file, line }, (tried, fired))| {
            writeln!(out, "{}", json!({"event": "profile", "file": file, "line": line, "tried": tried, "fired": fired}))
        });
    }
    writeln!(out, "{}", paint(STRONG, format!("{:>12}{:>12}  axiom", "tried", "fired")))?;
    for &(origin, (tried, fired)) in busiest.iter().take(BUSIEST_AXIOMS) {
        writeln!(out, "{tried:>12}{fired:>12}  {origin}  {}", axiom_at(plan, origin))?;
    }
    writeln!(out)
}
