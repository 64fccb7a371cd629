//! What a branch knows, kept as rewrite rules and clauses that are reduced by each other.

use std::collections::VecDeque;

use cafe_kernel::signature::{Meaning, Op};
use cafe_kernel::terms::Term;
use cafe_kernel::{Checked, boolean};

use super::Prover;
use super::lemmas::Schema;
use crate::certify::log::{Equation, Level};

#[derive(Clone, Default)]
pub struct Facts {
    pub level: Level,
    /// `false = true`, once it has been derived.
    pub clash: Option<Equation>,
    /// Equations between terms, and atoms with their truth values.
    pub rules: Vec<Equation>,
    /// Compound formulas with their truth values.
    pub clauses: Vec<Equation>,
    /// The negated statement and what follows from it. Only a leaf learns them.
    pub set_aside: Vec<Equation>,
    /// The formulas that were split on, as they were written, with their values here.
    pub decisions: Vec<(Term, bool)>,
    /// The terms that were split by constructors, with their forms here.
    pub shapes: Vec<(Term, Term)>,
    /// Formulas `below(part, whole)`.
    pub parts: Vec<Equation>,
    /// The lemmas that may be used at further values.
    pub schemas: Vec<Schema>,
    /// The sides of the equations that lemmas have given, in the direction that they should rewrite.
    pub directions: Vec<(Term, Term)>,
    /// The equalities, not of two constructor terms, that the module's own `_=_` has turned into other formulas.
    pub unfolded: Vec<Term>,
    /// The terms whose `owise` equation is being justified, and so must not be used.
    pub frozen: Vec<Term>,
    /// Whether a search of the statement has been split.
    pub has_searched: bool,
    /// A lemma that the outline cites where nothing has got smaller.
    pub circular: Option<usize>,
}

impl Facts {
    /// The value that a split has given a formula.
    pub fn decision(&self, formula: Term) -> Option<bool> {
        self.decisions.iter().find(|(decided, _)| *decided == formula).map(|&(_, value)| value)
    }
}

type Queue = VecDeque<Equation>;

