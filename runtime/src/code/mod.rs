//! What axioms are lowered to: patterns to match and expressions to evaluate.
//!
//! The compiler arranges a module's rules into decision trees and either walks them or prints
//! them as Rust. A leaf's own assumptions are lowered here, when the leaf starts.

mod lower;
pub(crate) mod overlay;
mod sharing;
mod subsumption;
mod usage;
mod variants;

pub use lower::{Lowering, UNNAMED};
pub use overlay::Overlay;
pub use usage::{Route, Usage, usages};
pub use variants::{Variant, variants};

use crate::direct::Functions;
use crate::heap::Term;
use crate::machine::Machine;
use crate::signature::{Op, Signature, Sort};
use crate::tree::{Name, Origin, Relation, Tree};
use crate::wire::wire_struct;

/// The place of a variable's value while a rule runs.
pub type Slot = usize;

/// A matching plan. Which occurrence of a variable binds it is fixed in advance, so going back
/// to try another match has nothing to undo.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// The first occurrence of a variable.
    Bind(Slot, Sort),
    /// A later occurrence.
    Same(Slot),
    /// A literal or a backquote constant.
    Leaf(Tree),
    /// A free operator over patterns that each match in at most one way.
    Exact(Op, Vec<Pattern>),
    /// A free operator, with its arguments in the order they are matched.
    Free(Op, Vec<(usize, Pattern)>),
    /// A binary operator that is commutative or has an identity, but is not associative.
    Pair(Op, Vec<Pattern>),
    /// An associative and commutative operator.
    Bag(Op, Vec<Part>),
    /// An associative operator.
    Sequence(Op, Vec<Part>),
    /// An argument that its strategy reduces only when a pattern looks inside it.
    Demand(Box<Pattern>),
    /// Splits a Boolean polynomial into `atoms * cofactor + rest`.
    Product { atoms: Vec<Pattern>, cofactor: Slot, rest: Slot },
    /// Splits a Boolean polynomial into `monomials + rest`. A monomial lists indices of `atoms`.
    Sum { atoms: Vec<Pattern>, monomials: Vec<Vec<usize>>, rest: Slot },
}

impl Pattern {
    /// Whether the pattern matches in at most one way.
    pub fn is_exact(&self) -> bool {
        matches!(self, Pattern::Bind(..) | Pattern::Same(_) | Pattern::Leaf(_) | Pattern::Exact(..))
    }
}

/// One step in matching the arguments of an associative operator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// Takes one argument.
    One(Pattern),
    /// Takes the arguments that a bound variable stands for.
    Known(Slot),
    /// Binds a variable to any number of arguments, which in a bag are taken `times` over.
    Many { slot: Slot, sort: Sort, times: usize, may_be_empty: bool },
    /// Takes nothing, but matches what a [`Part::Many`] has just bound. This serves a pattern whose
    /// own operator can vanish, so that it stands for several arguments or for none.
    Within(Slot, Pattern),
}

/// A right side or a condition, with the operators' strategies applied.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// A variable as it is bound, reduced or not.
    Var(Slot),
    /// A variable that the rule reduces elsewhere: reduced if that has happened yet.
    Shared(Slot),
    /// A variable reduced, for this use and the later ones.
    Force(Slot),
    /// A literal or an unbound variable; outside rules, any term that is built as it is written.
    Leaf(Tree),
    /// An application, reduced.
    Call(Op, Vec<Expr>),
    /// An application in a lazy position, only built.
    Quote(Op, Vec<Expr>),
    /// A condition and two branches, of which at most one is reduced.
    If(Box<[Expr; 3]>),
    /// `and`, `or` or `implies`, whose second operand is reduced only if it matters.
    Shortcut(Op, Box<[Expr; 2]>),
}

impl Expr {
    fn parts_mut(&mut self) -> &mut [Expr] {
        match self {
            Expr::Var(_) | Expr::Shared(_) | Expr::Force(_) | Expr::Leaf(_) => &mut [],
            Expr::Call(_, args) | Expr::Quote(_, args) => args,
            Expr::If(parts) => &mut parts[..],
            Expr::Shortcut(_, operands) => &mut operands[..],
        }
    }
}

/// For a [`Expr::Shortcut`]: the first operand that settles the value, and that value.
pub fn shortcut(op: Op) -> Option<(Term, Term)> {
    match op {
        Op::AND => Some((Term::FALSE, Term::FALSE)),
        Op::OR => Some((Term::TRUE, Term::TRUE)),
        Op::IMPLIES => Some((Term::FALSE, Term::TRUE)),
        _ => None,
    }
}

/// A test between the match and the condition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Guard {
    /// These variables are not all the identity of their operator: that instance would loop.
    NotAllIdentity(Vec<(Slot, Op)>),
    /// The rule is `owise`, and these are its variables.
    Otherwise(Vec<Slot>),
    /// The rule is on this overload of a built-in operator, and the operation of a lower one has no value for the redex.
    Uncomputed { redex: Expr, rank: usize },
    /// A conjunct before a `:=`.
    Holds(Expr),
    /// `pattern := term`, which commits to its first match.
    Matches(Pattern, Expr),
}

/// Everything of a rule after its left side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Body {
    pub guards: Vec<Guard>,
    pub condition: Option<Expr>,
    pub result: Expr,
    /// The connective that joins the results of all matches, if the first is not enough.
    pub gathers: Option<Op>,
    /// How many slots the whole rule uses.
    pub slots: usize,
}

/// What trying an operator's rules came to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Step(pub(crate) Term);

impl Step {
    /// No rule applied.
    pub const STUCK: Step = Step(Term::NONE);
    /// The result is the application given to [`Machine::tail`].
    pub(crate) const TAIL: Step = Step(Term(1));
    /// Whoever asked for transitions needs no more of them.
    pub const ENOUGH: Step = Step(Term(2));

    /// A rule applied and this is its reduced result.
    #[inline]
    pub fn done(result: Term) -> Step {
        Step(result)
    }
}

/// A module's rules: generated Rust, or the compiler's decision trees.
pub trait Code: Sync {
    /// Tries the rules that `op` heads, in order. Equations stop at the first that applies and may
    /// loop by changing `args`; transitions report each match through [`Machine::offer`].
    fn apply(&self, machine: &mut Machine, relation: Relation, op: Op, args: &mut [Term]) -> Step;

    /// The operators that have `op` in a condition or a right side of their rules, if those are known.
    fn callers(&self, _op: Op) -> Option<&[Op]> {
        None
    }

    /// The same rules for direct evaluation.
    fn functions(&self) -> Option<&dyn Functions> {
        None
    }
}

/// What the machine must know of a module beside its [`Code`].
#[derive(Clone, Debug)]
pub struct Program {
    pub signature: Signature,
    /// How the axioms use each operator.
    pub usage: Vec<Usage>,
    /// Where each axiom stands, by the number that its rules give to [`Machine::fired`].
    pub origins: Vec<Origin>,
    /// Each axiom's first label, or the empty string.
    pub labels: Vec<Name>,
}
wire_struct!(Program { signature, usage, origins, labels });
