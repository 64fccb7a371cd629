//! The forms that the values of a sort take, and those that a set of patterns leaves out.

use cafe_runtime::signature::{Builtin, LiteralSort, Op, Rank, Sort};
use cafe_runtime::tree::{Class, Literal, Name, Tree, Variable};

use crate::audit::spec::Context;

/// More missing patterns than this are reported as one that covers them all.
const MOST_MISSING: usize = 64;
const MOST_STEPS: usize = 20_000;

/// One form of value.
#[derive(Clone, PartialEq)]
pub enum Shape {
    /// Any value of a sort that has no constructors.
    Opaque(Sort),
    /// A literal, or the identity of an associative constructor.
    Value(Tree),
    Built(Op, Rank),
    /// One element joined to the rest by an associative constructor. The element comes last if the flag is set.
    Joined(Op, Sort, bool),
}

/// The values that a pattern has to cover.
#[derive(Clone, Copy)]
struct Column {
    sort: Sort,
    /// Only the elements of the sort's associative constructor.
    is_element: bool,
}

/// A variable that stands alone.
pub fn wildcard(sort: Sort) -> Tree {
    Tree::Var(Variable { name: Name::fixed("_"), sort })
}

pub fn numeral(text: &str) -> Tree {
    Tree::Literal(Literal { class: Class::Number, text: text.into() })
}

impl Shape {
    fn columns(&self) -> Vec<Column> {
        match self {
            Shape::Opaque(_) | Shape::Value(_) => Vec::new(),
            Shape::Built(_, rank) => rank.args.iter().map(|&sort| Column { sort, is_element: false }).collect(),
            &Shape::Joined(_, sort, _) => [true, false].map(|is_element| Column { sort, is_element }).into(),
        }
    }

    fn term(&self, args: &[Tree]) -> Tree {
        match self {
            Shape::Opaque(sort) => wildcard(*sort),
            Shape::Value(value) => value.clone(),
            Shape::Joined(op, _, true) => Tree::app(*op, args.iter().rev().cloned()),
            Shape::Built(op, _) | Shape::Joined(op, ..) => Tree::app(*op, args.iter().cloned()),
        }
    }

    /// The most general term of this form.
    pub fn pattern(&self) -> Tree {
        self.term(&wildcards(&self.columns()))
    }
}

fn wildcards(columns: &[Column]) -> Vec<Tree> {
    columns.iter().map(|column| wildcard(column.sort)).collect()
}

