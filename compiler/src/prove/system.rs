//! Recognises the states of an observational transition system.

use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Axiom, Variable};

use crate::prove::task::Task;

/// Whether the values of a sort are runs: each is a start, or one step after an earlier run, and nothing else
/// makes or holds one.
pub fn is_state_sort(task: &Task, sort: Sort) -> bool {
    let symbols = task.symbols();
    let mut has_step = false;
    for (_, info) in symbols.all_ops() {
        for rank in &info.ranks {
            let states = rank.args.iter().filter(|&&arg| arg == sort).count();
            let is_step = rank.constructor && rank.result == sort && states == 1;
            let is_other_maker =
                rank.result == sort && !rank.constructor && !rank.args.is_empty() && info.ranks.len() == 1;
            let is_holder = rank.constructor && states > 0 && !is_step;
            if is_holder || (is_other_maker && !is_observed(task, sort)) || (is_step && info.builtin.is_some()) {
                return false;
            }
            has_step |= is_step;
        }
    }
    has_step && task.constructors.is_generated(sort)
}

/// Whether some step may change nothing. Data has no such equations, so this tells a system with a function such
/// as `run` from a list with `append`.
fn is_observed(task: &Task, sort: Sort) -> bool {
    let steps = task.constructors.of_sort(task.symbols(), sort);
    steps.iter().any(|(op, _)| task.definitions.is_defined(*op))
}

/// The variable of a statement that stands for a state, if exactly one does.
pub fn state_variable(task: &Task, statement: &Axiom) -> Option<Variable> {
    let mut states = statement.variables();
    states.retain(|variable| is_state_sort(task, variable.sort));
    // A counter that only predicates look at is shaped like a system with one step.
    let steps = |variable: &Variable| task.constructors.of_sort(task.symbols(), variable.sort).len();
    let most = states.iter().map(steps).max()?;
    states.retain(|variable| steps(variable) == most);
    if let [only] = states[..] { Some(only) } else { None }
}
