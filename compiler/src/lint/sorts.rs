//! Lints on sorts and on the form of conditions.

use cafe_runtime::signature::{Op, Rank, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Relation, Tree, Variable};

use crate::lint::{Lint, Subject};
use crate::logic::enumerate::tuples;
use crate::logic::sorts::{all_fit, below};
use crate::logic::{Substitution, formula};
use crate::modules::{Id, OpDeclaration};

/// How many choices of subsorts are tried for one equation or one pair of declarations.
const MOST_CHOICES: usize = 512;

/// Ways to take one sort from each list.
fn choices(lists: &[Vec<Sort>]) -> impl Iterator<Item = Vec<Sort>> {
    tuples(lists, MOST_CHOICES).into_iter()
}

fn raised_sort(symbols: Symbols, axiom: &Axiom) -> Option<String> {
    let mut variables = axiom.lhs.variables();
    variables.retain(|variable| !symbols.is_error(variable.sort));
    let lists: Vec<Vec<Sort>> = variables.iter().map(|variable| below(symbols, &[variable.sort])).collect();
    choices(&lists).find_map(|sorts| {
        let lowered = variables.iter().zip(sorts).filter(|(variable, sort)| variable.sort != *sort);
        let lowered: Substitution =
            lowered.map(|(&variable, sort)| (variable, Tree::Var(Variable { sort, ..variable }))).collect();
        let [left, right] = [&axiom.lhs, &axiom.rhs].map(|side| symbols.sort_of(&lowered.apply(side)));
        let given: String = lowered.iter().map(|(_, value)| format!(", for `{}`", symbols.show(value))).collect();
        (right != Sort::ANY && !symbols.fits(right, left)).then(|| {
            format!(
                "the right side has the sort `{}`, which is not below the left side's `{}`{given}",
                symbols.sort(right).name,
                symbols.sort(left).name
            )
        })
    })
}

/// The first part of a condition that is neither a plain predicate nor an equality of plain terms.
fn compound_part<'t>(subject: &Subject, condition: &'t Tree) -> Option<&'t Tree> {
    let is_logical =
        |tree: &Tree| tree.any(&mut |part| part.op().is_some_and(|op| op.is_connective() || op == Op::EQUALS));
    let is_compound = |part: &&Tree| {
        if part.op() == Some(Op::EQUALS) { part.args().iter().any(is_logical) } else { is_logical(part) }
    };
    formula::conjuncts(subject.locale.symbols(), condition).into_iter().find(is_compound)
}

pub(super) fn of_axioms(subject: &Subject) -> Vec<Lint> {
    let (symbols, mut lints) = (subject.locale.symbols(), Vec::new());
    for axiom in subject.axioms.iter().filter(|axiom| axiom.relation != Relation::Transition) {
        let raised = raised_sort(symbols, axiom).filter(|_| axiom.executable);
        lints.extend(raised.and_then(|message| subject.files.lint("sort-increasing", axiom, message)));
        if let Some(part) = axiom.condition.as_ref().and_then(|condition| compound_part(subject, condition)) {
            let message = format!("the condition is no conjunction of equalities: it has `{}`", symbols.show(part));
            lints.extend(subject.files.lint("not-conjunctive", axiom, message));
        }
    }
    lints
}

/// Argument sorts that both declarations take, and for which the operator has no least declaration.
fn irregular(symbols: Symbols, op: Op, one: &Rank, other: &Rank) -> Option<Vec<Sort>> {
    let pairs = one.args.iter().zip(&other.args);
    let lists: Vec<Vec<Sort>> = pairs.map(|(&one, &other)| below(symbols, &[one, other])).collect();
    let is_below = |lower: &Rank, upper: &Rank| {
        all_fit(symbols, &lower.args, &upper.args) && symbols.fits(lower.result, upper.result)
    };
    choices(&lists).find(|sorts| {
        let ranks: Vec<&Rank> =
            symbols.op(op).ranks.iter().filter(|rank| all_fit(symbols, sorts, &rank.args)).collect();
        !ranks.iter().any(|least| ranks.iter().all(|rank| is_below(least, rank)))
    })
}

pub(super) fn of_operators(subject: &Subject) -> Vec<Lint> {
    let (flat, symbols, mut lints) = (subject.locale.spec.flat.clone(), subject.locale.symbols(), Vec::new());
    let rank = |declaration: Id<OpDeclaration>| {
        let args = declaration.args.iter().map(|arg| flat.numbering.sort(arg)).collect();
        Rank { args, result: flat.numbering.sort(&declaration.result), constructor: false }
    };
    let kinds = |rank: &Rank| rank.args.iter().map(|&sort| symbols.kind(sort)).collect::<Vec<Sort>>();
    let mut earlier: Vec<Id<OpDeclaration>> =
        subject.module.imported().iter().flat_map(|module| &module.ops).cloned().collect();
    for own in &subject.module.ops {
        let (name, ours) = (own.name.replace(' ', ""), rank(own.clone()));
        let namesakes =
            earlier.iter().filter(|other| other.name == own.name).map(|other| (other.clone(), rank(other.clone())));
        let lint = namesakes.filter(|(_, theirs)| kinds(theirs) == kinds(&ours)).find_map(|(other, theirs)| {
            let (name, message) = if symbols.kind(ours.result) != symbols.kind(theirs.result) {
                let [one, other] = [ours.result, theirs.result].map(|sort| symbols.sort(sort).name);
                (
                    "not-sensible",
                    format!("on the same arguments, `{name}` gives the unrelated sorts `{one}` and `{other}`"),
                )
            } else {
                let sorts = irregular(symbols, flat.numbering.ops[own], &ours, &theirs)?;
                let sorts: Vec<&str> = sorts.iter().map(|&sort| symbols.sort(sort).name.as_str()).collect();
                ("not-regular", format!("`{name}` has no least declaration for the arguments `({})`", sorts.join(", ")))
            };
            Some(Lint { name, span: own.span.clone(), message, related: Some(other.span.clone()) })
        });
        lints.extend(lint);
        earlier.push(own.clone());
    }
    lints
}
