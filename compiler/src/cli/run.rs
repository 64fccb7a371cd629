//! `cafe run`: prints what the CafeOBJ interpreter would, and judges nothing.

use std::io::{self, Write};

use cafe_runtime::heap::Term;
use cafe_runtime::leaf::{Method, Status};
use cafe_runtime::machine::{Cancel, Ending, Limits, Machine, SearchLog, Solution};

use crate::cli::text::{axiom_at, name_the_flag};
use crate::hints::Briefly;
use crate::modules::with_labels;
use crate::plan::{Case, Item, Plan, Reduction};

const MOST_TRACED: usize = 10_000;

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

/// The axiom with this number.
fn rule(case: &Case, machine: &Machine, number: u32) -> String {
    let in_module = || case.flat.axioms().iter().rev().nth(number as usize);
    let shown = machine.overlay.assumption(number).or_else(in_module).map(|axiom| with_labels(machine.symbols, axiom));
    shown.unwrap_or_default().trim_end_matches(" .").into()
}

/// The lines of `set trace on`: each rewrite with its depth, and the normal form that its term comes to.
fn trace(case: &Case, limits: Limits) -> Vec<String> {
    // Recording keeps every term, so it does not go on for long after the last step that is shown.
    let brief = Limits { rewrites: limits.rewrites.min(100 * MOST_TRACED as u64), ..limits };
    case.leaf.with_machine(case.automata().engine(brief), |machine| {
        machine.watch(MOST_TRACED);
        let _ = machine.guarded(|machine| case.leaf.evaluate(machine));
        let steps = machine.unwatch().steps;
        machine.renew(limits);
        let mut lines = Vec::new();
        let _ = machine.guarded(|machine| {
            for (number, step) in (1..).zip(&steps) {
                let depth = step.depth + 1;
                let result = if step.result == Term::NONE { "...".into() } else { machine.show_briefly(step.result) };
                lines.push(format!("{depth}>[{number}] rule: {}", rule(case, machine, step.axiom)));
                lines.push(format!("{depth}<[{number}] {} --> {result}", machine.show_briefly(step.redex)));
            }
        });
        lines.extend((steps.len() == MOST_TRACED).then(|| format!("-- the trace ends after {MOST_TRACED} rewrites")));
        lines
    })
}

fn reduce(case: &Case, reduction: &Reduction, limits: Limits, traces: bool) -> String {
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
    if traces {
        lines.extend(trace(case, limits));
    }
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

/// The axiom with this number as its file has it, if it has a file.
fn as_written(plan: &Plan, case: &Case, machine: &Machine, number: u32) -> String {
    match axiom_at(plan, machine.overlay.origin(number)).trim_end_matches(" .") {
        "" => rule(case, machine, number),
        text => text.into(),
    }
}

/// Runs the search of `case` again to find the way to one of its states.
fn path(plan: &Plan, case: &Case, state: usize, labels_only: bool, limits: Limits) -> String {
    case.leaf.with_machine(case.automata().engine(limits), |machine| {
        machine.log = Some(SearchLog { path_to: Some(state), ..SearchLog::default() });
        case.leaf.judge(machine);
        let (log, mut lines) = (machine.log.take().unwrap_or_default(), Vec::new());
        for &(index, axiom, ref term) in &log.path {
            if labels_only {
                lines.extend(axiom.map(|axiom| format!("[{}]", machine.overlay.label(axiom))));
            } else {
                lines.extend(axiom.map(|axiom| format!("  {}", as_written(plan, case, machine, axiom))));
                lines.push(format!("[state 0-{index}] {term}"));
            }
        }
        lines.extend(log.solutions.iter().find(|solution| solution.index == state && !labels_only).map(substitution));
        if log.path.is_empty() { format!("no path to state {state}") } else { lines.join("\n") }
    })
}

/// Prints what the commands of a session display, also over several plans.
pub(super) struct Printer {
    limits: Limits,
    cancel: Cancel,
    traces: bool,
    /// The last reduction of the plans so far, for `show path`.
    last: Option<Case>,
}

impl Printer {
    pub fn new(limits: Limits, cancel: &Cancel) -> Printer {
        Printer { limits, cancel: cancel.clone(), traces: false, last: None }
    }

    pub fn print(&mut self, plan: &Plan) -> io::Result<()> {
        let limits = self.limits;
        let mut last = self.last.as_ref();
        let mut jobs: Vec<(&Item, Option<&Case>, bool)> = Vec::new();
        for item in &plan.items {
            match item {
                Item::Reduction(reduction) => last = Some(&plan.cases[reduction.case]),
                Item::Trace(on) => self.traces = *on,
                _ => {}
            }
            jobs.push((item, last, self.traces));
        }
        // Results are printed a few at a time, so that a long run shows its progress.
        for some in jobs.chunks(64).take_while(|_| !self.cancel.is_cancelled()) {
            let texts = crate::parallel::map(some.to_vec(), |(item, case, traces)| match item {
                _ if self.cancel.is_cancelled() => None,
                Item::Reduction(reduction) => Some(reduce(case?, reduction, limits, traces)),
                Item::Path { state, labels_only } => Some(path(plan, case?, *state, *labels_only, limits)),
                Item::Text(text) => Some(text.clone()),
                Item::Proof(_) | Item::Trace(_) => None,
            });
            texts.into_iter().flatten().try_for_each(|text| writeln!(io::stdout(), "{text}"))?;
        }
        self.last = last.cloned();
        Ok(())
    }
}
