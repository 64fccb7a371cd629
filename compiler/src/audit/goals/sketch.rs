//! Follows one sentence of a goal down the proof tree.

use cafe_runtime::stack::with_room;
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};

use crate::audit::goals::Reader;
use crate::audit::locale::Locale;
use crate::audit::theorem::{Sketch, Step, freed};
use crate::logic::Fact;
use crate::proof::{Inference, Lineage, Node, NodeId};

/// A path through a proof tree: which variable stands for each arbitrary constant, and what the splits assume.
#[derive(Clone)]
pub(super) struct Trail {
    /// The variables of the goal.
    written: Vec<Variable>,
    /// The constants that `tc` has made of those.
    introduced: Vec<(Tree, Variable)>,
    facts: Vec<Fact>,
}

impl Trail {
    pub fn new(goal: &[Axiom]) -> Trail {
        Trail { written: goal.iter().flat_map(Axiom::variables).collect(), introduced: Vec::new(), facts: Vec::new() }
    }

    fn variable(&self, locale: &Locale, constant: &Tree) -> Variable {
        if let Some((_, variable)) = self.introduced.iter().find(|(made, _)| made == constant) {
            return *variable;
        }
        let mut variable = locale.variable(constant);
        while self.written.contains(&variable) {
            variable.name = Name::new(&format!("{}'", variable.name));
        }
        variable
    }

    /// Whether an equation repeats what a split on the path has assumed.
    pub fn says(&self, locale: &Locale, axiom: &Axiom) -> bool {
        let Some(fact) = locale.fact(axiom).map(|fact| fact.map(|tree| self.stated(locale, tree))) else {
            return false;
        };
        self.facts.iter().any(|known| known.holds == fact.holds && known.shares_terms(&fact))
    }

    /// A term of the goal, whose own variables stay.
    pub fn stated(&self, locale: &Locale, tree: &Tree) -> Tree {
        let expanded = locale.spec.expand(tree);
        expanded.replace(&mut |part| locale.is_arbitrary(part).then(|| Tree::Var(self.variable(locale, part))))
    }

    /// A term of an assumption, whose own variables are free.
    pub fn assumed(&self, locale: &Locale, tree: &Tree) -> Tree {
        self.stated(locale, &freed(tree))
    }
}

/// What becomes of a sentence in the children of its goal: one child, or several in an induction.
fn heirs<'n>(nodes: &'n [Node], node: &Node, lineage: &Lineage) -> Vec<(NodeId, &'n Lineage)> {
    let descends = |heir: &&Lineage| heir.sentence == lineage.sentence && heir.values.starts_with(&lineage.values);
    let of_child = |&child: &NodeId| nodes[child].lineages.iter().filter(descends).map(move |heir| (child, heir));
    node.children.iter().flat_map(of_child).collect()
}

impl<'p> Reader<'p> {
    /// Where the leaf of a goal is reported.
    fn origin(&self, node: &Node) -> Origin {
        node.made_at.as_ref().unwrap_or(&self.proof.span).origin()
    }

    /// The proof of a sentence from this goal on. A chain of goals with one child each is one part of it.
    pub(super) fn sketch(&mut self, mut id: NodeId, root: &Lineage, mut trail: Trail) -> Sketch {
        let nodes = &self.proof.nodes;
        let mut lineage = root;
        let mut uses = Vec::new();
        loop {
            let node = &nodes[id];
            uses.extend(self.uses_at(id, lineage.sentence, &trail));
            let heirs = heirs(nodes, node, lineage);
            let Some((inference, span)) = node.inference.as_ref().filter(|_| !heirs.is_empty()) else {
                return Sketch { uses, origin: self.origin(node), step: Step::Leaf };
            };
            let inherited = lineage.values.len();
            if matches!(inference, Inference::Restatement) {
                trail.introduced.extend(
                    heirs[0].1.values[inherited..].iter().map(|(variable, constant)| (constant.clone(), *variable)),
                );
            }
            let mut cases = Vec::new();
            for &(child, heir) in &heirs {
                let facts = match inference {
                    Inference::Instance(_) => Some(Vec::new()),
                    Inference::Induction(_) => {
                        Some(self.values_as_facts(heir.sentence, &heir.values[inherited..], &trail))
                    }
                    _ => self.facts_of(&nodes[child], &trail),
                };
                cases.extend(facts.map(|facts| (facts, child, heir)));
            }
            // A child that assumes nothing new is a proof of its parent.
            if let Some(&(_, child, heir)) = cases.iter().find(|(facts, ..)| facts.is_empty()) {
                (id, lineage) = (child, heir);
                continue;
            }
            let mut sketches = Vec::new();
            for (facts, child, heir) in cases {
                let mut longer = trail.clone();
                longer.facts.extend_from_slice(&facts);
                sketches.push((facts, with_room(|| self.sketch(child, heir, longer))));
            }
            // What the cases leave out may need no proof, such as the values for which a goal's condition fails.
            if !matches!(inference, Inference::Complement) {
                sketches.push((Vec::new(), Sketch::new(span.origin(), Step::Missing)));
            }
            return Sketch { uses, origin: span.origin(), step: Step::Split(sketches) };
        }
    }

    /// What a case of an induction says of the variables that this sentence has.
    fn values_as_facts(&self, sentence: usize, values: &[(Variable, Tree)], trail: &Trail) -> Vec<Fact> {
        let own = self.proof.goal[sentence].variables();
        let facts = values.iter().filter(|(variable, value)| own.contains(variable) && value.is_ground());
        facts.map(|(variable, value)| Fact::equal(Tree::Var(*variable), trail.stated(self.locale(), value))).collect()
    }

    /// What a child of a split assumes. There is no telling for a case with variables or a condition.
    fn facts_of(&self, child: &Node, trail: &Trail) -> Option<Vec<Fact>> {
        let is_lemma = |axiom: &&Axiom| child.theorems.iter().any(|used| used.axiom.terms().eq(axiom.terms()));
        let fact = |axiom: &Axiom| Some(self.locale().fact(axiom)?.map(|tree| trail.stated(self.locale(), tree)));
        child.assumptions.iter().filter(|axiom| !is_lemma(axiom)).map(fact).collect()
    }
}
