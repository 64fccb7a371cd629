//! Shows that the relation which guards an induction hypothesis has no infinite descent.

use cafe_runtime::signature::{Builtin, Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::audit::locale::Locale;
use crate::logic::substitution::replaced;
use crate::logic::{Fact, formula, sorts};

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
        let [left, right] = tree.args() else { return None };
        (tree.op() == Some(self.op)).then_some(if self.is_flipped { [right, left] } else { [left, right] })
    }
}

/// Why a relation is well-founded.
pub struct Descent {
    /// The end of a sentence that starts with its name.
    pub manner: &'static str,
    /// What gets smaller, of the greater side. It is empty if the proof's own splits show that.
    pub measure: Vec<Tree>,
}

/// One way in which an equation makes the relation true: of these sides, given these atoms.
struct Way<'a> {
    sides: [Tree; 2],
    atoms: Vec<Tree>,
    axiom: &'a Axiom,
}

/// A function of a value, written over [holes](hole).
struct Measure {
    function: Tree,
    /// Without one, results are compared by size.
    order: Option<Greater>,
}

/// In a measure, the whole value (0) or a component of a tuple.
fn hole(index: usize) -> Tree {
    Tree::Var(Variable { name: Name::fixed(""), sort: Sort(index as u32) })
}

fn whole_and_parts(value: &Tree) -> impl Iterator<Item = Tree> {
    std::iter::once(value).chain(value.args()).cloned()
}

