//! Order-sorted unification modulo `comm`. It takes `assoc` and `id:` for free operators, so it may miss unifiers.

use cafe_runtime::signature::Symbols;
use cafe_runtime::tree::{Tree, Variable};

use crate::logic::{Substitution, sorts};

/// The substitutions that make two terms the same. No value in one has a variable that it binds.
pub fn unifiers(symbols: Symbols, left: &Tree, right: &Tree) -> Vec<Substitution> {
    extend(symbols, left, right, Substitution::new())
}

/// Whether two terms have different operators at one place, so that no names or values of variables can unify them.
pub fn clash(symbols: Symbols, left: &Tree, right: &Tree) -> bool {
    let (Tree::App(op, args), Tree::App(other, others)) = (left, right) else { return false };
    let clashes_below = || args.iter().zip(others.iter()).any(|(left, right)| clash(symbols, left, right));
    op != other || (!symbols.op(*op).theory.comm && clashes_below())
}

/// Like [`unifiers`], for those that extend `known`.
pub fn extend(symbols: Symbols, left: &Tree, right: &Tree, mut known: Substitution) -> Vec<Substitution> {
    let left = known.apply(left);
    let right = known.apply(right);
    if left == right {
        return vec![known];
    }
    for (side, value) in [(&right, &left), (&left, &right)] {
        if let Some(variable) = side.variable()
            && sorts::has_sort(symbols, value, variable.sort)
            && !value.contains(side)
        {
            known.eliminate(variable, value.clone());
            return vec![known];
        }
    }
    if let Some((one, other)) = left.variable().zip(right.variable()) {
        return in_common_subsorts(symbols, one, other, &known);
    }
    let Some(op) = left.op().filter(|&op| right.op() == Some(op) && left.args().len() == right.args().len()) else {
        return Vec::new();
    };
    let mut found = pairwise(symbols, left.args().iter().zip(right.args()), known.clone());
    if symbols.op(op).theory.comm {
        found.extend(pairwise(symbols, left.args().iter().zip(right.args().iter().rev()), known));
    }
    found
}

fn in_common_subsorts(symbols: Symbols, one: Variable, other: Variable, known: &Substitution) -> Vec<Substitution> {
    let unifier = |sort| {
        let common = Tree::Var(Variable { name: one.name, sort });
        let mut unifier = known.clone();
        unifier.eliminate(one, common.clone());
        unifier.eliminate(other, common);
        unifier
    };
    sorts::highest(symbols, &sorts::below(symbols, &[one.sort, other.sort])).into_iter().map(unifier).collect()
}

fn pairwise<'t>(
    symbols: Symbols,
    pairs: impl Iterator<Item = (&'t Tree, &'t Tree)>,
    known: Substitution,
) -> Vec<Substitution> {
    let mut found = vec![known];
    for (left, right) in pairs {
        found = found.into_iter().flat_map(|unifier| extend(symbols, left, right, unifier)).collect();
    }
    found
}
