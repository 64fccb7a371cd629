//! Runs an observational transition system in small worlds, to find a state that breaks a claim.

mod explore;
mod model;
mod query;
mod trace;
mod world;

pub use explore::{Order, STEPS_PER_TRY, explore};
pub use model::Model;
pub use query::{Bindings, Query, necessary_facts};
pub use world::{Pool, Size, World};

use std::ops::ControlFlow;

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Tree, Variable};

use crate::logic::{Substitution, formula};
use crate::prove::budget::Budget;
use crate::prove::system::state_variable;
use crate::prove::task::{Findings, Refutation, Stuck, Task};
use crate::prove::terms::evaluate;
use trace::Run;

const fn lean(samples: usize) -> Size {
    Size { samples, is_rich: false }
}

const fn rich(samples: usize) -> Size {
    Size { samples, is_rich: true }
}

/// The searches, in stages. Each has this many sixteenths of the budget, and those of a stage run side by side.
const STAGES: [&[(Size, Order, u64)]; 3] = [
    &[(lean(2), Order::Breadth, 2)],
    &[(lean(2), Order::Novelty, 5), (lean(3), Order::Breadth, 2)],
    &[
        (lean(3), Order::Novelty, 3),
        (rich(2), Order::Novelty, 2),
        (lean(4), Order::Walks(60), 1),
        (rich(3), Order::Walks(25), 1),
    ],
];

/// A goal, made ready to be tested in many states.
struct Test {
    goal: usize,
    claim: Tree,
    subject: Variable,
    /// For the values at which it may be false.
    query: Query,
}

impl Test {
    fn new(task: &Task, goal: usize) -> Option<Test> {
        let subject = state_variable(task, &task.goals[goal])?;
        let claim = formula::of_axiom(&task.goals[goal])?;
        let facts = task.limited_context().ask(|machine| necessary_facts(machine, &claim, false)).ok()?;
        let query = Query::new(task.symbols(), task.constructors, &facts, subject, &claim.variables());
        Some(Test { goal, claim, subject, query })
    }

    fn failure(&self, machine: &mut Machine, state: Term, pool: &mut Pool) -> Option<Substitution> {
        self.query.solve(machine, pool, &mut vec![(self.subject, state)], &mut |machine, bindings| {
            if evaluate(machine, &self.claim, bindings) != Term::FALSE {
                return ControlFlow::Continue(());
            }
            ControlFlow::Break(bindings.iter().map(|&(variable, value)| (variable, machine.tree(value))).collect())
        })
    }

    fn refutation(&self, task: &Task, model: &Model, found: &Substitution) -> Option<Refutation> {
        let others: Substitution = found.iter().filter(|(variable, _)| *variable != self.subject).cloned().collect();
        let claim = others.apply(&self.claim);
        let mut run = Run::of(task, model, found.get(self.subject)?);
        let mut context = model.world.context(task);
        // A limit only leaves the run longer.
        let _ = context.ask(|machine| run.shorten(machine, &claim, self.subject));
        let end = run.end();
        let is_absent = |part: &Tree| {
            part.op().is_some_and(|op| model.world.sample(op).is_some()) && !end.contains(part) && !claim.contains(part)
        };
        let trace =
            context.ask(|machine| run.table(machine, |observation| !observation.any(&mut |part| is_absent(part))));
        let value = |variable: Variable| (variable, others.get(variable).unwrap_or(&end).clone());
        Some(Refutation {
            goal: self.goal,
            constants: model.world.constants.clone(),
            assumptions: model.world.assumptions.clone(),
            values: self.claim.variables().into_iter().map(value).collect(),
            trace: trace.unwrap_or_default(),
        })
    }
}

/// The refutations that one search finds, and how many states it has tested.
fn search(task: &Task, tests: &[&Test], size: Size, order: Order, budget: &Budget) -> (Vec<Refutation>, usize) {
    let sort = tests[0].subject.sort;
    let model = Model::new(task, sort, World::new(task, sort, size, task.goals[tests[0].goal].origin));
    let mut open = tests.to_vec();
    let mut found = Vec::new();
    let mut states = 0;
    let _ = explore(task, &model, order, budget, &mut |machine, state, pool| {
        states += 1;
        open.retain(|test| test.failure(machine, state, pool).map(|values| found.push((*test, values))).is_none());
        if open.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    (found.iter().filter_map(|(test, values)| test.refutation(task, &model, values)).collect(), states)
}

/// The strategy.
pub fn refute(task: &Task, budget: &Budget) -> Findings {
    let tests: Vec<Test> = (0..task.goals.len()).filter_map(|goal| Test::new(task, goal)).collect();
    let mut systems: Vec<Sort> = tests.iter().map(|test| test.subject.sort).collect();
    systems.sort_unstable();
    systems.dedup();
    let part = budget.left() / 16 / systems.len().max(1) as u64;
    let mut findings = Findings::default();
    for system in systems {
        let mut open: Vec<&Test> = tests.iter().filter(|test| test.subject.sort == system).collect();
        let mut states = 0;
        for stage in STAGES {
            if open.is_empty() || budget.is_spent() {
                break;
            }
            let run = |(size, order, share): (Size, Order, u64), budget: &Budget| {
                budget.within(part * share, |budget| search(task, &open, size, order, budget))
            };
            let (found, counts): (Vec<Vec<Refutation>>, Vec<usize>) =
                budget.map(stage.to_vec(), budget.left(), run).into_iter().unzip();
            states += counts.iter().sum::<usize>();
            open.retain(|test| {
                let own = found.iter().flatten().filter(|refutation| refutation.goal == test.goal);
                let shortest = own.min_by_key(|refutation| refutation.trace.len());
                findings.refutations.extend(shortest.cloned());
                shortest.is_none()
            });
        }
        let case = vec![format!("it holds in the {states} states that were reached")];
        let tried = "runs with up to four processes or agents";
        findings.stuck.extend(open.iter().map(|test| Stuck {
            goal: test.goal,
            tried: tried.into(),
            case: case.clone(),
        }));
    }
    findings
}
