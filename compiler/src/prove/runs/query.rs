//! Finds the values for which some literals hold in a state, without trying all tuples.

use std::ops::ControlFlow;

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Tree, Variable};
use smallvec::SmallVec;

use crate::logic::{Constructors, Fact};
use crate::prove::runs::world::Pool;
use crate::prove::terms::{evaluate, propositional};

pub type Bindings = Vec<(Variable, Term)>;

enum Stage {
    /// A formula over bound variables must have this value.
    Check(Tree, Term),
    /// It must not have this one.
    Exclude(Tree, Term),
    /// The value of a term over bound variables must match a pattern.
    Solve { term: Tree, pattern: Tree },
    /// Each value of the pool that matches a pattern is tried.
    Choose { pattern: Tree, sort: Sort },
}

/// An order in which to bind variables, so that each literal prunes as early as it can.
pub struct Query {
    stages: Vec<Stage>,
}

/// The literals that must hold if a formula is to have this value.
pub fn necessary_facts(machine: &mut Machine, formula: &Tree, value: bool) -> Vec<Fact> {
    let reduced = machine.reduce(formula);
    let diagram = propositional(machine, reduced);
    let unwanted = if value { Term::FALSE } else { Term::TRUE };
    let mut facts = Vec::new();
    for atom in machine.atoms(diagram) {
        if let Some(holds) = [true, false].into_iter().find(|holds| machine.restrict(diagram, atom, !holds) == unwanted)
        {
            let tree = machine.tree(atom);
            facts.push(Fact::of_formula(machine.symbols, &tree, holds));
        }
    }
    facts
}

struct Planner<'p> {
    symbols: Symbols<'p>,
    constructors: &'p Constructors,
    bound: Vec<Variable>,
}

impl Planner<'_> {
    fn unbound(&self, tree: &Tree) -> Vec<Variable> {
        let mut variables = tree.variables();
        variables.retain(|variable| !self.bound.contains(variable));
        variables
    }

    /// Whether all its unbound variables stand below free constructors only.
    fn is_pattern(&self, tree: &Tree) -> bool {
        let is_free = |op: Op| self.symbols.op(op).theory.is_free() && self.symbols.op(op).builtin.is_none();
        let is_built = || tree.op().is_some_and(is_free) && self.constructors.is_built(self.symbols, tree);
        tree.variable().is_some()
            || self.unbound(tree).is_empty()
            || (is_built() && tree.args().iter().all(|arg| self.is_pattern(arg)))
    }

    fn solution(&self, fact: &Fact) -> Option<Stage> {
        let solves = |(term, pattern): &(&Tree, &Tree)| self.unbound(term).is_empty() && self.is_pattern(pattern);
        let (term, pattern) = [(&fact.left, &fact.right), (&fact.right, &fact.left)].into_iter().find(solves)?;
        fact.is_equality().then(|| Stage::Solve { term: term.clone(), pattern: pattern.clone() })
    }

    /// The argument of a predicate that holds, such as the message in `m(A, B) in network(S)`.
    fn member<'f>(&self, fact: &'f Fact) -> Option<&'f Tree> {
        let args = if fact.holds && fact.is_predicate() { fact.left.args() } else { &[] };
        args.iter().find(|arg| arg.op().is_some() && !self.unbound(arg).is_empty() && self.is_pattern(arg))
    }

    fn choice(&self, pattern: Tree) -> Stage {
        Stage::Choose { sort: self.symbols.sort_of(&pattern), pattern }
    }

    /// The next stage that binds something. Each fact has an unbound variable.
    fn binding(&self, facts: &[&Fact]) -> Option<Stage> {
        let member = || facts.iter().filter_map(|fact| self.member(fact)).max_by_key(|arg| self.unbound(arg).len());
        let nearest = || {
            let fact = facts.iter().min_by_key(|fact| (!fact.holds, self.unbound(&fact.atom()).len()))?;
            Some(Tree::Var(self.unbound(&fact.atom())[0]))
        };
        let solution = facts.iter().find_map(|fact| self.solution(fact));
        solution.or_else(|| Some(self.choice(member().cloned().or_else(nearest)?)))
    }
}

impl Query {
    /// A query for `wanted` and the variables of `facts`, given a value for `state`.
    pub fn new(
        symbols: Symbols,
        constructors: &Constructors,
        facts: &[Fact],
        state: Variable,
        wanted: &[Variable],
    ) -> Query {
        let mut planner = Planner { symbols, constructors, bound: vec![state] };
        let mut waiting: Vec<&Fact> = facts.iter().collect();
        let mut stages = Vec::new();
        loop {
            for fact in waiting.extract_if(.., |fact| planner.unbound(&fact.atom()).is_empty()) {
                stages.push(Stage::Check(fact.atom(), if fact.holds { Term::TRUE } else { Term::FALSE }));
            }
            let free = wanted.iter().find(|variable| !planner.bound.contains(variable));
            let next = planner.binding(&waiting).or_else(|| Some(planner.choice(Tree::Var(*free?))));
            let Some(Stage::Solve { pattern, .. } | Stage::Choose { pattern, .. }) = &next else {
                return Query { stages };
            };
            planner.bound.extend(planner.unbound(pattern));
            stages.extend(next);
        }
    }

