//! The literals that a guess may be made of: those of a stuck case, and some that follow from them.

use cafe_runtime::signature::{Builtin, Op, Sort};
use cafe_runtime::tree::{Name, Tree, Variable};

use crate::logic::substitution::replaced;
use crate::logic::{Fact, sorts};
use crate::prove::invariants::cube::{Literal, constants_for};
use crate::prove::task::Task;

/// The facts of a case, with all that they say of one term's constants as one literal.
pub fn of_case(task: &Task, facts: &[Fact]) -> Vec<Literal> {
    let symbols = task.symbols();
    // An equality that has been put in everywhere leaves nothing to say.
    let is_spent = |fact: &Fact| fact.is_equality() && fact.left.variable().is_some();
    let mut literals: Vec<Literal> = Vec::new();
    for fact in facts.iter().filter(|fact| !is_spent(fact)).map(|fact| Fact::of_formula(symbols, &fact.formula(), true))
    {
        let constants =
            if fact.is_predicate() { Vec::new() } else { constants_for(task.constructors, symbols, &fact.left) };
        let Some(value) = fact.right.op().filter(|value| constants.len() > 1 && constants.contains(value)) else {
            literals.push(Literal::Plain(fact));
            continue;
        };
        let earlier = literals.iter_mut().find_map(|literal| match literal {
            Literal::Among { term, values, holds } if *term == fact.left => Some((values, holds)),
            _ => None,
        });
        match earlier {
            None => literals.push(Literal::Among { term: fact.left, values: vec![value], holds: fact.holds }),
            Some((values, holds)) if fact.holds => (*values, *holds) = (vec![value], true),
            Some((values, false)) => values.push(value),
            Some(_) => {}
        }
    }
    literals
}

/// From `top(q) = k` and `not (j = k)`: `not (top(q) = j)`, which needs one variable less.
pub fn distinctions(literals: &[Literal]) -> Vec<Literal> {
    let facts: Vec<Fact> = literals.iter().map(Literal::fact).collect();
    let mut found = Vec::new();
    for named in facts.iter().filter(|fact| fact.is_equality() && fact.right.variable().is_some()) {
        for differs in facts.iter().filter(|fact| !fact.holds && !fact.is_predicate()) {
            let other = match differs.sides() {
                [one, other] | [other, one] if *one == named.right => other,
                _ => continue,
            };
            let fact = Fact::equal(named.left.clone(), other.clone()).negated();
            found.extend((!facts.iter().any(|known| known.shares_terms(&fact))).then_some(Literal::Plain(fact)));
        }
    }
    found
}

/// From `pc(S, P) = waiting` and `pc(S, Q) = inside`: `not (P = Q)`, which still holds once both may be at one label.
pub fn implied_distinction(literals: &[Literal]) -> Option<Literal> {
    let placed = || {
        literals.iter().filter_map(|literal| match literal {
            Literal::Among { term, values, holds: true } => Some((term, values)),
            _ => None,
        })
    };
    let (first, labels) = placed().next()?;
    let (second, _) = placed().find(|(term, others)| term.op() == first.op() && *others != labels)?;
    let mut differences = first.args().iter().zip(second.args()).filter(|(one, other)| one != other);
    let (Some((one, other)), None) = (differences.next(), differences.next()) else { return None };
    let distinction = Literal::Plain(Fact::equal(one.clone(), other.clone()).negated());
    (distinction.is_distinction() && !literals.iter().any(Literal::is_distinction)).then_some(distinction)
}

/// The predicates on two values of a sort that may order them.
fn orders(task: &Task, sort: Sort) -> Vec<Op> {
    let symbols = task.symbols();
    let is_order = |op: Op| {
        let info = symbols.op(op);
        let rank = info.top();
        let is_users = info.builtin.is_none() && task.definitions.is_defined(op) && !info.theory.comm;
        let takes_sort =
            matches!(rank.args[..], [left, right] if left == right && left != Sort::ANY && symbols.fits(sort, left));
        takes_sort
            && rank.result == Sort::BOOL
            && sort != Sort::BOOL
            && (is_users || info.builtin == Some(Builtin::Less))
    };
    symbols.all_ops().map(|(op, _)| op).filter(|&op| is_order(op)).collect()
}

