//! Visits the reachable states of a model.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use cafe_runtime::context::Context;
use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::tree::Tree;
use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::prove::budget::{Budget, Spent};
use crate::prove::runs::model::{Digests, Model, mix};
use crate::prove::runs::world::Pool;
use crate::prove::task::Task;
use crate::prove::terms::ask;

/// These bound the memory of one exploration to some 150 MB.
const MOST_WAITING: usize = 200_000;
const MOST_REMEMBERED: usize = 3_000_000;
pub const STEPS_PER_TRY: u64 = 6;
const STEPS_PER_OBSERVATION: u64 = 6;
/// How many steps that change nothing a walk tries of one kind.
const MOST_IDLE_STEPS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Shorter runs first.
    Breadth,
    /// First the states that have a feature, or else a pair of features, that none had before. An attack on a
    /// network is a chain of new messages, which this follows without trying every interleaving.
    Novelty,
    /// Random runs of this length from the start, for ever.
    Walks(usize),
}

/// Is shown each state with its pool, and may end the exploration.
pub type Visitor<'v> = dyn FnMut(&mut Machine, Term, &mut Pool) -> ControlFlow<()> + 'v;

/// A state that waits to be expanded.
struct Waiting {
    run: Tree,
    /// For each sort with samples, how many of them the run has used.
    used: Vec<u8>,
}

struct Explorer<'e> {
    model: &'e Model,
    order: Order,
    /// By how little news they bring.
    queues: [VecDeque<Waiting>; 3],
    states: FxHashSet<u64>,
    features: FxHashSet<u64>,
    /// The work of the current question beside its rewrites.
    work: u64,
}

/// Ends without an error if the visitor breaks or all states have been seen.
pub fn explore(task: &Task, model: &Model, order: Order, budget: &Budget, visitor: &mut Visitor) -> Result<(), Spent> {
    let mut context = model.world.context(task);
    let mut explorer = Explorer {
        model,
        order,
        queues: Default::default(),
        states: FxHashSet::default(),
        features: FxHashSet::default(),
        work: 0,
    };
    if let Order::Walks(length) = order {
        return explorer.walk(&mut context, length, budget, visitor);
    }
    let unused = vec![0; model.world.constants.len()];
    // The starts are visited when they are expanded, as the states of the later queues are.
    explorer.queues[1].extend(model.starts.iter().map(|start| Waiting { run: start.clone(), used: unused.clone() }));
    while let Some((rank, waiting)) = explorer.next() {
        context.push();
        let outcome = ask(&mut context, budget, |machine| explorer.expand(machine, &waiting, rank > 0, visitor));
        context.pop();
        if outcome? == Some(ControlFlow::Break(())) {
            break;
        }
        budget.spend(std::mem::take(&mut explorer.work))?;
    }
    Ok(())
}

