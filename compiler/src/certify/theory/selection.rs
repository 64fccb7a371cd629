//! Which axioms a certificate states: the module's that are logical formulas, and what `@trust` accepts.

use cafe_runtime::signature::{Builtin, Op, OpInfo, Symbols};
use cafe_runtime::tree::{Axiom, Relation, Tree};

use crate::certify::{Claim, Lemma, Outline, Problem, Trusted};
use crate::logic::{Substitution, formula};

/// The indices of the module's axioms that hold as they are written.
///
/// An `:m-and` equation speaks of all its matches at once, and a behavioural one may be no equality.
/// An `owise` equation beside such a one goes too, as the kernel could not see its rival.
pub fn stated(problem: &Problem) -> Vec<usize> {
    let symbols = problem.symbols;
    let is_on_hidden = |axiom: &Axiom| axiom.relation == Relation::Behavioural && is_hidden(symbols, &axiom.lhs);
    let keeps_behavioural = !problem.axioms.iter().any(is_on_hidden) || is_behaviour_all_that_shows(problem);
    let is_left_out = |axiom: &&Axiom| axiom.gathers().is_some() || (!keeps_behavioural && is_on_hidden(axiom));
    let incomplete: Vec<Op> = problem.axioms.iter().filter(is_left_out).filter_map(|axiom| axiom.lhs.op()).collect();
    let lacks_rival = |axiom: &Axiom| axiom.otherwise && axiom.lhs.op().is_some_and(|op| incomplete.contains(&op));
    let axioms = problem.axioms.iter().enumerate();
    axioms.filter(|(_, axiom)| !is_left_out(axiom) && !lacks_rival(axiom)).map(|(index, _)| index).collect()
}

fn is_hidden(symbols: Symbols, tree: &Tree) -> bool {
    symbols.sort(symbols.sort_of(tree)).hidden
}

/// Whether nothing can tell apart two states that behave alike, so that they may be taken as equal.
/// Then no state is compared, and every operator on states is behavioural or is defined for any state.
fn is_behaviour_all_that_shows(problem: &Problem) -> bool {
    let symbols = problem.symbols;
    let defines_for_any_state =
        |axiom: &Axiom| axiom.condition.is_none() && axiom.lhs.args().iter().all(|arg| arg.variable().is_some());
    let respects_behaviour = |(op, info): (Op, &OpInfo)| {
        let takes_state = info.ranks.iter().flat_map(|rank| &rank.args).any(|&arg| symbols.sort(arg).hidden);
        let mut equations = problem.axioms.iter().filter(|axiom| axiom.lhs.op() == Some(op));
        !takes_state || info.behavioural || equations.any(defines_for_any_state)
    };
    let mut compares_states = |tree: &Tree| {
        let builtin = formula::builtin(symbols, tree);
        matches!(builtin, Some(Builtin::Equals | Builtin::Same | Builtin::Differs))
            && is_hidden(symbols, &tree.args()[0])
    };
    let statements = problem.claims.iter().map(|claim| &claim.statement);
    let mut all_terms = problem.axioms.iter().flat_map(Axiom::terms).chain(statements);
    symbols.all_ops().all(respects_behaviour) && !all_terms.any(|tree| tree.any(&mut compares_states))
}

/// What each `@trust` in a claim's outline accepts: the statement, under all that is assumed there.
pub fn trusted_leaves<'p>(problem: &Problem, claim: &'p Claim) -> Vec<(&'p Outline, Trusted)> {
    let mut found = Vec::new();
    let mut has_trust = false;
    claim.outline.visit(&mut |outline| has_trust |= matches!(outline, Outline::Trusted { .. }));
    let mut pending = Vec::from_iter(has_trust.then_some((&claim.outline, Vec::new())));
    while let Some((outline, mut premises)) = pending.pop() {
        match outline {
            Outline::Leaf(_) => {}
            Outline::Split { cases, .. } => {
                for case in cases.iter().rev() {
                    let facts = case.facts.iter().map(|fact| fact.formula());
                    pending.push((&case.then, premises.iter().cloned().chain(facts).collect()));
                }
            }
            Outline::Use { instance, then, .. } => {
                if let Lemma::Claim(lemma) = instance.lemma {
                    let statement = &problem.claims[lemma].statement;
                    let values = Substitution::from_iter(instance.bindings.iter().cloned());
                    let is_closed = statement.variables().iter().all(|&variable| values.get(variable).is_some());
                    premises.extend(is_closed.then(|| values.apply(statement)));
                }
                pending.push((then, premises));
            }
            Outline::Trusted { origin, reason } => {
                let formula = formula::given(premises, claim.statement.clone());
                found.push((outline, Trusted { formula, origin: *origin, reason: reason.clone() }));
            }
        }
    }
    found
}
