//! Builds Boolean terms, takes them apart, and reads axioms as such terms.

use cafe_runtime::signature::{Builtin, Op, Symbols};
use cafe_runtime::tree::{Axiom, Origin, Relation, Tree};

pub fn not(formula: Tree) -> Tree {
    Tree::app(Op::NOT, [formula])
}

pub fn equals(left: Tree, right: Tree) -> Tree {
    Tree::app(Op::EQUALS, [left, right])
}

pub fn implies(premise: Tree, conclusion: Tree) -> Tree {
    Tree::app(Op::IMPLIES, [premise, conclusion])
}

/// The conjunction; `true` if there are no formulas.
pub fn all_of(formulas: impl IntoIterator<Item = Tree>) -> Tree {
    formulas.into_iter().reduce(|left, right| Tree::app(Op::AND, [left, right])).unwrap_or(Tree::boolean(true))
}

/// The disjunction; `false` if there are no formulas.
pub fn any_of(formulas: impl IntoIterator<Item = Tree>) -> Tree {
    formulas.into_iter().reduce(|left, right| Tree::app(Op::OR, [left, right])).unwrap_or(Tree::boolean(false))
}

/// `premises implies conclusion`, or the conclusion alone if there are none.
pub fn given(premises: impl IntoIterator<Item = Tree>, conclusion: Tree) -> Tree {
    let mut premises = premises.into_iter().peekable();
    if premises.peek().is_none() { conclusion } else { implies(all_of(premises), conclusion) }
}

/// What an equation says. A transition and a behavioural equation are no formulas.
pub fn of_axiom(axiom: &Axiom) -> Option<Tree> {
    if axiom.relation != Relation::Equation {
        return None;
    }
    let conclusion = match axiom.rhs.as_boolean() {
        Some(true) => axiom.lhs.clone(),
        Some(false) => not(axiom.lhs.clone()),
        None => equals(axiom.lhs.clone(), axiom.rhs.clone()),
    };
    Some(given(axiom.condition.clone(), conclusion))
}

/// The equation that says a formula: premises become its condition, and an equality its two sides.
pub fn as_axiom(symbols: Symbols, formula: &Tree, origin: Origin) -> Axiom {
    let (premises, conclusion) = premises(symbols, formula);
    let (lhs, rhs) = match (conclusion.op(), conclusion.args()) {
        (Some(Op::EQUALS), [left, right]) => (left.clone(), right.clone()),
        (Some(Op::NOT), [denied]) => (denied.clone(), Tree::boolean(false)),
        _ => (conclusion.clone(), Tree::boolean(true)),
    };
    let condition = (!premises.is_empty()).then(|| all_of(premises.into_iter().cloned()));
    Axiom { condition, ..Axiom::equation(lhs, rhs, origin) }
}

/// The built-in operation on top of a term.
pub fn builtin(symbols: Symbols, tree: &Tree) -> Option<Builtin> {
    symbols.op(tree.op()?).builtin
}

/// Whether this is `or` or `or-else`.
pub fn is_disjunction(symbols: Symbols, op: Op) -> bool {
    op == Op::OR || symbols.op(op).tag == Some(Builtin::OrElse)
}

/// Whether this is `and`, `and-also` or `/\`.
pub fn is_conjunction(symbols: Symbols, op: Op) -> bool {
    symbols.is_conjunction(op)
}

fn joined_by<'t>(formula: &'t Tree, joins: &impl Fn(Op) -> bool) -> Vec<&'t Tree> {
    match formula.op() {
        Some(op) if joins(op) => formula.args().iter().flat_map(|part| joined_by(part, joins)).collect(),
        _ => vec![formula],
    }
}

/// The parts of a formula between its conjunctions.
pub fn conjuncts<'t>(symbols: Symbols, formula: &'t Tree) -> Vec<&'t Tree> {
    joined_by(formula, &|op| is_conjunction(symbols, op))
}

/// The parts of a formula between its disjunctions.
pub fn disjuncts<'t>(symbols: Symbols, formula: &'t Tree) -> Vec<&'t Tree> {
    joined_by(formula, &|op| is_disjunction(symbols, op))
}

/// Reads `a and b implies c implies d` as the premises `a`, `b` and `c`, and the conclusion `d`.
pub fn premises<'t>(symbols: Symbols, formula: &'t Tree) -> (Vec<&'t Tree>, &'t Tree) {
    let mut premises = Vec::new();
    let mut conclusion = formula;
    while let (Some(Op::IMPLIES), [premise, rest]) = (conclusion.op(), conclusion.args()) {
        premises.extend(conjuncts(symbols, premise));
        conclusion = rest;
    }
    (premises, conclusion)
}

/// The parts of a formula below its connectives, each once, without `true` and `false`.
pub fn atoms<'t>(symbols: Symbols, formula: &'t Tree) -> Vec<&'t Tree> {
    let is_connective = |op: Op| op.is_connective() || is_conjunction(symbols, op) || is_disjunction(symbols, op);
    let mut found: Vec<&Tree> = Vec::new();
    for part in joined_by(formula, &is_connective) {
        if part.as_boolean().is_none() && !found.contains(&part) {
            found.push(part);
        }
    }
    found
}

/// The number of operators, variables and literals in a term.
pub fn size(tree: &Tree) -> usize {
    1 + tree.args().iter().map(size).sum::<usize>()
}
