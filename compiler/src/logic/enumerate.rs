//! Ground terms of a sort: the small ones in order, and larger ones at random.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use cafe_runtime::signature::{Builtin, LiteralSort, Op, OpInfo, Rank, Sort, Symbols};
use cafe_runtime::tree::{Class, Literal, Tree};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Constructors, Form, Names, sorts};

/// Random terms that find no way to end within this further depth are given up.
const MOST_OVERSHOOT: usize = 12;

/// The first `most` ways to take an item from each list, those with early items first.
pub fn tuples<T: Clone>(lists: &[Vec<T>], most: usize) -> Vec<Vec<T>> {
    let mut found = Vec::new();
    each_tuple(lists, most, &mut |tuple| found.push(tuple.iter().copied().cloned().collect()));
    found
}

/// Visits the [`tuples`] without copying their items.
fn each_tuple<'l, T: 'l>(lists: &'l [impl AsRef<[T]>], most: usize, visit: &mut impl FnMut(&[&'l T])) {
    if lists.iter().any(|list| list.as_ref().is_empty()) {
        return;
    }
    let largest: usize = lists.iter().map(|list| list.as_ref().len() - 1).sum();
    let mut walk = TupleWalk { start: Vec::with_capacity(lists.len()), left: most };
    for sum in 0..=largest.min(most) {
        walk.with_sum(lists, sum, largest, visit);
    }
}

struct TupleWalk<'l, T> {
    /// The items that have been chosen.
    start: Vec<&'l T>,
    /// How many more tuples are wanted.
    left: usize,
}

impl<'l, T> TupleWalk<'l, T> {
    /// Visits the ways to go on with indices that add up to `sum`. The last indices of `lists` add up to `largest`.
    fn with_sum(&mut self, lists: &'l [impl AsRef<[T]>], sum: usize, largest: usize, visit: &mut impl FnMut(&[&'l T])) {
        let Some((list, rest)) = lists.split_first() else {
            self.left = self.left.saturating_sub(1);
            return visit(&self.start);
        };
        let list = list.as_ref();
        let room = largest - (list.len() - 1);
        for index in (sum.saturating_sub(room)..list.len().min(sum + 1)).rev() {
            if self.left == 0 {
                return;
            }
            self.start.push(&list[index]);
            self.with_sum(rest, sum - index, room, visit);
            self.start.pop();
        }
    }
}

/// What the values of one sort are made of.
#[derive(Default)]
struct Makers {
    leaves: Vec<Tree>,
    operators: Vec<(Op, Vec<Sort>)>,
    /// The places of those operators that have an argument of the sort's own kind, and of the others.
    recursive: Vec<usize>,
    flat: Vec<usize>,
}

/// A value whose arguments come from the lists of smaller values. Equal ones there are shared, so that their addresses
/// can stand for them in a hash.
#[derive(PartialEq, Eq)]
struct Made<'t>(&'t Tree);

impl Hash for Made<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.op().hash(state);
        for arg in self.0.args() {
            match arg.args() {
                [] => arg.hash(state),
                parts => parts.as_ptr().hash(state),
            }
        }
    }
}

/// Makes ground terms. For a sort that is not generated it invents constants, which the caller must declare
/// before it reduces a term: see [`Values::samples`].
pub struct Values<'a> {
    symbols: Symbols<'a>,
    constructors: &'a Constructors,
    samples_per_sort: usize,
    samples: Vec<OpInfo>,
    /// Operators to use beside the constructors.
    extra: Vec<(Op, Rank)>,
    numbers: Vec<i64>,
    makers: FxHashMap<Sort, Arc<Makers>>,
    known: FxHashMap<(Sort, usize, usize), Arc<[Tree]>>,
}

