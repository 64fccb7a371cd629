//! The tactics that use an instance of an axiom.

use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Axiom, Name, Origin, Relation, Tree};

use crate::logic::formula;
use crate::proof::goal::Goal;
use crate::proof::tactics::{Refusal, Step, Subgoal};
use crate::proof::{Inference, Instance};

fn instantiated(instance: &Instance) -> Axiom {
    instance.axiom.map(|tree| tree.substitute(&instance.bindings))
}

/// Assumes the reduced instance.
pub(super) fn init(goal: &mut Goal, instance: &Instance, label: Option<Name>, origin: Origin) -> Result<Step, Refusal> {
    let mut axiom = goal.reduced(&[instantiated(instance)])?.remove(0);
    if axiom.lhs.as_boolean().is_some() {
        std::mem::swap(&mut axiom.lhs, &mut axiom.rhs);
    }
    let never_applies = axiom.condition.as_ref().and_then(Tree::as_boolean) == Some(false);
    axiom.executable = axiom.lhs != axiom.rhs && !never_applies;
    axiom.origin = origin;
    if let Some(label) = label {
        axiom.labels = vec![label];
    }
    let subgoal = Subgoal { assumptions: vec![axiom], ..Subgoal::claiming(goal.sentences().to_vec()) };
    Ok(Step::Infer(Inference::Instance(Box::new(instance.clone())), vec![subgoal]))
}

/// Puts the instance before each Boolean sentence.
pub(super) fn imp(goal: &Goal, instance: &Instance) -> Result<Step, Refusal> {
    let Axiom { relation, lhs, rhs, condition, .. } = instantiated(instance);
    if relation != Relation::Equation {
        return Err(Refusal::NotAFormula);
    }
    let conclusion = if rhs.as_boolean() == Some(true) { lhs } else { formula::equals(lhs, rhs) };
    let premise = formula::given(condition, conclusion);
    let mut sentences = goal.sentences().to_vec();
    for sentence in sentences.iter_mut().filter(|sentence| goal.symbols().sort_of(&sentence.lhs) == Sort::BOOL) {
        sentence.lhs = formula::implies(premise.clone(), sentence.lhs.clone());
    }
    Ok(Step::Weaken(Box::new(instance.clone()), sentences))
}
