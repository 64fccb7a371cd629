//! PTcalc: proof trees and the tactics that grow them.

mod commands;
mod display;
mod induction;
mod splits;
mod tactics;
mod theorems;

pub use commands::Prover;

use std::ops::Range;
use std::sync::Arc;

use cafe_runtime::leaf::{Leaf, Method, Outcome};
use cafe_runtime::machine::{Equality, Limits, Machine, Stop};
use cafe_runtime::signature::{Op, OpInfo, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};
use rustc_hash::FxHashMap;

use crate::automata::Executable;
use crate::mixfix::Scope;
use crate::source::{Diagnostic, Span};
use tactics::Tactic;

/// An index into [`Proof::nodes`].
pub type NodeId = usize;
pub const ROOT: NodeId = 0;

/// The limit for repeating a reduction with a cautious `==`, which may never end.
const MOST_CAUTIOUS_REWRITES: u64 = 100_000;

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

/// One goal.
#[derive(Clone, Default)]
pub struct Node {
    pub name: String,
    /// The tactic that made it.
    pub tactic: Name,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    /// What made the children, and where it is written.
    pub inference: Option<(Inference, Span)>,
    pub sentences: Vec<Axiom>,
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
    /// The sentences that tactics have discharged here, as leaves.
    closed: Vec<(Leaf, Outcome)>,
    stopped: Option<Stop>,
    induction_variables: Vec<Variable>,
    /// It came of a `:csp-` or `:ctf-`, so `rd` leaves its sentences unreduced.
    keeps: bool,
}

/// Why a tactic did not finish.
enum Halt {
    Input(Diagnostic),
    Limit(Stop),
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Halt {
        Halt::Input(error)
    }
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
    /// The goal that commands act on.
    default: Option<NodeId>,
    /// How many of the scope's added operators the block declared.
    pub declared: usize,
    /// By their names in lower case.
    definitions: FxHashMap<String, Vec<Tactic>>,
    /// The constructors that `:order` puts first.
    order: Vec<Name>,
    spoiler: bool,
    limits: Limits,
}

impl Proof {
    pub fn preorder(&self) -> Vec<NodeId> {
        let (mut order, mut pending) = (Vec::new(), vec![ROOT]);
        while let Some(node) = pending.pop() {
            order.push(node);
            pending.extend(self.nodes[node].children.iter().rev());
        }
        order
    }

