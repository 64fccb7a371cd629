//! Small jobs on a machine's terms that several searches share.

use cafe_runtime::context::Context;
use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Tree, Variable};
use rustc_hash::FxHashMap;

use crate::prove::budget::{Budget, Spent};
use crate::prove::task::MOST_REWRITES;

/// What a question costs beside its rewrites.
const STEPS_PER_QUESTION: u64 = 150;

/// Asks one question and pays for it. `None` if it hits a limit.
pub fn ask<R>(
    context: &mut Context,
    budget: &Budget,
    work: impl FnOnce(&mut Machine) -> R,
) -> Result<Option<R>, Spent> {
    let answer = context.ask(|machine| {
        let before = machine.steps();
        let result = work(machine);
        (result, machine.steps() - before)
    });
    budget.spend(STEPS_PER_QUESTION + answer.as_ref().map_or(MOST_REWRITES, |(_, steps)| *steps))?;
    Ok(answer.ok().map(|(result, _)| result))
}

/// A tree as an unreduced term, with values for its variables.
pub fn instantiate(machine: &mut Machine, tree: &Tree, values: &[(Variable, Term)]) -> Term {
    match tree {
        Tree::App(op, args) => {
            let mut terms = smallvec::SmallVec::<[Term; 8]>::new();
            for arg in args.iter() {
                terms.push(instantiate(machine, arg, values));
            }
            machine.build(*op, &terms)
        }
        Tree::Var(variable) => match values.iter().find(|(bound, _)| bound == variable) {
            Some((_, value)) => *value,
            None => machine.quote(tree),
        },
        _ => machine.quote(tree),
    }
}

/// The normal form of a tree, with values for its variables.
pub fn evaluate(machine: &mut Machine, tree: &Tree, values: &[(Variable, Term)]) -> Term {
    let term = instantiate(machine, tree, values);
    machine.force(term)
}

pub fn negation(machine: &mut Machine, formula: Term) -> Term {
    machine.combine(Op::XOR, formula, Term::TRUE)
}

fn choice(machine: &mut Machine, test: Term, then: Term, otherwise: Term) -> Term {
    let difference = machine.combine(Op::XOR, then, otherwise);
    let correction = machine.combine(Op::AND, test, difference);
    machine.combine(Op::XOR, correction, otherwise)
}

/// A reduced formula with `_=_` and `if` on Booleans read as connectives.
pub fn propositional(machine: &mut Machine, formula: Term) -> Term {
    fn convert(machine: &mut Machine, formula: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&converted) = known.get(&formula) {
            return converted;
        }
        let (atom, high, low) = machine.branches(formula);
        let args = machine.args(atom).to_vec();
        let mut part = |machine: &mut Machine, term: Term| {
            let reduced = machine.force(term);
            convert(machine, reduced, known)
        };
        let test = match machine.op(atom) {
            Op::EQUALS if args.iter().all(|&arg| machine.sort(arg) == Sort::BOOL) => {
                let [left, right] = [0, 1].map(|index| part(machine, args[index]));
                let differs = machine.combine(Op::XOR, left, right);
                negation(machine, differs)
            }
            Op::IF => {
                let [test, then, otherwise] = [0, 1, 2].map(|index| part(machine, args[index]));
                choice(machine, test, then, otherwise)
            }
            _ => atom,
        };
        let [high, low] = [high, low].map(|branch| convert(machine, branch, known));
        let converted = choice(machine, test, high, low);
        known.insert(formula, converted);
        converted
    }
    convert(machine, formula, &mut [Term::TRUE, Term::FALSE].into_iter().map(|value| (value, value)).collect())
}
