//! Applies lists of tactics, and puts their steps into the tree.

use cafe_runtime::tree::Axiom;

use crate::automata::needs_lazy_connectives;
use crate::proof::goal::Goal;
use crate::proof::script::{Halt, Meaning, Written};
use crate::proof::tactics::{Closed, Closing, Refusal, Source, Step, Subgoal, Tactic};
use crate::proof::{Attempt, Lineage, Node, NodeId, Proof, ROOT};
use crate::source::{Diagnostic, Fallible};

/// A tree this large comes of a script that has run away.
const MOST_GOALS: usize = 1_000_000;

const DISCHARGE: Tactic = Tactic::Close(Closing::Reduction);

/// Whether `:spoiler on` tries `rd-` on the goals that a tactic leaves.
fn is_spoiled(meaning: &Meaning) -> bool {
    !matches!(
        meaning,
        Meaning::CloseOrReduce | Meaning::Init(..) | Meaning::Ready(Tactic::Normalise | Tactic::Induct(_))
    )
}

impl Proof {
    /// Applies the first tactic to a goal, and the others to each goal that it leaves.
    pub(super) fn apply(&mut self, node: NodeId, tactics: &[Written]) -> Fallible<()> {
        let Some((tactic, rest)) = tactics.split_first().filter(|_| !self.nodes[node].is_discharged) else {
            return Ok(());
        };
        if self.nodes.len() > MOST_GOALS {
            return Err(Diagnostic::error(&tactic.defined_at, format!("this proof has more than {MOST_GOALS} goals")));
        }
        let before = self.nodes[node].sentences.clone();
        let outcome = self.run(node, tactic);
        self.note_attempt(node, tactic, before);
        match outcome {
            Ok(()) => {}
            Err(Halt::Input(error)) => return Err(error),
            Err(Halt::Limit(stop)) => {
                self.nodes[node].stopped = Some(stop);
                return Ok(());
            }
        }
        let children = self.nodes[node].children.clone();
        if children.is_empty() {
            return self.apply(node, rest);
        }
        for child in children {
            if self.spoiler && is_spoiled(&tactic.meaning) {
                self.apply(child, &[Written::new(tactic.name, &tactic.applied_at, Meaning::Ready(DISCHARGE))])?;
            }
            self.apply(child, rest)?;
        }
        Ok(())
    }

    fn note_attempt(&mut self, goal: NodeId, tactic: &Written, before: Vec<Axiom>) {
        let open = self.subtree(goal).filter(|&node| self.nodes[node].is_open());
        let after = open.map(|node| (node, self.nodes[node].sentences.clone())).collect();
        self.attempts.push(Attempt { at: tactic.applied_at.clone(), goal, before, after });
    }

    fn run(&mut self, node: NodeId, written: &Written) -> Result<(), Halt> {
        match &written.meaning {
            Meaning::Ready(tactic) => self.take_step(node, tactic, written),
            Meaning::CloseOrReduce => {
                self.take_step(node, &DISCHARGE, written)?;
                if self.nodes[node].is_discharged { Ok(()) } else { self.take_step(node, &Tactic::Reduce, written) }
            }
            Meaning::Init(axiom, text) => {
                let instance = self.instance(node, axiom, text)?;
                let label = text.name.as_ref().map(|name| name.name());
                self.take_step(node, &Tactic::Init { instance, label, origin: text.span.origin() }, written)
            }
            Meaning::Imp(axiom, text) => {
                let instance = self.instance(node, axiom, text)?;
                self.take_step(node, &Tactic::Imp(instance), written)
            }
        }
    }

    fn take_step(&mut self, node: NodeId, tactic: &Tactic, written: &Written) -> Result<(), Halt> {
        let step = tactic.step(&mut Goal::new(self, node)).map_err(|refusal| match refusal {
            Refusal::Limit(stop) => Halt::Limit(stop),
            other => Halt::Input(other.at(&written.defined_at)),
        })?;
        match step {
            Step::Stay => {}
            Step::Close(closed) => self.nodes[node].close(*closed),
            Step::Infer(inference, subgoals) => {
                self.nodes[node].inference = (!subgoals.is_empty()).then(|| (inference, written.defined_at.clone()));
                subgoals.into_iter().for_each(|subgoal| self.add_child(node, subgoal, written));
            }
            Step::Weaken(instance, sentences) => {
                self.nodes[node].sentences = sentences;
                self.nodes[node].premises.push(*instance);
            }
        }
        Ok(())
    }

    fn add_child(&mut self, parent: NodeId, subgoal: Subgoal, tactic: &Written) {
        let id = self.nodes.len();
        let above = &mut self.nodes[parent];
        above.children.push(id);
        let number = above.children.len();
        let open: Vec<&Lineage> = above.lineages.iter().filter(|lineage| !lineage.is_closed).collect();
        let inherit = |(place, values): &Source| Lineage {
            values: open[*place].values.iter().chain(values.iter()).cloned().collect(),
            ..open[*place].clone()
        };
        let lineages = match &subgoal.sources[..] {
            [] => open.iter().copied().cloned().collect(),
            sources => sources.iter().map(inherit).collect(),
        };
        let child = Node {
            lineages,
            hypotheses: subgoal.assumptions.iter().cloned().zip(subgoal.hypotheses.iter().map(inherit)).collect(),
            name: if parent == ROOT { number.to_string() } else { format!("{}-{number}", above.name) },
            tactic: tactic.name,
            made_at: Some(tactic.applied_at.clone()),
            parent: Some(parent),
            sentences: subgoal.sentences,
            constants: subgoal.constants,
            depth: above.depth + 1,
            induction_variables: above.induction_variables.clone(),
            keeps: tactic.keeps,
            needs_lazy_connectives: above.needs_lazy_connectives,
            ..Node::default()
        };
        self.nodes.push(child);
        subgoal.assumptions.into_iter().for_each(|axiom| self.assume(id, axiom));
    }

    /// Adds an assumption. One that the goal has already keeps its older place.
    pub(super) fn assume(&mut self, node: NodeId, mut axiom: Axiom) {
        axiom.executable &= self.scope.why_unusable(&axiom).is_none();
        let is_first_of_its_kind = self.assumed.insert(axiom.lhs.clone());
        let says_same =
            |known: &Axiom| known.restates(&axiom) && axiom.labels.iter().all(|label| known.labels.contains(label));
        if !is_first_of_its_kind && self.assumptions(node).any(says_same) {
            return;
        }
        if needs_lazy_connectives(&axiom) {
            for below in self.subtree(node).collect::<Vec<NodeId>>() {
                self.nodes[below].needs_lazy_connectives = true;
            }
        }
        self.nodes[node].assumptions.push(axiom);
    }
}

impl Node {
    fn close(&mut self, Closed { leaf, outcome, by_clash, left }: Closed) {
        self.doubted |= outcome.doubted;
        self.has_clash = by_clash;
        self.closed.push((leaf, outcome));
        if left.is_empty() {
            self.is_discharged = true;
        } else {
            let open = self.lineages.iter_mut().filter(|lineage| !lineage.is_closed);
            open.zip(&self.sentences).for_each(|(lineage, sentence)| lineage.is_closed = !left.contains(sentence));
            self.sentences = left;
        }
    }
}
