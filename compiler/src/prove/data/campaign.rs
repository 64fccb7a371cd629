//! Proves goals and the lemmas that they need, the cheapest means first.

use cafe_runtime::tree::{Axiom, Name, Origin};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::prove::budget::{Budget, Spent};
use crate::prove::data::case::Case;
use crate::prove::data::clause::Clause;
use crate::prove::data::evaluate::Model;
use crate::prove::data::generalise::Generaliser;
use crate::prove::data::induction::{Effort, attempt};
use crate::prove::data::library::Support;
use crate::prove::data::plan::Plan;
use crate::prove::data::simplify::Simplifier;
use crate::prove::data::testing::Tester;
use crate::prove::data::theory::Theory;
use crate::prove::script::Script;
use crate::prove::smt::Solver;
use crate::prove::task::Task;

const fn effort(splits: usize, choices: usize, cases: usize) -> Effort {
    Effort { splits, choices, cases, splits_calls: false }
}

/// The attempts at a clause, in order. Short proofs come first, and their stuck cases give the best guesses.
const EFFORTS: [Effort; 6] = [
    effort(0, 0, 200),
    effort(1, 1, 400),
    effort(2, 2, 300),
    effort(5, 1, 300),
    effort(3, 3, 1_000),
    Effort { splits_calls: true, ..effort(4, 2, 1_000) },
];
/// How many of [`EFFORTS`] go into a guess, and into a goal.
const FOR_GUESSES: usize = 4;
const FOR_GOALS: usize = EFFORTS.len();

const MOST_STUCK_CASES: usize = 12;
const MOST_GUESSES: usize = 8;
/// How often a clause is tried again after one of its guesses has been proved.
const MOST_RETRIES: usize = 8;

pub struct Goal {
    pub clause: Clause,
    /// How the user wrote it, if it is not the search's own.
    pub written: Option<Axiom>,
    /// Its place in the library, once it is proved.
    pub lemma: Option<usize>,
    /// The smallest case that resisted the last attempt.
    pub stuck: Option<Case>,
}

pub struct Campaign<'a> {
    pub simplifier: Simplifier<'a>,
    pub tester: Tester<'a>,
    pub goals: Vec<Goal>,
    /// Where new lemmas are said to stand.
    pub origin: Origin,
    /// By their places in the library.
    pub scripts: FxHashMap<usize, Script>,
    pub names: FxHashMap<usize, Name>,
    pub taken_labels: FxHashSet<Name>,
    /// The clauses that are being proved, outermost first.
    pending: Vec<Clause>,
    /// The clauses that have failed in this stage, with the depth to which guesses were followed.
    failed: FxHashMap<Clause, usize>,
}

