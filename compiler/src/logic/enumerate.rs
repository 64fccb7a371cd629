//! Ground terms of a sort: the small ones in order, and larger ones at random.

use cafe_runtime::signature::{Builtin, LiteralSort, Op, OpInfo, Rank, Sort, Symbols};
use cafe_runtime::tree::{Class, Literal, Tree};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Constructors, Form, Names, sorts};

/// Random terms that find no way to end within this further depth are given up.
const MOST_OVERSHOOT: usize = 12;

/// The first `most` ways to take an item from each list, those with early items first.
pub fn tuples<T: Clone>(lists: &[Vec<T>], most: usize) -> Vec<Vec<T>> {
    /// Adds the tuples that begin with `start` and whose other indices add up to `sum`.
    fn with_sum<T: Clone>(lists: &[Vec<T>], sum: usize, start: &mut Vec<T>, found: &mut Vec<Vec<T>>, most: usize) {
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
        }
    }
    found
}

/// What the values of one sort are made of.
#[derive(Clone, Default)]
struct Makers {
    leaves: Vec<Tree>,
    operators: Vec<(Op, Vec<Sort>)>,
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
    makers: FxHashMap<Sort, Makers>,
    known: FxHashMap<(Sort, usize, usize), Vec<Tree>>,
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

    fn makers(&mut self, sort: Sort) -> &Makers {
        if !self.makers.contains_key(&sort) {
            let symbols = self.symbols;
            let extra = self.extra.iter().filter(|(_, rank)| symbols.fits(rank.result, sort));
            let mut forms = self.constructors.forms(symbols, sort);
            forms.extend(extra.map(|(op, rank)| Form::Built(*op, rank.clone())));
            let mut makers = Makers { leaves: self.literals(sort), operators: Vec::new() };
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
            self.makers.insert(sort, makers);
        }
        &self.makers[&sort]
    }

    /// Values in which operators nest at most `depth` deep, shallow ones first.
    /// Each operator gives at most `breadth` of them at each depth.
    pub fn small(&mut self, sort: Sort, depth: usize, breadth: usize) -> Vec<Tree> {
        if let Some(known) = self.known.get(&(sort, depth, breadth)) {
            return known.clone();
        }
        let makers = self.makers(sort).clone();
        if depth == 0 {
            return makers.leaves;
        }
        let mut found = self.small(sort, depth - 1, breadth);
        let mut by_operator: Vec<Vec<Tree>> = Vec::new();
        for (op, arg_sorts) in &makers.operators {
            let args: Vec<Vec<Tree>> = arg_sorts.iter().map(|&arg| self.small(arg, depth - 1, breadth)).collect();
            by_operator.push(tuples(&args, breadth).into_iter().map(|args| Tree::app(*op, args)).collect());
        }
        let mut seen: FxHashSet<Tree> = found.iter().cloned().collect();
        let in_turn = (0..breadth).flat_map(|index| by_operator.iter().filter_map(move |terms| terms.get(index)));
        found.extend(in_turn.filter(|&term| seen.insert(term.clone())).cloned());
        self.known.insert((sort, depth, breadth), found.clone());
        found
    }

    /// A value with about `size` operators that have arguments of its own kind. None if the sort seems empty.
    pub fn random(&mut self, sort: Sort, size: usize, rng: &mut Rng) -> Option<Tree> {
        self.random_within(sort, size, size + MOST_OVERSHOOT, rng)
    }

    fn random_within(&mut self, sort: Sort, size: usize, depth: usize, rng: &mut Rng) -> Option<Tree> {
        let symbols = self.symbols;
        let is_kin = |arg: &Sort| symbols.kind(*arg) == symbols.kind(sort);
        let makers = self.makers(sort);
        let (recursive, flat): (Vec<_>, Vec<_>) =
            makers.operators.iter().partition(|(_, args)| args.iter().any(is_kin));
        let ways_to_end = makers.leaves.len() + flat.len();
        let (op, arg_sorts) = if ways_to_end == 0 || (size > 0 && !recursive.is_empty()) {
            rng.choice(recursive)?.clone()
        } else {
            match rng.usize(..ways_to_end).checked_sub(flat.len()) {
                Some(leaf) => return Some(makers.leaves[leaf].clone()),
                None => rng.choice(flat)?.clone(),
            }
        };
        let depth = depth.checked_sub(1)?;
        let mut kin_left = arg_sorts.iter().filter(|arg| is_kin(arg)).count();
        let mut size_left = size.saturating_sub(1);
        let mut args = Vec::new();
        for arg in &arg_sorts {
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
        Some(Tree::app(op, args))
    }
}
