//! A leaf is one obligation: a leaf of a proof tree, or one `red`.

mod explain;
mod harness;

pub use harness::{Compiled, RESULTS_VARIABLE, Record, Rules};

use std::time::Instant;

use crate::code::{Code, Overlay, Program};
use crate::heap::Term;
use crate::machine::{Equality, Limits, Machine};
use crate::signature::{Builtin, Op, OpInfo};
use crate::tree::{Axiom, Name, Origin, Relation, Tree};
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
    /// Operators of its own, numbered after the module's.
    pub added: Vec<OpInfo>,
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
}
wire_struct!(Outcome { status, result, sort, rewrites, microseconds, doubted });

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
}

impl Machine<'_> {
    /// Whether the assumptions make `true` equal to `false`, in one of the ways that `rd` notices.
    pub fn is_contradictory(&mut self) -> bool {
        let clashes = |axiom: &Axiom| {
            let sides = axiom.lhs.as_boolean().zip(axiom.rhs.as_boolean());
            axiom.condition.is_none()
                && axiom.executable
                && axiom.relation == Relation::Equation
                && sides.is_some_and(|(left, right)| left != right)
        };
        self.overlay.assumptions.iter().any(clashes)
            || self.call(Op::EQUALS, &mut [Term::TRUE, Term::FALSE]) == Term::TRUE
            || self.has_empty_range()
    }

    /// Whether the assumptions include `m <= t` and `t <= n` for numerals with `m > n`.
    fn has_empty_range(&self) -> bool {
        let (symbols, assumptions) = (self.symbols, self.overlay.assumptions);
        let bounds = assumptions.iter().filter(|axiom| {
            let is_order = axiom.lhs.op().is_some_and(|op| symbols.op(op).builtin == Some(Builtin::LessOrEqual));
            is_order
                && axiom.rhs.as_boolean() == Some(true)
                && axiom.condition.is_none()
                && axiom.executable
                && axiom.relation == Relation::Equation
        });
        let numeral =
            |tree: &Tree| if let Tree::Literal(literal) = tree { literal.text.parse::<i128>().ok() } else { None };
        let mut pairs =
            bounds.clone().flat_map(|lower| bounds.clone().map(|upper| (lower.lhs.args(), upper.lhs.args())));
        pairs.any(|(lower, upper)| {
            lower[1] == upper[0] && numeral(&lower[0]).zip(numeral(&upper[1])).is_some_and(|(m, n)| m > n)
        })
    }

    /// What is left of a sentence after reduction: `true` if that discharges it.
    pub fn residue(&mut self, sentence: &Axiom) -> Term {
        let condition = sentence.condition.as_ref().map_or(Term::TRUE, |condition| self.reduce(condition));
        let reduce =
            if sentence.relation == Relation::Behavioural { Machine::reduce_behaviourally } else { Machine::reduce };
        let (left, right) = (reduce(self, &sentence.lhs), reduce(self, &sentence.rhs));
        let claim =
            if left == right || (sentence.relation == Relation::Transition && self.execute(&sentence.lhs) == right) {
                Term::TRUE
            } else if sentence.relation == Relation::Transition {
                self.build(Op::EQUALS, &[left, right])
            } else {
                match (self.call(Op::EQUALS, &mut [left, right]), right) {
                    (Term::TRUE, _) => Term::TRUE,
                    (_, Term::TRUE) => left,
                    (_, Term::FALSE) => self.combine(Op::XOR, left, Term::TRUE),
                    (equation, _) => equation,
                }
            };
        // Like the reference, `rd` leaves a conditional sentence to `ip` unless its condition is true.
        if condition == Term::TRUE { claim } else { self.build(Op::IMPLIES, &[condition, claim]) }
    }
}

impl Leaf {
    /// A `red` of `term` that adds nothing to its module and only has to finish.
    pub fn reduction(origin: Origin, term: Tree) -> Leaf {
        let (added, assumptions, sentences) = (Vec::new(), Vec::new(), Vec::new());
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
        matches!(self.method, Method::Discharge | Method::Open)
    }

    /// Gives `work` a new machine in this leaf's context.
    pub fn with_machine<R: Send>(&self, engine: Engine, work: impl FnOnce(&mut Machine) -> R + Send) -> R {
        crate::stack::with_room(|| {
            let overlay = Overlay::new(engine.program, &self.added, &self.assumptions);
            let rewrites = engine.limits.rewrites.min(self.most_rewrites.unwrap_or(u64::MAX));
            let mut machine = Machine::new(&overlay, engine.code, Limits { rewrites, ..engine.limits });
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
            (_, Method::Discharge) => Term::TRUE,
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
            let result = self.evaluate(machine);
            (self.status(machine, result), machine.show(result), machine.symbols.sort(machine.sort(result)).name)
        });
        let (status, result, sort) = judged.unwrap_or_else(|stop| (Status::Error, stop.to_string(), Name::fixed("")));
        let result =
            if (self.method, status) == (Method::Audit, Status::Failed) { self.findings.clone() } else { result };
        let microseconds = started.elapsed().as_micros() as u64;
        Outcome {
            status,
            result,
            sort: sort.into(),
            rewrites: machine.rewrites(),
            microseconds,
            doubted: machine.doubted,
        }
    }

    pub fn run(&self, engine: Engine) -> Outcome {
        self.with_machine(engine, |machine| self.judge(machine))
    }
}
