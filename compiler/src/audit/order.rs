//! Shows that the relation which guards an induction hypothesis has no infinite descent.

use cafe_runtime::signature::{Builtin, Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::audit::fact::Fact;
use crate::audit::spec::Context;

/// How deep one relation may be defined by others.
const MOST_NESTING: usize = 4;
const MOST_ALTERNATIVES: usize = 256;

/// A binary predicate read as "is greater than".
#[derive(Clone, Copy, PartialEq)]
pub struct Greater {
    pub op: Op,
    /// The greater value is its second argument.
    pub is_flipped: bool,
}

impl Greater {
    /// The greater and the lesser argument of an application.
    fn sides(self, tree: &Tree) -> Option<[&Tree; 2]> {
        match tree.args() {
            [left, right] if tree.op() == Some(self.op) => {
                Some(if self.is_flipped { [right, left] } else { [left, right] })
            }
            _ => None,
        }
    }
}

/// One way in which an equation makes the relation true: of these sides, given these atoms.
struct Step<'a> {
    sides: [Tree; 2],
    atoms: Vec<Tree>,
    axiom: &'a Axiom,
}

/// A function of a value, and the order in which its results are compared. Without one, it is by size.
struct Measure(Tree, Option<Greater>);

/// In a measure, the whole value (0) or a component of a tuple.
fn hole(index: usize) -> Tree {
    Tree::Var(Variable { name: Name::fixed(""), sort: Sort(index as u32) })
}

impl Measure {
    fn of(&self, value: &Tree) -> Tree {
        let parts = std::iter::once(value).chain(value.args()).cloned();
        self.0.substitute(&(0..).map(hole).zip(parts).collect::<Vec<(Tree, Tree)>>())
    }
}

/// A formula is true only if all atoms of one of these lists are.
fn alternatives(context: &Context, formula: &Tree) -> Vec<Vec<Tree>> {
    let parts = context.conjuncts(formula);
    let is_or = |op: Op| op == Op::OR || context.symbols().op(op).name == "_ or-else _";
    match (formula.op(), formula.args()) {
        (Some(Op::FALSE), _) => Vec::new(),
        (Some(op), args) if is_or(op) => args.iter().flat_map(|arg| alternatives(context, arg)).collect(),
        (Some(Op::IF), [test, yes, no]) => {
            [alternatives(context, &Tree::app(Op::AND, [test.clone(), yes.clone()])), alternatives(context, no)]
                .concat()
        }
        _ if parts.len() > 1 => parts.iter().fold(vec![Vec::new()], |lists, part| {
            let more = alternatives(context, part);
            let product = lists.iter().flat_map(|list| more.iter().map(move |it| [&list[..], it].concat()));
            if lists.len() * more.len() > MOST_ALTERNATIVES { lists.clone() } else { product.collect() }
        }),
        _ => vec![vec![formula.clone()]],
    }
}

