//! The checks that look at reductions: whether `==` decided one, and whether the module proves anything.

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::{Equality, Limits};
use cafe_runtime::signature::Op;
use cafe_runtime::tree::Tree;

use crate::audit::Standing;
use crate::audit::spec::Context;
use crate::audit::theorem::{Check, Theorem, listing};
use crate::audit::witness::Witness;
use crate::plan::{Case, Plan};

pub fn holds(outcome: Option<&Outcome>) -> bool {
    outcome.is_some_and(|outcome| outcome.status.holds())
}

/// Whether a leaf still holds if `==` separates only terms that differ in every model.
fn holds_with_caution(case: &Case, outcome: &Outcome, limits: Limits) -> bool {
    // A recursion that `==` ended may now go on for ever.
    let rewrites = limits.rewrites.min(outcome.rewrites.saturating_mul(20).saturating_add(20_000));
    case.leaf.with_machine(
        case.automata().engine(Limits { rewrites, depth: limits.depth.min(rewrites), ..limits }),
        |machine| {
            machine.equality = Equality::Models;
            machine.guarded(|machine| case.leaf.evaluate(machine) == Term::TRUE) == Ok(true)
        },
    )
}

/// The check `equality` of the leaves of one theorem. `misled` names the steps that are known to depend on `==`.
pub fn equality(
    plan: &Plan,
    cases: &[usize],
    outcomes: &[Option<&Outcome>],
    mut misled: Vec<String>,
    limits: Limits,
) -> Option<Check> {
    let doubted = cases.iter().filter_map(|&index| Some((&plan.cases[index], outcomes[index]?)));
    let doubted: Vec<(&Case, &Outcome)> = doubted.filter(|(_, it)| it.doubted && it.status.holds()).collect();
    if doubted.is_empty() && misled.is_empty() {
        return None;
    }
    let failed = crate::parallel::map(doubted, |(case, it)| (!holds_with_caution(case, it, limits)).then_some(case));
    let failed: Vec<&Case> = failed.into_iter().flatten().collect();
    misled.extend(failed.iter().map(|case| case.name.clone()));
    let verdict = match misled.is_empty() {
        true => Ok("the leaves also hold if `==` leaves undecided what some model may identify".into()),
        false => {
            Err(format!("`==`, `=/=` or `owise` told apart terms that some model may identify, in {}", listing(misled)))
        }
    };
    let span = failed.first().map_or(plan.cases[*cases.first()?].span.clone(), |case| case.span.clone());
    Some(Check::new("equality", span, verdict))
}

/// Refutes a theorem whose module has equations that give `true = false`.
pub fn check_consistency(theorem: &mut Theorem) {
    let context = Context::new(theorem.context.spec.clone(), &[]);
    let absurd = Tree::app(Op::EQUALS, [Tree::boolean(true), Tree::boolean(false)]);
    let equations = [Op::TRUE, Op::FALSE].into_iter().flat_map(|op| context.spec.equations(op));
    let stated =
        equations.filter(|it| it.condition.is_none()).find(|it| it.rhs.as_boolean().is_some() && it.rhs != it.lhs);
    let (reason, term) = match stated {
        Some(axiom) => (format!("see the equation at {}", axiom.origin), Tree::boolean(false)),
        None if !context.spec.equations(Op::EQUALS).is_empty() && context.decides(&[], &absurd, true) => {
            (format!("this reduces to `true`:\n{}", context.block(&[], &absurd)), Tree::app(Op::NOT, [absurd]))
        }
        None => return,
    };
    let message = format!(
        "the equations of `{}` give `true = false`, so it has no model; {reason}",
        context.spec.flat.module.name
    );
    let mut check = Check::new("contradiction", theorem.span.clone(), Err(message));
    check.finding.standing = Standing::Refuted;
    theorem.checks.retain(|check| check.finding.check != "contradiction");
    theorem.checks.push(check);
    theorem.witness = Some(Witness { text: reason, leaf: context.leaf(&[], term) });
    theorem.refutable.clear();
}
