//! The search for one group of goals, round by round.

use cafe_runtime::tree::Axiom;

use crate::prove::budget::{Budget, Deadline};
use crate::prove::cases::Failure;
use crate::prove::command::completion::{Usable, complete};
use crate::prove::command::counterexample::Counterexample;
use crate::prove::command::draft::Solution;
use crate::prove::command::goals::{Goal, Group, Sentence};
use crate::prove::induction::describe;
use crate::prove::portfolio::Portfolio;
use crate::prove::script::says_the_same;
use crate::prove::smt::Solver;
use crate::prove::task::{Findings, Stuck, Task};
use crate::source::Span;

/// What each goal that a user's script leaves open may take.
const STEPS_PER_LEAF: u64 = 20_000_000;

pub struct Work<'w> {
    pub group: &'w Group<'w>,
    portfolio: Portfolio<'w>,
    /// By goal: the rest of a script that the user has begun, or where that is stuck.
    completions: Vec<Option<Result<Solution, Stuck>>>,
}

fn statements(goal: &Goal) -> Vec<Axiom> {
    goal.sentences.iter().map(|sentence| sentence.statement.clone()).collect()
}

/// The rest of a user's script.
fn completion(goal: &Goal, task: &Task, peers: &[Axiom], deadline: &Deadline) -> Result<Solution, Stuck> {
    let proof = goal.proof;
    let usable = Usable { own: &statements(goal), peers };
    let budget = Budget::new(u64::MAX, deadline.clone());
    let close = |leaf, budget: &Budget| complete(proof, leaf, task, &usable, budget).map(|scripts| (leaf, scripts));
    let leaves = proof.open_goals();
    let outcomes = budget.map(leaves.clone(), STEPS_PER_LEAF, close);
    let stuck = |leaf: usize, failure: Failure| {
        let tried = format!("case splits and lemmas at the goal {} of the script", proof.nodes[leaf].name);
        describe(&Task { added: &proof.scope.added, ..task.clone() }, 0, tried, None, &failure)
    };
    let closed =
        leaves.into_iter().zip(outcomes).map(|(leaf, outcome)| outcome.map_err(|failure| stuck(leaf, failure)));
    closed.collect::<Result<_, Stuck>>().map(Solution::Rest)
}

impl<'w> Work<'w> {
    /// Finishes the scripts that need no lemma but each other, and leaves the rest to the portfolio.
    pub fn new(group: &'w Group<'w>, solver: Option<&'w dyn Solver>, deadline: &Deadline) -> Work<'w> {
        let mut task = Task { solver, ..group.setting.task() };
        let mut completions: Vec<Option<Result<Solution, Stuck>>> = vec![None; group.goals.len()];
        let mut begun: Vec<usize> = (0..group.goals.len()).filter(|&index| group.goals[index].is_begun()).collect();
        let peers = loop {
            let peers: Vec<Axiom> = begun.iter().flat_map(|&index| statements(&group.goals[index])).collect();
            let count = begun.len();
            begun.retain(|&index| {
                completions[index].insert(completion(&group.goals[index], &task, &peers, deadline)).is_ok()
            });
            if begun.len() == count {
                break peers;
            }
        };
        task.goals.retain(|goal| !peers.iter().any(|peer| says_the_same(peer, goal)));
        task.theorems.extend(peers);
        Work { group, portfolio: Portfolio::new(task), completions }
    }

    /// Runs one more round, and says whether another may find more. With a `focus`, only that goal counts.
    pub fn advance(&mut self, deadline: &Deadline, focus: Option<&Span>) -> bool {
        let proved = self.findings().proofs.len();
        let goes_on = self.portfolio.round(deadline);
        if self.findings().proofs.len() > proved {
            let peers: Vec<Axiom> = self.findings().proofs.iter().map(|proof| proof.statement.clone()).collect();
            for (goal, known) in self.group.goals.iter().zip(&mut self.completions) {
                if let Some(Err(_)) = known {
                    *known = Some(completion(goal, self.portfolio.task(), &peers, deadline));
                }
            }
        }
        let counts = |goal: &usize| focus.is_none_or(|focus| self.group.goals[*goal].proof.span == *focus);
        let is_open = |goal: usize| self.solution(goal).is_none() && self.counterexample(goal).is_none();
        goes_on && (0..self.group.goals.len()).filter(counts).any(is_open)
    }

    pub fn findings(&self) -> &Findings {
        self.portfolio.findings()
    }

    pub fn solution(&self, goal: usize) -> Option<Solution> {
        if let Some(Ok(rest)) = &self.completions[goal] {
            return Some(rest.clone());
        }
        let script = |sentence: &Sentence| Some(self.findings().proof_of(&sentence.statement)?.script.clone());
        self.group.goals[goal].sentences.iter().map(script).collect::<Option<_>>().map(Solution::Whole)
    }

    /// The sentence of a goal that is the task's goal with this index.
    fn sentence(&self, goal: usize, index: usize) -> Option<&Sentence> {
        let statement = &self.portfolio.task().goals[index];
        self.group.goals[goal].sentences.iter().find(|sentence| says_the_same(&sentence.statement, statement))
    }

    pub fn counterexample(&self, goal: usize) -> Option<Counterexample> {
        self.findings().refutations.iter().find_map(|refutation| {
            let sentence = self.sentence(goal, refutation.goal)?;
            Counterexample::new(&self.group.goals[goal], sentence, self.portfolio.task().symbols(), refutation)
        })
    }

    /// What was tried on a goal.
    pub fn attempts(&self, goal: usize) -> Vec<Stuck> {
        let of_script = self.completions[goal].iter().filter_map(|completion| completion.as_ref().err());
        let of_statement = self.findings().stuck.iter().filter(|stuck| self.sentence(goal, stuck.goal).is_some());
        of_script.chain(of_statement).cloned().collect()
    }
}
