//! Writes the kernel's proof of one claim, along its outline.
//!
//! The proof is by contradiction. The negated statement is set aside, each split adds facts, and
//! each branch ends when they clash. A split that a branch has not needed is left out.

mod arithmetic;
mod branches;
mod cover;
mod descent;
mod facts;
mod leaf;
mod lemmas;
mod observations;
mod patterns;
mod rewrite;
mod searches;
mod triggers;
mod truth;

use std::cell::RefCell;

use cafe_kernel::Checked;
use cafe_kernel::boolean::Diagrams;
use cafe_kernel::certificate::{Proof, Ref, Step};
use cafe_kernel::signature::{Op, Sort};
use cafe_kernel::terms::{Leaf, Term, Terms};
use cafe_runtime::tree::Origin;
use rustc_hash::FxHashMap;

use self::cover::Scope;
use self::facts::Facts;
use crate::certify::Gap;
use crate::certify::log::{Equation, Log};
use crate::certify::matcher::{self, Match, Pattern};
use crate::certify::rules::Rules;
use crate::certify::theory::{Setting, reference};

/// How many terms may be reduced for one step of an outline.
const FUEL: u32 = 600_000;

/// Why a branch has no proof.
enum Failure {
    /// A limit, or a term that the kernel cannot hold.
    Refused(&'static str),
    Open(String),
}

impl From<&'static str> for Failure {
    fn from(reason: &'static str) -> Failure {
        Failure::Refused(reason)
    }
}

/// `false = true`, from the facts of a branch.
type Refutation = Result<Equation, Failure>;

/// What is known of normal forms under the current facts.
#[derive(Default)]
struct Memo {
    normal_forms: FxHashMap<Term, Equation>,
    /// The undecided condition that keeps a term from being rewritten.
    blocked: FxHashMap<Term, Term>,
}

struct Prover<'s> {
    setting: &'s Setting<'s>,
    rules: &'s Rules,
    claim: usize,
    /// For each claim: whether it lies on a circle of lemmas with this one.
    circle: &'s [bool],
    terms: Terms,
    log: Log,
    facts: Facts,
    memo: Memo,
    diagrams: Diagrams,
    /// Whether constructors cover a sort, from its first element on or from its last.
    has_cases: RefCell<FxHashMap<(Sort, bool), bool>>,
    known_matches: FxHashMap<Term, rewrite::AxiomMatches>,
    /// The step of the outline being followed.
    origin: Origin,
    fuel: u32,
    /// How many splits the outline may still lead to.
    splits: usize,
    /// How many reductions are under way, one inside the other.
    nesting: u32,
    fresh_count: u32,
}

pub fn prove(setting: &Setting, rules: &Rules, claim: usize, circle: &[bool]) -> Result<Proof, Gap> {
    let mut prover = Prover {
        setting,
        rules,
        claim,
        circle,
        terms: setting.theory.terms.clone(),
        log: Log::default(),
        facts: Facts::default(),
        memo: Memo::default(),
        diagrams: Diagrams::default(),
        has_cases: RefCell::default(),
        known_matches: FxHashMap::default(),
        origin: setting.problem.claims[claim].origin,
        fuel: FUEL,
        splits: cover::most_splits(&setting.problem.claims[claim].outline),
        nesting: 0,
        fresh_count: 0,
    };
    let message = match prover.statement() {
        Ok(statement) => return Ok(prover.log.into_proof(statement, &prover.terms, setting.certificate.terms.len())),
        Err(Failure::Refused(reason)) => reason.to_owned(),
        Err(Failure::Open(message)) => message,
    };
    Err(Gap { origin: prover.origin, message, lemma: None })
}

impl Prover<'_> {
    fn statement(&mut self) -> Result<Equation, Failure> {
        if let Some(reason) = self.setting.unstated[self.claim] {
            return Err(reason.into());
        }
        let claim = &self.setting.problem.claims[self.claim];
        let statement = self.setting.theory.claims[self.claim].body.statement;
        // A name that a search binds cannot be in a hypothesis until that search stands around it.
        let opened = if self.terms.has_hole(statement) { self.reduce(statement)? } else { Equation::same(statement) };
        let goal = opened.right;
        if goal == Term::TRUE {
            return Ok(opened);
        }
        if !self.terms.is_formula(goal) {
            return Err("the statement may have no truth value, as an argument in it is outside its sort".into());
        }
        if self.terms.has_free_hole(goal, &[]) {
            return Err("the kernel has no rule for a search of this form, nor for `:=` outside a condition".into());
        }
        let level = self.facts.level;
        let negation = self.terms.apply(Op::NOT, &[goal])?;
        let denied = self.log.assume(negation, level);
        self.facts.set_aside.push(denied);
        let scope = Scope::of(self, claim)?;
        let absurdity = self.expose_steps(&claim.outline, &scope)?;

        let granted = self.log.assume(goal, level);
        let split = Step::Split(reference(goal), self.log.cite(granted), self.log.cite(absurdity));
        let proved = self.log.discharge(split, level, (goal, Term::TRUE));
        Ok(self.log.then(opened, proved))
    }

    fn spend(&mut self) -> Checked<()> {
        self.fuel = self.fuel.checked_sub(1).ok_or("rewriting takes too many steps to be written out")?;
        Ok(())
    }

    /// A variable that no term has so far.
    fn fresh(&mut self, sort: Sort) -> Checked<Term> {
        self.fresh_count += 1;
        let name = format!("{}'{}", self.terms.signature.sort(sort).name.to_lowercase(), self.fresh_count);
        self.terms.leaf(Leaf::Variable(name, sort))
    }

    fn fresh_of_sorts(&mut self, sorts: &[Sort]) -> Checked<Vec<Term>> {
        sorts.iter().map(|&sort| self.fresh(sort)).collect()
    }

    /// A new variable in the place of each of these.
    fn fresh_like(&mut self, variables: &[Term]) -> Checked<Vec<Term>> {
        variables.iter().map(|&variable| self.fresh(self.terms.sort(variable))).collect()
    }

    fn matches(&mut self, pattern: Term, variables: &[Term], subject: Term) -> Vec<Match> {
        let pattern = Pattern { term: pattern, variables, may_extend: false };
        matcher::matches(&mut self.terms, &self.rules.collapsing, pattern, subject)
    }

    /// Like [`Prover::matches`], but the pattern may leave some operands of the subject.
    fn matches_within(&mut self, pattern: Term, variables: &[Term], subject: Term) -> Vec<Match> {
        let pattern = Pattern { term: pattern, variables, may_extend: true };
        matcher::matches(&mut self.terms, &self.rules.collapsing, pattern, subject)
    }

    fn contains(&self, term: Term, part: Term) -> bool {
        // A term is newer than its parts.
        term == part || (term > part && self.terms.args(term).iter().any(|&arg| self.contains(arg, part)))
    }

    /// The subterms of some terms, each once, and each after its own.
    fn subterms(&self, terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut pending: Vec<Term> = terms.into_iter().collect();
        let mut found = std::collections::BTreeSet::new();
        while let Some(term) = pending.pop() {
            if found.insert(term) {
                pending.extend_from_slice(self.terms.args(term));
            }
        }
        found.into_iter().collect()
    }
}

fn references(terms: &[Term]) -> Vec<Ref> {
    terms.iter().copied().map(reference).collect()
}
