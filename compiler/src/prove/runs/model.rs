//! The steps and observations of a system in one world.

use std::hash::{Hash, Hasher};
use std::ops::ControlFlow;
use std::sync::Arc;

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};
use rustc_hash::FxHashMap;

use crate::logic::enumerate::tuples;
use crate::logic::{Fact, matching};
use crate::prove::runs::query::{Query, necessary_facts};
use crate::prove::runs::world::{Pool, World};
use crate::prove::task::Task;
use crate::prove::terms::{evaluate, instantiate};

const MOST_PROBES_PER_OBSERVER: usize = 100;
const MOST_STARTS: usize = 30;

/// One constructor of the state sort that has a state as an argument.
pub struct Step {
    /// Over the state variable and parameters.
    term: Tree,
    /// For the parameters at which it may change the state.
    guard: Query,
}

pub struct Model {
    pub world: Arc<World>,
    /// It stands for the state in steps and observations.
    pub state: Variable,
    pub starts: Vec<Tree>,
    pub steps: Vec<Step>,
    pub observations: Vec<Tree>,
}

/// The operators whose equations take a state apart, each with the position of that state.
fn observers(task: &Task, sort: Sort) -> Vec<(Op, usize)> {
    let symbols = task.symbols();
    let observer = |op: Op| {
        let rank = symbols.op(op).top();
        let position = rank.args.iter().position(|&arg| arg == sort)?;
        let mut patterns =
            task.definitions.equations(op).iter().filter_map(|equation| equation.lhs.args().get(position));
        let has_one_state = rank.result != sort && !rank.args[position + 1..].contains(&sort);
        (has_one_state && patterns.any(|pattern| pattern.op().is_some())).then_some((op, position))
    };
    symbols.all_ops().filter_map(|(op, _)| observer(op)).collect()
}

/// What must hold for a step to do anything, as far as its equations `step(S, ...) = S if ...` tell.
fn guard(task: &Task, machine: &mut Machine, step: &Tree, state: Variable) -> Vec<Fact> {
    let mut idle = |equation: &Axiom| {
        let values = matching::first_match(task.symbols(), &equation.lhs, step)?;
        let condition = values.apply(equation.condition.as_ref()?);
        (values.apply(&equation.rhs) == Tree::Var(state)).then(|| necessary_facts(machine, &condition, false))
    };
    step.op().into_iter().flat_map(|op| task.definitions.equations(op)).filter_map(&mut idle).flatten().collect()
}

impl Model {
    pub fn new(task: &Task, sort: Sort, world: World) -> Model {
        let symbols = task.symbols();
        let world = Arc::new(world);
        let state = Variable { name: Name::fixed("#S"), sort };
        let terms = |op: Op, args: &[Sort], most: usize| {
            let choices = |&arg: &Sort| if arg == sort { vec![Tree::Var(state)] } else { world.probes(arg).to_vec() };
            let choices: Vec<Vec<Tree>> = args.iter().map(choices).collect();
            tuples(&choices, most).into_iter().map(move |args| Tree::app(op, args))
        };
        let observed = observers(task, sort).into_iter();
        let observations =
            observed.flat_map(|(op, _)| terms(op, &symbols.op(op).top().args, MOST_PROBES_PER_OBSERVER)).collect();

        let mut context = task.limited_context();
        let mut starts = Vec::new();
        let mut steps = Vec::new();
        for (op, rank) in task.constructors.of_sort(symbols, sort) {
            if !rank.args.contains(&sort) {
                starts.extend(terms(op, &rank.args, MOST_STARTS));
                continue;
            }
            let parameter = |(index, &arg): (usize, &Sort)| match arg == sort {
                true => Tree::Var(state),
                false => Tree::Var(Variable { name: Name::new(&format!("#{index}")), sort: arg }),
            };
            let term = Tree::app(op, rank.args.iter().enumerate().map(parameter));
            let facts = context.ask(|machine| guard(task, machine, &term, state)).unwrap_or_default();
            steps.push(Step { guard: Query::new(symbols, task.constructors, &facts, state, &term.variables()), term });
        }
        Model { world, state, starts, steps, observations }
    }

    pub fn observe(&self, machine: &mut Machine, state: Term) -> Vec<Term> {
        self.observations.iter().map(|observation| evaluate(machine, observation, &[(self.state, state)])).collect()
    }

    pub fn pool(&self, machine: &mut Machine, state: Term) -> Pool {
        let observations = self.observe(machine, state);
        Pool::new(machine, &self.world, &observations)
    }

    /// Calls `found` with each unreduced state that a step of this kind may lead to, until it breaks.
    pub fn each_successor<B>(
        &self,
        machine: &mut Machine,
        step: &Step,
        state: Term,
        pool: &mut Pool,
        found: &mut impl FnMut(&mut Machine, Term) -> ControlFlow<B>,
    ) -> Option<B> {
        step.guard.solve(machine, pool, &mut vec![(self.state, state)], &mut |machine, bindings| {
            let successor = instantiate(machine, &step.term, bindings);
            found(machine, successor)
        })
    }

    /// The state before the last step of a run, if it has a step.
    pub fn previous<'t>(&self, task: &Task, run: &'t Tree) -> Option<(usize, &'t Tree)> {
        let position = task.symbols().op(run.op()?).top().args.iter().position(|&arg| arg == self.state.sort)?;
        Some((position, &run.args()[position]))
    }
}

/// Hashes terms by what they are, so that a hash means the same in another question.
#[derive(Default)]
pub struct Digests(FxHashMap<Term, u64>);

pub fn mix(parts: impl Hash) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    parts.hash(&mut hasher);
    let value = hasher.finish();
    (value ^ (value >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(31)
}

impl Digests {
    /// `None` if the term is stuck at a test.
    pub fn of(&mut self, machine: &Machine, term: Term) -> Option<u64> {
        if let Some(&known) = self.0.get(&term) {
            return Some(known);
        }
        let op = machine.op(term);
        let digest = match op {
            Op::IF => return None,
            _ if op.holds_data() => mix(machine.leaf_tree(term)),
            _ => {
                let is_unordered = machine.symbols.op(op).theory.comm;
                let mut sum: u64 = 0;
                for (position, &arg) in machine.args(term).iter().enumerate() {
                    sum = sum.wrapping_add(mix((if is_unordered { 0 } else { position }, self.of(machine, arg)?)));
                }
                mix((op, sum))
            }
        };
        self.0.insert(term, digest);
        Some(digest)
    }

    /// What a state is made of: each observation, and of a collection each element.
    pub fn features(&mut self, machine: &Machine, observations: &[Term]) -> Option<Vec<u64>> {
        let mut found = Vec::new();
        for (slot, value) in observations.iter().enumerate() {
            let theory = &machine.symbols.op(machine.op(*value)).theory;
            let parts = if theory.assoc && theory.comm { machine.args(*value) } else { std::slice::from_ref(value) };
            for &part in parts {
                found.push(mix((slot, self.of(machine, part)?)));
            }
        }
        Some(found)
    }
}