impl Explorer<'_> {
    fn next(&mut self) -> Option<(usize, Waiting)> {
        self.queues.iter_mut().enumerate().find_map(|(rank, queue)| Some((rank, queue.pop_front()?)))
    }

    fn observe(&mut self, machine: &mut Machine, state: Term) -> Vec<Term> {
        self.work += self.model.observations.len() as u64 * STEPS_PER_OBSERVATION;
        self.model.observe(machine, state)
    }

    fn visit(
        &mut self,
        machine: &mut Machine,
        state: Term,
        observations: &[Term],
        visitor: &mut Visitor,
    ) -> ControlFlow<()> {
        let mut pool = Pool::new(machine, &self.model.world, observations);
        let outcome = visitor(machine, state, &mut pool);
        self.work += pool.tries * STEPS_PER_TRY;
        outcome
    }

    fn expand(
        &mut self,
        machine: &mut Machine,
        waiting: &Waiting,
        visits: bool,
        visitor: &mut Visitor,
    ) -> ControlFlow<()> {
        let model = self.model;
        let state = machine.reduce(&waiting.run);
        let observations = self.observe(machine, state);
        if visits {
            self.visit(machine, state, &observations, visitor)?;
        }
        let mut digests = Digests::default();
        let features = digests.features(machine, &observations).unwrap_or_default();
        self.states.insert(identity(&features));
        let mut pool = Pool::new(machine, &model.world, &observations);
        for step in &model.steps {
            let ended = model.each_successor(machine, step, state, &mut pool, &mut |machine, successor| {
                let mut used = waiting.used.clone();
                let args: Vec<Term> = machine.args(successor).to_vec();
                let is_first_of_its_kind =
                    args.iter().all(|&arg| arg == state || self.uses_samples_in_order(machine, arg, &mut used));
                if !is_first_of_its_kind || machine.force(successor) != successor {
                    return ControlFlow::Continue(());
                }
                let observations = self.observe(machine, successor);
                let Some(rank) = digests.features(machine, &observations).and_then(|new| self.rank(&features, &new))
                else {
                    return ControlFlow::Continue(());
                };
                if self.queues[..=rank].iter().map(VecDeque::len).sum::<usize>() < MOST_WAITING {
                    let args =
                        args.iter().map(|&arg| if arg == state { waiting.run.clone() } else { machine.tree(arg) });
                    let args: Vec<Tree> = args.collect();
                    self.queues[rank].push_back(Waiting { run: Tree::app(machine.op(successor), args), used });
                }
                if rank == 0 {
                    self.visit(machine, successor, &observations, visitor)
                } else {
                    ControlFlow::Continue(())
                }
            });
            self.work += std::mem::take(&mut pool.tries) * STEPS_PER_TRY;
            ended.map_or(ControlFlow::Continue(()), ControlFlow::Break)?;
        }
        ControlFlow::Continue(())
    }

    /// The samples of a sort are interchangeable, so a run need not take the second before it has used the first.
    fn uses_samples_in_order(&self, machine: &Machine, value: Term, used: &mut [u8]) -> bool {
        let world = &self.model.world;
        let op = machine.op(value);
        let Some(index) = world.sample(op) else {
            return op.holds_data()
                || machine.args(value).iter().all(|&arg| self.uses_samples_in_order(machine, arg, used));
        };
        let count = &mut used[index / world.size.samples];
        let place = (index % world.size.samples) as u8;
        *count += u8::from(place == *count);
        place < *count
    }

    /// The queue for a state with these features, unless it has been seen.
    fn rank(&mut self, before: &[u64], features: &[u64]) -> Option<usize> {
        if self.states.len() >= MOST_REMEMBERED || !self.states.insert(identity(features)) {
            return None;
        }
        if self.order == Order::Breadth {
            return Some(0);
        }
        let mut rank = 2;
        for &feature in features.iter().filter(|feature| !before.contains(feature)) {
            if self.features.insert(feature) {
                rank = 0;
            }
            for &other in features.iter().take(MOST_REMEMBERED.saturating_sub(self.features.len())) {
                if self.features.insert(mix((feature.min(other), feature.max(other)))) {
                    rank = rank.min(1);
                }
            }
        }
        Some(rank)
    }

    fn walk(
        &mut self,
        context: &mut Context,
        length: usize,
        budget: &Budget,
        visitor: &mut Visitor,
    ) -> Result<(), Spent> {
        let mut rng = Rng::with_seed(length as u64);
        for start in self.model.starts.iter().cycle() {
            context.push();
            let mut state = ask(context, budget, |machine| machine.reduce(start))?;
            for _ in 0..length {
                let Some(current) = state else { break };
                let next = ask(context, budget, |machine| {
                    let observations = self.observe(machine, current);
                    self.visit(machine, current, &observations, visitor)?;
                    ControlFlow::Continue(self.random_successor(machine, current, &observations, &mut rng))
                })?;
                budget.spend(std::mem::take(&mut self.work))?;
                match next {
                    Some(ControlFlow::Break(())) => return Ok(()),
                    Some(ControlFlow::Continue(next)) => state = next,
                    None => break,
                }
            }
            context.pop();
        }
        Ok(())
    }

    fn random_successor(
        &mut self,
        machine: &mut Machine,
        state: Term,
        observations: &[Term],
        rng: &mut Rng,
    ) -> Option<Term> {
        let model = self.model;
        let mut kinds: Vec<usize> = (0..model.steps.len()).collect();
        rng.shuffle(&mut kinds);
        let mut pool = Pool::new(machine, &model.world, observations);
        pool.shuffler = Some(rng.fork());
        let found = kinds.into_iter().find_map(|kind| {
            let mut idle = 0;
            let mut take = |machine: &mut Machine, successor: Term| {
                let after = if machine.force(successor) == successor {
                    self.observe(machine, successor)
                } else {
                    observations.to_vec()
                };
                idle += 1;
                match after != observations && Digests::default().features(machine, &after).is_some() {
                    true => ControlFlow::Break(Some(successor)),
                    false if idle > MOST_IDLE_STEPS => ControlFlow::Break(None),
                    false => ControlFlow::Continue(()),
                }
            };
            model.each_successor(machine, &model.steps[kind], state, &mut pool, &mut take).flatten()
        });
        self.work += pool.tries * STEPS_PER_TRY;
        found
    }
}

fn identity(features: &[u64]) -> u64 {
    features.iter().fold(0, |sum, feature| sum.wrapping_add(*feature))
}
