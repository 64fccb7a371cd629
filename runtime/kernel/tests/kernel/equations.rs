//! Hypotheses, equational steps, truth tables, free constructors and `owise`.

use cafe_kernel::certificate::{AxiomKind, Step, StepId};

use crate::draft::Draft;

#[test]
fn a_hypothesis_must_be_discharged() {
    let mut draft = Draft::claiming("(p X)");
    draft.assume("(p X)");
    draft.is_rejected("free of hypotheses");
}

#[test]
fn a_proof_must_end_with_its_own_statement() {
    let mut draft = Draft::claiming("(p X)");
    let axiom = draft.equation("(p z)", "true");
    draft.instance(axiom, &[]);
    draft.is_rejected("does not end with the statement");
    Draft::claiming("true").is_rejected("does not end with the statement");
}

#[test]
fn a_step_cannot_cite_itself() {
    let mut draft = Draft::claiming("false");
    draft.step(Step::Symmetry(StepId(0)));
    draft.is_rejected("not before it");
}

#[test]
fn equations_chain_only_where_they_meet() {
    let chained = |statement: &str, first_value: &str| {
        let mut draft = Draft::claiming(statement);
        let (unfold, base) = (draft.equation("(p X)", "(q X)"), draft.equation("(q z)", "true"));
        let (first, second) = (draft.instance(unfold, &[first_value]), draft.instance(base, &[]));
        draft.step(Step::Transitivity(first, second));
        draft
    };
    chained("(p z)", "z").is_accepted();
    chained("(p (s z))", "(s z)").is_rejected("do not meet");
}

#[test]
fn an_equation_comes_only_from_its_own_formula() {
    let mut draft = Draft::claiming("false");
    let (truth, left, right) = (draft.same("true"), draft.term("false"), draft.term("true"));
    draft.step(Step::Equate(left, right, truth));
    draft.is_rejected("does not prove the formula");
}

#[test]
fn an_instance_needs_its_condition() {
    let conditional = |value: &str| {
        let mut draft = Draft::claiming(&format!("(p {value})"));
        let (axiom, base) =
            (draft.axiom(AxiomKind::Equation, "(p X)", "true", "(q X)"), draft.equation("(q z)", "true"));
        let (values, condition) = (draft.terms(&[value]), draft.instance(base, &[]));
        draft.step(Step::Instance(axiom, values, condition));
        draft
    };
    conditional("z").is_accepted();
    conditional("(s z)").is_rejected("does not prove the formula");
}

#[test]
fn an_instance_keeps_to_the_sorts() {
    let at = |value: &str| {
        let mut draft = Draft::claiming(&format!("(fine {value})"));
        let axiom = draft.equation("(fine N)", "true");
        draft.instance(axiom, &[value]);
        draft
    };
    at("3").is_accepted();
    at("-3").is_rejected("not of the sort");
    at("I").is_rejected("not of the sort");
}

#[test]
fn a_transition_and_an_owise_equation_are_no_plain_equations() {
    for kind in [AxiomKind::Transition, AxiomKind::Otherwise] {
        let mut draft = Draft::claiming("(p z)");
        let axiom = draft.axiom(kind, "(p X)", "true", "true");
        draft.instance(axiom, &["z"]);
        draft.is_rejected("not of the kind");
    }
}

#[test]
fn bags_are_equal_in_any_order_but_not_in_any_number() {
    let equal = |left: &str, right: &str| {
        let mut draft = Draft::claiming(&format!("(= {left} {right})"));
        draft.same("true");
        draft
    };
    equal("(join A (join B empty))", "(join B A)").is_accepted();
    equal("(join A A)", "A").is_rejected("does not end with the statement");
}

#[test]
fn truth_tables_take_different_atoms_as_independent() {
    let tautology = |formula: &str| {
        let mut draft = Draft::claiming(formula);
        draft.follows(formula, &[]);
        draft
    };
    tautology("(iff (implies (p X) (q X)) (or (q X) (not (p X))))").is_accepted();
    tautology("(= (if (p X) (q X) false) (and (q X) (p X)))").is_accepted();
    tautology("(implies (p X) (p Y))").is_rejected("no tautology");
    tautology("(not (= X Y))").is_rejected("no tautology");
    tautology("(xor (p X) (p X))").is_rejected("no tautology");
}

