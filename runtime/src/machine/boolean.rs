//! Booleans as reduced, ordered decision diagrams over atoms, the oldest atom on top.
//!
//! The diagrams live in the term heap, so equal formulas are one term. The xor-of-and form that
//! users see and write equations on is derived on demand: the monomials that contain the top atom
//! are those of `high xor low`, and the others those of `low`.

use crate::code::Pattern;
use crate::heap::{INHERITED, LOOSE, NORMAL, Term};
use crate::machine::{Machine, Terms};
use crate::signature::{Op, Sort};

/// Results of `and`, `xor` and `or`. A new entry overwrites whatever had its place.
#[derive(Default)]
pub(super) struct Cache {
    entries: Vec<(Op, Term, Term, Term)>,
    misses: usize,
    /// The last formula that a polynomial pattern was tried on, with its atoms.
    support: Option<(Term, Terms)>,
}

impl Cache {
    const LARGEST: usize = 1 << 22;

    pub fn clear(&mut self) {
        *self = Cache::default();
    }

    fn place(&self, op: Op, left: Term, right: Term) -> usize {
        let mixed = (u64::from(left.0) << 32 | u64::from(right.0 ^ op.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed >> 36) as usize & self.entries.len().wrapping_sub(1)
    }

    fn get(&self, op: Op, left: Term, right: Term) -> Option<Term> {
        let entry = self.entries.get(self.place(op, left, right))?;
        ((entry.0, entry.1, entry.2) == (op, left, right)).then_some(entry.3)
    }

    fn put(&mut self, op: Op, left: Term, right: Term, result: Term) {
        self.misses += 1;
        if self.misses > self.entries.len() && self.entries.len() < Cache::LARGEST {
            self.entries = vec![(op, Term::NONE, Term::NONE, Term::NONE); (self.entries.len() * 4).max(256)];
        }
        let place = self.place(op, left, right);
        self.entries[place] = (op, left, right, result);
    }
}

impl Machine<'_> {
    /// The top atom of a formula that is not decided, and its values when that atom is true and false.
    #[inline]
    pub fn branches(&self, formula: Term) -> (Term, Term, Term) {
        match self.op(formula) {
            Op::DECISION => (self.arg(formula, 0), self.arg(formula, 1), self.arg(formula, 2)),
            _ => (formula, Term::TRUE, Term::FALSE),
        }
    }

    fn decision(&mut self, atom: Term, high: Term, low: Term) -> Term {
        match (high, low) {
            _ if high == low => high,
            (Term::TRUE, Term::FALSE) => atom,
            _ => {
                let args = [atom, high, low];
                let [first, second, third] = args.map(|arg| self.heap.flags(arg));
                let node = self.heap.find(Op::DECISION, &args).unwrap_or_else(|absent| {
                    self.heap.insert(
                        absent,
                        Op::DECISION,
                        &args,
                        Sort::BOOL,
                        LOOSE | (first | second | third) & INHERITED,
                    )
                });
                // A part is not normal if an assumption has been added since it was reduced.
                if first & second & third & NORMAL != 0 {
                    self.heap.mark_normal(node);
                }
                node
            }
        }
    }

    /// `and`, `xor` or `or` of two reduced formulas, with no regard to the user's equations.
    pub fn combine(&mut self, op: Op, left: Term, right: Term) -> Term {
        let (left, right) = (left.min(right), left.max(right));
        match (op, left) {
            (Op::XOR, _) if left == right => return Term::FALSE,
            (Op::XOR, Term::TRUE) if right == Term::FALSE => return Term::TRUE,
            (Op::AND, Term::FALSE) | (Op::OR, Term::TRUE) => return left,
            (Op::AND, Term::TRUE) | (_, Term::FALSE) => return right,
            _ if left == right => return left,
            _ => {}
        }
        if let Some(result) = self.diagrams.get(op, left, right) {
            return result;
        }
        self.tick();
        let second = self.branches(right);
        let first = if left == Term::TRUE { (second.0, left, left) } else { self.branches(left) };
        let atom = first.0.min(second.0);
        let cases =
            |whole: Term, (top, high, low): (Term, Term, Term)| if top == atom { (high, low) } else { (whole, whole) };
        let (first, second) = (cases(left, first), cases(right, second));
        let (high, low) = self.nested(|m| (m.combine(op, first.0, second.0), m.combine(op, first.1, second.1)));
        let result = self.decision(atom, high, low);
        self.diagrams.put(op, left, right, result);
        result
    }

