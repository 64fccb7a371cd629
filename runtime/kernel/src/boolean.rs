//! Truth tables, as ordered decision diagrams.
//!
//! An atom is a term of sort `Bool` that is no connective, `if` or `=` of such terms. Atoms that are
//! written differently are independent.

use rustc_hash::FxHashMap;

use crate::signature::Op;
use crate::terms::{Term, Terms};
use crate::{Checked, require};

/// Equal functions are one diagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Diagram(u32);

impl Diagram {
    pub const TRUE: Diagram = Diagram(0);
    pub const FALSE: Diagram = Diagram(1);
}

/// The number of an atom, and the diagrams for when it is true and when it is false.
type Choice = (u32, Diagram, Diagram);

/// [`Diagrams::choose`] recurses once for each atom.
const MOST_ATOMS: usize = 1_500;
const MOST_WORK: usize = 1 << 22;

pub struct Diagrams {
    /// In the order in which they were met, which is the order in which diagrams test them.
    pub atoms: Vec<Term>,
    choices: Vec<Choice>,
    numbers: FxHashMap<Choice, Diagram>,
    chosen: FxHashMap<[Diagram; 3], Diagram>,
    formulas: FxHashMap<Term, Diagram>,
}

impl Default for Diagrams {
    fn default() -> Diagrams {
        let choices = [Diagram::TRUE, Diagram::FALSE].map(|constant| (u32::MAX, constant, constant)).to_vec();
        let formulas = [(Term::TRUE, Diagram::TRUE), (Term::FALSE, Diagram::FALSE)].into_iter().collect();
        Diagrams { atoms: Vec::new(), choices, numbers: FxHashMap::default(), chosen: FxHashMap::default(), formulas }
    }
}

/// Whether a formula's value follows from those of its arguments by a truth table.
pub fn is_compound(terms: &Terms, formula: Term) -> bool {
    let is_logical = terms.op(formula).is_some_and(|op| op.is_connective() || op == Op::IF || op == Op::EQUALS);
    is_logical && terms.args(formula).iter().all(|&arg| terms.is_formula(arg))
}

impl Diagrams {
    /// The first atom that a diagram tests, with what is left when it is true and when it is false.
    pub fn top(&self, diagram: Diagram) -> Option<(Term, Diagram, Diagram)> {
        let (atom, high, low) = self.choices[diagram.0 as usize];
        Some((*self.atoms.get(atom as usize)?, high, low))
    }

    fn node(&mut self, choice: Choice) -> Diagram {
        if choice.1 == choice.2 {
            return choice.1;
        }
        *self.numbers.entry(choice).or_insert_with(|| {
            self.choices.push(choice);
            Diagram(self.choices.len() as u32 - 1)
        })
    }

    /// `if test then high else low`.
    pub fn choose(&mut self, test: Diagram, high: Diagram, low: Diagram) -> Checked<Diagram> {
        let operands = [test, high, low];
        match operands {
            [Diagram::TRUE, settled, _] | [Diagram::FALSE, _, settled] => return Ok(settled),
            [_, Diagram::TRUE, Diagram::FALSE] => return Ok(test),
            _ if high == low => return Ok(high),
            _ => {}
        }
        if let Some(&known) = self.chosen.get(&operands) {
            return Ok(known);
        }
        require(self.chosen.len() < MOST_WORK, "a truth table is too large")?;
        let choices = operands.map(|operand| self.choices[operand.0 as usize]);
        let atom = choices[0].0.min(choices[1].0).min(choices[2].0);
        let when_true = [0, 1, 2].map(|at| if choices[at].0 == atom { choices[at].1 } else { operands[at] });
        let when_false = [0, 1, 2].map(|at| if choices[at].0 == atom { choices[at].2 } else { operands[at] });
        let high = self.choose(when_true[0], when_true[1], when_true[2])?;
        let low = self.choose(when_false[0], when_false[1], when_false[2])?;
        let result = self.node((atom, high, low));
        self.chosen.insert(operands, result);
        Ok(result)
    }

    pub fn not(&mut self, operand: Diagram) -> Checked<Diagram> {
        self.choose(operand, Diagram::FALSE, Diagram::TRUE)
    }

    /// A binary connective, or `=`.
    pub fn join(&mut self, op: Op, left: Diagram, right: Diagram) -> Checked<Diagram> {
        let (high, low) = match op {
            Op::AND => (right, Diagram::FALSE),
            Op::OR => (Diagram::TRUE, right),
            Op::IMPLIES => (right, Diagram::TRUE),
            Op::XOR => (self.not(right)?, right),
            Op::IFF | Op::EQUALS => (right, self.not(right)?),
            _ => return Err("an operator is no connective"),
        };
        self.choose(left, high, low)
    }

    /// The truth table of a formula.
    pub fn of(&mut self, terms: &Terms, formula: Term) -> Checked<Diagram> {
        if let Some(&known) = self.formulas.get(&formula) {
            return Ok(known);
        }
        require(terms.is_formula(formula), "a term of a truth table is not of sort Bool")?;
        let diagram = match terms.op(formula).filter(|_| is_compound(terms, formula)) {
            Some(op) => {
                let operands: Checked<Vec<Diagram>> =
                    terms.args(formula).iter().map(|&arg| self.of(terms, arg)).collect();
                self.combine(op, &operands?)?
            }
            None => {
                require(self.atoms.len() < MOST_ATOMS, "a truth table is too large")?;
                self.atoms.push(formula);
                self.node((self.atoms.len() as u32 - 1, Diagram::TRUE, Diagram::FALSE))
            }
        };
        self.formulas.insert(formula, diagram);
        Ok(diagram)
    }

    fn combine(&mut self, op: Op, operands: &[Diagram]) -> Checked<Diagram> {
        match (op, operands) {
            (Op::NOT, &[operand]) => self.not(operand),
            (Op::IF, &[test, high, low]) => self.choose(test, high, low),
            (_, [others @ .., last]) => others.iter().rev().try_fold(*last, |right, &left| self.join(op, left, right)),
            _ => Err("a connective has no operand"),
        }
    }

    /// The truth table of an equation between formulas.
    pub fn of_equation(&mut self, terms: &Terms, (left, right): (Term, Term)) -> Checked<Diagram> {
        let (left, right) = (self.of(terms, left)?, self.of(terms, right)?);
        self.join(Op::IFF, left, right)
    }
}

/// Whether every row of the truth table that satisfies the premises satisfies the conclusion.
pub fn follows(terms: &Terms, premises: &[(Term, Term)], conclusion: (Term, Term)) -> Checked<bool> {
    let mut diagrams = Diagrams::default();
    let mut claim = diagrams.of_equation(terms, conclusion)?;
    for &premise in premises {
        let premise = diagrams.of_equation(terms, premise)?;
        claim = diagrams.join(Op::IMPLIES, premise, claim)?;
    }
    Ok(claim == Diagram::TRUE)
}
