//! A small model of a specification: a few processes, agents or keys, and some values of every other sort.

use std::sync::Arc;

use cafe_runtime::context::Context;
use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Builtin, Op, OpInfo, Sort};
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::enumerate::Values;
use crate::logic::{formula, sorts};
use crate::prove::task::Task;

const RICH_DEPTH: usize = 3;
const MOST_RICH_VALUES: usize = 32;
const MOST_COMPARED: usize = 8;
/// How many values one use of a pool may try.
const MOST_TRIES: u64 = 60_000;

#[derive(Clone, Copy)]
pub struct Size {
    /// How many constants each loose sort gets.
    pub samples: usize,
    /// Whether steps also take composite values that no earlier step has made.
    pub is_rich: bool,
}

pub struct World {
    /// Numbered after the task's operators.
    pub constants: Vec<OpInfo>,
    /// That constants differ, and values for the specification's parameters.
    pub assumptions: Vec<Axiom>,
    pub size: Size,
    first_sample: u32,
    simple: FxHashMap<Sort, Vec<Tree>>,
    composite: FxHashMap<Sort, Vec<Tree>>,
}

/// The constants that the equations mention but do not define, such as a leader or a bound.
fn parameters(task: &Task) -> Vec<Op> {
    let symbols = task.symbols();
    let mut found = Vec::new();
    for tree in task.axioms.iter().chain(&task.goals).flat_map(Axiom::terms) {
        tree.visit(&mut |part| {
            let constant = part.op().filter(|op| part.args().is_empty() && op.0 >= Op::RESERVED && !found.contains(op));
            found.extend(constant.filter(|&op| {
                let is_builtin = symbols.op(op).builtin.or(symbols.op(op).tag).is_some();
                !is_builtin && !task.definitions.is_defined(op) && !task.constructors.is_built(symbols, part)
            }));
        });
    }
    found
}

/// Whether some axiom says something of a constant, which a value chosen for it might break.
fn is_constrained(task: &Task, constant: &Tree) -> bool {
    let constrains =
        |axiom: &Axiom| axiom.lhs.contains(constant) || (!axiom.executable && axiom.rhs.contains(constant));
    task.axioms.iter().chain(task.assumptions).any(constrains)
}

impl World {
    pub fn new(task: &Task, state: Sort, size: Size, origin: Origin) -> World {
        let symbols = task.symbols();
        let mut values = Values::new(symbols, task.constructors, size.samples);
        let data = sorts::all(symbols).filter(|&sort| sort != Sort::ANY && !symbols.is_error(sort));
        let mut simple = FxHashMap::default();
        let mut composite = FxHashMap::default();
        for sort in data.filter(|&sort| symbols.kind(sort) != symbols.kind(state)) {
            let mut leaves = values.small(sort, 0, 0);
            let mut all = values.small(sort, RICH_DEPTH, MOST_RICH_VALUES);
            all.truncate(MOST_RICH_VALUES.max(leaves.len()));
            if leaves.first().is_some_and(|leaf| matches!(leaf, Tree::Literal(_))) {
                leaves.truncate(size.samples);
            }
            simple.insert(sort, leaves);
            composite.insert(sort, all);
        }
        let constants = values.samples().to_vec();
        let mut world = World {
            constants,
            assumptions: Vec::new(),
            size,
            first_sample: symbols.op_count() as u32,
            simple,
            composite,
        };
        let named = world.settle_parameters(task, origin);
        world.tell_apart(task, &named, origin);
        world
    }

    /// Gives values to parameters. Those of a loose sort are values of their own, and are returned.
    fn settle_parameters(&mut self, task: &Task, origin: Origin) -> Vec<Tree> {
        let symbols = task.symbols();
        let mut named = Vec::new();
        for constant in parameters(task).into_iter().map(Tree::constant) {
            let sort = symbols.sort_of(&constant);
            let Some(values) = self.composite.get(&sort) else { continue };
            if values.iter().any(|value| value.op().is_some_and(|op| self.sample(op).is_some())) {
                let lists = self.simple.iter_mut().chain(&mut self.composite);
                lists
                    .filter(|(upper, _)| symbols.fits(sort, **upper))
                    .for_each(|(_, list)| list.insert(0, constant.clone()));
                named.push(constant);
            } else if let Some(value) = values.get(self.size.samples).or(values.last())
                && !is_constrained(task, &constant)
            {
                self.assumptions.push(Axiom::equation(constant, value.clone(), origin));
            }
        }
        named
    }

