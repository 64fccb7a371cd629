//! `cafe explain`: the rewrite steps of one leaf.

use std::io::{self, Write};

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::{Limits, Machine, SearchLog, Watch};

use crate::cli::text::{BAD, FAINT, GOOD, STRONG, axiom_at, clip, count, indent, name_the_flag, paint};
use crate::cli::{Exit, failure, json};
use crate::hints::Briefly;
use crate::plan::{Case, Plan};
use crate::source::did_you_mean;

const MOST_NAMES: usize = 10;
/// Steps inside more rewrites than this are not indented further.
const MOST_INDENT: usize = 12;
const MOST_CHARACTERS: usize = 2000;
/// Recording keeps every term, so it ends this many rewrites after the last step that is shown.
const SPARE_REWRITES: u64 = 1_000_000;

/// The index of the one case that `name` stands for.
fn find(plan: &Plan, name: &str) -> io::Result<usize> {
    // `:show proof` calls the goal of `case_2_1` `2-1`.
    let goal = format!("::case_{}", name.replace('-', "_"));
    let tests: [&dyn Fn(&Case) -> bool; 4] = [
        &|case| case.name == name,
        &|case| format!("/{}", case.leaf.origin).ends_with(&format!("/{name}")),
        &|case| case.name.ends_with(&format!("::{name}")) || case.name.ends_with(&goal),
        &|case| case.name.contains(name),
    ];
    let matching =
        |test: &dyn Fn(&Case) -> bool| (0..plan.cases.len()).filter(|&index| test(&plan.cases[index])).collect();
    let found: Vec<usize> =
        tests.into_iter().map(matching).find(|found: &Vec<usize>| !found.is_empty()).unwrap_or_default();
    let (message, listed) = match found[..] {
        [index] => return Ok(index),
        [] => {
            let hint = did_you_mean(name, plan.cases.iter().map(|case| case.name.as_str()));
            let hint = hint.unwrap_or_else(|| "the leaves are:".into());
            (format!("no leaf is called `{name}`; {hint}"), (0..plan.cases.len()).collect())
        }
        _ => (format!("`{name}` fits {} leaves:", found.len()), found),
    };
    let mut lines = vec![message];
    lines.extend(listed.iter().take(MOST_NAMES).map(|&index| plan.cases[index].name.clone()));
    lines.extend((listed.len() > MOST_NAMES).then(|| format!("... and {} more", listed.len() - MOST_NAMES)));
    Err(io::Error::other(lines.join("\n")))
}

/// The place and the text of the axiom with this number.
fn cite(plan: &Plan, machine: &Machine, axiom: u32) -> String {
    let origin = machine.overlay.origin(axiom);
    let text = match machine.overlay.assumption(axiom) {
        Some(assumption) => format!("{} (assumed)", clip(&machine.symbols.show_axiom(assumption), 140)),
        None => axiom_at(plan, origin),
    };
    paint(FAINT, format!("by {origin}  {text}").trim_end())
}

fn show_steps(plan: &Plan, machine: &mut Machine, watch: &Watch) -> String {
    let mut text = String::new();
    for (number, step) in (1..).zip(&watch.steps) {
        let margin = "  ".repeat(step.depth.min(MOST_INDENT));
        text += &format!("{number:>4}  {margin}{}\n", machine.show_briefly(step.redex));
        text += &format!("      {margin}  {}\n", cite(plan, machine, step.axiom));
        if step.result != Term::NONE && step.result != step.redex {
            text += &format!("      {margin}  --> {}\n", machine.show_briefly(step.result));
        }
    }
    text
}

/// The first `most` rewrites. Each shows the normal form that its redex comes to in the end.
fn steps(plan: &Plan, case: &Case, limits: Limits, most: usize) -> (usize, String) {
    let brief = Limits { rewrites: limits.rewrites.min(SPARE_REWRITES.saturating_add(most as u64)), ..limits };
    case.leaf.with_machine(case.automata().engine(brief), |machine| {
        machine.watch(most);
        // The steps up to a limit are worth showing too.
        let _ = machine.guarded(|machine| case.leaf.evaluate(machine));
        let watch = machine.unwatch();
        machine.renew(limits);
        let text = machine.guarded(|machine| show_steps(plan, machine, &watch));
        (watch.steps.len(), text.unwrap_or_else(|stop| format!("printing {stop}\n")))
    })
}

/// The outcome of a leaf, and the path to the first state that its search accepted.
fn judge(plan: &Plan, case: &Case, limits: Limits) -> (Outcome, String) {
    case.leaf.with_machine(case.automata().engine(limits), |machine| {
        machine.log = Some(SearchLog::default());
        let (outcome, mut text) = (case.leaf.judge(machine), String::new());
        for (index, axiom, state) in machine.log.take().unwrap_or_default().path {
            text.extend(axiom.map(|axiom| format!("    {}\n", cite(plan, machine, axiom))));
            text += &format!("  state {index}: {}\n", clip(&state, MOST_CHARACTERS));
        }
        (name_the_flag(case.known.clone().unwrap_or(outcome)), text)
    })
}

pub(super) fn explain(plan: &Plan, name: Option<&str>, most: usize, limits: Limits) -> io::Result<Exit> {
    let index = match name {
        Some(name) => find(plan, name)?,
        None => (plan.cases.iter().position(|case| !case.run(limits).status.holds()))
            .ok_or_else(|| io::Error::other("no leaf fails; name one with `--leaf NAME`"))?,
    };
    let (case, mut out) = (&plan.cases[index], anstream::stdout().lock());
    let ((outcome, path), (shown, steps)) = (judge(plan, case, limits), steps(plan, case, limits, most));
    let rewrites = count(outcome.rewrites as usize, "rewrite", "rewrites");
    write!(out, "{} at {}\n{steps}", paint(STRONG, &case.name), case.leaf.origin)?;
    if shown == most && outcome.rewrites > most as u64 {
        writeln!(out, "... these are the first {most} of {rewrites}; `--steps N` shows more")?;
    }
    if !path.is_empty() {
        write!(out, "\n{}\n{path}", paint(STRONG, "path to the state that the search found"))?;
    }
    if outcome.status.holds() {
        let (status, result) = (paint(GOOD, json::status_name(outcome.status)), clip(&outcome.result, MOST_CHARACTERS));
        writeln!(out, "\n{status} in {rewrites}: ({result}):{}", outcome.sort)?;
        return Ok(Exit::Holds);
    }
    let explanation = failure::explain(plan, index, &outcome, limits, usize::MAX);
    write!(out, "\n{} {}\n{}", paint(BAD, "FAILED"), case.name, indent(&explanation))?;
    Ok(Exit::Fails)
}
