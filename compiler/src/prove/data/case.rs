//! One case of a proof by contradiction: facts that are kept simplified by each other.

use cafe_runtime::signature::Op;

use crate::prove::data::plan::{Citation, Reason};
use crate::prove::data::simplify::{Rules, Simplifier};
use crate::prove::data::terms::{Term, Terms};
use crate::prove::data::theory::Runaway;

/// Facts that keep rewriting each other are given up after this many changes.
const MOST_CHANGES: usize = 300;

/// Where a fact comes from, the most telling first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// The negated conclusion.
    Goal,
    /// A premise, or a split.
    Given,
    /// An instance of the induction hypothesis.
    Hypothesis,
    Lemma,
}

/// A formula has a value.
#[derive(Clone)]
pub struct Fact {
    pub formula: Term,
    pub value: bool,
    pub role: Role,
    pub reason: Reason,
    /// The left side of its rule. A fact without one says nothing until it is split.
    pub rewrites: Option<Term>,
    /// An undecided condition that keeps an equation from applying in it.
    pub guard: Option<Term>,
    is_stale: bool,
}

/// Why the facts of a case cannot be settled.
pub enum End {
    Contradiction(Reason),
    Runaway,
}

impl From<Runaway> for End {
    fn from(_: Runaway) -> End {
        End::Runaway
    }
}

/// A variable that a split has brought in.
#[derive(Clone, Copy)]
pub struct Part {
    pub variable: Term,
    /// The variable of the clause than which it is smaller.
    pub below: Option<Term>,
    /// How many splits lie between it and the clause.
    pub depth: usize,
}

#[derive(Clone, Default)]
pub struct Case {
    pub facts: Vec<Fact>,
    pub rules: Rules,
    pub variables: Vec<Term>,
    pub parts: Vec<Part>,
    /// The instances that have been added.
    pub cited: Vec<Citation>,
    /// How many splits are above it.
    pub level: usize,
}

impl Case {
    /// Adds a fact, which counts once the case is [settled](Case::settle).
    pub fn assume(&mut self, formula: Term, value: bool, role: Role, reason: Reason) {
        self.facts.push(Fact { formula, value, role, reason, rewrites: None, guard: None, is_stale: true });
    }

    /// Adds the fact that a term is an instance of a pattern.
    pub fn define(&mut self, terms: &mut Terms, subject: Term, pattern: Term, reason: Reason) {
        if !terms.is_variable(subject) {
            return self.assume(terms.equals(subject, pattern), true, Role::Given, reason);
        }
        // Nothing else can speak of the variable from here on, so the rule is all that is needed.
        for fact in &mut self.facts {
            fact.is_stale |= fact.guard.is_some() || terms.contains(fact.formula, subject);
        }
        self.rules.insert(subject, (pattern, reason));
    }

    /// Simplifies each fact by the others until none changes.
    pub fn settle(&mut self, simplifier: &mut Simplifier) -> Result<(), End> {
        for _ in 0..MOST_CHANGES {
            let stale = self.facts.iter().enumerate().filter(|(_, fact)| fact.is_stale);
            // Small facts go first, since they rewrite large ones.
            let Some((index, _)) = stale.min_by_key(|(_, fact)| simplifier.theory.terms.size(fact.formula)) else {
                return Ok(());
            };
            self.revise(index, simplifier)?;
        }
        Err(End::Runaway)
    }

