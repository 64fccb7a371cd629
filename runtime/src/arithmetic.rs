//! Decides whether comparisons of built-in numbers can all hold.
//!
//! Each side is multiplied out. Its unknowns are the products of the terms that are no sum, product or numeral,
//! and nothing is known of those but their sorts.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::linear::{self, Row};
use crate::signature::{Builtin, LiteralSort, Op, Sort, Symbols};
use crate::tree::{Class, Tree};

/// A product with more summands than this is left as one unknown.
const MOST_SUMMANDS: usize = 256;
/// Each denied equality doubles the systems to refute. After this many systems the search gives up.
const MOST_SYSTEMS: usize = 256;

/// Whether a sort lies within the least one that has all literals of these classes.
fn is_within(symbols: Symbols, sort: Sort, classes: &[LiteralSort]) -> bool {
    let sorts = classes.iter().map(|&class| symbols.literals[class as usize]);
    let present = sorts.filter(|&sort| sort != Sort::ANY);
    let all = present.reduce(|left, right| symbols.join(left, right));
    all.is_some_and(|all| !symbols.is_error(all) && symbols.fits(sort, all))
}

pub fn is_positive(symbols: Symbols, sort: Sort) -> bool {
    is_within(symbols, sort, &[LiteralSort::Positive])
}

pub fn is_natural(symbols: Symbols, sort: Sort) -> bool {
    is_within(symbols, sort, &[LiteralSort::Positive, LiteralSort::Zero])
}

pub fn is_integer(symbols: Symbols, sort: Sort) -> bool {
    is_within(symbols, sort, &[LiteralSort::Positive, LiteralSort::Zero, LiteralSort::Negative])
}

/// Whether a sort has only built-in integers and fractions. On a user's wider sort, `<=` may be any relation.
pub fn is_number(symbols: Symbols, sort: Sort) -> bool {
    is_within(symbols, sort, &[LiteralSort::Positive, LiteralSort::Zero, LiteralSort::Negative, LiteralSort::Fraction])
}

/// Whether an operator, over arguments of these sorts, is an equality or an order of numbers.
pub fn compares(symbols: Symbols, op: Op, args: impl IntoIterator<Item = Sort>) -> bool {
    use Builtin::{Equal, Equals, Greater, GreaterOrEqual, Less, LessOrEqual};
    matches!(symbols.op(op).builtin, Some(Equals | Equal | Less | LessOrEqual | Greater | GreaterOrEqual))
        && args.into_iter().all(|sort| is_number(symbols, sort))
}

/// The built-in operation on top of a term, if all its arguments are numbers.
pub fn operation(symbols: Symbols, tree: &Tree) -> Option<Builtin> {
    let builtin = symbols.op(tree.op()?).builtin?;
    tree.args().iter().all(|arg| is_number(symbols, symbols.sort_of(arg))).then_some(builtin)
}

/// The value of a literal number.
pub fn numeral(tree: &Tree) -> Option<BigRational> {
    match tree {
        Tree::Literal(literal) if literal.class == Class::Number => literal.text.parse().ok(),
        _ => None,
    }
}

/// The nonzero coefficient of each sorted product of terms. The empty product is 1.
#[derive(Clone, Default)]
pub struct Polynomial<'t>(pub BTreeMap<Vec<&'t Tree>, BigRational>);

