//! The laws of the connectives and of `_=_` that need no case split.

use cafe_runtime::signature::{Op, Sort};

use crate::prove::data::terms::{Args, Term, Terms};

/// The value of a connective that one operand settles.
pub fn short_circuit(op: Op, position: usize, operand: Term) -> Option<Term> {
    match (op, operand) {
        (Op::AND, Term::FALSE) | (Op::OR, Term::TRUE) => Some(operand),
        (Op::IMPLIES, Term::FALSE) if position == 0 => Some(Term::TRUE),
        (Op::IMPLIES, Term::TRUE) if position == 1 => Some(Term::TRUE),
        _ => None,
    }
}

impl Terms<'_> {
    /// A simpler form of a connective or an equality whose operands do not [settle](short_circuit) it.
    pub fn fold(&mut self, op: Op, args: &[Term]) -> Option<Term> {
        match (op, args) {
            (Op::NOT, &[operand]) => match operand.as_boolean() {
                Some(value) => Some(Term::boolean(!value)),
                None => (self.op(operand) == Some(Op::NOT)).then(|| self.args(operand)[0]),
            },
            (Op::EQUALS | Op::IFF | Op::IMPLIES, &[left, right]) if left == right => Some(Term::TRUE),
            (Op::IMPLIES, &[Term::TRUE, conclusion]) => Some(conclusion),
            (Op::IMPLIES, &[premise, Term::FALSE]) => Some(self.negation(premise)),
            (Op::EQUALS | Op::IFF, &[Term::TRUE, other] | &[other, Term::TRUE]) => Some(other),
            (Op::EQUALS | Op::IFF, &[Term::FALSE, other] | &[other, Term::FALSE]) => Some(self.negation(other)),
            (Op::XOR, &[left, right]) if left == right => Some(Term::FALSE),
            (Op::XOR, _) if args.contains(&Term::TRUE) => {
                let is_odd = args.iter().filter(|&&arg| arg == Term::TRUE).count() % 2 == 1;
                let rest = self.undecided_operands(op, args);
                Some(if is_odd { self.negation(rest) } else { rest })
            }
            (Op::AND | Op::OR, &[left, right]) if left == right => Some(left),
            (Op::AND | Op::OR | Op::XOR, _) if args.iter().any(|arg| arg.as_boolean().is_some()) => {
                Some(self.undecided_operands(op, args))
            }
            _ => None,
        }
    }

    pub fn negation(&mut self, formula: Term) -> Term {
        self.fold(Op::NOT, &[formula]).unwrap_or_else(|| self.app(Op::NOT, &[formula]))
    }

    fn undecided_operands(&mut self, op: Op, args: &[Term]) -> Term {
        let undecided: Args = args.iter().copied().filter(|arg| arg.as_boolean().is_none()).collect();
        match undecided[..] {
            [] => Term::boolean(op == Op::AND),
            [only] => only,
            _ => self.app(op, &undecided),
        }
    }

    /// Whether a Boolean term is made of smaller ones by a connective or by `_=_`.
    pub fn is_compound(&self, formula: Term) -> bool {
        self.op(formula).is_some_and(Op::is_connective)
            || self.sides(formula).is_some_and(|(left, _)| self.sort(left) == Sort::BOOL)
    }

    /// The condition of the first `if` in a term.
    pub fn first_condition(&self, term: Term) -> Option<Term> {
        if self.op(term) == Some(Op::IF) {
            return Some(self.args(term)[0]);
        }
        self.args(term).iter().find_map(|&arg| self.first_condition(arg))
    }

    /// What to split on first to decide a formula: a part with no connective on top and no `if` inside.
    pub fn first_atom(&self, formula: Term) -> Term {
        if self.is_compound(formula) {
            let undecided = self.args(formula).iter().find(|arg| arg.as_boolean().is_none());
            return undecided.map_or(formula, |&operand| self.first_atom(operand));
        }
        self.first_condition(formula).map_or(formula, |condition| self.first_atom(condition))
    }
}
