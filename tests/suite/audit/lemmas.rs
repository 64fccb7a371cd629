//! `lemma`.

use super::{assert_statuses, audit, found};

const RIGHT_ZERO: &str = ":goal { eq X:Count + z = X . }\n:ind on (X:Count)\n:apply (si rd)\n";
const USE: &str =
    ":goal { eq even(x + z) = even(x) . }\n:init (eq Y:Count + z = Y .) by { Y:Count <- x ; }\n:apply (rd)\n";

#[test]
fn a_lemma_is_traced_by_its_statement() {
    assert_statuses(&audit(&format!("{RIGHT_ZERO}{USE}")), "lemma", &["verified"]);
    assert_statuses(&audit(&format!("{USE}{RIGHT_ZERO}")), "lemma", &["verified"]);
    assert_statuses(&audit(USE), "lemma", &["assumed"]);
}

#[test]
fn a_false_lemma_is_refuted() {
    let run = audit(
        ":goal { eq even(x + x) = even(x) . }\n:init (eq Y:Count + Y = Y .) by { Y:Count <- x ; }\n:apply (rd)\n",
    );
    assert_statuses(&run, "lemma", &["refuted"]);
}

#[test]
fn a_proof_under_assumptions_or_in_a_stronger_module_is_no_lemma() {
    let in_block = "open NAMES .\neq y = z .\n:goal { eq y + z = y . }\n:apply (rd)\nclose\n";
    let stronger = "mod M { pr(NAMES) eq X:Count + z = X . }\nselect M .\n:goal { eq y + z = y . }\n:apply (rd)\n";
    for proof in [in_block, stronger] {
        assert_statuses(&audit(&format!("{proof}select NAMES .\n{USE}")), "lemma", &["assumed"]);
    }
}

#[test]
fn an_induction_does_not_reach_new_constructors() {
    let run = audit(&format!("{RIGHT_ZERO}mod M {{ ex(NAMES) op many : -> Count {{constr}} . }}\nselect M .\n{USE}"));
    assert_statuses(&run, "lemma", &["assumed"]);
}

#[test]
fn a_theorem_of_a_parameter_holds_in_instances_but_not_the_reverse() {
    let proofs = |first: &str, second: &str| {
        audit(&format!("mod! ROW (X :: TRIV) {{ [Row] op end : -> Row {{constr}} . op put : Elt Row -> Row {{constr}} .
          op copy : Row -> Row . eq copy(end) = end . eq copy(put(E:Elt, R:Row)) = put(E, copy(R)) . }}
          mod A {{ pr(ROW(COUNT {{ sort Elt -> Count }})) }}\nmod B {{ pr(ROW(BOOL {{ sort Elt -> Bool }})) }}
          select {first} .\n:goal {{ eq copy(R:Row) = R . }}\n:ind on (R:Row)\n:apply (si rd)
          select {second} .\n:goal {{ eq copy(copy(R:Row)) = R . }}\n:init (eq copy(Q:Row) = Q .) by {{ Q:Row <- Q:Row ; }}\n:apply (rd)\n"))
    };
    assert_statuses(&proofs("ROW", "B"), "lemma", &["verified"]);
    assert_statuses(&proofs("A", "B"), "lemma", &["assumed"]);
}

#[test]
fn two_goals_may_not_prove_each_other() {
    let run = audit(
        "mod M { pr(NAMES) preds p q : Count . eq p(X:Count) = q(X) . }\nselect M .
      :goal { eq p(x) = true . }\n:init (eq q(X:Count) = true .) by { X:Count <- x ; }\n:apply (rd)
      :goal { eq q(x) = true . }\n:init (eq p(X:Count) = true .) by { X:Count <- x ; }\n:apply (rd)\n",
    );
    assert_statuses(&run, "lemma", &["assumed", "assumed"]);
    assert!(found(&run, "lemma", "message").iter().all(|message| message.contains("circle")));
}

#[test]
fn an_unguarded_hypothesis_must_be_at_a_smaller_value() {
    let proof = |value: &str| {
        audit(&format!(
            ":goal {{ eq x + z = x . }}\n:csp {{ eq x = z . eq x = n(a) . }}\n:apply (rd)
          :init (eq Y:Count + z = Y .) by {{ Y:Count <- {value} ; }}\n:apply (rd)\n"
        ))
    };
    assert_statuses(&proof("a"), "lemma", &["verified"]);
    assert_statuses(&proof("Y:Count"), "lemma", &["assumed"]);
}

#[test]
fn an_axiom_about_the_goals_constants_refutes_nothing() {
    let run = audit(
        "mod M { pr(NAMES) eq [given :nonexec]: even(x) = true . }\nselect M .
      :goal { eq even(n(n(x))) = true . }\n:init [given] .\n:apply (rd)\n",
    );
    assert_statuses(&run, "lemma", &["assumed"]);
}
