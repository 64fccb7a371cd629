//! What came of every leaf of a plan, from either back end.

use cafe_runtime::leaf::{Outcome, Status};
use cafe_runtime::machine::Limits;

use crate::audit::Audit;
use crate::plan::Plan;
use crate::proof::{NodeId, Proof, ROOT};

pub struct Verdicts {
    pub plan: &'static Plan,
    pub limits: Limits,
    /// One for each of the plan's cases.
    pub outcomes: Vec<Outcome>,
    pub audit: Audit,
}

impl Verdicts {
    pub fn new(plan: &'static Plan, limits: Limits, outcomes: Vec<Outcome>) -> Verdicts {
        Verdicts { plan, limits, audit: Audit::new(plan, &outcomes, limits), outcomes }
    }

    pub fn in_process(plan: &'static Plan, limits: Limits) -> Verdicts {
        Verdicts::new(plan, limits, crate::parallel::map(plan.cases.iter().collect(), |case| case.run(limits)))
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

    /// Why the case with this index failed.
    pub fn explanation(&self, index: usize) -> String {
        let case = &self.plan.cases[index];
        case.leaf.explain(case.automata().engine(self.limits), &self.outcomes[index])
    }
}
