//! The worker that checks each changed document, and then the files that depend on it.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::{Limit, Limits, Stop};
use itertools::Itertools;
use serde_json::Value;

use crate::audit::{Audit, Depth};
use crate::cli::lsp::Event;
use crate::cli::lsp::documents::Snapshot;
use crate::cli::lsp::notes::{self, Note};
use crate::cli::lsp::worker::Worker;
use crate::plan::Case;
use crate::{lint, parallel};

/// Every leaf first gets this many rewrites, so that one that loops hides no other's failure.
const FIRST_REWRITES: u64 = 200_000;

pub struct Check {
    pub snapshot: Snapshot,
    pub changed: Vec<PathBuf>,
}

/// What has been found so far in running one file.
pub struct Report {
    pub edit: u64,
    pub root: PathBuf,
    /// The files that the run has read.
    pub reads: BTreeSet<PathBuf>,
    pub diagnostics: BTreeMap<PathBuf, Vec<Value>>,
    pub stage: Stage,
}

/// How far the run of a file has come.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Stage {
    Parsed,
    Loaded,
    /// Every leaf has its outcome.
    Reduced,
    /// The lints and the kernel have run too.
    Final,
}

struct Checker {
    events: Sender<Event>,
    /// What each file read when it was last checked.
    reads: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
}

pub fn start(threads: Option<usize>, events: Sender<Event>) -> io::Result<Worker<Check>> {
    let mut checker = Checker { events, reads: BTreeMap::new() };
    Worker::start(threads, move |check: Check| checker.check_all(&check.snapshot, &check.changed))
}

/// The outcome of a leaf, if it needs few rewrites.
fn quick_outcome(case: &Case, limits: Limits) -> Option<Outcome> {
    let outcome = case.run(Limits { rewrites: limits.rewrites.min(FIRST_REWRITES), ..limits });
    let is_cut_short = |stop: &Stop| stop.limit == Limit::Rewrites && stop.value == FIRST_REWRITES;
    (!outcome.stop.as_ref().is_some_and(is_cut_short)).then_some(outcome)
}

impl Checker {
    fn check_all(&mut self, snapshot: &Snapshot, changed: &[PathBuf]) {
        let is_current = |_: &PathBuf| !snapshot.is_outdated();
        let edited: Vec<PathBuf> =
            changed.iter().filter(|path| snapshot.documents.contains_key(*path)).cloned().collect();
        for path in edited.iter().cloned().take_while(is_current) {
            self.check(snapshot, &path);
        }
        if snapshot.is_outdated() {
            return;
        }
        let includers = edited.iter().flat_map(|path| snapshot.includers(path));
        let known = snapshot.documents.keys().chain(self.reads.keys()).filter(|path| !edited.contains(path));
        let depends = |path: &&PathBuf| {
            let has_read = |changed| self.reads.get(*path).is_some_and(|reads| reads.contains(changed));
            changed.iter().any(has_read) || snapshot.inputs(path).files.keys().any(|read| changed.contains(read))
        };
        let dependents: Vec<PathBuf> = known.unique().filter(depends).cloned().chain(includers).unique().collect();
        for path in dependents.into_iter().filter(|path| !edited.contains(path)).take_while(is_current) {
            self.check(snapshot, &path);
        }
        self.reads.retain(|_, reads| reads.iter().any(|read| snapshot.documents.contains_key(read)));
        let _ = self.events.send(Event::Checked(snapshot.edit));
    }

    /// Reports after each stage, as the next may take long.
    fn check(&mut self, snapshot: &Snapshot, root: &Path) {
        let options = snapshot.options();
        let limits = options.limits;
        let inputs = snapshot.inputs(root);
        let mut reads: BTreeSet<PathBuf> = inputs.files.keys().cloned().collect();
        let report = |reads: &BTreeSet<PathBuf>, notes: &[&[Note]], stage: Stage| {
            if !snapshot.is_outdated() {
                let diagnostics = notes::by_file(snapshot, notes.iter().copied().flatten());
                let report =
                    Report { edit: snapshot.edit, root: root.into(), reads: reads.clone(), diagnostics, stage };
                let _ = self.events.send(Event::Report(report));
            }
        };
        let Some(file) = inputs.files.get(root) else { return report(&BTreeSet::new(), &[], Stage::Final) };
        report(&reads, &[&file.errors.iter().filter_map(notes::of_diagnostic).collect_vec()], Stage::Parsed);

        let mut plan = snapshot.load(&inputs, &options);
        reads.extend(plan.files.iter().filter_map(|file| snapshot.path(&file.source)));
        let of_input = notes::of_input(snapshot, &plan, file);
        report(&reads, &[&of_input], Stage::Loaded);

        let mut outcomes = parallel::map(plan.cases.iter().collect(), |case| quick_outcome(case, limits));
        if outcomes.iter().any(Option::is_none) {
            report(&reads, &[&of_input, &notes::of_leaves(&plan, &outcomes, limits)], Stage::Loaded);
            outcomes = parallel::map(plan.cases.iter().zip(outcomes).collect(), |(case, known)| {
                known.or_else(|| Some(case.run(limits)))
            });
        }
        if snapshot.is_outdated() {
            return;
        }
        let of_leaves = notes::of_leaves(&plan, &outcomes, limits);
        report(&reads, &[&of_input, &of_leaves], Stage::Reduced);

        let of_lints = lint::check_source(&mut plan, &file.source, limits).iter().map(notes::of_lint).collect_vec();
        if snapshot.is_outdated() {
            return;
        }
        report(&reads, &[&of_input, &of_leaves, &of_lints], Stage::Reduced);

        // After an error, blocks and axioms are missing, and the audit would only say so again.
        let outcomes = outcomes.into_iter().flatten().collect_vec();
        let audit = (!plan.has_errors()).then(|| Audit::to_depth(&plan, &outcomes, limits, Depth::Kernel));
        let of_theorems = audit.map_or_else(Vec::new, |audit| notes::of_audit(&audit, &of_leaves));
        report(&reads, &[&of_input, &of_leaves, &of_theorems, &of_lints], Stage::Final);
        self.reads.insert(root.into(), reads);
    }
}
