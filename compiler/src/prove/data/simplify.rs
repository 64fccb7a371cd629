//! Rewrites open terms by the facts of a case, the module's equations and the lemmas, and says by which.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::Axiom;
use rustc_hash::FxHashMap;

use crate::prove::data::clause::Clause;
use crate::prove::data::connectives::short_circuit;
use crate::prove::data::library::{Library, Support};
use crate::prove::data::order::Order;
use crate::prove::data::plan::{Citation, Reason, Source};
use crate::prove::data::terms::{Bindings, Term, value_of};
use crate::prove::data::theory::{Runaway, Theory};

const MOST_REWRITES: u32 = 2_000;
const MOST_DEPTH: u32 = 300;
const LARGEST_TERM: u32 = 600;
const MOST_REMEMBERED: usize = 500_000;

/// The facts of a case as rules without variables: the left side, then the right one and why.
pub type Rules = FxHashMap<Term, (Term, Reason)>;

/// What can be done at the top of a term whose arguments are simplified.
#[derive(Clone)]
enum Step {
    None,
    To(Term, Reason),
    /// It depends on the case: each is a condition with the right side that it allows.
    Guarded(Vec<(Term, Term)>, Box<Step>),
}

pub struct Simplifier<'a> {
    pub theory: Theory<'a>,
    pub order: Order,
    library: Library,
    steps: FxHashMap<Term, Step>,
    /// The results of one call of [`Simplifier::simplify`].
    known: FxHashMap<Term, (Term, Reason)>,
    guards: Vec<Term>,
    rewrites_left: u32,
    depth: u32,
}

pub struct Simplified {
    pub term: Term,
    pub reason: Reason,
    /// A condition of an equation that the facts leave undecided.
    pub guard: Option<Term>,
}