impl Prover<'_> {
    /// Adds an equation, which rewrites from left to right if it can, or a formula with its truth value.
    pub(super) fn learn(&mut self, fact: Equation) -> Checked<()> {
        self.learn_all(Queue::from([fact]))
    }

    fn learn_all(&mut self, mut queue: Queue) -> Checked<()> {
        while let Some(fact) = queue.pop_front().filter(|_| self.facts.clash.is_none()) {
            self.spend()?;
            if fact.truth().is_some() {
                self.learn_formula(fact, &mut queue)?;
            } else if self.terms.is_formula(fact.left) && self.terms.is_formula(fact.right) {
                queue.push_front(self.log.as_formula(&mut self.terms, fact)?);
            } else {
                self.learn_equation(fact, &mut queue)?;
            }
        }
        Ok(())
    }

    fn learn_formula(&mut self, fact: Equation, queue: &mut Queue) -> Checked<()> {
        // A true equality becomes a rule before the module's own `_=_` takes it apart.
        if let Some(equation) = self.as_equation(fact)? {
            return self.learn_equation(equation, queue);
        }
        let normal = self.reduce(fact.left)?;
        let fact = self.log.across(normal, fact);
        if fact.left <= Term::FALSE {
            self.note_clash(fact);
        } else if boolean::is_compound(&self.terms, fact.left) {
            let (forced, says_more) = self.forced_atoms(fact)?;
            queue.extend(forced);
            if says_more {
                self.facts.clauses.push(fact);
                self.forget_normal_forms();
            }
        } else if let Some(equation) = self.as_equation(fact)? {
            self.learn_equation(equation, queue)?;
        } else {
            self.add_rule(fact, queue);
        }
        Ok(())
    }

    /// Takes an equation between truth values.
    fn note_clash(&mut self, fact: Equation) {
        if fact.changes() {
            self.facts.clash = Some(if fact.left == Term::FALSE { fact } else { self.log.flip(fact) });
        }
    }

    /// The equation that a true equality states, in the direction that suits it.
    fn as_equation(&mut self, fact: Equation) -> Checked<Option<Equation>> {
        let is_equality = self.terms.op(fact.left) == Some(Op::EQUALS) && !boolean::is_compound(&self.terms, fact.left);
        let (true, Term::TRUE, &[first, second]) = (is_equality, fact.right, self.terms.args(fact.left)) else {
            return Ok(None);
        };
        let (one, other) = (self.reduce(first)?.right, self.reduce(second)?.right);
        let (left, right) = if self.rewrites_to(one, other)? { (first, second) } else { (second, first) };
        Ok(Some(self.log.equate(left, right, fact)))
    }

    /// Whether the first of two equal normal forms should give way to the second.
    fn rewrites_to(&mut self, one: Term, other: Term) -> Checked<bool> {
        for (left, right) in self.facts.directions.clone().into_iter().rev() {
            let (left, right) = (self.reduce(left)?.right, self.reduce(right)?.right);
            let is_forward = self.contains(left, one) && self.contains(right, other);
            if is_forward != (self.contains(left, other) && self.contains(right, one)) {
                return Ok(is_forward);
            }
        }
        let rank = |term: Term, partner: Term| {
            let keeps_sort = self.terms.fits(partner, self.terms.sort(term));
            (!self.is_built(term), keeps_sort, self.terms.size(term), term)
        };
        Ok(rank(one, other) > rank(other, one))
    }

    /// Whether a term is a literal or has a constructor on top.
    pub(super) fn is_built(&self, term: Term) -> bool {
        let Some(op) = self.terms.op(term) else { return !self.terms.is_variable(term) };
        let operator = self.terms.signature.op(op);
        operator.meaning == Meaning::Successor || operator.ranks.iter().any(|rank| rank.is_constructor)
    }

    fn learn_equation(&mut self, fact: Equation, queue: &mut Queue) -> Checked<()> {
        let (left, right) = (self.reduce(fact.left)?, self.reduce(fact.right)?);
        if left.right == right.right {
            return Ok(());
        }
        let to_right = self.log.then(fact, right);
        let mut rule = self.log.across(left, to_right);

        // Constructors, or the module's equations on `_=_`, may say what follows for the parts.
        let formula = self.log.as_formula(&mut self.terms, rule)?;
        let compared = self.reduce(formula.left)?;
        if compared.changes() {
            let consequence = self.log.across(compared, formula);
            if consequence.left == Term::FALSE {
                self.note_clash(consequence);
                return Ok(());
            }
            queue.push_back(consequence);
            if self.has_only_equal_parts(rule, consequence.left)? {
                return Ok(());
            }
        }
        let is_plainer = self.terms.is_variable(rule.right) || self.terms.args(rule.left).is_empty();
        let is_backward = self.is_built(rule.left) && !self.is_built(rule.right) && is_plainer;
        if self.contains(rule.right, rule.left) || (is_backward && !self.contains(rule.left, rule.right)) {
            rule = self.log.flip(rule);
        }
        self.add_rule(rule, queue);
        Ok(())
    }

    /// Whether an equation says no more than a formula that has the equalities of its arguments.
    fn has_only_equal_parts(&mut self, equation: Equation, formula: Term) -> Checked<bool> {
        let (lefts, rights) = (self.terms.args(equation.left).to_vec(), self.terms.args(equation.right).to_vec());
        let has_same_op = self.terms.op(equation.left) == self.terms.op(equation.right);
        Ok(has_same_op
            && !lefts.is_empty()
            && lefts.len() == rights.len()
            && self.terms.all_equal(&lefts, &rights)? == formula)
    }

    /// The facts that the new rule rewrites are taken out, to be learnt again.
    fn add_rule(&mut self, rule: Equation, queue: &mut Queue) {
        let (mut rules, mut clauses) = (std::mem::take(&mut self.facts.rules), std::mem::take(&mut self.facts.clauses));
        let is_rewritten =
            |fact: &mut Equation| self.contains(fact.left, rule.left) || self.contains(fact.right, rule.left);
        queue.extend(rules.extract_if(.., is_rewritten));
        queue.extend(clauses.extract_if(.., is_rewritten));
        rules.push(rule);
        (self.facts.rules, self.facts.clauses) = (rules, clauses);
        self.forget_normal_forms();
    }

    pub(super) fn forget_normal_forms(&mut self) {
        self.memo.normal_forms.clear();
        self.memo.blocked.clear();
    }

    /// Learns again the facts that the module's equations rewrite now that more is known. Tells whether there was one.
    pub(super) fn refresh(&mut self) -> Checked<bool> {
        let mut stale = Queue::new();
        for rule in self.facts.rules.clone() {
            self.simplify(rule.right)?;
            if self.reduce_arguments(rule.left)?.changes() || self.rewrite_by_theory(rule.left)?.changes() {
                stale.push_back(rule);
            }
        }
        for clause in self.facts.clauses.clone() {
            if self.simplify(clause.left)?.changes() {
                stale.push_back(clause);
            }
        }
        if stale.is_empty() {
            return Ok(false);
        }
        let is_current = |fact: &Equation| !stale.iter().any(|old| (old.left, old.right) == (fact.left, fact.right));
        self.facts.rules.retain(is_current);
        self.facts.clauses.retain(is_current);
        self.forget_normal_forms();
        self.learn_all(stale)?;
        Ok(true)
    }

    /// The terms that the facts are about, the newest first.
    pub(super) fn known_terms(&self) -> Vec<Term> {
        let facts = self.facts.rules.iter().chain(&self.facts.clauses).rev();
        facts.flat_map(|fact| [fact.left, fact.right]).collect()
    }
}
