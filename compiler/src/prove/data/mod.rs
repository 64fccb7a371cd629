//! Claims about data: counterexamples.
#![allow(dead_code, reason = "the terms and the theory have all that a search for proofs needs too")]

mod connectives;
mod evaluate;
mod matching;
mod refute;
mod terms;
mod theory;
mod witness;

pub use refute::refute;

use cafe_runtime::tree::Axiom;

use crate::prove::system::state_variable;
use crate::prove::task::Task;

/// Numbers and lists are shaped like the runs of a system with one kind of step.
const MOST_CONSTRUCTORS: usize = 2;

/// The goals, with their indices, that do not speak of the runs of a system. Other strategies take those.
fn goals<'t>(task: &'t Task) -> Vec<(usize, &'t Axiom)> {
    let symbols = task.symbols();
    let is_about_data = |goal: &Axiom| {
        let constructors = state_variable(task, goal).map(|state| task.constructors.of_sort(symbols, state.sort));
        constructors.is_none_or(|constructors| constructors.len() <= MOST_CONSTRUCTORS)
    };
    task.goals.iter().enumerate().filter(|(_, goal)| is_about_data(goal)).collect()
}
