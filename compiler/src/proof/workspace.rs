//! The context in which tactics reduce. It follows them through the tree, so a step costs what it adds.

use std::sync::{Arc, Mutex, PoisonError};

use cafe_runtime::context::Context;
use cafe_runtime::machine::{Equality, Machine, Stop};

use crate::automata::Executable;
use crate::proof::{NodeId, Proof};

self_cell::self_cell!(
    struct OwnedContext {
        owner: Arc<Executable>,
        #[not_covariant]
        dependent: Context,
    }
);

struct Position {
    context: OwnedContext,
    has_lazy_connectives: bool,
    /// The goals from the root down whose assumptions the context has, a level for each.
    path: Vec<NodeId>,
}

/// Empty until a tactic asks something. It is never locked: the mutex only lets threads share a finished proof.
#[derive(Default)]
pub(super) struct Workspace(Mutex<Option<Position>>);

impl Workspace {
    fn position(&mut self) -> &mut Option<Position> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Frees it. This is needed when a goal that has been asked about gains an assumption.
    pub fn clear(&mut self) {
        *self.position() = None;
    }
}

impl Position {
    /// Above the root of a proof.
    fn new(proof: &Proof, has_lazy_connectives: bool) -> Position {
        let context = OwnedContext::new(proof.flat.clone(), |flat| {
            let mut context = Context::new(flat.automata(has_lazy_connectives).engine(proof.limits));
            context.set_equality(Equality::Instances);
            declare_constants(&mut context, proof);
            proof.block.iter().rev().for_each(|axiom| context.assume(axiom.clone()));
            context
        });
        Position { context, has_lazy_connectives, path: Vec::new() }
    }

    /// Goes up to the lowest goal that is above `goal` too, and down from there.
    fn move_to(&mut self, proof: &Proof, goal: NodeId) {
        let upwards = std::iter::successors(Some(goal), |&node| proof.nodes[node].parent);
        let is_missing = |node: &NodeId| self.path.get(proof.nodes[*node].depth) != Some(node);
        let missing: Vec<NodeId> = upwards.take_while(is_missing).collect();
        let shared = proof.nodes[goal].depth + 1 - missing.len();
        self.context.with_dependent_mut(|_, context| {
            self.path.drain(shared..).for_each(|_| context.pop());
            for &node in missing.iter().rev() {
                context.push();
                declare_constants(context, proof);
                proof.nodes[node].assumptions.iter().for_each(|axiom| context.assume(axiom.clone()));
                self.path.push(node);
            }
            declare_constants(context, proof);
        });
    }
}

/// Declares the operators of the proof that the context lacks.
fn declare_constants(context: &mut Context, proof: &Proof) {
    for info in &proof.scope.added[context.symbols().added.len()..] {
        context.declare(info.clone());
    }
}

impl Proof {
    /// Gives `work` a machine that knows the assumptions of a goal.
    pub(super) fn ask<R>(&mut self, goal: NodeId, work: impl FnOnce(&mut Machine) -> R) -> Result<R, Stop> {
        let is_lazy = self.nodes[goal].needs_lazy_connectives;
        let reusable = self.workspace.position().take().filter(|position| position.has_lazy_connectives == is_lazy);
        let mut position = reusable.unwrap_or_else(|| Position::new(self, is_lazy));
        position.move_to(self, goal);
        let answer = position.context.with_dependent_mut(|_, context| {
            context.push();
            let answer = context.ask(work);
            context.pop();
            answer
        });
        *self.workspace.position() = Some(position);
        answer
    }
}
