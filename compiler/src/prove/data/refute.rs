//! Looks for values that make a claim false: small ones in order, then by narrowing, then larger ones at random.

use std::collections::VecDeque;

use cafe_runtime::tree::Axiom;
use fastrand::Rng;

use crate::logic::enumerate::tuples;
use crate::logic::formula;
use crate::prove::budget::{Budget, Spent};
use crate::prove::data::evaluate::Model;
use crate::prove::data::terms::{Bindings, Term};
use crate::prove::data::theory::Theory;
use crate::prove::data::witness::Witnesses;
use crate::prove::smt::Solver;
use crate::prove::task::{Findings, Refutation, Task};

/// Each round tries this many instances in each of the three ways, times its number.
const TRIALS_PER_ROUND: usize = 300;
const ROUNDS: usize = 12;
/// Where one case alone stays open, narrowing would make ever longer lists.
const LARGEST_REFINEMENT: u32 = 64;
/// A search ends when the machine has rejected this many of the model's counterexamples.
const MOST_REJECTIONS: usize = 40;

/// The strategy that refutes claims about data.
pub fn refute(task: &Task, budget: &Budget) -> Findings {
    refute_with(task, budget, None)
}

pub fn refute_with(task: &Task, budget: &Budget, solver: Option<&dyn Solver>) -> Findings {
    let mut findings = Findings::default();
    let mut goals = super::goals(task);
    // The counterexample of a system is better shown as a run.
    goals.retain(|(_, goal)| solver.is_some() || super::is_about_data(task, goal));
    if goals.is_empty() {
        return findings;
    }
    let mut theory = Theory::new(task, budget, solver);
    let mut model = Model::new(task, &theory);
    let mut hunts: Vec<Hunt> = goals.into_iter().filter_map(|goal| Hunt::new(&mut theory, goal)).collect();
    let witnesses = Witnesses::new(task);
    for round in 1..=ROUNDS {
        for hunt in hunts.iter_mut().filter(|hunt| hunt.rejections < MOST_REJECTIONS) {
            let mut search = Search { theory: &mut theory, model: &mut model, witnesses: &witnesses, hunt };
            match search.round(round) {
                Ok(found) => findings.refutations.extend(found),
                Err(Spent) => return findings,
            }
        }
        hunts.retain(|hunt| findings.refutations.iter().all(|found| found.goal != hunt.goal));
        model.redraw();
    }
    findings
}

/// The state of the search for one goal.
struct Hunt {
    goal: usize,
    formula: Term,
    variables: Vec<Term>,
    /// Values with holes that narrowing has yet to try, the least refined first.
    frontier: VecDeque<Vec<Term>>,
    rng: Rng,
    rejections: usize,
}

impl Hunt {
    fn new(theory: &mut Theory, (goal, statement): (usize, &Axiom)) -> Option<Hunt> {
        let formula = theory.terms.import(&formula::of_axiom(statement)?);
        let variables = theory.terms.variables([formula]);
        let frontier = VecDeque::from([variables.clone()]);
        Some(Hunt { goal, formula, variables, frontier, rng: Rng::with_seed(0), rejections: 0 })
    }
}

struct Search<'s, 'a> {
    theory: &'s mut Theory<'a>,
    model: &'s mut Model<'a>,
    witnesses: &'s Witnesses<'s, 'a>,
    hunt: &'s mut Hunt,
}

impl Search<'_, '_> {
    fn round(&mut self, round: usize) -> Result<Option<Refutation>, Spent> {
        let trials = TRIALS_PER_ROUND * round;
        for values in self.small_values(round, trials) {
            if let Some(found) = self.try_values(&values)? {
                return Ok(Some(found));
            }
        }
        for _ in 0..trials {
            self.theory.pay()?;
            let Some(values) = self.narrow() else { continue };
            if let Some(found) = self.try_values(&values)? {
                return Ok(Some(found));
            }
        }
        for _ in 0..trials {
            let Some(values) = self.random_values(3 + round) else { break };
            if let Some(found) = self.try_values(&values)? {
                return Ok(Some(found));
            }
        }
        self.theory.pay().map(|()| None)
    }

