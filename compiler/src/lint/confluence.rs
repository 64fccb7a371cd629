//! Finds terms that two equations rewrite to different normal forms.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, Symbols};
use cafe_runtime::tree::{Axiom, Name, Relation, Tree, Variable};

use crate::audit::fact::{Fact, axioms, drop_repeats};
use crate::audit::spec::Context;
use crate::lint::sorts::below;
use crate::lint::{Lint, Subject};

/// Each variable with its value, which has none of these variables.
type Unifier = Vec<(Tree, Tree)>;

fn bind(mut unifier: Unifier, variable: &Tree, value: &Tree) -> Unifier {
    let pair = [(variable.clone(), value.clone())];
    unifier.iter_mut().for_each(|(_, known)| *known = known.substitute(&pair));
    unifier.extend(pair);
    unifier
}

/// The ways to extend `unifier` so that two terms agree, with commutative arguments in either order.
fn unify(symbols: Symbols, left: &Tree, right: &Tree, unifier: Unifier) -> Vec<Unifier> {
    let (left, right) = (left.substitute(&unifier), right.substitute(&unifier));
    if left == right {
        return vec![unifier];
    }
    for (variable, value) in [(&right, &left), (&left, &right)] {
        if variable.variable().is_some_and(|it| symbols.fits(symbols.sort_of(value), it.sort))
            && !value.contains(variable)
        {
            return vec![bind(unifier, variable, value)];
        }
    }
    if let Some((one, other)) = left.variable().zip(right.variable()) {
        let common =
            below(symbols, &[one.sort, other.sort]).into_iter().map(|sort| Tree::Var(Variable { sort, ..one }));
        return common.map(|it| bind(bind(unifier.clone(), &left, &it), &right, &it)).collect();
    }
    let Some(op) = left.op().filter(|&op| right.op() == Some(op) && left.args().len() == right.args().len()) else {
        return Vec::new();
    };
    let swapped = symbols.op(op).theory.comm.then(|| right.args().iter().rev().cloned().collect());
    let pairwise = |args: Vec<Tree>| {
        left.args().iter().zip(&args).fold(vec![unifier.clone()], |found, (left, right)| {
            found.into_iter().flat_map(|unifier| unify(symbols, left, right, unifier)).collect()
        })
    };
    std::iter::once(right.args().to_vec()).chain(swapped).flat_map(pairwise).collect()
}

/// An axiom whose variables differ from those of `other`.
fn renamed(axiom: &Axiom, other: &Axiom) -> Axiom {
    let taken: Vec<&str> =
        other.variables().iter().chain(&axiom.variables()).map(|variable| variable.name.as_str()).collect();
    let primed = |variable: Variable| {
        let mut names = (1..).map(|primes| variable.name.to_string() + &"'".repeat(primes));
        let name = names.find(|name| !taken.contains(&&**name)).unwrap_or_default();
        (Tree::Var(variable), Tree::Var(Variable { name: Name::new(&name), ..variable }))
    };
    let pairs: Vec<(Tree, Tree)> = axiom.variables().into_iter().map(primed).collect();
    axiom.map(|tree| tree.substitute(&pairs))
}

/// A term, what the two equations make of it, and their conditions.
struct Overlap {
    term: Tree,
    results: [Tree; 2],
    conditions: Vec<Tree>,
}

