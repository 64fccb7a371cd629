//! A leaf is one obligation: a leaf of a proof tree, or one `red`.

mod comparisons;
mod failure;
mod goal;
mod harness;
mod runner;

pub use harness::{Compiled, Record, Rules};
pub use runner::{Entry, run_leaves};

use std::sync::Arc;
use std::time::Instant;

use crate::code::overlay::Assumptions;
use crate::code::{Code, Overlay, Program};
use crate::heap::Term;
use crate::machine::{Cancel, Equality, Limits, Machine, Stop};
use crate::signature::{OpInfo, Symbols};
use crate::tree::{Axiom, Origin, Tree};
use crate::wire::{wire_enum, wire_struct};

wire_enum! {
    /// How a leaf comes to its result.
    Method {
        /// `red`
        Reduce,
        /// `exec`
        Execute,
        /// `bred`
        Behave,
        /// The sentences of a goal, as the tactic `rd` treats them.
        Discharge,
        /// A goal that the proof script left open. It fails even if its sentences reduce.
        Open,
        /// Checks of the audit. They fail if [`Leaf::witness`] reduces to `false`.
        Audit,
        /// The sentences of a goal, as the tactic `arith` treats them.
        Arithmetic,
    }
}

wire_enum! {
    /// What came of a leaf.
    Status {
        Proved,
        /// It only had to finish, or gave the result that `@expect` records.
        Evaluated,
        Failed,
        /// It hit a limit.
        Error,
    }
}

/// One obligation with all that it adds to its module.
#[derive(Clone, Debug, PartialEq)]
pub struct Leaf {
    pub origin: Origin,
    pub method: Method,
    /// Operators of its own, numbered after the module's. Neighbouring leaves share them.
    pub added: Arc<[OpInfo]>,
    /// The first is tried first.
    pub assumptions: Vec<Axiom>,
    /// The term of a reduction.
    pub term: Option<Tree>,
    /// The result that the reduction must give, if any.
    pub expected: Option<Tree>,
    /// What a goal claims.
    pub sentences: Vec<Axiom>,
    /// A lower limit on rewrites, from `set rwt limit`.
    pub most_rewrites: Option<u64>,
    /// For [`Method::Audit`]: a counterexample, or else the verdict of the checks.
    pub witness: Option<Tree>,
    /// What a failing [`Method::Audit`] reports as its result.
    pub findings: String,
}
wire_struct!(Leaf { origin, method, added, assumptions, term, expected, sentences, most_rewrites, witness, findings });

/// The result of running a leaf.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub status: Status,
    /// Where reduction stopped or, for [`Status::Error`], the limit that stopped it.
    pub result: String,
    pub sort: String,
    pub rewrites: u64,
    pub microseconds: u64,
    /// `==` separated terms that some model may identify.
    pub doubted: bool,
    /// The cause of a [`Status::Error`].
    pub stop: Option<Stop>,
}
wire_struct!(Outcome { status, result, sort, rewrites, microseconds, doubted, stop });

impl Outcome {
    /// The outcome of a leaf that hit a limit.
    pub fn stopped(stop: Stop) -> Outcome {
        let (result, sort) = (stop.to_string(), String::new());
        Outcome { status: Status::Error, result, sort, rewrites: 0, microseconds: 0, doubted: false, stop: Some(stop) }
    }
}

impl Status {
    pub fn holds(self) -> bool {
        matches!(self, Status::Proved | Status::Evaluated)
    }
}

/// A compiled module and the limits to run its leaves under.
#[derive(Clone, Copy)]
pub struct Engine<'a> {
    pub program: &'a Program,
    pub code: &'a dyn Code,
    pub limits: Limits,
    pub cancel: Option<&'a Cancel>,
}

impl<'a> Engine<'a> {
    pub fn new(program: &'a Program, code: &'a dyn Code, limits: Limits) -> Engine<'a> {
        Engine { program, code, limits, cancel: None }
    }

    /// The same engine, but its reductions end when the flag is set.
    pub fn with_cancel(self, flag: &'a Cancel) -> Engine<'a> {
        Engine { cancel: Some(flag), ..self }
    }
}

impl Leaf {
    /// A `red` of `term` that adds nothing to its module and only has to finish.
    pub fn reduction(origin: Origin, term: Tree) -> Leaf {
        let (added, assumptions, sentences) = (Arc::default(), Vec::new(), Vec::new());
        Leaf {
            origin,
            method: Method::Reduce,
            added,
            assumptions,
            term: Some(term),
            expected: None,
            sentences,
            most_rewrites: None,
            witness: None,
            findings: String::new(),
        }
    }

