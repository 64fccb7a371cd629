//! Closes a branch where the outline has no more to say.
//!
//! Most close as soon as the statement is reduced. The rest need what a reduction does unseen, or
//! what a score takes as plain: an instance of a lemma, a sum of inequalities, a small split.

use cafe_kernel::boolean::Diagrams;
use cafe_kernel::certificate::Side;
use cafe_kernel::constructors::{self, Shape};
use cafe_kernel::signature::{Meaning, Op};
use cafe_kernel::terms::Term;
use cafe_kernel::{Checked, show};

use super::branches::Split;
use super::lemmas::{Cited, Schema};
use super::triggers::Reach;
use super::{Failure, Prover, Refutation};

/// The most splits that one leaf makes in all.
const MOST_SPLITS: u32 = 2_000;
/// The most rounds of learning between two splits.
const MOST_ROUNDS: u32 = 12;
const MOST_SHOWN_BYTES: usize = 300;

/// What one path of a leaf's search may still try.
#[derive(Clone, Copy)]
struct Allowance {
    splits: u32,
    /// Splits of a variable that is only a guess, as its cases bring new variables.
    guesses: u32,
    far_rounds: u32,
    observations: u32,
}

impl Prover<'_> {
    pub(super) fn close_leaf(&mut self) -> Refutation {
        self.diagrams = Diagrams::default();
        for fact in self.facts.set_aside.clone().into_iter().rev() {
            self.learn(fact)?;
        }
        self.search()
    }

    /// Refutes the facts that have been learnt.
    pub(super) fn search(&mut self) -> Refutation {
        if let Some(clash) = self.facts.clash {
            return Ok(clash);
        }
        for &law in &self.rules.laws {
            let schema = self.schema(Cited::Axiom(law), &[], None)?;
            self.facts.schemas.push(Schema { is_law: true, ..schema });
        }
        self.explore(Allowance { splits: 40, guesses: 5, far_rounds: 2, observations: 1 }, &mut { MOST_SPLITS })
    }

    fn explore(&mut self, mut allowance: Allowance, splits_left: &mut u32) -> Refutation {
        self.saturate()?;
        if let Some(clash) = self.facts.clash.map_or_else(|| self.add_up(), |clash| Ok(Some(clash)))? {
            return Ok(clash);
        }
        let mut split = self.needed_split()?;
        if split.is_none() && allowance.far_rounds > 0 && self.instantiate(Reach::Far)? {
            return self.explore(Allowance { far_rounds: allowance.far_rounds - 1, ..allowance }, splits_left);
        }
        if split.is_none() && allowance.observations > 0 && self.observe_collections()? {
            return self.explore(Allowance { observations: allowance.observations - 1, ..allowance }, splits_left);
        }
        if split.is_none() && allowance.guesses > 0 {
            allowance.guesses -= 1;
            split = self.by_known_element()?.or_else(|| self.guessed_split());
        }
        let Some(split) = split.filter(|_| allowance.splits > 0 && *splits_left > 0) else { return Err(self.stuck()) };
        allowance.splits -= 1;
        *splits_left -= 1;
        self.split(split, &mut |prover| prover.explore(allowance, splits_left))
    }

    /// Learns what follows without a split. It leaves a note of the conditions that hold up the facts.
    fn saturate(&mut self) -> Checked<()> {
        for round in 0..=MOST_ROUNDS {
            if self.facts.clash.is_some() {
                break;
            }
            if !self.refresh()? && (round == MOST_ROUNDS || !self.instantiate(Reach::Near)?) {
                break;
            }
        }
        Ok(())
    }

    /// A split that the facts ask for.
    fn needed_split(&mut self) -> Checked<Option<Split>> {
        if let Some(equality) = self.hidden_equality()? {
            return Ok(Some(Split::Formula(equality)));
        }
        let subterms = self.subterms(self.known_terms());
        let conditions = subterms.iter().filter_map(|term| self.memo.blocked.get(term)).copied();
        let clauses = self.facts.clauses.iter().rev().map(|clause| clause.left);
        let atoms: Vec<Term> = conditions.chain(clauses).flat_map(|formula| self.atoms(formula)).collect();
        for atom in atoms {
            if let Some(split) = self.split_for(atom)? {
                return Ok(Some(split));
            }
        }
        let denied: Vec<Term> =
            self.facts.rules.iter().rev().filter(|rule| rule.right == Term::FALSE).map(|rule| rule.left).collect();
        for equality in denied {
            if let (Some(Op::EQUALS), &[left, right]) = (self.terms.op(equality), self.terms.args(equality))
                && let Some(split) = self.split_for_difference(left, right)?
            {
                return Ok(Some(split));
            }
        }
        Ok(None)
    }

    /// An equality that holds by the module's `_=_`, but is no rule yet. A split on it makes it one.
    fn hidden_equality(&mut self) -> Checked<Option<Term>> {
        for equality in self.facts.unfolded.clone() {
            let &[left, right] = self.terms.args(equality) else { continue };
            let is_rule =
                self.facts.decision(equality).is_some() || self.reduce(left)?.right == self.reduce(right)?.right;
            if !is_rule && self.may_assume(equality) && self.reduce(equality)?.truth() == Some(true) {
                return Ok(Some(equality));
            }
        }
        Ok(None)
    }

    fn split_for(&mut self, atom: Term) -> Checked<Option<Split>> {
        let is_decided = self.facts.decision(atom).is_some();
        if is_decided || !self.may_assume(atom) || self.reduce(atom)?.truth().is_some() {
            return Ok(None);
        }
        let is_sort_test =
            self.terms.op(atom).is_some_and(|op| matches!(self.terms.signature.op(op).meaning, Meaning::Member(_)));
        let tested = self.terms.args(atom).first().filter(|&&tested| is_sort_test && !self.is_built(tested));
        Ok(tested.and_then(|&tested| self.by_constructors(tested, Side::First)).or(Some(Split::Formula(atom))))
    }

    /// A term that is not one constant of an enumeration is another, and numbers that differ are in some order.
    fn split_for_difference(&mut self, left: Term, right: Term) -> Checked<Option<Split>> {
        for (term, other) in [(left, right), (right, left)] {
            if !self.is_built(term) && self.is_built(other) && self.has_plain_cases(term) {
                return Ok(self.by_constructors(term, Side::First));
            }
        }
        self.split_on_order(left, right)
    }

    /// Whether no case of a term's sort has a part of that kind again.
    fn has_plain_cases(&self, term: Term) -> bool {
        let (signature, sort) = (&self.terms.signature, self.terms.sort(term));
        let is_plain = |shape: &Shape| {
            matches!(shape, Shape::Subsort(_))
                || shape.sorts().iter().all(|&part| signature.kind(part) != signature.kind(sort))
        };
        constructors::shapes(&self.terms, sort, Side::First).is_ok_and(|shapes| shapes.iter().all(is_plain))
    }

    /// A split of a variable that a defined operator, a sort test or `_=_` waits for.
    fn guessed_split(&self) -> Option<Split> {
        let terms = self.subterms(self.known_terms());
        let conditions = terms.iter().filter_map(|term| self.memo.blocked.get(term)).copied();
        let waits = |term: &&Term| {
            self.terms.op(**term).is_some_and(|op| {
                let is_sort_test = matches!(self.terms.signature.op(op).meaning, Meaning::Member(_));
                is_sort_test || op == Op::EQUALS || self.rules.defines(op)
            })
        };
        let all = self.subterms(terms.iter().copied().chain(conditions));
        let args = all.iter().rev().filter(waits).flat_map(|&term| self.terms.args(term));
        let operands = args.flat_map(|&arg| if self.is_built(arg) { self.terms.args(arg).to_vec() } else { vec![arg] });
        let mut variables = operands.filter(|&operand| self.terms.is_variable(operand));
        variables.find_map(|variable| self.by_constructors(variable, Side::First))
    }

    fn stuck(&self) -> Failure {
        if let Some(lemma) = self.facts.circular {
            let origin = self.setting.problem.claims[lemma].origin;
            return Failure::Open(format!("the claim at {origin} is used in a circle, where nothing has got smaller"));
        }
        let mut message = "the statement does not follow in this case".to_owned();
        if let Some(last) = self.facts.rules.last() {
            let [left, right] = [last.left, last.right].map(|side| show::term(&self.terms, side));
            if left.len() + right.len() <= MOST_SHOWN_BYTES {
                message += &format!(": nothing rules out that `{left}` is `{right}`");
            }
        }
        Failure::Open(message)
    }
}
