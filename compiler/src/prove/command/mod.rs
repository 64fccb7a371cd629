//! `cafe prove`, from a plan to an answer for each open goal.
//!
//! What the search finds is written into a copy of the input, and that copy is checked. Only then is a
//! goal called proved or refuted.

pub mod completion;
mod counterexample;
mod draft;
pub mod goals;
mod place;
mod scores;
mod verify;
mod work;

pub use counterexample::Counterexample;
pub use draft::{Draft, Style};
pub use place::{Insertion, Place};

use std::path::PathBuf;

use crate::parallel;
use crate::plan::{Options, Plan};
use crate::prove::budget::Deadline;
use crate::prove::smt::Solver;
use crate::prove::task::Stuck;
use crate::source::Span;
use draft::Writer;
use goals::{Goal, Group};
use scores::Scores;
use verify::{Patch, Trial};
use work::Work;

pub struct Request<'r> {
    /// The plan of `paths` under `options`.
    pub plan: &'r Plan,
    pub paths: &'r [PathBuf],
    pub options: &'r Options,
    pub style: Style,
    /// Whether whole scores of blocks are written again as scripts.
    pub rewrites_scores: bool,
    /// The one `:goal` that matters. It is answered with the goals that are proved along with it.
    pub focus: Option<Span>,
    pub solver: Option<&'r dyn Solver>,
    /// When the search ends. What it has found is still checked.
    pub deadline: Deadline,
}

pub enum Verdict {
    Proved(Draft),
    Refuted(Counterexample),
    /// A score was found, but the check has this objection to it.
    Rejected(Draft, String),
    /// With what was tried.
    Open(Vec<Stuck>),
}

pub struct Answer {
    /// The `:goal`, or the first reduction of a score.
    pub span: Span,
    pub verdict: Verdict,
}

impl Answer {
    fn patch(&self) -> Option<Patch> {
        let Verdict::Proved(draft) = &self.verdict else { return None };
        Some(Patch { source: self.span.source.clone(), insertions: draft.insertions().cloned().collect() })
    }
}

/// An answer for each goal that its script leaves open, in source order.
pub fn answer(request: &Request) -> Vec<Answer> {
    let scores = Scores::read(request);
    let mut groups = goals::groups(request.plan, request.options.limits);
    groups.retain(|group| {
        request.focus.as_ref().is_none_or(|focus| group.goals.iter().any(|goal| goal.proof.span == *focus))
    });
    for Group { setting, .. } in &mut groups {
        setting.theorems.extend(scores.theorems(setting));
    }
    let of_scores = if request.focus.is_some() { Vec::new() } else { scores.answers(request) };
    let deadline = &request.deadline;
    let mut works = parallel::map(groups.iter().collect(), |group| Work::new(group, request.solver, deadline));
    // Every group has its cheap rounds before any has a dear one.
    let mut running: Vec<&mut Work> = works.iter_mut().collect();
    while !running.is_empty() {
        running = parallel::map(running, |work| work.advance(deadline, request.focus.as_ref()).then_some(work))
            .into_iter()
            .flatten()
            .collect();
    }
    let mut answers = checked_scores(request, &works, of_scores);
    let goals = works.iter().flat_map(|work| (0..work.group.goals.len()).map(move |goal| (work, goal)));
    add_counterexamples(request, goals.zip(&mut answers).collect());
    let is_wanted = |answer: &Answer| request.focus.as_ref().is_none_or(|focus| answer.span == *focus);
    answers.retain(|answer| is_wanted(answer) || matches!(answer.verdict, Verdict::Proved(_)));
    let file = |span: &Span| request.plan.files.iter().position(|file| file.source.name == span.source.name);
    answers.sort_by_key(|answer| (file(&answer.span), answer.span.start));
    answers
}

/// An answer for each goal of each work, and then `others`. Those that are called proved have passed the check together.
fn checked_scores(request: &Request, works: &[Work], others: Vec<Answer>) -> Vec<Answer> {
    let open = |work: &Work, index: usize, goal: &Goal| Answer {
        span: goal.proof.span.clone(),
        verdict: Verdict::Open(work.attempts(index)),
    };
    let mut answers: Vec<Answer> = works
        .iter()
        .flat_map(|work| work.group.goals.iter().enumerate().map(move |(index, goal)| open(work, index, goal)))
        .chain(others)
        .collect();
    loop {
        let mut slots = answers.iter_mut();
        for work in works {
            let mut writer = Writer::new(work.group, &work.findings().proofs, request.style);
            for ((index, goal), answer) in work.group.goals.iter().enumerate().zip(&mut slots) {
                if let Some(solution) =
                    work.solution(index).filter(|_| !matches!(answer.verdict, Verdict::Rejected(..)))
                {
                    answer.verdict = Verdict::Proved(writer.draft(goal, &solution));
                }
            }
        }
        let patches: Vec<Patch> = answers.iter().filter_map(Answer::patch).collect();
        let objections = if patches.is_empty() { Vec::new() } else { Trial::new(request, &patches).objections() };
        if objections.iter().all(Option::is_none) {
            return answers;
        }
        let claimed = answers.iter_mut().filter(|answer| matches!(answer.verdict, Verdict::Proved(_)));
        for (answer, objection) in claimed.zip(objections) {
            if let (Verdict::Proved(draft), Some(objection)) = (&answer.verdict, objection) {
                answer.verdict = Verdict::Rejected(draft.clone(), objection);
            }
        }
    }
}

/// Refutes the goals whose counterexamples give `false` where the goals stand.
fn add_counterexamples(request: &Request, goals: Vec<((&Work, usize), &mut Answer)>) {
    let mut patches = Vec::new();
    let mut found = Vec::new();
    for ((work, goal), answer) in goals {
        let Some(counterexample) = work.counterexample(goal) else { continue };
        let place = &work.group.goals[goal].place;
        patches.push(Patch {
            source: place.source().clone(),
            insertions: vec![place.before_block(&counterexample.block)],
        });
        found.push((answer, counterexample));
    }
    if patches.is_empty() {
        return;
    }
    for ((answer, counterexample), is_false) in found.into_iter().zip(Trial::new(request, &patches).refutes()) {
        if is_false {
            answer.verdict = Verdict::Refuted(counterexample);
        }
    }
}
