//! Discharges the sentences of a goal by arithmetic, as the tactic `arith` does.
//!
//! The assumptions and the negated sentence make one decision diagram. Each of its paths to `true` must hold
//! comparisons that [clash](arithmetic::clash).

use crate::arithmetic;
use crate::heap::Term;
use crate::machine::Machine;
use crate::signature::{Op, Sort};
use crate::tree::{Axiom, Relation, Tree};

/// How many `if`s in one comparison are taken apart, one inside the other. A recursive function has no last one.
const MOST_NESTED_IFS: usize = 6;
/// The search gives up after this many systems of inequalities.
const MOST_SYSTEMS: usize = 4_000;

/// The first `if` in a term.
fn first_if(tree: &Tree) -> Option<&Tree> {
    if tree.op() == Some(Op::IF) { Some(tree) } else { tree.args().iter().find_map(first_if) }
}

impl Machine<'_> {
    /// Whether a sentence follows by arithmetic from what it reduces to and from the assumptions.
    pub fn holds_by_arithmetic(&mut self, sentence: &Axiom) -> bool {
        let residue = self.residue(sentence);
        self.follows_by_arithmetic(residue)
    }

    /// Whether a reduced formula follows by arithmetic from the assumptions.
    pub fn follows_by_arithmetic(&mut self, formula: Term) -> bool {
        if formula == Term::TRUE {
            return true;
        }
        if !self.fits(formula, Sort::BOOL) {
            return false;
        }
        let claim = self.without_ifs(formula, MOST_NESTED_IFS);
        let mut doubt = self.negate(claim);
        for assumption in self.overlay.assumptions {
            let fact = self.numeric_fact(assumption);
            doubt = self.combine(Op::AND, doubt, fact);
        }
        self.is_impossible(doubt, &mut Vec::new(), &mut { MOST_SYSTEMS })
    }

    fn negate(&mut self, formula: Term) -> Term {
        self.combine(Op::XOR, formula, Term::TRUE)
    }

    fn choose(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        let unless = self.negate(condition);
        let first = self.combine(Op::AND, condition, then);
        let second = self.combine(Op::AND, unless, otherwise);
        self.combine(Op::OR, first, second)
    }

    fn is_comparison(&self, tree: &Tree) -> bool {
        tree.op().is_some_and(|op| arithmetic::compares(self.symbols, op, self.symbols.sorts_of(tree.args())))
    }

    /// What an assumption says, if it has no variables and speaks of numbers; otherwise `true`.
    fn numeric_fact(&mut self, assumption: &Axiom) -> Term {
        let is_plain = assumption.executable && !assumption.otherwise && assumption.relation == Relation::Equation;
        if !is_plain || !assumption.terms().all(Tree::is_ground) {
            return Term::TRUE;
        }
        let is_number = |side: &Tree| arithmetic::is_number(self.symbols, self.symbols.sort_of(side));
        let has_comparison = |side: &Tree| side.any(&mut |part| self.is_comparison(part));
        let Axiom { lhs, rhs, .. } = assumption;
        let fact = if is_number(lhs) && is_number(rhs) {
            let sides = [self.with_reduced_args(lhs), self.reduce(rhs)];
            self.build(Op::EQUALS, &sides)
        } else if self.symbols.sort_of(lhs) == Sort::BOOL && has_comparison(lhs) {
            let left = self.diagram_as_written(lhs);
            let right = self.reduce(rhs);
            let differ = self.combine(Op::XOR, left, right);
            self.negate(differ)
        } else {
            return Term::TRUE;
        };
        let condition = assumption.condition.as_ref().map_or(Term::TRUE, |condition| self.reduce(condition));
        let fact = self.choose(condition, fact, Term::TRUE);
        self.without_ifs(fact, MOST_NESTED_IFS)
    }

    /// The left side of an assumption, reduced but for the top, where the assumption itself would rewrite it.
    fn with_reduced_args(&mut self, tree: &Tree) -> Term {
        let Some(op) = tree.op().filter(|&op| op != Op::IF) else { return self.quote(tree) };
        let args: Vec<Term> = tree.args().iter().map(|arg| self.reduce(arg)).collect();
        self.build(op, &args)
    }

    /// The diagram of a formula, in which no assumption has rewritten a connective or a comparison.
    fn diagram_as_written(&mut self, formula: &Tree) -> Term {
        let Some(op) = formula.op().filter(|op| op.is_connective()) else {
            return if self.is_comparison(formula) { self.with_reduced_args(formula) } else { self.reduce(formula) };
        };
        let operands: Vec<Term> = formula.args().iter().map(|operand| self.diagram_as_written(operand)).collect();
        match (op, &operands[..]) {
            (Op::NOT, &[operand]) => self.negate(operand),
            (Op::IMPLIES, &[premise, conclusion]) => self.choose(premise, conclusion, Term::TRUE),
            (Op::IFF, &[left, right]) => {
                let differ = self.combine(Op::XOR, left, right);
                self.negate(differ)
            }
            _ => operands[1..].iter().fold(operands[0], |left, &right| self.combine(op, left, right)),
        }
    }

    /// The same formula, with a case for each branch of the `if`s in its atoms.
    fn without_ifs(&mut self, mut formula: Term, depth: usize) -> Term {
        for atom in self.atoms(formula) {
            let Some(cases) = self.cases_of_atom(atom, depth) else { continue };
            let holds = self.restrict(formula, atom, true);
            let fails = self.restrict(formula, atom, false);
            formula = self.choose(cases, holds, fails);
        }
        formula
    }

    fn cases_of_atom(&mut self, atom: Term, depth: usize) -> Option<Term> {
        let depth = depth.checked_sub(1)?;
        let tree = self.tree(atom);
        let choice = first_if(&tree)?;
        let with_branch = |index: usize| tree.substitute(&[(choice.clone(), choice.args()[index].clone())]);
        let mut parts = [choice.args()[0].clone(), with_branch(1), with_branch(2)].map(|part| self.reduce(&part));
        if !parts.iter().all(|&part| self.fits(part, Sort::BOOL)) {
            return None;
        }
        for part in &mut parts {
            *part = self.without_ifs(*part, depth);
        }
        Some(self.choose(parts[0], parts[1], parts[2]))
    }

    /// Whether no values that agree with `path` make a formula true.
    fn is_impossible(&mut self, formula: Term, path: &mut Vec<(Tree, bool)>, systems_left: &mut usize) -> bool {
        if formula == Term::FALSE {
            return true;
        }
        let (atom, high, low) = self.branches(formula);
        let is_forced = formula != Term::TRUE && (high == Term::FALSE || low == Term::FALSE);
        if !is_forced {
            let Some(left) = systems_left.checked_sub(1) else { return false };
            *systems_left = left;
            if arithmetic::clash(self.symbols, path).is_some() {
                return true;
            }
        }
        if formula == Term::TRUE {
            return false;
        }
        let atom = self.tree(atom);
        [(true, high), (false, low)].into_iter().all(|(value, rest)| {
            path.push((atom.clone(), value));
            let is_impossible = self.is_impossible(rest, path, systems_left);
            path.pop();
            is_impossible
        })
    }
}
