//! Finds the instances of lemmas that bear on a case, by matching their atoms with its facts.

use std::cmp::Reverse;
use std::sync::Arc;

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Origin, Tree, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::enumerate::tuples;
use crate::logic::{Fact, Substitution, formula};
use crate::prove::cases::Node;
use crate::prove::cases::atoms::size;
use crate::prove::cases::triggers::{Matcher, Trigger, triggers};
use crate::prove::script::Instance;
use crate::prove::task::Task;
use crate::prove::terms::instantiate;

/// How many ways to fill the variables that no match has bound are tried, for one match.
const MOST_FILLINGS: usize = 130;
const MOST_INSTANCES_PER_LEMMA: usize = 400;
/// How many instances that leave one case open are taken up at once.
const MOST_UNITS: usize = 24;

/// A statement, made ready for matching.
#[derive(Clone)]
pub struct Lemma {
    shared: Arc<Prepared>,
    /// The values that it may be used at.
    fixed: Substitution,
}

struct Prepared {
    statement: Axiom,
    formula: Tree,
    /// The variables that its value depends on.
    variables: Vec<Variable>,
    triggers: Vec<Trigger>,
}

/// An instance, with what it says.
#[derive(Clone)]
pub(super) struct Candidate {
    pub instance: Instance,
    pub formula: Tree,
}

impl Candidate {
    pub fn of_fact(fact: &Fact, origin: Origin) -> Candidate {
        Candidate { instance: Instance::of_fact(fact, origin), formula: fact.formula() }
    }
}

impl Lemma {
    /// `None` if the statement is no formula, or does not reduce within the limits.
    pub fn new(task: &Task, statement: &Axiom) -> Option<Lemma> {
        let formula = formula::of_axiom(statement)?;
        let mut context = task.limited_context();
        let (triggers, used) = context.ask(|machine| triggers(machine, &formula)).ok()?;
        let variables = statement.variables().into_iter().filter(|variable| used.contains(variable)).collect();
        let prepared = Prepared { statement: statement.clone(), formula, variables, triggers };
        Some(Lemma { shared: Arc::new(prepared), fixed: Substitution::new() })
    }

    pub fn statement(&self) -> &Axiom {
        &self.shared.statement
    }

    /// Whether it may be used at only one value of this sort.
    pub(super) fn is_fixed_at(&self, sort: Sort) -> bool {
        self.fixed.iter().any(|(variable, _)| variable.sort == sort)
    }

    pub(super) fn fixing(&self, fixed: Substitution) -> Lemma {
        Lemma { shared: self.shared.clone(), fixed }
    }

    pub(super) fn at(&self, values: &Substitution) -> Candidate {
        let Prepared { statement, formula, .. } = &*self.shared;
        let bound = |variable: Variable| Some((variable, values.get(variable)?.clone()));
        let bindings = statement.variables().into_iter().filter_map(bound).collect();
        // Under a condition, an instance that is the goal itself would not rewrite it.
        let lemma = match statement.condition.is_some() && statement.labels.is_empty() {
            true => Axiom::equation(formula.clone(), Tree::boolean(true), statement.origin),
            false => statement.clone(),
        };
        Candidate {
            instance: Instance { as_formula: true, ..Instance::new(lemma, bindings) },
            formula: values.apply(formula),
        }
    }
}

/// An instance that the case leaves undecided.
struct Undecided<'n> {
    lemma: &'n Lemma,
    values: Substitution,
    value: Term,
}

/// One look through the lemmas.
pub(super) struct Offers<'n> {
    node: &'n Node<'n>,
    facts: &'n [Fact],
    /// The reduced terms of the case, small ones first.
    terms: Vec<(Tree, Sort)>,
    undecided: Vec<Undecided<'n>>,
    /// How many instances it has made.
    pub tried: u64,
}

