//! What came of every leaf of a plan, from either back end.

use std::sync::Arc;

use cafe_runtime::leaf::{Outcome, Status};
use cafe_runtime::machine::Limits;

use crate::audit::{Audit, Depth};
use crate::cli::stages::Stages;
use crate::cli::text::name_the_flag;
use crate::plan::{Plan, Reduction};
use crate::proof::{NodeId, Proof, ROOT};

pub struct Verdicts {
    pub plan: Arc<Plan>,
    pub limits: Limits,
    pub depth: Depth,
    /// One for each of the plan's cases.
    pub outcomes: Vec<Outcome>,
    pub audit: Audit,
}

impl Verdicts {
    /// Audits the outcomes of a plan.
    pub fn new(
        plan: &Arc<Plan>,
        limits: Limits,
        depth: Depth,
        outcomes: Vec<Outcome>,
        stages: &mut Stages,
    ) -> Verdicts {
        let outcomes: Vec<Outcome> = outcomes.into_iter().map(name_the_flag).collect();
        let audit = stages.run("audit", 0, |_| Audit::to_depth(plan, &outcomes, limits, depth));
        Verdicts { plan: plan.clone(), limits, depth, outcomes, audit }
    }

    pub fn in_process(plan: &Arc<Plan>, limits: Limits, depth: Depth, stages: &mut Stages) -> Verdicts {
        let outcomes = stages.each("check", plan.cases.iter().collect(), |case| case.run(limits));
        Verdicts::new(plan, limits, depth, outcomes, stages)
    }

    /// The indices of the cases that do not hold.
    pub fn failures(&self) -> Vec<usize> {
        (0..self.outcomes.len()).filter(|&index| !self.outcomes[index].status.holds()).collect()
    }

    /// Whether a reduction holds only because an `@expect` comment records its result.
    pub fn is_blessed(&self, reduction: &Reduction) -> bool {
        reduction.expect.is_some() && self.outcomes[reduction.case].status == Status::Evaluated
    }

    pub fn all_hold(&self, strict: bool) -> bool {
        self.outcomes.iter().all(|outcome| outcome.status.holds())
            && !self.audit.findings.iter().any(|finding| finding.fails(strict))
    }

    /// Whether every leaf at and below a goal holds.
    pub fn is_discharged(&self, proof: &Proof, node: NodeId) -> bool {
        let node = &proof.nodes[node];
        self.outcomes[node.cases.clone()].iter().all(|outcome| outcome.status.holds())
            && node.children.iter().all(|&child| self.is_discharged(proof, child))
    }

    pub fn proof_status(&self, proof: &Proof) -> Status {
        let mut outcomes =
            proof.preorder().into_iter().flat_map(|node| &self.outcomes[proof.nodes[node].cases.clone()]);
        match self.is_discharged(proof, ROOT) {
            true => Status::Proved,
            false if outcomes.any(|outcome| outcome.status == Status::Error) => Status::Error,
            false => Status::Failed,
        }
    }
}
