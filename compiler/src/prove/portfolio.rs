//! Runs the strategies in rounds of growing budgets, cheap ones first, until every goal is settled.

use cafe_runtime::tree::Axiom;

use crate::prove::budget::{Budget, Deadline};
use crate::prove::script::says_the_same;
use crate::prove::task::{Findings, Refutation, Strategy, Stuck, Task};
use crate::prove::{data, induction, invariants, runs, smt};

/// A strategy, with its steps in the first round.
struct Entry {
    strategy: Strategy,
    steps: u64,
    /// How many times more it gets in each further round.
    growth: u64,
    /// If all goals are about data. What is made for systems then only runs into ever larger terms.
    steps_for_data: u64,
}

const fn entry(strategy: Strategy, steps: u64, steps_for_data: u64) -> Entry {
    Entry { strategy, steps, growth: 4, steps_for_data }
}

const ENTRIES: &[Entry] = &[
    entry(induction::prove, 100_000_000, 80_000),
    entry(data::refute, 100_000, 60_000),
    // Most bugs show in a few steps, and need not wait for the search for lemmas.
    entry(runs::refute, 200_000, 10_000),
    entry(data::prove, 400_000, 400_000),
    entry(data::assist, 4_000_000, 100_000),
    entry(smt::settle, 4_000_000, 2_000_000),
    // It starts far below the search for invariants, and must catch up if the goal is false.
    Entry { growth: 8, ..entry(runs::refute, 4_000_000, 50_000) },
    entry(invariants::prove, 160_000_000, 100_000),
];

pub struct Portfolio<'a> {
    task: Task<'a>,
    findings: Findings,
    /// For each strategy: how many goals were open when it last ended with steps to spare.
    exhausted: Vec<Option<usize>>,
    rounds: u32,
}

impl<'a> Portfolio<'a> {
    pub fn new(task: Task<'a>) -> Portfolio<'a> {
        Portfolio { task, findings: Findings::default(), exhausted: vec![None; ENTRIES.len()], rounds: 0 }
    }

    pub fn task(&self) -> &Task<'a> {
        &self.task
    }

    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// Gives each strategy its turn, and says whether another round may find more.
    pub fn round(&mut self, deadline: &Deadline) -> bool {
        let mut has_run = false;
        for (entry, exhausted) in ENTRIES.iter().zip(&mut self.exhausted) {
            let open = open_goals(&self.task, &self.findings);
            if open.is_empty() || deadline.has_passed() {
                return false;
            }
            if *exhausted == Some(open.len()) {
                continue;
            }
            let task = remainder(&self.task, &open, &self.findings);
            let steps = if data::has_only_data(&task) { entry.steps_for_data } else { entry.steps };
            let budget = Budget::new(steps.saturating_mul(entry.growth.saturating_pow(self.rounds)), deadline.clone());
            let found = (entry.strategy)(&task, &budget);
            add(&mut self.findings, found, &open);
            *exhausted = (!budget.has_run_short()).then(|| open_goals(&self.task, &self.findings).len());
            has_run = true;
        }
        self.rounds += 1;
        has_run
    }
}

fn open_goals(task: &Task, found: &Findings) -> Vec<usize> {
    let is_refuted = |goal: usize| found.refutations.iter().any(|refutation| refutation.goal == goal);
    (0..task.goals.len()).filter(|&goal| !is_refuted(goal) && found.proof_of(&task.goals[goal]).is_none()).collect()
}

/// The task of the open goals, with all that has been proved as theorems.
fn remainder<'a>(task: &Task<'a>, open: &[usize], found: &Findings) -> Task<'a> {
    let goals = open.iter().map(|&goal| task.goals[goal].clone()).collect();
    let proved = found.proofs.iter().map(|proof| &proof.statement);
    let theorems: Vec<Axiom> = task.theorems.iter().chain(proved).cloned().collect();
    Task { goals, theorems, ..task.clone() }
}

/// Adds what was found for the goals `open`.
fn add(all: &mut Findings, found: Findings, open: &[usize]) {
    for proof in found.proofs {
        if !all.proofs.iter().any(|known| says_the_same(&known.statement, &proof.statement)) {
            all.proofs.push(proof);
        }
    }
    all.refutations.extend(found.refutations.into_iter().map(|found| Refutation { goal: open[found.goal], ..found }));
    for stuck in found.stuck {
        let stuck = Stuck { goal: open[stuck.goal], ..stuck };
        // A round that the deadline cut short says less than the one before it.
        match all.stuck.iter_mut().find(|known| known.goal == stuck.goal && known.tried == stuck.tried) {
            Some(known) if !stuck.case.is_empty() => *known = stuck,
            Some(_) => {}
            None => all.stuck.push(stuck),
        }
    }
}