impl<'t> Polynomial<'t> {
    fn constant(value: BigRational) -> Polynomial<'t> {
        let mut polynomial = Polynomial::default();
        polynomial.add_product(Vec::new(), value);
        polynomial
    }

    fn unknown(tree: &'t Tree) -> Polynomial<'t> {
        Polynomial(BTreeMap::from([(vec![tree], BigRational::one())]))
    }

    fn add_product(&mut self, product: Vec<&'t Tree>, coefficient: BigRational) {
        let sum = self.0.remove(&product).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(product, sum);
        }
    }

    /// `self + factor * other`
    fn plus(mut self, factor: &BigRational, other: Polynomial<'t>) -> Polynomial<'t> {
        for (product, coefficient) in other.0 {
            self.add_product(product, coefficient * factor);
        }
        self
    }

    fn times(self, other: Polynomial<'t>) -> Option<Polynomial<'t>> {
        if self.0.len() * other.0.len() > MOST_SUMMANDS {
            return None;
        }
        let mut result = Polynomial::default();
        for (left, left_coefficient) in &self.0 {
            for (right, right_coefficient) in &other.0 {
                let mut product = [&left[..], right].concat();
                product.sort_unstable();
                result.add_product(product, left_coefficient * right_coefficient);
            }
        }
        Some(result)
    }

    /// Of a term whose sort [is one of numbers](is_number).
    pub fn of(symbols: Symbols, tree: &'t Tree) -> Polynomial<'t> {
        Polynomial::expanded(symbols, tree).unwrap_or_else(|| Polynomial::unknown(tree))
    }

    fn expanded(symbols: Symbols, tree: &'t Tree) -> Option<Polynomial<'t>> {
        if let Some(value) = numeral(tree) {
            return Some(Polynomial::constant(value));
        }
        let one = BigRational::one();
        let zero = Polynomial::default();
        let of = |arg: &'t Tree| Polynomial::of(symbols, arg);
        Some(match (operation(symbols, tree)?, tree.args()) {
            (Builtin::Add, args) => args.iter().fold(zero, |sum, arg| sum.plus(&one, of(arg))),
            (Builtin::Multiply, args) => args.iter().map(of).try_fold(Polynomial::constant(one), Polynomial::times)?,
            (Builtin::Subtract, [left, right]) => of(left).plus(&-one, of(right)),
            (Builtin::Negate, [operand]) => zero.plus(&-one, of(operand)),
            (Builtin::Successor, [operand]) => Polynomial::constant(one.clone()).plus(&one, of(operand)),
            (Builtin::Predecessor, [operand]) if is_positive(symbols, symbols.sort_of(operand)) => {
                Polynomial::constant(-one.clone()).plus(&one, of(operand))
            }
            (Builtin::Divide, [left, right]) => {
                let divisor = numeral(right).filter(|divisor| !divisor.is_zero())?;
                zero.plus(&divisor.recip(), of(left))
            }
            _ => return None,
        })
    }
}

/// A row, with the literal that it comes from. The bound of a sort comes from none.
type Sourced = (Row, Option<usize>);

/// Literals as rows.
struct System<'s, 't> {
    symbols: Symbols<'s>,
    /// The products, by their numbers as unknowns.
    unknowns: Vec<Vec<&'t Tree>>,
    is_integer: Vec<bool>,
    rows: Vec<Sourced>,
    /// For each denied equality: its two ways to fail, and its literal.
    differences: Vec<([Row; 2], usize)>,
    systems_left: usize,
}

impl<'t> System<'_, 't> {
    fn unknown(&mut self, product: Vec<&'t Tree>) -> usize {
        if let Some(known) = self.unknowns.iter().position(|known| *known == product) {
            return known;
        }
        let symbols = self.symbols;
        let all = |test: fn(Symbols, Sort) -> bool| product.iter().all(|factor| test(symbols, symbols.sort_of(factor)));
        let number = self.unknowns.len();
        if all(is_natural) {
            let mut bound = Row { is_strict: all(is_positive), ..Row::default() };
            bound.add_term(number, BigRational::one());
            self.rows.push((bound, None));
        }
        self.is_integer.push(all(is_integer));
        self.unknowns.push(product);
        number
    }

    /// The row that says `greater >= lesser`.
    fn at_least(&mut self, greater: &'t Tree, lesser: &'t Tree) -> Row {
        let subtrahend = Polynomial::of(self.symbols, lesser);
        let difference = Polynomial::of(self.symbols, greater).plus(&-BigRational::one(), subtrahend);
        let mut row = Row::default();
        for (product, coefficient) in difference.0 {
            if product.is_empty() {
                row.constant = coefficient;
            } else {
                row.add_term(self.unknown(product), coefficient);
            }
        }
        row
    }

    fn add(&mut self, index: usize, atom: &'t Tree, value: bool) {
        let (Some(builtin), [left, right]) = (operation(self.symbols, atom), atom.args()) else { return };
        let row = match builtin {
            Builtin::GreaterOrEqual => self.at_least(left, right),
            Builtin::LessOrEqual => self.at_least(right, left),
            Builtin::Less => self.at_least(left, right).negated(),
            Builtin::Greater => self.at_least(right, left).negated(),
            Builtin::Equals | Builtin::Equal => {
                let both = [self.at_least(left, right), self.at_least(right, left)];
                if value {
                    self.rows.extend(both.map(|row| (row, Some(index))));
                } else {
                    self.differences.push((both.map(|row| row.negated()), index));
                }
                return;
            }
            _ => return,
        };
        self.rows.push((if value { row } else { row.negated() }, Some(index)));
    }

    /// The literals of a refutation of the rows alone.
    fn refute_rows(&mut self) -> Option<Vec<usize>> {
        self.systems_left = self.systems_left.checked_sub(1)?;
        let rows: Vec<Row> = self.rows.iter().map(|(row, _)| row.clone()).collect();
        let refutation = linear::refute(&rows, &|unknown| self.is_integer[unknown])?;
        let cited = refutation.iter().flatten().filter_map(|(index, _)| self.rows.get(*index));
        Some(cited.filter_map(|(_, literal)| *literal).collect())
    }

    /// The literals of a refutation that splits on the denied equalities from this one on.
    fn refute(&mut self, next: usize) -> Option<Vec<usize>> {
        if let Some(literals) = self.refute_rows() {
            return Some(literals);
        }
        let (ways, own) = self.differences.get(next).filter(|_| self.systems_left > 0)?.clone();
        let mut needed = Vec::new();
        for way in ways {
            self.rows.push((way, Some(own)));
            let literals = self.refute(next + 1);
            self.rows.pop();
            match literals? {
                literals if literals.contains(&own) => needed.extend(literals),
                literals => return Some(literals),
            }
        }
        Some(needed)
    }
}

/// If the atoms cannot all have these values: the indices of some that cannot. What is no comparison is ignored.
///
/// It finds every clash of linear facts about fractions, and most about integers.
pub fn clash(symbols: Symbols, literals: &[(Tree, bool)]) -> Option<Vec<usize>> {
    let mut system = System {
        symbols,
        unknowns: Vec::new(),
        is_integer: Vec::new(),
        rows: Vec::new(),
        differences: Vec::new(),
        systems_left: MOST_SYSTEMS,
    };
    for (index, (atom, value)) in literals.iter().enumerate() {
        system.add(index, atom, *value);
    }
    let mut clashing = system.refute(0)?;
    clashing.sort_unstable();
    clashing.dedup();
    Some(clashing)
}
