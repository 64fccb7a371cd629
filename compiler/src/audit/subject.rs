//! Finds the claims of a plan. Each goal, and each Boolean reduction about unknown values, belongs to a theorem.

use std::sync::Arc;

use cafe_runtime::machine::Limits;
use cafe_runtime::signature::{Builtin, OpInfo};
use cafe_runtime::tree::{Axiom, Origin, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::audit::leaves::{self, Leaves};
use crate::audit::locale::Locale;
use crate::audit::scores::{self, Block};
use crate::audit::spec::{Spec, operators};
use crate::audit::theorem::{Kind, Theorem};
use crate::audit::trust::Trust;
use crate::audit::{assumptions, goals};
use crate::automata::Executable;
use crate::logic::{Images, formula};
use crate::modules::{Id, Module};
use crate::parallel;
use crate::plan::{Case, Plan, Reduction};
use crate::source::Span;

pub fn source_order(plan: &Plan, span: &Span) -> (Option<usize>, u32) {
    (plan.files.iter().position(|file| Arc::ptr_eq(&file.source, &span.source)), span.start)
}

/// A formula that a goal or a reduction claims.
struct Claimed<'p> {
    added: &'p [OpInfo],
    formula: Tree,
    origin: Origin,
}

/// The module with what its claims show: that a sort has values beside its constants.
fn spec_for(flat: &Arc<Executable>, claims: &[Claimed], limits: Limits) -> Arc<Spec> {
    let mut spec = Arc::new(Spec::new(flat.clone(), &operators(claims.iter().map(|claim| &claim.formula)), limits));
    let mut constructors = spec.constructors.clone();
    for Claimed { added, formula, origin } in claims {
        let locale = Locale::new(spec.clone(), added);
        let compares = |part: &Tree| {
            matches!(formula::builtin(locale.symbols(), part), Some(Builtin::Equals | Builtin::Same | Builtin::Differs))
        };
        if !formula.is_ground() || formula.any(&mut { compares }) {
            constructors.note_claim(locale.symbols(), &locale.generalised(formula), *origin);
        }
    }
    Arc::make_mut(&mut spec).constructors = constructors;
    spec
}

pub struct Subject<'p> {
    plan: &'p Plan,
    trust: Trust,
    specs: FxHashMap<Id<Module>, Arc<Spec>>,
    pub families: Vec<Vec<Block<'p>>>,
}

impl<'p> Subject<'p> {
    pub fn new(plan: &'p Plan, limits: Limits) -> Subject<'p> {
        let reductions = plan.reductions().map(|reduction| (reduction, &plan.cases[reduction.case]));
        let reductions: Vec<_> = reductions.filter(|(reduction, case)| scores::is_claim(reduction, case)).collect();

        let mut claims: FxHashMap<&Id<Module>, (&Arc<Executable>, Vec<Claimed>)> = FxHashMap::default();
        let mut note = |flat: &'p Arc<Executable>, added: &'p [OpInfo], formulas: Vec<Tree>, origin: Origin| {
            let (_, known) = claims.entry(&flat.module).or_insert((flat, Vec::new()));
            known.extend(formulas.into_iter().map(|formula| Claimed { added, formula, origin }));
        };
        for (_, case) in &reductions {
            note(&case.flat, &case.leaf.added, Vec::from_iter(case.leaf.term.clone()), case.leaf.origin);
        }
        for proof in plan.proofs() {
            let formulas = proof.goal.iter().filter_map(|sentence: &Axiom| formula::of_axiom(sentence)).collect();
            note(&proof.flat, &proof.scope.added, formulas, proof.span.origin());
        }
        let specs = parallel::map(claims.into_values().collect(), |(flat, mut claims)| {
            claims.dedup_by(|next, last| std::ptr::eq(next.added, last.added) && next.formula == last.formula);
            (flat.module.clone(), spec_for(flat, &claims, limits))
        });
        let specs: FxHashMap<Id<Module>, Arc<Spec>> = specs.into_iter().collect();

        let trust = Trust::new(&plan.files);
        let mut blocks = parallel::map_runs(reductions, |run| {
            let mut images = Images::default();
            let read = |(reduction, case): (&Reduction, &'p Case)| {
                Block::read(reduction, case, specs[&case.flat.module].clone(), &trust, &mut images)
            };
            run.into_iter().map(read).collect()
        });
        blocks.retain(|block| !block.is_exploration());
        scores::drop_recorded_failures(&mut blocks);
        Subject { plan, trust, specs, families: scores::families(blocks) }
    }

    /// The goals in source order, and then the scores.
    pub fn into_theorems(self, leaves: &Leaves) -> (Vec<Theorem<'p>>, Trust) {
        let Subject { plan, trust, specs, families } = self;
        let mut theorems = parallel::map(plan.proofs().enumerate().collect(), |(index, proof)| {
            goals::theorem(index, proof, specs[&proof.flat.module].clone(), leaves, &trust)
        });
        let mut scores: Vec<Theorem> =
            parallel::map(families, |family| scores::theorems(family, leaves)).into_iter().flatten().collect();
        scores.sort_by_key(|theorem| source_order(plan, &theorem.span));
        drop_failed_attempts(&mut scores);
        theorems.extend(scores);

        let mut checked = FxHashSet::default();
        for theorem in theorems.iter_mut().filter(|theorem| theorem.kind != Kind::Examples) {
            assumptions::inherit(theorem);
            if theorem.is_finished && checked.insert(theorem.locale.spec.flat.module.clone()) {
                leaves::check_consistency(theorem);
            }
        }
        (theorems, trust)
    }
}

/// Blocks that fail in one instance of a module are attempts at the theorem that is proved in another.
fn drop_failed_attempts(scores: &mut Vec<Theorem>) {
    let identity = |theorem: &Theorem| {
        let predicate = theorem.statements.first()?.formula.op()?;
        let declaration = theorem.locale.spec.flat.declarations(predicate).first()?;
        Some((declaration.span.origin(), theorem.title.clone()))
    };
    let proved: FxHashSet<(Origin, String)> =
        scores.iter().filter(|theorem| theorem.is_proved()).filter_map(identity).collect();
    scores.retain(|theorem| theorem.is_finished || !identity(theorem).is_some_and(|own| proved.contains(&own)));
}
