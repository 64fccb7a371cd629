//! PTcalc: proof trees and the tactics that grow them.
//!
//! [`script`] reads the text of a command into tactics, which are plain values. A tactic in [`tactics`] looks at
//! one [`goal::Goal`] and returns a step. [`apply`] alone puts steps into the tree.

mod apply;
mod cimpa;
mod commands;
mod display;
mod goal;
mod script;
mod tactics;
mod theorems;
mod workspace;

pub use cimpa::Dialect;
pub use commands::Prover;
pub use script::builtin_tactics;

use std::ops::Range;
use std::sync::Arc;

use cafe_runtime::leaf::{Leaf, Method, Outcome};
use cafe_runtime::machine::{Limits, Stop};
use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::Executable;
use crate::logic::Substitution;
use crate::mixfix::Scope;
use crate::source::Span;
use script::Written;
use workspace::Workspace;

/// An index into [`Proof::nodes`].
pub type NodeId = usize;
pub const ROOT: NodeId = 0;

/// Why the children of a node are enough to prove it.
#[derive(Clone)]
pub enum Inference {
    /// `:csp`: each child assumes one case.
    Cases(Vec<Axiom>),
    /// `:ctf` of an equation or a Boolean term: it holds or it does not.
    Complement,
    /// `:ctf` of this term: each child gives it one constructor.
    Constructors(Tree),
    /// `ca`: for each term, the conditions of which each child assumes one.
    Conditions(Vec<Vec<Tree>>),
    /// `si` or `:ind {...}`: for each variable, the terms that are put in its place.
    Induction(Vec<(Variable, Vec<Tree>)>),
    /// `:init`: the child assumes an instance.
    Instance(Box<Instance>),
    /// `rd`, `nf`, `tc`, `ip` and `ip+`: the children say the same in other words.
    Restatement,
}

/// An axiom that `:init` or `:imp` has used.
#[derive(Clone)]
pub struct Instance {
    pub span: Span,
    pub axiom: Axiom,
    /// It was written in the command, not found by its label.
    pub is_inline: bool,
    /// Each variable with its value.
    pub bindings: Vec<(Tree, Tree)>,
}

/// Which sentence of the `:goal` a sentence comes from.
#[derive(Clone)]
pub struct Lineage {
    /// An index into [`Proof::goal`].
    pub sentence: usize,
    /// What `si` and `tc` have put in place of its variables, in that order.
    pub values: Substitution,
    /// It has been discharged, while its goal has other sentences left.
    pub is_closed: bool,
}

/// One goal.
#[derive(Clone, Default)]
pub struct Node {
    pub name: String,
    /// The tactic that made it.
    pub tactic: Name,
    /// Where the script applies that tactic.
    pub made_at: Option<Span>,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    /// What made the children, and where it is defined.
    pub inference: Option<(Inference, Span)>,
    pub sentences: Vec<Axiom>,
    /// One for each sentence that it was made with.
    pub lineages: Vec<Lineage>,
    /// The assumptions that `si` has made for it.
    pub hypotheses: Vec<(Axiom, Lineage)>,
    /// What it adds to its parent's, oldest first.
    pub assumptions: Vec<Axiom>,
    /// The constants that it introduces.
    pub constants: Vec<Op>,
    /// What `:imp` has put before its sentences.
    pub premises: Vec<Instance>,
    /// What `:use` has added to its assumptions.
    pub theorems: Vec<Instance>,
    /// It was closed because its assumptions make `true` equal to `false`.
    pub has_clash: bool,
    /// A tactic restated it in a way that depends on `==` separating terms that some model may identify.
    pub is_misled: bool,
    /// It was closed without children.
    pub is_discharged: bool,
    /// A reduction in it separated terms by `==` that some model may identify.
    pub doubted: bool,
    /// Its leaves in `Plan::cases`, once the proof is finished.
    pub cases: Range<usize>,
    /// How many goals are above it.
    depth: usize,
    /// The sentences that tactics have discharged here, as leaves.
    closed: Vec<(Leaf, Outcome)>,
    stopped: Option<Stop>,
    induction_variables: Vec<Variable>,
    /// It came of a `:csp-` or `:ctf-`, so `rd` leaves its sentences unreduced.
    keeps: bool,
    /// An assumption on its path has a connective on top.
    needs_lazy_connectives: bool,
}

