//! The assumptions of cases as plain facts, and when some of them cannot hold together.

use cafe_runtime::signature::{Builtin, Op};
use cafe_runtime::tree::{Axiom, Name, Relation, Tree};

use crate::audit::shapes::Shape;
use crate::audit::spec::{Context, NOWHERE, all_of};

/// How many of the newest facts are each reduced under all the others.
const MOST_SUSPECTS: usize = 3;

/// Two terms are equal, or they are not. For a Boolean term, `right` is `true`.
#[derive(Clone, PartialEq)]
pub struct Fact {
    pub left: Tree,
    pub right: Tree,
    pub holds: bool,
}

impl Fact {
    pub fn equal(left: Tree, right: Tree) -> Fact {
        match right.as_boolean() {
            Some(holds) => Fact { left, right: Tree::boolean(true), holds },
            None => Fact { left, right, holds: true },
        }
    }

    pub fn with(&self, holds: bool) -> Fact {
        Fact { holds, ..self.clone() }
    }

    pub fn map(&self, mut convert: impl FnMut(&Tree) -> Tree) -> Fact {
        let fact = Fact::equal(convert(&self.left), convert(&self.right));
        Fact { holds: fact.holds == self.holds, ..fact }
    }

    /// Whether both are about the same two terms.
    pub fn shares_terms(&self, other: &Fact) -> bool {
        (is_same(&self.left, &other.left) && is_same(&self.right, &other.right))
            || (is_same(&self.left, &other.right) && is_same(&self.right, &other.left))
    }

    pub fn is_ground(&self) -> bool {
        self.left.is_ground() && self.right.is_ground()
    }

    /// Whether it lets one term be replaced by another.
    pub fn is_equality(&self) -> bool {
        self.holds && self.right.as_boolean().is_none()
    }

    fn atom(&self) -> Tree {
        match self.right.as_boolean() {
            Some(_) => self.left.clone(),
            None => Tree::app(Op::EQUALS, [self.left.clone(), self.right.clone()]),
        }
    }

    pub fn formula(&self) -> Tree {
        if self.holds { self.atom() } else { Tree::app(Op::NOT, [self.atom()]) }
    }

    pub fn axiom(&self) -> Axiom {
        match self.is_equality() && self.left.op().is_some() && !self.right.contains(&self.left) {
            true => Axiom::equation(self.left.clone(), self.right.clone(), NOWHERE),
            false => {
                let atom = self.atom();
                Axiom { executable: atom.op().is_some(), ..Axiom::equation(atom, Tree::boolean(self.holds), NOWHERE) }
            }
        }
    }

    fn replace(&mut self, pair: &(Tree, Tree)) {
        for side in [&mut self.left, &mut self.right] {
            if side.any(&mut |part| is_same(part, &pair.0)) {
                *side = side.substitute(std::slice::from_ref(pair));
            }
        }
    }
}

/// Equality of terms. Nearly all that are compared differ at the top, which takes no call to see.
#[inline]
fn is_same(one: &Tree, other: &Tree) -> bool {
    one.op() == other.op() && one == other
}

/// Facts as assumptions, newest first.
pub fn axioms<'f>(facts: impl DoubleEndedIterator<Item = &'f Fact>) -> Vec<Axiom> {
    facts.rev().map(Fact::axiom).collect()
}

/// Drops each fact that repeats an earlier one, given the equalities before it. Says whether one denies an earlier one.
pub fn drop_repeats(facts: &mut Vec<Fact>) -> bool {
    let (mut known, mut equalities, mut clashes) = (Vec::<Fact>::new(), Vec::new(), false);
    facts.retain(|fact| {
        let mut fact = fact.clone();
        equalities.iter().for_each(|pair| fact.replace(pair));
        let value = (fact.left == fact.right).then_some(true);
        if let Some(value) = value.or_else(|| known.iter().find(|it| it.shares_terms(&fact)).map(|it| it.holds)) {
            clashes |= value != fact.holds;
            return value != fact.holds;
        }
        if fact.is_equality() {
            let pair = (fact.left, fact.right);
            known.iter_mut().for_each(|known| known.replace(&pair));
            equalities.push(pair);
        } else {
            known.push(fact);
        }
        true
    });
    clashes
}

