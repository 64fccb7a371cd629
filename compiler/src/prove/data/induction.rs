//! Proves one clause from the lemmas that there are.
//!
//! No scheme is chosen in advance. The search splits a variable where an equation waits for a constructor, and
//! uses the clause itself at the parts, so the induction follows the recursion of the functions.

use crate::prove::data::case::{Case, End, Fact, Part, Role};
use crate::prove::data::clause::Clause;
use crate::prove::data::instances::{Hypothesis, add_lemma_instances};
use crate::prove::data::library::Statement;
use crate::prove::data::plan::{Plan, Reason, Splits};
use crate::prove::data::simplify::Simplifier;
use crate::prove::data::terms::{Term, Terms};

/// On one path: how many splits may be on atoms that only an instance speaks of.
const MOST_SIDE_TESTS: usize = 6;
/// How many subjects are tried where there is a choice.
const MOST_CHOICES: usize = 4;

/// How hard one attempt tries.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Splits into constructors on one path.
    pub splits: usize,
    /// For how many of those, from the root, other subjects are tried if the best one fails.
    pub choices: usize,
    /// Cases in all.
    pub cases: usize,
    /// It may split calls too, not only variables.
    pub splits_calls: bool,
}

/// A proof of a case, with the splits above it that it needs.
struct Closed {
    plan: Plan,
    needs: Splits,
}

impl Closed {
    fn by(contradiction: &Reason) -> Closed {
        let (citations, needs) = contradiction.unfold();
        Closed { plan: Plan::Leaf(citations), needs }
    }
}

/// What is left on one path.
#[derive(Clone, Copy)]
struct Allowance {
    splits: usize,
    choices: usize,
    side_tests: usize,
}

struct Attempt<'s, 'a> {
    simplifier: &'s mut Simplifier<'a>,
    hypothesis: Hypothesis,
    effort: Effort,
    cases_left: usize,
    /// The cases that nothing but a split into constructors took further, and that did not close.
    stuck: Vec<Case>,
}

/// A plan for a clause, or the cases that resisted.
pub fn attempt(simplifier: &mut Simplifier, clause: &Clause, effort: Effort) -> Result<Plan, Vec<Case>> {
    let statement = Statement::of_hypothesis(&mut simplifier.theory, clause.clone());
    let mut case = Case { variables: statement.variables.clone(), ..Case::default() };
    let conclusion = clause.conclusion(&mut simplifier.theory.terms);
    case.assume(conclusion, false, Role::Goal, Reason::default());
    clause.premises.iter().for_each(|&premise| case.assume(premise, true, Role::Given, Reason::default()));
    let hypothesis = Hypothesis { statement, measure: Vec::new() };
    let mut attempt = Attempt { simplifier, hypothesis, effort, cases_left: effort.cases, stuck: Vec::new() };
    let allowance = Allowance { splits: effort.splits, choices: effort.choices, side_tests: MOST_SIDE_TESTS };
    attempt.close(case, allowance).map(|closed| closed.plan).ok_or(attempt.stuck)
}

/// Whether a variable of a pattern for `subject` is less than all of it. The element of a collection may be all.
fn is_smaller(terms: &Terms, variable: Term, pattern: Term, subject: Term) -> bool {
    let may_collapse = terms.op(pattern).is_some_and(|op| terms.symbols.op(op).theory.identity.is_some());
    terms.args(pattern).contains(&variable) && (!may_collapse || terms.sort(variable) == terms.sort(subject))
}

impl Attempt<'_, '_> {
    fn close(&mut self, mut case: Case, allowance: Allowance) -> Option<Closed> {
        self.cases_left = self.cases_left.checked_sub(1)?;
        if self.simplifier.theory.pay().is_err() || case.level >= Splits::BITS as usize {
            return None;
        }
        let mut plain = None;
        match self.saturate(&mut case, &mut plain) {
            Ok(()) => {}
            Err(End::Runaway) => return None,
            Err(End::Contradiction(reason)) => return Some(Closed::by(&reason)),
        }
        // A split of the clause's own variables is best made before any test, or each test would repeat it.
        let is_root = case.level == 0 && allowance.splits > 0;
        if let Some((atom, role)) = self.open_atom(&case, Role::Given).filter(|_| !is_root) {
            let closed = self.test(&case, atom, role, allowance);
            // An equality of formulas is a better guess than the implications that its cases give.
            let terms = &self.simplifier.theory.terms;
            let equates_formulas =
                |fact: &&Fact| terms.is_compound(fact.formula) && terms.sides(fact.formula).is_some();
            if closed.is_none() && case.facts_up_to(Role::Goal).iter().any(equates_formulas) {
                self.stuck.push(case);
            }
            return closed;
        }
        if !is_root
            && allowance.side_tests > 0
            && let Some((atom, role)) = self.open_atom(&case, Role::Lemma)
        {
            let allowance = Allowance { side_tests: allowance.side_tests - 1, ..allowance };
            return self.test(&case, atom, role, allowance);
        }
        let plain = plain.unwrap_or(case);
        if let Err(End::Contradiction(reason)) = plain.ask_solver(self.simplifier) {
            return Some(Closed::by(&reason));
        }
        let closed = self.split_some(&plain, allowance);
        if closed.is_none() {
            self.stuck.push(plain);
        }
        closed
    }

