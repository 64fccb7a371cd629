//! Adds blocks for the cases that a score leaves out, and splits the blocks that fail.

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::Machine;
use cafe_runtime::tree::{Axiom, Tree};

use crate::audit::Cases;
use crate::logic::{Fact, Substitution, splits};
use crate::plan::Case;
use crate::prove::blocks::{self, Leaf};
use crate::prove::budget::Budget;
use crate::prove::cases::{Failure, Lemma, Search};
use crate::prove::command::completion::close;
use crate::prove::command::place::{Insertion, Place};
use crate::prove::command::scores::{Library, Score};
use crate::prove::command::{Draft, Request};
use crate::prove::induction::{Claim, FULL_REACH};
use crate::prove::setting::Setting;
use crate::prove::system::state_variable;
use crate::prove::task::Task;

pub(super) fn fill(
    request: &Request,
    score: &Score,
    outcomes: &[Outcome],
    library: &Library,
    budget: &Budget,
) -> Result<Draft, Failure> {
    let blocks = score.blocks(request.plan);
    let (Some((_, _, first)), Some((_, _, last))) = (blocks.first(), blocks.last()) else { return Err(Failure::Spent) };
    let mut insertions = vec![first.before_block(&[])];
    let mut count = 0;
    for (_, case, place) in blocks.iter().filter(|(reduction, ..)| !outcomes[reduction.case].status.holds()) {
        count += split_block(request, score, case, place, library, budget, &mut insertions)?;
    }
    let mut lines = Vec::new();
    for (path, _) in score.reading.cases.leaves().into_iter().filter(|(_, leaf)| matches!(leaf, Cases::Missing)) {
        let path: Vec<Fact> = path.into_iter().map(|fact| fact.map(|tree| score.renaming.apply(tree))).collect();
        for leaf in leaves_below(score, &path, library, budget)? {
            let (declarations, term) = leaf.lines(library.task.symbols(), &score.statement);
            lines.push(String::new());
            lines.extend(blocks::block(&[score.opening(request.plan)], &declarations, &term));
            count += 1;
        }
    }
    insertions.push(last.after_block(&lines));
    Ok(Draft::of_score(insertions, count))
}

/// The lemmas for a case in which these terms are the parts of a step, each with the values that it must have.
fn lemmas(task: &Task, own: Option<&Claim>, library: &Library, steps: &[&Tree]) -> Vec<(Lemma, Substitution)> {
    let mut found = Vec::new();
    for claim in own.into_iter().chain(&library.hypotheses) {
        for part in steps.iter().flat_map(|step| splits::smaller_parts(task.symbols(), step, claim.subject.sort)) {
            found.push((claim.lemma.clone(), Substitution::from_iter([(claim.subject, part.clone())])));
        }
    }
    match found.is_empty() {
        true => found.extend(library.all().map(|lemma| (lemma.clone(), Substitution::new()))),
        false => found.extend(library.theorems.iter().map(|lemma| (lemma.clone(), Substitution::new()))),
    }
    found
}

/// The statement with the variable that the score's induction is on.
fn own_claim(score: &Score, task: &Task) -> Option<Claim> {
    let first_split = || score.renaming.apply(&score.reading.cases.leaves().first()?.0.first()?.left).variable();
    Claim::new(task, &score.statement, state_variable(task, &score.statement).or_else(first_split)?)
}

/// The leaves that close the case with these facts.
fn leaves_below(score: &Score, path: &[Fact], library: &Library, budget: &Budget) -> Result<Vec<Leaf>, Failure> {
    let task = &library.task;
    let own = own_claim(score, task);
    let is_step =
        |fact: &&Fact| fact.is_equality() && own.as_ref().is_some_and(|own| fact.left == Tree::Var(own.subject));
    let step = path.first().filter(is_step);
    let mut root = Leaf::default();
    let mut search = Search::new(task, &score.statement, budget);
    if let (Some(step), Some(own)) = (step, &own) {
        search.enter(&step.left, &step.right);
        root.values.bind(own.subject, step.right.clone());
    }
    for fact in &path[usize::from(step.is_some())..] {
        search.suppose(fact);
        root.facts.push(fact.clone());
    }
    let steps = Vec::from_iter(step.map(|step| &step.right));
    lemmas(task, own.as_ref(), library, &steps).iter().for_each(|(lemma, fixed)| search.offer(lemma, fixed));
    let script = search.close(FULL_REACH)?;
    Ok(blocks::leaves_below(&script, root))
}

/// Adds equations to a failing block until its reduction is decided, and further blocks for the other cases. Gives
/// the number of those.
fn split_block(
    request: &Request,
    score: &Score,
    case: &Case,
    place: &Place,
    library: &Library,
    budget: &Budget,
    insertions: &mut Vec<Insertion>,
) -> Result<usize, Failure> {
    let leaf = &case.leaf;
    let setting =
        Setting::new(case.flat.clone(), leaf.added.to_vec(), leaf.assumptions.clone(), request.options.limits);
    let task = setting.task();
    let term = leaf.term.as_ref().ok_or(Failure::Spent)?;
    let mut steps = Vec::new();
    for tree in leaf.assumptions.iter().map(|axiom| &axiom.rhs).chain([term]) {
        tree.visit(&mut |part| steps.extend(task.constructors.is_built(task.symbols(), part).then_some(part)));
    }
    let is_at_home = case.flat.module == score.reading.flat.module;
    let lemmas =
        if is_at_home { lemmas(&task, own_claim(score, &library.task).as_ref(), library, &steps) } else { Vec::new() };
    let sentence = Axiom::equation(term.clone(), Tree::boolean(true), leaf.origin);
    let script = close(&task, &sentence, &lemmas, budget)?;

    let mut leaves = blocks::leaves(&script);
    let kept = leaves.iter().position(|leaf| leaf.premises.is_empty());
    let inside = match kept {
        Some(kept) => leaves.remove(kept).lines(task.symbols(), &sentence).0,
        // Its own term closes no case, so the block stays as the record of one that needs a lemma.
        None => [false_case(&task, &sentence, leaves[0].clone()), vec!["-- @expect false".into()]].concat(),
    };
    let inside: Vec<String> = inside.iter().map(|line| format!("  {line}")).collect();
    insertions.push(place.before_goal(&inside));
    let mut lines = Vec::new();
    for leaf in &leaves {
        let (declarations, term) = leaf.lines(task.symbols(), &sentence);
        lines.push(String::new());
        lines.extend(blocks::block(&place.opening(), &declarations, &term));
    }
    insertions.push(place.after_block(&lines));
    Ok(leaves.len())
}

/// Equations under which a term reduces to `false`: those of a leaf, and then values for its atoms.
fn false_case(task: &Task, sentence: &Axiom, mut leaf: Leaf) -> Vec<String> {
    let term = &sentence.lhs;
    let mut context = task.limited_context();
    leaf.facts.iter().filter(|fact| fact.is_ground()).for_each(|fact| context.assume(fact.axiom(sentence.origin)));
    let falsify = |machine: &mut Machine| {
        let mut value = machine.reduce(term);
        let mut facts = Vec::new();
        while !value.is_decided() {
            let (atom, high, low) = machine.branches(value);
            let holds = low == Term::TRUE;
            facts.push(Fact::equal(machine.tree(atom), Tree::boolean(holds)));
            value = if holds { high } else { low };
        }
        facts
    };
    leaf.facts.extend(context.ask(falsify).unwrap_or_default());
    leaf.lines(task.symbols(), sentence).0
}
