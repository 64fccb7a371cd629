//! Reads the input again with new lines in it, and checks it as `cafe check --strict` does.

use std::ops::Range;
use std::sync::Arc;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::tree::Name;

use crate::audit::{Audit, Depth};
use crate::parallel;
use crate::plan::{Case, Plan};
use crate::prove::command::Request;
use crate::prove::command::place::Insertion;
use crate::session::{Files, Session};
use crate::source::{Source, Span};
use crate::syntax::parse;

/// A stretch of a source with new text at both ends, and maybe within.
pub struct Patch {
    pub source: Arc<Source>,
    /// In order.
    pub insertions: Vec<Insertion>,
}

/// Where a patch lies once all are made.
struct Region {
    file: Name,
    bytes: Range<usize>,
}

impl Region {
    fn has(&self, span: &Span) -> bool {
        span.source.name == self.file && self.bytes.contains(&(span.start as usize))
    }
}

/// The input with patches.
pub struct Trial<'t> {
    request: &'t Request<'t>,
    plan: Plan,
    regions: Vec<Region>,
}

impl<'t> Trial<'t> {
    pub fn new(request: &'t Request<'t>, patches: &[Patch]) -> Trial<'t> {
        let mut files = Files::default();
        let mut regions: Vec<Region> =
            patches.iter().map(|patch| Region { file: patch.source.name, bytes: 0..0 }).collect();
        for file in &request.plan.files {
            let source = &file.source;
            let own = patches.iter().enumerate().filter(|(_, patch)| Arc::ptr_eq(&patch.source, source));
            let mut ends: Vec<(usize, bool, &Insertion)> = Vec::new();
            for (index, patch) in own {
                ends.extend(patch.insertions.iter().enumerate().map(|(place, new)| (index, place == 0, new)));
            }
            if ends.is_empty() {
                files.insert(file.clone());
                continue;
            }
            ends.sort_by_key(|(_, _, insertion)| insertion.at);
            let mut text = String::new();
            let mut copied = 0;
            for (index, is_first, insertion) in ends {
                text += &source.text[copied..insertion.at];
                copied = insertion.at;
                if is_first {
                    regions[index].bytes.start = text.len();
                }
                text += &insertion.text;
                regions[index].bytes.end = text.len();
            }
            text += &source.text[copied..];
            files.insert(Arc::new(parse(Source::new(&source.path, text))));
        }
        let mut session = Session::with_files(request.options, files);
        session.load(request.paths);
        Trial { request, plan: session.finish(), regions }
    }

    fn run(&self, cases: Vec<&Case>) -> Vec<Outcome> {
        let limits = self.request.options.limits;
        parallel::map(cases, |case| case.run(limits))
    }

    /// For each patch: whether its last reduction gives `false`.
    pub fn refutes(&self) -> Vec<bool> {
        let gives_false = |region: &Region| {
            let case = self.plan.cases.iter().rfind(|case| region.has(&case.span));
            self.run(Vec::from_iter(case)).first().is_some_and(|outcome| outcome.result == "false")
        };
        self.regions.iter().map(gives_false).collect()
    }

    /// For each patch: why what it proves is not accepted, if it is not.
    pub fn objections(&self) -> Vec<Option<String>> {
        let errors: Vec<_> = self.plan.diagnostics.iter().filter(|diagnostic| diagnostic.is_error).collect();
        if let Some(first) = errors.first() {
            let error_in =
                |region: &Region| errors.iter().find(|error| error.span().is_some_and(|span| region.has(span)));
            let is_placed = self.regions.iter().any(|region| error_in(region).is_some());
            let objection = |region| {
                let error = error_in(region).or((!is_placed).then_some(first))?;
                Some(format!("it cannot be read back: {}", error.message))
            };
            return self.regions.iter().map(objection).collect();
        }
        let outcomes = self.run(self.plan.cases.iter().collect());
        let audit = Audit::to_depth(&self.plan, &outcomes, self.request.options.limits, Depth::Kernel);
        let objection = |region: &Region| {
            let mut leaves =
                self.plan.cases.iter().zip(&outcomes).filter(|(case, _)| region.has(&case.span)).peekable();
            if leaves.peek().is_none() {
                return Some("it has no leaves".into());
            }
            if let Some((case, outcome)) = leaves.find(|(_, outcome)| !outcome.status.holds()) {
                return Some(format!("the leaf {} stops at {}", case.name, outcome.result));
            }
            if let Some(finding) =
                audit.findings.iter().find(|finding| finding.fails(true) && region.has(&finding.span))
            {
                return Some(format!(
                    "the check `{}` is {}: {}",
                    finding.check,
                    finding.standing.name(),
                    finding.message
                ));
            }
            let rulings: Vec<_> = audit.theorems.iter().filter(|ruling| region.has(&ruling.span)).collect();
            let is_certified = !rulings.is_empty() && rulings.iter().all(|ruling| ruling.is_certified());
            (!is_certified).then(|| "the kernel has not certified it".into())
        };
        self.regions.iter().map(objection).collect()
    }
}
