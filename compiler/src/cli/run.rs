//! `cafe run`: prints what the CafeOBJ interpreter would, and judges nothing.

use std::io::{self, Write};

use cafe_runtime::leaf::{Method, Status};
use cafe_runtime::machine::{Ending, Limits, SearchLog, Solution};

use crate::cli::Exit;
use crate::cli::text::{axiom_at, name_the_flag};
use crate::plan::{Case, Item, Plan, Reduction};

/// The bindings of a solution. The interpreter names variables without their sorts.
fn substitution(solution: &Solution) -> String {
    let binding = |(variable, value): &(String, String)| {
        format!("{} |-> {value}", variable.rsplit_once(':').map_or(variable.as_str(), |(name, _)| name))
    };
    match solution.bindings.iter().map(binding).collect::<Vec<String>>().join(", ") {
        none if none.is_empty() => "    {}".into(),
        some => format!("    {{ {some} }}"),
    }
}

fn solutions(log: &SearchLog, lines: &mut Vec<String>) {
    for solution in &log.solutions {
        lines.push(format!("** Found [state 0-{}] {}\n-- target: {}", solution.index, solution.state, solution.target));
        lines.push(substitution(solution));
        lines.extend(solution.note.iter().map(|note| format!("--> {note}")));
        lines.push(String::new());
    }
    lines.extend(log.ending.map(|ending| match ending {
        Ending::Exhausted => "** No more possible transitions.".into(),
        Ending::Depth(depth) => format!("-- reached to the specified search depth {depth}."),
        Ending::Count(count) => format!("-- found required number of solutions {count}."),
    }));
}

/// `(term):Sort`, but for a variable, which shows its sort already.
fn sorted(term: &str, sort: &str) -> String {
    let is_variable = term.split_once(':').is_some_and(|(name, rest)| !name.contains([' ', '(']) && rest == sort);
    if is_variable { term.into() } else { format!("({term}):{sort}") }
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
        .map(|term| sorted(&symbols.show(term), symbols.sort(symbols.sort_of(term)).name.as_str()));
    let mut lines = vec![format!("-- {verb} in {} : {}", reduction.context, term.collect::<String>())];
    let (outcome, log) = case.leaf.with_machine(case.automata().engine(limits), |machine| {
        machine.log = Some(SearchLog::default());
        (name_the_flag(case.leaf.judge(machine)), machine.log.take().unwrap_or_default())
    });
    solutions(&log, &mut lines);
    lines.push(match outcome.status {
        Status::Error => format!("[Error]: {}", outcome.result),
        _ => sorted(&outcome.result, &outcome.sort),
    });
    lines.push(format!("({} rewrites)", outcome.rewrites));
    lines.join("\n")
}

/// Runs the search of `case` again to find the way to one of its states.
fn path(plan: &Plan, case: &Case, state: usize, labels_only: bool, limits: Limits) -> String {
    case.leaf.with_machine(case.automata().engine(limits), |machine| {
        machine.log = Some(SearchLog { path_to: Some(state), ..SearchLog::default() });
        case.leaf.judge(machine);
        let (log, mut lines) = (machine.log.take().unwrap_or_default(), Vec::new());
        for &(index, axiom, ref term) in &log.path {
            let step = axiom.map(|axiom| (machine.overlay.label(axiom), machine.overlay.origin(axiom)));
            if labels_only {
                lines.extend(step.map(|(label, _)| format!("[{label}]")));
            } else {
                lines.extend(step.map(|(_, origin)| format!("  {}", axiom_at(plan, origin).trim_end_matches(" ."))));
                lines.push(format!("[state 0-{index}] {term}"));
            }
        }
        lines.extend(log.solutions.iter().find(|solution| solution.index == state && !labels_only).map(substitution));
        if log.path.is_empty() { format!("no path to state {state}") } else { lines.join("\n") }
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
            Item::Path { state, labels_only } => Some(path(plan, case?, *state, *labels_only, limits)),
            Item::Text(text) => Some(text.clone()),
            Item::Proof(_) => None,
        });
        texts.into_iter().flatten().try_for_each(|text| writeln!(io::stdout(), "{text}"))?;
    }
    Ok(if plan.has_errors() { Exit::WrongInput } else { Exit::Holds })
}
