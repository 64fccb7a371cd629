//! What is under the cursor: the goals at a tactic, a declaration, a term's sort, a reduction's result.

use cafe_runtime::tree::Axiom;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::cli::lsp::atlas::{Kind, Symbol};
use crate::cli::lsp::notes::{readable, readable_result};
use crate::cli::lsp::places::{Range, meet};
use crate::cli::lsp::queries::Analysis;
use crate::cli::text::{clip, count, name_the_flag};
use crate::mixfix::{Head, Phrase};
use crate::proof::{Attempt, NodeId, Proof};
use crate::source::Span;

/// How many goals of one list are shown.
const MOST_GOALS: usize = 8;

fn code(text: &str) -> String {
    format!("```cafe\n{text}\n```")
}

fn on_one_line(span: &Span) -> String {
    clip(&span.text().split_whitespace().join(" "), 200)
}

/// A goal with what it assumes beyond `known`, which is a goal above it.
fn show_goal(proof: &Proof, id: NodeId, sentences: &[Axiom], known: Option<NodeId>) -> String {
    let inherited = known.map_or(0, |known| proof.assumptions(known).count());
    let mut assumptions: Vec<Axiom> = proof.assumptions(id).cloned().collect();
    assumptions.truncate(assumptions.len() - inherited);
    assumptions.reverse();
    let mut lines = vec![format!("-- goal {}", proof.nodes[id].name)];
    lines.extend(readable(proof, &assumptions).iter().map(|axiom| format!("  {}", clip(axiom, 600))));
    lines.extend(readable(proof, sentences).iter().map(|sentence| format!("⊢ {}", clip(sentence, 2000))));
    lines.join("\n")
}

fn show_goals(title: &str, goals: impl ExactSizeIterator<Item = String>) -> String {
    let total = goals.len();
    if total == 0 {
        return format!("**{title}:** no goal is left");
    }
    let more = (total > MOST_GOALS).then(|| format!("-- and {} more", total - MOST_GOALS));
    format!(
        "**{title}:** {}\n{}",
        count(total, "goal", "goals"),
        code(&goals.take(MOST_GOALS).chain(more).join("\n\n"))
    )
}

/// The goals before and after some attempts, which are in the order in which they were made.
fn before_and_after(proof: &Proof, attempts: &[&Attempt]) -> String {
    let mut before: Vec<&Attempt> = Vec::new();
    let mut after: Vec<(NodeId, &[Axiom], NodeId)> = Vec::new();
    for attempt in attempts {
        // It may go on with a goal that an earlier one has left.
        let start = match after.iter().rposition(|(goal, ..)| *goal == attempt.goal) {
            Some(index) => after.remove(index).2,
            None => {
                before.push(attempt);
                attempt.goal
            }
        };
        after.extend(attempt.after.iter().map(|(goal, sentences)| (*goal, &sentences[..], start)));
    }
    let before = before.iter().map(|attempt| show_goal(proof, attempt.goal, &attempt.before, None));
    let after = after.iter().map(|&(goal, sentences, start)| show_goal(proof, goal, sentences, Some(start)));
    format!("{}\n\n{}", show_goals("Before", before), show_goals("After", after))
}

/// At the name of a tactic, its attempts. Elsewhere in a command, or at a `:def`, those of all its tactics.
fn at_tactic(analysis: &Analysis, at: &Span) -> Option<String> {
    let commands = analysis.plan.files.iter().flat_map(|file| &file.commands);
    let command = commands.map(|(span, _)| span).find(|span| meet(span, at))?;
    let is_inside = |span: &Span| meet(span, command) && command.start <= span.start && span.end <= command.end;
    let tests: [&dyn Fn(&Attempt) -> bool; 3] =
        [&|attempt| meet(&attempt.at, at), &|attempt| is_inside(&attempt.at), &|attempt| {
            is_inside(&attempt.defined_at)
        }];
    tests.into_iter().cartesian_product(analysis.plan.proofs().collect_vec()).find_map(|(test, proof)| {
        let attempts = proof.attempts.iter().filter(|attempt| test(attempt)).collect_vec();
        (!attempts.is_empty()).then(|| before_and_after(proof, &attempts))
    })
}

fn at_goal(analysis: &Analysis, at: &Span) -> Option<String> {
    let proof = analysis.plan.proofs().find(|proof| meet(&proof.span, at))?;
    let open = proof.open_goals().into_iter().map(|id| show_goal(proof, id, &proof.nodes[id].sentences, None));
    Some(show_goals("At the end of its script", open))
}

fn at_reduction(analysis: &Analysis, at: &Span) -> Option<String> {
    let plan = &analysis.plan;
    let case = plan.reductions().map(|reduction| &plan.cases[reduction.case]).find(|case| meet(&case.span, at))?;
    let outcome = name_the_flag(case.run(analysis.limits));
    if outcome.stop.is_some() {
        return Some(format!("**No result yet:** {}", outcome.result));
    }
    let result = format!("({}):{}", readable_result(case, &outcome, analysis.limits), outcome.sort);
    Some(format!("**Result**, in {}\n{}", count(outcome.rewrites as usize, "rewrite", "rewrites"), code(&result)))
}

fn describe_symbol(symbol: &Symbol) -> String {
    code(&match (symbol.kind, &symbol.operator) {
        (_, Some(op)) => op.to_string(),
        (Kind::Sort, _) => format!("[{}]  -- a sort", symbol.name),
        (Kind::Operator | Kind::Label, _) => on_one_line(&symbol.declared),
        (Kind::Module | Kind::Variable | Kind::Tactic, _) => {
            on_one_line(&symbol.declared.source.line(symbol.declared.line()))
        }
    })
}

fn describe_phrase(phrase: &Phrase) -> String {
    let declaration = match &phrase.head {
        Head::Operator(op) => Some(op.to_string()),
        // A tactic's constant is declared by its goal.
        Head::Local(_, declared) => Some(on_one_line(declared)).filter(|text| !text.starts_with(':')),
        Head::Variable(_) | Head::Value => None,
    };
    let sorted = format!("({}):{}", on_one_line(&phrase.span), phrase.sort);
    code(&declaration.into_iter().chain([sorted]).join("\n"))
}

pub fn hover(analysis: &Analysis, at: &Span) -> Value {
    let phrase = analysis.atlas.phrase_at(at).map(|phrase| (&phrase.span, describe_phrase(phrase)));
    let mention = || analysis.atlas.mention_at(at).map(|mention| (&mention.span, describe_symbol(&mention.symbol)));
    let (span, name) = phrase.or_else(mention).unzip();
    let command = at_reduction(analysis, at).or_else(|| at_goal(analysis, at)).or_else(|| at_tactic(analysis, at));
    let text = name.into_iter().chain(command).join("\n\n");
    if text.is_empty() {
        return Value::Null;
    }
    json!({"contents": {"kind": "markdown", "value": text}, "range": Range::of(span.unwrap_or(at))})
}