    /// The same query, but a literal that reduces to neither `true` nor `false` counts as holding.
    pub fn lenient(self) -> Query {
        let lenient = |stage: Stage| match stage {
            Stage::Check(formula, Term::TRUE) => Stage::Exclude(formula, Term::FALSE),
            Stage::Check(formula, _) => Stage::Exclude(formula, Term::TRUE),
            other => other,
        };
        Query { stages: self.stages.into_iter().map(lenient).collect() }
    }

    /// Calls `found` with each solution that extends `bindings`, until it breaks.
    pub fn solve<B>(
        &self,
        machine: &mut Machine,
        pool: &mut Pool,
        bindings: &mut Bindings,
        found: &mut impl FnMut(&mut Machine, &Bindings) -> ControlFlow<B>,
    ) -> Option<B> {
        run(&self.stages, machine, pool, bindings, found)
    }
}

fn run<B>(
    stages: &[Stage],
    machine: &mut Machine,
    pool: &mut Pool,
    bindings: &mut Bindings,
    found: &mut impl FnMut(&mut Machine, &Bindings) -> ControlFlow<B>,
) -> Option<B> {
    let Some((stage, rest)) = stages.split_first() else { return found(machine, bindings).break_value() };
    let known = bindings.len();
    let (pattern, values) = match stage {
        Stage::Check(formula, value) | Stage::Exclude(formula, value) => {
            let passes = (truth(machine, formula, bindings) == *value) == matches!(stage, Stage::Check(..));
            return if passes { run(rest, machine, pool, bindings, found) } else { None };
        }
        Stage::Solve { term, pattern } => (pattern, [evaluate(machine, term, bindings)].into()),
        Stage::Choose { pattern, sort } => (pattern, pool.values(machine, *sort)),
    };
    for &value in values.iter() {
        if !pool.allows_another_try() {
            break;
        }
        let outcome =
            if matches(machine, pattern, value, bindings) { run(rest, machine, pool, bindings, found) } else { None };
        bindings.truncate(known);
        if outcome.is_some() {
            return outcome;
        }
    }
    None
}

/// The value of a formula. `t = a or t = b ...` is the commonest kind, and takes one evaluation of `t`.
fn truth(machine: &mut Machine, formula: &Tree, bindings: &Bindings) -> Term {
    let mut constants = SmallVec::<[Op; 8]>::new();
    if let Some(term) = compared_with_constants(machine.symbols, formula, &mut constants) {
        let value = evaluate(machine, term, bindings);
        if machine.args(value).is_empty() && machine.symbols.op(machine.op(value)).is_constructor() {
            return Term::boolean(constants.contains(&machine.op(value)));
        }
    }
    evaluate(machine, formula, bindings)
}

fn compared_with_constants<'t>(
    symbols: Symbols,
    formula: &'t Tree,
    constants: &mut SmallVec<[Op; 8]>,
) -> Option<&'t Tree> {
    match (formula.op()?, formula.args()) {
        (Op::EQUALS, [term, constant]) => {
            constants.push(constant.op().filter(|&op| constant.args().is_empty() && symbols.op(op).is_constructor())?);
            Some(term)
        }
        (Op::OR, [left, right]) => {
            let term = compared_with_constants(symbols, left, constants)?;
            (compared_with_constants(symbols, right, constants)? == term).then_some(term)
        }
        _ => None,
    }
}

fn matches(machine: &mut Machine, pattern: &Tree, value: Term, bindings: &mut Bindings) -> bool {
    if let Some(variable) = pattern.variable() {
        if let Some((_, bound)) = bindings.iter().find(|(bound, _)| *bound == variable) {
            return *bound == value;
        }
        bindings.push((variable, value));
        return machine.fits(value, variable.sort);
    }
    let info = pattern.op().map(|op| machine.symbols.op(op));
    if pattern.op() == Some(machine.op(value)) && info.is_some_and(|info| info.theory.is_free()) {
        return pattern
            .args()
            .iter()
            .enumerate()
            .all(|(index, part)| matches(machine, part, machine.arg(value, index), bindings));
    }
    let is_unbound = |variable: Variable| bindings.iter().all(|(bound, _)| *bound != variable);
    !pattern.any(&mut |part| part.variable().is_some_and(is_unbound)) && evaluate(machine, pattern, bindings) == value
}
