//! Goals with a one-step search predicate, read rule by rule.
//!
//! Reduction says too little about such a goal. From a state that is an arbitrary constant no rule matches, and
//! `(...) == true` hides the atoms that a condition waits for.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Arrow, Builtin, Op, SearchForm, Symbols};
use cafe_runtime::tree::{Axiom, Relation, Tree, Variable};

use crate::logic::{Names, Substitution, formula, matching, sorts};
use crate::prove::task::Task;

/// How many definitions are unfolded to reach a search.
const MOST_DEPTH: usize = 8;

/// A ground formula whose searches are written out in it.
#[derive(Clone)]
pub struct Searching(Tree);

fn one_step_form<'s>(symbols: Symbols<'s>, tree: &Tree) -> Option<&'s SearchForm> {
    let form = symbols.op(tree.op()?).search.as_deref()?;
    let is_one_step = form.depth.and_then(|depth| sorts::numeral_value(&tree.args()[depth])) == Some(1);
    (is_one_step && form.arrow == Arrow::Later).then_some(form)
}

/// The term with the definitions that lead to a search put in, if any does.
fn unfolded(task: &Task, tree: &Tree, depth: usize) -> Option<Tree> {
    let symbols = task.symbols();
    if one_step_form(symbols, tree).is_some() {
        return Some(tree.clone());
    }
    let op = tree.op()?;
    if op.is_connective() || symbols.is_conjunction(op) {
        let args: Vec<Option<Tree>> = tree.args().iter().map(|arg| unfolded(task, arg, depth)).collect();
        args.iter().flatten().next()?;
        return Some(Tree::app(
            op,
            args.into_iter().zip(tree.args()).map(|(new, old)| new.unwrap_or_else(|| old.clone())),
        ));
    }
    let body = task.definitions.unfold(symbols, tree).filter(|_| depth < MOST_DEPTH)?;
    unfolded(task, &body, depth + 1)
}

fn rules<'t>(task: &Task<'t>) -> impl Iterator<Item = &'t Axiom> {
    task.assumptions
        .iter()
        .chain(task.axioms)
        .filter(|axiom| axiom.executable && axiom.relation == Relation::Transition)
}

/// A formula with `X` for each `X == true`.
pub fn transparent(symbols: Symbols, formula: &Tree) -> Tree {
    formula.replace(&mut |part| match (formula::builtin(symbols, part), part.args()) {
        (Some(Builtin::Same), [inner, value] | [value, inner]) if value.as_boolean() == Some(true) => {
            Some(transparent(symbols, inner))
        }
        _ => None,
    })
}

impl Searching {
    pub fn of(task: &Task, sentence: &Axiom) -> Option<Searching> {
        rules(task).next()?;
        unfolded(task, &formula::of_axiom(sentence)?, 0).map(Searching)
    }

    pub(super) fn at(&self, constants: &Substitution) -> Searching {
        Searching(constants.apply(&self.0))
    }

    /// The reduced states that its searches start from.
    fn starts(&self, machine: &mut Machine) -> Vec<Tree> {
        let mut starts = Vec::new();
        self.0.visit(&mut |part| starts.extend(one_step_form(machine.symbols, part).map(|_| &part.args()[0])));
        let reduced = |start: &Tree| {
            let value = machine.reduce(start);
            machine.tree(value)
        };
        starts.into_iter().map(reduced).collect()
    }

    /// The state that a search starts from, while no split has given it a shape.
    pub(super) fn unknown_start(&self, task: &Task, machine: &mut Machine) -> Option<Tree> {
        self.starts(machine).into_iter().find(|start| !task.constructors.is_built(machine.symbols, start))
    }

    /// The components of the start at which some rule wants more than a variable.
    pub(super) fn matched_parts(&self, task: &Task, machine: &mut Machine) -> Vec<Tree> {
        let mut found = Vec::new();
        for start in self.starts(machine) {
            for rule in rules(task).filter(|rule| rule.lhs.op() == start.op()) {
                let pairs = rule.lhs.args().iter().zip(start.args());
                found.extend(pairs.filter(|(pattern, _)| pattern.variable().is_none()).map(|(_, part)| part.clone()));
            }
        }
        found
    }

    /// Whether it holds of a state that has no successor.
    pub(super) fn is_about_every_step(&self, machine: &mut Machine) -> bool {
        let symbols = machine.symbols;
        let without_steps = self.0.replace(&mut |part| one_step_form(symbols, part).map(|_| Tree::boolean(false)));
        machine.reduce(&without_steps) == Term::TRUE
    }

    /// Its value, with a disjunction over the matches of the rules for each search.
    pub(super) fn value(&self, task: &Task, machine: &mut Machine) -> Term {
        if self.unknown_start(task, machine).is_some() {
            return Term::FALSE;
        }
        let symbols = machine.symbols;
        let written_out = self.0.replace(&mut |part| {
            let form = one_step_form(symbols, part)?;
            let start = machine.reduce(&part.args()[0]);
            let start = machine.tree(start);
            let mut solutions = Vec::new();
            for rule in rules(task) {
                for values in matching::all_matches(symbols, &rule.lhs, &start, &Substitution::new()) {
                    solutions.extend(solution(symbols, form, part.args(), &values.apply_to_axiom(rule)));
                }
            }
            Some(formula::any_of(solutions))
        });
        machine.reduce(&written_out)
    }
}

/// The formula that says that a search with these arguments accepts this step.
fn solution(symbols: Symbols, form: &SearchForm, args: &[Tree], step: &Axiom) -> Option<Tree> {
    let mut values = matching::first_match(symbols, &args[form.target], &step.rhs)?;
    let condition = step.condition.clone().unwrap_or(Tree::boolean(true));
    let test = form.such_that.map_or(Tree::boolean(true), |position| transparent(symbols, &args[position]));
    match form.condition.and_then(|position| args[position].variable()) {
        Some(named) => {
            values.bind(named, condition);
            Some(values.apply(&test))
        }
        None => Some(Tree::app(Op::AND, [condition, values.apply(&test)])),
    }
}

/// The left sides of the rules that may apply to a state, over variables with names that are not taken.
pub(super) fn left_sides(task: &Task, symbols: Symbols, state: &Tree, taken: &Names) -> Vec<Tree> {
    let mut found: Vec<Tree> = Vec::new();
    for rule in rules(task).filter(|rule| sorts::has_sort(symbols, &rule.lhs, symbols.sort_of(state))) {
        let mut names = taken.clone();
        let renamed = |variable: Variable| {
            (variable, Tree::Var(Variable { name: names.constant(symbols, variable.sort), ..variable }))
        };
        let pattern = rule.lhs.variables().into_iter().map(renamed).collect::<Substitution>().apply(&rule.lhs);
        if !found.contains(&pattern) {
            found.push(pattern);
        }
    }
    found
}
