//! Claims about data: counterexamples, and proofs by induction with the lemmas that they need.
//!
//! The search has its own terms and its own simplifier, which records what each fact rests on. A `Plan` is what it
//! finds; the scribe turns that into tactics on the real machine.

// Terms, and what the module says of them.
mod connectives;
mod matching;
mod order;
mod terms;
mod theory;

// Testing and refuting.
mod evaluate;
mod refute;
mod testing;
mod witness;

// One proof from given lemmas.
mod case;
mod clause;
mod induction;
mod instances;
mod library;
mod numbers;
mod plan;
mod simplify;

// Guessing lemmas.
mod explore;
mod generalise;
mod implications;
mod laws;

// Putting those together.
mod assist;
mod campaign;
mod findings;
mod pruning;
mod schedule;
mod scribe;

pub use assist::{Assistant, assist, assist_with};
pub use findings::{prove, prove_with};
pub use refute::{refute, refute_with};

use cafe_runtime::tree::{Axiom, Relation};

use crate::prove::system::state_variable;
use crate::prove::task::Task;

/// Numbers and lists are shaped like the runs of a system with one kind of step.
const MOST_CONSTRUCTORS: usize = 2;

/// Whether a goal does not speak of the runs of a system.
fn is_about_data(task: &Task, goal: &Axiom) -> bool {
    let constructors = state_variable(task, goal).map(|state| task.constructors.of_sort(task.symbols(), state.sort));
    constructors.is_none_or(|constructors| constructors.len() <= MOST_CONSTRUCTORS)
}

/// Whether a task has no goal about a system, of either kind.
pub fn has_only_data(task: &Task) -> bool {
    let has_transitions = task.axioms.iter().any(|axiom| axiom.relation == Relation::Transition);
    !has_transitions && task.goals.iter().all(|goal| is_about_data(task, goal))
}

/// Whether a goal is about a system whose steps have no equations. Its runs are then data like any other.
fn has_free_steps(task: &Task, goal: &Axiom) -> bool {
    state_variable(task, goal).is_some_and(|state| {
        let steps = task.constructors.of_sort(task.symbols(), state.sort);
        !steps.iter().any(|(step, _)| task.definitions.is_defined(*step))
    })
}

/// The goals that these strategies take, with their indices.
fn goals<'t>(task: &'t Task) -> Vec<(usize, &'t Axiom)> {
    let is_taken = |goal: &Axiom| is_about_data(task, goal) || has_free_steps(task, goal);
    task.goals.iter().enumerate().filter(|(_, goal)| is_taken(goal)).collect()
}
