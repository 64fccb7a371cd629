//! What the audit makes of each open/close score, for the prover that completes or rewrites it.

use std::sync::Arc;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::Limits;
use cafe_runtime::stack::with_room;
use cafe_runtime::tree::{Origin, Tree};

use crate::audit::leaves::Leaves;
use crate::audit::subject::Subject;
use crate::audit::theorem::{Kind, Sketch, Step, Theorem};
use crate::automata::Executable;
use crate::logic::Fact;
use crate::plan::Plan;
use crate::source::Span;

/// A score that speaks of its module alone. Its terms have a variable for each arbitrary constant.
pub struct Reading {
    /// Its first reduction.
    pub span: Span,
    pub flat: Arc<Executable>,
    pub statement: Tree,
    pub cases: Cases,
}

pub enum Cases {
    /// The block whose reduction is on this line, or a case whose facts clash.
    Block(Origin),
    Missing,
    Split(Vec<(Vec<Fact>, Cases)>),
}

impl Cases {
    fn of(sketch: &Sketch) -> Cases {
        match &sketch.step {
            Step::Leaf => Cases::Block(sketch.origin),
            Step::Missing => Cases::Missing,
            Step::Split(cases) => {
                Cases::Split(cases.iter().map(|(facts, then)| (facts.clone(), with_room(|| Cases::of(then)))).collect())
            }
        }
    }

    /// Each leaf with the facts on the path to it.
    pub fn leaves(&self) -> Vec<(Vec<&Fact>, &Cases)> {
        let Cases::Split(cases) = self else { return vec![(Vec::new(), self)] };
        let mut found = Vec::new();
        for (facts, then) in cases {
            let below = with_room(|| then.leaves()).into_iter();
            found.extend(below.map(|(path, leaf)| (facts.iter().chain(path).collect(), leaf)));
        }
        found
    }
}

/// The scores of a plan, in source order. `outcomes` has one entry for each of its cases.
pub fn readings(plan: &Plan, outcomes: &[Outcome], limits: Limits) -> Vec<Reading> {
    let leaves = Leaves { cases: &plan.cases, outcomes: outcomes.iter().map(Some).collect(), limits };
    let (theorems, _) = Subject::new(plan, limits).into_theorems(&leaves);
    let reading = |theorem: &Theorem| {
        let (Kind::Score, [statement]) = (theorem.kind, &theorem.statements[..]) else { return None };
        let locale = &theorem.locale;
        (locale.assumptions.is_empty() && !locale.is_local(&statement.formula)).then(|| Reading {
            span: theorem.span.clone(),
            flat: locale.spec.flat.clone(),
            statement: statement.formula.clone(),
            cases: Cases::of(&statement.sketch),
        })
    };
    theorems.iter().filter_map(reading).collect()
}
