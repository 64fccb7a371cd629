//! Literals and variables as nodes that hold data.

use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use crate::heap::{LOOSE, NORMAL, OPEN, Term};
use crate::machine::{Machine, Terms};
use crate::signature::{LiteralSort, Op, Sort};
use crate::tree::{Class, Literal, Tree, Variable};

fn halves(bits: u64) -> [Term; 2] {
    [Term(bits as u32), Term((bits >> 32) as u32)]
}

impl Machine<'_> {
    pub(super) fn datum(&mut self, op: Op, words: &[Term], sort: Sort, flags: u32) -> Term {
        self.heap.find(op, words).unwrap_or_else(|absent| self.heap.insert(absent, op, words, sort, NORMAL | flags))
    }

    fn value(&mut self, op: Op, words: &[Term], sort: LiteralSort) -> Term {
        self.datum(op, words, self.symbols.literals[sort as usize], 0)
    }

    fn bits(&self, term: Term, op: Op) -> Option<u64> {
        match (self.op(term) == op, self.heap.args(term)) {
            (true, [low, high]) => Some(u64::from(low.0) | u64::from(high.0) << 32),
            _ => None,
        }
    }

    pub fn integer(&mut self, value: i64) -> Term {
        let sort = [LiteralSort::Negative, LiteralSort::Zero, LiteralSort::Positive][(value.signum() + 1) as usize];
        self.value(Op::INTEGER, &halves(value as u64), sort)
    }

    /// The value of an integer that fits a machine word.
    #[inline]
    pub(super) fn small(&self, term: Term) -> Option<i64> {
        self.bits(term, Op::INTEGER).map(|bits| bits as i64)
    }

    /// A larger integer is its sign and then its digits, so it has at least three words.
    pub(super) fn number(&mut self, value: &BigRational) -> Term {
        if !value.is_integer() {
            return self.text_of(Op::RATIONAL, &value.to_string());
        }
        if let Some(small) = value.numer().to_i64() {
            return self.integer(small);
        }
        let digits = value.numer().iter_u32_digits();
        self.check_memory(digits.len() * 64);
        let words: Terms = std::iter::once(u32::from(value.is_negative())).chain(digits).map(Term).collect();
        self.value(Op::INTEGER, &words, if value.is_negative() { LiteralSort::Negative } else { LiteralSort::Positive })
    }

    pub(super) fn as_number(&self, term: Term) -> Option<BigRational> {
        match (self.op(term), self.small(term)) {
            (_, Some(small)) => Some(BigInt::from(small).into()),
            (Op::INTEGER, _) => {
                let (sign, digits) = self.heap.args(term).split_first()?;
                let sign = if sign.0 == 0 { Sign::Plus } else { Sign::Minus };
                Some(BigInt::new(sign, digits.iter().map(|digit| digit.0).collect()).into())
            }
            _ => self.as_text(term, Op::RATIONAL)?.parse().ok(),
        }
    }

    /// A float, unless the value is infinite or not a number.
    pub(super) fn float(&mut self, value: f64) -> Option<Term> {
        value.is_finite().then(|| self.value(Op::FLOAT, &halves((value + 0.0).to_bits()), LiteralSort::Float))
    }

    pub(super) fn as_float(&self, term: Term) -> Option<f64> {
        self.bits(term, Op::FLOAT).map(f64::from_bits)
    }

    /// A string, a character, an identifier or a fraction: one word for each character.
    pub(super) fn text_of(&mut self, op: Op, text: &str) -> Term {
        let sort = match op {
            Op::CHARACTER => LiteralSort::Character,
            Op::QID => LiteralSort::Qid,
            Op::RATIONAL => LiteralSort::Fraction,
            _ => LiteralSort::String,
        };
        self.check_memory(text.len() * 16);
        self.value(op, &text.chars().map(|character| Term(character.into())).collect::<Terms>(), sort)
    }

    pub(super) fn as_text(&self, term: Term, op: Op) -> Option<String> {
        (self.op(term) == op).then(|| self.heap.args(term).iter().filter_map(|word| char::from_u32(word.0)).collect())
    }

    /// The term for the text of a [`Literal`].
    pub fn literal(&mut self, class: Class, text: &str) -> Term {
        let term = match class {
            Class::Number => match text.parse() {
                Ok(small) => Some(self.integer(small)),
                Err(_) => text.parse().ok().map(|value| self.number(&value)),
            },
            Class::Float => text.parse().ok().and_then(|value| self.float(value)),
            Class::Character => Some(self.text_of(Op::CHARACTER, text)),
            Class::String => Some(self.text_of(Op::STRING, text)),
            Class::Qid => Some(self.text_of(Op::QID, text)),
        };
        term.expect("the parser makes only well-formed literals")
    }

    /// A variable, which reduction treats as a constant.
    pub fn variable(&mut self, variable: Variable) -> Term {
        let index = self.names.iter().position(|&name| name == variable.name).unwrap_or_else(|| {
            self.names.push(variable.name);
            self.names.len() - 1
        });
        let flags = if variable.is_constant() { LOOSE } else { LOOSE | OPEN };
        self.datum(Op::VARIABLE, &[Term(index as u32), Term(variable.sort.0)], variable.sort, flags)
    }

    /// The tree for a term that is not an application.
    pub fn leaf_tree(&self, term: Term) -> Option<Tree> {
        let op = self.op(term);
        let (class, text) = match op {
            Op::VARIABLE => {
                return Some(Tree::Var(Variable {
                    name: self.names[self.arg(term, 0).0 as usize],
                    sort: self.sort(term),
                }));
            }
            Op::SORT_NAME => return Some(Tree::SortName(Sort(self.arg(term, 0).0))),
            Op::INTEGER | Op::RATIONAL => (Class::Number, self.as_number(term)?.to_string()),
            Op::FLOAT => (Class::Float, format!("{:?}", self.as_float(term)?)),
            Op::CHARACTER => (Class::Character, self.as_text(term, op)?),
            Op::STRING => (Class::String, self.as_text(term, op)?),
            Op::QID => (Class::Qid, self.as_text(term, op)?),
            _ => return None,
        };
        Some(Tree::Literal(Literal { class, text: text.into() }))
    }
}