/// Each term such as `next(S) + 1` or `s(next(S))`, with the observation in it.
fn offsets<'t>(task: &Task, tree: &'t Tree, state: Variable, found: &mut Vec<(&'t Tree, &'t Tree)>) {
    let symbols = task.symbols();
    let is_observation = |part: &Tree| part.args().contains(&Tree::Var(state));
    let mut inner = tree;
    while !is_observation(inner) {
        let mut open = inner.args().iter().filter(|arg| !arg.is_ground());
        match (open.next(), open.next()) {
            (Some(only), None) if symbols.kind(symbols.sort_of(only)) == symbols.kind(symbols.sort_of(tree)) => {
                inner = only
            }
            _ => break,
        }
    }
    match is_observation(inner) && inner != tree {
        true => found.push((tree, inner)),
        false => tree.args().iter().for_each(|arg| offsets(task, arg, state, found)),
    }
}

/// By how many operators a literal's terms go beyond the counters in them.
pub fn offset(task: &Task, literal: &Literal, state: Variable) -> usize {
    let atom = literal.fact().atom();
    let mut terms = Vec::new();
    atom.args().iter().for_each(|arg| offsets(task, arg, state, &mut terms));
    terms.retain(|(_, counter)| !orders(task, task.symbols().sort_of(counter)).is_empty());
    terms.iter().map(|(offset, counter)| nesting(offset) - nesting(counter)).max().unwrap_or(0)
}

/// Literals that put an order in place of a counter's next value, so that one lemma covers all later values:
/// from `used(S, next(S) + 1)`, both `used(S, X)` and `next(S) < X`.
pub fn comparisons(task: &Task, literals: &[Literal], state: Variable) -> Vec<Literal> {
    let symbols = task.symbols();
    let mut context = task.limited_context();
    let mut found = Vec::new();
    for (index, fact) in literals.iter().map(Literal::fact).enumerate() {
        let mut terms = Vec::new();
        let atom = fact.atom();
        atom.args().iter().for_each(|arg| offsets(task, arg, state, &mut terms));
        for (offset, counter) in terms {
            let sort = symbols.sort_of(counter);
            let is_below = |order: &Op| {
                let comparison = Tree::app(*order, [counter.clone(), offset.clone()]);
                let holds = context.ask(|machine| {
                    let value = machine.reduce(&comparison);
                    machine.follows_by_arithmetic(value)
                });
                holds == Ok(true)
            };
            let Some(order) = orders(task, sort).into_iter().find(is_below) else { continue };
            let below = |upper: &Tree| {
                Literal::Plain(Fact::equal(Tree::app(order, [counter.clone(), upper.clone()]), Tree::boolean(true)))
            };
            match fact.sides() {
                [one, other] | [other, one] if fact.is_equality() && one == offset => {
                    found.extend(sorts::has_sort(symbols, other, sort).then(|| below(other)));
                }
                _ if fact.left.op() == Some(order) || !fact.is_predicate() => {}
                _ => {
                    let later = Tree::Var(Variable { name: Name::new(&format!("#{index}")), sort });
                    found.push(Literal::Plain(fact.map(|side| replaced(side, offset, &later))));
                    found.push(below(&later));
                }
            }
        }
    }
    found
}

fn nesting(tree: &Tree) -> usize {
    tree.args().iter().map(|arg| 1 + nesting(arg)).max().unwrap_or(0)
}

/// How deeply the terms of a literal nest.
pub fn depth(literal: &Literal) -> usize {
    match literal {
        Literal::Plain(fact) => 1 + nesting(&fact.left).max(nesting(&fact.right)),
        Literal::Among { term, .. } => 1 + nesting(term),
    }
}
