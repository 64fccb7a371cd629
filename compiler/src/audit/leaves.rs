//! The checks that look at reductions: whether `==` decided one, and whether the module proves anything.

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::{Equality, Limits};
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Tree};

use crate::audit::finding::listing;
use crate::audit::ground::Witness;
use crate::audit::locale::Locale;
use crate::audit::theorem::Theorem;
use crate::audit::{Check, Finding};
use crate::logic::formula;
use crate::plan::Case;

/// The cases of a plan, with what came of them.
pub struct Leaves<'r> {
    pub cases: &'r [Case],
    /// A leaf without an outcome counts as failed.
    pub outcomes: Vec<Option<&'r Outcome>>,
    pub limits: Limits,
}

impl Leaves<'_> {
    pub fn holds(&self, case: usize) -> bool {
        self.outcomes[case].is_some_and(|outcome| outcome.status.holds())
    }

    /// Whether a leaf still holds if `==` separates only terms that differ in every model.
    fn holds_with_caution(&self, index: usize) -> bool {
        let case = &self.cases[index];
        // A recursion that `==` ended may now go on for ever.
        let spent = self.outcomes[index].map_or(0, |outcome| outcome.rewrites);
        let rewrites = self.limits.rewrites.min(spent.saturating_mul(20).saturating_add(20_000));
        let limits = Limits { rewrites, depth: self.limits.depth.min(rewrites), ..self.limits };
        case.leaf.with_machine(case.automata().engine(limits), |machine| {
            machine.equality = Equality::Models;
            let wanted = Term::boolean(case.leaf.expected != Some(Tree::boolean(false)));
            machine.guarded(|machine| case.leaf.evaluate(machine) == wanted) == Ok(true)
        })
    }

    /// The check `equality` of the leaves of one theorem. `misled` names the steps that are known to depend on `==`.
    pub fn equality(&self, cases: &[usize], mut misled: Vec<String>) -> Option<Finding> {
        let is_doubted = |&case: &usize| self.holds(case) && self.outcomes[case].is_some_and(|outcome| outcome.doubted);
        let doubted: Vec<usize> = cases.iter().copied().filter(is_doubted).collect();
        if doubted.is_empty() && misled.is_empty() {
            return None;
        }
        let failed = crate::parallel::map(doubted, |case| (!self.holds_with_caution(case)).then_some(case));
        let failed: Vec<usize> = failed.into_iter().flatten().collect();
        misled.extend(failed.iter().map(|&case| self.cases[case].name.clone()));
        let verdict = if misled.is_empty() {
            Ok("the leaves also hold if `==` leaves undecided what some model may identify".into())
        } else {
            Err(format!("`==`, `=/=` or `owise` told apart terms that some model may identify, in {}", listing(misled)))
        };
        Some(Finding::new(Check::Equality, &self.cases[*failed.first().or(cases.first())?].span, verdict))
    }
}

/// Why the equations of a module give `true = false`, if they plainly do, and a term that is `false` because of it.
fn inconsistency(locale: &Locale) -> Option<(String, Tree)> {
    let is_absurd =
        |axiom: &&Axiom| axiom.condition.is_none() && axiom.rhs.as_boolean().is_some() && axiom.rhs != axiom.lhs;
    if let Some(axiom) = [Op::TRUE, Op::FALSE].into_iter().flat_map(|op| locale.spec.equations(op)).find(is_absurd) {
        return Some((format!("see the equation at {}", axiom.origin), Tree::boolean(false)));
    }
    let absurd = formula::equals(Tree::boolean(true), Tree::boolean(false));
    let is_derived = !locale.spec.equations(Op::EQUALS).is_empty() && locale.decides(&[], &absurd, true);
    is_derived.then(|| (format!("this reduces to `true`:\n{}", locale.block(&[], &absurd)), formula::not(absurd)))
}

/// Refutes a theorem whose module has equations that give `true = false`.
pub fn check_consistency(theorem: &mut Theorem) {
    let locale = Locale::new(theorem.locale.spec.clone(), &[]);
    let Some((reason, term)) = inconsistency(&locale) else { return };
    let module = locale.spec.flat.module.name;
    let message = format!("the equations of `{module}` give `true = false`, so it has no model; {reason}");
    theorem.findings.retain(|finding| finding.check != Check::Contradiction);
    theorem.findings.push(Finding::refuted(Check::Contradiction, &theorem.span, message));
    theorem.witness = Some(Witness { text: reason, leaf: locale.leaf(&[], term) });
}
