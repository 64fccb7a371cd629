//! The explanation of a failed leaf: the hints, and then what only the source can add.

use std::sync::Arc;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::{Limits, Stop};

use crate::cli::text::{axiom_at, indent};
use crate::hints::Block;
use crate::plan::{Plan, Reduction, Setting};

/// Blocks to paste that are longer than this in all are left to `cafe explain`.
pub const FEW_LINES: usize = 24;

/// The source of the axioms that repeated until a limit stopped them.
fn repeating_axioms(plan: &Plan, stop: &Stop) -> String {
    stop.repeating.iter().map(|&origin| format!("  {origin}  {}\n", axiom_at(plan, origin))).collect()
}

/// A copy of a reduction's block for each of `cases`, without the block's other reductions.
fn blocks(plan: &Plan, reduction: &Reduction, cases: &[Block]) -> Option<String> {
    let case = &plan.cases[reduction.case];
    let (start, command) = match &reduction.block {
        Some(open) if Arc::ptr_eq(&open.source, &case.span.source) => {
            let (mut start, mut from) = (String::new(), open.start);
            for other in
                plan.reductions().filter(|other| other.block.as_ref() == Some(open) && other.case <= reduction.case)
            {
                let span = &plan.cases[other.case].span;
                start += open.source.text.get(from as usize..span.start as usize)?;
                from = span.end;
            }
            let is_kept = |line: &&str| !line.trim().is_empty() && !line.contains("@expect");
            (
                start.lines().filter(is_kept).map(str::trim_end).collect::<Vec<&str>>().join("\n"),
                case.span.text().into(),
            )
        }
        // The context of a `:red` is a goal, which cannot be opened.
        None if matches!(reduction.context, Setting::Module(_)) => {
            let keyword = case.span.text().split_whitespace().next()?;
            let term = case.symbols().show(case.leaf.term.as_ref()?);
            (format!("open {} .", reduction.context), format!("{keyword} {term} ."))
        }
        _ => return None,
    };
    let copy = |block: &Block| {
        let command = block.term.as_ref().map_or_else(|| String::clone(&command), |term| format!("red {term} ."));
        format!("{start}\n  {}\n  {command}\nclose\n", block.declarations)
    };
    Some(cases.iter().map(copy).collect())
}

/// The name of the goal of a case, if other open goals come before it.
fn later_goal(plan: &Plan, index: usize) -> Option<&str> {
    let proof = plan.proofs().find(|proof| proof.nodes.iter().any(|node| node.cases.contains(&index)))?;
    let mut later = proof.open_goals().into_iter().skip(1).map(|node| &proof.nodes[node]);
    later.find(|node| node.cases.contains(&index)).map(|node| node.name.as_str())
}

/// Why the case with this index failed. Blocks to paste are shown if they fit in `most_lines`.
pub fn explain(plan: &Plan, index: usize, outcome: &Outcome, limits: Limits, most_lines: usize) -> String {
    let case = &plan.cases[index];
    let explanation = crate::hints::explanation(plan, case, limits, outcome);
    let mut text = explanation.text;
    if let Some(stop) = &outcome.stop {
        text += &repeating_axioms(plan, stop);
    } else if !explanation.cases.is_empty() {
        let reduction = plan.reductions().find(|reduction| reduction.case == index);
        match reduction.and_then(|reduction| blocks(plan, reduction, &explanation.cases)) {
            Some(blocks) if blocks.lines().count() <= most_lines => {
                text += &format!("as blocks to paste in its place:\n{}", indent(&blocks));
            }
            Some(_) => text += "`cafe explain` prints the blocks to paste\n",
            None => {}
        }
    } else if let Some(goal) = later_goal(plan, index).filter(|_| text.contains("\n  :apply")) {
        text += &format!("other open goals come first, so begin with `:select {goal} .`\n");
    }
    text
}
