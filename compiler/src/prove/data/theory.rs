//! A module's equations and constructors, as the search sees them.

use std::rc::Rc;

use cafe_runtime::context::Context;
use cafe_runtime::machine::Limits;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Relation, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Constructors, Names, formula, splits};
use crate::prove::budget::{Budget, Spent};
use crate::prove::data::terms::{Term, Terms};
use crate::prove::smt::Solver;
use crate::prove::task::Task;

/// More terms than this would take the run near its limit on memory.
const MOST_TERMS: usize = 6_000_000;
/// The limit of one question to the machine.
const MOST_REWRITES: u64 = 50_000;
/// What a question costs before its first rewrite.
pub const STEPS_TO_ASK: u64 = 100;

/// A reduction is too long or too deep to be of use.
#[derive(Clone, Copy, Debug)]
pub struct Runaway;

/// An equation of the module.
pub struct Rule {
    pub left: Term,
    pub right: Term,
    pub condition: Option<Term>,
}

/// What is known of one operator.
#[derive(Clone, Default)]
struct Operator {
    has_equations: bool,
    /// Those of its equations that plain matching can apply.
    rules: Rc<[Rule]>,
    /// Its equations need more than plain matching, or it is built in, so the machine reduces it.
    is_delegated: bool,
    is_constructor: bool,
    /// It stands below the top of a left side.
    is_matched: bool,
    /// The operators in the right sides and conditions of its equations.
    calls: Vec<Op>,
}

pub struct Theory<'a> {
    pub terms: Terms<'a>,
    pub constructors: &'a Constructors,
    pub context: Context<'a>,
    pub budget: &'a Budget,
    pub solver: Option<&'a dyn Solver>,
    /// The literals of which the solver has been asked in vain.
    pub asked: FxHashSet<Vec<(Term, bool)>>,
    /// What may be spent before [`Theory::pay`] fails, even if the budget has more.
    pub allowance: u64,
    operators: Vec<Operator>,
    delegated: FxHashMap<Term, Term>,
}

impl<'a> Theory<'a> {
    pub fn new(task: &Task<'a>, budget: &'a Budget, solver: Option<&'a dyn Solver>) -> Theory<'a> {
        let symbols = task.symbols();
        let mut names = Names::of_operators(symbols);
        let statements = task.goals.iter().chain(&task.theorems);
        statements.flat_map(Axiom::terms).for_each(|tree| names.reserve_variables(tree));
        let mut context = task.context();
        context.set_limits(Limits { rewrites: MOST_REWRITES, ..Limits::default() });
        let mut theory = Theory {
            terms: Terms::new(symbols, names),
            constructors: task.constructors,
            context,
            budget,
            solver,
            asked: FxHashSet::default(),
            allowance: u64::MAX,
            operators: Vec::new(),
            delegated: FxHashMap::default(),
        };
        for (op, info) in symbols.all_ops() {
            let is_special = info.builtin.is_some() || !info.theory.is_free() || info.strategy.is_some();
            theory.operators.push(Operator {
                is_delegated: is_special && op > Op::EQUALS,
                is_constructor: info.is_constructor() || task.constructors.is_unmarked(op),
                ..Operator::default()
            });
        }
        theory.read_equations(task.assumptions.iter().chain(task.axioms));
        theory
    }

    fn read_equations<'e>(&mut self, axioms: impl Iterator<Item = &'e Axiom>) {
        let symbols = self.terms.symbols;
        let is_special = |op: Op| symbols.op(op).builtin.is_some() || !symbols.op(op).theory.is_free();
        let mut rules: FxHashMap<Op, Vec<Rule>> = FxHashMap::default();
        for axiom in axioms.filter(|axiom| axiom.executable && axiom.relation == Relation::Equation) {
            let Some(op) = axiom.lhs.op() else { continue };
            let matched = operators_in(axiom.lhs.args());
            matched.iter().for_each(|inner| self.operators[inner.0 as usize].is_matched = true);
            let binds_more = axiom.variables().len() > axiom.lhs.variables().len();
            let operator = &mut self.operators[op.0 as usize];
            operator.has_equations = true;
            operator.calls.extend(operators_in(axiom.terms().skip(1)));
            operator.is_delegated |= axiom.otherwise || binds_more || matched.into_iter().any(is_special);
            let left = self.terms.import(&axiom.lhs);
            let right = self.terms.import(&axiom.rhs);
            let condition = axiom.condition.as_ref().map(|condition| self.import_formula(condition));
            if !binds_more && !axiom.otherwise && self.terms.op(left) == Some(op) {
                rules.entry(op).or_default().push(Rule { left, right, condition });
            }
        }
        for (op, rules) in rules {
            self.operators[op.0 as usize].rules = rules.into();
        }
    }

