//! Checks the steps of a proof that reduction takes on trust.
//!
//! Each `:goal` ([`goals`]) and each group of blocks with one conclusion ([`scores`]) is read as a
//! theorem, and its cases are checked ([`cover`]). Then [`lemmas`] links the theorems, and where a
//! check is still open, [`witness`] looks for a counterexample.

mod block;
mod bounds;
mod bridge;
pub(crate) mod cover;
pub(crate) mod fact;
mod goals;
mod leaves;
mod lemmas;
mod order;
mod report;
mod scores;
pub(crate) mod shapes;
pub(crate) mod spec;
mod splits;
pub(crate) mod theorem;
pub(crate) mod trust;
mod witness;

use std::sync::Arc;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::Limits;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::Executable;
use crate::modules::{Id, Module};
use crate::parallel;
use crate::plan::{Case, Plan};
use crate::source::Span;
use block::Block;
use spec::Spec;
use theorem::Theorem;
use trust::Trust;

/// How many rewrites [`tests`] spends on a closed term, which has nothing to audit but its use of `==`.
const MOST_CLOSED_REWRITES: u64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Verified,
    /// We cannot tell.
    Assumed,
    Refuted,
}

impl Standing {
    pub fn name(self) -> &'static str {
        match self {
            Standing::Verified => "verified",
            Standing::Assumed => "assumed",
            Standing::Refuted => "refuted",
        }
    }
}

/// The result of one check.
#[derive(Clone, Debug)]
pub struct Finding {
    /// `exhaustive`, `fresh`, `well-founded`, `lemma`, `coverage`, `contradiction` or `equality`.
    pub check: &'static str,
    pub standing: Standing,
    pub span: Span,
    /// It may have several lines, with a witness or a block to paste.
    pub message: String,
    /// The reason in the `@trust` comment that accepts it.
    pub trusted: Option<Span>,
}

impl Finding {
    pub fn fails(&self, strict: bool) -> bool {
        self.standing == Standing::Refuted || (strict && self.standing == Standing::Assumed && self.trusted.is_none())
    }
}

#[derive(Default)]
pub struct Audit {
    /// In source order.
    pub findings: Vec<Finding>,
    assumptions: String,
}

/// The modules and the Boolean reductions of a plan.
struct Subject<'p> {
    plan: &'p Plan,
    specs: FxHashMap<Id<Module>, Arc<Spec>>,
    groups: Vec<Vec<Block<'p>>>,
}

impl<'p> Subject<'p> {
    fn new(plan: &'p Plan, limits: Limits) -> Subject<'p> {
        let claims = plan.reductions().map(|reduction| (reduction, &plan.cases[reduction.case]));
        let claims: Vec<_> = claims.filter(|(reduction, case)| block::is_claim(reduction, case)).collect();
        let flats = claims.iter().map(|(_, case)| &case.flat).chain(plan.proofs().map(|proof| &proof.flat));
        let flats: FxHashMap<Id<Module>, Arc<Executable>> =
            flats.map(|flat| (flat.module.clone(), flat.clone())).collect();
        let specs =
            parallel::map(flats.into_iter().collect(), |(module, flat)| (module, Arc::new(Spec::new(flat, limits))));
        let specs: FxHashMap<Id<Module>, Arc<Spec>> = specs.into_iter().collect();
        let blocks =
            parallel::map(claims, |(reduction, case)| Block::read(reduction, case, specs[&case.flat.module].clone()));
        Subject { plan, specs, groups: scores::groups(blocks) }
    }

    /// The theorems with all their checks, in source order. A leaf without an outcome counts as failed.
    fn audit(self, outcomes: &[Option<&Outcome>]) -> Vec<Theorem<'p>> {
        let (plan, specs) = (self.plan, &self.specs);
        let mut theorems = parallel::map(plan.proofs().collect(), |proof| {
            goals::theorem(plan, proof, specs[&proof.flat.module].clone(), outcomes)
        });
        theorems.extend(parallel::map(self.groups, |blocks| scores::theorem(plan, blocks, outcomes)));
        theorems.sort_by_key(|theorem| source_order(plan, &theorem.span));
        let mut modules = FxHashSet::default();
        for theorem in theorems.iter_mut().filter(|it| it.is_finished && modules.insert(it.context.spec.key())) {
            leaves::check_consistency(theorem);
        }
        // A gap that the user has accepted does not keep a theorem from serving as a lemma.
        let trust = Trust::new(&plan.files);
        trust.apply(&mut theorems);
        lemmas::check(&mut theorems);
        parallel::map(theorems.iter_mut().collect(), Theorem::try_to_refute);
        trust.apply(&mut theorems);
        theorems
    }
}

fn source_order(plan: &Plan, span: &Span) -> (Option<usize>, u32) {
    (plan.files.iter().position(|file| Arc::ptr_eq(&file.source, &span.source)), span.start)
}

impl Audit {
    /// `outcomes` has one entry for each of the plan's cases.
    pub fn new(plan: &Plan, outcomes: &[Outcome], limits: Limits) -> Audit {
        let theorems = Subject::new(plan, limits).audit(&outcomes.iter().map(Some).collect::<Vec<Option<&Outcome>>>());
        let assumptions = report::assumptions(&theorems);
        let mut findings: Vec<Finding> = theorems.into_iter().flat_map(|it| it.checks).map(|it| it.finding).collect();
        findings.sort_by_key(|finding| source_order(plan, &finding.span));
        Audit { findings, assumptions }
    }

    /// For each theorem, what it rests on.
    pub fn assumptions(&self) -> String {
        self.assumptions.clone()
    }
}

/// The audit as further tests for a generated crate.
pub fn tests(plan: &Plan, limits: Limits, strict: bool) -> Vec<Case> {
    cafe_runtime::stack::with_room(|| {
        let subject = Subject::new(plan, limits);
        let mut needed: Vec<Option<Limits>> = vec![None; plan.cases.len()];
        for group in &subject.groups {
            let rewrites = if group.iter().any(Block::is_symbolic) { u64::MAX } else { MOST_CLOSED_REWRITES };
            let limits = Limits { rewrites: limits.rewrites.min(rewrites), ..limits };
            group.iter().for_each(|block| needed[block.index] = Some(limits));
        }
        let outcomes = parallel::map(plan.cases.iter().zip(needed).collect(), |(case, limits)| {
            limits.map(|limits| case.run(limits)).or_else(|| case.known.clone())
        });
        report::tests(&subject.audit(&outcomes.iter().map(Option::as_ref).collect::<Vec<_>>()), strict)
    })
}
