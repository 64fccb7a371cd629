//! Shortens a run that breaks a claim, and tells it step by step.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::tree::{Tree, Variable};

use crate::logic::Substitution;
use crate::prove::runs::model::Model;
use crate::prove::task::Task;

/// How many steps are taken out at once, at most.
const LONGEST_CUT: usize = 12;
const MOST_CHANGES: usize = 12;

/// A run as its start and then its steps, each over the model's state variable.
pub struct Run<'r> {
    model: &'r Model,
    steps: Vec<Tree>,
}

impl<'r> Run<'r> {
    pub fn of(task: &Task, model: &'r Model, mut state: &Tree) -> Run<'r> {
        let mut steps = Vec::new();
        while let (Some((position, previous)), Some(op)) = (model.previous(task, state), state.op()) {
            let mut args = state.args().to_vec();
            args[position] = Tree::Var(model.state);
            steps.push(Tree::app(op, args));
            state = previous;
        }
        steps.push(state.clone());
        steps.reverse();
        Run { model, steps }
    }

    fn after(&self, state: &Tree, step: &Tree) -> Tree {
        Substitution::from_iter([(self.model.state, state.clone())]).apply(step)
    }

    pub fn end(&self) -> Tree {
        self.steps[1..].iter().fold(self.steps[0].clone(), |state, step| self.after(&state, step))
    }

    /// Takes out steps for as long as `claim`, in which only `subject` is free, stays false at the end.
    pub fn shorten(&mut self, machine: &mut Machine, claim: &Tree, subject: Variable) {
        let mut length = 1;
        while length <= LONGEST_CUT {
            let shorter = (1..(self.steps.len() + 1).saturating_sub(length)).rev().find_map(|first| {
                let mut run = Run { model: self.model, steps: self.steps.clone() };
                run.steps.drain(first..first + length);
                let instance = Substitution::from_iter([(subject, run.end())]).apply(claim);
                (machine.reduce(&instance) == Term::FALSE).then_some(run.steps)
            });
            length = if shorter.is_some() { 1 } else { length + 1 };
            self.steps = shorter.unwrap_or_else(|| std::mem::take(&mut self.steps));
        }
    }

    /// Each step with the observations that it changes. Only those are told whose arguments pass the test.
    pub fn table(&self, machine: &mut Machine, is_told: impl Fn(&Tree) -> bool) -> Vec<(String, Vec<String>)> {
        let mut rows = Vec::new();
        let mut state = self.steps[0].clone();
        let mut before: Vec<Term> = Vec::new();
        for step in &self.steps {
            state = self.after(&state, step);
            let reduced = machine.reduce(&state);
            let values = self.model.observe(machine, reduced);
            let mut changes = Vec::new();
            for (slot, observation) in self.model.observations.iter().enumerate() {
                let old = before.get(slot).copied();
                if old != Some(values[slot]) && is_told(observation) {
                    changes.push(format!(
                        "{} {}",
                        self.without_state(machine, observation),
                        change(machine, old, values[slot])
                    ));
                }
            }
            if changes.len() > MOST_CHANGES {
                let more = changes.len() - MOST_CHANGES;
                changes.splice(MOST_CHANGES.., [format!("and {more} more")]);
            }
            rows.push((self.without_state(machine, step), changes));
            before = values;
        }
        rows
    }

    fn without_state(&self, machine: &Machine, term: &Tree) -> String {
        let symbols = machine.symbols;
        let Some(op) = term.op() else { return symbols.show(term) };
        let others = term.args().iter().filter(|arg| arg.variable() != Some(self.model.state));
        let args: Vec<String> = others.map(|arg| symbols.show(arg)).collect();
        let name = symbols.op(op).name.replace('_', "");
        if args.is_empty() { name.trim().into() } else { format!("{}({})", name.trim(), args.join(", ")) }
    }
}

/// `= value`, or `+ elements` for a collection that has only grown.
fn change(machine: &mut Machine, old: Option<Term>, new: Term) -> String {
    let op = machine.op(new);
    let theory = &machine.symbols.op(op).theory;
    if let Some(old) = old.filter(|_| theory.assoc && theory.comm) {
        let mut added = machine.args(new).to_vec();
        let earlier = if machine.op(old) == op { machine.args(old).to_vec() } else { vec![old] };
        let is_kept =
            |element: Term| added.iter().position(|&known| known == element).map(|index| added.remove(index)).is_some();
        if earlier.into_iter().all(is_kept) {
            let shown: Vec<String> = added.into_iter().map(|element| machine.show(element)).collect();
            return format!("+ {}", shown.join(", "));
        }
    }
    format!("= {}", machine.show(new))
}
