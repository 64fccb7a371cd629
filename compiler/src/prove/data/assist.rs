//! Finds the lemmas about queues, bags and numbers that the proof of a system needs.
//!
//! In a stuck case each observation of the state becomes a variable. If tests show that a few of the facts then
//! never hold together, that is a claim about data alone, and is proved as any other.

use cafe_runtime::signature::Sort;
use cafe_runtime::tree::Axiom;
use itertools::Itertools;

use crate::logic::{Fact, formula};
use crate::prove::budget::{Budget, Spent};
use crate::prove::cases::{Failure, Lemma, OpenCase, Reach};
use crate::prove::data::campaign::Campaign;
use crate::prove::data::clause::Clause;
use crate::prove::data::plan::Source;
use crate::prove::data::schedule;
use crate::prove::data::terms::{Bindings, Term};
use crate::prove::data::testing::Rigour;
use crate::prove::induction::{self, Claim, FULL_REACH, Known};
use crate::prove::script::Proof;
use crate::prove::smt::Solver;
use crate::prove::system::state_variable;
use crate::prove::task::{Findings, Task};

/// Of the facts of a case, only this many are combined, and at most this many at once.
const MOST_FACTS: usize = 14;
const MOST_LITERALS: usize = 4;
/// Of the facts that are not needed to make the goal false.
const MOST_FURTHER_FACTS: usize = 10;
const MOST_CONJECTURES: usize = 3;
/// How many lemmas one case of an induction may ask for.
const MOST_LEMMAS_PER_CASE: usize = 12;
/// A lemma says once what splits of the data would say in each case.
const REACH: Reach = Reach { constructor_splits: 0, ..FULL_REACH };

/// A formula with its value.
type Literal = (Term, bool);

/// Proves lemmas about data for one task, and keeps what it has learnt from one request to the next.
pub struct Assistant<'a> {
    campaign: Campaign<'a>,
    /// The conjectures that have been tried.
    tried: Vec<Clause>,
}

