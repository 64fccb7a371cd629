//! Reduces the instances of a test, and counts what that takes.

use cafe_runtime::context::Context;
use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::tree::Tree;

pub(super) struct Reducer<'a> {
    context: Context<'a>,
    /// The steps of the machine so far. A reduction that hits a limit uses up any budget.
    pub steps: u64,
}

impl<'a> Reducer<'a> {
    pub fn new(context: Context<'a>) -> Reducer<'a> {
        Reducer { context, steps: 0 }
    }

    fn ask<R>(&mut self, work: impl FnOnce(&mut Machine) -> R) -> Option<R> {
        let answer = self.context.ask(|machine| (work(machine), machine.steps())).ok();
        self.steps = self.steps.saturating_add(answer.as_ref().map_or(u64::MAX, |(_, steps)| *steps));
        answer.map(|(answer, _)| answer)
    }

    pub fn reduce(&mut self, tree: &Tree) -> Option<Term> {
        self.ask(|machine| machine.reduce(tree))
    }

    pub fn normal_form(&mut self, tree: &Tree) -> Option<Tree> {
        self.ask(|machine| {
            let value = machine.reduce(tree);
            machine.tree(value)
        })
    }
}
