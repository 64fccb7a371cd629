//! Built-in numbers: operations on numerals, polynomials, and sums of inequalities.
//!
//! An unknown is a product of numeric terms that are no sum, product or numeral.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::signature::{Meaning, Op, Values};
use crate::terms::{Leaf, Term, Terms, check_size};
use crate::{Checked, require};

const NATURALS: [Values; 3] = [Values::Zero, Values::Positive, Values::Natural];
const INTEGERS: [Values; 2] = [Values::NonzeroInteger, Values::Integer];
const FRACTIONS: [Values; 2] = [Values::NonzeroRational, Values::Rational];
const MOST_SIZE: u32 = 1 << 14;
const MOST_MONOMIALS: usize = 1 << 12;

pub fn is_natural(terms: &Terms, term: Term) -> bool {
    terms.signature.is_within(terms.sort(term), &NATURALS)
}

pub fn is_integer(terms: &Terms, term: Term) -> bool {
    is_natural(terms, term) || terms.signature.is_within(terms.sort(term), &INTEGERS)
}

pub fn is_number(terms: &Terms, term: Term) -> bool {
    is_integer(terms, term) || terms.signature.is_within(terms.sort(term), &FRACTIONS)
}

/// The meaning of a term's operator, if all its arguments are numbers.
pub fn operation(terms: &Terms, term: Term) -> Option<Meaning> {
    let op = terms.op(term).filter(|_| terms.args(term).iter().all(|&arg| is_number(terms, arg)))?;
    Some(terms.signature.op(op).meaning)
}

/// The nonzero coefficient of each sorted product of unknowns. The empty product is 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial(pub BTreeMap<Vec<Term>, BigRational>);

impl Polynomial {
    fn constant(value: BigRational) -> Polynomial {
        Polynomial((!value.is_zero()).then_some((Vec::new(), value)).into_iter().collect())
    }

    pub fn constant_part(&self) -> BigRational {
        self.0.get(&[][..]).cloned().unwrap_or_else(BigRational::zero)
    }

    pub fn is_constant(&self) -> bool {
        self.0.keys().all(Vec::is_empty)
    }

    /// `self + factor * other`.
    fn plus(mut self, factor: &Polynomial, other: &Polynomial) -> Checked<Polynomial> {
        require(self.0.len() + factor.0.len() * other.0.len() <= MOST_MONOMIALS, "a polynomial is too large")?;
        for (left, left_coefficient) in &factor.0 {
            for (right, right_coefficient) in &other.0 {
                let mut product = [&left[..], right].concat();
                product.sort_unstable();
                let coefficient = self.0.entry(product).or_insert_with(BigRational::zero);
                *coefficient += left_coefficient * right_coefficient;
                check_size(coefficient)?;
            }
        }
        self.0.retain(|_, coefficient| !coefficient.is_zero());
        Ok(self)
    }

    fn plus_times(self, factor: BigRational, other: &Polynomial) -> Checked<Polynomial> {
        self.plus(&Polynomial::constant(factor), other)
    }

    pub fn of(terms: &Terms, term: Term) -> Checked<Polynomial> {
        require(is_number(terms, term), "a term is not a number")?;
        require(terms.size(term) <= MOST_SIZE, "a polynomial is too large")?;
        if let Some(number) = terms.as_number(term) {
            return Ok(Polynomial::constant(number.clone()));
        }
        let (one, zero) = (BigRational::one(), Polynomial::default());
        let of = |&arg: &Term| Polynomial::of(terms, arg);
        let divisor = |term: Term| terms.as_number(term).filter(|number| !number.is_zero());
        match (operation(terms, term), terms.args(term)) {
            (Some(Meaning::Add), args) => args.iter().try_fold(zero, |sum, arg| sum.plus_times(one.clone(), &of(arg)?)),
            (Some(Meaning::Multiply), args) => {
                args.iter().try_fold(Polynomial::constant(one), |product, arg| zero.clone().plus(&product, &of(arg)?))
            }
            (Some(Meaning::Subtract), [left, right]) => of(left)?.plus_times(-one, &of(right)?),
            (Some(Meaning::Negate), [operand]) => zero.plus_times(-one, &of(operand)?),
            (Some(Meaning::Successor), [operand]) => Polynomial::constant(one.clone()).plus_times(one, &of(operand)?),
            (Some(Meaning::Predecessor), [operand])
                if terms.signature.is_within(terms.sort(*operand), &[Values::Positive]) =>
            {
                Polynomial::constant(-one.clone()).plus_times(one, &of(operand)?)
            }
            (Some(Meaning::Divide), [left, right]) if divisor(*right).is_some() => {
                zero.plus_times(of(right)?.constant_part().recip(), &of(left)?)
            }
            _ => Ok(Polynomial(BTreeMap::from([(vec![term], one)]))),
        }
    }

    pub fn difference(terms: &Terms, left: Term, right: Term) -> Checked<Polynomial> {
        Polynomial::of(terms, left)?.plus_times(-BigRational::one(), &Polynomial::of(terms, right)?)
    }
}

