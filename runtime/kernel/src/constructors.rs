//! What constructors say of values: which forms they can have, and when they differ.
//!
//! The size of a value is the least number of constructors that build it, an identity not counted.
//! A natural number is its own size. A case takes a smallest way to build the value, so its parts are
//! [`Op::BELOW`] it even where equations identify constructor terms.

use num_rational::BigRational;
use num_traits::Zero;

use crate::certificate::Side;
use crate::signature::{Meaning, Op, Rank, Signature, Sort, Values};
use crate::terms::{Leaf, Term, Terms};
use crate::{Checked, require};

/// One form that a value can have.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Zero,
    /// Any value of a subsort.
    Subsort(Sort),
    /// An operator over values of these sorts.
    Built(Op, Vec<Sort>),
    /// An associative constructor over one element, at this side, and a rest of this sort.
    Joined(Op, Box<Shape>, Side, Sort),
}

/// What a case may assume.
pub struct Case {
    pub pattern: Term,
    /// The variables that are smaller than the value.
    pub parts: Vec<Term>,
}

impl Shape {
    /// The sorts of the new variables that it needs.
    pub fn sorts(&self) -> Vec<Sort> {
        match self {
            Shape::Zero => Vec::new(),
            Shape::Subsort(sort) => vec![*sort],
            Shape::Built(_, args) => args.clone(),
            Shape::Joined(_, element, _, rest) => [element.sorts(), vec![*rest]].concat(),
        }
    }

    /// The shape over variables of its sorts.
    pub fn case(&self, terms: &mut Terms, variables: &[Term]) -> Checked<Case> {
        let sorts: Vec<Sort> = variables.iter().map(|&variable| terms.sort(variable)).collect();
        require(sorts == self.sorts(), "the variables of a case have the wrong sorts")?;
        Ok(match self {
            Shape::Zero => Case { pattern: terms.leaf(Leaf::Number(BigRational::zero()))?, parts: Vec::new() },
            Shape::Subsort(_) => Case { pattern: variables[0], parts: Vec::new() },
            Shape::Built(op, _) => Case { pattern: terms.apply(*op, variables)?, parts: variables.to_vec() },
            Shape::Joined(op, element, side, _) => {
                let rest = variables[variables.len() - 1];
                let Case { pattern, mut parts } = element.case(terms, &variables[..variables.len() - 1])?;
                parts.push(rest);
                let args = if *side == Side::First { [pattern, rest] } else { [rest, pattern] };
                Case { pattern: terms.apply(*op, &args)?, parts }
            }
        })
    }
}

impl Case {
    /// The subject equals the pattern, and then that each part is below the subject.
    pub fn hypotheses(&self, terms: &mut Terms, subject: Term) -> Checked<Vec<Term>> {
        let mut hypotheses = vec![terms.apply(Op::EQUALS, &[subject, self.pattern])?];
        for &part in &self.parts {
            hypotheses.push(terms.apply(Op::BELOW, &[part, subject])?);
        }
        Ok(hypotheses)
    }
}

/// The declarations of constructors that give a value of this sort.
fn constructors(signature: &Signature, sort: Sort) -> impl Iterator<Item = (Op, &Rank)> {
    let ranks = signature.operators().flat_map(|(op, operator)| operator.ranks.iter().map(move |rank| (op, rank)));
    ranks.filter(move |(_, rank)| rank.is_constructor && signature.fits(rank.result, sort))
}

fn subsorts(signature: &Signature, sort: Sort) -> impl Iterator<Item = Sort> + Clone {
    signature.sorts().filter(move |&lower| signature.sort(lower).above.contains(&sort))
}

