//! Asks the prover, on a small budget, how a failed leaf can be closed, and words the answer as text to paste.

use cafe_runtime::machine::Limits;
use cafe_runtime::tree::{Axiom, Origin, Tree};

use crate::hints::{Block, Explanation};
use crate::logic::{Fact, Substitution};
use crate::plan::{Case, Plan};
use crate::proof::{NodeId, Proof};
use crate::prove::blocks;
use crate::prove::budget::{Budget, Deadline};
use crate::prove::cases::{Failure, Lemma, OpenCase, transparent};
use crate::prove::command::completion::{Usable, close, lemmas_at, names_in_use};
use crate::prove::command::{Place, goals};
use crate::prove::induction::show_fact;
use crate::prove::print::{Constants, Part, Printer};
use crate::prove::script::Script;
use crate::prove::setting::Setting;
use crate::prove::system::state_variable;
use crate::prove::task::Task;

const STEPS: u64 = 400_000;
/// Nobody pastes more.
const MOST_LEAVES: usize = 16;

/// The proof and the open goal that a leaf stands for, if it is no reduction.
fn goal_of<'p>(plan: &'p Plan, case: &Case) -> Option<(&'p Proof, NodeId)> {
    let is_its = |proof: &Proof, node: NodeId| {
        plan.cases[proof.nodes[node].cases.clone()].iter().any(|own| own.name == case.name)
    };
    let mut proofs = plan.proofs().filter(|proof| proof.span == case.span);
    proofs.find_map(|proof| Some((proof, proof.open_goals().into_iter().find(|&node| is_its(proof, node))?)))
}

/// The axioms that are there to be named by `:init`.
fn labelled<'t>(task: &Task<'t>) -> Vec<&'t Axiom> {
    task.assumptions.iter().chain(task.axioms).filter(|axiom| !axiom.labels.is_empty()).collect()
}

fn lemmas(plan: &Plan, proof: &Proof, node: NodeId, task: &Task) -> Vec<(Lemma, Substitution)> {
    let stated = labelled(task).into_iter().filter(|axiom| !axiom.executable && !axiom.variables().is_empty());
    let mut found: Vec<(Lemma, Substitution)> =
        stated.filter_map(|axiom| Some((Lemma::new(task, axiom)?, Substitution::new()))).collect();
    let own: Vec<Axiom> = goals::sentences(proof).into_iter().map(|sentence| sentence.statement).collect();
    let has_state = |theorem: &Axiom| state_variable(task, theorem).is_some();
    let (peers, theorems): (Vec<Axiom>, Vec<Axiom>) = goals::theorems(plan, proof).into_iter().partition(has_state);
    let root = Task { assumptions: &proof.block, theorems, ..task.clone() };
    found.extend(lemmas_at(proof, node, &root, &Usable { own: &own, peers: &peers }));
    found
}

/// Adds what to try next on a leaf whose claim has no variables.
pub(super) fn advise(plan: &Plan, case: &Case, limits: Limits, out: &mut Explanation) {
    let leaf = &case.leaf;
    let setting = Setting::new(case.flat.clone(), leaf.added.to_vec(), leaf.assumptions.clone(), limits);
    let task = setting.task();
    let goal = goal_of(plan, case);
    let lemmas = goal.map_or(Vec::new(), |(proof, node)| lemmas(plan, proof, node, &task));
    let reduced = leaf.term.iter().map(|term| Axiom::equation(term.clone(), Tree::boolean(true), leaf.origin));
    let sentences: Vec<Axiom> = reduced.chain(leaf.sentences.iter().cloned()).collect();
    let budget = Budget::new(STEPS, Deadline::default());
    let search =
        |sentence: &Axiom| close(&task, &sentence.map(|tree| transparent(task.symbols(), tree)), &lemmas, &budget);
    match (sentences.iter().map(search).collect::<Result<Vec<Script>, Failure>>(), goal) {
        (Err(Failure::Spent), _) => {
            out.line("next: a short search finds no steps that close this; `cafe prove` searches on".into())
        }
        (Err(Failure::Stuck(open)), _) => describe_gap(&task, &open, leaf.origin, out),
        (Ok(scripts), _) if scripts.iter().map(Script::leaves).sum::<usize>() > MOST_LEAVES => {
            out.line("next: case splits close this, but they are many; `cafe prove --write` adds them".into());
        }
        (Ok(scripts), Some((proof, node))) => suggest_commands(plan, proof, node, &task, &scripts, out),
        (Ok(scripts), None) => suggest_blocks(&task, &sentences[0], &scripts[0], out),
    }
}