impl<'a> Assistant<'a> {
    pub fn new(task: &Task<'a>, budget: &'a Budget, solver: Option<&'a dyn Solver>) -> Assistant<'a> {
        Assistant { campaign: Campaign::new(task, budget, solver), tried: Vec::new() }
    }

    /// A new lemma that rules out a case. It comes last, after those that it uses.
    pub fn lemma_for(&mut self, open: &OpenCase, states: Sort, steps: u64) -> Result<Option<Vec<Proof>>, Spent> {
        // Instances of lemmas add ever larger facts to the path, and few of those matter.
        let mut further: Vec<&Fact> = open.path.iter().filter(|fact| !open.facts.contains(fact)).collect();
        further.sort_by_key(|fact| formula::size(&fact.atom()));
        let facts: Vec<Fact> = open.facts.iter().chain(further.into_iter().take(MOST_FURTHER_FACTS)).cloned().collect();
        let literals = self.about_data(&facts, states);
        let mut found = None;
        for conjecture in self.conjectures(&literals)? {
            if found.is_none() && !self.tried.contains(&conjecture) {
                self.tried.push(conjecture.clone());
                found = self.prove(conjecture, steps / MOST_CONJECTURES as u64)?;
            }
        }
        Ok(found.or_else(|| self.assume(&literals)).map(|lemma| self.campaign.proofs([lemma])))
    }

    fn prove(&mut self, conjecture: Clause, steps: u64) -> Result<Option<usize>, Spent> {
        self.campaign.goals.clear();
        self.campaign.add_goal(conjecture, None);
        self.campaign.within(steps, schedule::run)?;
        Ok(self.campaign.goals[0].lemma)
    }

    /// The lemma that the solver's word gives.
    fn assume(&mut self, literals: &[Literal]) -> Option<usize> {
        let terms = &self.campaign.simplifier.theory.terms;
        let numeric: Vec<Literal> = literals.iter().copied().filter(|&(atom, _)| terms.is_comparison(atom)).collect();
        let (_, citation) = self.campaign.simplifier.assume_clash(&numeric)?;
        let Source::Lemma(lemma) = citation.source else { return None };
        (!self.campaign.scripts.contains_key(&lemma) && self.campaign.write_down(lemma)).then_some(lemma)
    }

    /// The facts, with a variable for each term that has a state as an argument.
    fn about_data(&mut self, facts: &[Fact], states: Sort) -> Vec<Literal> {
        let terms = &mut self.campaign.simplifier.theory.terms;
        let mut atoms: Vec<Term> = facts.iter().map(|fact| terms.import(&fact.atom())).collect();
        for fact in facts.iter().filter(|fact| fact.is_equality() && fact.left.variable().is_some()) {
            let definition = (terms.import(&fact.left), terms.import(&fact.right));
            atoms.iter_mut().for_each(|atom| *atom = terms.replace(*atom, &[definition]));
        }
        let mut parts = Vec::new();
        atoms.iter().for_each(|&atom| terms.add_subterms(atom, &mut parts));
        parts.retain(|&part| terms.args(part).iter().any(|&arg| terms.sort(arg) == states));
        let mut taken = terms.variables(atoms.iter().copied());
        let names: Bindings = parts.into_iter().map(|part| (part, terms.fresh(terms.sort(part), &mut taken))).collect();
        let mut literals: Vec<Literal> =
            atoms.into_iter().zip(facts).map(|(atom, fact)| (terms.replace(atom, &names), fact.holds)).collect();
        literals.retain(|&(atom, _)| terms.sides(atom).is_none_or(|(left, right)| left != right));
        literals.into_iter().unique().collect()
    }

    /// Clauses that deny a few of the literals together, and pass the tests. Each has a call of a function.
    fn conjectures(&mut self, literals: &[Literal]) -> Result<Vec<Clause>, Spent> {
        let theory = &self.campaign.simplifier.theory;
        let is_call = |part: Term| theory.is_function_call(part) && !theory.terms.is_ground(part);
        let (mut relevant, others): (Vec<Literal>, Vec<Literal>) =
            literals.iter().partition(|&&(atom, _)| theory.terms.any(atom, &is_call));
        let calls = relevant.len();
        let variables = theory.terms.variables(relevant.iter().map(|&(atom, _)| atom));
        let is_linked = |&(atom, _): &Literal| theory.terms.variables([atom]).iter().all(|own| variables.contains(own));
        relevant.extend(others.into_iter().filter(is_linked));
        relevant.truncate(MOST_FACTS);
        let mut clashes: Vec<Vec<usize>> = Vec::new();
        let mut found = Vec::new();
        for chosen in (1..=MOST_LITERALS).flat_map(|count| (0..relevant.len()).combinations(count)) {
            let is_needless = clashes.iter().any(|clash| clash.iter().all(|index| chosen.contains(index)));
            if chosen[0] >= calls || is_needless || found.len() >= MOST_CONJECTURES {
                continue;
            }
            let theory = &mut self.campaign.simplifier.theory;
            theory.pay()?;
            let mut together: Vec<Literal> = chosen.iter().map(|&index| relevant[index]).collect();
            together.sort_by_key(|&(atom, _)| theory.terms.size(atom));
            let Some((denied, value)) = together.pop() else { continue };
            let premises = together.into_iter().map(|(atom, value)| theory.terms.literal(atom, value)).collect();
            let clause =
                Clause::concluding(&theory.terms, premises, denied, !value).without_definitions(&mut theory.terms);
            if self.campaign.tester.passes(theory, &clause, Rigour::THOROUGH) {
                clashes.push(chosen);
                found.push(clause.canonical(&mut theory.terms));
            }
        }
        Ok(found)
    }
}

/// The strategy that proves claims about systems, with new lemmas about their data.
pub fn assist(task: &Task, budget: &Budget) -> Findings {
    assist_with(task, budget, None, &[])
}

/// `proved` are statements that may be used beside the task's theorems.
pub fn assist_with(task: &Task, budget: &Budget, solver: Option<&dyn Solver>, proved: &[Proof]) -> Findings {
    let mut task = task.clone();
    task.theorems.extend(proved.iter().map(|proof| proof.statement.clone()));
    task.goals.retain(|goal| !proved.iter().any(|proof| proof.statement == *goal));
    let mut lemmas = Vec::new();
    // The lemmas that were found before the budget ran out may be enough.
    let _ = budget.within(budget.left() / 2, |part| add_lemmas(&task, part, solver, &mut lemmas));
    if lemmas.is_empty() {
        return Findings::default();
    }
    let mut proofs: Vec<Proof> = Vec::new();
    for lemma in &lemmas {
        proofs.extend(
            lemma.iter().filter(|new| proofs.iter().all(|old| old.statement != new.statement)).cloned().collect_vec(),
        );
    }
    task.theorems.extend(lemmas.iter().filter_map(|lemma| Some(lemma.last()?.statement.clone())));
    proofs.extend(induction::prove(&task, budget).proofs);
    Findings { proofs, ..Findings::default() }
}

/// Goes through the cases of the induction on the state, and adds a lemma wherever one is stuck for want of it.
fn add_lemmas(
    task: &Task,
    budget: &Budget,
    solver: Option<&dyn Solver>,
    lemmas: &mut Vec<Vec<Proof>>,
) -> Result<(), Spent> {
    let claim = |goal: &Axiom| Claim::new(task, goal, state_variable(task, goal)?);
    let claims: Vec<Claim> =
        task.goals.iter().filter(|goal| !super::is_about_data(task, goal)).filter_map(claim).collect();
    if claims.is_empty() {
        return Ok(());
    }
    let hypotheses: Vec<&Claim> = claims.iter().collect();
    let mut theorems: Vec<Lemma> = task.theorems.iter().filter_map(|theorem| Lemma::new(task, theorem)).collect();
    let mut assistant = Assistant::new(task, budget, solver);
    for claim in &claims {
        for case in 0..claim.patterns.len() {
            for _ in 0..MOST_LEMMAS_PER_CASE {
                let known = Known { hypotheses: &hypotheses, theorems: &theorems };
                let outcome = budget.within(budget.left() / 4, |part| claim.close(task, case, known, REACH, part));
                let Err(Failure::Stuck(open)) = outcome else { break };
                let Some(proofs) = assistant.lemma_for(&open, claim.subject.sort, budget.left() / 2)? else { break };
                theorems.extend(proofs.last().and_then(|proof| Lemma::new(task, &proof.statement)));
                lemmas.push(proofs);
            }
        }
    }
    Ok(())
}