impl Context<'_> {
    /// What a ground, unconditional equation says.
    pub fn fact(&self, axiom: &Axiom) -> Option<Fact> {
        let is_plain = axiom.relation == Relation::Equation && axiom.condition.is_none();
        (is_plain && axiom.terms().all(Tree::is_ground)).then(|| {
            let (left, right) = (self.spec.expand(&axiom.lhs), self.spec.expand(&axiom.rhs));
            match right.as_boolean() {
                Some(holds) => self.fact_of(left, holds),
                None => Fact::equal(left, right),
            }
        })
    }

    /// That a formula has this value.
    pub fn fact_of(&self, formula: Tree, holds: bool) -> Fact {
        match (formula.op().and_then(|op| self.symbols().op(op).builtin), formula.args()) {
            (Some(Builtin::Not), [inner]) => self.fact_of(inner.clone(), !holds),
            (Some(Builtin::Xor), [one, inner] | [inner, one]) if one.as_boolean() == Some(true) => {
                self.fact_of(inner.clone(), !holds)
            }
            (Some(builtin @ (Builtin::Equals | Builtin::Same | Builtin::Differs)), [left, right]) => {
                let fact = Fact::equal(left.clone(), right.clone());
                Fact { holds: fact.holds == (holds != (builtin == Builtin::Differs)), ..fact }
            }
            _ => Fact { left: formula, right: Tree::boolean(true), holds },
        }
    }

    /// Whether no values satisfy all these ground facts.
    pub fn is_impossible(&self, facts: &[Fact]) -> bool {
        let all = all_of(facts.iter().map(Fact::formula));
        let equalities = axioms(facts.iter().filter(|fact| fact.is_equality()));
        let is_denied = |index: usize| {
            let others = axioms(facts[..index].iter().chain(&facts[index + 1..]));
            self.decides(&others, &facts[index].formula(), false)
        };
        self.has_empty_bounds(facts)
            || self.decides(&[], &all, false)
            || (!equalities.is_empty() && self.decides(&equalities, &all, false))
            || facts.iter().any(|fact| !fact.holds && self.has_no_value(&fact.left, facts))
            || (0..facts.len()).rev().take(MOST_SUSPECTS).any(is_denied)
    }

    /// Whether the facts deny that `term` is any of the values of its sort.
    fn has_no_value(&self, term: &Tree, facts: &[Fact]) -> bool {
        let denied = facts.iter().filter(|fact| !fact.holds && fact.left == *term && self.is_pattern(&fact.right));
        let rows: Vec<Vec<Tree>> = denied.map(|fact| vec![fact.right.clone()]).collect();
        !rows.is_empty() && self.missing(&[self.symbols().sort_of(term)], &rows).is_empty()
    }

    /// Whether `absent` holds of every bag `term` that is not of the form `pattern`, which is one element and the rest.
    /// The proof is by induction on the bag: `absent` holds of the empty one, and adding another element keeps it.
    pub fn says_absent(&self, absent: &Fact, term: &Tree, pattern: &Tree) -> Option<()> {
        let (op, sort) = (pattern.op()?, self.symbols().sort_of(term));
        let is_bag = self.symbols().op(op).theory.comm && self.joiner(sort, &self.shapes(sort)) == Some(op);
        let is_rest = |part: &Tree| part.variable().is_some_and(|variable| variable.sort == sort);
        let element = match pattern.args() {
            [element, rest] | [rest, element] if is_bag && is_rest(rest) && !element.contains(rest) => element,
            _ => return None,
        };
        let at = |bag: &Tree| absent.map(|tree| tree.substitute(&[(term.clone(), bag.clone())]));
        self.decides(&[], &at(self.identity(op)?).formula(), true).then_some(())?;
        let keeps = |shape: Shape| {
            let mut context = self.clone();
            let rest = context.declare(Name::fixed("rest"), sort);
            let other =
                shape.pattern().replace(&mut |part| Some(context.declare(Name::fixed("part"), part.variable()?.sort)));
            let grown = at(&Tree::app(op, [other.clone(), rest.clone()])).formula();
            let Some(differences) = context.differences(element, &other) else { return false };
            differences.iter().all(|differs| {
                let given = all_of([at(&rest).formula(), differs.formula()]);
                context.decides(&[at(&rest).axiom(), differs.axiom()], &grown, true)
                    || context.decides(&[], &Tree::app(Op::IMPLIES, [given, grown.clone()]), true)
            })
        };
        self.elements(op, sort).into_iter().all(keeps).then_some(())
    }

    /// Facts of which one holds if `value` is no instance of `pattern`.
    fn differences(&self, pattern: &Tree, value: &Tree) -> Option<Vec<Fact>> {
        let symbols = self.symbols();
        match pattern.variable() {
            Some(variable) => symbols.fits(symbols.sort_of(value), variable.sort).then(Vec::new),
            None if pattern.is_ground() => Some(vec![Fact::equal(pattern.clone(), value.clone()).with(false)]),
            None if pattern.op() == value.op() && is_linear(pattern) => {
                let parts = pattern.args().iter().zip(value.args()).map(|(part, value)| self.differences(part, value));
                parts.collect::<Option<Vec<Vec<Fact>>>>().map(|parts| parts.concat())
            }
            None => None,
        }
    }
}

/// Whether no variable occurs twice.
pub fn is_linear(tree: &Tree) -> bool {
    let mut count = 0;
    tree.visit(&mut |part| count += usize::from(part.variable().is_some()));
    count == tree.variables().len()
}
