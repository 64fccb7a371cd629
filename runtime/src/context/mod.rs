//! A module with a stack of further operators and assumptions, under which questions are asked.
//!
//! A question costs what it adds. Each assumption is lowered once, and terms and their normal
//! forms stay from one question to the next: `assume` voids the normal forms that it may change,
//! and `pop` cuts the heap back and restores them.
//!
//! The answers are those of a new machine with the same assumptions, but for what follows from
//! the age of terms there too: the order of commutative arguments and so of their matches, and
//! whether a variable in a branch of an undecided `if` shows as reduced.

mod reach;

use crate::code::Overlay;
use crate::code::overlay::{self, Assumptions};
use crate::leaf::Engine;
use crate::machine::{Equality, Limits, Machine, Stop, Store, StoreMark};
use crate::signature::{Op, OpInfo, Symbols};
use crate::tree::Axiom;

/// What a [`Context::push`] saved.
struct Level {
    added: usize,
    assumptions: usize,
    lowered: overlay::Mark,
    store: StoreMark,
    equality: Equality,
    has_answers: bool,
}

/// Answers questions under assumptions that come and go in the order of a stack.
///
/// A [`crate::heap::Term`] stays valid until the `pop` of the level that it was made in, and not beyond.
/// An `assume` looks at the terms that are valid, so ask between `push` and `pop` where you can.
pub struct Context<'a> {
    engine: Engine<'a>,
    equality: Equality,
    added: Vec<OpInfo>,
    assumptions: Vec<Axiom>,
    /// How many of `assumptions` are in `lowered`. The others wait for the next question.
    lowered_count: usize,
    lowered: Assumptions,
    /// Absent only while a machine has it.
    store: Option<Store>,
    /// Whether no normal form in the store may be used again.
    is_stale: bool,
    /// Whether a question has been asked at a level that is still open. If not, the store has no normal forms.
    has_answers: bool,
    levels: Vec<Level>,
}

const LOST: &str = "an earlier question panicked";

impl<'a> Context<'a> {
    /// The module alone, with the engine's limits and [`Equality::Syntactic`].
    pub fn new(engine: Engine<'a>) -> Context<'a> {
        Context {
            engine,
            equality: Equality::Syntactic,
            added: Vec::new(),
            assumptions: Vec::new(),
            lowered_count: 0,
            lowered: Assumptions::new(engine.program),
            store: Some(Store::new()),
            is_stale: false,
            has_answers: false,
            levels: Vec::new(),
        }
    }

    /// Opens a level.
    pub fn push(&mut self) {
        self.catch_up();
        self.levels.push(Level {
            added: self.added.len(),
            assumptions: self.assumptions.len(),
            lowered: self.lowered.mark(),
            store: self.store.as_mut().expect(LOST).mark(),
            equality: self.equality,
            has_answers: self.has_answers,
        });
    }

    /// Takes back all that was declared, assumed and built since the matching [`Context::push`].
    ///
    /// # Panics
    /// If no level is open.
    pub fn pop(&mut self) {
        let level = self.levels.pop().expect("a pop needs a push");
        self.added.truncate(level.added);
        self.assumptions.truncate(level.assumptions);
        self.lowered_count = level.assumptions;
        let symbols = Symbols { signature: &self.engine.program.signature, added: &self.added };
        let changed = self.lowered.go_back(symbols, &level.lowered);
        let overlay = Overlay::new(self.engine.program, symbols, &self.assumptions, &self.lowered);
        self.store.as_mut().expect(LOST).go_back(overlay, &level.store, &changed);
        // The normal forms are again those of the `push`.
        self.is_stale = self.equality != level.equality;
        self.has_answers = level.has_answers;
    }

    /// Adds an operator, numbered after all others.
    pub fn declare(&mut self, info: OpInfo) -> Op {
        let op = Op(self.symbols().op_count() as u32);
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
        self.is_stale |= equality != self.equality;
        self.equality = equality;
    }

    /// Gives `work` a machine that knows the assumptions. A limit ends this question only.
    pub fn ask<R>(&mut self, work: impl FnOnce(&mut Machine) -> R) -> Result<R, Stop> {
        self.catch_up();
        let equality = self.equality;
        let (answer, is_reusable) = self.with_machine(|machine| {
            machine.equality = equality;
            let answer = machine.guarded(work);
            (answer, machine.is_reusable() && machine.equality == equality)
        });
        self.is_stale = !is_reusable;
        self.has_answers = true;
        answer
    }

    fn with_machine<R>(&mut self, work: impl FnOnce(&mut Machine) -> R) -> R {
        let store = self.store.take().expect(LOST);
        let overlay = Overlay::new(self.engine.program, self.symbols(), &self.assumptions, &self.lowered);
        let mut machine = Machine::new(overlay, self.engine, store);
        let result = work(&mut machine);
        self.store = Some(machine.into_store());
        result
    }

    /// Lowers what is new, and voids the normal forms that may no longer hold.
    fn catch_up(&mut self) {
        let program = self.engine.program;
        let symbols = Symbols { signature: &program.signature, added: &self.added };
        let known_ops = self.store.as_ref().expect(LOST).op_count();
        let has_news = self.lowered_count < self.assumptions.len() || known_ops < symbols.op_count();
        if !has_news && !self.is_stale {
            return;
        }
        let first_number = (program.origins.len() + self.lowered_count) as u32;
        let changed = self.lowered.extend(symbols, (first_number..).zip(&self.assumptions[self.lowered_count..]));
        self.lowered_count = self.assumptions.len();

        let overlay = Overlay::new(program, symbols, &self.assumptions, &self.lowered);
        let store = self.store.as_mut().expect(LOST);
        let may_be_outdated = store.update_ops(overlay, &changed) || self.has_answers;
        if std::mem::take(&mut self.is_stale) {
            store.void(|_| true);
        } else if may_be_outdated && changed.first().is_some_and(|op| (op.0 as usize) < known_ops) {
            let is_affected = reach::affected(overlay, self.engine.code, &changed);
            store.void(|op| is_affected[op.0 as usize]);
        }
        self.with_machine(|machine| machine.build_fixed_terms(known_ops));
    }
}
