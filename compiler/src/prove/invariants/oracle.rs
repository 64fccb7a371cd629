//! Reachable states, as the judge of guesses.

use std::ops::ControlFlow;

use cafe_runtime::context::Context;
use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Origin, Tree, Variable};
use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::logic::Fact;
use crate::prove::budget::{Budget, Spent};
use crate::prove::runs::{Bindings, Model, Order, Pool, Query, STEPS_PER_TRY, Size, World, explore};
use crate::prove::task::Task;
use crate::prove::terms::{ask, evaluate, instantiate};

/// Where the samples come from, and how many each source gives.
const SOURCES: [(Order, usize); 3] = [(Order::Breadth, 150), (Order::Novelty, 900), (Order::Walks(48), 900)];
const STEPS_PER_SOURCE: u64 = 3_000_000;
const TRIES_PER_SAMPLE: u64 = 2_000;
/// What a search through the samples may take: with the values that they hold, and with composite ones too.
const PASSES: [(bool, u64); 2] = [(false, 1_000_000), (true, 200_000)];
const SAMPLES_PER_QUESTION: usize = 16;
/// Beyond this, the terms that the questions have left are dropped.
const MOST_HEAP_BYTES: usize = 120 << 20;

struct Sample {
    run: Tree,
    state: Term,
    pool: Pool,
}

/// Values for which some literals hold in a sample. They mean something until the next search.
pub struct Witness(Bindings);

pub struct Oracle<'o> {
    task: &'o Task<'o>,
    model: Model,
    context: Context<'o>,
    /// Those that have lately been witnesses come first.
    samples: Vec<Sample>,
    observed: FxHashSet<Vec<Term>>,
    heap_bytes: usize,
}

impl<'o> Oracle<'o> {
    /// `samples` is the number of processes, agents and so on.
    pub fn new(
        task: &'o Task<'o>,
        sort: Sort,
        samples: usize,
        origin: Origin,
        budget: &Budget,
    ) -> Result<Oracle<'o>, Spent> {
        let mut world = World::new(task, sort, Size { samples, is_rich: false }, origin);
        world.decide_equalities(task, origin);
        let model = Model::new(task, sort, world);
        let collect = |(order, most): (Order, usize), budget: &Budget| {
            let mut runs = Vec::new();
            // A source that runs out of steps has still given what it found.
            let _ = explore(task, &model, order, budget, &mut |machine, state, _| {
                runs.push(machine.tree(state));
                if runs.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            runs
        };
        let runs = budget.map(SOURCES.to_vec(), STEPS_PER_SOURCE, collect);
        let context = model.world.context(task);
        let mut oracle =
            Oracle { task, model, context, samples: Vec::new(), observed: FxHashSet::default(), heap_bytes: 0 };
        runs.into_iter().flatten().try_for_each(|run| oracle.add(run, budget))?;
        Rng::with_seed(1).shuffle(&mut oracle.samples);
        Ok(oracle)
    }

    fn add(&mut self, run: Tree, budget: &Budget) -> Result<(), Spent> {
        let sample = ask(&mut self.context, budget, |machine| {
            let state = machine.reduce(&run);
            let observations = self.model.observe(machine, state);
            let mut pool = Pool::new(machine, &self.model.world, &observations);
            pool.most_tries = TRIES_PER_SAMPLE;
            self.observed.insert(observations).then_some(Sample { run, state, pool })
        })?;
        self.samples.extend(sample.flatten());
        Ok(())
    }

    fn start_afresh(&mut self, budget: &Budget) -> Result<(), Spent> {
        self.context = self.model.world.context(self.task);
        self.observed.clear();
        std::mem::take(&mut self.samples).into_iter().try_for_each(|sample| self.add(sample.run, budget))
    }

    /// Values for which no fact is false in some sample, with one for each of `wanted` too.
    pub fn witness(
        &mut self,
        facts: &[Fact],
        state: Variable,
        wanted: &[Variable],
        budget: &Budget,
    ) -> Result<Option<Witness>, Spent> {
        if self.heap_bytes > MOST_HEAP_BYTES {
            self.start_afresh(budget)?;
        }
        let query = Query::new(self.task.symbols(), self.task.constructors, facts, state, wanted).lenient();
        for (is_rich, steps) in PASSES {
            if let Ok(Some(witness)) = budget.within(steps, |budget| self.search(&query, state, is_rich, budget)) {
                return Ok(Some(witness));
            }
        }
        budget.spend(0).map(|()| None)
    }

    fn search(
        &mut self,
        query: &Query,
        state: Variable,
        is_rich: bool,
        budget: &Budget,
    ) -> Result<Option<Witness>, Spent> {
        for first in (0..self.samples.len()).step_by(SAMPLES_PER_QUESTION) {
            let mut tries = 0;
            let found = ask(&mut self.context, budget, |machine| {
                self.heap_bytes = machine.heap_bytes();
                let mut chunk = self.samples.iter_mut().enumerate().skip(first).take(SAMPLES_PER_QUESTION);
                chunk.find_map(|(index, sample)| {
                    sample.pool.is_rich = is_rich;
                    let mut keep = |_: &mut Machine, bindings: &Bindings| ControlFlow::Break((index, bindings.clone()));
                    let found = query.solve(machine, &mut sample.pool, &mut vec![(state, sample.state)], &mut keep);
                    tries += 1 + std::mem::take(&mut sample.pool.tries);
                    found
                })
            })?;
            if let Some((index, bindings)) = found.flatten() {
                self.samples[..=index].rotate_right(1);
                return Ok(Some(Witness(bindings)));
            }
            budget.spend(tries * STEPS_PER_TRY)?;
        }
        Ok(None)
    }

    /// Which of these facts hold of a witness's values.
    pub fn satisfied(&mut self, witness: &Witness, facts: &[Fact], budget: &Budget) -> Result<Vec<bool>, Spent> {
        let holds = |machine: &mut Machine, fact: &Fact| evaluate(machine, &fact.formula(), &witness.0) == Term::TRUE;
        let values = ask(&mut self.context, budget, |machine| facts.iter().map(|fact| holds(machine, fact)).collect())?;
        Ok(values.unwrap_or_default())
    }

    /// Adds the state that a step, with a witness's values, leads to.
    pub fn learn(&mut self, witness: &Witness, step: &Tree, budget: &Budget) -> Result<(), Spent> {
        let run = ask(&mut self.context, budget, |machine| {
            let successor = instantiate(machine, step, &witness.0);
            machine.tree(successor)
        })?;
        run.filter(Tree::is_ground).map_or(Ok(()), |run| self.add(run, budget))
    }
}