impl Context<'_> {
    /// Every value of the sort has one of these forms.
    pub fn shapes(&self, sort: Sort) -> Vec<Shape> {
        let (symbols, naturals, mut found) = (self.symbols(), self.naturals(), Vec::new());
        let literal = |class: LiteralSort| symbols.literals[class as usize];
        for (op, info) in symbols.all_ops() {
            let builds = |rank: &&Rank| {
                let counts = info.builtin == Some(Builtin::Successor) && Some(rank.args[0]) == naturals;
                (rank.constructor || counts || self.is_unmarked(op)) && symbols.fits(rank.result, sort)
            };
            for (index, rank) in info.ranks.iter().enumerate().filter(|(_, rank)| builds(rank)) {
                let is_wider =
                    |other: &Rank| rank.args.iter().zip(&other.args).all(|(&low, &up)| symbols.fits(low, up));
                if !info.ranks[index + 1..].iter().filter(builds).any(is_wider) {
                    found.push(Shape::Built(op, rank.clone()));
                }
            }
        }
        let zero = literal(LiteralSort::Zero);
        found.extend((zero != Sort::ANY && symbols.fits(zero, sort)).then(|| Shape::Value(numeral("0"))));
        let is_open = |lower: &Sort| {
            let has_others =
                symbols.literals.contains(lower) && ![zero, literal(LiteralSort::Positive)].contains(lower);
            let fills = |shape: &Shape| match shape {
                Shape::Built(op, _) => symbols.op(*op).ranks.iter().any(|rank| {
                    symbols.fits(rank.result, *lower) && (rank.constructor || !symbols.op(*op).is_constructor())
                }),
                _ => symbols.fits(zero, *lower),
            };
            has_others || !found.iter().any(fills)
        };
        let below = (0..symbols.sorts.len() as u32).map(Sort).filter(|&lower| symbols.fits(lower, sort));
        let open: Vec<Sort> = below.filter(|&it| is_open(&it) || symbols.is_error(it)).collect();
        let widest = open.iter().filter(|&&low| !open.iter().any(|&up| up != low && symbols.fits(low, up)));
        found.extend(widest.map(|&sort| Shape::Opaque(sort)));
        found
    }

    /// The associative constructor that joins any two values of the sort.
    pub fn joiner(&self, sort: Sort, shapes: &[Shape]) -> Option<Op> {
        shapes.iter().find_map(|shape| match shape {
            Shape::Built(op, rank) if rank.args == [sort; 2] => self.symbols().op(*op).theory.assoc.then_some(*op),
            _ => None,
        })
    }

    pub fn identity(&self, op: Op) -> Option<&Tree> {
        self.symbols().op(op).theory.identity.as_deref()
    }

    /// The forms of the values that `op` joins.
    pub fn elements(&self, op: Op, sort: Sort) -> Vec<Shape> {
        let mut shapes = self.shapes(sort);
        shapes.retain(|shape| {
            let pattern = shape.pattern();
            Some(&pattern) != self.identity(op)
                && !matches!(shape, Shape::Built(it, rank) if *it == op && rank.args == [sort; 2])
        });
        shapes
    }

    /// Tuples of patterns for all the values of `sorts` that match no row. No variable may occur twice in a row.
    pub fn missing(&self, sorts: &[Sort], rows: &[Vec<Tree>]) -> Vec<Vec<Tree>> {
        let columns: Vec<Column> = sorts.iter().map(|&sort| Column { sort, is_element: false }).collect();
        let flat = |row: &Vec<Tree>| row.iter().map(|pattern| pattern.flattened(self.symbols(), false)).collect();
        self.uncovered(&columns, rows.iter().map(flat).collect(), &mut { MOST_STEPS })
    }

    /// Whether a pattern matches every value of a sort.
    fn is_total(&self, pattern: &Tree, sort: Sort) -> bool {
        match pattern.op().and_then(|op| self.identity(op)) {
            Some(identity) => {
                let vanishes = |arg: &Tree| self.is_total(arg, self.symbols().sort_of(identity));
                pattern.args().iter().all(vanishes) && pattern.args().iter().any(|arg| self.is_total(arg, sort))
            }
            None => pattern.variable().is_some_and(|variable| self.symbols().fits(sort, variable.sort)),
        }
    }

    fn uncovered(&self, columns: &[Column], rows: Vec<Vec<Tree>>, steps: &mut usize) -> Vec<Vec<Tree>> {
        if rows.iter().any(|row| row.iter().zip(columns).all(|(pattern, column)| self.is_total(pattern, column.sort))) {
            return Vec::new();
        }
        let Some((first, rest)) = columns.split_first().filter(|_| *steps > 0) else { return vec![wildcards(columns)] };
        *steps -= 1;
        let is_whole = !first.is_element && rows.iter().all(|row| self.is_total(&row[0], first.sort));
        let mut found = Vec::new();
        for shape in if is_whole { vec![Shape::Opaque(first.sort)] } else { self.split(*first, &rows) } {
            let parts = shape.columns();
            let narrowed = rows
                .iter()
                .flat_map(|row| self.narrowed(&row[0], &shape).into_iter().map(|args| [&args[..], &row[1..]].concat()));
            for tuple in self.uncovered(&[&parts[..], rest].concat(), narrowed.collect(), steps) {
                let (args, others) = tuple.split_at(parts.len());
                found.push([&[shape.term(args)], others].concat());
            }
        }
        if found.len() > MOST_MISSING { vec![wildcards(columns)] } else { found }
    }

    /// The forms of a column. A sequence is empty or has a first element; or a last, if the patterns look there.
    fn split(&self, column: Column, rows: &[Vec<Tree>]) -> Vec<Shape> {
        let (sort, shapes) = (column.sort, self.shapes(column.sort));
        let Some(op) = self.joiner(sort, &shapes) else { return shapes };
        let mut found = match self.identity(op) {
            Some(identity) if !column.is_element => vec![Shape::Value(identity.clone())],
            _ => self.elements(op, sort),
        };
        let mut joined = rows.iter().map(|row| &row[0]).filter(|pattern| pattern.op() == Some(op));
        let is_reversed = joined.all(|pattern| pattern.args().last().is_some_and(|last| !self.is_total(last, sort)));
        found.extend((!column.is_element).then_some(Shape::Joined(op, sort, is_reversed)));
        found
    }

    /// The ways in which a pattern matches values of one form, each as patterns for the parts.
    fn narrowed(&self, pattern: &Tree, shape: &Shape) -> Vec<Vec<Tree>> {
        let sort = match shape {
            Shape::Opaque(sort) | Shape::Joined(_, sort, _) => *sort,
            Shape::Value(value) => self.symbols().sort_of(value),
            Shape::Built(_, rank) => rank.result,
        };
        if self.is_total(pattern, sort) {
            return vec![wildcards(&shape.columns())];
        }
        match shape {
            Shape::Value(value) if value == pattern => vec![Vec::new()],
            Shape::Built(op, rank) if pattern.op() == Some(*op) && pattern.args().len() == rank.args.len() => {
                let commutes = self.symbols().theory(*op, pattern.args()).comm;
                let swapped = commutes.then(|| pattern.args().iter().rev().cloned().collect());
                std::iter::once(pattern.args().to_vec()).chain(swapped).collect()
            }
            &Shape::Joined(op, _, is_reversed) if pattern.op() == Some(op) => {
                let mut operands = pattern.args().to_vec();
                if self.symbols().op(op).theory.comm {
                    operands.sort_by_key(|operand| self.is_total(operand, sort) != is_reversed);
                }
                let mut take = || if is_reversed { operands.pop() } else { Some(operands.remove(0)) };
                let mut element = take();
                if self.identity(op).is_some() && element.as_ref().is_some_and(|it| self.is_total(it, sort)) {
                    element = take();
                }
                let rest = if operands.len() > 1 { Some(Tree::app(op, operands)) } else { operands.pop() };
                element.zip(rest.or(self.identity(op).cloned())).map(|pair| vec![pair.0, pair.1]).into_iter().collect()
            }
            Shape::Joined(op, ..) => {
                self.identity(*op).map(|it| vec![pattern.clone(), it.clone()]).into_iter().collect()
            }
            _ => Vec::new(),
        }
    }
}