impl Overlap {
    /// How the two results differ once they are reduced under the conditions, if they do.
    fn difference(&self, context: &Context) -> Option<String> {
        let (mut context, mut pairs) = (context.clone(), Vec::new());
        let terms = std::iter::once(&self.term).chain(&self.results).chain(&self.conditions);
        for variable in Tree::app(Op::AND, terms.cloned()).variables() {
            pairs.push((Tree::Var(variable), context.declare(variable.name, variable.sort)));
        }
        let conditions: Vec<Tree> = self.conditions.iter().map(|condition| condition.substitute(&pairs)).collect();
        // As it is written, a condition may not fire; reduced, it may have lost its parts.
        let reduce = |machine: &mut Machine, condition: &Tree| {
            let value = machine.reduce(condition);
            machine.tree(value)
        };
        let reduced: Vec<Tree> =
            context.ask(&[], |machine| conditions.iter().map(|it| reduce(machine, it)).collect())?;
        let parts = conditions.iter().chain(&reduced).flat_map(|condition| context.conjuncts(condition));
        let mut facts: Vec<Fact> = parts.map(|part| context.fact_of(part.clone(), true)).collect();
        let clashes = drop_repeats(&mut facts);
        if clashes || (!facts.is_empty() && context.is_impossible(&facts)) {
            return None;
        }
        let [one, other] = context.ask(&axioms(facts.iter()), |machine| {
            let [one, other] = self.results.each_ref().map(|result| machine.reduce(&result.substitute(&pairs)));
            let joins = machine.call(Op::EQUALS, &mut [one, other]) == Term::TRUE;
            (one != other && !joins).then(|| [machine.show(one), machine.show(other)])
        })??;
        let given: String = conditions.iter().map(|it| format!(", if `{}`", context.show(it))).collect();
        Some(format!(
            "`{}` reduces both to `{one}` and to `{other}`{given}",
            context.show(&self.term.substitute(&pairs))
        ))
    }
}

/// The first term that `outer` rewrites at the top and `inner` at `part`, with results that differ.
fn divergence(context: &Context, outer: &Axiom, part: &Tree, inner: &Axiom) -> Option<String> {
    let clashes = |(left, right): (&Tree, &Tree)| left.op().zip(right.op()).is_some_and(|(left, right)| left != right);
    if !context.symbols().op(part.op()?).theory.comm && part.args().iter().zip(inner.lhs.args()).any(clashes) {
        return None;
    }
    let inner = renamed(inner, outer);
    let stepped = outer.lhs.replace(&mut |tree| std::ptr::eq(tree, part).then(|| inner.rhs.clone()));
    unify(context.symbols(), part, &inner.lhs, Vec::new()).into_iter().find_map(|unifier| {
        let conditions = outer.condition.iter().chain(&inner.condition).map(|it| it.substitute(&unifier)).collect();
        let results = [outer.rhs.substitute(&unifier), stepped.substitute(&unifier)];
        Overlap { term: outer.lhs.substitute(&unifier), results, conditions }.difference(context)
    })
}

pub(super) fn check(subject: &Subject) -> Vec<Lint> {
    let (context, mut lints) = (&subject.context, Vec::new());
    let own: Vec<_> = subject.equations().map(|axiom| (axiom.origin, &axiom.lhs)).collect();
    let is_own = |axiom: &Axiom| own.contains(&(axiom.origin, &axiom.lhs));
    let is_plain = |axiom: &&Axiom| axiom.executable && !axiom.otherwise && axiom.relation == Relation::Equation;
    for outer in context.spec.flat.axioms().iter().filter(is_plain) {
        let mut parts = Vec::new();
        outer.lhs.visit(&mut |part| parts.extend(part.op().map(|op| (part, context.spec.equations(op)))));
        for (depth, (part, equations)) in parts.into_iter().enumerate() {
            // Two equations that meet at the top are one pair, not two.
            let count = if depth == 0 {
                equations.iter().position(|equation| equation == outer).unwrap_or(0)
            } else {
                equations.len()
            };
            for inner in equations[..count].iter().filter(is_plain).filter(|inner| is_own(outer) || is_own(inner)) {
                let (first, second) = if is_own(outer) { (outer, inner) } else { (inner, outer) };
                let lint = divergence(context, outer, part, inner)
                    .and_then(|it| subject.files.lint("critical-pair", first, it));
                lints.extend(lint.map(|lint| Lint { related: subject.files.span(second.origin), ..lint }));
            }
        }
    }
    lints
}
