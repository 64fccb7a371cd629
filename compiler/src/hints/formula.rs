//! Undecided Booleans as people write them, with `and`, `or`, `not` and `implies`.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Class, Literal, Tree};

/// A formula with more atoms, or more clauses, says nothing to a reader.
const MOST_ATOMS: usize = 26;
const MOST_CLAUSES: usize = 8;
/// A term in an explanation is cut after this many operators.
const MOST_NODES: usize = 120;

/// A conjunction of atoms, each with its value.
pub(super) type Cube = Vec<(Term, bool)>;

pub(super) enum Formula {
    Atom(Term, bool),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

/// Gives the text of an atom.
type Namer<'n> = &'n mut dyn FnMut(Term) -> String;

impl Formula {
    /// A short formula for an undecided Boolean, if there is one.
    pub fn of(machine: &mut Machine, term: Term) -> Option<Formula> {
        let atoms = machine.atoms(term);
        if atoms.len() > MOST_ATOMS {
            return None;
        }
        // Atoms that settle the formula on their own are factored out first.
        for settled in [true, false] {
            let (mut parts, mut rest) = (Vec::new(), term);
            for &atom in &atoms {
                for value in [true, false] {
                    if !rest.is_decided() && machine.restrict(rest, atom, value) == Term::boolean(settled) {
                        parts.push(Formula::Atom(atom, value == settled));
                        rest = machine.restrict(rest, atom, !value);
                    }
                }
            }
            if !parts.is_empty() {
                if !rest.is_decided() {
                    parts.push(Formula::of(machine, rest)?);
                }
                return Some(Formula::join(!settled, parts));
            }
        }
        let negation = not(machine, term);
        let size = |cubes: &[Cube]| cubes.iter().map(Vec::len).sum::<usize>();
        match (cover(machine, term, term), cover(machine, negation, negation)) {
            (Some((holds, _)), Some((fails, _))) if size(&holds) < size(&fails) => Some(Formula::flat(holds, false)),
            (_, Some((fails, _))) => Some(Formula::flat(fails, true)),
            (holds, None) => Some(Formula::flat(holds?.0, false)),
        }
    }

    fn join(is_all: bool, mut parts: Vec<Formula>) -> Formula {
        match parts.len() {
            1 => parts.remove(0),
            _ if is_all => Formula::All(parts),
            _ => Formula::Any(parts),
        }
    }

    /// The disjunction of the cubes, or its negation.
    fn flat(cubes: Vec<Cube>, negated: bool) -> Formula {
        let literal = |&(atom, value): &(Term, bool)| Formula::Atom(atom, value != negated);
        let part = |cube: &Cube| Formula::join(!negated, cube.iter().rev().map(literal).collect());
        Formula::join(negated, cubes.iter().map(part).collect())
    }

    pub fn show(&self, name: Namer) -> String {
        let (parts, word) = match self {
            Formula::Atom(atom, value) => return format!("{}{}", if *value { "" } else { "not " }, name(*atom)),
            Formula::All(parts) => (parts, " and "),
            Formula::Any(parts) => (parts, " or "),
        };
        let is_premise = |part: &Formula| matches!((self, part), (Formula::Any(_), Formula::Atom(_, false)));
        let has_conclusion = !parts.iter().all(is_premise);
        let (mut premises, mut others) = (Vec::new(), Vec::new());
        // Atoms are named in the order that they are read in.
        for part in parts.iter().filter(|part| is_premise(part)).chain(parts.iter().filter(|part| !is_premise(part))) {
            match part {
                Formula::Atom(atom, _) if has_conclusion && is_premise(part) => premises.push(name(*atom)),
                Formula::Atom(..) => others.push(part.show(name)),
                _ => others.push(format!("({})", part.show(name))),
            }
        }
        match premises.is_empty() {
            true => others.join(word),
            false => format!("{} implies {}", premises.join(" and "), others.join(word)),
        }
    }
}

fn not(machine: &mut Machine, term: Term) -> Term {
    machine.combine(Op::XOR, term, Term::TRUE)
}

fn without(machine: &mut Machine, term: Term, part: Term) -> Term {
    let others = not(machine, part);
    machine.combine(Op::AND, term, others)
}

/// A few cubes, none of them redundant, whose disjunction lies between two formulas, and that
/// disjunction. This is the algorithm of Minato and Morreale.
fn cover(machine: &mut Machine, lower: Term, upper: Term) -> Option<(Vec<Cube>, Term)> {
    if lower == Term::FALSE {
        return Some((Vec::new(), Term::FALSE));
    }
    if upper == Term::TRUE {
        return Some((vec![Vec::new()], Term::TRUE));
    }
    let atom = machine.branches(lower).0.min(machine.branches(upper).0);
    let (mut cubes, mut covered, mut left, mut room) = (Vec::new(), Term::FALSE, Term::FALSE, Term::TRUE);
    for value in [true, false] {
        let (needed, allowed) = (machine.restrict(lower, atom, value), machine.restrict(upper, atom, value));
        let elsewhere = machine.restrict(upper, atom, !value);
        let only_here = without(machine, needed, elsewhere);
        let (some, sum) = cover(machine, only_here, allowed)?;
        for mut cube in some {
            cube.push((atom, value));
            cubes.push(cube);
        }
        let here = if value { machine.combine(Op::AND, sum, atom) } else { without(machine, sum, atom) };
        let missed = without(machine, needed, sum);
        covered = machine.combine(Op::OR, covered, here);
        left = machine.combine(Op::OR, left, missed);
        room = machine.combine(Op::AND, room, allowed);
    }
    let (some, sum) = cover(machine, left, room)?;
    cubes.extend(some);
    (cubes.len() <= MOST_CLAUSES).then(|| (cubes, machine.combine(Op::OR, covered, sum)))
}

/// Values for some atoms that make an undecided formula false, of which none can be left out.
pub(super) fn falsifier(machine: &mut Machine, formula: Term) -> Cube {
    let (mut cube, mut rest) = (Cube::new(), formula);
    while !rest.is_decided() {
        let (atom, high, low) = machine.branches(rest);
        let value = high == Term::FALSE || low == Term::TRUE;
        cube.push((atom, value));
        rest = if value { high } else { low };
    }
    for index in (0..cube.len()).rev() {
        let dropped = cube.remove(index);
        if cube.iter().fold(formula, |rest, &(atom, value)| machine.restrict(rest, atom, value)) != Term::FALSE {
            cube.insert(index, dropped);
        }
    }
    cube
}

/// A tree that prints as this text.
fn verbatim(text: &str) -> Tree {
    Tree::Literal(Literal { class: Class::Number, text: text.into() })
}

/// Prints for a reader.
pub trait Briefly {
    /// A term for reading, not for parsing: Booleans are short formulas, and `...` ends a long term.
    fn show_briefly(&mut self, term: Term) -> String;