    fn small_values(&mut self, round: usize, most: usize) -> Vec<Vec<Term>> {
        let terms = &mut self.theory.terms;
        let mut of_variable = |&variable: &Term| self.model.small(terms, terms.sort(variable), 2 + round.min(3), 16);
        let lists: Vec<Vec<Term>> = self.hunt.variables.iter().map(&mut of_variable).collect();
        tuples(&lists, most)
    }

    fn random_values(&mut self, largest: usize) -> Option<Vec<Term>> {
        let terms = &mut self.theory.terms;
        let rng = &mut self.hunt.rng;
        let draw = |&variable: &Term| self.model.random(terms, terms.sort(variable), rng.usize(..=largest), rng);
        self.hunt.variables.iter().map(draw).collect()
    }

    /// The value of the claim on terms of constructors and holes.
    fn verdict(&mut self, values: &[Term]) -> Option<Term> {
        let mut bindings = Bindings::new();
        for (&variable, &value) in self.hunt.variables.iter().zip(values) {
            bindings.push((variable, self.model.value(self.theory, value, &[])?));
        }
        self.model.value(self.theory, self.hunt.formula, &bindings)
    }

    /// Refines the one hole that the claim waits for, which meets premises that few values do. Gives whole
    /// values once the claim is false whatever the holes are.
    fn narrow(&mut self) -> Option<Vec<Term>> {
        let values = self.hunt.frontier.pop_front()?;
        let verdict = self.verdict(&values)?;
        let mut holes = self.theory.terms.variables(values.iter().copied());
        if verdict == Term::FALSE {
            return self.filled(&values, holes, Bindings::new());
        }
        if values.iter().any(|&value| self.theory.terms.size(value) > LARGEST_REFINEMENT) {
            return None;
        }
        let mut awaited = Vec::new();
        self.theory.add_awaited(verdict, &mut awaited);
        awaited.extend(self.theory.terms.variables([verdict]));
        let hole = awaited.into_iter().find(|&term| self.theory.terms.is_variable(term))?;
        for refinement in self.refinements(hole, &mut holes) {
            let refined = values.iter().map(|&value| self.theory.terms.replace(value, &[(hole, refinement)]));
            self.hunt.frontier.push_back(refined.collect());
        }
        let suggested = self.theory.terms.is_number(hole).then(|| self.theory.suggest_values(verdict))??;
        let holes = self.theory.terms.variables(values.iter().copied());
        self.filled(&values, holes, suggested)
    }

    /// The values with this filling for some holes, and the smallest one for the others.
    fn filled(&mut self, values: &[Term], holes: Vec<Term>, mut filling: Bindings) -> Option<Vec<Term>> {
        let terms = &mut self.theory.terms;
        for hole in holes {
            filling.push((hole, *self.model.small(terms, terms.sort(hole), 3, 1).first()?));
        }
        Some(values.iter().map(|&value| terms.replace(value, &filling)).collect())
    }

    fn refinements(&mut self, hole: Term, taken: &mut Vec<Term>) -> Vec<Term> {
        let sort = self.theory.terms.sort(hole);
        let cases = self.theory.cases(sort, taken).filter(|cases| cases.iter().all(|&case| self.theory.is_built(case)));
        cases.unwrap_or_else(|| self.model.small(&mut self.theory.terms, sort, 1, 4))
    }

    fn try_values(&mut self, values: &[Term]) -> Result<Option<Refutation>, Spent> {
        self.theory.pay()?;
        if self.hunt.rejections >= MOST_REJECTIONS || self.verdict(values) != Some(Term::FALSE) {
            return Ok(None);
        }
        let bindings: Bindings = self.hunt.variables.iter().copied().zip(values.iter().copied()).collect();
        let confirmed = self.witnesses.confirm(self.theory, self.model, self.hunt.goal, &bindings);
        self.hunt.rejections += usize::from(confirmed.is_none());
        Ok(confirmed)
    }
}