impl Measure {
    fn of(&self, value: &Tree) -> Tree {
        self.function.substitute(&(0..).map(hole).zip(whole_and_parts(value)).collect::<Vec<(Tree, Tree)>>())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Trend {
    Falls,
    Stays,
    Unknown,
}

/// A formula is true only if all atoms of one of these lists are.
fn alternatives(symbols: Symbols, tree: &Tree) -> Vec<Vec<Tree>> {
    match (tree.op(), tree.args()) {
        (Some(Op::FALSE), _) => Vec::new(),
        (Some(Op::IF), [test, yes, no]) => {
            [alternatives(symbols, &formula::all_of([test.clone(), yes.clone()])), alternatives(symbols, no)].concat()
        }
        (Some(op), parts) if formula::is_disjunction(symbols, op) => {
            parts.iter().flat_map(|part| alternatives(symbols, part)).collect()
        }
        (Some(op), parts) if symbols.is_conjunction(op) => {
            let mut lists = vec![Vec::new()];
            for more in parts.iter().map(|part| alternatives(symbols, part)) {
                // To leave a part out only makes the relation larger.
                if lists.len() * more.len() <= MOST_ALTERNATIVES {
                    lists = lists
                        .iter()
                        .flat_map(|list| more.iter().map(move |atoms| [&list[..], atoms].concat()))
                        .collect();
                }
            }
            lists
        }
        _ => vec![vec![tree.clone()]],
    }
}

impl<'a> Way<'a> {
    fn all(symbols: Symbols, greater: Greater, axiom: &'a Axiom) -> Vec<Way<'a>> {
        let Some(sides) = greater.sides(&axiom.lhs) else { return Vec::new() };
        let holds = formula::all_of(axiom.terms().skip(1).cloned());
        let way = |atoms: Vec<Tree>| Way { sides: sides.map(Tree::clone), atoms, axiom }.solved(symbols);
        alternatives(symbols, &holds).into_iter().map(way).collect()
    }

    /// An equality with a variable says what that variable is.
    fn solved(mut self, symbols: Symbols) -> Way<'a> {
        for index in 0..self.atoms.len() {
            let fact = Fact::of_formula(symbols, &self.atoms[index], true);
            let is_solution =
                |(from, to): &(&Tree, &Tree)| fact.is_equality() && from.variable().is_some() && !to.contains(from);
            if let Some((from, to)) =
                [(&fact.right, &fact.left), (&fact.left, &fact.right)].into_iter().find(is_solution)
            {
                self.sides.iter_mut().chain(&mut self.atoms).for_each(|tree| *tree = replaced(tree, from, to));
            }
        }
        self
    }
}

impl Locale<'_> {
    /// How a relation is seen to be well-founded between these terms, or else why it is not.
    pub(super) fn well_founded(&self, greater: Greater, sides: [&Tree; 2]) -> Result<Descent, String> {
        self.descent(greater, sides, 0)
    }

    fn descent(&self, greater: Greater, sides: [&Tree; 2], nesting: usize) -> Result<Descent, String> {
        let symbols = self.symbols();
        let info = symbols.op(greater.op);
        if let Some(builtin) = info.builtin {
            let descends = builtin == if greater.is_flipped { Builtin::Less } else { Builtin::Greater };
            if !descends || !sides.iter().all(|side| sorts::is_natural(symbols, side)) {
                return Err("it is not `>` on the natural numbers".into());
            }
            return Ok(Descent { manner: "is the order of the natural numbers", measure: vec![sides[0].clone()] });
        }
        if !info.theory.is_free() {
            return Err("it has equational attributes".into());
        }
        let mut ways: Vec<Way> =
            self.equations(greater.op).flat_map(|axiom| Way::all(symbols, greater, axiom)).collect();
        if ways.iter().all(|way| self.shrinks(greater, way, nesting)) {
            let is_computed = sides[0].op().is_some_and(|op| self.equations(op).next().is_some());
            return Ok(Descent {
                manner: "decreases structurally",
                measure: Vec::from_iter(is_computed.then(|| sides[0].clone())),
            });
        }
        let measures = self.measures(greater, &ways, nesting);
        let mut entries = Vec::new();
        while let Some(first) = ways.first() {
            let is_useful = |measure: &&Measure| {
                let trends: Vec<Trend> = ways.iter().map(|way| self.trend(measure, way)).collect();
                trends.contains(&Trend::Falls) && !trends.contains(&Trend::Unknown)
            };
            let Some(measure) = measures.iter().find(is_useful) else {
                let never_falls = |way: &&Way| measures.iter().all(|measure| self.trend(measure, way) != Trend::Falls);
                let axiom = ways.iter().find(never_falls).unwrap_or(first).axiom;
                return Err(format!("nothing decreases in `{}` at {}", symbols.show_axiom(axiom), axiom.origin));
            };
            ways.retain(|way| self.trend(measure, way) == Trend::Stays);
            entries.push(measure.of(sides[0]));
        }
        let manner = if entries.len() > 1 { "decreases lexicographically" } else { "decreases a measure" };
        // A guard on a bare constant does not show the components that a measure of tuples needs.
        let is_whole = entries.iter().all(Tree::is_ground);
        Ok(Descent { manner, measure: if is_whole { entries } else { Vec::new() } })
    }

    /// Whether the lesser side has fewer constructors, given that it has in each recursive call.
    fn shrinks(&self, greater: Greater, way: &Way, nesting: usize) -> bool {
        let order = self.size_order();
        let [more, less] = &way.sides;
        let recurses = |[big, small]: [&Tree; 2]| order.surplus(&[more, small], &[less, big], false).is_some();
        // Only the value that the proof splits is sure to be written in its shortest way.
        order.surplus(&[more], &[less], nesting == 0).is_some_and(|surplus| surplus > 0)
            || way.atoms.iter().filter_map(|atom| greater.sides(atom)).any(recurses)
    }

    /// Whether all sides are applications of one operator that only holds its arguments together.
    fn compares_tuples(&self, ways: &[Way]) -> bool {
        let symbols = self.symbols();
        let first = &ways[0].sides[0];
        let Some(maker) = first.op() else { return false };
        let kind = symbols.kind(symbols.sort_of(first));
        let is_only_maker = symbols.all_ops().all(|(op, info)| symbols.kind(info.top().result) != kind || op == maker);
        (self.is_built(first) || is_only_maker)
            && !self.spec.definitions.is_defined(maker)
            && symbols.op(maker).theory.is_free()
            && ways.iter().flat_map(|way| &way.sides).all(|side| side.op() == Some(maker))
    }

    /// The sizes of the components of a tuple, and whatever the equations compare by another well-founded relation.
    fn measures(&self, greater: Greater, ways: &[Way], nesting: usize) -> Vec<Measure> {
        let holes = 1 + if self.compares_tuples(ways) { ways[0].sides[0].args().len() } else { 0 };
        let mut found: Vec<Measure> =
            (0..holes).rev().map(|index| Measure { function: hole(index), order: None }).collect();
        for way in ways.iter().filter(|_| nesting < MOST_NESTING) {
            let as_holes: Vec<(Tree, Tree)> = whole_and_parts(&way.sides[0]).zip((0..holes).map(hole)).collect();
            for (atom, is_flipped) in way.atoms.iter().flat_map(|atom| [(atom, false), (atom, true)]) {
                let Some(order) = atom.op().filter(|&op| op != greater.op).map(|op| Greater { op, is_flipped }) else {
                    continue;
                };
                let Some(sides) = order.sides(atom) else { continue };
                let function = sides[0].substitute(&as_holes);
                let has_only_holes = function.variables().iter().all(|variable| variable.name.is_empty());
                if has_only_holes && self.descent(order, sides, nesting + 1).is_ok() {
                    found.push(Measure { function, order: Some(order) });
                }
            }
        }
        found
    }

    fn trend(&self, measure: &Measure, way: &Way) -> Trend {
        let symbols = self.symbols();
        let [before, after] = way.sides.each_ref().map(|side| measure.of(side));
        let falls = match measure.order {
            None => self.size_order().surplus(&[&before], &[&after], false).is_some_and(|surplus| surplus > 0),
            Some(order) => {
                let is_in_range = symbols.op(order.op).builtin.is_none() || sorts::is_natural(symbols, &after);
                is_in_range && way.atoms.iter().any(|atom| order.sides(atom) == Some([&before, &after]))
            }
        };
        let same = Fact::equal(before, after);
        let says_same = |atom: &Tree| {
            let fact = Fact::of_formula(symbols, atom, true);
            fact.holds == same.holds && fact.shares_terms(&same)
        };
        if falls {
            Trend::Falls
        } else if same.left == same.right || way.atoms.iter().any(says_same) {
            Trend::Stays
        } else {
            Trend::Unknown
        }
    }
}
