//! Finds equations that can never fire, because an argument of their left side reduces first.

use std::sync::Arc;

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Limits;
use cafe_runtime::tree::{Axiom, Relation, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::audit::locale::Locale;
use crate::audit::spec::Spec;
use crate::automata::Executable;
use crate::lint::{Files, Lint, Subject};
use crate::plan::Plan;
use crate::proof::Inference;

/// A lint for each of `axioms` that is dead in a locale, unless other equations say the same.
fn check<'a>(locale: &Locale, axioms: impl Iterator<Item = &'a Axiom>, files: Files) -> Vec<Lint> {
    // Connectives and operators with a strategy of their own may see arguments as they are written.
    let is_eager = |tree: &Tree| {
        !tree.any(&mut |part| {
            part.op().is_some_and(|op| op.is_connective() || locale.symbols().op(op).strategy.is_some())
        })
    };
    let axioms: Vec<&Axiom> =
        axioms.filter(|it| it.executable && it.relation == Relation::Equation && is_eager(&it.lhs)).collect();
    let lints = locale.ask(&[], |machine| {
        let lint = |axiom: &Axiom| {
            let mut values = axiom.lhs.args().iter().map(|arg| (arg, machine.quote(arg), machine.reduce(arg)));
            let (arg, _, value) = values.find(|(_, written, value)| written != value)?;
            let holds = machine.residue(&Axiom { condition: None, ..axiom.clone() }) == Term::TRUE;
            let message =
                format!("this can never fire: `{}` reduces to `{}` first", locale.show(arg), machine.show(value));
            files.lint("dead-equation", axiom, message).filter(|_| !holds)
        };
        axioms.iter().copied().filter_map(lint).collect()
    });
    lints.unwrap_or_default()
}

pub(super) fn equations(subject: &Subject) -> Vec<Lint> {
    check(&subject.locale, subject.equations(), subject.files)
}

/// Of the assumptions of blocks, and of each split at the goals that it makes.
pub(super) fn assumptions(plan: &Plan, files: Files, limits: Limits) -> Vec<Lint> {
    let mut specs = FxHashMap::default();
    let mut spec = |flat: &Arc<Executable>| {
        Arc::clone(
            specs
                .entry(flat.module.clone())
                .or_insert_with(|| Arc::new(Spec::new(flat.clone(), &FxHashSet::default(), limits))),
        )
    };
    let mut jobs: Vec<(Locale, &[Axiom])> = Vec::new();
    for case in plan.reductions().filter(|it| it.block.is_some()).map(|it| &plan.cases[it.case]) {
        let assumptions = case.leaf.assumptions.clone();
        jobs.push((Locale { assumptions, ..Locale::new(spec(&case.flat), &case.leaf.added) }, &case.leaf.assumptions));
    }
    for proof in plan.proofs() {
        let locale = Locale::new(spec(&proof.flat), &proof.scope.added);
        let splits = proof.preorder().into_iter().map(|node| &proof.nodes[node]);
        let splits =
            splits.filter(|node| matches!(node.inference, Some((Inference::Cases(_) | Inference::Complement, _))));
        for &child in splits.flat_map(|node| &node.children) {
            let assumptions = proof.assumptions(child).cloned().collect();
            jobs.push((Locale { assumptions, ..locale.clone() }, &proof.nodes[child].assumptions));
        }
        jobs.push((Locale { assumptions: proof.block.clone(), ..locale }, &proof.block));
    }
    jobs.retain(|job| !job.1.is_empty());
    let lints = crate::parallel::map(jobs, |(locale, axioms)| check(&locale, axioms.iter(), files));
    let mut seen = FxHashSet::default();
    lints.into_iter().flatten().filter(|lint| seen.insert(lint.span.origin())).collect()
}
