//! The text of a certificate: words with white space between them.
//!
//! A record is its fields in turn, a choice is its name and then its fields, and a list is its length
//! and then its items. A string is one word: a quote, then its text with `%` and a hexadecimal code
//! and `;` for each `%`, white space or control character.

use std::fmt::{self, Display, Formatter, Write};
use std::str::SplitAsciiWhitespace;

use num_rational::BigRational;

use crate::certificate::{Axiom, AxiomKind, Branch, Certificate, Claim, Entry, Proof, Ref, Row, Side, Step, StepId};
use crate::signature::{Meaning, Op, Operator, Rank, Sort, SortDeclaration, Values};
use crate::terms::Leaf;
use crate::verdict::Damage;

const MAGIC: &str = "cafe-certificate";
const VERSION: &str = "1";
const END: &str = "end";
const MOST_DIGITS: usize = 20_000;

type Words<'t> = SplitAsciiWhitespace<'t>;

trait Field: Sized {
    /// Whether each one in a list starts a line.
    const IS_LINE: bool = false;
    fn write(&self, out: &mut Formatter) -> fmt::Result;
    fn read(words: &mut Words) -> Option<Self>;
}

impl Field for u32 {
    fn write(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, " {self}")
    }
    fn read(words: &mut Words) -> Option<u32> {
        words.next()?.parse().ok()
    }
}

impl Field for bool {
    fn write(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, " {self}")
    }
    fn read(words: &mut Words) -> Option<bool> {
        words.next()?.parse().ok()
    }
}

impl Field for BigRational {
    fn write(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, " {self}")
    }
    fn read(words: &mut Words) -> Option<BigRational> {
        words.next().filter(|word| word.len() <= MOST_DIGITS)?.parse().ok()
    }
}

impl Field for String {
    fn write(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(" '")?;
        self.chars().try_for_each(|character| {
            match character == '%' || character.is_whitespace() || character.is_control() {
                true => write!(out, "%{:x};", u32::from(character)),
                false => out.write_char(character),
            }
        })
    }
    fn read(words: &mut Words) -> Option<String> {
        let mut pieces = words.next()?.strip_prefix('\'')?.split('%');
        let mut text = pieces.next()?.to_owned();
        for piece in pieces {
            let (code, rest) = piece.split_once(';')?;
            text.push(char::from_u32(u32::from_str_radix(code, 16).ok()?)?);
            text.push_str(rest);
        }
        Some(text)
    }
}

impl<T: Field> Field for Vec<T> {
    fn write(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, " {}", self.len())?;
        self.iter().try_for_each(|item| {
            out.write_str(if T::IS_LINE { "\n" } else { "" })?;
            item.write(out)
        })
    }
    fn read(words: &mut Words) -> Option<Vec<T>> {
        (0..u32::read(words)?).map(|_| T::read(words)).collect()
    }
}

impl<A: Field, B: Field> Field for (A, B) {
    fn write(&self, out: &mut Formatter) -> fmt::Result {
        self.0.write(out)?;
        self.1.write(out)
    }
    fn read(words: &mut Words) -> Option<(A, B)> {
        A::read(words).zip(B::read(words))
    }
}

macro_rules! record {
    ($type:ty, $is_line:literal, $($field:tt),+) => {
        impl Field for $type {
            const IS_LINE: bool = $is_line;
            fn write(&self, out: &mut Formatter) -> fmt::Result {
                $(self.$field.write(out)?;)+
                Ok(())
            }
            fn read(words: &mut Words) -> Option<Self> {
                Some(Self { $($field: Field::read(words)?),+ })
            }
        }
    };
}

