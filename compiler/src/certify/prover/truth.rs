//! What truth tables make of a formula under the clauses of a branch.

use cafe_kernel::Checked;
use cafe_kernel::boolean::{self, Diagram, Diagrams};
use cafe_kernel::signature::Op;
use cafe_kernel::terms::Term;

use super::Prover;
use crate::certify::log::Equation;

/// Diagrams start anew at this many atoms, as the order of old ones seldom suits new formulas.
const MOST_ATOMS: usize = 300;

impl Prover<'_> {
    /// Gives a compound formula the value that the clauses force on it, if they force one.
    pub(super) fn settle(&mut self, formula: Term) -> Checked<Equation> {
        if !boolean::is_compound(&self.terms, formula) {
            return Ok(Equation::same(formula));
        }
        if self.diagrams.atoms.len() > MOST_ATOMS {
            self.diagrams = Diagrams::default();
        }
        let holds = self.diagrams.of(&self.terms, formula)?;
        let fails = self.diagrams.not(holds)?;
        for (value, opposite) in [(true, fails), (false, holds)] {
            if let Some(clauses) = self.clauses_against(opposite)? {
                return Ok(self.log.tautology(formula, value, &clauses));
            }
        }
        Ok(Equation::same(formula))
    }

    fn diagram(&mut self, equation: Equation) -> Checked<Diagram> {
        self.diagrams.of_equation(&self.terms, (equation.left, equation.right))
    }

    /// Clauses that no row of a diagram satisfies, none of which can be left out.
    fn clauses_against(&mut self, mut rows: Diagram) -> Checked<Option<Vec<Equation>>> {
        let (mut needed, mut candidates) = (Vec::new(), self.facts.clauses.clone());
        // The first clause at which no row is left is needed. The search goes on among those before it.
        while rows != Diagram::FALSE {
            let mut left = rows;
            let mut count = 0;
            while left != Diagram::FALSE {
                let Some(&clause) = candidates.get(count) else { return Ok(None) };
                let diagram = self.diagram(clause)?;
                left = self.diagrams.join(Op::AND, left, diagram)?;
                count += 1;
            }
            let last = candidates[count - 1];
            candidates.truncate(count - 1);
            let diagram = self.diagram(last)?;
            rows = self.diagrams.join(Op::AND, rows, diagram)?;
            needed.push(last);
        }
        Ok(Some(needed))
    }

    /// The atoms of a formula, each once, from left to right.
    pub(super) fn atoms(&self, formula: Term) -> Vec<Term> {
        let (mut found, mut seen, mut pending) = (Vec::new(), rustc_hash::FxHashSet::default(), vec![formula]);
        while let Some(next) = pending.pop() {
            if next <= Term::FALSE || !seen.insert(next) {
                continue;
            }
            match boolean::is_compound(&self.terms, next) {
                true => pending.extend(self.terms.args(next).iter().rev()),
                false => found.push(next),
            }
        }
        found
    }

    /// The atoms whose value a clause forces, and whether it says more than that.
    pub(super) fn forced_atoms(&mut self, clause: Equation) -> Checked<(Vec<Equation>, bool)> {
        let rows = self.diagram(clause)?;
        let (mut forced, mut together) = (Vec::new(), Diagram::TRUE);
        for atom in self.atoms(clause.left) {
            let holds = self.diagrams.of(&self.terms, atom)?;
            for (value, literal) in [(true, holds), (false, self.diagrams.not(holds)?)] {
                if self.diagrams.join(Op::IMPLIES, rows, literal)? == Diagram::TRUE {
                    forced.push(self.log.tautology(atom, value, &[clause]));
                    together = self.diagrams.join(Op::AND, together, literal)?;
                }
            }
        }
        Ok((forced, together != rows))
    }
}