/// Whether constructors build some value of the sort without going through the sorts of `path`.
fn is_inhabited(signature: &Signature, sort: Sort, path: &mut Vec<Sort>) -> bool {
    let is_open = |sort: Sort| signature.sort(sort).values != Values::Generated;
    if is_open(sort) || subsorts(signature, sort).any(is_open) {
        return true;
    }
    if path.contains(&sort) || path.len() > 12 {
        return false;
    }
    path.push(sort);
    let mut ranks = constructors(signature, sort);
    let found = ranks.any(|(_, rank)| rank.args.iter().all(|&arg| is_inhabited(signature, arg, path)));
    path.pop();
    found
}

/// Each greatest subsort, and each constructor of the sort itself.
fn direct_shapes(signature: &Signature, sort: Sort) -> Checked<Vec<Shape>> {
    require(signature.sort(sort).values == Values::Generated, "a sort may have values beside its constructors")?;
    let lower = subsorts(signature, sort);
    let greatest =
        lower.clone().filter(|&this| !lower.clone().any(|other| other != this && signature.fits(this, other)));
    let own = constructors(signature, sort).filter(|(_, rank)| rank.result == sort);
    Ok(greatest.map(Shape::Subsort).chain(own.map(|(op, rank)| Shape::Built(op, rank.args.clone()))).collect())
}

/// The shapes of a sort that are no application of the associative `op`, from all its subsorts.
fn elements(signature: &Signature, op: Op, sort: Sort) -> Checked<Vec<Shape>> {
    let mut found = Vec::new();
    for shape in direct_shapes(signature, sort)? {
        match shape {
            Shape::Built(built, _) if built == op => {}
            Shape::Subsort(lower) if constructors(signature, lower).any(|(other, _)| other == op) => {
                found.extend(elements(signature, op, lower)?);
            }
            other => found.push(other),
        }
        require(found.len() < 1 << 12, "a sort has too many cases")?;
    }
    Ok(found)
}

/// Shapes that cover every value of a sort.
pub fn shapes(terms: &Terms, sort: Sort, side: Side) -> Checked<Vec<Shape>> {
    let signature = &*terms.signature;
    require(signature.has_sort(sort), "a sort is unknown")?;
    if signature.sort(sort).values == Values::Natural {
        let takes_naturals = |rank: &Rank| rank.args == [sort];
        let mut successors = signature.operators().filter(|(_, operator)| operator.meaning == Meaning::Successor);
        let successor = successors.find(|(_, operator)| operator.ranks.iter().any(takes_naturals));
        return Ok(vec![Shape::Zero, Shape::Built(successor.ok_or("the numbers have no successor")?.0, vec![sort])]);
    }
    require(is_inhabited(signature, sort, &mut Vec::new()), "the constructors of a sort build no value")?;
    let direct = direct_shapes(signature, sort)?;
    let mut joins = constructors(signature, sort).map(|(op, _)| op).filter(|&op| signature.op(op).assoc);
    let Some(op) = joins.next().filter(|&first| joins.all(|other| other == first)) else { return Ok(direct) };

    // A smallest term of `op` has an element at each end, and the rest is made of the other operands.
    let operands: Vec<Sort> = signature.op(op).ranks.iter().flat_map(|rank| &rank.args).copied().collect();
    let takes_all = |&widest: &Sort| operands.iter().chain([&sort]).all(|&other| signature.fits(other, widest));
    let is_closed =
        |&widest: &Sort| signature.result(op, &[widest, widest]).is_ok_and(|all| signature.fits(all, widest));
    let Some(widest) = operands.iter().copied().find(takes_all).filter(is_closed) else { return Ok(direct) };
    let identity = terms.identity(op).filter(|&identity| terms.fits(identity, widest));
    let is_identity = |shape: &Shape| match (shape, identity) {
        (Shape::Built(built, args), Some(identity)) => args.is_empty() && terms.op(identity) == Some(*built),
        _ => false,
    };
    // An element alone is that element joined to the identity, which is smaller unless it is the value.
    let mut found = elements(signature, op, sort)?;
    if found.iter().any(is_identity) {
        found.retain(is_identity);
    }
    let ends = elements(signature, op, widest)?.into_iter().filter(|shape| !is_identity(shape));
    found.extend(ends.map(|element| Shape::Joined(op, Box::new(element), side, widest)));
    Ok(found)
}

