//! Runs the strategies in rounds of growing budgets, cheap ones first, until every goal is settled.

use cafe_runtime::tree::Axiom;

use crate::prove::budget::{Budget, Deadline};
use crate::prove::induction;
use crate::prove::script::says_the_same;
use crate::prove::task::{Findings, Refutation, Strategy, Stuck, Task};

/// A strategy, with its steps in the first round.
struct Entry {
    strategy: Strategy,
    steps: u64,
}

const ENTRIES: &[Entry] = &[Entry { strategy: induction::prove, steps: 400_000_000 }];

/// How many times larger the budgets of each round are.
const GROWTH: u64 = 4;

/// The proofs and refutations of a task's goals that are found before the deadline.
pub fn settle(task: &Task, deadline: &Deadline) -> Findings {
    let mut all = Findings::default();
    // For each strategy: how many goals were open when it last ended with steps to spare.
    let mut exhausted: Vec<Option<usize>> = vec![None; ENTRIES.len()];
    let mut scale: u64 = 1;
    loop {
        let mut has_run = false;
        for (entry, exhausted) in ENTRIES.iter().zip(&mut exhausted) {
            let open = open_goals(task, &all);
            if open.is_empty() || deadline.has_passed() {
                return all;
            }
            if *exhausted == Some(open.len()) {
                continue;
            }
            let steps = entry.steps.saturating_mul(scale);
            let budget = Budget::new(steps, deadline.clone());
            let found = (entry.strategy)(&remainder(task, &open, &all), &budget);
            add(&mut all, found, &open);
            *exhausted = (!budget.has_run_short()).then(|| open_goals(task, &all).len());
            has_run = true;
        }
        if !has_run {
            return all;
        }
        scale = scale.saturating_mul(GROWTH);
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