#[test]
fn a_term_outside_its_sort_has_no_truth_value() {
    let middle = "(or (good (head B)) (not (good (head B))))";
    let mut draft = Draft::claiming(middle);
    draft.follows(middle, &[]);
    draft.is_rejected("not of sort Bool");

    let mut draft = Draft::claiming("(good (head B))");
    let denied = draft.assume("(not (good (head B)))");
    draft.by_contradiction("(good (head B))", denied);
    draft.is_rejected("not of sort Bool");
}

#[test]
fn each_side_of_a_split_gets_only_its_own_hypothesis() {
    let mut draft = Draft::claiming("(p X)");
    let assumed = draft.assume("(p X)");
    draft.by_contradiction("(p X)", assumed);
    draft.is_rejected("free of hypotheses");

    let mut draft = Draft::claiming("(p X)");
    let other = draft.assume("(not (p X))");
    draft.by_contradiction("(p X)", other);
    draft.is_rejected("different conclusions");
}

fn compared(statement: &str, formula: &str) -> Draft {
    let mut draft = Draft::claiming(statement);
    let value = draft.about(Step::Compare, formula);
    draft.follows(statement, &[value]);
    draft
}

fn differ(left: &str, right: &str) -> Draft {
    compared(&format!("(not (= {left} {right}))"), &format!("(= {left} {right})"))
}

#[test]
fn only_free_constructors_and_literals_differ() {
    differ("z", "(s X)").is_accepted();
    differ("1", "2").is_accepted();
    differ("(join A B)", "empty").is_accepted();
    differ("X", "Y").is_rejected("not built by free constructors");
    differ("z", "(half X)").is_rejected("not built by free constructors");
    differ("guest", "host").is_rejected("not built by free constructors");
    differ("(join B C)", "empty").is_rejected("not built by free constructors");
    differ("(join A B)", "A").is_rejected("not built by free constructors");
}

#[test]
fn only_free_constructors_are_injective() {
    let injective = |name: &str| {
        compared(&format!("(implies (= ({name} X) ({name} Y)) (= X Y))"), &format!("(= ({name} X) ({name} Y))"))
    };
    injective("s").is_accepted();
    injective("half").is_rejected("not built by free constructors");
}

#[test]
fn a_sort_test_is_not_false_of_a_variable() {
    compared("(is-agent A)", "(is-agent A)").is_accepted();
    compared("(not (is-agent empty))", "(is-agent empty)").is_accepted();
    compared("(not (is-agent B))", "(is-agent B)").is_rejected("is not known");
    compared("(not (is-agent (join A B)))", "(is-agent (join A B))").is_rejected("is not known");
}

#[test]
fn a_free_constructor_has_no_equation() {
    let mut draft = Draft::claiming("true");
    draft.equation("(s (s X))", "X");
    assert!(draft.certificate.replay().unwrap_err().to_string().contains("said to be free"));
}

/// `p` is false of `z`, and otherwise true.
fn by_default(value: &str, rules_out_zero: bool) -> Draft {
    let mut draft = Draft::claiming(&format!("(p {value})"));
    draft.equation("(p z)", "false");
    let axiom = draft.axiom(AxiomKind::Otherwise, "(p X)", "true", "true");
    let mut branches = Vec::new();
    if rules_out_zero {
        let is_zero = format!("(= z {value})");
        let premises = [draft.assume(&is_zero), draft.about(Step::Compare, "(= z (s Y))")];
        let absurdity = draft.follows("false", &premises);
        branches.push(draft.branch(&[], absurdity));
    }
    let (values, condition) = (draft.terms(&[value]), draft.same("true"));
    draft.step(Step::Otherwise(axiom, values, condition, branches));
    draft
}

#[test]
fn owise_holds_only_where_no_other_equation_can() {
    by_default("(s Y)", true).is_accepted();
    by_default("Y", true).is_rejected("no tautology");
    by_default("Y", false).is_rejected("do not cover the other equations");

    let mut draft = by_default("Y", false);
    draft.certificate.proofs[0].steps.clear();
    let harmless = draft.same("true");
    let (branch, values) = (draft.branch(&[], harmless), draft.terms(&["Y"]));
    draft.step(Step::Otherwise(1, values, harmless, vec![branch]));
    draft.is_rejected("another equation may apply");
}