impl<'a> Simplifier<'a> {
    pub fn new(theory: Theory<'a>) -> Simplifier<'a> {
        Simplifier {
            order: Order::new(&theory),
            theory,
            library: Library::default(),
            steps: FxHashMap::default(),
            known: FxHashMap::default(),
            guards: Vec::new(),
            rewrites_left: 0,
            depth: 0,
        }
    }

    pub fn library(&self) -> &Library {
        &self.library
    }

    pub fn learn(&mut self, clause: Clause, support: Support, written: Option<Axiom>) -> usize {
        self.steps.clear();
        self.library.add(&mut self.theory, clause, support, written)
    }

    /// Whether a clause is an instance of a lemma.
    pub fn has_generalisation(&mut self, clause: &Clause) -> bool {
        let terms = &mut self.theory.terms;
        self.library.usable().any(|(_, lemma)| clause.is_instance_of(terms, &lemma.statement.clause))
    }

    /// Lets only these lemmas be used, or all again.
    pub fn confine(&mut self, lemmas: Option<Vec<usize>>) {
        self.steps.clear();
        self.library.confined = lemmas;
    }

    pub fn replace_support(&mut self, lemma: usize, support: Support) {
        self.library.lemmas[lemma].support = support;
    }

    pub fn withdraw(&mut self, lemma: usize) {
        self.steps.clear();
        self.library.withdraw(lemma);
    }

    pub fn simplify(&mut self, term: Term, rules: &Rules) -> Result<Simplified, Runaway> {
        if self.steps.len() > MOST_REMEMBERED {
            self.steps.clear();
        }
        self.known.clear();
        self.guards.clear();
        self.rewrites_left = MOST_REWRITES;
        self.depth = 0;
        let mut reason = Reason::default();
        let term = self.normal(term, rules, &mut reason)?;
        Ok(Simplified { term, reason, guard: self.guards.first().copied() })
    }

    fn normal(&mut self, term: Term, rules: &Rules, reason: &mut Reason) -> Result<Term, Runaway> {
        if let Some((known, why)) = self.known.get(&term) {
            reason.add(why);
            return Ok(*known);
        }
        if self.depth > MOST_DEPTH || self.theory.terms.size(term) > LARGEST_TERM {
            return Err(Runaway);
        }
        self.depth += 1;
        self.theory.terms.work += 1;
        let mut why = Reason::default();
        let result = self.normal_anew(term, rules, &mut why)?;
        self.depth -= 1;
        reason.add(&why);
        self.known.insert(term, (result, why));
        Ok(result)
    }

    fn normal_anew(&mut self, term: Term, rules: &Rules, reason: &mut Reason) -> Result<Term, Runaway> {
        let Some(op) = self.theory.terms.op(term) else { return self.at_top(term, rules, reason) };
        let mut args = self.theory.terms.copy_args(term);
        if op == Op::IF {
            // As on the machine, the branches wait for the condition: they may call the function that they define.
            args[0] = self.normal(args[0], rules, reason)?;
            return match args[0].as_boolean() {
                Some(value) => self.normal(args[if value { 1 } else { 2 }], rules, reason),
                None => Ok(self.theory.terms.app(op, &args)),
            };
        }
        let mut reasons = Reason::default();
        for (position, arg) in args.iter_mut().enumerate() {
            let mut own = Reason::default();
            *arg = self.normal(*arg, rules, &mut own)?;
            if let Some(settled) = short_circuit(op, position, *arg) {
                reason.add(&own);
                return Ok(settled);
            }
            reasons.add(&own);
        }
        reason.add(&reasons);
        if let Some(folded) = self.theory.terms.fold(op, &args) {
            return Ok(folded);
        }
        let rebuilt = if args[..] == *self.theory.terms.args(term) { term } else { self.theory.terms.app(op, &args) };
        self.at_top(rebuilt, rules, reason)
    }

    fn at_top(&mut self, term: Term, rules: &Rules, reason: &mut Reason) -> Result<Term, Runaway> {
        let step = match rules.get(&term) {
            Some((right, why)) => Step::To(*right, why.clone()),
            None => self.step(term)?,
        };
        let Some(next) = self.take(step, rules, reason)? else { return Ok(term) };
        self.rewrites_left = self.rewrites_left.checked_sub(1).ok_or(Runaway)?;
        self.normal(next, rules, reason)
    }

    fn take(&mut self, step: Step, rules: &Rules, reason: &mut Reason) -> Result<Option<Term>, Runaway> {
        match step {
            Step::None => Ok(None),
            Step::To(next, why) => {
                reason.add(&why);
                Ok(Some(next))
            }
            Step::Guarded(choices, otherwise) => {
                for (condition, right) in choices {
                    let mut why = Reason::default();
                    match self.normal(condition, rules, &mut why)? {
                        Term::TRUE => return self.take(Step::To(right, why), rules, reason),
                        Term::FALSE => {}
                        undecided => self.guards.push(undecided),
                    }
                }
                self.take(*otherwise, rules, reason)
            }
        }
    }

    fn step(&mut self, term: Term) -> Result<Step, Runaway> {
        let is_active = |op: &Op| self.theory.is_defined(*op) || !self.library.rewrites(*op).is_empty();
        let Some(op) = self.theory.terms.op(term).filter(is_active) else { return Ok(Step::None) };
        if let Some(known) = self.steps.get(&term) {
            return Ok(known.clone());
        }
        let mut choices = Vec::new();
        let mut unconditional = None;
        for rule in self.theory.rules(op).iter() {
            let terms = &mut self.theory.terms;
            let mut bindings = Bindings::new();
            if terms.matches(rule.left, term, &mut bindings) {
                let right = terms.replace(rule.right, &bindings);
                match rule.condition {
                    Some(condition) => choices.push((terms.replace(condition, &bindings), right)),
                    None => unconditional = Some(right),
                }
            }
            if unconditional.is_some() {
                break;
            }
        }
        let mut step = match unconditional.map_or_else(|| self.theory.delegate(term), |right| Ok(Some(right)))? {
            Some(right) => Step::To(right, Reason::default()),
            None => self.step_by_lemma(op, term),
        };
        if !choices.is_empty() {
            step = Step::Guarded(choices, Box::new(step));
        }
        self.steps.insert(term, step.clone());
        Ok(step)
    }

    fn step_by_lemma(&mut self, op: Op, term: Term) -> Step {
        for rewrite in self.library.rewrites(op).iter().filter(|rewrite| self.library.is_usable(rewrite.lemma)) {
            let mut bindings = rewrite.defaults.clone();
            self.theory.terms.work += 1;
            if !self.theory.terms.matches(rewrite.from, term, &mut bindings) {
                continue;
            }
            let next = self.theory.terms.replace(rewrite.to, &bindings);
            if self.order.is_greater(&self.theory, term, next) {
                let variables = &self.library.lemmas[rewrite.lemma].statement.variables;
                let values = variables.iter().filter_map(|&variable| value_of(&bindings, variable)).collect();
                return Step::To(next, Reason::citation(Citation { source: Source::Lemma(rewrite.lemma), values }));
            }
        }
        Step::None
    }
}
