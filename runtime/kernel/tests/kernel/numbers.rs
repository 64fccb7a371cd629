//! Built-in arithmetic.

use cafe_kernel::certificate::{Row, Step};

use crate::draft::{Draft, op};

fn polynomial(left: &str, right: &str) -> Draft {
    let mut draft = Draft::claiming(&format!("(= {left} {right})"));
    let sides = draft.terms(&[left, right]);
    let args = [draft.step(Step::Polynomial(sides[0], sides[1])), draft.same(right)];
    draft.under("=", &args);
    draft
}

#[test]
fn only_the_same_polynomials_are_equal() {
    polynomial("(* (+ I 1) (- I 1))", "(- (* I I) 1)").is_accepted();
    polynomial("(* I I)", "I").is_rejected("polynomials differ");
    polynomial("(* 2 (quo I 2))", "I").is_rejected("polynomials differ");
    polynomial("X", "Y").is_rejected("not a number");
}

#[test]
fn only_numerals_are_computed() {
    let computed = |formula: &str, term: &str| {
        let mut draft = Draft::claiming(formula);
        draft.about(Step::Compute, term);
        draft
    };
    computed("(< 2 7)", "(< 2 7)").is_accepted();
    computed("(< 7 2)", "(< 7 2)").is_rejected("does not end with the statement");
    computed("(< 0 N)", "(< 0 N)").is_rejected("not a numeral");
    computed("false", "(quo 1 0)").is_rejected("no value here");
}

#[test]
fn only_numbers_are_in_some_order() {
    let ordered = |less: &str, left: &str, right: &str| {
        let mut draft =
            Draft::claiming(&format!("(or ({less} {left} {right}) (= {left} {right}) ({less} {right} {left}))"));
        let sides = draft.terms(&[left, right]);
        draft.step(Step::Trichotomy(op(less), sides[0], sides[1]));
        draft
    };
    ordered("<", "I", "R").is_accepted();
    ordered("<", "X", "Y").is_rejected("not compared by `<`");
    ordered("r", "X", "Y").is_rejected("not compared by `<`");
}

/// Denies the conjunction of two comparisons by a weighted sum of them. A lone term stands for its bound.
fn denied(rows: [&str; 2], weights: [&str; 2]) -> Draft {
    let comparisons: Vec<&str> = rows.into_iter().filter(|row| row.starts_with('(')).collect();
    let statement = format!("(not (and true {}))", comparisons.join(" "));
    let mut draft = Draft::claiming(&statement);
    let premise = draft.assume(&format!("(not {statement})"));
    let mut row = |text: &str| match text.starts_with('(') {
        true => Row::Given(draft.follows(text, &[premise])),
        false => Row::Bound(draft.term(text)),
    };
    let mut rows = rows.map(&mut row).to_vec();
    rows.push(Row::Sum((0..).zip(weights.map(|weight| weight.parse().unwrap())).collect()));
    let absurdity = draft.step(Step::Inequalities(rows));
    draft.by_contradiction(&statement, absurdity);
    draft
}

#[test]
fn inequalities_add_up_with_positive_weights() {
    denied(["(< I J)", "(<= J I)"], ["1", "1"]).is_accepted();
    denied(["(<= I J)", "(<= J I)"], ["1", "1"]).is_rejected("do not clash");
    denied(["(<= 0 I)", "(<= -5 I)"], ["1", "-1"]).is_rejected("not positive");
    denied(["(< 0 R)", "(<= 0 0)"], ["0", "1"]).is_rejected("not positive");
}

#[test]
fn only_integers_are_rounded() {
    denied(["(< 0 I)", "(< I 1)"], ["1", "1"]).is_accepted();
    denied(["(< 0 R)", "(< R 1)"], ["1", "1"]).is_rejected("do not clash");
}

#[test]
fn only_natural_numbers_have_a_bound() {
    denied(["(< N 0)", "N"], ["1", "1"]).is_accepted();
    denied(["(<= N 0)", "N"], ["1", "1"]).is_rejected("do not clash");
    denied(["(< I 0)", "I"], ["1", "1"]).is_rejected("no bound");
}

#[test]
fn an_order_on_other_values_is_no_arithmetic() {
    denied(["(< X Y)", "(< Y X)"], ["1", "1"]).is_rejected("no comparison of numbers");
}
