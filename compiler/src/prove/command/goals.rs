//! Finds the goals of a plan that are not proved, and groups those that may serve as each other's lemmas.

use std::sync::Arc;

use cafe_runtime::machine::Limits;
use cafe_runtime::signature::OpInfo;
use cafe_runtime::tree::Axiom;

use crate::automata::Executable;
use crate::logic::Substitution;
use crate::plan::Plan;
use crate::proof::{Proof, ROOT};
use crate::prove::command::place::Place;
use crate::prove::script::says_the_same;
use crate::prove::setting::{Setting, generalised};

/// One equation of a goal.
pub struct Sentence {
    pub written: Axiom,
    /// With variables for its arbitrary constants.
    pub statement: Axiom,
    /// The constant that each of those variables stands for.
    pub constants: Substitution,
}

/// A `:goal` that its script leaves open.
pub struct Goal<'p> {
    pub proof: &'p Proof,
    pub place: Place,
    pub sentences: Vec<Sentence>,
}

impl Goal<'_> {
    /// Whether the user has begun its proof.
    pub fn is_begun(&self) -> bool {
        let root = &self.proof.nodes[ROOT];
        !root.children.is_empty() || !root.premises.is_empty() || root.sentences.len() < self.sentences.len()
    }

    pub fn states(&self, statement: &Axiom) -> bool {
        self.sentences.iter().any(|sentence| says_the_same(&sentence.statement, statement))
    }
}

/// The open goals of one module under the same assumptions.
pub struct Group<'p> {
    pub setting: Setting,
    pub goals: Vec<Goal<'p>>,
}

pub fn sentences(proof: &Proof) -> Vec<Sentence> {
    let sentence = |written: &Axiom| {
        let (statement, constants) = generalised(&proof.flat, proof.scope.symbols(), &proof.block, written);
        Sentence { written: written.clone(), statement, constants }
    };
    proof.goal.iter().map(sentence).collect()
}

/// Whether the sentences speak of the module alone, whatever their block declares.
fn is_about_module(proof: &Proof, sentences: &[Sentence]) -> bool {
    let own = proof.flat.symbols().op_count();
    let mut terms = sentences.iter().flat_map(|sentence| sentence.statement.terms());
    let declares_values = proof.scope.added.iter().any(|info| info.is_constructor());
    proof.block.is_empty()
        && !declares_values
        && !terms.any(|tree| tree.any(&mut |part| part.op().is_some_and(|op| op.0 as usize >= own)))
}

/// The statements that finished scripts prove of a module.
pub fn theorems_of_module(plan: &Plan, flat: &Executable) -> Vec<Axiom> {
    let mut found = Vec::new();
    for proof in plan.proofs().filter(|proof| flat.modules.contains(&proof.flat.module) && proof.is_proved(ROOT)) {
        let sentences = sentences(proof);
        if is_about_module(proof, &sentences) {
            let imported = |sentence: &Sentence| sentence.statement.map(|tree| flat.local(&proof.flat.global(tree)));
            found.extend(sentences.iter().map(imported));
        }
    }
    found
}

/// The statements that finished scripts prove of a proof's module, or under the assumptions of its block.
pub fn theorems(plan: &Plan, of: &Proof) -> Vec<Axiom> {
    let mut found = theorems_of_module(plan, &of.flat);
    let is_alike = |proof: &&Proof| {
        Arc::ptr_eq(&proof.flat, &of.flat) && proof.block == of.block && declared(proof) == declared(of)
    };
    for proof in plan.proofs().filter(is_alike).filter(|proof| proof.is_proved(ROOT)) {
        let sentences = sentences(proof);
        if !is_about_module(proof, &sentences) {
            found.extend(sentences.into_iter().map(|sentence| sentence.statement));
        }
    }
    found
}

fn declared(proof: &Proof) -> &[OpInfo] {
    &proof.scope.added[..proof.declared]
}

pub fn groups(plan: &Plan, limits: Limits) -> Vec<Group<'_>> {
    let mut groups: Vec<Group> = Vec::new();
    for proof in plan.proofs().filter(|proof| !proof.is_proved(ROOT)) {
        // A file that is read twice has its goals twice.
        let is_known = groups.iter().flat_map(|group| &group.goals).any(|goal| goal.proof.span == proof.span);
        let Some(place) = Place::of(plan, &proof.span, &proof.flat.module.name).filter(|_| !is_known) else { continue };
        let sentences = sentences(proof);
        let added = if is_about_module(proof, &sentences) { &[] } else { declared(proof) };
        let fits = |group: &Group| {
            let setting = &group.setting;
            setting.flat.module == proof.flat.module && setting.added == added && setting.assumptions == proof.block
        };
        let index = groups.iter().position(fits).unwrap_or_else(|| {
            let mut setting = Setting::new(proof.flat.clone(), added.to_vec(), proof.block.clone(), limits);
            setting.theorems = theorems(plan, proof);
            groups.push(Group { setting, goals: Vec::new() });
            groups.len() - 1
        });
        sentences.iter().for_each(|sentence| groups[index].setting.add_goal(&sentence.statement));
        groups[index].goals.push(Goal { proof, place, sentences });
    }
    groups
}