/// One application of a tactic, whether or not it changed anything.
pub struct Attempt {
    /// The tactic's name in an `:apply`, or else the whole command.
    pub at: Span,
    pub defined_at: Span,
    pub goal: NodeId,
    /// The sentences of the goal at that time.
    pub before: Vec<Axiom>,
    /// The goals that it left open, each with its sentences.
    pub after: Vec<(NodeId, Vec<Axiom>)>,
}

/// The tree of one `:goal`.
pub struct Proof {
    /// The prefix of its tests' names.
    pub name: String,
    pub span: Span,
    /// The module that its goals are reduced in.
    pub flat: Arc<Executable>,
    /// It has the constants of all goals; each goal's are those on its path.
    pub scope: Scope,
    /// The assumptions of the block that it stands in; the first is tried first.
    pub block: Vec<Axiom>,
    /// The sentences as stated.
    pub goal: Vec<Axiom>,
    /// Also those that are no longer in the tree; [`Proof::preorder`] gives those that are.
    pub nodes: Vec<Node>,
    /// In the order in which they were made.
    pub attempts: Vec<Attempt>,
    /// The goal that commands act on.
    default: Option<NodeId>,
    /// Whether a command has chosen `default`. If not, no open goal comes before it.
    is_selected: bool,
    /// The goal that the last command, an `:init` on a selected goal, has made but not left as the default.
    passed_over: Option<NodeId>,
    /// How many of the scope's added operators the block declared.
    pub declared: usize,
    /// By their names in lower case.
    definitions: FxHashMap<String, Vec<Written>>,
    /// The constructors that `:order` puts first.
    order: Vec<Name>,
    /// The left side of each assumption of any goal.
    assumed: FxHashSet<Tree>,
    dialect: Dialect,
    /// What the `:proven` commands before it state.
    cited: Vec<Axiom>,
    workspace: Workspace,
    spoiler: bool,
    limits: Limits,
}

impl Node {
    /// Whether it is a leaf that is left to prove.
    pub fn is_open(&self) -> bool {
        self.children.is_empty() && !self.is_discharged
    }
}

impl Proof {
    /// A goal and all below it, each before its children.
    fn subtree(&self, top: NodeId) -> impl Iterator<Item = NodeId> {
        let mut pending = vec![top];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(self.nodes[node].children.iter().rev());
            Some(node)
        })
    }

    pub fn preorder(&self) -> Vec<NodeId> {
        self.subtree(ROOT).collect()
    }

    /// The node, its parent, and so on to the root.
    pub fn path(&self, node: NodeId) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self.nodes[node]), |node| node.parent.map(|parent| &self.nodes[parent]))
    }

    pub fn is_proved(&self, node: NodeId) -> bool {
        self.first_open(node).is_none()
    }

    fn first_open(&self, top: NodeId) -> Option<NodeId> {
        self.subtree(top).find(|&node| self.nodes[node].is_open())
    }

    /// The leaves that are left to prove.
    pub fn open_goals(&self) -> Vec<NodeId> {
        self.subtree(ROOT).filter(|&node| self.nodes[node].is_open()).collect()
    }

    /// All that a goal assumes, newest first.
    pub fn assumptions(&self, node: NodeId) -> impl Iterator<Item = &Axiom> {
        self.path(node).flat_map(|node| node.assumptions.iter().rev()).chain(&self.block)
    }

    /// The leaf that claims `sentences` in the context of a goal.
    pub fn leaf(&self, node: NodeId, sentences: Vec<Axiom>) -> Leaf {
        let added = self.scope.shared_operators();
        let assumptions = self.assumptions(node).cloned().collect();
        let blank = Leaf::reduction(self.span.origin(), Tree::boolean(true));
        Leaf { method: Method::Discharge, added, assumptions, term: None, sentences, ..blank }
    }

    /// The leaves of a goal of the final tree, each with its outcome if a tactic has found that.
    pub(crate) fn take_leaves(&mut self, id: NodeId) -> Vec<(Leaf, Option<Outcome>)> {
        let closed = self.nodes[id].closed.drain(..);
        let mut leaves: Vec<(Leaf, Option<Outcome>)> = closed.map(|(leaf, outcome)| (leaf, Some(outcome))).collect();
        let node = &self.nodes[id];
        if node.is_open() {
            let leaf = Leaf { method: Method::Open, ..self.leaf(id, node.sentences.clone()) };
            leaves.push((leaf, node.stopped.clone().map(Outcome::stopped)));
        }
        leaves
    }
}