/// The value of an operation on numerals, where it has one.
pub fn compute(terms: &mut Terms, term: Term) -> Checked<Term> {
    let numerals: Option<Vec<&BigRational>> = terms.args(term).iter().map(|&arg| terms.as_number(arg)).collect();
    let (meaning, numerals) = operation(terms, term).zip(numerals).ok_or("an operand is not a numeral")?;
    let is_whole = numerals.iter().all(|number| number.is_integer());
    let is_natural = is_whole && !numerals.iter().any(|number| number.is_negative());
    let value = match (meaning, &numerals[..]) {
        (Meaning::Less, [left, right]) => return Ok(Term::boolean(left < right)),
        (Meaning::AtMost, [left, right]) => return Ok(Term::boolean(left <= right)),
        (Meaning::Greater, [left, right]) => return Ok(Term::boolean(left > right)),
        (Meaning::AtLeast, [left, right]) => return Ok(Term::boolean(left >= right)),
        (Meaning::Divides, &[left, right]) if is_whole && !left.is_zero() => {
            return Ok(Term::boolean((right % left).is_zero()));
        }
        (Meaning::Distance, &[left, right]) if is_natural => (left - right).abs(),
        (Meaning::Quotient, &[left, right]) if is_whole && !right.is_zero() => (left / right).trunc(),
        (Meaning::Remainder, &[left, right]) if !right.is_zero() => left % right,
        _ => {
            let polynomial = Polynomial::of(terms, term)?;
            require(polynomial.is_constant(), "an operation has no value here")?;
            polynomial.constant_part()
        }
    };
    terms.leaf(Leaf::Number(value))
}

/// `left < right or left = right or right < left`.
pub fn trichotomy(terms: &mut Terms, less: Op, left: Term, right: Term) -> Checked<Term> {
    let below = terms.apply(less, &[left, right])?;
    require(operation(terms, below) == Some(Meaning::Less), "two numbers are not compared by `<`")?;
    let cases = [below, terms.apply(Op::EQUALS, &[left, right])?, terms.apply(less, &[right, left])?];
    terms.apply(Op::OR, &cases)
}

/// A polynomial is at least zero, or above it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Inequality {
    pub polynomial: Polynomial,
    pub is_strict: bool,
}

fn greatest_common_divisor(left: BigRational, right: &BigRational) -> BigRational {
    let (mut left, mut right) = (left, right.abs());
    while !right.is_zero() {
        (left, right) = (right.clone(), left % right);
    }
    left
}

impl Inequality {
    /// If all unknowns are integers, scales to coprime integer coefficients and rounds the constant.
    fn tightened(self, terms: &Terms) -> Checked<Inequality> {
        let unknowns = || self.polynomial.0.iter().filter(|(product, _)| !product.is_empty());
        let is_whole = unknowns().flat_map(|(product, _)| product).all(|&factor| is_integer(terms, factor));
        if !is_whole || self.polynomial.is_constant() {
            return Ok(self);
        }
        let divisor = unknowns().map(|(_, coefficient)| coefficient).fold(BigRational::zero(), greatest_common_divisor);
        let scaled = Polynomial::default().plus_times(divisor.recip(), &self.polynomial)?;
        let constant = scaled.constant_part();
        let rounded = if self.is_strict { constant.ceil() - BigRational::one() } else { constant.floor() };
        let polynomial = Polynomial::constant(rounded - constant).plus_times(BigRational::one(), &scaled)?;
        Ok(Inequality { polynomial, is_strict: false })
    }

    /// What an equation says: that a comparison is true or false, or that one number is at least the other.
    pub fn given(terms: &Terms, (left, right): (Term, Term)) -> Checked<Inequality> {
        let holds = right == Term::TRUE;
        let (greater, lesser, is_strict) = match (operation(terms, left), terms.args(left)) {
            _ if right > Term::FALSE => (left, right, false),
            (Some(Meaning::Less), &[lesser, greater]) | (Some(Meaning::Greater), &[greater, lesser]) => {
                if holds {
                    (greater, lesser, true)
                } else {
                    (lesser, greater, false)
                }
            }
            (Some(Meaning::AtMost), &[lesser, greater]) | (Some(Meaning::AtLeast), &[greater, lesser]) => {
                if holds {
                    (greater, lesser, false)
                } else {
                    (lesser, greater, true)
                }
            }
            _ => return Err("a formula is no comparison of numbers"),
        };
        Inequality { polynomial: Polynomial::difference(terms, greater, lesser)?, is_strict }.tightened(terms)
    }

    /// A natural number is at least 0, and a positive one is above 0.
    pub fn bound(terms: &Terms, term: Term) -> Checked<Inequality> {
        require(is_natural(terms, term), "a term has no bound by its sort")?;
        let is_strict = terms.signature.is_within(terms.sort(term), &[Values::Positive]);
        Inequality { polynomial: Polynomial::of(terms, term)?, is_strict }.tightened(terms)
    }

    pub fn sum(terms: &Terms, rows: &[Inequality], factors: &[(u32, BigRational)]) -> Checked<Inequality> {
        let mut sum = Inequality::default();
        for (index, factor) in factors {
            let row = rows.get(*index as usize).ok_or("a sum cites a later row")?;
            require(factor.is_positive(), "a row is multiplied by a number that is not positive")?;
            sum.polynomial = sum.polynomial.plus_times(factor.clone(), &row.polynomial)?;
            sum.is_strict |= row.is_strict;
        }
        sum.tightened(terms)
    }

    pub fn is_absurd(&self) -> bool {
        let constant = self.polynomial.constant_part();
        self.polynomial.is_constant() && (constant.is_negative() || (self.is_strict && constant.is_zero()))
    }
}
