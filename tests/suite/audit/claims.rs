//! What `--strict` makes of whole claims: false ones, sound ones, and those that a comment accepts.

use super::COUNT;
use crate::support::{Run, cafe};

const NUMBERS: &str = "mod! LOW { pr(INT) pred low : Nat . eq low(N:Nat) = N < 7 . }\n";

fn strictly(text: &str) -> Run {
    let run = cafe(&["check", "--strict", "--format", "json"], &format!("{COUNT}{NUMBERS}{text}\n"));
    let leaves = [run.fields("reduce", "status"), run.fields("proof", "status")].concat();
    assert!(
        !leaves.is_empty() && leaves.iter().all(|status| status != "failed"),
        "{text}\n{}{}",
        run.stdout,
        run.stderr
    );
    run
}

/// All leaves hold, yet the last theorem is not certified, and this check says why.
#[track_caller]
fn assert_denied(check: &str, text: &str) {
    let run = strictly(text);
    let objects = run.events("audit").iter().any(|event| event["check"] == check && event["status"] != "verified");
    let last = run.fields("theorem", "status").pop();
    assert!(run.code == 1 && objects && last.is_some_and(|status| status != "certified"), "{}", run.stdout);
}

#[track_caller]
fn assert_certified(count: usize, text: &str) {
    let run = strictly(text);
    assert_eq!((run.code, run.fields("theorem", "status")), (0, vec!["certified".to_owned(); count]), "{}", run.stdout);
}

#[track_caller]
fn assert_not_refuted(text: &str) {
    let run = strictly(text);
    assert!(!run.stdout.contains("refuted"), "{}", run.stdout);
}

#[test]
fn what_a_block_assumes_needs_a_split_or_a_proof() {
    assert_denied("coverage", "open LOW . op k : -> Nat . eq k = 1 .\nexec low(k) .\nclose");
    assert_denied(
        "coverage",
        "open LOW . op k : -> Nat . eq k = 1 .\n:goal { eq low(k) = true . }\n:apply (rd)\nclose",
    );
    assert_denied(
        "lemma",
        "open LOW . eq low(N:Nat) = true .\n:goal { eq low(N:Nat) = true . }\n:apply (tc rd)\nclose",
    );
    assert_denied(
        "lemma",
        "open NAMES . op _above_ : Count Count -> Bool {comm} .\nred x above y = y above x .\nclose",
    );
    assert_denied("lemma", "open NAMES . [Even < Count] op half : Even -> Count .\nred x + y = x + y .\nclose");
}

#[test]
fn a_block_may_define_operators_but_not_contradict_itself() {
    let twice = "open COUNT . op twice : Count -> Count . eq twice(z) = z . eq twice(n(X)) = n(n(twice(X))) .";
    assert_certified(
        1,
        &format!("{twice}\n:goal {{ eq even(twice(X)) = true . }}\n:ind on (X)\n:apply (si rd)\nclose"),
    );
    assert_denied(
        "lemma",
        "open COUNT . pred p : Count . eq p(z) = true . eq p(X) = false .\n:goal { eq p(X) = false . }\n:apply (tc rd)\nclose",
    );
}

#[test]
fn an_attribute_of_a_block_is_a_lemma() {
    let join = "mod! J { [Two] ops lo hi : -> Two {constr} . op j : Two Two -> Two .
      eq j(lo, lo) = lo . eq j(lo, hi) = hi . eq j(hi, lo) = hi . eq j(hi, hi) = hi . }\nselect J .\n";
    let law = ":goal { eq j(A:Two, B:Two) = j(B, A) . }\n:ind on (A:Two B:Two)\n:apply (si rd)\n";
    let user =
        "open J . op j : Two Two -> Two {comm} . ops u v w : -> Two .\nred j(u, j(v, w)) = j(j(w, v), u) .\nclose";
    assert_certified(2, &format!("{join}{law}{user}"));
    assert_denied("lemma", &format!("{join}{user}"));
}

#[test]
fn a_hypothesis_about_an_unknown_constant_is_audited() {
    let system = |kind: &str, more: &str| {
        format!(
            "{kind} S {{ [Run] op go : -> Run {{constr}} . ops stay fail : Run -> Run {{constr}} . op r : -> Run . preds ok old : Run .
          eq ok(go) = true . eq ok(stay(R:Run)) = ok(R) . eq ok(fail(R:Run)) = false . {more} }}
          select S .\nred ok(go) .\nred ok(r) implies ok(stay(r)) ."
        )
    };
    assert_denied("coverage", &system("mod*", "op both : -> Bool . eq both = ok(r) and old(r) ."));
    assert_denied("lemma", &system("mod*", "eq old(r) = true ."));
    assert_denied("coverage", &system("mod!", ""));
}

#[test]
fn tests_that_are_not_logical_prove_nothing_of_unknown_values() {
    assert_denied("equality", "red not (n(X:Count) := x) .");
    assert_denied("equality", "open LOW . op i : -> Int .\nred not (i :is Nat) .\nclose");
    assert_denied(
        "equality",
        "mod M { pr(NAMES) pred p : Count . eq p(z) = false . eq p(X:Count) = true [owise] . }\nred in M : p(x) .",
    );
}