impl<'n> Offers<'n> {
    /// Free variables are filled with the terms of `essential` only, or instances would feed on each other.
    pub fn new(node: &'n Node<'n>, machine: &mut Machine, facts: &'n [Fact], essential: &[Fact]) -> Offers<'n> {
        let constants: Vec<Tree> = node.constants.iter().map(|(op, _)| Tree::constant(*op)).collect();
        let mut parts: Vec<&Tree> = Vec::new();
        for tree in constants.iter().chain(essential.iter().flat_map(Fact::sides)).chain(node.sentence.terms()) {
            tree.visit(&mut |part| parts.push(part));
        }
        let mut seen = FxHashSet::default();
        let mut terms = Vec::new();
        for part in parts {
            let term = machine.reduce(part);
            if seen.insert(term) && machine.sort(term) != Sort::BOOL && machine.op(term) != Op::IF {
                terms.push((machine.tree(term), machine.sort(term)));
            }
        }
        terms.extend([true, false].map(|value| (Tree::boolean(value), Sort::BOOL)));
        terms.sort_by_key(|(tree, _)| formula::size(tree));
        Offers { node, facts, terms, undecided: Vec::new(), tried: 0 }
    }

    /// An instance that is `false`; or else those to split on, the last one first.
    pub fn search(&mut self, machine: &mut Machine) -> Result<Candidate, Vec<Candidate>> {
        let mut matcher = Matcher::new(self.node.task, self.facts);
        let mut partial = Vec::new();
        for lemma in &self.node.lemmas {
            let (mut seen, mut incomplete) = (FxHashSet::default(), Vec::new());
            for values in matcher.joins(machine, &lemma.shared.triggers, &lemma.fixed) {
                if lemma.shared.variables.iter().any(|&variable| values.get(variable).is_none()) {
                    incomplete.push(values);
                } else if let Some(closing) = self.try_instance(machine, lemma, values, &mut seen) {
                    return Ok(closing);
                }
            }
            partial.push((lemma, incomplete, seen));
        }
        for (lemma, incomplete, mut seen) in partial {
            let filled: Vec<Substitution> =
                incomplete.iter().flat_map(|values| self.fillings(machine, lemma, values)).collect();
            for values in filled.into_iter().take(MOST_INSTANCES_PER_LEMMA) {
                if let Some(closing) = self.try_instance(machine, lemma, values, &mut seen) {
                    return Ok(closing);
                }
            }
        }
        Err(self.agenda(machine))
    }

    /// The ways to give terms of the case to the unbound variables, if there are few.
    fn fillings(&self, machine: &Machine, lemma: &Lemma, values: &Substitution) -> Vec<Substitution> {
        let unbound: Vec<Variable> =
            lemma.shared.variables.iter().copied().filter(|&variable| values.get(variable).is_none()).collect();
        let choices = |variable: &Variable| -> Vec<&Tree> {
            let fitting = self.terms.iter().filter(|(_, sort)| machine.symbols.fits(*sort, variable.sort));
            fitting.map(|(tree, _)| tree).collect()
        };
        let choices: Vec<Vec<&Tree>> = unbound.iter().map(choices).collect();
        if choices.iter().fold(1usize, |count, list| count.saturating_mul(list.len())) > MOST_FILLINGS {
            return Vec::new();
        }
        let filled = |tuple: Vec<&Tree>| {
            values.iter().cloned().chain(unbound.iter().copied().zip(tuple.into_iter().cloned())).collect()
        };
        tuples(&choices, MOST_FILLINGS).into_iter().map(filled).collect()
    }

    fn try_instance(
        &mut self,
        machine: &mut Machine,
        lemma: &'n Lemma,
        values: Substitution,
        seen: &mut FxHashSet<Term>,
    ) -> Option<Candidate> {
        self.tried += 1;
        let pairs: Vec<(Variable, Term)> =
            values.iter().map(|(variable, value)| (*variable, machine.quote(value))).collect();
        let instance = instantiate(machine, &lemma.shared.formula, &pairs);
        match seen.insert(instance).then(|| machine.force(instance))? {
            Term::FALSE => return Some(lemma.at(&values)),
            Term::TRUE => {}
            value => self.undecided.push(Undecided { lemma, values, value }),
        }
        None
    }

    /// The instances that leave one case open, or else the one that leaves the fewest.
    fn agenda(&mut self, machine: &mut Machine) -> Vec<Candidate> {
        let mut seen = FxHashSet::default();
        self.undecided.retain(|found| seen.insert(found.value));
        let mut counts = FxHashMap::default();
        let mut ranked: Vec<(usize, &Undecided)> =
            self.undecided.iter().map(|found| (open_cases(machine, found.value, &mut counts), found)).collect();
        ranked.sort_by_cached_key(|(open, found)| (*open, size(machine, found.value, &mut 400)));
        let units: Vec<&Undecided> = ranked.iter().filter(|(open, _)| *open == 1).map(|(_, found)| *found).collect();
        let all: Vec<&Undecided> = ranked.iter().map(|(_, found)| *found).collect();
        let mut chosen = clash(machine, &all).unwrap_or_else(|| match units.is_empty() {
            true => all.into_iter().take(1).collect(),
            false => units.into_iter().take(MOST_UNITS).collect(),
        });
        chosen.reverse();
        chosen.sort_by_key(|found| Reverse(counts.get(&found.value).copied()));
        chosen.into_iter().map(|found| found.lemma.at(&found.values)).collect()
    }
}

/// A few of these instances that cannot all hold, whatever their atoms mean.
fn clash<'u, 'n>(machine: &mut Machine, instances: &[&'u Undecided<'n>]) -> Option<Vec<&'u Undecided<'n>>> {
    /// The diagram of a conjunction can grow exponentially, so it is given up after this much work.
    const MOST_STEPS: u64 = 5_000;
    let started = machine.steps();
    let mut core: Vec<&Undecided> = Vec::new();
    let mut of_core = Term::TRUE;
    while of_core != Term::FALSE {
        let mut together = of_core;
        let last = instances.iter().find(|found| {
            together = machine.combine(Op::AND, together, found.value);
            together == Term::FALSE || (core.is_empty() && machine.steps() - started > MOST_STEPS)
        })?;
        if together != Term::FALSE {
            return None;
        }
        of_core = machine.combine(Op::AND, of_core, last.value);
        core.push(last);
    }
    Some(core)
}

/// How many paths of a diagram lead to `true`.
fn open_cases(machine: &Machine, formula: Term, counts: &mut FxHashMap<Term, usize>) -> usize {
    if formula.is_decided() {
        return usize::from(formula == Term::TRUE);
    }
    if let Some(&count) = counts.get(&formula) {
        return count;
    }
    let (_, high, low) = machine.branches(formula);
    let count = open_cases(machine, high, counts).saturating_add(open_cases(machine, low, counts));
    counts.insert(formula, count);
    count
}
