//! Finds the atom to split on: the innermost one that a reduction waits for.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::Tree;
use rustc_hash::FxHashMap;

use crate::logic::{Fact, Substitution, formula, matching, sorts, splits};
use crate::prove::cases::Node;

/// How far conditions of conditions are followed.
const MOST_DEPTH: usize = 6;

/// Finds what terms wait for, and remembers it for one question.
pub(super) struct Blocks<'n> {
    node: &'n Node<'n>,
    known: FxHashMap<Term, Option<Term>>,
}

impl<'n> Blocks<'n> {
    pub fn new(node: &'n Node<'n>) -> Blocks<'n> {
        Blocks { node, known: FxHashMap::default() }
    }

    /// The atom that some atom of a formula waits for, if one does.
    pub fn below(&mut self, machine: &mut Machine, formula: Term) -> Option<Term> {
        machine.atoms(formula).into_iter().find_map(|atom| self.awaited(machine, atom, 0))
    }

    /// The atom that the guard of a step in the goal waits for. An observer's equation need not repeat that guard.
    pub fn guard(&mut self, machine: &mut Machine) -> Option<Term> {
        let task = self.node.task;
        let mut states = Vec::new();
        for tree in self.node.sentence.terms() {
            tree.visit(&mut |part| {
                states.extend(
                    (part.args().is_empty() || task.constructors.is_built(machine.symbols, part)).then_some(part),
                );
            });
        }
        states.into_iter().find_map(|state| {
            let step = machine.reduce(state);
            machine.symbols.op(machine.op(step)).is_constructor().then(|| self.awaited(machine, step, 0))?
        })
    }

    /// The atom to decide first, of those that an undecided condition is made of or waits for.
    fn first_of(&mut self, machine: &mut Machine, condition: Term, depth: usize) -> Option<Term> {
        let mut atoms = machine.atoms(condition);
        atoms.sort_by_key(|&atom| rank(machine, atom));
        let first = *atoms.first()?;
        Some(self.awaited(machine, first, depth + 1).unwrap_or(first))
    }

    fn awaited(&mut self, machine: &mut Machine, term: Term, depth: usize) -> Option<Term> {
        if let Some(&known) = self.known.get(&term) {
            return known;
        }
        let found = self.look_into(machine, term, depth);
        self.known.insert(term, found);
        found
    }

    fn look_into(&mut self, machine: &mut Machine, term: Term, depth: usize) -> Option<Term> {
        let args = machine.args(term).to_vec();
        if machine.op(term) == Op::IF {
            return self.first_of(machine, args[0], depth);
        }
        for arg in args {
            let is_open_formula = machine.sort(arg) == Sort::BOOL && !arg.is_decided();
            let found =
                if is_open_formula { self.first_of(machine, arg, depth) } else { self.awaited(machine, arg, depth) };
            if found.is_some() {
                return found;
            }
        }
        let condition = (depth < MOST_DEPTH).then(|| self.undecided_condition(machine, term))??;
        self.first_of(machine, condition, depth)
    }

    /// The first condition that is neither true nor false, of an equation that matches.
    fn undecided_condition(&self, machine: &mut Machine, term: Term) -> Option<Term> {
        let op = machine.op(term);
        let task = self.node.task;
        let assumed = task.assumptions.iter().filter(|axiom| axiom.executable && axiom.lhs.op() == Some(op));
        let mut conditional =
            assumed.chain(task.definitions.equations(op)).filter(|axiom| axiom.condition.is_some()).peekable();
        conditional.peek()?;
        let subject = machine.tree(term);
        for equation in conditional {
            for found in matching::all_matches(machine.symbols, &equation.lhs, &subject, &Substitution::new()) {
                let condition = found.apply(equation.condition.as_ref()?);
                let value = condition.is_ground().then(|| machine.reduce(&condition));
                if let Some(value) = value.filter(|value| !value.is_decided()) {
                    return Some(value);
                }
            }
        }
        None
    }
}

/// Lower atoms are split first. An equality comes before the atoms that it would rewrite.
pub(super) fn rank(machine: &Machine, atom: Term) -> (bool, usize) {
    (machine.op(atom) != Op::EQUALS, size(machine, atom, &mut 200))
}

/// The number of nodes in a term, counted while `allowance` lasts.
pub(super) fn size(machine: &Machine, term: Term, allowance: &mut usize) -> usize {
    if *allowance == 0 {
        return 0;
    }
    *allowance -= 1;
    1 + machine.args(term).iter().map(|&arg| size(machine, arg, allowance)).sum::<usize>()
}

impl Node<'_> {
    /// That an atom holds. An equality rewrites the side that switches off the fewest facts, if it has the choice.
    pub(super) fn fact_of(&self, machine: &mut Machine, atom: Term) -> Fact {
        let tree = machine.tree(atom);
        let symbols = machine.symbols;
        let constructors = self.task.constructors;
        let (Some(Op::EQUALS), [one, other]) = (tree.op(), tree.args()) else {
            return Fact::equal(tree, Tree::boolean(true));
        };
        let is_built = |side: &Tree| constructors.is_built(symbols, side);
        if is_built(one) && is_built(other) || symbols.sort_of(one) == Sort::BOOL {
            return Fact::equal(tree, Tree::boolean(true));
        }
        // A fixed order, so that the script does not depend on the order in which terms were made.
        let (one, other) = if one >= other { (one, other) } else { (other, one) };
        let fact = splits::oriented(constructors, symbols, one, other);
        let may_turn = !is_built(&fact.right)
            && sorts::has_sort(symbols, &fact.left, symbols.sort_of(&fact.right))
            && formula::size(&fact.left) == formula::size(&fact.right);
        let switched_off = |side: &Tree| {
            let reads = |known: &&Fact| known.left.contains(side) || (!known.holds && known.right.contains(side));
            self.facts.iter().filter(reads).count()
        };
        if may_turn && switched_off(&fact.right) < switched_off(&fact.left) {
            return Fact::equal(fact.right, fact.left);
        }
        // No assumption can rewrite a literal.
        if fact.left.op().is_none() { Fact::equal(tree, Tree::boolean(true)) } else { fact }
    }
}