    /// Draws the conclusions that need no split. Leaves in `plain` the case as it is before lemmas add to it.
    fn saturate(&mut self, case: &mut Case, plain: &mut Option<Case>) -> Result<(), End> {
        case.settle(self.simplifier)?;
        self.hypothesis.add_instances(case, self.simplifier)?;
        case.check_arithmetic(&mut self.simplifier.theory.terms)?;
        if self.open_atom(case, Role::Given).is_some() {
            return Ok(());
        }
        let before = case.clone();
        for last in [Role::Hypothesis, Role::Lemma] {
            match add_lemma_instances(case, self.simplifier, last) {
                Ok(true) => case.check_arithmetic(&mut self.simplifier.theory.terms)?,
                Ok(false) => break,
                Err(End::Runaway) => {
                    *case = before;
                    return Ok(());
                }
                Err(contradiction) => return Err(contradiction),
            }
        }
        *plain = Some(before);
        Ok(())
    }

    fn open_atom(&self, case: &Case, last: Role) -> Option<(Term, Role)> {
        let terms = &self.simplifier.theory.terms;
        let mut facts = case.facts_up_to(last);
        // What is assumed often decides the tests of the goal.
        facts.sort_by_key(|fact| (fact.role.max(Role::Given), terms.size(fact.formula)));
        facts.into_iter().find_map(|fact| Some((fact.open_atom(terms)?, fact.role)))
    }

    /// Splits on an atom. If a case closes without it, that proof serves for both.
    fn test(&mut self, case: &Case, atom: Term, role: Role, allowance: Allowance) -> Option<Closed> {
        let own: Splits = 1 << case.level;
        let mut branch = |value: bool| {
            let mut child = Case { level: case.level + 1, ..case.clone() };
            child.assume(atom, value, role, Reason::split(case.level));
            self.close(child, allowance)
        };
        let holds = branch(true)?;
        if holds.needs & own == 0 {
            return Some(holds);
        }
        let fails = branch(false)?;
        if fails.needs & own == 0 {
            return Some(fails);
        }
        let needs = (holds.needs | fails.needs) & !own;
        Some(Closed { plan: Plan::Test { atom, holds: Box::new(holds.plan), fails: Box::new(fails.plan) }, needs })
    }

    fn split_some(&mut self, case: &Case, allowance: Allowance) -> Option<Closed> {
        let rest = Allowance {
            splits: allowance.splits.checked_sub(1)?,
            choices: allowance.choices.saturating_sub(1),
            side_tests: MOST_SIDE_TESTS,
        };
        let measured = self.hypothesis.measure.len();
        let choices = if allowance.choices > 0 { MOST_CHOICES } else { 1 };
        self.subjects(case).into_iter().take(choices).find_map(|subject| {
            self.hypothesis.measure.truncate(measured);
            self.split(case, subject, rest)
        })
    }

    /// What may be split into constructors, the most promising first.
    fn subjects(&self, case: &Case) -> Vec<Term> {
        let theory = &self.simplifier.theory;
        let mut awaited = Vec::new();
        for fact in case.facts_up_to(Role::Given) {
            // A fact that gives a variable its value waits for nothing.
            if !fact.rewrites.is_some_and(|left| theory.terms.is_variable(left)) {
                theory.add_awaited(fact.formula, &mut awaited);
            }
        }
        // Equations that only the machine can match, as on bags, do not say what they wait for.
        let subterms = case.subterms(&theory.terms, Role::Given);
        let opaque = subterms.iter().filter(|&&term| theory.is_opaque_call(term));
        awaited.extend(opaque.flat_map(|&call| theory.terms.args(call)).filter(|&&arg| theory.terms.is_variable(arg)));
        let mut subjects: Vec<Term> = Vec::new();
        for term in awaited {
            let is_allowed =
                theory.terms.is_variable(term) || (self.effort.splits_calls && theory.is_function_call(term));
            if is_allowed && theory.constructors.is_generated(theory.terms.sort(term)) && !subjects.contains(&term) {
                subjects.push(term);
            }
        }
        subjects.sort_by_key(|&subject| {
            (theory.terms.is_variable(subject) == self.effort.splits_calls, case.depth_of(subject))
        });
        subjects
    }

    fn split(&mut self, case: &Case, subject: Term, allowance: Allowance) -> Option<Closed> {
        let own: Splits = 1 << case.level;
        let is_whole = self.hypothesis.statement.variables.contains(&subject);
        if is_whole && !self.hypothesis.measure.contains(&subject) {
            self.hypothesis.measure.push(subject);
        }
        let whole = case.parts.iter().find(|part| part.variable == subject).and_then(|part| part.below);
        let whole = whole.or(is_whole.then_some(subject));
        let mut variables = case.variables.clone();
        let patterns = self.simplifier.theory.cases(self.simplifier.theory.terms.sort(subject), &mut variables)?;
        let mut cases = Vec::new();
        let mut needs = 0;
        for pattern in patterns {
            let terms = &mut self.simplifier.theory.terms;
            let parts = terms.variables([pattern]);
            let mut child = Case { level: case.level + 1, variables: variables.clone(), ..case.clone() };
            for &variable in &parts {
                let below = whole.filter(|_| is_smaller(terms, variable, pattern, subject));
                child.parts.push(Part { variable, below, depth: case.depth_of(subject) + 1 });
            }
            child.define(terms, subject, pattern, Reason::split(case.level));
            let closed = self.close(child, allowance)?;
            if closed.needs & own == 0 && !closed.plan.mentions(&self.simplifier.theory.terms, &parts) {
                return Some(closed);
            }
            needs |= closed.needs & !own;
            cases.push((pattern, closed.plan));
        }
        Some(Closed { plan: Plan::Cases { subject, cases }, needs })
    }
}
