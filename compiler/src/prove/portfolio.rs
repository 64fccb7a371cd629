//! Runs the strategies in rounds of growing budgets, cheap ones first, until every goal is settled.

use cafe_runtime::tree::Axiom;
use itertools::Itertools;

use crate::parallel;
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

/// What one strategy has done in one round.
struct Turn {
    /// An index into [`ENTRIES`].
    entry: usize,
    found: Findings,
    has_run_short: bool,
}

impl Turn {
    fn has_news(&self) -> bool {
        !self.found.proofs.is_empty() || !self.found.refutations.is_empty()
    }
}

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
        // The first round settles most goals, with its first strategies.
        let most_at_once = if self.rounds == 0 { 1 } else { ENTRIES.len() };
        let mut next = 0;
        loop {
            let open = open_goals(&self.task, &self.findings);
            if open.is_empty() || deadline.has_passed() {
                return false;
            }
            let waiting = (next..ENTRIES.len()).filter(|&entry| self.exhausted[entry] != Some(open.len()));
            let entries: Vec<usize> = waiting.take(most_at_once).collect();
            if entries.is_empty() {
                self.rounds += 1;
                return next > 0;
            }
            for turn in self.take_turns(&entries, &open, deadline) {
                add(&mut self.findings, turn.found, &open);
                let still_open = open_goals(&self.task, &self.findings).len();
                self.exhausted[turn.entry] = (!turn.has_run_short).then_some(still_open);
                next = turn.entry + 1;
            }
        }
    }

    /// Runs strategies side by side, and keeps their turns up to the first that settles anything. Those after it would
    /// have had another task, so the result is that of running them one by one.
    fn take_turns(&self, entries: &[usize], open: &[usize], deadline: &Deadline) -> Vec<Turn> {
        let task = remainder(&self.task, open, &self.findings);
        let has_only_data = data::has_only_data(&task);
        let deadlines: Vec<Deadline> = entries.iter().map(|_| deadline.separate()).collect();
        let turns = parallel::map(entries.iter().copied().enumerate().collect(), |(place, entry)| {
            let Entry { strategy, steps, growth, steps_for_data } = ENTRIES[entry];
            let first_steps = if has_only_data { steps_for_data } else { steps };
            let budget =
                Budget::new(first_steps.saturating_mul(growth.saturating_pow(self.rounds)), deadlines[place].clone());
            let found = if budget.is_spent() { Findings::default() } else { strategy(&task, &budget) };
            let turn = Turn { entry, found, has_run_short: budget.has_run_short() };
            if turn.has_news() {
                deadlines[place + 1..].iter().for_each(Deadline::withdraw);
            }
            turn
        });
        turns.into_iter().take_while_inclusive(|turn| !turn.has_news()).collect()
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
