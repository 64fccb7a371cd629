//! What a case assumes, apart from how it is written as an equation.

use cafe_runtime::signature::{Builtin, Symbols};
use cafe_runtime::tree::{Axiom, Origin, Relation, Tree};

use crate::logic::formula;
use crate::logic::substitution::replaced;

/// Two terms are equal, or they are not. For a formula, `right` is `true`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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

    /// That a formula has this value. It looks through `not`, `_=_`, `==` and `=/=`.
    pub fn of_formula(symbols: Symbols, formula: &Tree, holds: bool) -> Fact {
        let comparison = |left: &Tree, right: &Tree, holds: bool| {
            let fact = Fact::equal(left.clone(), right.clone());
            if holds { fact } else { fact.negated() }
        };
        match (formula::builtin(symbols, formula), formula.args()) {
            (Some(Builtin::Not), [inner]) => Fact::of_formula(symbols, inner, !holds),
            (Some(Builtin::Xor), [one, inner] | [inner, one]) if one.as_boolean() == Some(true) => {
                Fact::of_formula(symbols, inner, !holds)
            }
            (Some(Builtin::Equals | Builtin::Same), [left, right]) => comparison(left, right, holds),
            (Some(Builtin::Differs), [left, right]) => comparison(left, right, !holds),
            _ => Fact { left: formula.clone(), right: Tree::boolean(true), holds },
        }
    }

    /// What an unconditional equation says.
    pub fn of_axiom(symbols: Symbols, axiom: &Axiom) -> Option<Fact> {
        if axiom.relation != Relation::Equation || axiom.condition.is_some() {
            return None;
        }
        Some(match axiom.rhs.as_boolean() {
            Some(holds) => Fact::of_formula(symbols, &axiom.lhs, holds),
            None => Fact::equal(axiom.lhs.clone(), axiom.rhs.clone()),
        })
    }

    pub fn with(&self, holds: bool) -> Fact {
        Fact { holds, ..self.clone() }
    }

    pub fn negated(self) -> Fact {
        Fact { holds: !self.holds, ..self }
    }

    pub fn map(&self, mut convert: impl FnMut(&Tree) -> Tree) -> Fact {
        let fact = Fact::equal(convert(&self.left), convert(&self.right));
        if self.holds { fact } else { fact.negated() }
    }

    pub fn sides(&self) -> [&Tree; 2] {
        [&self.left, &self.right]
    }

    /// Whether both are about the same two terms.
    pub fn shares_terms(&self, other: &Fact) -> bool {
        (is_same(&self.left, &other.left) && is_same(&self.right, &other.right))
            || (is_same(&self.left, &other.right) && is_same(&self.right, &other.left))
    }

    pub fn is_ground(&self) -> bool {
        self.left.is_ground() && self.right.is_ground()
    }

    /// Whether it gives the value of a formula, and so compares no two terms.
    pub fn is_predicate(&self) -> bool {
        self.right.as_boolean().is_some()
    }

    /// Whether it lets one term be replaced by another.
    pub fn is_equality(&self) -> bool {
        self.holds && !self.is_predicate()
    }

    /// The formula whose value is `holds`.
    pub fn atom(&self) -> Tree {
        if self.is_predicate() { self.left.clone() } else { formula::equals(self.left.clone(), self.right.clone()) }
    }

    pub fn formula(&self) -> Tree {
        if self.holds { self.atom() } else { formula::not(self.atom()) }
    }

    /// As an assumption. An equality rewrites its left side, unless that would never end.
    pub fn axiom(&self, origin: Origin) -> Axiom {
        if self.is_equality() && self.left.op().is_some() && !self.right.contains(&self.left) {
            return Axiom::equation(self.left.clone(), self.right.clone(), origin);
        }
        let atom = self.atom();
        Axiom { executable: atom.op().is_some(), ..Axiom::equation(atom, Tree::boolean(self.holds), origin) }
    }

    fn rewrite(&mut self, equality: &Fact) {
        for side in [&mut self.left, &mut self.right] {
            if side.any(&mut |part| is_same(part, &equality.left)) {
                *side = replaced(side, &equality.left, &equality.right);
            }
        }
    }
}

/// Equality of terms. Nearly all that are compared differ at the top, which takes no call to see.
#[inline]
fn is_same(one: &Tree, other: &Tree) -> bool {
    one.op() == other.op() && one == other
}

/// Drops each fact that repeats an earlier one, given the equalities before it. Says whether one denies an earlier one.
pub fn drop_repeats(facts: &mut Vec<Fact>) -> bool {
    let mut equalities: Vec<Fact> = Vec::new();
    let mut others: Vec<Fact> = Vec::new();
    let mut has_clash = false;
    facts.retain(|fact| {
        let mut fact = fact.clone();
        equalities.iter().for_each(|equality| fact.rewrite(equality));
        let earlier = || others.iter().find(|other| other.shares_terms(&fact)).map(|other| other.holds);
        if let Some(known) = (fact.left == fact.right).then_some(true).or_else(earlier) {
            has_clash |= known != fact.holds;
            return known != fact.holds;
        }
        if fact.is_equality() {
            others.iter_mut().for_each(|other| other.rewrite(&fact));
            equalities.push(fact);
        } else {
            others.push(fact);
        }
        true
    });
    has_clash
}
