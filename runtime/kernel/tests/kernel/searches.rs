//! Searches of one step.

use cafe_kernel::certificate::{AxiomKind, Step};

use crate::draft::Draft;

/// A step from the state to a wide door.
fn widens(state: &str) -> String {
    format!("(step {state} ?next ?if (and ?if (= ?next wide)))")
}

fn doors(statement: &str) -> Draft {
    let mut draft = Draft::claiming(statement);
    draft.axiom(AxiomKind::Transition, "shut", "ajar", "true");
    draft.axiom(AxiomKind::Transition, "ajar", "wide", "true");
    draft
}

fn found(state: &str, transition: u32) -> Draft {
    let mut draft = doors(&widens(state));
    let (formula, test) = (draft.term(&widens(state)), draft.same("true"));
    draft.step(Step::StepFound(formula, transition, Vec::new(), test));
    draft
}

#[test]
fn a_step_starts_from_the_state_and_passes_the_test() {
    found("ajar", 1).is_accepted();
    found("shut", 1).is_rejected("no step of the state");
    found("D", 1).is_rejected("no step of the state");
    found("shut", 0).is_rejected("does not prove the formula");
}

/// Denies that the state widens, by the first `count` transitions. The second is said not to match it.
fn denied(state: &str, count: usize) -> Draft {
    let statement = format!("(not {})", widens(state));
    let mut draft = doors(&statement);
    let premise = draft.assume(&format!("(not {statement})"));
    let search = draft.follows(&widens(state), &[premise]);
    let mut branches = Vec::new();
    let reasons = [("(= ajar wide)".to_owned(), "(= ajar wide)"), (format!("(= {state} ajar)"), "(= shut ajar)")];
    for (hypothesis, difference) in &reasons[..count] {
        let premises = [draft.assume(hypothesis), draft.about(Step::Compare, difference)];
        let absurdity = draft.follows("false", &premises);
        branches.push(draft.branch(&[], absurdity));
    }
    let absurdity = draft.step(Step::StepCases(search, branches));
    draft.by_contradiction(&statement, absurdity);
    draft
}

#[test]
fn a_search_fails_only_if_every_transition_does() {
    denied("shut", 2).is_accepted();
    denied("ajar", 1).is_rejected("do not cover the transitions");
    // No transition matches a variable as it is written, but one matches an instance of it.
    denied("D", 2).is_rejected("no tautology");
}

#[test]
fn a_transition_may_not_apply_inside_a_state() {
    let mut draft = denied("shut", 2);
    draft.axiom(AxiomKind::Transition, "z", "(s z)", "true");
    draft.is_rejected("below the top of a state");
}

#[test]
fn nothing_is_assumed_of_a_bound_name() {
    let mut draft = doors("false");
    draft.assume("(= ?next wide)");
    draft.is_rejected("a name that a search binds");
}

#[test]
fn the_test_of_a_search_is_not_rewritten() {
    let mut draft = doors("false");
    let axiom = draft.equation("(p z)", "true");
    let args = [draft.same("D"), draft.same("?next"), draft.same("?if"), draft.instance(axiom, &[])];
    draft.under("step", &args);
    draft.is_rejected("only the state of a search may change");
}

#[test]
fn a_value_is_not_captured_by_a_search() {
    let mut draft = doors("false");
    let axiom = draft.equation("(step shut ?next ?if (= ?next D))", "(= D ajar)");
    draft.instance(axiom, &["?next"]);
    draft.is_rejected("capture");
}