    /// A condition, with `and` for each kind of conjunction.
    pub fn import_formula(&mut self, tree: &Tree) -> Term {
        let parts = formula::conjuncts(self.terms.symbols, tree);
        self.terms.import(&formula::all_of(parts.into_iter().cloned()))
    }

    /// Charges the work so far to the budget.
    pub fn pay(&mut self) -> Result<(), Spent> {
        let work = std::mem::take(&mut self.terms.work);
        self.allowance = self.allowance.saturating_sub(work);
        self.budget.spend(work)?;
        if self.allowance == 0 || self.terms.count() > MOST_TERMS { Err(Spent) } else { Ok(()) }
    }

    pub fn rules(&self, op: Op) -> Rc<[Rule]> {
        self.operators[op.0 as usize].rules.clone()
    }

    /// Whether equations or the machine may rewrite an application of the operator.
    pub fn is_defined(&self, op: Op) -> bool {
        let operator = &self.operators[op.0 as usize];
        operator.is_delegated || operator.has_equations
    }

    pub fn has_equations(&self, op: Op) -> bool {
        self.operators[op.0 as usize].has_equations
    }

    /// Whether equations tell the applications of an operator apart as they do those of a constructor, in a sort
    /// that has other values too. The functions that are passed to a `map` are written so.
    pub fn is_tag(&self, op: Op) -> bool {
        let is_loose = !self.constructors.is_generated(self.terms.symbols.op(op).top().result);
        is_loose && self.operators[op.0 as usize].is_matched && self.is_function(op) && !self.is_defined(op)
    }

    pub fn is_constructor(&self, op: Op) -> bool {
        self.operators[op.0 as usize].is_constructor
    }

    /// Whether a term is a literal or a sample, or has a constructor on top.
    pub fn is_built(&self, term: Term) -> bool {
        self.terms.op(term).map_or(self.terms.is_ground(term), |op| self.is_constructor(op))
    }

    /// Whether an operator is the user's, and no constructor.
    pub fn is_function(&self, op: Op) -> bool {
        op > Op::EQUALS && !self.is_constructor(op) && self.terms.symbols.op(op).builtin.is_none()
    }

    pub fn is_function_call(&self, term: Term) -> bool {
        self.terms.op(term).is_some_and(|op| self.is_function(op))
    }

    /// Whether only the machine can tell which equations apply to a call.
    pub fn is_opaque_call(&self, term: Term) -> bool {
        self.terms.op(term).is_some_and(|op| self.is_function(op) && self.operators[op.0 as usize].is_delegated)
    }

    /// Whether one equation rewrites every call of an operator, to a term without it.
    pub fn is_abbreviation(&self, op: Op) -> bool {
        let operator = &self.operators[op.0 as usize];
        let [rule] = &operator.rules[..] else { return false };
        let args = self.terms.args(rule.left);
        let takes_all = rule.condition.is_none() && self.terms.variables([rule.left]) == args;
        takes_all && !self.reachable(operator.calls.iter().copied()).contains(&op)
    }

    /// The operators that reducing some terms may meet.
    pub fn reachable_from(&self, terms: impl IntoIterator<Item = Term>) -> Vec<Op> {
        let mut parts = Vec::new();
        terms.into_iter().for_each(|term| self.terms.add_subterms(term, &mut parts));
        self.reachable(parts.into_iter().filter_map(|part| self.terms.op(part)))
    }

    /// Whether reducing some terms may search the transitions.
    pub fn may_search(&self, terms: impl IntoIterator<Item = Term>) -> bool {
        self.reachable_from(terms).into_iter().any(|op| self.terms.symbols.op(op).search.is_some())
    }

    /// These operators and all that their equations call, directly or not.
    pub fn reachable(&self, start: impl IntoIterator<Item = Op>) -> Vec<Op> {
        let mut found = Vec::new();
        let mut pending: Vec<Op> = start.into_iter().collect();
        while let Some(op) = pending.pop() {
            if !found.contains(&op) {
                found.push(op);
                pending.extend(self.operators[op.0 as usize].calls.iter().filter(|_| op > Op::EQUALS));
            }
        }
        found.sort_unstable();
        found
    }

