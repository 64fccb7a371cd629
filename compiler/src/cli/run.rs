//! `cafe run`: prints what the CafeOBJ interpreter would, and judges nothing.

use std::io::{self, Write};

use cafe_runtime::leaf::{Method, Status};
use cafe_runtime::machine::{Ending, Limits, SearchLog};

use crate::cli::Exit;
use crate::plan::{Case, Item, Plan, Reduction};

fn solutions(log: &SearchLog, lines: &mut Vec<String>) {
    for solution in &log.solutions {
        let bindings: Vec<String> =
            solution.bindings.iter().map(|(variable, value)| format!("{variable} |-> {value}")).collect();
        lines.push(format!(
            "\n** Found [state 0-{}] {}\n-- target: {}",
            solution.index, solution.state, solution.target
        ));
        lines.push(format!("   {{ {} }}", bindings.join(", ")));
        lines.extend(solution.note.iter().map(|note| format!("--> {note}")));
    }
    lines.extend(log.ending.map(|ending| match ending {
        Ending::Exhausted => "\n** No more possible transitions.".into(),
        Ending::Depth(depth) => format!("\n-- reached to the specified search depth {depth}."),
        Ending::Count(count) => format!("\n-- found required number of solutions {count}."),
    }));
}

fn reduce(case: &Case, reduction: &Reduction, limits: Limits) -> String {
    let verb = match case.leaf.method {
        Method::Execute => "execute",
        Method::Behave => "behavioural reduce",
        _ => "reduce",
    };
    let symbols = case.symbols();
    let term = case
        .leaf
        .term
        .iter()
        .map(|term| format!("({}):{}", symbols.show(term), symbols.sort(symbols.sort_of(term)).name));
    let mut lines = vec![format!("-- {verb} in {} : {}", reduction.context, term.collect::<String>())];
    let (outcome, log) = case.leaf.with_machine(case.automata().engine(limits), |machine| {
        machine.log = Some(SearchLog::default());
        (case.leaf.judge(machine), machine.log.take().unwrap_or_default())
    });
    solutions(&log, &mut lines);
    lines.push(match outcome.status {
        Status::Error => format!("[Error]: {}", outcome.result),
        _ if outcome
            .result
            .split_once(':')
            .is_some_and(|(name, sort)| !name.contains([' ', '(']) && sort == outcome.sort) =>
        {
            outcome.result
        }
        _ => format!("({}):{}", outcome.result, outcome.sort),
    });
    lines.push(format!("({} rewrites)", outcome.rewrites));
    lines.join("\n")
}

/// Runs the search of `case` again to find the way to one of its states.
fn path(case: &Case, state: usize, labels_only: bool, limits: Limits) -> String {
    case.leaf.with_machine(case.automata().engine(limits), |machine| {
        machine.log = Some(SearchLog { path_to: Some(state), ..SearchLog::default() });
        case.leaf.judge(machine);
        let mut lines = Vec::new();
        for (index, axiom, term) in machine.log.take().unwrap_or_default().path {
            let step = axiom.map(|axiom| (machine.overlay.label(axiom), machine.overlay.origin(axiom)));
            if labels_only {
                lines.extend(step.map(|(label, _)| format!("[{label}]")));
            } else {
                lines.extend(step.map(|(label, origin)| format!("  trans [{label}] at {origin}")));
                lines.push(format!("[state 0-{index}] {term}"));
            }
        }
        if lines.is_empty() { format!("no path to state {state}") } else { lines.join("\n") }
    })
}

pub(super) fn run(plan: &Plan, limits: Limits) -> io::Result<Exit> {
    let mut last = None;
    let with_last_case = plan.items.iter().map(|item| {
        if let Item::Reduction(reduction) = item {
            last = Some(&plan.cases[reduction.case]);
        }
        (item, last)
    });
    // Results are printed a few at a time, so that a long run shows its progress.
    for some in with_last_case.collect::<Vec<(&Item, Option<&Case>)>>().chunks(64) {
        let texts = crate::parallel::map(some.to_vec(), |(item, case)| match item {
            Item::Reduction(reduction) => Some(reduce(case?, reduction, limits)),
            Item::Path { state, labels_only } => Some(path(case?, *state, *labels_only, limits)),
            Item::Text(text) => Some(text.clone()),
            Item::Proof(_) => None,
        });
        texts.into_iter().flatten().try_for_each(|text| writeln!(io::stdout(), "{text}"))?;
    }
    Ok(if plan.has_errors() { Exit::WrongInput } else { Exit::Holds })
}
