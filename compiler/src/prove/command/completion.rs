//! Closes the goals that a user's script leaves open.

use cafe_runtime::signature::{Sort, Symbols};
use cafe_runtime::tree::{Axiom, Tree, Variable};

use crate::logic::{Names, Substitution, splits};
use crate::proof::{Inference, NodeId, Proof};
use crate::prove::budget::Budget;
use crate::prove::cases::{Failure, Lemma, Search};
use crate::prove::induction::{FULL_REACH, with_premise};
use crate::prove::script::{Script, says_the_same};
use crate::prove::system::state_variable;
use crate::prove::task::Task;

/// What may be used at a goal of a user's proof.
pub struct Usable<'u> {
    /// The statements of the proof itself.
    pub own: &'u [Axiom],
    /// Statements whose proofs may use those: they hold of the smaller parts of an induction.
    pub peers: &'u [Axiom],
}

/// The parts of this sort that the splits above a goal have named.
fn smaller_parts(proof: &Proof, node: NodeId, task: &Task, sort: Sort) -> Vec<Tree> {
    let symbols = proof.scope.symbols();
    let mut found = Vec::new();
    for below in proof.path(node) {
        let Some((inference, _)) = below.parent.and_then(|parent| proof.nodes[parent].inference.as_ref()) else {
            continue;
        };
        match inference {
            Inference::Induction(_) => {
                let constants = below.constants.iter().map(|&op| Tree::constant(op));
                found.extend(constants.filter(|constant| symbols.sort_of(constant) == sort));
            }
            Inference::Cases(_) | Inference::Constructors(_) => {
                let cases = below.assumptions.iter().filter(|case| task.constructors.is_built(symbols, &case.rhs));
                found.extend(cases.flat_map(|case| splits::smaller_parts(symbols, &case.rhs, sort)).cloned());
            }
            _ => {}
        }
    }
    found
}

/// The variable of a statement that an induction above the goal is on.
fn subject(proof: &Proof, node: NodeId, task: &Task, statement: &Axiom) -> Option<Variable> {
    let named = proof.path(node).find_map(|above| match &above.inference {
        Some((Inference::Induction(variables), _)) => variables.first().map(|(variable, _)| *variable),
        _ => None,
    });
    let variables = statement.variables();
    let is_split = |variable: &Variable| !smaller_parts(proof, node, task, variable.sort).is_empty();
    let first_split = || variables.iter().copied().find(is_split);
    named.filter(|named| variables.contains(named)).or_else(|| state_variable(task, statement)).or_else(first_split)
}

/// The lemmas that may be used at a goal, each with the values that it must have. `task` is that of the proof's root.
pub fn lemmas_at(proof: &Proof, node: NodeId, task: &Task, usable: &Usable) -> Vec<(Lemma, Substitution)> {
    let mut found = Vec::new();
    let is_own = |statement: &Axiom| usable.own.iter().any(|own| says_the_same(own, statement));
    for statement in usable.own.iter().chain(usable.peers.iter().filter(|peer| !is_own(peer))) {
        let Some(lemma) = Lemma::new(task, statement) else { continue };
        let subject =
            if is_own(statement) { subject(proof, node, task, statement) } else { state_variable(task, statement) };
        let parts = subject.map_or(Vec::new(), |subject| smaller_parts(proof, node, task, subject.sort));
        match subject.filter(|_| !parts.is_empty()) {
            Some(subject) => {
                found.extend(parts.into_iter().map(|part| (lemma.clone(), [(subject, part)].into_iter().collect())))
            }
            None if is_own(statement) => {}
            None => found.push((lemma, Substitution::new())),
        }
    }
    let theorems = task.theorems.iter().filter_map(|theorem| Lemma::new(task, theorem));
    found.extend(theorems.map(|lemma| (lemma, Substitution::new())));
    found
}

/// A script for one sentence under the assumptions of `task`.
pub fn close(
    task: &Task,
    sentence: &Axiom,
    lemmas: &[(Lemma, Substitution)],
    budget: &Budget,
) -> Result<Script, Failure> {
    let start = || {
        let mut search = Search::new(task, sentence, budget);
        lemmas.iter().for_each(|(lemma, fixed)| search.offer(lemma, fixed));
        search
    };
    if let Some(script) = start().recall()?.filter(|_| sentence.variables().is_empty()) {
        return Ok(with_premise(sentence, script));
    }
    let script = start().close(FULL_REACH)?;
    let mut exact = start();
    if !sentence.variables().is_empty() {
        exact.reduce_goal()?;
    }
    Ok(with_premise(sentence, exact.confirm(&script, FULL_REACH)?))
}

/// Scripts for the sentences of an open goal. `root` is the task of the proof's root.
pub fn complete(
    proof: &Proof,
    node: NodeId,
    root: &Task,
    usable: &Usable,
    budget: &Budget,
) -> Result<Vec<Script>, Failure> {
    let Symbols { added, .. } = proof.scope.symbols();
    let assumptions: Vec<Axiom> = proof.assumptions(node).cloned().collect();
    let engine = proof.flat.automata_under(&assumptions).engine(root.engine.limits);
    let lemmas = lemmas_at(proof, node, &Task { added, ..root.clone() }, usable);
    let task = Task { engine, added, assumptions: &assumptions, ..root.clone() };
    proof.nodes[node].sentences.iter().map(|sentence| close(&task, sentence, &lemmas, budget)).collect()
}

/// The names that `tc` cannot give to a constant at a node of the user's proof, or at the root.
pub fn names_in_use(proof: &Proof, node: Option<NodeId>) -> Names {
    let symbols = proof.scope.symbols();
    let mut names = Names::of_operators(Symbols { added: &proof.scope.added[..proof.declared], ..symbols });
    let made = node.into_iter().flat_map(|node| proof.path(node)).flat_map(|node| &node.constants);
    made.for_each(|&op| names.reserve(&symbols.op(op).name));
    names
}
