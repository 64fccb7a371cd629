//! A module with a stack of further operators and assumptions, under which questions are asked.

use crate::code::Overlay;
use crate::leaf::Engine;
use crate::machine::{Equality, Limits, Machine, Stop};
use crate::signature::{Op, OpInfo, Symbols};
use crate::tree::Axiom;

/// What a [`Context::push`] saved.
struct Level {
    added: usize,
    assumptions: usize,
}

/// Answers questions under assumptions that come and go in the order of a stack.
pub struct Context<'a> {
    engine: Engine<'a>,
    equality: Equality,
    added: Vec<OpInfo>,
    assumptions: Vec<Axiom>,
    levels: Vec<Level>,
}

impl<'a> Context<'a> {
    /// The module alone, with the engine's limits and [`Equality::Syntactic`].
    pub fn new(engine: Engine<'a>) -> Context<'a> {
        Context {
            engine,
            equality: Equality::Syntactic,
            added: Vec::new(),
            assumptions: Vec::new(),
            levels: Vec::new(),
        }
    }

    /// Opens a level.
    pub fn push(&mut self) {
        self.levels.push(Level { added: self.added.len(), assumptions: self.assumptions.len() });
    }

    /// Takes back all that was declared and assumed since the matching [`Context::push`].
    ///
    /// # Panics
    /// If no level is open.
    pub fn pop(&mut self) {
        let level = self.levels.pop().expect("a pop needs a push");
        self.added.truncate(level.added);
        self.assumptions.truncate(level.assumptions);
    }

    /// Adds an operator, numbered after all others.
    pub fn declare(&mut self, info: OpInfo) -> Op {
        let op = Op((self.engine.program.signature.ops.len() + self.added.len()) as u32);
        self.added.push(info);
        op
    }

    /// Adds an axiom, which is tried before all older ones.
    pub fn assume(&mut self, axiom: Axiom) {
        self.assumptions.push(axiom);
    }

    /// The module's sorts and operators, with those that were declared here.
    pub fn symbols(&self) -> Symbols<'_> {
        Symbols { signature: &self.engine.program.signature, added: &self.added }
    }

    /// What is assumed, oldest first.
    pub fn assumptions(&self) -> &[Axiom] {
        &self.assumptions
    }

    /// Sets what each later question may use. A `pop` does not undo it.
    pub fn set_limits(&mut self, limits: Limits) {
        self.engine.limits = limits;
    }

    /// Sets when `==` calls two terms different. A `pop` does not undo it.
    pub fn set_equality(&mut self, equality: Equality) {
        self.equality = equality;
    }

    /// Gives `work` a machine that knows the assumptions. A limit ends this question only.
    pub fn ask<R: Send>(&mut self, work: impl FnOnce(&mut Machine) -> R + Send) -> Result<R, Stop> {
        crate::stack::with_room(|| {
            let newest_first: Vec<Axiom> = self.assumptions.iter().rev().cloned().collect();
            let overlay = Overlay::new(self.engine.program, &self.added, &newest_first);
            let mut machine = Machine::new(&overlay, self.engine.code, self.engine.limits);
            machine.equality = self.equality;
            machine.guarded(work)
        })
    }
}
