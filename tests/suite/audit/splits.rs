//! `exhaustive`, `fresh`, `contradiction` and `equality`.

use super::{COUNT, assert_statuses, audit, blocks, found};
use crate::support::check;

const BAGS: &str = "
mod! BAG { pr(COUNT) [Count < Bag]
  op none : -> Bag {constr} .  op _&_ : Bag Bag -> Bag {constr assoc comm id: none} .
  pred _in_ : Count Bag .  pred small : Bag .
  eq X:Count in none = false .  eq X:Count in (Y:Count & B:Bag) = (X = Y or X in B) .
  eq small(none) = true .  eq small(X:Count & B:Bag) = false . }
mod BAG-NAMES { pr(BAG) ops c rest : -> Bag .  ops e f : -> Count . pred p : Bag . }
select BAG-NAMES .
";

/// The statuses of one split of a goal that holds only inside its cases.
fn split(prelude: &str, claim: &str, cases: &[&str]) -> Vec<String> {
    let equations: String = cases.iter().map(|case| format!("eq {case} . ")).collect();
    let run = check(&format!("{COUNT}{prelude}:goal {{ eq {claim} = true . }}\n:csp {{ {equations} }}\n"));
    run.fields("audit", "status")
}

#[test]
fn nested_patterns_and_complements() {
    let verified = ["verified", "verified"];
    assert_eq!(split("", "even(x)", &["x = z", "x = n(z)", "x = n(n(a))"]), verified);
    assert_eq!(split("", "even(x)", &["x = z", "x = n(n(a))"]), ["assumed", "verified"]);
    assert_eq!(split("", "x above y", &["x = y", "(y = x) = false"]), ["verified"]);
    assert_eq!(split("", "x above y", &["even(x) = true", "even(y) = false"]), ["assumed"]);
}

#[test]
fn bags_modulo_their_attributes() {
    let verified = ["verified", "verified"];
    assert_eq!(split(BAGS, "p(c)", &["c = none", "c = rest & e"]), verified);
    assert_eq!(split(BAGS, "p(c)", &["c = none", "c = e", "c = e & f & rest"]), verified);
    assert_eq!(split(BAGS, "p(c)", &["c = none", "c = e & f & rest"]), ["assumed", "verified"]);
    assert_eq!(split(BAGS, "p(c & e)", &["c = e & rest", "(e in c) = false"]), verified);
    assert_eq!(split(BAGS, "p(c & e)", &["c = e & rest", "small(c) = true"]), ["verified", "assumed"]);
}

#[test]
fn comparisons_of_integers() {
    let numbers = "mod M { pr(INT) op i : -> Int . pred p : Int . }\nselect M .\n";
    assert_eq!(split(numbers, "p(i)", &["i <= 4 = true", "5 <= i = true"]), ["verified"]);
    assert_eq!(split(numbers, "p(i)", &["i < 0 = true", "i = 0", "i > 0 = true"]), ["verified"]);
    assert_eq!(split(numbers, "p(i)", &["i < 4 = true", "5 <= i = true"]), ["assumed"]);
}

#[test]
fn a_missing_case_is_refuted_by_a_witness_that_reduces_to_false() {
    let run = audit(":goal { eq even(x) = true . }\n:csp { eq x = z . }\n:apply (rd)\n");
    assert_statuses(&run, "exhaustive", &["refuted"]);
    let pasted = check(&format!("{COUNT}{}", blocks(&found(&run, "exhaustive", "message")[0])));
    assert_eq!(pasted.fields("reduce", "result"), ["false"]);
}

#[test]
fn a_missing_case_that_reduces_is_discharged() {
    let run = audit(":goal { eq (x + z = z) iff (x = z) = true . }\n:csp { eq x = n(a) . }\n:apply (rd)\n");
    assert_statuses(&run, "exhaustive", &["verified"]);
}

#[test]
fn a_constant_of_the_goal_is_not_fresh() {
    let run = audit(
        ":goal { eq (x = z or x above y) = true . }\n:def s = :csp { eq x = z . eq x = n(y) . }\n:apply (s rd)\n",
    );
    assert_statuses(&run, "fresh", &["refuted"]);
    assert_statuses(&run, "exhaustive", &["verified"]);
}

