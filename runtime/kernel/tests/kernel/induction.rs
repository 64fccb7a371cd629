//! Splits by constructors, lemmas, and the circles that they make.

use cafe_kernel::certificate::{Branch, Side, Step, StepId};

use crate::draft::{Draft, sort};

fn cases(draft: &mut Draft, subject: &str, of: &str, branches: Vec<Branch>) -> StepId {
    let subject = draft.term(subject);
    draft.step(Step::Cases(subject, sort(of), Side::First, branches))
}

/// `(p X)` from a step that shows it of the form that `X` is assumed to have.
fn of_form(draft: &mut Draft, form: &str, holds: StepId) -> StepId {
    let equal = draft.assume_equal("X", form);
    let lifted = draft.under("p", &[equal]);
    draft.step(Step::Transitivity(lifted, holds))
}

fn lemma(draft: &mut Draft, claim: u32, values: &[&str], chains: Vec<Vec<StepId>>) -> StepId {
    let values = draft.terms(values);
    draft.step(Step::Lemma(claim, values, chains))
}

/// An induction for `(p X)`, whose step is `(p (s Y)) = (p recursion)`. `chain` lists the hypotheses that show descent.
fn induction(recursion: &str, chain: &[&str]) -> Draft {
    let mut draft = Draft::new();
    draft.claim("(p X)", &["X"]);
    let (base, step) = (draft.equation("(p z)", "true"), draft.equation("(p (s Y))", &format!("(p {recursion})")));
    let base = draft.instance(base, &[]);
    let base = of_form(&mut draft, "z", base);
    let chain = chain.iter().map(|formula| draft.assume(formula)).collect();
    let (unfolded, hypothesis) = (draft.instance(step, &["Y"]), lemma(&mut draft, 0, &[recursion], vec![chain]));
    let step = draft.step(Step::Transitivity(unfolded, hypothesis));
    let step = of_form(&mut draft, "(s Y)", step);
    let branches = vec![draft.branch(&[], base), draft.branch(&["Y"], step)];
    cases(&mut draft, "X", "Peano", branches);
    draft
}

#[test]
fn a_hypothesis_is_for_a_part_only() {
    induction("Y", &["(below Y X)"]).is_accepted();
    induction("(s (s Y))", &["(below Y X)"]).is_rejected("chain of sizes is broken");
    induction("(s (s Y))", &[]).is_rejected("does not reach the measure");
    induction("(half Y)", &["(below (half Y) X)"]).is_rejected("is not new");
}

#[test]
fn a_claim_does_not_prove_itself() {
    for chains in [vec![], vec![vec![]]] {
        let mut draft = Draft::new();
        draft.claim("(p X)", &["X"]);
        lemma(&mut draft, 0, &["X"], chains);
        draft.is_rejected("circle on which nothing gets smaller");
    }
}

#[test]
fn two_claims_do_not_prove_each_other() {
    let mut draft = Draft::new();
    for other in [1, 0] {
        draft.claim("(p X)", &["X"]);
        lemma(&mut draft, other, &["X"], vec![vec![]]);
    }
    draft.is_rejected("circle on which nothing gets smaller");
}

#[test]
fn a_claim_falls_with_its_lemma() {
    let mut draft = Draft::claiming("(p X)");
    draft.claim("(p z)", &[]);
    lemma(&mut draft, 0, &["z"], vec![]);
    draft.is_rejected("does not end with the statement");
    assert!(draft.certificate.replay_one(1).unwrap().is_err());
}

#[test]
fn a_theorem_names_its_lemmas_and_their_axioms() {
    let mut draft = induction("Y", &["(below Y X)"]);
    draft.claim("(p (half z))", &[]);
    lemma(&mut draft, 0, &["(half z)"], vec![]);
    let theorem = draft.certificate.replay_one(1).unwrap().unwrap();
    let expected = [
        "lemma claim: p(X:Peano)",
        "equation axiom: p(z) = true",
        "equation axiom: p(s(Y:Peano)) = p(Y)",
        "constructors build every value of Peano",
    ];
    assert_eq!(theorem.grounds, expected);
}

#[test]
fn an_integer_does_not_descend() {
    let downwards = |variable: &str| {
        let mut draft = Draft::new();
        draft.claim(&format!("(fine {variable})"), &[variable]);
        let (axiom, value) = (draft.equation("(< I J)", "true"), format!("(+ {variable} 1)"));
        let less = draft.instance(axiom, &[&value, variable]);
        lemma(&mut draft, 0, &[&value], vec![vec![less]]);
        draft
    };
    downwards("N").is_rejected("does not end with the statement");
    downwards("I").is_rejected("chain of sizes is broken");
}

