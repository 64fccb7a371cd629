//! An outside solver for the arithmetic that `arith` does not decide.
//!
//! Its `unsat` becomes a lemma under a `@trust` comment that names it. Its models are only values to try.

#[cfg(feature = "cli")]
mod process;
mod query;

#[cfg(feature = "cli")]
pub use process::{Kind, Process};
pub use query::Query;

use num_rational::BigRational;

use crate::prove::budget::{Budget, Deadline};
use crate::prove::data;
use crate::prove::script::{Proof, Script, says_the_same};
use crate::prove::task::{Findings, Task};

/// What one query costs.
pub const STEPS_PER_QUERY: u64 = 50_000;

/// How the comment above a lemma of the solver's begins.
const TRUST: &str = "@trust";

pub enum Answer {
    /// The assertions with these indices cannot all hold.
    Unsatisfiable(Vec<usize>),
    /// A value for each unknown number, where the solver has given a fraction.
    Model(Vec<Option<BigRational>>),
    Unknown,
}

pub trait Solver: Sync {
    fn name(&self) -> &'static str;

    fn check(&self, query: &Query, deadline: &Deadline) -> Answer;
}

/// The comment above a lemma that has no proof but the solver's word.
pub fn comment(solver: &dyn Solver) -> String {
    format!("{TRUST} {} answered unsat", solver.name())
}

/// Whether a script rests on such a lemma, directly or not.
pub fn is_assumed(script: &Script, proofs: &[Proof]) -> bool {
    let mut reached: Vec<&Proof> = Vec::new();
    let mut pending = script.lemmas();
    while let Some(lemma) = pending.pop() {
        let is_new = !reached.iter().any(|proof| says_the_same(&proof.statement, lemma));
        if let Some(proof) = proofs.iter().find(|proof| is_new && says_the_same(&proof.statement, lemma)) {
            reached.push(proof);
            pending.extend(proof.script.lemmas());
        }
    }
    reached.iter().any(|proof| proof.comment.as_ref().is_some_and(|comment| comment.starts_with(TRUST)))
}

/// The strategy that repeats those for data, now with the task's solver.
pub fn settle(task: &Task, budget: &Budget) -> Findings {
    let Some(solver) = task.solver else { return Findings::default() };
    let refuted = budget.within(budget.left() / 4, |part| data::refute_with(task, part, Some(solver)));
    if !refuted.refutations.is_empty() {
        return refuted;
    }
    let mut findings = budget.within(budget.left() / 2, |part| data::prove_with(task, part, Some(solver)));
    let assisted = data::assist_with(task, budget, Some(solver), &findings.proofs);
    findings.proofs.extend(assisted.proofs);
    findings
}
