//! The kernel's sorts and operators for those of a module.

use cafe_kernel::signature::{self as kernel, Meaning, Operator, SortDeclaration, Values};
use cafe_runtime::signature::{Builtin, LiteralSort, Op, OpInfo, Sort, Symbols};
use cafe_runtime::tree::{Relation, Tree, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::certify::{Fact, Outline, Problem};
use crate::logic::{formula, sorts};

pub fn sort(sort: Sort) -> kernel::Sort {
    kernel::Sort(sort.0)
}

/// The connectives, `if` and `=` have the same numbers on both sides. Declared operators keep their order.
pub fn op(op: Op) -> Option<kernel::Op> {
    match op {
        _ if op <= Op::EQUALS => Some(kernel::Op(op.0)),
        _ => Some(kernel::Op(op.0.checked_sub(Op::RESERVED)? + kernel::Op::DECLARED.0)),
    }
}

pub struct Vocabulary {
    pub sorts: Vec<SortDeclaration>,
    pub operators: Vec<Operator>,
    /// The operator for `_ :is S`.
    pub members: FxHashMap<Sort, kernel::Op>,
    /// The operator for each backquote constant.
    pub constants: FxHashMap<Variable, kernel::Op>,
    /// Whether the built-in sorts of numbers hold numbers only. A constructor into one of them ends that.
    pub has_arithmetic: bool,
}

impl Vocabulary {
    pub fn new(problem: &Problem) -> Vocabulary {
        let symbols = problem.symbols;
        let numbers = numeric_sorts(symbols);
        let is_numeric = |sort: Sort| numbers.iter().any(|&(upper, _)| symbols.fits(sort, upper));
        let builds = |op: Op, info: &OpInfo| info.is_constructor() || problem.unmarked.contains(&op);
        let mut ops = symbols.all_ops();
        let has_arithmetic = !ops.any(|(op, info)| builds(op, info) && is_numeric(info.ranks[0].result));

        let values = |sort: Sort| match numbers.iter().find(|(numeric, _)| *numeric == sort) {
            Some(&(_, values)) if has_arithmetic => values,
            Some(_) => Values::Open,
            None if sort <= Sort::NAME || symbols.literals.contains(&sort) => Values::Open,
            None if problem.generated.contains(&sort) => Values::Generated,
            None => Values::Open,
        };
        let declaration = |(this, info): (Sort, &cafe_runtime::signature::SortInfo)| SortDeclaration {
            name: info.name.to_string(),
            kind: sort(info.kind),
            above: info.above.iter().copied().map(sort).collect(),
            values: values(this),
        };
        let sorts = (0..).map(Sort).zip(&symbols.sorts).map(declaration).collect();

        let identified = identified_operators(problem);
        let declare = |(op, info): (Op, &OpInfo)| {
            let is_free = info.tight && builds(op, info) && !identified.contains(&op);
            // Attributes that hold on a subsort only cannot be stated, and they do identify terms.
            let is_free = is_free && info.theory.domain.is_none() && !is_numeric(info.ranks[0].result);
            operator(info, problem.unmarked.contains(&op), is_free)
        };
        let operators = symbols.all_ops().skip(Op::RESERVED as usize).map(declare).collect();

        let (members, constants) = Default::default();
        let mut vocabulary = Vocabulary { sorts, operators, members, constants, has_arithmetic };
        each_tree(problem, &mut |tree| tree.visit(&mut |part| vocabulary.declare_for(symbols, part)));
        vocabulary
    }

    /// Declares the operator that a sort name or a backquote constant needs.
    fn declare_for(&mut self, symbols: Symbols, tree: &Tree) {
        let next = kernel::Op(kernel::Op::DECLARED.0 + self.operators.len() as u32);
        match *tree {
            Tree::SortName(named) if !self.members.contains_key(&named) => {
                let name = format!("_ :is {}", symbols.sort(named).name);
                let test = Operator::plain(&name, &[kernel::Sort::ANY], kernel::Sort::BOOL);
                self.operators.push(Operator { meaning: Meaning::Member(sort(named)), ..test });
                self.members.insert(named, next);
            }
            Tree::Var(constant) if constant.is_constant() && !self.constants.contains_key(&constant) => {
                self.operators.push(Operator::plain(&constant.name, &[], sort(constant.sort)));
                self.constants.insert(constant, next);
            }
            _ => {}
        }
    }
}

fn each_tree(problem: &Problem, visitor: &mut impl FnMut(&Tree)) {
    problem.axioms.iter().flat_map(|axiom| axiom.terms()).for_each(&mut *visitor);
    problem.trusted.iter().for_each(|trusted| visitor(&trusted.formula));
    for claim in &problem.claims {
        claim.measure.iter().chain([&claim.statement]).for_each(&mut *visitor);
        claim.outline.visit(&mut |outline| match outline {
            Outline::Split { cases, .. } => {
                for fact in cases.iter().flat_map(|case| &case.facts) {
                    match fact {
                        Fact::Equal(left, right) => [left, right].into_iter().for_each(&mut *visitor),
                        Fact::Is(formula, _) => visitor(formula),
                    }
                }
            }
            Outline::Use { instance, .. } => instance.bindings.iter().for_each(|(_, value)| visitor(value)),
            Outline::Leaf(_) | Outline::Trusted { .. } => {}
        });
    }
}

fn numeric_sorts(symbols: Symbols) -> Vec<(Sort, Values)> {
    let literals = |class: LiteralSort| sorts::of_literals(symbols, class);
    let integers = sorts::integers(symbols);
    let rationals = integers.zip(literals(LiteralSort::Fraction)).map(|(whole, other)| symbols.join(whole, other));
    let all = [
        (literals(LiteralSort::Zero), Values::Zero),
        (literals(LiteralSort::Positive), Values::Positive),
        (sorts::naturals(symbols), Values::Natural),
        (literals(LiteralSort::Negative), Values::NonzeroInteger),
        (integers, Values::Integer),
        (literals(LiteralSort::Fraction), Values::NonzeroRational),
        (rationals, Values::Rational),
    ];
    all.into_iter().filter_map(|(sort, values)| Some((sort?, values))).collect()
}

fn operator(info: &OpInfo, is_unmarked: bool, is_free: bool) -> Operator {
    let rank = |rank: &cafe_runtime::signature::Rank| kernel::Rank {
        args: rank.args.iter().copied().map(sort).collect(),
        result: sort(rank.result),
        is_constructor: rank.constructor || is_unmarked,
    };
    let holds_everywhere = info.theory.domain.is_none();
    Operator {
        name: info.name.to_string(),
        meaning: if is_free { Meaning::Free } else { info.builtin.map_or(Meaning::Axioms, arithmetic) },
        assoc: info.theory.assoc && holds_everywhere,
        comm: info.theory.comm && holds_everywhere,
        ranks: info.ranks.iter().map(rank).collect(),
    }
}

fn arithmetic(builtin: Builtin) -> Meaning {
    match builtin {
        Builtin::Add => Meaning::Add,
        Builtin::Subtract => Meaning::Subtract,
        Builtin::Multiply => Meaning::Multiply,
        Builtin::Divide => Meaning::Divide,
        Builtin::Negate => Meaning::Negate,
        Builtin::Successor => Meaning::Successor,
        Builtin::Predecessor => Meaning::Predecessor,
        Builtin::Distance => Meaning::Distance,
        Builtin::Quotient => Meaning::Quotient,
        Builtin::Remainder => Meaning::Remainder,
        Builtin::Divides => Meaning::Divides,
        Builtin::Less => Meaning::Less,
        Builtin::LessOrEqual => Meaning::AtMost,
        Builtin::Greater => Meaning::Greater,
        Builtin::GreaterOrEqual => Meaning::AtLeast,
        _ => Meaning::Axioms,
    }
}

/// The operators whose terms may equal others by an axiom. They are not free, even with `constr`.
fn identified_operators(problem: &Problem) -> FxHashSet<Op> {
    let symbols = problem.symbols;
    let trusted: Vec<_> =
        problem.trusted.iter().map(|trusted| formula::as_axiom(symbols, &trusted.formula, trusted.origin)).collect();
    let mut found = FxHashSet::default();
    for axiom in problem.axioms.iter().chain(&trusted).filter(|axiom| axiom.relation != Relation::Transition) {
        // Dropping an identity may bring another operator to the top.
        found.extend(axiom.lhs.op().into_iter().chain(axiom.lhs.flattened(symbols, false).op()));
        if let (Some(Op::EQUALS), [left, right]) = (axiom.lhs.op(), axiom.lhs.args())
            && !agrees_with_freeness(symbols, left, right, &axiom.rhs)
        {
            found.extend(left.op().into_iter().chain(right.op()));
        }
    }
    found
}

/// Whether `(left = right) = value` makes two terms equal only if their operators and arguments are.
fn agrees_with_freeness(symbols: Symbols, left: &Tree, right: &Tree, value: &Tree) -> bool {
    let conjuncts = formula::conjuncts(symbols, value);
    let is_compared = |(first, second): (&Tree, &Tree)| {
        let compares = |conjunct: &&Tree| {
            let is_equality = matches!(formula::builtin(symbols, conjunct), Some(Builtin::Equals | Builtin::Same));
            is_equality && conjunct.args().contains(first) && conjunct.args().contains(second)
        };
        first == second || conjuncts.iter().any(compares)
    };
    value.as_boolean() == Some(false)
        || (left.op() == right.op() && left.args().iter().zip(right.args()).all(is_compared))
}