impl<'a> Values<'a> {
    pub fn new(symbols: Symbols<'a>, constructors: &'a Constructors, samples_per_sort: usize) -> Values<'a> {
        Values {
            symbols,
            constructors,
            samples_per_sort,
            samples: Vec::new(),
            extra: Vec::new(),
            numbers: vec![0, 1, 2, -1, 3, -2],
            makers: FxHashMap::default(),
            known: FxHashMap::default(),
        }
    }

    /// Builds terms from these operators too, although they are no constructors.
    pub fn with_operators(mut self, ops: impl IntoIterator<Item = Op>) -> Values<'a> {
        let symbols = self.symbols;
        self.extra.extend(ops.into_iter().map(|op| (op, symbols.op(op).top().clone())));
        self
    }

    /// Tries the integers in these terms too, and their neighbours: that is where behaviour changes.
    pub fn with_numbers_of<'t>(mut self, terms: impl IntoIterator<Item = &'t Tree>) -> Values<'a> {
        let mut mentioned = Vec::new();
        terms.into_iter().for_each(|term| term.visit(&mut |part| mentioned.extend(sorts::numeral_value(part))));
        let mut seen: FxHashSet<i64> = self.numbers.iter().copied().collect();
        let near = mentioned.into_iter().flat_map(|value| [value, value.saturating_add(1), value.saturating_sub(1)]);
        self.numbers.extend(near.filter(|&value| seen.insert(value)));
        self
    }

    /// The constants that it has invented so far, numbered after the symbols' own. They are `tight`, so that `==`
    /// tells them from other values: the model is ours to choose. `_=_` needs an assumption for that.
    pub fn samples(&self) -> &[OpInfo] {
        &self.samples
    }

    /// How many arguments the operators have that it has built values from.
    pub fn width(&self) -> usize {
        self.makers.values().flat_map(|makers| &makers.operators).map(|(_, args)| args.len()).sum()
    }

    /// The invented constants of exactly this sort.
    pub fn samples_of(&self, sort: Sort) -> Vec<Tree> {
        let first = self.symbols.signature.ops.len() + self.symbols.added.len();
        let numbered = (first as u32..).map(Op).zip(&self.samples);
        numbered.filter(|(_, info)| info.top().result == sort).map(|(op, _)| Tree::constant(op)).collect()
    }

    fn invent(&mut self, sort: Sort) -> Vec<Tree> {
        if self.samples_of(sort).is_empty() {
            let mut names = Names::of_operators(Symbols { added: &[], ..self.symbols });
            self.symbols.added.iter().chain(&self.samples).for_each(|info| names.reserve(&info.name));
            let stem = format!("{}#", self.symbols.sort(sort).name.to_lowercase());
            for _ in 0..self.samples_per_sort {
                self.samples.push(OpInfo { tight: true, ..OpInfo::plain(names.numbered(&stem), Vec::new(), sort) });
            }
        }
        self.samples_of(sort)
    }

    fn literals(&self, sort: Sort) -> Vec<Tree> {
        let others = [
            (Class::Number, &["1/2", "-1/2"][..]),
            (Class::Float, &["0.0", "1.5", "-1.0"]),
            (Class::Character, &["a", "B", "5"]),
            (Class::String, &["", "a", "5", "ab"]),
            (Class::Qid, &["a", "b"]),
        ];
        let mut found: Vec<Tree> = self.numbers.iter().map(|&value| sorts::numeral(value)).collect();
        for (class, texts) in others {
            found.extend(texts.iter().map(|&text| Tree::Literal(Literal { class, text: text.into() })));
        }
        found.retain(|literal| {
            let Tree::Literal(value) = literal else { return false };
            sorts::of_literals(self.symbols, LiteralSort::of(value)).is_some_and(|own| self.symbols.fits(own, sort))
        });
        found
    }

    fn makers(&mut self, sort: Sort) -> Arc<Makers> {
        if !self.makers.contains_key(&sort) {
            let symbols = self.symbols;
            let extra = self.extra.iter().filter(|(_, rank)| symbols.fits(rank.result, sort));
            let mut forms = self.constructors.forms(symbols, sort);
            forms.extend(extra.map(|(op, rank)| Form::Built(*op, rank.clone())));
            let mut makers = Makers { leaves: self.literals(sort), ..Makers::default() };
            for form in forms {
                match form {
                    // Numbers are written as literals.
                    Form::Value(_) => {}
                    Form::Built(op, _) if symbols.op(op).builtin == Some(Builtin::Successor) => {}
                    Form::Any(open) if symbols.literals.contains(&open) => {}
                    Form::Any(open) => makers.leaves.extend(self.invent(open)),
                    Form::Built(op, rank) if rank.args.is_empty() => makers.leaves.push(Tree::constant(op)),
                    Form::Built(op, rank) => makers.operators.push((op, rank.args)),
                }
            }
            let is_kin = |arg: &Sort| symbols.kind(*arg) == symbols.kind(sort);
            (makers.recursive, makers.flat) =
                (0..makers.operators.len()).partition(|&place| makers.operators[place].1.iter().any(is_kin));
            self.makers.insert(sort, Arc::new(makers));
        }
        self.makers[&sort].clone()
    }

    /// Values in which operators nest at most `depth` deep, shallow ones first.
    /// Each operator gives at most `breadth` of them at each depth.
    pub fn small(&mut self, sort: Sort, depth: usize, breadth: usize) -> Vec<Tree> {
        self.shared_small(sort, depth, breadth).to_vec()
    }

    fn shared_small(&mut self, sort: Sort, depth: usize, breadth: usize) -> Arc<[Tree]> {
        if let Some(known) = self.known.get(&(sort, depth, breadth)) {
            return known.clone();
        }
        let makers = self.makers(sort);
        let found = match depth.checked_sub(1) {
            None => makers.leaves.as_slice().into(),
            Some(below) => self.deepened(sort, &makers, below, breadth),
        };
        self.known.entry((sort, depth, breadth)).or_insert(found).clone()
    }

    /// The values up to the depth `below`, and then those that one more operator makes of such values.
    fn deepened(&mut self, sort: Sort, makers: &Makers, below: usize, breadth: usize) -> Arc<[Tree]> {
        let shallow = self.shared_small(sort, below, breadth);
        let mut by_operator: Vec<Vec<Tree>> = Vec::new();
        for (op, arg_sorts) in &makers.operators {
            let lists: Vec<Arc<[Tree]>> = arg_sorts.iter().map(|&arg| self.shared_small(arg, below, breadth)).collect();
            let mut terms = Vec::new();
            each_tuple(&lists, breadth, &mut |args| terms.push(Tree::app(*op, args.iter().copied().cloned())));
            by_operator.push(terms);
        }
        let mut seen: FxHashSet<Made> = shallow.iter().map(Made).collect();
        let in_turn = (0..breadth).flat_map(|index| by_operator.iter().filter_map(move |terms| terms.get(index)));
        shallow.iter().chain(in_turn.filter(|&term| seen.insert(Made(term)))).cloned().collect()
    }

    /// A value with about `size` operators that have arguments of its own kind. None if the sort seems empty.
    pub fn random(&mut self, sort: Sort, size: usize, rng: &mut Rng) -> Option<Tree> {
        self.random_within(sort, size, size + MOST_OVERSHOOT, rng)
    }

    fn random_within(&mut self, sort: Sort, size: usize, depth: usize, rng: &mut Rng) -> Option<Tree> {
        let symbols = self.symbols;
        let is_kin = |arg: &Sort| symbols.kind(*arg) == symbols.kind(sort);
        let makers = self.makers(sort);
        let Makers { leaves, operators, recursive, flat } = &*makers;
        let ways_to_end = leaves.len() + flat.len();
        let (op, arg_sorts) = if ways_to_end == 0 || (size > 0 && !recursive.is_empty()) {
            &operators[*rng.choice(recursive)?]
        } else {
            match rng.usize(..ways_to_end).checked_sub(flat.len()) {
                Some(leaf) => return Some(leaves[leaf].clone()),
                None => &operators[*rng.choice(flat)?],
            }
        };
        let depth = depth.checked_sub(1)?;
        let mut kin_left = arg_sorts.iter().filter(|arg| is_kin(arg)).count();
        let mut size_left = size.saturating_sub(1);
        let mut args = Vec::with_capacity(arg_sorts.len());
        for arg in arg_sorts {
            let share = if is_kin(arg) {
                kin_left -= 1;
                let share = if kin_left == 0 { size_left } else { rng.usize(..=size_left) };
                size_left -= share;
                share
            } else {
                rng.usize(..=size / 2)
            };
            args.push(self.random_within(*arg, share, depth, rng)?);
        }
        Some(Tree::app(*op, args))
    }
}
