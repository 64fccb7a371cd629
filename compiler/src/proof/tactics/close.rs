//! The tactics that discharge sentences.

use std::time::Instant;

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::{Leaf, Method, Outcome, Status};
use cafe_runtime::machine::Machine;
use cafe_runtime::tree::Axiom;

use crate::proof::goal::Goal;
use crate::proof::tactics::{Refusal, Step};

/// What shows a sentence. A clash among the assumptions always does.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::proof) enum Closing {
    /// `ct`: nothing else.
    Clash,
    /// `rd-`: it reduces to `true`.
    Reduction,
    /// `arith`: what it reduces to follows from the assumptions by linear arithmetic.
    Arithmetic,
}

pub(in crate::proof) struct Closed {
    /// It claims the sentences that hold.
    pub leaf: Leaf,
    pub outcome: Outcome,
    pub by_clash: bool,
    /// The other sentences.
    pub left: Vec<Axiom>,
}

impl Closing {
    fn shows(self, machine: &mut Machine, sentence: &Axiom) -> bool {
        match self {
            Closing::Clash => false,
            Closing::Reduction => machine.residue(sentence) == Term::TRUE,
            Closing::Arithmetic => machine.holds_by_arithmetic(sentence),
        }
    }
}

pub(super) fn close(goal: &Goal, closing: Closing) -> Result<Step, Refusal> {
    let started = Instant::now();
    let mut leaf = goal.leaf(Vec::new());
    let sentences = goal.sentences().iter().cloned();
    let (by_clash, (shown, left), rewrites, doubted) = goal.ask_leaf(&leaf, |machine| {
        let by_clash = machine.is_contradictory();
        let parts: (Vec<Axiom>, Vec<Axiom>) =
            sentences.partition(|sentence| by_clash || closing.shows(machine, sentence));
        (by_clash, parts, machine.rewrites(), machine.doubted)
    })?;
    if shown.is_empty() {
        return Ok(Step::Stay);
    }
    leaf.sentences = shown;
    if closing == Closing::Arithmetic {
        leaf.method = Method::Arithmetic;
    }
    let outcome = Outcome {
        status: Status::Proved,
        result: "true".into(),
        sort: "Bool".into(),
        rewrites,
        microseconds: started.elapsed().as_micros() as u64,
        doubted,
        stop: None,
    };
    Ok(Step::Close(Box::new(Closed { leaf, outcome, by_clash, left })))
}
