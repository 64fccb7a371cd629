//! Reads proofs as theorems, has the kernel certify them, and explains why it cannot.
//!
//! Each `:goal` ([`goals`]) and each group of blocks with one conclusion ([`scores`]) becomes a statement with a
//! sketch of its proof. [`lemmas`] links the theorems. The checks that are made on the way are quick and only explain:
//! a theorem is certified by [`certificates`] alone, and [`ground`] tests what even a certificate takes on trust.

mod assumptions;
pub(crate) mod cases;
mod certificates;
pub(crate) mod finding;
mod goals;
mod ground;
mod leaves;
mod lemmas;
pub(crate) mod locale;
mod remedies;
mod report;
mod scores;
pub(crate) mod spec;
mod subject;
mod theorem;
pub(crate) mod trust;

pub use finding::{Check, Finding, Standing};
pub use remedies::{Falsehood, Missing, longest_run};
pub use report::{Ruling, Tests, tests};
pub use scores::{Cases, Reading, readings};

use cafe_kernel::Certificate;
use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::Limits;

use crate::parallel;
use crate::plan::Plan;
use certificates::Evidence;
use leaves::Leaves;
use subject::{Subject, source_order};
use theorem::Theorem;

/// How far an audit goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// The quick checks. They certify nothing.
    Checks,
    /// The kernel and the ground tests too.
    Kernel,
}

#[derive(Default)]
pub struct Audit {
    /// In source order.
    pub findings: Vec<Finding>,
    /// One for each theorem, in source order.
    pub theorems: Vec<Ruling>,
    /// Each holds the certified theorems of one module, with their lemmas.
    pub certificates: Vec<Certificate>,
}

/// The theorems of a plan with all their findings.
struct Examination<'p> {
    theorems: Vec<Theorem<'p>>,
    /// For each theorem that is certified.
    evidence: Vec<Option<Evidence>>,
    certificates: Vec<Certificate>,
}

impl<'p> Examination<'p> {
    fn new(subject: Subject<'p>, leaves: &Leaves, depth: Depth) -> Examination<'p> {
        let (mut theorems, trust) = subject.into_theorems(leaves);
        let apply_trust = |theorems: &mut [Theorem]| {
            theorems.iter_mut().flat_map(|theorem| &mut theorem.findings).for_each(|finding| trust.apply(finding));
        };
        // A gap that the user has accepted does not keep a theorem from serving as a lemma.
        apply_trust(&mut theorems);
        lemmas::trace(&mut theorems, &trust);
        theorems.iter_mut().for_each(|theorem| theorem.pin_trusted_instances(&trust));
        apply_trust(&mut theorems);
        parallel::map(theorems.iter_mut().collect(), |theorem| theorem.try_to_refute(depth));
        if depth == Depth::Checks {
            return Examination {
                evidence: theorems.iter().map(|_| None).collect(),
                theorems,
                certificates: Vec::new(),
            };
        }
        let batches = certificates::certify_all(&theorems, &trust);
        let evidence = certificates::judge(&mut theorems, &batches, &trust);
        let certificates = batches.into_iter().map(|batch| batch.certificate);
        Examination { theorems, evidence, certificates: certificates.filter(|kept| !kept.claims.is_empty()).collect() }
    }
}

impl Audit {
    /// The quick checks alone. `outcomes` has one entry for each of the plan's cases.
    pub fn new(plan: &Plan, outcomes: &[Outcome], limits: Limits) -> Audit {
        Audit::to_depth(plan, outcomes, limits, Depth::Checks)
    }

    pub fn to_depth(plan: &Plan, outcomes: &[Outcome], limits: Limits, depth: Depth) -> Audit {
        let leaves = Leaves { cases: &plan.cases, outcomes: outcomes.iter().map(Some).collect(), limits };
        let examination = Examination::new(Subject::new(plan, limits), &leaves, depth);
        let theorems = report::rulings(plan, &examination);
        // This frees the sketches, which is worth sharing out.
        let findings = parallel::map(examination.theorems, |theorem| theorem.findings);
        let mut findings: Vec<Finding> = findings.into_iter().flatten().collect();
        findings.sort_by_key(|finding| source_order(plan, &finding.span));
        Audit { findings, theorems, certificates: examination.certificates }
    }

    /// For each theorem, what it rests on.
    pub fn assumptions(&self) -> String {
        let mut text = String::new();
        for ruling in &self.theorems {
            text += &format!("{}: {}\n", ruling.span.origin(), ruling.statement);
            ruling.grounds.iter().for_each(|line| text += &format!("  {line}\n"));
        }
        text
    }
}
