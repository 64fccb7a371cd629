//! Evaluates terms in one model of the module, to test claims.
//!
//! Where the equations give a call no value, the model draws one. What it says is a guess until the machine or
//! a proof confirms it.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::Tree;
use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::logic::enumerate::Values;
use crate::prove::data::connectives::short_circuit;
use crate::prove::data::terms::{Args, Bindings, Term, Terms, value_of};
use crate::prove::data::theory::{Runaway, Theory};
use crate::prove::task::Task;

/// A law about two values of a loose sort often fails for three.
const SAMPLES_PER_SORT: usize = 3;
/// For one value.
const MOST_STEPS: u64 = 25_000;
const MOST_DEPTH: u32 = 1_000;
const LARGEST_VALUE: u32 = 400;
/// The size of the values that are drawn for calls without one.
const DRAWN_SIZE: usize = 2;

pub struct Model<'a> {
    values: Values<'a>,
    /// Decides what is drawn.
    seed: u64,
    /// By the index of a call.
    results: Vec<Option<Term>>,
    runaways: FxHashSet<Term>,
    /// The work at which the current evaluation is given up.
    most_work: u64,
    depth: u32,
}

impl<'a> Model<'a> {
    pub fn new(task: &Task<'a>, theory: &Theory) -> Model<'a> {
        let mentioned = task.goals.iter().chain(task.axioms).flat_map(|axiom| axiom.terms());
        let values = Values::new(task.symbols(), task.constructors, SAMPLES_PER_SORT).with_numbers_of(mentioned);
        let ops = task.symbols().all_ops().map(|(op, _)| op);
        let values = values.with_operators(ops.filter(|&op| theory.is_tag(op)));
        Model { values, seed: 0, results: Vec::new(), runaways: FxHashSet::default(), most_work: 0, depth: 0 }
    }

    /// Becomes another model, which draws other values.
    pub fn redraw(&mut self) {
        self.seed += 1;
        self.results.clear();
        self.runaways.clear();
    }

    /// A term of constructors, with about `size` that are recursive.
    pub fn random(&mut self, terms: &mut Terms, sort: Sort, size: usize, rng: &mut Rng) -> Option<Term> {
        let tree = self.values.random(sort, size, rng)?;
        Some(self.import(terms, &tree))
    }

    /// Terms of constructors, shallow ones first.
    pub fn small(&mut self, terms: &mut Terms, sort: Sort, depth: usize, breadth: usize) -> Vec<Term> {
        self.values.small(sort, depth, breadth).iter().map(|tree| self.import(terms, tree)).collect()
    }

    /// The constants that [`Values`] invents become samples.
    fn import(&self, terms: &mut Terms, tree: &Tree) -> Term {
        let Some(op) = tree.op() else { return terms.import(tree) };
        let declared = terms.symbols.signature.ops.len() + terms.symbols.added.len();
        if let Some(index) = (op.0 as usize).checked_sub(declared) {
            let info = &self.values.samples()[index];
            return terms.sample(&info.name, info.top().result);
        }
        let args: Args = tree.args().iter().map(|arg| self.import(terms, arg)).collect();
        terms.app(op, &args)
    }

    /// The value of a term whose variables have these values. It stops at the variables that have none.
    pub fn value(&mut self, theory: &mut Theory, term: Term, bindings: &[(Term, Term)]) -> Option<Term> {
        self.most_work = theory.terms.work + MOST_STEPS;
        self.depth = 0;
        self.evaluate(theory, term, bindings).ok()
    }

    /// The value of an operator on values.
    pub fn apply(&mut self, theory: &mut Theory, op: Op, args: &[Term]) -> Option<Term> {
        let call = theory.terms.app(op, args);
        if let Some(&Some(known)) = self.results.get(call.index()) {
            return Some(known);
        }
        if self.runaways.contains(&call) {
            return None;
        }
        self.most_work = theory.terms.work + MOST_STEPS;
        self.depth = 0;
        let result = if op.is_connective() { self.evaluate(theory, call, &[]) } else { self.call(theory, op, args) };
        if result.is_err() {
            self.runaways.insert(call);
        }
        result.ok()
    }

    fn evaluate(&mut self, theory: &mut Theory, term: Term, bindings: &[(Term, Term)]) -> Result<Term, Runaway> {
        let Some(op) = theory.terms.op(term) else { return Ok(value_of(bindings, term).unwrap_or(term)) };
        let mut args = theory.terms.copy_args(term);
        if op == Op::IF {
            let condition = self.evaluate(theory, args[0], bindings)?;
            if let Some(value) = condition.as_boolean() {
                return self.evaluate(theory, args[if value { 1 } else { 2 }], bindings);
            }
            let [then, otherwise] = [args[1], args[2]].map(|branch| theory.terms.replace(branch, bindings));
            return Ok(theory.terms.app(op, &[condition, then, otherwise]));
        }
        for (position, arg) in args.iter_mut().enumerate() {
            *arg = self.evaluate(theory, *arg, bindings)?;
            if let Some(settled) = short_circuit(op, position, *arg) {
                return Ok(settled);
            }
        }
        self.call(theory, op, &args)
    }

    fn call(&mut self, theory: &mut Theory, op: Op, args: &[Term]) -> Result<Term, Runaway> {
        if let Some(folded) = theory.terms.fold(op, args) {
            return Ok(folded);
        }
        let call = theory.terms.app(op, args);
        if theory.is_constructor(op) && !theory.is_defined(op) {
            return if theory.terms.size(call) > LARGEST_VALUE { Err(Runaway) } else { Ok(call) };
        }
        if let Some(&Some(known)) = self.results.get(call.index()) {
            return Ok(known);
        }
        if theory.terms.work > self.most_work || self.depth > MOST_DEPTH {
            return Err(Runaway);
        }
        self.depth += 1;
        let result = if theory.terms.op(call) == Some(op) { self.rewrite(theory, op, call)? } else { call };
        self.depth -= 1;
        if self.results.len() <= call.index() {
            self.results.resize(theory.terms.count(), None);
        }
        self.results[call.index()] = Some(result);
        Ok(result)
    }

    fn rewrite(&mut self, theory: &mut Theory, op: Op, call: Term) -> Result<Term, Runaway> {
        for rule in theory.rules(op).iter() {
            let mut bindings = Bindings::new();
            if !theory.terms.matches(rule.left, call, &mut bindings) {
                continue;
            }
            if self.evaluate(theory, rule.condition.unwrap_or(Term::TRUE), &bindings)? == Term::TRUE {
                return self.evaluate(theory, rule.right, &bindings);
            }
        }
        if let Some(reduced) = theory.delegate(call)? {
            return self.evaluate(theory, reduced, &[]);
        }
        if !theory.terms.is_ground(call) || theory.is_constructor(op) {
            return Ok(call);
        }
        if op == Op::EQUALS {
            return Ok(Term::FALSE);
        }
        if theory.is_tag(op) {
            return Ok(call);
        }
        let mut rng = Rng::with_seed(self.seed << 32 | call.index() as u64);
        let sort = theory.terms.symbols.op(op).top().result;
        let size = rng.usize(..=DRAWN_SIZE);
        Ok(self.random(&mut theory.terms, sort, size, &mut rng).unwrap_or(call))
    }
}
