//! What a tactic can see of a goal, and ask about it.

use cafe_runtime::leaf::Leaf;
use cafe_runtime::machine::{Equality, Machine, Stop};
use cafe_runtime::signature::{Op, OpInfo, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::logic::fresh::first_free;
use crate::proof::tactics::Subgoal;
use crate::proof::{Dialect, NodeId, Proof};

/// The limit for repeating a reduction with a cautious `==`, which may never end.
const MOST_CAUTIOUS_REWRITES: u64 = 100_000;

/// One goal of a proof. Asking about it notes doubts about `==`, but does not change the tree.
pub(super) struct Goal<'p> {
    proof: &'p mut Proof,
    node: NodeId,
}

fn reduce_each(machine: &mut Machine, axioms: &[Axiom]) -> Vec<Axiom> {
    let mut reduce = |tree: &Tree| {
        let result = machine.reduce(tree);
        machine.tree(result)
    };
    axioms.iter().map(|axiom| axiom.map(&mut reduce)).collect()
}

impl<'p> Goal<'p> {
    pub fn new(proof: &'p mut Proof, node: NodeId) -> Goal<'p> {
        Goal { proof, node }
    }

    pub fn symbols(&self) -> Symbols<'_> {
        self.proof.scope.symbols()
    }

    pub fn sentences(&self) -> &[Axiom] {
        &self.proof.nodes[self.node].sentences
    }

    /// Its assumptions and the axioms of its module, in the order in which they are tried.
    pub fn axioms(&self) -> impl Iterator<Item = &Axiom> {
        self.proof.assumptions(self.node).chain(self.proof.flat.axioms())
    }

    pub fn dialect(&self) -> Dialect {
        self.proof.dialect
    }

    /// What `:ind on` has named.
    pub fn induction_variables(&self) -> &[Variable] {
        &self.proof.nodes[self.node].induction_variables
    }

    /// The constructors that `:order` puts first.
    pub fn order(&self) -> &[Name] {
        &self.proof.order
    }

    /// Whether `rd` is to leave its sentences unreduced.
    pub fn keeps_sentences(&self) -> bool {
        self.proof.nodes[self.node].keeps
    }

    /// The leaf that claims `sentences` here.
    pub fn leaf(&self, sentences: Vec<Axiom>) -> Leaf {
        self.proof.leaf(self.node, sentences)
    }

    /// Gives `work` a machine that knows the assumptions.
    pub fn ask<R>(&mut self, work: impl FnOnce(&mut Machine) -> R) -> Result<R, Stop> {
        let (answer, doubted) = self.proof.ask(self.node, |machine| (work(machine), machine.doubted))?;
        self.proof.nodes[self.node].doubted |= doubted;
        Ok(answer)
    }

    /// Like [`Goal::ask`], on a new machine for a leaf of this goal, as the test of that leaf has one.
    pub fn ask_leaf<R: Send>(&self, leaf: &Leaf, work: impl FnOnce(&mut Machine) -> R + Send) -> Result<R, Stop> {
        let engine = self.proof.flat.automata_for(leaf).engine(self.proof.limits);
        leaf.with_machine(engine, |machine| machine.guarded(work))
    }

    /// Axioms with each of their terms reduced, and without conditions that have become `true`.
    pub fn reduced(&mut self, axioms: &[Axiom]) -> Result<Vec<Axiom>, Stop> {
        let (mut reduced, doubted) = self.ask(|machine| (reduce_each(machine, axioms), machine.doubted))?;
        if doubted && !self.proof.nodes[self.node].is_misled {
            self.proof.nodes[self.node].is_misled = !self.is_same_in_all_models(axioms, &reduced);
        }
        for axiom in &mut reduced {
            axiom.condition.take_if(|condition| condition.as_boolean() == Some(true));
        }
        Ok(reduced)
    }

    /// Whether `axioms` also reduce to `reduced` if `==` separates only what no model identifies.
    fn is_same_in_all_models(&self, axioms: &[Axiom], reduced: &[Axiom]) -> bool {
        let leaf = Leaf { most_rewrites: Some(MOST_CAUTIOUS_REWRITES), ..self.leaf(Vec::new()) };
        let under = |equality: Equality| {
            self.ask_leaf(&leaf, |machine| {
                machine.equality = equality;
                reduce_each(machine, axioms)
            })
        };
        // A new machine may order commutative arguments in another way than the one that gave `reduced`.
        under(Equality::Models).is_ok_and(|cautious| cautious == reduced || under(Equality::Instances) == Ok(cautious))
    }

    pub fn reduced_sentences(&mut self) -> Result<Vec<Axiom>, Stop> {
        let sentences = self.sentences().to_vec();
        self.reduced(&sentences)
    }

    /// Adds to a subgoal a constant that neither it nor the path to it has mentioned. Other branches may have it too.
    /// It has the first of `names(1)`, `names(2)`, ... that is free.
    pub fn fresh(&mut self, subgoal: &mut Subgoal, sort: Sort, names: impl Fn(usize) -> String) -> Tree {
        let is_taken = |name: &str| match self.made_constant(name, sort) {
            Some(op) => self.mentions(subgoal, op),
            None => self.proof.scope.knows(name),
        };
        let name = first_free(names, is_taken);
        let op = self.made_constant(&name, sort).unwrap_or_else(|| {
            let info = OpInfo::plain(name, Vec::new(), sort);
            self.proof.scope.add_operator(info, &Default::default(), self.proof.span.clone())
        });
        subgoal.constants.push(op);
        Tree::constant(op)
    }

    /// The constant of this name and sort, if a tactic has made one.
    fn made_constant(&self, name: &str, sort: Sort) -> Option<Op> {
        let first = self.proof.flat.numbering.signature.ops.len() + self.proof.declared;
        let mut made = self.proof.scope.added[self.proof.declared..].iter();
        let index = made.position(|info| info.name == name && info.top().result == sort)?;
        Some(Op((first + index) as u32))
    }

    fn mentions(&self, subgoal: &Subgoal, op: Op) -> bool {
        let constant = Tree::constant(op);
        let occurs = |constants: &[Op], assumptions: &[Axiom], sentences: &[Axiom]| {
            let mut terms = assumptions.iter().chain(sentences).flat_map(Axiom::terms);
            constants.contains(&op) || terms.any(|tree| tree.contains(&constant))
        };
        let mut path = self.proof.path(self.node);
        occurs(&subgoal.constants, &subgoal.assumptions, &subgoal.sentences)
            || path.any(|node| occurs(&node.constants, &node.assumptions, &node.sentences))
    }
}
