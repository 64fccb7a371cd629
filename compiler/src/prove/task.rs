//! What a strategy is given, and what it gives back.

use cafe_runtime::context::Context;
use cafe_runtime::leaf::Engine;
use cafe_runtime::machine::{Equality, Limits};
use cafe_runtime::signature::{OpInfo, Symbols};
use cafe_runtime::tree::{Axiom, Tree, Variable};

use crate::logic::{Constructors, Definitions};
use crate::prove::budget::Budget;
use crate::prove::script::{Proof, says_the_same};
use crate::prove::smt::Solver;

/// What one question of a search may use. A reduction that needs more is taken to loop.
pub const MOST_REWRITES: u64 = 1_000_000;
const MOST_MEGABYTES: u64 = 200;
const MOST_NESTED_CALLS: u64 = 20_000;

/// One way to settle goals. The portfolio calls it again with a larger budget if it spent all of the last.
pub type Strategy = fn(&Task, &Budget) -> Findings;

/// The open goals of one module.
#[derive(Clone)]
pub struct Task<'a> {
    pub engine: Engine<'a>,
    /// The module's axioms, in the order in which they are tried.
    pub axioms: &'a [Axiom],
    pub constructors: &'a Constructors,
    pub definitions: &'a Definitions,
    /// The operators and the assumptions (the first is tried first) of the block that the goals stand in.
    pub added: &'a [OpInfo],
    pub assumptions: &'a [Axiom],
    /// They may serve as each other's lemmas.
    pub goals: Vec<Axiom>,
    /// Statements that have been proved, to be used as lemmas.
    pub theorems: Vec<Axiom>,
    /// The outside solver, if the user has asked for one.
    pub solver: Option<&'a dyn Solver>,
}

impl<'a> Task<'a> {
    pub fn symbols(&self) -> Symbols<'a> {
        Symbols { signature: &self.engine.program.signature, added: self.added }
    }

    /// A context that reduces as the root of a goal's proof does.
    pub fn context(&self) -> Context<'a> {
        let mut context = Context::new(self.engine);
        context.set_equality(Equality::Instances);
        for info in self.added {
            context.declare(info.clone());
        }
        for assumption in self.assumptions.iter().rev() {
            context.assume(assumption.clone());
        }
        context
    }

    /// Like [`Task::context`], for a search that asks many small questions.
    pub fn limited_context(&self) -> Context<'a> {
        let mut context = self.context();
        let limits = self.engine.limits;
        context.set_limits(Limits {
            rewrites: limits.rewrites.min(MOST_REWRITES),
            megabytes: limits.megabytes.min(MOST_MEGABYTES),
            depth: limits.depth.min(MOST_NESTED_CALLS),
            ..limits
        });
        context
    }
}

/// What a strategy has found. None of it is trusted.
#[derive(Default)]
pub struct Findings {
    /// Of goals, and of the new lemmas that those use. Every lemma that one uses is proved here or is a theorem.
    pub proofs: Vec<Proof>,
    pub refutations: Vec<Refutation>,
    pub stuck: Vec<Stuck>,
}

impl Findings {
    pub fn proof_of(&self, statement: &Axiom) -> Option<&Proof> {
        self.proofs.iter().find(|proof| says_the_same(&proof.statement, statement))
    }
}

/// Values for which a goal reduces to `false`.
#[derive(Clone, Debug)]
pub struct Refutation {
    /// An index into [`Task::goals`].
    pub goal: usize,
    /// Further values, such as two processes, numbered after the task's operators.
    pub constants: Vec<OpInfo>,
    /// Equations on those, such as that they differ.
    pub assumptions: Vec<Axiom>,
    pub values: Vec<(Variable, Tree)>,
    /// For a run of a system: each step, with the observations that it changes.
    pub trace: Vec<(String, Vec<String>)>,
}

/// The smallest case of a goal that a strategy could not close.
#[derive(Clone, Debug)]
pub struct Stuck {
    /// An index into [`Task::goals`].
    pub goal: usize,
    /// What was tried, such as "induction on S with 3 lemmas".
    pub tried: String,
    /// The assumptions of the case and then what is left to show, as lines of text.
    pub case: Vec<String>,
}
