//! Sorts and operators.
//!
//! Sorts are grouped into kinds, and each kind is itself a sort above all its members. Every
//! operator is total on kinds: a term with no better sort has its kind, and no ordinary variable
//! stands for it.

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use crate::{Checked, require};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sort(pub u32);

impl Sort {
    /// Above every sort.
    pub const ANY: Sort = Sort(0);
    pub const BOOL: Sort = Sort(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Op(pub u32);

impl Op {
    pub const TRUE: Op = Op(0);
    pub const FALSE: Op = Op(1);
    pub const AND: Op = Op(2);
    pub const XOR: Op = Op(3);
    pub const OR: Op = Op(4);
    pub const NOT: Op = Op(5);
    pub const IMPLIES: Op = Op(6);
    pub const IFF: Op = Op(7);
    pub const IF: Op = Op(8);
    pub const EQUALS: Op = Op(9);
    /// The first argument is built from fewer constructors than the second.
    pub const BELOW: Op = Op(10);
    /// `step(state, next, condition, test)`: some transition from the state passes the test, in
    /// which the holes `next` and `condition` stand for its right side and its condition.
    pub const STEP: Op = Op(11);
    /// The first operator that a certificate declares.
    pub const DECLARED: Op = Op(12);

    pub fn is_connective(self) -> bool {
        (Op::AND..=Op::IFF).contains(&self)
    }
}

/// What the values of a sort are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Values {
    /// Nothing is known of them.
    Open,
    /// Those of its subsorts, and those that its constructors build in finitely many steps.
    Generated,
    Zero,
    Positive,
    Natural,
    NonzeroInteger,
    Integer,
    NonzeroRational,
    Rational,
}

impl Values {
    fn contains(self, number: &BigRational) -> bool {
        match self {
            Values::Open | Values::Generated => false,
            Values::Zero => number.is_zero(),
            Values::Positive => number.is_integer() && number.is_positive(),
            Values::Natural => number.is_integer() && !number.is_negative(),
            Values::NonzeroInteger => number.is_integer() && !number.is_zero(),
            Values::Integer => number.is_integer(),
            Values::NonzeroRational => !number.is_zero(),
            Values::Rational => true,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct SortDeclaration {
    pub name: String,
    pub kind: Sort,
    /// Every other sort above it, but for its kind.
    pub above: Vec<Sort>,
    pub values: Values,
}

/// What an operator means, beside its axioms. One of arithmetic means that only on numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Axioms,
    /// Its terms differ from those of other free operators, and have only their declared sorts.
    Free,
    /// Whether the argument has this sort.
    Member(Sort),
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Successor,
    Predecessor,
    Distance,
    Quotient,
    Remainder,
    Divides,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// One declaration of an operator.
#[derive(Clone, Debug, PartialEq)]
pub struct Rank {
    pub args: Vec<Sort>,
    pub result: Sort,
    pub is_constructor: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Operator {
    /// With `_` for each argument, if it is mixfix.
    pub name: String,
    pub meaning: Meaning,
    pub assoc: bool,
    pub comm: bool,
    pub ranks: Vec<Rank>,
}

impl Operator {
    pub fn plain(name: &str, args: &[Sort], result: Sort) -> Operator {
        let ranks = vec![Rank { args: args.to_vec(), result, is_constructor: false }];
        Operator { name: name.into(), meaning: Meaning::Axioms, assoc: false, comm: false, ranks }
    }

    pub fn arity(&self) -> usize {
        self.ranks[0].args.len()
    }
}

/// The operators that every signature starts with, in the order of the constants of [`Op`].
fn logical_operators() -> Vec<Operator> {
    const BOOL: Sort = Sort::BOOL;
    const ANY: Sort = Sort::ANY;
    let formula = |name: &str, args: &[Sort]| Operator::plain(name, args, BOOL);
    let bag = |name: &str| Operator { assoc: true, comm: true, ..formula(name, &[BOOL, BOOL]) };
    vec![
        formula("true", &[]),
        formula("false", &[]),
        bag("_ and _"),
        bag("_ xor _"),
        bag("_ or _"),
        formula("not _", &[BOOL]),
        formula("_ implies _", &[BOOL, BOOL]),
        formula("_ iff _", &[BOOL, BOOL]),
        Operator::plain("if _ then _ else _ fi", &[BOOL, ANY, ANY], ANY),
        Operator { comm: true, ..formula("_ = _", &[ANY, ANY]) },
        formula("below", &[ANY, ANY]),
        formula("_ =(*,1)=>+ _ if _ suchThat _", &[ANY, ANY, BOOL, BOOL]),
    ]
}

const MOST_SORTS: usize = 1 << 14;

#[derive(Clone)]
pub struct Signature {
    sorts: Vec<SortDeclaration>,
    operators: Vec<Operator>,
}

impl Signature {
    pub fn new(sorts: &[SortDeclaration], declared: &[Operator]) -> Checked<Signature> {
        require((2..MOST_SORTS).contains(&sorts.len()), "there are too few or too many sorts")?;
        let exists = |sort: &Sort| (sort.0 as usize) < sorts.len();
        require(sorts.iter().all(|sort| exists(&sort.kind) && sort.above.iter().all(exists)), "a sort is unknown")?;
        let mut signature = Signature { sorts: sorts.to_vec(), operators: logical_operators() };
        for sort in signature.sorts() {
            for &upper in &signature.sort(sort).above {
                let is_closed = signature.sort(upper).above.iter().all(|&next| signature.fits(sort, next));
                require(is_closed && !signature.fits(upper, sort), "the subsorts are no partial order")?;
            }
        }
        for operator in declared {
            require(!operator.ranks.is_empty(), "an operator has no rank")?;
            for rank in &operator.ranks {
                require(rank.args.iter().all(exists) && exists(&rank.result), "a sort is unknown")?;
                require(rank.args.len() == operator.arity(), "the ranks of an operator differ in length")?;
            }
            require(operator.arity() == 2 || !(operator.assoc || operator.comm), "an attribute needs two arguments")?;
            signature.operators.push(operator.clone());
        }
        Ok(signature)
    }

    pub fn sorts(&self) -> impl Iterator<Item = Sort> + Clone + use<> {
        (0..self.sorts.len() as u32).map(Sort)
    }

    pub fn operators(&self) -> impl Iterator<Item = (Op, &Operator)> {
        (0..).map(Op).zip(&self.operators)
    }

    pub fn has_sort(&self, sort: Sort) -> bool {
        (sort.0 as usize) < self.sorts.len()
    }

    pub fn has_op(&self, op: Op) -> bool {
        (op.0 as usize) < self.operators.len()
    }

    pub fn sort(&self, sort: Sort) -> &SortDeclaration {
        &self.sorts[sort.0 as usize]
    }

    pub fn op(&self, op: Op) -> &Operator {
        &self.operators[op.0 as usize]
    }

    pub fn kind(&self, sort: Sort) -> Sort {
        self.sort(sort).kind
    }

    /// Whether `lower` is `upper` or a subsort of it.
    pub fn fits(&self, lower: Sort, upper: Sort) -> bool {
        lower == upper || upper == Sort::ANY || upper == self.kind(lower) || self.sort(lower).above.contains(&upper)
    }

    /// Whether a sort is, or is below, one with such values.
    pub fn is_within(&self, sort: Sort, values: &[Values]) -> bool {
        self.sort(sort).above.iter().chain([&sort]).any(|&upper| values.contains(&self.sort(upper).values))
    }

    fn least(&self, sorts: impl Iterator<Item = Sort>) -> Option<Sort> {
        sorts.reduce(|best, next| if self.fits(next, best) { next } else { best })
    }

    pub fn sort_of_number(&self, number: &BigRational) -> Option<Sort> {
        self.least(self.sorts().filter(|&sort| self.sort(sort).values.contains(number)))
    }

    /// The least sort of an application, which must respect the kinds.
    pub fn result(&self, op: Op, args: &[Sort]) -> Checked<Sort> {
        let operator = self.op(op);
        if operator.assoc && args.len() > 2 {
            let last = args.len() - 1;
            return args[..last].iter().rev().try_fold(args[last], |right, &left| self.result(op, &[left, right]));
        }
        let is_kin = |(&left, &right): (&Sort, &Sort)| {
            left == Sort::ANY || right == Sort::ANY || self.kind(left) == self.kind(right)
        };
        require(args.len() == operator.arity(), "an operator has the wrong number of arguments")?;
        require(args.iter().zip(&operator.ranks[0].args).all(is_kin), "an argument is of the wrong kind")?;
        if op == Op::IF {
            let uppers = self.sort(args[1]).above.iter().copied().chain([args[1], self.kind(args[1])]);
            let is_decided = self.fits(args[0], Sort::BOOL);
            let common = uppers.filter(|&upper| self.fits(args[2], upper) && (is_decided || upper == self.kind(upper)));
            return Ok(self.least(common).unwrap_or(Sort::ANY));
        }
        let takes = |rank: &Rank, args: &[Sort]| args.iter().zip(&rank.args).all(|(&arg, &sort)| self.fits(arg, sort));
        let applies = |rank: &&Rank| takes(rank, args) || (operator.comm && takes(rank, &[args[1], args[0]]));
        let results = operator.ranks.iter().filter(applies).map(|rank| rank.result);
        Ok(self.least(results).unwrap_or(self.kind(operator.ranks[0].result)))
    }
}