impl Context<'_> {
    /// Whether equations may identify terms that have this constructor on top.
    pub fn is_reducible(&self, tree: &Tree) -> bool {
        tree.op().is_some_and(|op| !self.spec.equations(op).is_empty())
    }

    fn identities(&self) -> impl Iterator<Item = &Tree> {
        self.spec.identities.iter().chain(self.added.iter().filter_map(|it| it.theory.identity.as_deref()))
    }

    /// Counts the constructors of a term, and collects the parts below them.
    fn size<'t>(&self, tree: &'t Tree, is_top: bool, parts: &mut Vec<&'t Tree>) -> usize {
        match tree.op().filter(|_| self.is_built(tree) && (is_top || !self.is_reducible(tree))) {
            Some(op) => {
                let own = usize::from(self.identity(op).is_none() && !self.identities().any(|it| it == tree));
                own + tree.args().iter().map(|arg| self.size(arg, false, parts)).sum::<usize>()
            }
            None => {
                parts.push(tree);
                0
            }
        }
    }

    /// By how much the terms `more` are at least larger than the terms `less`, if they are never smaller.
    fn surplus(&self, more: &[&Tree], less: &[&Tree], is_top: bool) -> Option<usize> {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        let gain: usize = more.iter().map(|tree| self.size(tree, is_top, &mut ours)).sum();
        let loss: usize = less.iter().map(|tree| self.size(tree, false, &mut theirs)).sum();
        for part in theirs {
            ours.swap_remove(ours.iter().position(|own| *own == part)?);
        }
        let symbols = self.symbols();
        let may_vanish = |part: &Tree| {
            self.identities().any(|identity| symbols.fits(symbols.sort_of(identity), symbols.sort_of(part)))
        };
        (gain + ours.into_iter().filter(|part| !may_vanish(part)).count()).checked_sub(loss)
    }

    /// Whether `part` takes fewer constructors to write than `whole`. If equations apply to the top of `whole`,
    /// that is so where `whole` is the shortest way to write its value, as a split with fresh constants may assume.
    pub fn is_smaller(&self, part: &Tree, whole: &Tree) -> bool {
        self.surplus(&[whole], &[part], true).is_some_and(|surplus| surplus > 0)
    }

    /// How a relation is seen to be well-founded between these terms, or else why it is not.
    pub fn well_founded(&self, greater: Greater, sides: [&Tree; 2], nesting: usize) -> Result<&'static str, String> {
        let info = self.symbols().op(greater.op);
        if let Some(builtin) = info.builtin {
            let descends = builtin == if greater.is_flipped { Builtin::Less } else { Builtin::Greater };
            return match descends && sides.iter().all(|side| self.is_natural(side)) {
                true => Ok("is the order of the natural numbers"),
                false => Err("it is not `>` on the natural numbers".into()),
            };
        }
        let assumed = self.assumptions.iter().filter(|axiom| axiom.lhs.op() == Some(greater.op));
        let equations = assumed.chain(self.spec.equations(greater.op).iter());
        let mut steps: Vec<Step> = equations.flat_map(|axiom| self.steps(greater, axiom)).collect();
        let shrinks = |step: &Step| {
            let [more, less] = &step.sides;
            let recurses = |[big, small]: [&Tree; 2]| self.surplus(&[more, small], &[less, big], false).is_some();
            // Only the value that the proof splits is sure to be written in its shortest way.
            self.surplus(&[more], &[less], nesting == 0).is_some_and(|surplus| surplus > 0)
                || step.atoms.iter().filter_map(|atom| greater.sides(atom)).any(recurses)
        };
        if !info.theory.is_free() {
            return Err("it has equational attributes".into());
        }
        if steps.iter().all(shrinks) {
            return Ok("decreases structurally");
        }
        let (measures, mut used) = (self.measures(greater, &steps, nesting), 0);
        while let Some(stuck) = steps.first() {
            let is_useful = |measure: &&Measure| {
                let changes = steps.iter().map(|step| self.falls(measure, step));
                changes.collect::<Option<Vec<bool>>>().is_some_and(|falls| falls.contains(&true))
            };
            let Some(measure) = measures.iter().find(is_useful) else {
                let never_falls = |step: &&Step| measures.iter().all(|it| self.falls(it, step) != Some(true));
                let axiom = steps.iter().find(never_falls).unwrap_or(stuck).axiom;
                return Err(format!("nothing decreases in `{}` at {}", self.symbols().show_axiom(axiom), axiom.origin));
            };
            steps.retain(|step| self.falls(measure, step) == Some(false));
            used += 1;
        }
        Ok(if used > 1 { "decreases lexicographically" } else { "decreases a measure" })
    }

    fn steps<'a>(&self, greater: Greater, axiom: &'a Axiom) -> Vec<Step<'a>> {
        let Some(sides) = greater.sides(&axiom.lhs) else { return Vec::new() };
        let holds = Tree::app(Op::AND, [axiom.rhs.clone(), axiom.condition.clone().unwrap_or(Tree::boolean(true))]);
        let step = |atoms: Vec<Tree>| {
            let mut step = Step { sides: sides.map(Tree::clone), atoms, axiom };
            // An equality with a variable says what that variable is.
            for index in 0..step.atoms.len() {
                let fact = self.fact_of(step.atoms[index].clone(), true);
                let pairs = [(fact.right.clone(), fact.left.clone()), (fact.left.clone(), fact.right.clone())];
                let pair = pairs
                    .into_iter()
                    .find(|(from, to)| fact.is_equality() && from.variable().is_some() && !to.contains(from));
                let pair = Vec::from_iter(pair);
                step.sides.iter_mut().chain(&mut step.atoms).for_each(|tree| *tree = tree.substitute(&pair));
            }
            step
        };
        alternatives(self, &holds).into_iter().map(step).collect()
    }

    /// The sizes of the components of a tuple, and whatever the equations compare by another well-founded relation.
    fn measures(&self, greater: Greater, steps: &[Step], nesting: usize) -> Vec<Measure> {
        let first = &steps[0].sides[0];
        let symbols = self.symbols();
        let kind = symbols.kind(symbols.sort_of(first));
        let is_only_maker =
            symbols.all_ops().all(|(op, info)| symbols.kind(info.top().result) != kind || Some(op) == first.op());
        let is_tuple = (self.is_built(first) || is_only_maker)
            && !self.is_reducible(first)
            && first.op().is_some_and(|op| self.symbols().op(op).theory.is_free())
            && steps.iter().flat_map(|step| &step.sides).all(|side| side.op() == first.op());
        let holes = 1 + if is_tuple { first.args().len() } else { 0 };
        let mut found: Vec<Measure> = (0..holes).map(|index| Measure(hole(index), None)).collect();
        for step in steps.iter().filter(|_| nesting < MOST_NESTING) {
            let parts = std::iter::once(&step.sides[0]).chain(step.sides[0].args()).cloned();
            let pairs: Vec<(Tree, Tree)> = parts.zip((0..holes).map(hole)).collect();
            for (atom, is_flipped) in step.atoms.iter().flat_map(|atom| [(atom, false), (atom, true)]) {
                let Some(order) = atom.op().filter(|&op| op != greater.op).map(|op| Greater { op, is_flipped }) else {
                    continue;
                };
                let Some(sides) = order.sides(atom) else { continue };
                let function = sides[0].substitute(&pairs);
                if function.variables().iter().all(|it| it.name.is_empty())
                    && self.well_founded(order, sides, nesting + 1).is_ok()
                {
                    found.push(Measure(function, Some(order)));
                }
            }
        }
        found
    }

    /// Whether a measure falls in a step (true) or stays the same (false), if one of the two is certain.
    fn falls(&self, measure: &Measure, step: &Step) -> Option<bool> {
        let [before, after] = [measure.of(&step.sides[0]), measure.of(&step.sides[1])];
        let falls = match measure.1 {
            None => self.surplus(&[&before], &[&after], false).is_some_and(|surplus| surplus > 0),
            Some(order) => {
                let is_in_range = self.symbols().op(order.op).builtin.is_none() || self.is_natural(&after);
                is_in_range && step.atoms.iter().any(|atom| order.sides(atom) == Some([&before, &after]))
            }
        };
        let same = Fact::equal(before, after);
        let says_same = |atom: &Tree| {
            let fact = self.fact_of(atom.clone(), true);
            fact.holds == same.holds && fact.shares_terms(&same)
        };
        (falls || same.left == same.right || step.atoms.iter().any(says_same)).then_some(falls)
    }
}
