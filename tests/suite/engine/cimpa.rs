//! Scripts in the dialect of CiMPA.

use crate::support::{Run, cafe, check};

/// One clerk at a time holds the stamp. The constructors are not in alphabetical order.
const OFFICE: &str = "mod* OFFICE {
  [Clerk Day]
  op morning : -> Day {constr}
  op wait : Day -> Day {constr}
  op hand : Day Clerk Clerk -> Day {constr}
  preds holds fine : Day Clerk
  pred busy : Day
  var S : Day
  vars A B C : Clerk
  eq holds(morning, A) = false .
  eq busy(morning) = false .
  eq holds(wait(S), A) = holds(S, A) .
  eq busy(wait(S)) = busy(S) .
  eq holds(hand(S, A, B), C) = if C = B then holds(S, A) else holds(S, C) fi .
  eq busy(hand(S, A, B)) = busy(S) .
  eq fine(S, A) = holds(S, A) implies busy(S) .
  pred idle : Day Clerk
  eq idle(morning, A) = true .
  eq idle(wait(S), A) = busy(S) or not holds(S, A) .
  eq idle(hand(S, A, B), C) = idle(S, C) .
}
";

const GOAL: &str = ":goal { eq [fine :nonexec] : fine(S:Day, A:Clerk) = true . }\n:ind on (S:Day)\n:apply(si)\n";

const HAND: &str = ":apply(tc)
  :def same#1 = :ctf {eq A@Clerk = C0#Clerk .}
  :apply(same#1)
  :imp [fine] by {A:Clerk <- C#Clerk ;}
  :apply (rd)
  :imp [fine] by {A:Clerk <- A@Clerk ;}
  :apply (rd)\n";
const MORNING: &str = ":apply(tc) :apply (rd)\n";
const WAIT: &str = ":apply(tc) :imp [fine] by {A:Clerk <- A@Clerk ;} :apply (rd)\n";

fn strictly(text: &str) -> Run {
    cafe(&["check", "--strict", "--format", "json"], &format!("{OFFICE}{text}"))
}

#[test]
fn a_script_is_recognised_and_certified() {
    let scripts = [
        format!("{GOAL}:sel(3) {WAIT}:sel(1) {HAND}:sel(2) {MORNING}"),
        format!("{GOAL}:postpone . {MORNING}{HAND}{WAIT}"),
        format!("open OFFICE .\n{GOAL}{HAND}{MORNING}{WAIT}close"),
    ];
    for script in scripts {
        let run = strictly(&script);
        assert_eq!(
            (run.code, run.fields("theorem", "status")),
            (0, vec!["certified".into()]),
            "{script}{}",
            run.stderr
        );
    }
}

#[test]
fn a_hypothesis_rewrites_nothing() {
    let run = check(&format!("{OFFICE}{GOAL}{HAND}{MORNING}:apply(tc) :apply (rd)"));
    assert_eq!(run.fields("proof", "status"), ["failed"]);
}

#[test]
fn a_cited_lemma_needs_a_proof() {
    let citing = ":proven(fine(S:Day, A:Clerk))
      :proven(fine(morning, B:Clerk))
      :goal { eq [idle :nonexec] : idle(S:Day, A:Clerk) = true . }
      :ind on (S:Day) :apply(si)
      :apply(tc) :imp [idle] by {A:Clerk <- A@Clerk ;} :apply (rd)
      :apply(tc) :apply (rd)
      :apply(tc) :imp [proven-goal1] by {A:Clerk <- A@Clerk ;} :apply (rd)";
    let alone = strictly(citing);
    assert_eq!((alone.code, alone.fields("proof", "status")), (1, vec!["proved".into()]), "{}", alone.stderr);
    assert_eq!(alone.fields("theorem", "status"), ["assumed"]);
    let together = strictly(&format!("{GOAL}{HAND}{MORNING}{WAIT}{citing}"));
    assert_eq!(together.fields("theorem", "status"), ["certified", "certified"]);
}

#[test]
fn a_script_for_the_reference_keeps_its_conventions() {
    let script = "open OFFICE . op C#Clerk : -> Clerk .
      :goal { eq [fine :nonexec] : fine(S:Day, A:Clerk) = true . }
      :ind on (S:Day) :apply (si) :apply (tc rd) :ctf [ holds(S#Day, C#Clerk) . ] :reset close";
    let proof = check(&format!("{OFFICE}{script}")).events("proof").remove(0);
    assert_eq!((&proof["nodes"][1]["name"], &proof["nodes"][1]["discharged"]), (&"1".into(), &true.into()));
}
