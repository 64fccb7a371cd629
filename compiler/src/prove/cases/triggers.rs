//! Matches the atoms of a lemma with the facts of a case.
//!
//! A match only proposes values, and the instance is then reduced. So it may be generous: a part
//! of a pattern that is no constructor matches anything.

use std::cmp::Reverse;

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Tree, Variable};
use rustc_hash::FxHashSet;

use crate::logic::{Fact, Substitution, matching, sorts};
use crate::prove::task::Task;

const MOST_JOINS: usize = 300;

/// An atom of a lemma.
pub(super) struct Trigger {
    atom: Tree,
    variables: Vec<Variable>,
    /// The value under which it makes the lemma say more, if only one does.
    wanted: Option<bool>,
}

/// The triggers of a formula, those with most variables first, and all variables that its value depends on.
pub(super) fn triggers(machine: &mut Machine, formula: &Tree) -> (Vec<Trigger>, FxHashSet<Variable>) {
    let value = machine.reduce(formula);
    let mut found = Vec::new();
    for atom in machine.atoms(value) {
        let when = [true, false].map(|given| machine.restrict(value, atom, given));
        let weaker = machine.combine(Op::OR, when[0], when[1]);
        let wanted = if weaker == when[1] { Some(true) } else { (weaker == when[0]).then_some(false) };
        add_triggers(machine, atom, wanted, &mut found);
    }
    let variables = found.iter().flat_map(|trigger| trigger.variables.iter().copied()).collect();
    let says_little = |trigger: &Trigger| {
        trigger.atom.op() == Some(Op::EQUALS) && trigger.atom.args().iter().all(|side| side.args().is_empty())
    };
    found.retain(|trigger| !says_little(trigger));
    found.sort_by_key(|trigger| (Reverse(trigger.variables.len()), trigger.wanted != Some(true)));
    (found, variables)
}

/// Adds an atom or, if it compares or chooses between formulas, the atoms of those.
fn add_triggers(machine: &mut Machine, atom: Term, wanted: Option<bool>, found: &mut Vec<Trigger>) {
    let args = machine.args(atom).to_vec();
    if machine.op(atom) == Op::EQUALS && machine.sort(args[0]) == Sort::BOOL {
        let inner: Vec<Term> = args.iter().flat_map(|&arg| machine.atoms(arg)).collect();
        return inner.into_iter().for_each(|atom| add_triggers(machine, atom, None, found));
    }
    let atom = machine.tree(atom);
    if found.iter().all(|known| known.atom != atom) {
        found.push(Trigger { variables: atom.variables(), atom, wanted });
    }
}

pub(super) struct Matcher<'n> {
    task: &'n Task<'n>,
    facts: &'n [Fact],
}

impl<'n> Matcher<'n> {
    pub fn new(task: &'n Task<'n>, facts: &'n [Fact]) -> Matcher<'n> {
        Matcher { task, facts }
    }

    /// The extensions of `fixed` under which some of the triggers are facts, those that use more of them first.
    pub fn joins(&mut self, machine: &mut Machine, triggers: &[Trigger], fixed: &Substitution) -> Vec<Substitution> {
        let mut joins = vec![fixed.clone()];
        for trigger in triggers {
            let mut longer = Vec::new();
            for known in joins {
                if trigger.variables.iter().any(|&variable| known.get(variable).is_none()) {
                    let mut found = self.with_facts(machine, trigger, &known);
                    found.retain(|extension| extension.len() > known.len());
                    longer.extend(found);
                }
                longer.push(known);
            }
            let mut seen = FxHashSet::default();
            longer.retain(|values| seen.insert(in_order(values)));
            // The shortest one stays, as it lets later triggers match on their own.
            let shortest = longer.pop();
            longer.truncate(MOST_JOINS);
            joins = longer;
            joins.extend(shortest);
        }
        joins
    }

    fn with_facts(&self, machine: &mut Machine, trigger: &Trigger, known: &Substitution) -> Vec<Substitution> {
        let mut found = Vec::new();
        for fact in self.facts {
            let has_value = trigger.wanted.is_none_or(|wanted| wanted == fact.holds);
            match (trigger.atom.op(), trigger.atom.args()) {
                // An equality that holds also denies the others with its left side.
                (Some(Op::EQUALS), [one, other]) if !fact.is_predicate() && (has_value || fact.holds) => {
                    for (first, second) in [(one, other), (other, one)] {
                        for values in self.applications(machine, first, &fact.left, known) {
                            found.extend(self.terms(machine, second, &fact.right, &values));
                            found.extend((trigger.wanted != Some(true)).then_some(values));
                        }
                        for values in self.applications(machine, first, &fact.right, known) {
                            found.extend(self.terms(machine, second, &fact.left, &values));
                        }
                    }
                }
                _ if has_value && fact.is_predicate() => {
                    found.extend(self.applications(machine, &trigger.atom, &fact.left, known));
                }
                _ => {}
            }
        }
        found
    }

    /// The matches of two terms with the same operator on top.
    fn applications(
        &self,
        machine: &mut Machine,
        pattern: &Tree,
        subject: &Tree,
        known: &Substitution,
    ) -> Vec<Substitution> {
        let Some(op) = pattern.op().filter(|&op| subject.op() == Some(op)) else { return Vec::new() };
        if !machine.symbols.op(op).theory.is_free() {
            let found = matching::all_matches(machine.symbols, pattern, subject, known);
            if !found.is_empty() || pattern.args().len() != subject.args().len() {
                return found;
            }
        }
        let mut found = vec![known.clone()];
        for (part, given) in pattern.args().iter().zip(subject.args()) {
            found = found.iter().flat_map(|values| self.terms(machine, part, given, values)).collect();
        }
        found
    }

    fn terms(&self, machine: &mut Machine, pattern: &Tree, subject: &Tree, known: &Substitution) -> Vec<Substitution> {
        let is_unbound = |part: &Tree| part.variable().is_some_and(|variable| known.get(variable).is_none());
        if !pattern.any(&mut |part| is_unbound(part)) {
            let value = known.apply(pattern);
            let is_equal = value == *subject || machine.reduce(&value) == machine.reduce(subject);
            return if is_equal { vec![known.clone()] } else { Vec::new() };
        }
        if let Some(variable) = pattern.variable() {
            let mut values = known.clone();
            values.bind(variable, subject.clone());
            return if sorts::has_sort(machine.symbols, subject, variable.sort) { vec![values] } else { Vec::new() };
        }
        let mut found = self.applications(machine, pattern, subject, known);
        for rewritten in self.facts.iter().filter(|fact| fact.is_equality() && fact.right == *subject) {
            found.extend(self.applications(machine, pattern, &rewritten.left, known));
        }
        if found.is_empty() && !self.task.constructors.is_built(machine.symbols, pattern) {
            found.push(known.clone());
        }
        found
    }
}

fn in_order(values: &Substitution) -> Vec<(Variable, Tree)> {
    let mut bindings = values.to_vec();
    bindings.sort_by_key(|(variable, _)| *variable);
    bindings
}
