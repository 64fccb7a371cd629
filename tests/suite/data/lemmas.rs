//! Proofs by induction, with the lemmas that they need.

use super::{LISTS, new_lemmas, proved, with_goal};
use crate::support::cafe;

/// A queue of jobs, and a count of them that is kept apart.
const SPOOLER: &str = "
mod* SPOOLER {
  pr(NAT)
  [Job Queue Sys]
  op empty : -> Queue {constr}
  op _|_ : Job Queue -> Queue {constr}
  op last : Queue Job -> Queue
  op length : Queue -> Nat
  pred _in_ : Job Queue
  vars I J : Job
  var Q : Queue
  eq last(empty, J) = J | empty .
  eq last(I | Q, J) = I | last(Q, J) .
  eq length(empty) = 0 .
  eq length(I | Q) = 1 + length(Q) .
  eq J in empty = false .
  eq J in (I | Q) = (I = J or J in Q) .

  op init : -> Sys {constr}
  op submit : Sys Job -> Sys {constr}
  op flush : Sys -> Sys {constr}
  op queue : Sys -> Queue
  op count : Sys -> Nat
  pred waits : Sys Job
  var S : Sys
  eq queue(init) = empty .
  eq count(init) = 0 .
  eq waits(init, J) = false .
  eq queue(submit(S, I)) = last(queue(S), I) .
  eq count(submit(S, I)) = count(S) + 1 .
  eq waits(submit(S, I), J) = (I = J or waits(S, J)) .
  eq queue(flush(S)) = empty .
  eq count(flush(S)) = 0 .
  eq waits(flush(S), J) = false .
}
select SPOOLER .
";

const BAGS: &str = "
mod* BAGS {
  pr(NAT)
  [Item < Bag]
  op void : -> Bag {constr}
  op _&_ : Bag Bag -> Bag {constr assoc comm id: void}
  pred _in_ : Item Bag
  pred _within_ : Bag Bag
  op size : Bag -> Nat
  vars I J : Item
  vars B C : Bag
  eq I in void = false .
  eq I in (J & B) = (I = J or I in B) .
  eq void within C = true .
  eq (I & B) within C = (I in C and B within C) .
  eq size(void) = 0 .
  eq size(I & B) = 1 + size(B) .
}
select BAGS .
";

#[test]
fn the_induction_follows_a_recursion_on_two_arguments() {
    assert_eq!(new_lemmas(LISTS, "ceq below(X:N, Z:N) = true if below(X, Y:N) and below(Y, Z) ."), 0);
}

#[test]
fn a_stuck_case_is_generalised() {
    let score = proved(&with_goal(LISTS, "eq turn(turn(X:L)) = X ."));
    assert_eq!(score.matches(":goal").count(), 2, "{score}");
    assert!(score.contains(":goal { eq [turn-join-lemma]: turn(join("), "{score}");
}

#[test]
fn exploration_finds_the_law_of_an_accumulator() {
    assert!(new_lemmas(LISTS, "eq turn-onto(X:L, none) = turn(X) .") > 0);
}

#[test]
fn sorting_gets_its_lemmas_about_the_order() {
    assert!(proved(&with_goal(LISTS, "eq rising(order(X:L)) = true .")).contains("[below-lemma"));
}

#[test]
fn a_law_that_no_order_orients_is_used_by_instances() {
    assert!(new_lemmas(LISTS, "eq add(X:N, Y:N) = add(Y, X) .") <= 2);
}

#[test]
fn a_symmetric_claim_is_its_own_hypothesis_both_ways_round() {
    proved(&with_goal(LISTS, "eq size(join(X:L, Y:L)) = size(join(Y, X)) ."));
}

#[test]
fn a_bag_is_empty_or_an_item_and_the_rest() {
    proved(&with_goal(BAGS, "eq size(X:Bag & Y:Bag) = size(X) + size(Y) ."));
    assert!(new_lemmas(BAGS, "eq X:Bag within X = true .") <= 2);
}

#[test]
fn a_system_gets_its_lemmas_about_queues() {
    let score = proved(&with_goal(SPOOLER, "eq waits(X:Sys, K:Job) implies K in queue(X) = true ."));
    assert!(score.contains(":goal { ceq [in-last-lemma"), "{score}");
}

#[test]
fn a_system_gets_a_lemma_about_a_length() {
    let score = proved(&with_goal(SPOOLER, "eq count(X:Sys) = length(queue(X)) ."));
    assert!(score.contains("length(last("), "{score}");
}

#[test]
fn the_score_does_not_depend_on_the_threads() {
    let text = with_goal(LISTS, "eq size(turn(X:L)) = size(X) .");
    let [alone, together] = ["1", "3"].map(|jobs| cafe(&["prove", "--jobs", jobs], &text));
    assert_eq!(alone.code, 0);
    assert_eq!(alone.stdout, together.stdout);
}
