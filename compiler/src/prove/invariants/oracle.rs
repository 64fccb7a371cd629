//! Reachable states, as the judge of guesses.

use std::ops::ControlFlow;

use cafe_runtime::context::Context;
use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Origin, Tree, Variable};
use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::logic::enumerate::tuples;
use crate::logic::{Fact, Substitution, formula};
use crate::prove::budget::{Budget, Spent};
use crate::prove::invariants::table::Table;
use crate::prove::runs::{Bindings, Model, Order, Pool, Query, STEPS_PER_TRY, Size, World, explore};
use crate::prove::task::Task;
use crate::prove::terms::{ask, evaluate, instantiate};

/// Where further samples come from, if the shortest runs do not reach all states.
const FURTHER_SOURCES: [Order; 2] = [Order::Novelty, Order::Walks(60)];
/// Each source may take this part of the budget.
const SHARE_OF_SOURCE: u64 = 18;
const MOST_SAMPLES_PER_SOURCE: usize = 20_000;
/// A guess with more ways to give values to its variables is not judged by the table.
const MOST_TUPLES: usize = 300;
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
    samples: Vec<Sample>,
    /// Their indices. Those that have lately been witnesses come first.
    order: Vec<usize>,
    table: Table,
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
        let collect = |order: Order, budget: &Budget| {
            let mut runs = Vec::new();
            let ending = explore(task, &model, order, budget, &mut |machine, state, _| {
                runs.push(machine.tree(state));
                if runs.len() < MOST_SAMPLES_PER_SOURCE { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            let has_all = ending.is_ok() && runs.len() < MOST_SAMPLES_PER_SOURCE;
            (runs, has_all)
        };
        let share = budget.left() / SHARE_OF_SOURCE;
        let (mut runs, has_all) = budget.within(share, |budget| collect(Order::Breadth, budget));
        if !has_all {
            runs.extend(budget.map(FURTHER_SOURCES.to_vec(), share, collect).into_iter().flat_map(|(runs, _)| runs));
        }
        let mut oracle = Oracle {
            task,
            context: model.world.context(task),
            samples: Vec::new(),
            order: Vec::new(),
            table: Table::new(model.state),
            observed: FxHashSet::default(),
            heap_bytes: 0,
            model,
        };
        runs.into_iter().try_for_each(|run| oracle.add(run, budget))?;
        Rng::with_seed(1).shuffle(&mut oracle.order);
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
        if let Some(sample) = sample.flatten() {
            self.order.push(self.samples.len());
            self.samples.push(sample);
        }
        Ok(())
    }

    fn start_afresh(&mut self, budget: &Budget) -> Result<(), Spent> {
        self.context = self.model.world.context(self.task);
        self.observed.clear();
        self.table = Table::new(self.model.state);
        self.heap_bytes = 0;
        let samples = std::mem::take(&mut self.samples);
        std::mem::take(&mut self.order).into_iter().try_for_each(|index| self.add(samples[index].run.clone(), budget))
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
        match self.look_up(facts, state, budget)? {
            Some(None) => return Ok(None),
            Some(Some(sample)) => self.promote(sample),
            None => {}
        }
        for (is_rich, steps) in PASSES {
            if let Ok(Some(witness)) = budget.within(steps, |budget| self.search(&query, state, is_rich, budget)) {
                return Ok(Some(witness));
            }
        }
        budget.spend(0).map(|()| None)
    }

    fn promote(&mut self, sample: usize) {
        let place = self.order.iter().position(|&known| known == sample).unwrap_or(0);
        self.order[..=place].rotate_right(1);
    }

    /// A sample that has a witness, if any has. The table knows only of variables that have few values.
    fn look_up(&mut self, facts: &[Fact], state: Variable, budget: &Budget) -> Result<Option<Option<usize>>, Spent> {
        let mut variables = formula::all_of(facts.iter().map(Fact::atom)).variables();
        variables.retain(|&variable| variable != state);
        let values = |variable: &Variable| Some(self.model.world.all_values(variable.sort)?.to_vec());
        let Some(values) = variables.iter().map(values).collect::<Option<Vec<Vec<Tree>>>>() else { return Ok(None) };
        let tuples = tuples(&values, MOST_TUPLES + 1);
        if tuples.len() > MOST_TUPLES {
            return Ok(None);
        }
        let states: Vec<Term> = self.samples.iter().map(|sample| sample.state).collect();
        for tuple in tuples {
            let values: Substitution =
                variables.iter().copied().zip(tuple).chain([(state, Tree::Var(self.model.state))]).collect();
            match ask(&mut self.context, budget, |machine| self.table.sample_for(machine, facts, &values, &states))? {
                Some(None) => {}
                outcome => return Ok(outcome),
            }
        }
        Ok(Some(None))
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
                self.order.iter().skip(first).take(SAMPLES_PER_QUESTION).find_map(|&index| {
                    let sample = &mut self.samples[index];
                    sample.pool.is_rich = is_rich;
                    let mut keep = |_: &mut Machine, bindings: &Bindings| ControlFlow::Break((index, bindings.clone()));
                    let found = query.solve(machine, &mut sample.pool, &mut vec![(state, sample.state)], &mut keep);
                    tries += 1 + std::mem::take(&mut sample.pool.tries);
                    found
                })
            })?;
            if let Some((index, bindings)) = found.flatten() {
                self.promote(index);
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
