//! What a certificate holds, as plain data. Nothing here has been checked yet.

use num_rational::BigRational;

use crate::signature::{Op, Operator, Sort, SortDeclaration};
use crate::terms::Leaf;

/// A theory, some claims about it, and a proof of each.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Certificate {
    /// The name of the module that the theory comes from.
    pub module: String,
    #[doc(hidden)]
    pub sorts: Vec<SortDeclaration>,
    /// Numbered after the operators that every signature has.
    #[doc(hidden)]
    pub operators: Vec<Operator>,
    #[doc(hidden)]
    pub terms: Vec<Entry>,
    #[doc(hidden)]
    pub identities: Vec<(Op, Ref)>,
    #[doc(hidden)]
    pub axioms: Vec<Axiom<Ref>>,
    #[doc(hidden)]
    pub claims: Vec<Claim<Ref>>,
    /// One for each claim.
    #[doc(hidden)]
    pub proofs: Vec<Proof>,
}

/// The number of an entry in the certificate's table of terms, which each proof continues with its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ref(pub u32);

/// The number of an earlier step of the same proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepId(pub u32);

/// One term of a table. Its arguments come before it.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Apply(Op, Vec<Ref>),
    Leaf(Leaf),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AxiomKind {
    Equation,
    /// An equation that holds where no other one for its operator applies.
    Otherwise,
    /// An equation that the user accepts without proof.
    Trusted,
    Transition,
}

/// An equation or a transition, for all values of its variables that make the condition true.
#[derive(Clone, Debug, PartialEq)]
pub struct Axiom<T> {
    pub kind: AxiomKind,
    /// Where it is written.
    pub origin: String,
    pub left: T,
    pub right: T,
    pub condition: T,
}

/// A formula that is claimed for all values of its variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Claim<T> {
    pub origin: String,
    pub statement: T,
    /// What gets smaller, in lexicographic order, on each circle of lemmas through this claim.
    pub measure: Vec<T>,
}

/// The last step must give the claim's statement with no hypothesis.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Proof {
    pub terms: Vec<Entry>,
    pub steps: Vec<Step>,
}

/// One inference. It concludes an equation, under the hypotheses of the steps that it cites.
///
/// A formula `F` stands for the equation `F = true`. A list of values has one for each variable of
/// an axiom or a statement, in the order of the table.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// `F`, under the hypothesis `F`.
    Assume(Ref),
    /// `t = t`.
    Reflexivity(Ref),
    /// `u = t` from `t = u`.
    Symmetry(StepId),
    /// `t = v` from `t = u` and `u = v`.
    Transitivity(StepId, StepId),
    /// `f(t1, ..., tn) = f(u1, ..., un)` from each `ti = ui`.
    Congruence(Op, Vec<StepId>),
    /// The equation `t = u` from the formula `t = u`.
    Equate(Ref, Ref, StepId),
    /// An equation's instance at some values, from its condition.
    Instance(u32, Vec<Ref>, StepId),
    /// The same for an `owise` equation, with a contradiction for each other equation of its operator.
    Otherwise(u32, Vec<Ref>, StepId, Vec<Branch>),
    /// A claim's instance at some values. For each entry of its measure in turn, a chain of steps
    /// may lead from that instance of it to the same entry of the measure of the claim being proved.
    Lemma(u32, Vec<Ref>, Vec<Vec<StepId>>),
    /// `F = G`, where the truth tables give it from the cited equations.
    Tautology(Ref, Ref, Vec<StepId>),
    /// What follows both from the hypothesis `F` and from the hypothesis `not F`.
    Split(Ref, StepId, StepId),
    /// What follows from each form that a term of some sort can have.
    Cases(Ref, Sort, Side, Vec<Branch>),
    /// A formula about a variable holds of a bag or a sequence, by the first step, and fails of the empty
    /// one, by the second. This concludes what follows from each element that could make it turn true.
    Turning(Ref, Ref, Ref, StepId, StepId, Vec<Branch>),
    /// What free constructors and literals make of a formula `t = u` or `t :is S`.
    Compare(Ref),
    /// `t = u`, for numbers that are the same polynomial.
    Polynomial(Ref, Ref),
    /// The value of a built-in operation on numerals.
    Compute(Ref),
    /// `t < u or t = u or u < t`, with this operator for `<`.
    Trichotomy(Op, Ref, Ref),
    /// `false`, from inequalities of which the last is absurd.
    Inequalities(Vec<Row>),
    /// A one-step search, from the step of one transition at some values that passes its test.
    StepFound(Ref, u32, Vec<Ref>, StepId),
    /// What follows from a one-step search that holds, as it follows from each transition.
    StepCases(StepId, Vec<Branch>),
}

/// One case: new variables, and the step that concludes under the case's hypotheses about them.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub variables: Vec<Ref>,
    pub proof: StepId,
}

/// The end from which a case takes one element of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    First,
    Last,
}

/// One inequality.
#[derive(Clone, Debug, PartialEq)]
pub enum Row {
    /// A comparison that is true or false, or `t >= u` from `t = u`.
    Given(StepId),
    /// The bound that a term has by its sort.
    Bound(Ref),
    /// A sum of earlier rows, each times a positive number.
    Sum(Vec<(u32, BigRational)>),
}