    /// Assumes that samples and named constants differ from all others, wherever the equations leave that open.
    fn tell_apart(&mut self, task: &Task, named: &[Tree], origin: Origin) {
        let mut context = self.context(task);
        let samples = (0..self.constants.len() as u32).map(|index| Tree::constant(Op(self.first_sample + index)));
        for constant in named.iter().cloned().chain(samples) {
            let symbols = context.symbols();
            let kind = symbols.kind(symbols.sort_of(&constant));
            let lists = sorts::all(symbols)
                .filter(|&sort| symbols.kind(sort) == kind)
                .filter_map(|sort| self.simple.get(&sort));
            let mut others: Vec<&Tree> = lists.flatten().filter(|other| **other != constant).collect();
            others.sort();
            others.dedup();
            for other in others {
                for (left, right) in [(&constant, other), (other, &constant)] {
                    let equality = formula::equals(left.clone(), right.clone());
                    if context.ask(|machine| machine.reduce(&equality).is_decided()) == Ok(false) {
                        let denial = Axiom::equation(equality, Tree::boolean(false), origin);
                        context.assume(denial.clone());
                        self.assumptions.push(denial);
                    }
                }
            }
        }
    }

    /// Lets `==` decide `_=_` on each sort whose equations leave it open for some small values. That is only a guess
    /// at what the author means, so it serves for samples and not for counterexamples.
    pub fn decide_equalities(&mut self, task: &Task, origin: Origin) {
        let symbols = task.symbols();
        let Some((same, _)) = symbols.all_ops().find(|(_, info)| info.builtin == Some(Builtin::Same)) else { return };
        let mut context = self.context(task);
        for sort in sorts::all(symbols) {
            let values = &self.probes(sort)[..self.probes(sort).len().min(MOST_COMPARED)];
            let pairs =
                values.iter().flat_map(|left| values.iter().map(|right| formula::equals(left.clone(), right.clone())));
            if context.ask(|machine| pairs.into_iter().all(|pair| machine.reduce(&pair).is_decided())) == Ok(false) {
                let sides = ["X", "Y"].map(|name| Tree::Var(Variable { name: Name::new(name), sort }));
                let decision = Axiom::equation(Tree::app(Op::EQUALS, sides.clone()), Tree::app(same, sides), origin);
                context.assume(decision.clone());
                self.assumptions.push(decision);
            }
        }
    }

    pub fn context<'a>(&self, task: &Task<'a>) -> Context<'a> {
        let mut context = task.limited_context();
        for info in &self.constants {
            context.declare(info.clone());
        }
        self.assumptions.iter().for_each(|assumption| context.assume(assumption.clone()));
        context
    }

    /// The index of a constant among the samples. Those of one sort follow each other, [`Size::samples`] in a row.
    pub fn sample(&self, op: Op) -> Option<usize> {
        op.0.checked_sub(self.first_sample).map(|index| index as usize)
    }

    /// The values to observe a state at.
    pub fn probes(&self, sort: Sort) -> &[Tree] {
        self.composite.get(&sort).map_or(&[], Vec::as_slice)
    }
}

/// The values that steps and claims are tried at in one state: the world's, and those that the state holds.
pub struct Pool {
    world: Arc<World>,
    held: Vec<Term>,
    by_sort: FxHashMap<(Sort, bool), Arc<[Term]>>,
    /// If set, the values come in a random order.
    pub shuffler: Option<Rng>,
    pub is_rich: bool,
    pub tries: u64,
    pub most_tries: u64,
}

impl Pool {
    pub fn new(machine: &Machine, world: &Arc<World>, observations: &[Term]) -> Pool {
        let mut seen = FxHashSet::default();
        let mut pending = observations.to_vec();
        let mut held = Vec::new();
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                let op = machine.op(term);
                if !op.holds_data() {
                    pending.extend(machine.args(term));
                }
                held.extend(
                    (!machine.overlay.is_defined(op) || machine.symbols.op(op).is_constructor()).then_some(term),
                );
            }
        }
        Pool {
            world: world.clone(),
            held,
            by_sort: FxHashMap::default(),
            shuffler: None,
            is_rich: world.size.is_rich,
            tries: 0,
            most_tries: MOST_TRIES,
        }
    }

    pub(super) fn allows_another_try(&mut self) -> bool {
        self.tries += 1;
        self.tries <= self.most_tries
    }

    pub fn values(&mut self, machine: &mut Machine, sort: Sort) -> Arc<[Term]> {
        if let Some(known) = self.by_sort.get(&(sort, self.is_rich)) {
            return known.clone();
        }
        let held: Vec<Term> = self.held.iter().copied().filter(|&term| machine.fits(term, sort)).collect();
        let simple = self.world.simple.get(&sort).map_or(&[][..], Vec::as_slice);
        let composite = self.world.probes(sort);
        let own = match (self.is_rich, simple.is_empty() && held.is_empty()) {
            (true, _) => composite,
            (false, true) => &composite[..composite.len().min(1)],
            (false, false) => simple,
        };
        let mut values: Vec<Term> = own.iter().map(|tree| machine.reduce(tree)).chain(held).collect();
        let mut seen = FxHashSet::default();
        values.retain(|&value| seen.insert(value));
        self.shuffler.iter_mut().for_each(|rng| rng.shuffle(&mut values));
        self.by_sort.entry((sort, self.is_rich)).or_insert(values.into()).clone()
    }
}