#[test]
fn every_constructor_needs_a_case() {
    let mut draft = Draft::claiming("(= X z)");
    let zero = draft.assume("(= X z)");
    let branches = vec![draft.branch(&[], zero)];
    cases(&mut draft, "X", "Peano", branches);
    draft.is_rejected("do not cover the constructors");
}

#[test]
fn the_variables_of_a_case_are_new() {
    // With `Y` for the part, every number would be zero or the successor of any other.
    let statement = "(or (= X z) (= X (s Y)))";
    let mut draft = Draft::claiming(statement);
    let forms = [draft.assume("(= X z)"), draft.assume("(= X (s Y))")];
    let [zero, successor] = forms.map(|form| draft.follows(statement, &[form]));
    let branches = vec![draft.branch(&[], zero), draft.branch(&["Y"], successor)];
    cases(&mut draft, "X", "Peano", branches);
    draft.is_rejected("is not new");
}

#[test]
fn a_part_is_a_variable() {
    let statement = "(or (= X z) (= X (s z)))";
    let mut draft = Draft::claiming(statement);
    let forms = [draft.assume("(= X z)"), draft.assume("(= X (s z))")];
    let [zero, one] = forms.map(|form| draft.follows(statement, &[form]));
    let branches = vec![draft.branch(&[], zero), draft.branch(&["z"], one)];
    cases(&mut draft, "X", "Peano", branches);
    draft.is_rejected("is not new");
}

#[test]
fn an_open_sort_has_further_values() {
    let statement = "(or (= A guest) (= A host))";
    let mut draft = Draft::claiming(statement);
    let forms = [draft.assume("(= A guest)"), draft.assume("(= A host)")];
    let proofs = forms.map(|form| draft.follows(statement, &[form]));
    let branches = proofs.map(|proof| draft.branch(&[], proof)).to_vec();
    cases(&mut draft, "A", "Agent", branches);
    draft.is_rejected("values beside its constructors");
}

#[test]
fn a_sort_with_no_base_case_has_no_induction() {
    let mut draft = Draft::new();
    draft.claim("(not (= E (more E)))", &["E"]);
    let truth = draft.same("true");
    let branches = vec![draft.branch(&["F"], truth)];
    cases(&mut draft, "E", "Endless", branches);
    draft.is_rejected("build no value");
}

#[test]
fn a_term_is_split_only_by_a_sort_that_it_has() {
    let mut draft = Draft::claiming("false");
    cases(&mut draft, "A", "Peano", Vec::new());
    draft.is_rejected("not of the sort that is split");
}

#[test]
fn a_bag_is_empty_or_an_element_with_a_rest() {
    let split = |empty_too: bool| {
        let mut draft = Draft::claiming("true");
        let truth = draft.same("true");
        let mut branches = vec![draft.branch(&[], truth), draft.branch(&["A", "C"], truth)];
        branches.drain(..usize::from(!empty_too));
        cases(&mut draft, "B", "Bag", branches);
        draft
    };
    split(true).is_accepted();
    split(false).is_rejected("do not cover the constructors");
}

/// Claims that no bag has a property, from hypotheses that the property turns and a case that denies it.
/// `at_empty` is what the axioms say of the empty bag, and `variables` are the front, the element and the rest.
fn turning(at_empty: &str, variables: [&str; 3], with_case: bool) -> Draft {
    let mut draft = Draft::claiming("(not (full B))");
    let base = draft.equation("(full empty)", at_empty);
    let step = draft.equation("(full (join A B))", "(full B)");
    let [_, element, rest] = variables;
    let grown = draft.assume(&format!("(full (join {element} {rest}))"));
    let premises = [grown, draft.assume(&format!("(not (full {rest}))")), draft.instance(step, &[element, rest])];
    let absurdity = draft.follows("false", &premises);
    let branches = Vec::from_iter(with_case.then(|| draft.branch(&variables, absurdity)));
    let denied = draft.assume("(not (not (full B)))");
    let (holds, fails) = (draft.follows("(full B)", &[denied]), draft.instance(base, &[]));
    let about = draft.terms(&["B", "(full B)"]);
    let absurdity = draft.step(Step::Turning(about[0], about[0], about[1], holds, fails, branches));
    draft.by_contradiction("(not (full B))", absurdity);
    draft
}

#[test]
fn a_formula_turns_at_some_element_only_if_it_fails_of_the_empty_bag() {
    turning("false", ["C", "A", "G"], true).is_accepted();
    turning("true", ["C", "A", "G"], true).is_rejected("not shown to turn");
    turning("false", ["C", "A", "G"], false).is_rejected("do not cover the constructors");
    turning("false", ["C", "A", "C"], true).is_rejected("is not new");
    turning("false", ["C", "A", "B"], true).is_rejected("is not new");
}
