//! The statements that have been proved, indexed by how they are used.

use std::rc::Rc;

use cafe_runtime::signature::Op;
use cafe_runtime::tree::Axiom;
use rustc_hash::FxHashMap;

use crate::prove::data::clause::Clause;
use crate::prove::data::plan::Plan;
use crate::prove::data::terms::{Bindings, Term};
use crate::prove::data::theory::Theory;

/// A clause with what is needed to find its instances.
pub struct Statement {
    pub clause: Clause,
    pub formula: Term,
    pub variables: Vec<Term>,
    /// An instance is of interest where one of these matches.
    pub triggers: Vec<Term>,
}

impl Statement {
    /// A lemma is looked for by its largest calls, and by any call that has all its variables.
    pub fn of_lemma(theory: &mut Theory, clause: Clause) -> Statement {
        let mut statement = Statement::of_hypothesis(theory, clause);
        let calls = statement.triggers.clone();
        let terms = &theory.terms;
        let is_inside = |part: Term, whole: Term| part != whole && terms.contains(whole, part);
        statement.triggers.retain(|&call| {
            let has_all = terms.variables([call]).len() == statement.variables.len();
            has_all || !calls.iter().any(|&other| is_inside(call, other))
        });
        if statement.triggers.is_empty() {
            let mut parts = Vec::new();
            terms.add_subterms(statement.formula, &mut parts);
            parts.retain(|&part| terms.op(part).is_some_and(|op| !op.is_connective()) && !terms.is_ground(part));
            statement.triggers = parts;
        }
        statement
    }

    /// An induction hypothesis is looked for by any of its calls.
    pub fn of_hypothesis(theory: &mut Theory, clause: Clause) -> Statement {
        let formula = clause.formula(&mut theory.terms);
        let mut triggers = Vec::new();
        theory.terms.add_subterms(formula, &mut triggers);
        triggers.retain(|&part| theory.is_function_call(part) && !theory.terms.is_ground(part));
        Statement { variables: clause.variables(&theory.terms), clause, formula, triggers }
    }
}

/// Why a lemma holds.
#[derive(Clone)]
pub enum Support {
    /// It is a theorem of the task.
    Given,
    Proved(Plan),
    /// The outside solver says so.
    Solver,
}

impl Support {
    /// The lemmas that it rests on directly.
    pub fn lemmas(&self) -> Vec<usize> {
        if let Support::Proved(plan) = self { plan.lemmas().collect() } else { Vec::new() }
    }
}

pub struct Lemma {
    pub statement: Rc<Statement>,
    pub support: Support,
    /// How the user wrote it, if it is not the search's own.
    pub written: Option<Axiom>,
    /// It is a rule of the simplifier, in one direction at least.
    pub rewrites: bool,
    /// No script could be made of its plan, or of one that it rests on.
    pub is_withdrawn: bool,
}

/// One direction of a lemma without premises.
pub struct Rewrite {
    pub lemma: usize,
    pub from: Term,
    pub to: Term,
    /// Values for the variables that `from` lacks.
    pub defaults: Bindings,
}

#[derive(Default)]
pub struct Library {
    pub lemmas: Vec<Lemma>,
    /// If set, no other lemmas may be used.
    pub confined: Option<Vec<usize>>,
    rewrites: FxHashMap<Op, Vec<Rewrite>>,
}

impl Library {
    /// Gives the lemma's index.
    pub fn add(&mut self, theory: &mut Theory, clause: Clause, support: Support, written: Option<Axiom>) -> usize {
        let lemma = self.lemmas.len();
        let statement = Statement::of_lemma(theory, clause);
        let Clause { left, right, .. } = statement.clause;
        let mut rewrites = false;
        for (from, to) in [(left, right), (right, left)] {
            let Some(op) = theory.terms.op(from).filter(|&op| theory.is_function(op)) else { continue };
            // A variable that only the other side has makes no difference, so any constant will do for it.
            let bound = theory.terms.variables([from]);
            let unbound = statement.variables.iter().filter(|variable| !bound.contains(variable));
            let defaults: Option<Bindings> =
                unbound.map(|&variable| Some((variable, theory.constant_for(variable)?))).collect();
            if let Some(defaults) = defaults.filter(|_| statement.clause.premises.is_empty()) {
                self.rewrites.entry(op).or_default().push(Rewrite { lemma, from, to, defaults });
                rewrites = true;
            }
        }
        self.lemmas.push(Lemma { statement: Rc::new(statement), support, written, rewrites, is_withdrawn: false });
        lemma
    }

    pub fn rewrites(&self, op: Op) -> &[Rewrite] {
        self.rewrites.get(&op).map_or(&[], Vec::as_slice)
    }

    pub fn is_usable(&self, lemma: usize) -> bool {
        !self.lemmas[lemma].is_withdrawn && self.confined.as_ref().is_none_or(|allowed| allowed.contains(&lemma))
    }

    /// Those that may be used, with their indices.
    pub fn usable(&self) -> impl Iterator<Item = (usize, &Lemma)> {
        self.lemmas.iter().enumerate().filter(|(index, _)| self.is_usable(*index))
    }

    pub fn find(&self, clause: &Clause) -> Option<usize> {
        self.usable().find(|(_, lemma)| lemma.statement.clause == *clause).map(|(index, _)| index)
    }

    pub fn has(&self, clause: &Clause) -> bool {
        self.find(clause).is_some()
    }

    /// Takes back a lemma and all that rest on it.
    pub fn withdraw(&mut self, first: usize) {
        self.lemmas[first].is_withdrawn = true;
        for index in first + 1..self.lemmas.len() {
            let cited = self.lemmas[index].support.lemmas();
            self.lemmas[index].is_withdrawn |= cited.into_iter().any(|lemma| self.lemmas[lemma].is_withdrawn);
        }
    }

    /// These lemmas and those that they rest on, oldest first.
    pub fn closure(&self, lemmas: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut found = Vec::new();
        let mut pending: Vec<usize> = lemmas.into_iter().collect();
        while let Some(lemma) = pending.pop() {
            if !found.contains(&lemma) {
                found.push(lemma);
                pending.extend(self.lemmas[lemma].support.lemmas());
            }
        }
        found.sort_unstable();
        found
    }
}