    fn revise(&mut self, index: usize, simplifier: &mut Simplifier) -> Result<(), End> {
        let own_rule = self.facts[index].rewrites.and_then(|left| self.rules.remove_entry(&left));
        let simplified = simplifier.simplify(self.facts[index].formula, &self.rules)?;
        let fact = &mut self.facts[index];
        fact.is_stale = false;
        fact.guard = simplified.guard;
        if let Some((left, right)) = own_rule.filter(|_| simplified.term == fact.formula) {
            self.rules.insert(left, right);
            return Ok(());
        }
        fact.formula = simplified.term;
        fact.reason.add(&simplified.reason);
        fact.rewrites = None;
        if fact.formula == Term::boolean(!fact.value) {
            return Err(End::Contradiction(fact.reason.clone()));
        }
        match consequences(&simplifier.theory.terms, fact.formula, fact.value) {
            Some(parts) => {
                let whole = self.facts.remove(index);
                parts.into_iter().for_each(|(part, value)| self.assume(part, value, whole.role, whole.reason.clone()));
            }
            None => self.make_rule(index, simplifier),
        }
        Ok(())
    }

    fn make_rule(&mut self, index: usize, simplifier: &mut Simplifier) {
        let Fact { formula, value, .. } = self.facts[index];
        let Some((left, right)) = as_rule(simplifier, formula, value) else { return };
        let terms = &simplifier.theory.terms;
        for fact in &mut self.facts {
            fact.is_stale |= fact.guard.is_some() || terms.contains(fact.formula, left);
        }
        let fact = &mut self.facts[index];
        fact.is_stale = false;
        fact.rewrites = Some(left);
        self.rules.insert(left, (right, fact.reason.clone()));
    }

    /// The facts of these roles, the most telling first.
    pub fn facts_up_to(&self, last: Role) -> Vec<&Fact> {
        let mut facts: Vec<&Fact> = self.facts.iter().filter(|fact| fact.role <= last).collect();
        facts.sort_by_key(|fact| fact.role);
        facts
    }

    /// The subterms of the facts of these roles, and of the conditions that they wait for.
    pub fn subterms(&self, terms: &Terms, last: Role) -> Vec<Term> {
        let mut found = Vec::new();
        for fact in self.facts_up_to(last) {
            [fact.formula].into_iter().chain(fact.guard).for_each(|term| terms.add_subterms(term, &mut found));
        }
        found
    }

    pub fn size(&self, terms: &Terms) -> u32 {
        self.facts_up_to(Role::Given).iter().map(|fact| terms.size(fact.formula)).sum()
    }

    pub fn depth_of(&self, variable: Term) -> usize {
        self.parts.iter().find(|part| part.variable == variable).map_or(0, |part| part.depth)
    }
}

impl Fact {
    /// The atom whose value would let the fact say more.
    pub fn open_atom(&self, terms: &Terms) -> Option<Term> {
        let undecided = if self.rewrites.is_none() { Some(self.formula) } else { self.guard };
        undecided.map(|formula| terms.first_atom(formula))
    }
}

/// The facts that say together what one does, if it can be taken apart without a split.
fn consequences(terms: &Terms, formula: Term, value: bool) -> Option<Vec<(Term, bool)>> {
    match (terms.op(formula)?, terms.args(formula), value) {
        (Op::TRUE | Op::FALSE, ..) => Some(Vec::new()),
        (Op::NOT, &[operand], _) => Some(vec![(operand, !value)]),
        (Op::AND, operands, true) | (Op::OR, operands, false) => {
            Some(operands.iter().map(|&operand| (operand, value)).collect())
        }
        (Op::IMPLIES, &[premise, conclusion], false) => Some(vec![(premise, true), (conclusion, false)]),
        _ => None,
    }
}

/// The rule that says what a simplified fact does, unless it takes a split to say it.
pub fn as_rule(simplifier: &mut Simplifier, formula: Term, value: bool) -> Option<(Term, Term)> {
    let terms = &simplifier.theory.terms;
    if terms.first_condition(formula).is_some() {
        return None;
    }
    match terms.sides(formula).filter(|_| value) {
        Some((one, other)) => {
            let (left, right) = simplifier.order.orient(&simplifier.theory, one, other);
            (!terms.is_compound(left) && terms.sides(left).is_none()).then_some((left, right))
        }
        None => (!terms.is_compound(formula)).then_some((formula, Term::boolean(value))),
    }
}