    /// What the machine makes of an application whose operator is delegated to it, if that is another term.
    pub fn delegate(&mut self, term: Term) -> Result<Option<Term>, Runaway> {
        if !self.terms.op(term).is_some_and(|op| self.operators[op.0 as usize].is_delegated) {
            return Ok(None);
        }
        if !self.delegated.contains_key(&term) {
            self.terms.work += u64::from(self.terms.size(term));
            self.context.push();
            let reduced = self.reduce(&self.terms.tree(term));
            self.context.pop();
            let reduced = self.terms.import(&reduced?);
            self.delegated.insert(term, reduced);
        }
        Ok(Some(self.delegated[&term]).filter(|&reduced| reduced != term))
    }

    /// Reduces on the machine, under what the context assumes.
    pub fn reduce(&mut self, tree: &Tree) -> Result<Tree, Runaway> {
        let answer = self.context.ask(|machine| {
            let reduced = machine.reduce(tree);
            machine.tree(reduced)
        });
        self.terms.work += if answer.is_ok() { STEPS_TO_ASK } else { MOST_REWRITES };
        answer.map_err(|_| Runaway)
    }

    /// Patterns that cover a sort, over variables that are not yet `taken`. None if it is not generated.
    pub fn cases(&mut self, sort: Sort, taken: &mut Vec<Term>) -> Option<Vec<Term>> {
        let symbols = self.terms.symbols;
        let mut fresh = |sort: Sort| {
            let variable = self.terms.fresh(sort, taken);
            self.terms.tree(variable)
        };
        let patterns = splits::on_sort(self.constructors, symbols, sort, &mut fresh)?;
        Some(patterns.iter().map(|pattern| self.terms.import(pattern)).collect())
    }

    /// A constructor without arguments that a variable may stand for.
    pub fn constant_for(&mut self, variable: Term) -> Option<Term> {
        let constructors = self.constructors.of_sort(self.terms.symbols, self.terms.sort(variable));
        let (op, _) = constructors.into_iter().find(|(_, rank)| rank.args.is_empty())?;
        Some(self.terms.app(op, &[]))
    }

    /// Adds the variables and stuck calls in a term whose constructors some equation waits for, outer ones first.
    pub fn add_awaited(&self, term: Term, found: &mut Vec<Term>) {
        let Some(op) = self.terms.op(term).filter(|_| !self.terms.is_ground(term)) else { return };
        let args = self.terms.args(term);
        if op == Op::EQUALS {
            // Splitting both sides of an equality would go on for ever.
            let is_awaited = |side: Term, other: Term| !self.is_built(side) && self.is_built(other);
            let sides = [(args[0], args[1]), (args[1], args[0])];
            found.extend(sides.into_iter().filter(|&(side, other)| is_awaited(side, other)).map(|(side, _)| side));
        } else {
            for rule in self.operators[op.0 as usize].rules.iter() {
                let known = found.len();
                if !self.may_match_args(rule.left, term, found) {
                    found.truncate(known);
                }
            }
        }
        let reduced_args = if op == Op::IF { &args[..1] } else { args };
        reduced_args.iter().for_each(|&arg| self.add_awaited(arg, found));
    }

    fn may_match_args(&self, pattern: Term, subject: Term, awaited: &mut Vec<Term>) -> bool {
        let mut pairs = self.terms.args(pattern).iter().zip(self.terms.args(subject));
        pairs.all(|(&pattern, &subject)| self.may_match(pattern, subject, awaited))
    }

    fn may_match(&self, pattern: Term, subject: Term, awaited: &mut Vec<Term>) -> bool {
        if pattern == subject || self.terms.is_variable(pattern) {
            return true;
        }
        if !self.is_built(subject) {
            awaited.push(subject);
            return true;
        }
        let op = self.terms.op(pattern);
        op.is_some() && op == self.terms.op(subject) && self.may_match_args(pattern, subject, awaited)
    }
}

/// The operators in some terms.
pub fn operators_in<'t>(trees: impl IntoIterator<Item = &'t Tree>) -> Vec<Op> {
    let mut found = Vec::new();
    trees.into_iter().for_each(|tree| tree.visit(&mut |part| found.extend(part.op())));
    found
}