#[test]
fn tactics_miss_a_subsort_without_constructors() {
    let module = "mod* M { [Name < Entry] op blank : -> Entry {constr} . op e : -> Entry . pred p : Entry .
      eq p(blank) = true . eq p(N:Name) = false . }\nselect M .\n";
    for proof in [
        ":goal { eq p(E:Entry) = true . }\n:ind on (E:Entry)\n:apply (si rd)",
        ":goal { eq p(e) = true . }\n:ctf [ e . ]\n:apply (rd)",
    ] {
        assert_statuses(&audit(&format!("{module}{proof}\n")), "exhaustive", &["refuted"]);
    }
}

#[test]
fn an_induction_scheme_needs_every_constructor() {
    let module = "mod! M { [W] op nil : -> W {constr} . ops l r : W -> W {constr} . pred p : W .
      eq p(nil) = true . eq p(l(V:W)) = p(V) . eq p(r(V:W)) = false . }\nselect M .\n";
    let run = audit(&format!(
        "{module}:goal {{ eq p(V:W) = true . }}\n:ind {{ on (V:W) base (nil .) step (l(V:W) .) }}\n:apply (rd)\n:apply (rd)\n"
    ));
    assert_statuses(&run, "exhaustive", &["refuted"]);
}

#[test]
fn the_conditions_of_ca() {
    let proof = |more: &str| {
        audit(&format!(
            "mod M {{ pr(NAMES) pred p : Count . ceq [CA-1]: p(X:Count) = true if even(X) . {more} }}
          select M .\n:goal {{ eq p(x) = true . }}\n:apply (ca rd)\n"
        ))
    };
    assert_statuses(&proof("ceq [CA-2]: p(X:Count) = true if not even(X) ."), "exhaustive", &["verified"]);
    assert_statuses(&proof(""), "exhaustive", &["assumed"]);
}

#[test]
fn one_pattern_is_enough_if_it_has_every_transition() {
    let proof = |more: &str| {
        audit(&format!(
            "mod! R {{ pr(COUNT) [State] op st : Count -> State {{constr}} . trans st(n(X:Count)) => st(X) . {more} }}
          mod M {{ pr(R) op now : -> State . op a : -> Count . pred moves : State .
            eq moves(S:State) = not (S =(1,1)=>+ T:State suchThat (S == T)) . }}
          select M .\n:goal {{ eq moves(now) = true . }}\n:csp {{ eq now = st(n(a)) . }}\n:apply (rd)\n"
        ))
    };
    assert_eq!(found(&proof(""), "exhaustive", "status"), ["verified"]);
    assert_eq!(found(&proof("trans st(z) => st(n(z)) ."), "exhaustive", "status"), ["assumed"]);
}

#[test]
fn a_clash_is_sound_in_a_covered_split() {
    let run = audit(
        "mod M { pr(NAMES) pred p : Count . eq p(n(X:Count)) = true . eq p(z) = true . }\nselect M .
      :goal { eq p(x) = true . }\n:ctf { eq even(z) = false . }\n:csp { eq true = false . eq x = z . eq x = n(a) . }
      :apply (rd)\n:apply (rd)\n:apply (rd)\n:def s = :csp { eq x = z . eq x = n(a) . }\n:apply (s rd)\n",
    );
    assert_statuses(&run, "contradiction", &["verified"]);
}

#[test]
fn a_module_without_a_model_is_refuted() {
    let run = audit("mod M { pr(NAMES) eq (true = false) = true . }\nselect M .\n:goal { eq x = y . }\n:apply (rd)\n");
    assert_statuses(&run, "contradiction", &["refuted"]);
}

#[test]
fn equality_of_arbitrary_constants() {
    assert_statuses(&audit("red x =/= y .\n"), "equality", &["assumed"]);
    assert_statuses(&audit("red z =/= n(x) .\n"), "equality", &[]);
    assert_statuses(&audit("red x == y or even(z) .\n"), "equality", &["verified"]);
    assert_statuses(&audit(":goal { eq (x == y) = false . }\n:apply (rd)\n"), "equality", &["refuted"]);
    assert_statuses(&audit(":goal { eq (x == y) = false . }\n:apply (nf rd)\n"), "equality", &["refuted"]);
}

#[test]
fn a_search_from_a_state_that_is_not_split_proves_nothing() {
    let run = audit(
        "mod! R { pr(COUNT) [State] op st : Count -> State {constr} . trans st(n(X:Count)) => st(X) . }
      mod M { pr(R) op now : -> State . pred stuck : State . eq stuck(S:State) = not (S =(1,1)=>+ T:State) . }
      select M .\n:goal { eq stuck(now) = true . }\n:apply (rd)\n",
    );
    assert_statuses(&run, "exhaustive", &["refuted"]);
}
