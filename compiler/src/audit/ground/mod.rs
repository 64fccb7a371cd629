//! Tests on ground terms. They guard what no proof can: that the axioms are right, and the constructors all there.

mod equations;
mod reducer;
mod witness;

pub use equations::{Fault, is_definition, test_equations, test_views};
pub use witness::{Effort, Witness, bound_variables};

use cafe_runtime::tree::Tree;

use crate::audit::theorem::{Role, Theorem};
use crate::audit::{Check, Depth, Finding, Standing};

impl Theorem<'_> {
    /// Whether something that it assumes without proof may be meant as a condition on its constants.
    pub fn has_premise(&self) -> bool {
        self.uses.iter().any(|used| used.is_doubtful && matches!(used.role, Role::Premise | Role::Case))
    }

    fn counterexample<'f>(&self, formulas: impl IntoIterator<Item = &'f Tree>, effort: Effort) -> Option<Witness> {
        formulas.into_iter().find_map(|formula| witness::search(&self.locale, formula, &self.bound, effort))
    }

    fn is_open(finding: &Finding) -> bool {
        finding.standing == Standing::Assumed && finding.check != Check::Contradiction
    }

    /// Turns the open checks into refutations. If there is none, the proof is right and so its axioms are not.
    fn refute(&mut self, witness: Witness) {
        if !self.findings.iter().any(Theorem::is_open) {
            let message = "the proof is whole, so the equations contradict each other or the declarations: look for equations \
                that overlap, a missing `constr`, a result outside its sort, a `_=_` that is not equality, or a false `@trust`";
            self.findings.push(Finding::new(Check::Equation, &self.span, Err(message.into())));
        }
        for finding in self.findings.iter_mut().filter(|finding| Theorem::is_open(finding)) {
            finding.standing = Standing::Refuted;
            finding.trusted = None;
            finding.message += &format!("\nThe claim is false. This reduces to `false`:\n{}", witness.text);
        }
        self.witness = Some(witness);
    }

    /// If the proof is finished but a check is open, a counterexample turns that check into a refutation.
    pub fn try_to_refute(&mut self, depth: Depth) {
        let look = |formula: &Tree| match depth {
            Depth::Checks => witness::glance(&self.locale, formula, &self.bound),
            Depth::Kernel => witness::search(&self.locale, formula, &self.bound, Effort::Quick),
        };
        if self.is_finished
            && !self.has_premise()
            && self.findings.iter().any(Theorem::is_open)
            && let Some(witness) = self.refutable.iter().find_map(look)
        {
            self.refute(witness);
        }
    }

    /// Tests what the user has claimed, and a statement that the kernel has derived without the help of a comment in its proof.
    pub fn test(&mut self, is_derived: bool) {
        if !self.is_finished || self.is_refuted() {
            return;
        }
        let plain = self.statements.first().filter(|_| self.is_plainly_stated).map(|statement| &statement.formula);
        let claimed = self.refutable.iter().chain(plain).filter(|_| !self.has_premise());
        let witness = if is_derived {
            self.counterexample(self.statements.iter().map(|statement| &statement.formula), Effort::Thorough)
        } else {
            self.counterexample(claimed, Effort::Thorough).or_else(|| self.counterexample(&self.literal, Effort::Quick))
        };
        if let Some(witness) = witness {
            self.refute(witness);
        }
    }
}
