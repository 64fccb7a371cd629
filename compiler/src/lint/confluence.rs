//! Finds terms that two equations rewrite to different normal forms.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Relation, Tree};

use crate::audit::locale::{Locale, assumed};
use crate::lint::{Lint, Subject};
use crate::logic::fact::drop_repeats;
use crate::logic::fresh::renamed_apart;
use crate::logic::unify::unifiers;
use crate::logic::{Fact, formula};

/// A term, what the two equations make of it, and their conditions.
struct Overlap {
    term: Tree,
    results: [Tree; 2],
    conditions: Vec<Tree>,
}

impl Overlap {
    /// How the two results differ once they are reduced under the conditions, if they do.
    fn difference(&self, locale: &Locale) -> Option<String> {
        let (mut locale, mut pairs) = (locale.clone(), Vec::new());
        let terms = std::iter::once(&self.term).chain(&self.results).chain(&self.conditions);
        for variable in Tree::app(Op::AND, terms.cloned()).variables() {
            pairs.push((Tree::Var(variable), locale.declare(variable.name, variable.sort)));
        }
        let conditions: Vec<Tree> = self.conditions.iter().map(|condition| condition.substitute(&pairs)).collect();
        // As it is written, a condition may not fire; reduced, it may have lost its parts.
        let reduce = |machine: &mut Machine, condition: &Tree| {
            let value = machine.reduce(condition);
            machine.tree(value)
        };
        let reduced: Vec<Tree> =
            locale.ask(&[], |machine| conditions.iter().map(|condition| reduce(machine, condition)).collect())?;
        let parts =
            conditions.iter().chain(&reduced).flat_map(|condition| formula::conjuncts(locale.symbols(), condition));
        let mut facts: Vec<Fact> = parts.map(|part| Fact::of_formula(locale.symbols(), part, true)).collect();
        let clashes = drop_repeats(&mut facts);
        if clashes || (!facts.is_empty() && locale.is_impossible(&facts)) {
            return None;
        }
        let [one, other] = locale.ask(&assumed(&facts), |machine| {
            let [one, other] = self.results.each_ref().map(|result| machine.reduce(&result.substitute(&pairs)));
            let joins = machine.call(Op::EQUALS, &mut [one, other]) == Term::TRUE;
            (one != other && !joins).then(|| [machine.show(one), machine.show(other)])
        })??;
        let given: String = conditions.iter().map(|condition| format!(", if `{}`", locale.show(condition))).collect();
        Some(format!(
            "`{}` reduces both to `{one}` and to `{other}`{given}",
            locale.show(&self.term.substitute(&pairs))
        ))
    }
}

/// The first term that `outer` rewrites at the top and `inner` at `part`, with results that differ.
fn divergence(locale: &Locale, outer: &Axiom, part: &Tree, inner: &Axiom) -> Option<String> {
    let clashes = |(left, right): (&Tree, &Tree)| left.op().zip(right.op()).is_some_and(|(left, right)| left != right);
    if !locale.symbols().op(part.op()?).theory.comm && part.args().iter().zip(inner.lhs.args()).any(clashes) {
        return None;
    }
    let inner = renamed_apart(inner, &outer.variables());
    let stepped = outer.lhs.replace(&mut |tree| std::ptr::eq(tree, part).then(|| inner.rhs.clone()));
    unifiers(locale.symbols(), part, &inner.lhs).into_iter().find_map(|unifier| {
        let conditions = outer.condition.iter().chain(&inner.condition);
        let conditions = conditions.map(|condition| unifier.apply(condition)).collect();
        let results = [unifier.apply(&outer.rhs), unifier.apply(&stepped)];
        Overlap { term: unifier.apply(&outer.lhs), results, conditions }.difference(locale)
    })
}

pub(super) fn check(subject: &Subject) -> Vec<Lint> {
    let (locale, mut lints) = (&subject.locale, Vec::new());
    let own: Vec<_> = subject.equations().map(|axiom| (axiom.origin, &axiom.lhs)).collect();
    let is_own = |axiom: &Axiom| own.contains(&(axiom.origin, &axiom.lhs));
    let is_plain = |axiom: &&Axiom| axiom.executable && !axiom.otherwise && axiom.relation == Relation::Equation;
    for outer in locale.spec.flat.axioms().iter().filter(is_plain) {
        let mut parts = Vec::new();
        outer.lhs.visit(&mut |part| parts.extend(part.op().map(|op| (part, locale.spec.equations(op)))));
        for (depth, (part, equations)) in parts.into_iter().enumerate() {
            // Two equations that meet at the top are one pair, not two.
            let count = if depth == 0 {
                equations.iter().position(|equation| equation == outer).unwrap_or(0)
            } else {
                equations.len()
            };
            for inner in equations[..count].iter().filter(is_plain).filter(|inner| is_own(outer) || is_own(inner)) {
                let (first, second) = if is_own(outer) { (outer, inner) } else { (inner, outer) };
                let lint = divergence(locale, outer, part, inner)
                    .and_then(|it| subject.files.lint("critical-pair", first, it));
                lints.extend(lint.map(|lint| Lint { related: subject.files.span(second.origin), ..lint }));
            }
        }
    }
    lints
}