fn summary(scripts: &[Script]) -> &'static str {
    match scripts {
        [Script::Use(..)] => "this instance closes the goal",
        [only] if only.children().iter().all(|then| **then == Script::Reduce) => "this split closes every case",
        _ => "these steps close every case",
    }
}

fn suggest_commands(plan: &Plan, proof: &Proof, node: NodeId, task: &Task, scripts: &[Script], out: &mut Explanation) {
    let defined = Place::of(plan, &proof.span, "").map_or(Vec::new(), |place| place.defined_names());
    let none = Substitution::new();
    let parts: Vec<Part> =
        scripts.iter().map(|script| Part { variables: Vec::new(), constants: &none, script }).collect();
    let mut constants = Constants::new(task.symbols());
    let commands =
        Printer::new(&mut constants, &labelled(task), &defined).commands(&parts, names_in_use(proof, Some(node)));
    out.line(format!("next: {}", summary(scripts)));
    commands.iter().flat_map(|command| command.lines()).for_each(|line| out.line(format!("  {line}")));
    let declarations = constants.declarations(|_| true);
    if !declarations.is_empty() {
        out.line(format!(
            "they need `{}` before the `:goal`; `cafe prove --write` adds it all",
            declarations.join(" ")
        ));
    }
}

fn suggest_blocks(task: &Task, sentence: &Axiom, script: &Script, out: &mut Explanation) {
    if *script == Script::Reduce {
        return;
    }
    out.line(format!("next: {}; give each line to a copy of the block", summary(std::slice::from_ref(script))));
    for leaf in blocks::leaves(script) {
        let (lines, term) = leaf.lines(task.symbols(), sentence);
        let block = Block { declarations: lines.join(" "), term: (!leaf.premises.is_empty()).then_some(term) };
        let reduction = block.term.as_ref().map_or(String::new(), |term| format!(" red {term} ."));
        out.line(format!("  {}{reduction}", block.declarations));
        out.cases.push(block);
    }
}

/// The equality of two different constructors that a case assumes, if it does.
fn undecided_equality<'f>(task: &Task, facts: &'f [Fact]) -> Option<&'f Tree> {
    let symbols = task.symbols();
    let compares_values = |atom: &&Tree| match Fact::of_formula(symbols, atom, true) {
        Fact { left, right, .. } if right.as_boolean().is_none() && left.op() != right.op() => {
            task.constructors.is_built(symbols, &left) && task.constructors.is_built(symbols, &right)
        }
        _ => false,
    };
    facts.iter().filter(|fact| fact.holds && fact.is_predicate()).map(|fact| &fact.left).find(compares_values)
}

fn describe_gap(task: &Task, open: &OpenCase, origin: Origin, out: &mut Explanation) {
    let symbols = task.symbols();
    let is_new = |fact: &&Fact| {
        !task
            .assumptions
            .iter()
            .any(|known| Fact::of_axiom(symbols, known).is_some_and(|known| known.shares_terms(fact)))
    };
    let facts: Vec<&Fact> = open.facts.iter().filter(is_new).collect();
    if let Some(equality) = undecided_equality(task, &open.facts) {
        let shown = symbols.show(equality);
        out.line(format!("next: nothing decides `{shown}`; if these constructors differ, say so in their module"));
        return out.line(format!("  eq ({shown}) = false ."));
    }
    match facts[..] {
        _ if open.has_looped => {
            out.line("a reduction does not end in one of its cases, so no split is suggested".into())
        }
        [] => out.line("this case needs a lemma that rules out its assumptions, or it is a counterexample".into()),
        [only] if only.is_ground() && open.refinement.is_empty() => {
            let wanted = only.clone().negated().axiom(origin);
            out.line(
                "next: no split closes this case; unless it is a counterexample, it needs a lemma that gives".into(),
            );
            out.line(format!("  {}", symbols.show_axiom(&wanted)));
        }
        _ => {
            out.line(
                "next: no split closes this case; it may need a lemma, or be a counterexample. It fails where".into(),
            );
            let deepest =
                if open.refinement.is_empty() { facts } else { open.refinement.iter().filter(is_new).collect() };
            deepest.into_iter().for_each(|fact| out.line(format!("  {}", show_fact(task, fact))));
        }
    }
}
