//! Decides when the editor gets which diagnostics.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::cli::lsp::checker::{Report, Stage};
use crate::cli::lsp::documents::Snapshot;
use crate::cli::lsp::transport;

/// An unfinished report waits until this long after its first stage, so that a quick check makes no flicker.
const PATIENCE: Duration = Duration::from_millis(60);

#[derive(Default)]
pub struct Publisher {
    /// The latest report for each file that is run.
    reports: BTreeMap<PathBuf, Report>,
    held: Option<Report>,
    /// When the check that is running gave its first report.
    started: Option<Instant>,
}

impl Publisher {
    /// When to call [`Publisher::release`].
    pub fn due(&self) -> Option<Instant> {
        self.held.as_ref().and(self.started).map(|started| started + PATIENCE)
    }

    pub fn receive(&mut self, report: Report, snapshot: &Snapshot) {
        if report.edit != snapshot.edit {
            return;
        }
        let is_final = report.stage == Stage::Final;
        self.held = Some(report);
        self.started.get_or_insert_with(Instant::now);
        if is_final {
            self.release(snapshot);
            self.started = None;
        }
    }

    pub fn release(&mut self, snapshot: &Snapshot) {
        let Some(report) = self.held.take().filter(|report| self.is_news(report)) else { return };
        let root = report.root.clone();
        let mut touched: BTreeSet<PathBuf> = report.diagnostics.keys().cloned().collect();
        touched
            .extend(self.reports.insert(root.clone(), report).into_iter().flat_map(|old| old.diagnostics.into_keys()));
        touched.retain(|path| !self.reports.contains_key(path));
        touched.iter().chain([&root]).for_each(|path| self.publish(path, snapshot));
        self.drop_unused(snapshot);
    }

    /// A report that has found nothing so far would say too early that all is well, unless it clears a mark that
    /// its stages would have made again.
    fn is_news(&self, report: &Report) -> bool {
        let made_by = |diagnostic: &Value| match diagnostic["code"].as_str() {
            Some("input") => Stage::Loaded,
            Some("reduction" | "goal" | "leaf") => Stage::Reduced,
            _ => Stage::Final,
        };
        let mut old = self.reports.get(&report.root).into_iter().flat_map(|old| old.diagnostics.values().flatten());
        report.stage == Stage::Final || !report.diagnostics.is_empty() || old.any(|mark| made_by(mark) <= report.stage)
    }

    pub fn start_over(&mut self, snapshot: &Snapshot) {
        self.held = None;
        self.started = None;
        self.drop_unused(snapshot);
    }

    /// Takes back what was said of files that have nothing to do with an open one.
    fn drop_unused(&mut self, snapshot: &Snapshot) {
        let mut touched = BTreeSet::new();
        self.reports.retain(|root, report| {
            let is_used = report.reads.iter().any(|read| snapshot.documents.contains_key(read));
            if !is_used {
                touched.extend(report.diagnostics.keys().chain([root]).cloned());
            }
            is_used
        });
        touched.iter().for_each(|path| self.publish(path, snapshot));
    }

    /// A file that is run itself shows what that run finds. Any other shows what those that read it find.
    fn publish(&self, path: &Path, snapshot: &Snapshot) {
        let own = self.reports.get(path);
        let mut diagnostics: Vec<&Value> = Vec::new();
        for report in own.into_iter().chain(self.reports.values().filter(|_| own.is_none())) {
            let known = diagnostics.len();
            for diagnostic in report.diagnostics.get(path).into_iter().flatten() {
                if !diagnostics[..known].contains(&diagnostic) {
                    diagnostics.push(diagnostic);
                }
            }
        }
        let mut params = json!({"uri": snapshot.uri(path), "diagnostics": diagnostics});
        let is_current = own.is_some_and(|report| report.edit == snapshot.edit);
        if let Some(version) = snapshot.documents.get(path).and_then(|document| document.version).filter(|_| is_current)
        {
            params["version"] = version.into();
        }
        transport::notify("textDocument/publishDiagnostics", params);
    }
}