/// For a sort whose values are the identity of a join, or an element joined to another value of the sort:
/// the join, its identity, and the shapes with an element.
pub fn joins(terms: &Terms, sort: Sort) -> Checked<(Op, Term, Vec<Shape>)> {
    let mut shapes = shapes(terms, sort, Side::First)?;
    let Some(&Shape::Joined(op, _, _, rest)) = shapes.last() else { return Err("a sort is no collection") };
    let is_first = |identity: &Term| terms.op(*identity).is_some_and(|empty| shapes[0] == Shape::Built(empty, vec![]));
    let identity = terms.identity(op).filter(is_first).filter(|_| rest == sort).ok_or("a sort has no empty value")?;
    shapes.remove(0);
    require(shapes.iter().all(|shape| matches!(shape, Shape::Joined(..))), "a sort is no collection")?;
    Ok((op, identity, shapes))
}

/// The operator of a term, if it is free and cannot vanish.
fn rigid_op(terms: &Terms, term: Term) -> Option<Op> {
    terms.op(term).filter(|&op| terms.signature.op(op).meaning == Meaning::Free && terms.identity(op).is_none())
}

fn is_literal(terms: &Terms, term: Term) -> bool {
    matches!(terms.as_leaf(term), Some(Leaf::Number(_) | Leaf::Text(..)))
}

/// Whether a term is sure not to be of some sort.
fn is_outside(terms: &Terms, term: Term, sort: Sort) -> bool {
    let signature = &terms.signature;
    let gives_sort = |op: Op| signature.op(op).ranks.iter().any(|rank| signature.fits(rank.result, sort));
    rigid_op(terms, term).is_some_and(|op| !gives_sort(op)) || (is_literal(terms, term) && !terms.fits(term, sort))
}

/// Whether two terms that are written differently are sure to differ at the top.
fn are_apart(terms: &Terms, left: Term, right: Term) -> bool {
    let is_rigid = |term: Term| rigid_op(terms, term).is_some() || is_literal(terms, term);
    let same_op = terms.op(left).is_some() && terms.op(left) == terms.op(right);
    let is_free_join = |op: Op| terms.signature.op(op).meaning == Meaning::Free && terms.identity(op) == Some(right);
    (is_rigid(left) && is_rigid(right) && !same_op)
        || is_outside(terms, right, terms.sort(left))
        // A bag or a sequence with an element is not the empty one.
        || (terms.op(left).is_some_and(is_free_join) && terms.args(left).iter().any(|&arg| are_apart(terms, arg, right)))
}

/// What a formula `t = u` or `t :is S` comes to by free constructors, literals and sorts.
pub fn compare(terms: &mut Terms, formula: Term) -> Checked<Term> {
    let op = terms.op(formula).ok_or("nothing is compared")?;
    match (op, terms.signature.op(op).meaning, terms.args(formula)) {
        (_, Meaning::Member(sort), &[term]) if terms.signature.has_sort(sort) => {
            let is_member = terms.fits(term, sort);
            require(is_member || is_outside(terms, term, sort), "the sort of a term is not known")?;
            Ok(Term::boolean(is_member))
        }
        (Op::EQUALS, _, &[left, right]) if are_apart(terms, left, right) || are_apart(terms, right, left) => {
            Ok(Term::FALSE)
        }
        (Op::EQUALS, _, &[left, right]) => {
            let shared = rigid_op(terms, left).filter(|&op| terms.op(right) == Some(op));
            let operator = terms.signature.op(shared.ok_or("two terms are not built by free constructors")?);
            require(!operator.assoc && !operator.comm, "a constructor with attributes is not injective")?;
            let (left, right) = (terms.args(left).to_vec(), terms.args(right).to_vec());
            terms.all_equal(&left, &right)
        }
        _ => Err("nothing is compared"),
    }
}