    pub fn is_goal(&self) -> bool {
        matches!(self.method, Method::Discharge | Method::Arithmetic | Method::Open)
    }

    /// Gives `work` a new machine in this leaf's context.
    pub fn with_machine<R: Send>(&self, engine: Engine, work: impl FnOnce(&mut Machine) -> R + Send) -> R {
        crate::stack::with_room(|| {
            let symbols = Symbols { signature: &engine.program.signature, added: &self.added };
            let first_number = engine.program.origins.len();
            let numbered = self.assumptions.iter().enumerate().map(|(at, axiom)| ((first_number + at) as u32, axiom));
            let mut lowered = Assumptions::new(engine.program);
            lowered.extend(symbols, numbered.rev());
            let overlay = Overlay::new(engine.program, symbols, &self.assumptions, &lowered);

            let rewrites = engine.limits.rewrites.min(self.most_rewrites.unwrap_or(u64::MAX));
            let limits = Limits { rewrites, ..engine.limits };
            let mut machine = Machine::fresh(overlay, Engine { limits, ..engine });
            machine.equality = if self.is_goal() { Equality::Instances } else { Equality::Syntactic };
            work(&mut machine)
        })
    }

    /// Reduces the leaf, inside [`Machine::guarded`]. A goal gives the first residue that is not `true`.
    pub fn evaluate(&self, machine: &mut Machine) -> Term {
        match (self.term.as_ref().or(self.witness.as_ref()), self.method) {
            (Some(term), Method::Execute) => machine.execute(term),
            (Some(term), Method::Behave) => machine.reduce_behaviourally(term),
            (Some(term), _) => machine.reduce(term),
            (None, _) if machine.is_contradictory() => Term::TRUE,
            (None, Method::Arithmetic) => {
                let open = self.sentences.iter().find(|sentence| !machine.holds_by_arithmetic(sentence));
                open.map_or(Term::TRUE, |sentence| machine.residue(sentence))
            }
            (None, _) => self
                .sentences
                .iter()
                .map(|sentence| machine.residue(sentence))
                .find(|&left| left != Term::TRUE)
                .unwrap_or(Term::TRUE),
        }
    }

    fn status(&self, machine: &mut Machine, result: Term) -> Status {
        let wanted = match (&self.expected, self.method) {
            (_, Method::Open) => return Status::Failed,
            (_, Method::Audit) => return if result == Term::FALSE { Status::Failed } else { Status::Proved },
            (_, Method::Discharge | Method::Arithmetic) => Term::TRUE,
            (Some(expected), _) => machine.quote(expected),
            (None, _) => return Status::Evaluated,
        };
        // An expected result is taken as written, but an undecided Boolean has no one written form.
        let as_written = |machine: &mut Machine| {
            let tree = machine.tree(result);
            machine.quote(&tree)
        };
        match result {
            Term::TRUE if wanted == Term::TRUE => Status::Proved,
            _ if result == wanted || (!wanted.is_decided() && as_written(machine) == wanted) => Status::Evaluated,
            _ => Status::Failed,
        }
    }

    /// Runs the leaf on a machine that [`Leaf::with_machine`] made.
    pub fn judge(&self, machine: &mut Machine) -> Outcome {
        let started = Instant::now();
        let judged = machine.guarded(|machine| {
            let term = self.evaluate(machine);
            let status = self.status(machine, term);
            let has_findings = (self.method, status) == (Method::Audit, Status::Failed);
            let result = if has_findings { self.findings.clone() } else { machine.show(term) };
            let sort = machine.symbols.sort(machine.sort(term)).name.into();
            Outcome { status, result, sort, rewrites: 0, microseconds: 0, doubted: false, stop: None }
        });
        Outcome {
            rewrites: machine.rewrites(),
            microseconds: started.elapsed().as_micros() as u64,
            doubted: machine.doubted,
            ..judged.unwrap_or_else(Outcome::stopped)
        }
    }

    /// The outcome by direct evaluation, unless the leaf takes the machine.
    pub fn run_directly(&self, engine: Engine) -> Option<Outcome> {
        crate::direct::judge(self, engine)
    }

    /// Runs the leaf: by direct evaluation if that can do it, and else on a machine.
    pub fn run(&self, engine: Engine) -> Outcome {
        let started = Instant::now();
        let on_machine = |machine: &mut Machine| {
            machine.deduct(started.elapsed());
            self.judge(machine)
        };
        crate::stack::with_room(|| self.run_directly(engine).unwrap_or_else(|| self.with_machine(engine, on_machine)))
    }
}