    /// The value of a connective, unless an operand is ill-sorted.
    pub(super) fn connective(&mut self, op: Op, args: &[Term]) -> Option<Term> {
        let mut operands = Terms::new();
        for &arg in args {
            if op == Op::IMPLIES && operands[..] == [Term::FALSE] && self.fits(arg, Sort::BOOL) {
                return Some(Term::TRUE);
            }
            operands.push(self.force(arg));
        }
        if !operands.iter().all(|&operand| self.fits(operand, Sort::BOOL)) {
            return None;
        }
        let last = operands.pop()?;
        if op == Op::NOT {
            return Some(self.ring(Op::XOR, last, Term::TRUE));
        }
        Some(operands.iter().rev().fold(last, |right, &left| self.binary(op, left, right)))
    }

    fn binary(&mut self, op: Op, left: Term, right: Term) -> Term {
        // Users' equations must see the product and the sums inside `or` and `implies`.
        let stepwise = [Op::POLYNOMIAL, Op::AND, Op::XOR].iter().any(|&op| self.overlay.is_defined(op));
        match op {
            Op::OR if !stepwise || left == right || left.is_decided() || right.is_decided() => {
                self.combine(op, left, right)
            }
            Op::IMPLIES if !stepwise => {
                let unless = self.combine(Op::XOR, left, Term::TRUE);
                self.combine(Op::OR, unless, right)
            }
            Op::OR | Op::IMPLIES => {
                let product = self.call(Op::AND, &mut [left, right]);
                let sum = self.call(Op::XOR, &mut [left, if op == Op::OR { right } else { Term::TRUE }]);
                self.call(Op::XOR, &mut [product, sum])
            }
            Op::IFF => {
                let negated = self.call(Op::XOR, &mut [right, Term::TRUE]);
                self.call(Op::XOR, &mut [left, negated])
            }
            _ => self.ring(op, left, right),
        }
    }

    /// `and` or `xor`, followed by the user's equations on monomials.
    fn ring(&mut self, op: Op, left: Term, right: Term) -> Term {
        let result = self.combine(op, left, right);
        let has_rules = self.op(result) == Op::DECISION && self.overlay.is_defined(Op::POLYNOMIAL);
        if has_rules { self.call(Op::POLYNOMIAL, &mut [result]) } else { result }
    }

    /// The atoms that a formula depends on, oldest first.
    pub fn atoms(&self, formula: Term) -> Terms {
        let (mut seen, mut pending, mut atoms) = (rustc_hash::FxHashSet::default(), vec![formula], Terms::new());
        while let Some(node) = pending.pop() {
            if !node.is_decided() && seen.insert(node) {
                let (atom, high, low) = self.branches(node);
                atoms.push(atom);
                pending.extend([high, low]);
            }
        }
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }

    /// [`Machine::atoms`]. Given back to [`Machine::keep_support`], it serves all the equations on one polynomial.
    pub(super) fn support(&mut self, formula: Term) -> Terms {
        let known = self.diagrams.support.take().filter(|known| known.0 == formula);
        known.map_or_else(|| self.atoms(formula), |known| known.1)
    }

    pub(super) fn keep_support(&mut self, formula: Term, atoms: Terms) {
        self.diagrams.support = Some((formula, atoms));
    }