impl<'a> Campaign<'a> {
    /// It knows the task's theorems, and has no goals yet.
    pub fn new(task: &Task<'a>, budget: &'a Budget, solver: Option<&'a dyn Solver>) -> Campaign<'a> {
        let mut simplifier = Simplifier::new(Theory::new(task, budget, solver));
        for theorem in &task.theorems {
            if let Some(clause) = Clause::of_axiom(&mut simplifier.theory, theorem) {
                simplifier.learn(clause, Support::Given, Some(theorem.clone()));
            }
        }
        let statements = task.axioms.iter().chain(task.assumptions).chain(&task.goals).chain(&task.theorems);
        Campaign {
            tester: Tester::new(Model::new(task, &simplifier.theory)),
            simplifier,
            goals: Vec::new(),
            origin: task.goals[0].origin,
            scripts: FxHashMap::default(),
            names: FxHashMap::default(),
            taken_labels: statements.flat_map(|statement| statement.labels.iter().copied()).collect(),
            pending: Vec::new(),
            failed: FxHashMap::default(),
        }
    }

    pub fn add_goal(&mut self, clause: Clause, written: Option<Axiom>) {
        self.goals.push(Goal { clause, written, lemma: None, stuck: None });
    }

    pub fn is_done(&self) -> bool {
        self.goals.iter().all(|goal| goal.lemma.is_some())
    }

    /// Lets what has failed be tried again, since there may be new lemmas.
    pub fn forget_failures(&mut self) {
        self.failed.clear();
    }

    /// Tries each open goal, and again while some are proved, since they may be each other's lemmas.
    pub fn try_goals(&mut self, depth: usize) -> Result<(), Spent> {
        let mut has_progress = true;
        while std::mem::take(&mut has_progress) {
            for index in 0..self.goals.len() {
                if self.goals[index].lemma.is_some() {
                    continue;
                }
                let clause = self.goals[index].clause.clone();
                match self.pursue(&clause, depth, FOR_GOALS)? {
                    Ok(plan) => {
                        let lemma =
                            self.simplifier.learn(clause, Support::Proved(plan), self.goals[index].written.clone());
                        has_progress |= self.hand_in(lemma);
                        self.goals[index].lemma = self.scripts.contains_key(&lemma).then_some(lemma);
                    }
                    Err(stuck) => self.goals[index].stuck = self.smallest(stuck).into_iter().next(),
                }
            }
        }
        Ok(())
    }

    /// Makes the scripts for a lemma, with as few others as may be. That is not charged to the current stage.
    fn hand_in(&mut self, lemma: usize) -> bool {
        let allowance = std::mem::replace(&mut self.simplifier.theory.allowance, u64::MAX);
        // A lemma of the solver's would be newer than the one that it serves.
        let solver = self.simplifier.theory.solver.take();
        // Without steps to prune it, the proof stands as it is.
        let _ = self.prune(lemma);
        self.simplifier.theory.solver = solver;
        self.simplifier.theory.allowance = allowance;
        self.write_down(lemma)
    }

    /// Runs `work` with at most these steps. None if they were not enough.
    pub fn within<R>(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Result<R, Spent>,
    ) -> Result<Option<R>, Spent> {
        self.simplifier.theory.pay()?;
        let pending = self.pending.len();
        let kept = self.simplifier.theory.allowance.saturating_sub(steps);
        self.simplifier.theory.allowance -= kept;
        let result = work(self).ok();
        self.pending.truncate(pending);
        self.simplifier.theory.allowance += kept;
        self.simplifier.theory.pay().map(|()| result)
    }

    /// Proves a clause and adds it to the library.
    pub fn establish(&mut self, clause: &Clause, depth: usize) -> Result<bool, Spent> {
        let has_failed = self.failed.get(clause).is_some_and(|&earlier| earlier >= depth);
        if has_failed || self.pending.contains(clause) || self.is_goal(clause) || self.simplifier.library().has(clause)
        {
            return Ok(false);
        }
        let Ok(plan) = self.pursue(clause, depth, FOR_GUESSES)? else {
            self.failed.insert(clause.clone(), depth);
            return Ok(false);
        };
        self.simplifier.learn(clause.clone(), Support::Proved(plan), None);
        Ok(true)
    }

    /// Attempts a clause; while it fails, proves a guess from its stuck cases and attempts it again.
    fn pursue(&mut self, clause: &Clause, depth: usize, efforts: usize) -> Result<Result<Plan, Vec<Case>>, Spent> {
        self.pending.push(clause.canonical(&mut self.simplifier.theory.terms));
        let mut outcome = self.attempt(clause, efforts);
        for _ in 0..if depth > 0 { MOST_RETRIES } else { 0 } {
            let Err(stuck) = &outcome else { break };
            let mut has_new_lemma = false;
            for guess in self.guesses(stuck.clone())? {
                // No one guess may take all that is left.
                let steps = self.simplifier.theory.allowance / 2;
                if self.within(steps, |campaign| campaign.establish(&guess, depth - 1))? == Some(true) {
                    has_new_lemma = true;
                    break;
                }
            }
            if !has_new_lemma {
                break;
            }
            outcome = self.attempt(clause, efforts);
        }
        self.pending.pop();
        if outcome.is_err() {
            self.simplifier.theory.pay()?;
        }
        Ok(outcome)
    }

    fn attempt(&mut self, clause: &Clause, efforts: usize) -> Result<Plan, Vec<Case>> {
        let mut stuck = Vec::new();
        for &effort in &EFFORTS[..efforts] {
            match attempt(&mut self.simplifier, clause, effort) {
                Ok(plan) => return Ok(plan),
                Err(cases) if effort.splits <= 2 => stuck.extend(cases),
                Err(_) => {}
            }
        }
        Err(stuck)
    }

    /// The cases that differ, small ones first.
    fn smallest(&self, mut cases: Vec<Case>) -> Vec<Case> {
        let mut seen = FxHashSet::default();
        cases.retain(|case| seen.insert(case.facts.iter().map(|fact| (fact.formula, fact.value)).collect::<Vec<_>>()));
        cases.sort_by_cached_key(|case| case.size(&self.simplifier.theory.terms));
        cases
    }

    pub fn generaliser(&mut self) -> Generaliser<'_, 'a> {
        Generaliser { theory: &mut self.simplifier.theory, tester: &mut self.tester }
    }

    fn guesses(&mut self, stuck: Vec<Case>) -> Result<Vec<Clause>, Spent> {
        let mut guesses: Vec<Clause> = Vec::new();
        let cases = self.smallest(stuck);
        self.within(self.simplifier.theory.allowance / 3, |campaign| {
            for case in cases.iter().take(MOST_STUCK_CASES) {
                guesses.extend(campaign.generaliser().guesses(case));
                campaign.simplifier.theory.pay()?;
            }
            Ok(())
        })?;
        guesses.retain(|guess| !self.pending.contains(guess) && !self.simplifier.library().has(guess));
        guesses.sort_by_key(|guess| guess.size(&self.simplifier.theory.terms));
        Ok(guesses.into_iter().unique().take(MOST_GUESSES).collect())
    }

    pub fn attempt_guess(&mut self, clause: &Clause) -> Option<Plan> {
        self.attempt(clause, FOR_GUESSES).ok()
    }

    /// Whether a canonical clause is a goal that is still open.
    fn is_goal(&mut self, clause: &Clause) -> bool {
        let terms = &mut self.simplifier.theory.terms;
        self.goals.iter().any(|goal| goal.lemma.is_none() && goal.clause.canonical(terms) == *clause)
    }

    /// Whether the lemmas give a clause with no split into constructors.
    pub fn follows(&mut self, clause: &Clause) -> bool {
        attempt(&mut self.simplifier, clause, EFFORTS[0]).is_ok()
    }
}