#[test]
fn wrong_axioms_are_found_by_ground_tests() {
    assert_denied("equation", "mod M { pr(LOW) op k : -> Nat . eq low(N:Nat) = true . }\nred in M : low(k) .");
    assert_denied(
        "equation",
        "mod! M { pr(INT) op less : Nat -> Nat . eq less(N:Nat) = N - 3 . }\nopen M . op k : -> Nat .\nred less(k) = k - 3 .\nclose",
    );
    assert_denied(
        "equation",
        "mod* M { [Door] ops shut ajar : -> Door {constr} . op smashed : -> Door . pred whole : Door .
        eq whole(shut) = true . eq whole(ajar) = true . eq whole(smashed) = false . }
        select M .\n:goal { eq whole(D:Door) = true . }\n:ind on (D:Door)\n:apply (si rd)",
    );
}

#[test]
fn a_false_lemma_is_no_exception() {
    assert_denied("equation", "mod M { pr(LOW) op k : -> NzNat . eq low(N:NzNat) = true . }\nred in M : low(k) .");
    let lazy = "op f : Count -> Bool {strat: (0 1 0)} . eq f(X:Count + Y:Count) = true . eq f(z) = false .";
    assert_denied("equation", &format!("mod M {{ pr(NAMES) {lazy} }}\nred in M : f(x + x) ."));
}

#[test]
fn searches_and_recorded_denials_about_unknown_values_are_claims() {
    assert_denied("equality", "-- @expect false\nred x == z .");
    assert_certified(1, "-- @expect false\nred z = n(x) .");
    assert_denied(
        "coverage",
        "mod M { pr(NAMES) trans z => n(z) . }\nopen M . eq x = z .\nred x =(1,1)=>+ n(z) .\nclose",
    );
}

#[test]
fn a_true_assumption_about_constructors_is_proved() {
    assert_certified(
        1,
        "mod! M { [Two] ops lo hi : -> Two {constr} . }\nopen M . eq (lo = hi) = false .\n:goal { eq (lo = hi) and B:Bool = false . }\n:apply (tc rd)\nclose",
    );
}

#[test]
fn an_exception_to_a_general_equation_is_a_theorem() {
    assert_certified(
        1,
        "mod M { pr(NAMES) pred p : Count Count . eq p(z, Y:Count) = true . eq p(X:Count, Y:Count) = false . }\nred in M : p(z, y) .",
    );
}

#[test]
fn a_theorem_of_a_parameter_needs_a_view_that_keeps_its_theory() {
    let proof = |relation: &str| {
        format!(
            "mod* REFLEXIVE {{ [Elt] pred rel : Elt Elt . eq rel(E:Elt, E) = true . }}
          mod! SELF (R :: REFLEXIVE) {{ pred self : Elt . eq self(E:Elt) = rel(E, E) . }}
          open SELF . op e : -> Elt .\nred self(e) .\nclose
          mod! REL {{ pr(COUNT) pred same : Count Count . eq same(z, z) = true . eq same(n(X:Count), n(Y:Count)) = same(X, Y) . }}
          mod M {{ pr(SELF(REL {{ sort Elt -> Count, op rel -> {relation} }})) pred p : Count . eq p(X:Count) = self(X) . }}
          open M . op c : -> Count .\nred self(c) implies p(c) .\nclose"
        )
    };
    assert_certified(2, &proof("same"));
    assert_denied("view", &proof("_above_"));
}

#[test]
fn one_constant_is_one_value_among_many() {
    let agents =
        "mod! M { [Who] op spy : -> Who {constr} . pred bad : Who . eq bad(W:Who) = (W = spy) . }\nselect M .\n";
    let run = strictly(&format!("{agents}:goal {{ eq bad(W:Who) = true . }}\n:ind on (W:Who)\n:apply (si rd)"));
    let message = &run.fields("audit", "message")[0];
    assert_eq!(run.fields("theorem", "status"), ["refuted"]);
    assert!(message.contains("only constructor") && message.contains("red bad(who#1)"), "{message}");
}

#[test]
fn an_embedded_theorem_is_proved_again_where_it_is_used() {
    let proof = |more: &str| {
        format!(
            "select COUNT .\n:goal {{ eq [zero]: X:Count + z = X . }}\n:ind on (X:Count)\n:apply (si rd)
          mod M {{ ex(COUNT) {more} }}\nselect M .\n:embed (zero) as N\nopen N . op c : -> Count .\nred even(c + z) = even(c) .\nclose"
        )
    };
    assert_certified(2, &proof(""));
    assert_denied("lemma", &proof("op many : -> Count {constr} ."));
}