    /// An axiom for reading: a lemma that has been reduced to `xor`s is a short formula again.
    fn show_axiom_briefly(&mut self, axiom: &Axiom) -> String;
}

impl Briefly for Machine<'_> {
    fn show_briefly(&mut self, term: Term) -> String {
        let tree = sketch(self, term, true, &mut { MOST_NODES });
        self.symbols.show(&tree)
    }

    fn show_axiom_briefly(&mut self, axiom: &Axiom) -> String {
        let brief = axiom.map(|tree| {
            if !has_xor(tree) {
                return tree.clone();
            }
            let formula = diagram(self, tree);
            verbatim(&format!("({})", self.show_briefly(formula)))
        });
        self.symbols.show_axiom(&brief)
    }
}

fn sketch(machine: &mut Machine, term: Term, is_whole: bool, budget: &mut usize) -> Tree {
    if *budget == 0 {
        return verbatim("...");
    }
    *budget -= 1;
    if let Some(leaf) = machine.leaf_tree(term) {
        return leaf;
    }
    if machine.op(term) == Op::DECISION {
        let text = match Formula::of(machine, term) {
            None => format!("a formula of {} atoms", machine.atoms(term).len()),
            Some(formula) => formula.show(&mut |atom| {
                let tree = sketch(machine, atom, false, budget);
                machine.symbols.show_operand(&tree)
            }),
        };
        return verbatim(&if is_whole { text } else { format!("({text})") });
    }
    let (op, mut args) = (machine.op(term), Vec::new());
    for index in 0..machine.args(term).len() {
        let is_last = *budget == 0 && index + 1 >= machine.symbols.op(op).arity();
        args.push(sketch(machine, machine.arg(term, index), false, budget));
        if is_last {
            break;
        }
    }
    if op == Op::EQUALS && args[0].op().is_some_and(|op| machine.symbols.op(op).is_constructor()) {
        args.reverse();
    }
    Tree::app(op, args)
}

/// A tree, unreduced but for its `and`s and `xor`s, which is how `:init` leaves a lemma.
fn diagram(machine: &mut Machine, tree: &Tree) -> Term {
    match (tree.op(), tree.args()) {
        (Some(op @ (Op::AND | Op::XOR)), [left, right]) => {
            let (left, right) = (diagram(machine, left), diagram(machine, right));
            machine.combine(op, left, right)
        }
        (Some(op), args) if has_xor(tree) => {
            let mut args: Vec<Term> = args.iter().map(|arg| diagram(machine, arg)).collect();
            if op.is_connective() { machine.call(op, &mut args) } else { machine.build(op, &args) }
        }
        _ => machine.quote(tree),
    }
}

fn has_xor(tree: &Tree) -> bool {
    tree.any(&mut |part| part.op() == Some(Op::XOR))
}
