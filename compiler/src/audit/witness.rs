//! Looks for small values that make a theorem false.

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::Leaf;
use cafe_runtime::signature::{Builtin, Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::audit::fact::Fact;
use crate::audit::shapes::Shape;
use crate::audit::spec::Context;

/// How deep constructors nest in a value.
const DEPTH: usize = 4;
/// How many instances of a formula with up to three variables are tried. Each further variable halves it.
const MOST_TRIALS: usize = 2048;
const FEWEST_TRIALS: usize = 32;
/// No further instance is tried after this many steps of the machine.
const MOST_STEPS: u64 = 20_000;

/// A reduction that gives `false`.
pub struct Witness {
    pub leaf: Leaf,
    /// As a block to paste.
    pub text: String,
}

/// The first `most` ways to take an item from each list, those with early items first.
fn tuples(lists: &[Vec<Tree>], most: usize) -> Vec<Vec<Tree>> {
    fn with_sum(lists: &[Vec<Tree>], sum: usize, start: &mut Vec<Tree>, found: &mut Vec<Vec<Tree>>, most: usize) {
        let Some((list, rest)) = lists.split_first() else { return found.push(start.clone()) };
        let room: usize = rest.iter().map(|list| list.len() - 1).sum();
        for index in (sum.saturating_sub(room)..list.len().min(sum + 1)).rev() {
            if found.len() < most {
                start.push(list[index].clone());
                with_sum(rest, sum - index, start, found, most);
                start.pop();
            }
        }
    }
    let mut found = Vec::new();
    if lists.iter().all(|list| !list.is_empty()) {
        let largest: usize = lists.iter().map(|list| list.len() - 1).sum();
        for sum in 0..=largest.min(most) {
            with_sum(lists, sum, &mut Vec::new(), &mut found, most);
            if found.len() >= most {
                break;
            }
        }
    }
    found
}

struct Values<'p> {
    context: Context<'p>,
    /// Two constants of each sort that has no constructors.
    samples: Vec<(Sort, [Tree; 2])>,
    known: FxHashMap<(Sort, usize), Vec<Tree>>,
    /// Each constructor gives a sixteenth as many terms at each depth.
    trials: usize,
}

impl Values<'_> {
    fn samples(&mut self, sort: Sort) -> [Tree; 2] {
        if let Some((_, known)) = self.samples.iter().find(|it| it.0 == sort) {
            return known.clone();
        }
        let stem = self.context.symbols().sort(sort).name.to_lowercase();
        let pair = [1, 2].map(|number| {
            let constant = self.context.declare(Name::new(&format!("{stem}#{number}")), sort);
            // The model is ours to choose, so `==` may tell these from other values.
            self.context.added.to_mut().last_mut().into_iter().for_each(|info| info.tight = true);
            constant
        });
        self.samples.push((sort, pair.clone()));
        pair
    }

    /// Shallow values first.
    fn of(&mut self, sort: Sort, depth: usize) -> Vec<Tree> {
        if let Some(known) = self.known.get(&(sort, depth)) {
            return known.clone();
        }
        let mut found = if depth > 0 { self.of(sort, depth - 1) } else { Vec::new() };
        let mut lists: Vec<Vec<Tree>> = Vec::new();
        // No trial would get as far as deeper values.
        let shapes = if found.len() < self.trials { self.context.shapes(sort) } else { Vec::new() };
        let breadth = self.trials / 16;
        for shape in shapes {
            lists.push(match shape {
                Shape::Opaque(sort) => self.samples(sort).into(),
                Shape::Built(op, rank) if depth > 0 || rank.args.is_empty() => {
                    let args: Vec<Vec<Tree>> = rank.args.iter().map(|&arg| self.of(arg, depth - 1)).collect();
                    tuples(&args, breadth).into_iter().map(|args| Tree::app(op, args)).collect()
                }
                Shape::Value(value) => vec![value],
                _ => Vec::new(),
            });
        }
        let mut seen: FxHashSet<Tree> = found.iter().cloned().collect();
        let in_turn = (0..breadth).flat_map(|index| lists.iter().filter_map(move |list| list.get(index)));
        found.extend(in_turn.filter(|&value| seen.insert(value.clone())).cloned());
        self.known.insert((sort, depth), found.clone());
        found
    }
}

/// An equality of values that the module leaves undecided is false if `==` separates them in every model.
fn decisive(context: &Context, formula: &Tree) -> Option<Tree> {
    match (formula.op()?, formula.args()) {
        (Op::IMPLIES, [premise, claim]) => Some(Tree::app(Op::IMPLIES, [premise.clone(), decisive(context, claim)?])),
        (Op::EQUALS, sides) => {
            let (same, _) = context.symbols().all_ops().find(|(_, info)| info.builtin == Some(Builtin::Same))?;
            Some(Tree::app(same, sides.iter().cloned()))
        }
        _ => None,
    }
}

/// Tries small values for the variables of `formula`, but those in `kept`.
pub fn search(context: &Context, formula: &Tree, kept: &[Tree]) -> Option<Witness> {
    let mut variables = formula.variables();
    variables.retain(|&variable| !kept.contains(&Tree::Var(variable)));
    let trials = (MOST_TRIALS >> variables.len().saturating_sub(3).min(16)).max(FEWEST_TRIALS);
    let depth = DEPTH.min(trials.ilog2() as usize / 2);
    let (samples, known) = Default::default();
    let mut values = Values { context: context.clone(), samples, known, trials };
    let lists: Vec<Vec<Tree>> = variables.iter().map(|variable| values.of(variable.sort, depth)).collect();
    let (context, samples) = (values.context, values.samples);
    let same = samples.into_iter().map(|(_, [one, other])| Fact::equal(one, other));
    let apart = same.filter(|same| !context.decides(&[], &same.formula(), true));
    let mut apart: Vec<Axiom> = apart.map(|same| same.with(false).axiom()).collect();
    let forms: Vec<Tree> = std::iter::once(formula.clone()).chain(decisive(&context, formula)).collect();
    let mut instances = tuples(&lists, trials).into_iter().flat_map(|tuple| {
        let pairs: Vec<(Tree, Tree)> = variables.iter().copied().map(Tree::Var).zip(tuple).collect();
        forms.iter().map(move |form| form.substitute(&pairs))
    });
    let term = context.ask(&apart, |machine| {
        let mut is_false = |term: &Tree| (machine.steps() < MOST_STEPS).then(|| machine.reduce(term) == Term::FALSE);
        instances.by_ref().map_while(|term| Some((is_false(&term)?, term))).find(|tried| tried.0).map(|tried| tried.1)
    })??;
    apart.retain(|axiom| axiom.lhs.args().iter().all(|sample| term.contains(sample)));
    let leaf = context.leaf(&apart, term.clone());
    let oldest_first: Vec<Axiom> = leaf.assumptions.iter().rev().cloned().collect();
    Some(Witness { text: context.block(&oldest_first, &term), leaf })
}
