//! Finds the invariants that a goal's induction needs.
//!
//! If a goal is true, no reachable state is in a case where its induction is stuck. So the fewest facts of
//! that case that no sampled state satisfies are a likely lemma, which joins the induction. A lemma whose own
//! case is reachable, or for which no lemma is found, is given up, and the next guess takes its place.

mod cube;
mod discovery;
mod family;
mod guess;
mod literals;
mod oracle;
mod table;

use cafe_runtime::tree::Axiom;

use crate::prove::budget::Budget;
use crate::prove::induction::Claim;
use crate::prove::system::state_variable;
use crate::prove::task::{Findings, Task};
use discovery::discover;
use guess::Bounds;

/// One way to run the search.
#[derive(Clone, Copy)]
struct Manner {
    /// How many processes or agents the samples have.
    samples: usize,
    /// Whether a guess about one label is stretched over others.
    widens: bool,
    /// Whether a guess keeps what its case observes of its variables, and so is weaker.
    keeps_context: bool,
    bounds: Bounds,
    /// Its share of the budget that is left, in eighths.
    share: u64,
}

const MANNERS: [Manner; 3] = [
    Manner { samples: 3, widens: true, keeps_context: false, bounds: NARROW, share: 3 },
    Manner { samples: 3, widens: false, keeps_context: true, bounds: NARROW, share: 5 },
    Manner { samples: 4, widens: false, keeps_context: false, bounds: WIDE, share: 8 },
];
const NARROW: Bounds = Bounds { variables: 7, depth: 6 };
const WIDE: Bounds = Bounds { variables: 10, depth: 8 };

/// The strategy.
pub fn prove(task: &Task, budget: &Budget) -> Findings {
    let claim = |goal: &Axiom| Claim::new(task, goal, state_variable(task, goal)?);
    let claims: Vec<Claim> = task.goals.iter().filter_map(claim).collect();
    let mut findings = Findings::default();
    for manner in MANNERS {
        let open = claims.iter().filter(|claim| findings.proof_of(claim.statement()).is_none());
        let Some(sort) = open.clone().next().map(|claim| claim.subject.sort) else { break };
        let goals: Vec<Claim> = open.filter(|claim| claim.subject.sort == sort).cloned().collect();
        let theorems = task.theorems.iter().chain(findings.proofs.iter().map(|proof| &proof.statement));
        let task = &Task { theorems: theorems.cloned().collect(), ..task.clone() };
        let found =
            budget.within(budget.left() / 8 * manner.share, |budget| discover(task, sort, goals, manner, budget));
        findings.proofs.extend(found.proofs);
        if findings.stuck.is_empty() {
            findings.stuck = found.stuck;
        }
    }
    findings
}