macro_rules! choice {
    ($type:ty, $is_line:literal, $($name:ident $(($($field:ident),+))?),+ $(,)?) => {
        impl Field for $type {
            const IS_LINE: bool = $is_line;
            fn write(&self, out: &mut Formatter) -> fmt::Result {
                match self {
                    $(Self::$name $(($($field),+))? => {
                        out.write_str(concat!(" ", stringify!($name)))?;
                        $($($field.write(out)?;)+)?
                    })+
                }
                Ok(())
            }
            fn read(words: &mut Words) -> Option<Self> {
                match words.next()? {
                    $(stringify!($name) => {
                        $($(let $field = Field::read(words)?;)+)?
                        Some(Self::$name $(($($field),+))?)
                    })+
                    _ => None,
                }
            }
        }
    };
}

record!(Sort, false, 0);
record!(Op, false, 0);
record!(Ref, false, 0);
record!(StepId, false, 0);
record!(Rank, false, args, result, is_constructor);
record!(Branch, false, variables, proof);
record!(SortDeclaration, true, name, kind, above, values);
record!(Operator, true, name, meaning, assoc, comm, ranks);
record!(Axiom<Ref>, true, kind, origin, left, right, condition);
record!(Claim<Ref>, true, origin, statement, measure);
record!(Proof, true, terms, steps);
record!(Certificate, true, module, sorts, operators, terms, identities, axioms, claims, proofs);

choice!(Side, false, First, Last);
choice!(AxiomKind, false, Equation, Otherwise, Trusted, Transition);
choice!(Row, false, Given(step), Bound(term), Sum(factors));
choice!(Entry, true, Apply(op, args), Leaf(leaf));
choice!(Leaf, false, Variable(name, sort), Hole(name, sort), Number(value), Text(text, sort));
choice! {
    Values, false, Open, Generated, Zero, Positive, Natural, NonzeroInteger, Integer, NonzeroRational, Rational,
}
choice! {
    Meaning, false, Axioms, Free, Member(sort), Add, Subtract, Multiply, Divide, Negate, Successor, Predecessor,
    Distance, Quotient, Remainder, Divides, Less, AtMost, Greater, AtLeast,
}
choice! {
    Step, true, Assume(formula), Reflexivity(term), Symmetry(step), Transitivity(first, second), Congruence(op, steps),
    Equate(left, right, step), Instance(axiom, values, condition), Otherwise(axiom, values, condition, branches),
    Lemma(claim, values, chains), Tautology(left, right, steps), Split(formula, if_true, if_false),
    Cases(subject, sort, side, branches), Compare(formula), Polynomial(left, right), Compute(term),
    Trichotomy(less, left, right), Inequalities(rows), StepFound(formula, transition, values, test),
    StepCases(search, branches), Turning(subject, variable, formula, holds, fails, branches),
}

impl Certificate {
    /// The length of the longest text that [`Certificate::read`] takes.
    pub const MOST_BYTES: usize = 1 << 28;

    /// Reads the text that `Display` gives.
    pub fn read(text: &str) -> Result<Certificate, Damage> {
        if text.len() > Certificate::MOST_BYTES {
            return Err(Damage(format!("it is larger than {} MB", Certificate::MOST_BYTES >> 20)));
        }
        let words = &mut text.split_ascii_whitespace();
        match (words.next(), words.next()) {
            (Some(MAGIC), Some(VERSION)) => {}
            (Some(MAGIC), Some(_)) => return Err(Damage(format!("its format is not version {VERSION}"))),
            _ => return Err(Damage(format!("it does not start with `{MAGIC} {VERSION}`"))),
        }
        let certificate = <Certificate as Field>::read(words).filter(|_| words.next() == Some(END));
        match (certificate, words.next()) {
            (Some(certificate), None) => Ok(certificate),
            (None, None) => Err(Damage("it ends too early".into())),
            (_, Some(word)) => {
                let line = text[..word.as_ptr().addr() - text.as_ptr().addr()].split('\n').count();
                Err(Damage(format!("it cannot be read near line {line}")))
            }
        }
    }
}

impl Display for Certificate {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{MAGIC} {VERSION}")?;
        self.write(out)?;
        writeln!(out, "\n{END}")
    }
}
