//! What the audit reads off a proof, and all that is needed to make a certificate of it.
//!
//! Nothing in an outline is trusted: a wrong one only fails to be certified. Arbitrary constants
//! appear as variables, so all terms are over the operators of one module.

use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Origin, Tree, Variable};

use crate::logic::formula;

/// The claims of one module, with the lemmas that they use restated in that module.
///
/// `symbols`, `axioms`, `trusted`, `generated` and each [`Claim::statement`] go into the
/// certificate as they are, so they are what a theorem rests on and says.
pub struct Problem<'a> {
    pub module: String,
    pub symbols: Symbols<'a>,
    /// The executable equations and transitions, in the order they are tried. None comes from a
    /// block or from `:embed`.
    pub axioms: Vec<Axiom>,
    /// The formulas that `@trust` comments accept, each for all values of its variables.
    pub trusted: Vec<Trusted>,
    /// The sorts that have no values but those of their constructors and their subsorts.
    pub generated: Vec<Sort>,
    /// The operators that build values although they lack `constr`.
    pub unmarked: Vec<Op>,
    pub claims: Vec<Claim>,
}

/// A formula that is taken without proof.
#[derive(Clone, Debug)]
pub struct Trusted {
    pub formula: Tree,
    pub origin: Origin,
    pub reason: String,
}

/// A Boolean formula, claimed for all values of its variables.
pub struct Claim {
    pub origin: Origin,
    pub statement: Tree,
    /// Those of its variables that stand for no arbitrary constant. Only they can be names that a search binds.
    pub written: Vec<Variable>,
    /// What gets smaller, in lexicographic order, where the claim is used in a circle: terms over the
    /// statement's variables. One of sort `Nat` is compared by `<`, any other by its constructors.
    pub measure: Vec<Tree>,
    pub outline: Outline,
}

/// The steps of a proof that reduction does not find by itself.
#[derive(Clone, Debug)]
pub enum Outline {
    /// The statement reduces to `true` here, or the facts on the path clash.
    Leaf(Origin),
    /// What the cases leave out must be ruled out by the facts on the path, or by a search in the statement.
    /// A last case with no facts takes the rest.
    Split { origin: Origin, cases: Vec<Case> },
    /// The rest of the proof may use an instance of a lemma.
    Use { origin: Origin, instance: Instance, then: Box<Outline> },
    /// A `@trust` comment accepts the statement under the facts on the path.
    Trusted { origin: Origin, reason: String },
}

/// One branch of a split.
#[derive(Clone, Debug)]
pub struct Case {
    /// A variable that is not yet in the statement or on the path is introduced here. In a pattern of
    /// constructors on the right of a [`Fact::Equal`] it names a part, and alone on a side it names the other side.
    pub facts: Vec<Fact>,
    pub then: Outline,
}

/// What a case assumes.
#[derive(Clone, Debug)]
pub enum Fact {
    /// The left side rewrites to the right one.
    Equal(Tree, Tree),
    /// A formula has this value.
    Is(Tree, bool),
}

/// A lemma with values for some of its variables. The others stay free, and are found by matching.
#[derive(Clone, Debug)]
pub struct Instance {
    pub lemma: Lemma,
    /// The lemma's variables, with terms over the variables of the statement and the path.
    pub bindings: Vec<(Variable, Tree)>,
    /// The lemma is an equation that rewrites its right side to its left.
    pub is_reversed: bool,
}

/// A statement that a proof cites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lemma {
    /// An index into [`Problem::claims`]. The claim's own index makes it an induction hypothesis.
    Claim(usize),
    /// An index into [`Problem::trusted`].
    Trusted(usize),
    /// An index into [`Problem::axioms`].
    Axiom(usize),
}

impl Outline {
    /// Visits this outline and all that are part of it.
    pub fn visit<'o>(&'o self, visitor: &mut impl FnMut(&'o Outline)) {
        visitor(self);
        match self {
            Outline::Split { cases, .. } => cases.iter().for_each(|case| case.then.visit(visitor)),
            Outline::Use { then, .. } => then.visit(visitor),
            Outline::Leaf(_) | Outline::Trusted { .. } => {}
        }
    }

    pub fn origin(&self) -> Origin {
        match self {
            Outline::Leaf(origin)
            | Outline::Split { origin, .. }
            | Outline::Use { origin, .. }
            | Outline::Trusted { origin, .. } => *origin,
        }
    }
}

impl Fact {
    pub fn formula(&self) -> Tree {
        match self {
            Fact::Equal(left, right) => formula::equals(left.clone(), right.clone()),
            Fact::Is(holds, true) => holds.clone(),
            Fact::Is(denied, false) => formula::not(denied.clone()),
        }
    }
}
