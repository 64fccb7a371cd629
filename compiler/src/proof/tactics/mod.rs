//! The tactics. Each takes values, looks at one goal, and returns a step. None reads text or changes the tree.

mod close;
mod induction;
mod instances;
mod restate;
mod splits;

pub(super) use close::{Closed, Closing};
pub(super) use splits::{test_equation, test_term};

use cafe_runtime::machine::Stop;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Name, Origin, Tree};
use itertools::Itertools;

use crate::logic::Substitution;
use crate::proof::goal::Goal;
use crate::proof::{Inference, Instance};

const MOST_COMBINATIONS: usize = 100_000;

#[derive(Clone)]
pub(super) enum Tactic {
    /// `rd-` and `ct`
    Close(Closing),
    /// What `rd` does to a goal that it cannot close.
    Reduce,
    /// `nf`
    Normalise,
    /// `tc`
    Constants,
    /// `ip`
    Premise,
    /// `ip+`
    Implication,
    /// `ca`
    Conditions,
    /// `si`, or `:ind` with the terms of its scheme.
    Induct(Option<Vec<Tree>>),
    /// `:csp`, or `:ctf` if the cases are complements.
    Split { cases: Vec<Axiom>, is_complement: bool },
    /// `:ctf` of a term that is not Boolean.
    Constructors(Tree, Origin),
    /// `:init`, with the label and the place that the new assumption gets.
    Init { instance: Box<Instance>, label: Option<Name>, origin: Origin },
    /// `:imp`
    Imp(Box<Instance>),
}

/// What a tactic makes of a goal.
pub(super) enum Step {
    /// The tactic does not apply.
    Stay,
    /// Some or all of the sentences hold.
    Close(Box<Closed>),
    /// The goal follows from the subgoals.
    Infer(Inference, Vec<Subgoal>),
    /// The goal follows from these sentences, since the instance holds.
    Weaken(Box<Instance>, Vec<Axiom>),
}

/// A goal that a step leaves. It inherits its parent's assumptions and constants.
#[derive(Default)]
pub(super) struct Subgoal {
    pub sentences: Vec<Axiom>,
    /// Oldest first.
    pub assumptions: Vec<Axiom>,
    pub constants: Vec<Op>,
    /// One for each sentence, unless they are just the parent's.
    pub sources: Vec<Source>,
    /// If the assumptions are induction hypotheses: one for each.
    pub hypotheses: Vec<Source>,
}

/// A sentence of the parent, by its place, with values for some of its variables.
pub(super) type Source = (usize, Substitution);

impl Subgoal {
    fn claiming(sentences: Vec<Axiom>) -> Subgoal {
        Subgoal { sentences, ..Subgoal::default() }
    }
}

/// Why a tactic gave no step.
#[derive(Debug, PartialEq)]
pub(super) enum Refusal {
    Limit(Stop),
    /// This sort has none.
    NoConstructors(Name),
    /// The scheme has no term for this variable.
    NotInScheme(Name),
    /// A split on a term with this variable would assume each case of all its instances at once.
    NotGround(Name),
    /// `:ctf` was given a transition or a condition.
    NotAnEquality,
    /// `:imp` was given a transition or a behavioural equation.
    NotAFormula,
    /// There would be more cases than this.
    TooManyCases(usize),
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Refusal {
        Refusal::Limit(stop)
    }
}

impl Tactic {
    pub fn step(&self, goal: &mut Goal) -> Result<Step, Refusal> {
        match self {
            Tactic::Close(closing) => close::close(goal, *closing),
            Tactic::Reduce => restate::reduce(goal),
            Tactic::Normalise => restate::normalise(goal),
            Tactic::Constants => restate::introduce_constants(goal),
            Tactic::Premise => restate::introduce_premises(goal, restate::Premises::Assumed),
            Tactic::Implication => restate::introduce_premises(goal, restate::Premises::Implying),
            Tactic::Conditions => splits::on_conditions(goal),
            Tactic::Induct(scheme) => induction::induct(goal, scheme.as_deref()),
            Tactic::Split { cases, is_complement } => Ok(splits::on_cases(goal, cases, *is_complement)),
            Tactic::Constructors(term, origin) => splits::on_constructors(goal, term, *origin),
            Tactic::Init { instance, label, origin } => instances::init(goal, instance, *label, *origin),
            Tactic::Imp(instance) => instances::imp(goal, instance),
        }
    }
}

/// Every way to take one item from each list, with the last list varying fastest.
fn combinations<T>(lists: &[Vec<T>]) -> Result<Vec<Vec<&T>>, Refusal> {
    let count = lists.iter().map(Vec::len).fold(1, usize::saturating_mul);
    if count > MOST_COMBINATIONS {
        return Err(Refusal::TooManyCases(MOST_COMBINATIONS));
    }
    Ok(lists.iter().multi_cartesian_product().collect())
}