#[test]
fn scores_state_what_their_hypotheses_do() {
    assert_certified(1, "red z + z = z .\nopen NAMES . eq x + z = x .\nred n(x) + z == n(x) .\nclose");
    assert_certified(
        1,
        "red z + n(y) = n(z + y) .\nopen NAMES . eq x + n(Y:Count) = n(x + Y) .\nred n(x) + n(y) = n(n(x) + y) .\nclose",
    );
    let at_least = "mod M { pr(NAMES) pred ge : Count Count . eq ge(X:Count, z) = true . eq ge(z, n(Y:Count)) = false .
      eq ge(n(X:Count), n(Y:Count)) = ge(X, Y) . }\nselect M .\n";
    let diagonal = "red ge(z, z) .\nred ge(x, x) implies ge(n(x), n(x)) .\n";
    let above = "red ge(n(z), z) .\nred ge(n(x), x) implies ge(n(n(x)), n(x)) .\n";
    assert_certified(2, &format!("{at_least}{diagonal}{above}"));
}

#[test]
fn a_statement_that_nobody_made_is_not_refuted() {
    assert_not_refuted(
        "mod! M { pr(NAMES) [Pair] op t : Count Count -> Pair {constr} . pred flat : Pair . eq flat(t(X:Count, Y:Count)) = (Y = z) . }
        select M .\nred flat(t(z, z)) .\nred flat(t(x, y)) implies flat(t(n(x), y)) .",
    );
    assert_not_refuted(
        "open NAMES . eq x = z .\nred even(x) .\nclose\nopen NAMES . eq x = n(n(z)) .\nred even(x) .\nclose",
    );
}

#[test]
fn a_system_with_a_hidden_state_is_certified() {
    assert_certified(
        1,
        "mod* LAMP { *[Sys]* op off : -> Sys {constr} . bop tap : Sys -> Sys {constr} . bops lit fused : Sys -> Bool . var S : Sys .
        eq lit(off) = false . ceq lit(tap(S)) = lit(S) if not fused(S) . bceq tap(S) = S if fused(S) . }
        mod M { pr(LAMP) op s : -> Sys . pred dark : Sys . eq dark(S:Sys) = not lit(S) . }\nred in M : dark(off) .
        open M . eq fused(s) = true .\nred dark(s) implies dark(tap(s)) .\nclose
        open M . eq fused(s) = false .\nred dark(s) implies dark(tap(s)) .\nclose",
    );
}

#[test]
fn lexicographic_induction_is_found() {
    assert_certified(
        1,
        "mod! M { pr(COUNT) pred p : Count Count . vars X Y : Count .
        eq p(z, Y) = true . eq p(n(X), z) = p(X, n(z)) . eq p(n(X), n(Y)) = p(n(X), Y) . }
        open M . ops u v c d : -> Count .\n:goal { eq p(u, v) = true . }
        :def first = :csp { eq u = z . eq u = n(c) . }\n:def second = :csp { eq v = z . eq v = n(d) . }\n:apply (first rd- second)
        :init (eq p(X, Y) = true .) by { X <- c ; Y <- n(z) ; }\n:apply (rd-)
        :init (eq p(X, Y) = true .) by { X <- n(c) ; Y <- d ; }\n:apply (rd-)\nclose",
    );
}

#[test]
fn a_comment_accepts_exactly_what_it_stands_before() {
    let module = "mod M { pr(LOW) op size : -> Nat . pred fits : Nat . eq fits(N:Nat) = low(N) .\n<axiom>\neq [small :nonexec]: low(size) = true . }
      select M .\n:goal { eq fits(size) = true . }\n";
    let user = "\nopen M . op k : -> Nat .\nred fits(k) implies low(k) .\nclose";
    for step in [
        ":init [small] .",
        "-- @trust by design\n:init (eq low(size) = true .) .",
        "-- @trust by design\n:init (eq low(N:Nat) = true .) by { N <- size ; }",
    ] {
        let proof = format!("{}{step}\n:apply (rd)", module.replace("<axiom>", "-- @trust by design"));
        assert_certified(1, &proof);
        assert_denied("lemma", &format!("{proof}{user}"));
    }
}

#[test]
fn a_comment_in_a_lemma_excuses_no_theorem_that_uses_it() {
    assert_denied(
        "equation",
        "mod M { pr(NAMES) pred p : Count . eq p(X:Count) = even(X) . }
        -- @trust x is even\nopen M .\neq even(x) = true .\nred even(x) .\nclose\nred in M : even(y) implies p(y) .",
    );
}

#[test]
fn a_goal_that_does_not_rewrite_still_has_its_hypothesis() {
    assert_certified(
        1,
        "select COUNT .\n:goal { eq [zero :nonexec]: X:Count + z = X . }\n:ind on (X:Count)\n:apply (si rd)",
    );
}

#[test]
fn a_comment_on_a_split_accepts_no_step_below_it() {
    let proof = |claim: &str| {
        format!(
            "mod* M {{ pr(NAMES) preds p q : Count . op c : -> Count . eq p(z) = true . eq q(c) = true . }}\nselect M .
          :goal {{ eq {claim} = true . }}\n-- @trust never used with more\n:csp {{ eq x = z . }}\n:apply (rd)"
        )
    };
    assert_certified(1, &proof("p(x)"));
    assert_denied("equality", &proof("p(x) and c =/= n(c + c)"));
}