    /// A formula with one atom set to a value.
    pub fn restrict(&mut self, formula: Term, atom: Term, value: bool) -> Term {
        let (top, high, low) = self.branches(formula);
        if formula.is_decided() || top > atom {
            return formula;
        }
        if top == atom {
            return if value { high } else { low };
        }
        // The two constants serve as cache tags that no connective has.
        let tag = if value { Op::TRUE } else { Op::FALSE };
        self.diagrams.get(tag, formula, atom).unwrap_or_else(|| {
            let (high, low) = self.nested(|m| (m.restrict(high, atom, value), m.restrict(low, atom, value)));
            let result = self.decision(top, high, low);
            self.diagrams.put(tag, formula, atom, result);
            result
        })
    }

    /// The sum of the monomials that contain all these atoms, with the atoms divided out.
    fn cofactor(&mut self, formula: Term, atoms: impl Iterator<Item = Term>) -> Term {
        atoms.fold(formula, |formula, atom| {
            let (high, low) = (self.restrict(formula, atom, true), self.restrict(formula, atom, false));
            self.combine(Op::XOR, high, low)
        })
    }

    /// Binds the slots of a polynomial pattern whose atoms are matched, if the monomials are there.
    pub(super) fn split_polynomial(
        &mut self,
        pattern: &Pattern,
        formula: Term,
        atoms: &[Term],
        slots: &mut [Term],
    ) -> bool {
        match pattern {
            Pattern::Product { cofactor, rest, .. } => {
                slots[*cofactor] = self.cofactor(formula, atoms.iter().copied());
                let product =
                    atoms.iter().fold(slots[*cofactor], |product, &atom| self.combine(Op::AND, product, atom));
                slots[*rest] = self.combine(Op::XOR, formula, product);
                product != Term::FALSE
            }
            Pattern::Sum { monomials, rest, .. } => {
                slots[*rest] = formula;
                monomials.iter().all(|monomial| {
                    let mut constant = self.cofactor(slots[*rest], monomial.iter().map(|&index| atoms[index]));
                    while !constant.is_decided() {
                        constant = self.branches(constant).2;
                    }
                    constant == Term::TRUE && {
                        let product = monomial
                            .iter()
                            .fold(Term::TRUE, |product, &index| self.combine(Op::AND, product, atoms[index]));
                        slots[*rest] = self.combine(Op::XOR, slots[*rest], product);
                        true
                    }
                })
            }
            _ => false,
        }
    }

    /// The first `most` monomials of a formula, each as an unreduced product.
    pub fn monomials(&mut self, formula: Term, most: usize) -> Vec<Term> {
        let (mut found, mut pending) = (Vec::new(), vec![(formula, Terms::new())]);
        while let Some((formula, mut factors)) = pending.pop().filter(|_| found.len() < most) {
            self.tick();
            if formula == Term::TRUE {
                found.push(if factors.is_empty() { Term::TRUE } else { self.gather(Op::AND, &factors) });
            } else if formula != Term::FALSE {
                let (atom, high, low) = self.branches(formula);
                pending.extend((low != Term::FALSE).then(|| (low, factors.clone())));
                factors.push(atom);
                pending.push((self.combine(Op::XOR, high, low), factors));
            }
        }
        found
    }

    /// A decision node as an unreduced xor of ands; any other term as it is.
    pub fn expand(&mut self, term: Term) -> Term {
        if self.op(term) != Op::DECISION {
            return term;
        }
        let monomials = self.monomials(term, usize::MAX);
        self.build(Op::XOR, &monomials)
    }

    /// The operands of a term read as an application of `and` or `xor`.
    pub(super) fn operands(&mut self, op: Op, term: Term) -> Terms {
        let written = if self.op(term) == op { self.copy_args(term) } else { Terms::from_elem(term, 1) };
        let mut operands = Terms::new();
        for operand in written {
            let is_sum = op == Op::AND && self.op(operand) == Op::DECISION && self.monomials(operand, 2).len() > 1;
            let expanded = if is_sum { operand } else { self.expand(operand) };
            match self.op(expanded) == op {
                true => operands.extend_from_slice(self.args(expanded)),
                false => operands.push(operand),
            }
        }
        operands.sort_unstable();
        operands
    }
}