    /// The node, its parent, and so on to the root.
    pub fn path(&self, node: NodeId) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self.nodes[node]), |node| node.parent.map(|parent| &self.nodes[parent]))
    }

    pub fn is_proved(&self, node: NodeId) -> bool {
        let node = &self.nodes[node];
        node.is_discharged || (!node.children.is_empty() && node.children.iter().all(|&child| self.is_proved(child)))
    }

    /// The leaves that are left to prove.
    pub fn open_goals(&self) -> Vec<NodeId> {
        self.preorder()
            .into_iter()
            .filter(|&node| self.nodes[node].children.is_empty() && !self.nodes[node].is_discharged)
            .collect()
    }

    /// All that a goal assumes, newest first.
    pub fn assumptions(&self, node: NodeId) -> impl Iterator<Item = &Axiom> {
        self.path(node).flat_map(|node| node.assumptions.iter().rev()).chain(&self.block)
    }

    /// The leaf that claims `sentences` in the context of a goal.
    pub fn leaf(&self, node: NodeId, sentences: Vec<Axiom>) -> Leaf {
        let (added, assumptions) = (self.scope.added.clone(), self.assumptions(node).cloned().collect());
        let blank = Leaf::reduction(self.span.origin(), Tree::boolean(true));
        Leaf { method: Method::Discharge, added, assumptions, term: None, sentences, ..blank }
    }

    /// Gives `work` a machine in the context of a goal.
    fn with_machine<R: Send>(&mut self, node: NodeId, work: impl FnOnce(&mut Machine) -> R + Send) -> Result<R, Halt> {
        let leaf = self.leaf(node, Vec::new());
        let engine = self.flat.automata_for(&leaf).engine(self.limits);
        let (result, doubted) = leaf.with_machine(engine, |machine| (machine.guarded(work), machine.doubted));
        self.nodes[node].doubted |= doubted;
        result.map_err(Halt::Limit)
    }

    /// Axioms with each of their terms reduced in the context of a goal.
    fn reduced(&mut self, node: NodeId, axioms: &[Axiom]) -> Result<Vec<Axiom>, Halt> {
        let reduce = |machine: &mut Machine| {
            let mut reduce = |tree: &Tree| {
                let result = machine.reduce(tree);
                machine.tree(result)
            };
            axioms.iter().map(|axiom| axiom.map(&mut reduce)).collect::<Vec<Axiom>>()
        };
        let (mut reduced, doubted) = self.with_machine(node, |machine| (reduce(machine), machine.doubted))?;
        if doubted && !self.nodes[node].is_misled {
            let leaf = Leaf { most_rewrites: Some(MOST_CAUTIOUS_REWRITES), ..self.leaf(node, Vec::new()) };
            let cautious = leaf.with_machine(self.flat.automata_for(&leaf).engine(self.limits), |machine| {
                machine.equality = Equality::Models;
                machine.guarded(reduce)
            });
            self.nodes[node].is_misled = cautious.as_ref() != Ok(&reduced);
        }
        for axiom in &mut reduced {
            axiom.condition.take_if(|condition| condition.as_boolean() == Some(true));
        }
        Ok(reduced)
    }

    fn add_child(&mut self, parent: NodeId, tactic: Name, sentences: Vec<Axiom>) -> NodeId {
        let (child, above) = (self.nodes.len(), &mut self.nodes[parent]);
        above.children.push(child);
        let name = if parent == ROOT {
            above.children.len().to_string()
        } else {
            format!("{}-{}", above.name, above.children.len())
        };
        let induction_variables = above.induction_variables.clone();
        self.nodes.push(Node { name, tactic, parent: Some(parent), sentences, induction_variables, ..Node::default() });
        child
    }

    /// Adds an assumption. One that the goal has already keeps its older place.
    fn assume(&mut self, node: NodeId, mut axiom: Axiom) {
        axiom.executable &= self.scope.why_unusable(&axiom).is_none();
        if !self
            .assumptions(node)
            .any(|known| known.restates(&axiom) && axiom.labels.iter().all(|label| known.labels.contains(label)))
        {
            self.nodes[node].assumptions.push(axiom);
        }
    }

    /// A constant that nothing on the path to a goal has mentioned, with the first of `names` that is free.
    /// Other branches may have it too.
    fn fresh(&mut self, node: NodeId, sort: Sort, names: impl Fn(usize) -> String) -> Tree {
        let first = self.scope.flat.numbering.signature.ops.len() + self.declared;
        let mut attempt = 0;
        let op = loop {
            attempt += 1;
            let name = names(attempt);
            let made = self
                .scope
                .symbols()
                .all_ops()
                .skip(first)
                .find(|(_, info)| info.name == name && info.top().result == sort)
                .map(|found| found.0);
            match made {
                Some(op) if self.mentions(node, op) => {}
                Some(op) => break op,
                None if self.scope.knows(&name) => {}
                None => {
                    break self.scope.add_operator(
                        OpInfo::plain(Name::new(&name), Vec::new(), sort),
                        &Default::default(),
                        self.span.clone(),
                    );
                }
            }
        };
        self.nodes[node].constants.push(op);
        Tree::constant(op)
    }

    fn mentions(&self, node: NodeId, op: Op) -> bool {
        let has_it = |axiom: &Axiom| axiom.terms().any(|tree| tree.contains(&Tree::constant(op)));
        self.path(node)
            .any(|node| node.constants.contains(&op) || node.assumptions.iter().chain(&node.sentences).any(has_it))
    }

    /// The leaves of a goal of the final tree, each with its outcome if a tactic has found that.
    pub(crate) fn take_leaves(&mut self, id: NodeId) -> Vec<(Leaf, Option<Outcome>)> {
        let closed = self.nodes[id].closed.drain(..);
        let mut leaves: Vec<(Leaf, Option<Outcome>)> = closed.map(|(leaf, outcome)| (leaf, Some(outcome))).collect();
        let node = &self.nodes[id];
        if node.children.is_empty() && !node.is_discharged {
            let leaf = Leaf { method: Method::Open, ..self.leaf(id, node.sentences.clone()) };
            leaves.push((leaf, node.stopped.clone().map(Outcome::stopped)));
        }
        leaves
    }
}
