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

use cafe_runtime::tree::Axiom;

use crate::prove::system::state_variable;
use crate::prove::task::Task;

/// Numbers and lists are shaped like the runs of a system with one kind of step.
const MOST_CONSTRUCTORS: usize = 2;

/// Whether a goal does not speak of the runs of a system.
fn is_about_data(task: &Task, goal: &Axiom) -> bool {
    let constructors = state_variable(task, goal).map(|state| task.constructors.of_sort(task.symbols(), state.sort));
    constructors.is_none_or(|constructors| constructors.len() <= MOST_CONSTRUCTORS)
}

/// The goals about data, with their indices.
fn goals<'t>(task: &'t Task) -> Vec<(usize, &'t Axiom)> {
    task.goals.iter().enumerate().filter(|(_, goal)| is_about_data(task, goal)).collect()
}
