//! Proof trees, and proofs that must fail.

use crate::support::{Folder, check};

const MODULE: &str = "mod* M {
  [Key Box]
  op box : Key -> Box {constr}
  ops left right : -> Box
  ops k l : -> Key
  pred same : Key Key
  eq same(K:Key, K) = true .
  pred fits : Key
  ceq [others :nonexec]: fits(K:Key) = true if K =/= k .
  ops p q : -> Bool
}
select M .
";

/// The status of the last proof, and its nodes with a star on those that are discharged.
fn tree(script: &str) -> (String, String) {
    let proof = check(&format!("{MODULE}{script}")).events("proof").pop().unwrap();
    let node = |node: &serde_json::Value| {
        format!("{}{}", node["name"].as_str().unwrap(), if node["discharged"] == true { "*" } else { "" })
    };
    (
        proof["status"].as_str().unwrap().into(),
        proof["nodes"].as_array().unwrap().iter().map(node).collect::<Vec<String>>().join(" "),
    )
}

#[test]
fn a_list_of_tactics_runs_on_each_goal_that_it_makes() {
    let script = ":goal { eq p or q = true . } :def a = :ctf [ p . ] :def b = :ctf [ q . ] :apply (a rd- b rd-)";
    assert_eq!(tree(script), ("failed".into(), "root 1* 2 2-1* 2-2".into()));
}

#[test]
fn rd_leaves_a_child_and_roll_back_removes_it() {
    assert_eq!(tree(":goal { eq p = true . } :apply (rd)").1, "root 1");
    assert_eq!(tree(":goal { eq p = true . } :apply (rd) :roll back").1, "root");
}

#[test]
fn false_goals_are_not_proved() {
    let scripts = [
        // Two splits must not share their constants.
        ":goal { eq left = right . } :ctf [ left . ] :ctf [ right . ] :apply (rd)",
        // Nor may two variables.
        ":goal { eq same(x:Key, X:Key) = true . } :apply (tc rd)",
        // `==` and `=/=` cannot tell variables apart.
        ":goal { eq (X:Key == Y:Key) = false . } :apply (rd)",
        ":goal { eq fits(k) = true . } :init [others] by { K:Key <- K:Key ; } :apply (rd-)",
        // Nor can `owise` or a search.
        "mod O { pr(M) pred other : Key  eq other(k) = false .  eq other(K:Key) = true [owise] . }
         select O . :goal { eq other(X:Key) = true . } :apply (rd)",
        "mod T { pr(M) trans box(k) => left . } select T . :goal { eq (box(X:Key) ==> left) = false . } :apply (rd)",
        // The possible case of a trivial split is the one that stays.
        ":goal { eq p = true . } :ctf { eq true = false . } :apply (rd)",
        ":goal { eq p = true . } :ctf { eq p = p . } :apply (rd)",
        // One sentence of two is not enough.
        ":goal { eq same(k, k) = true . eq same(k, l) = true . } :apply (rd-)",
        // A goal that no tactic has closed is open, though it would reduce.
        ":goal { eq same(k, k) = true . }",
    ];
    for script in scripts {
        assert_eq!(tree(script).0, "failed", "{script}");
    }
}

#[test]
fn telling_arbitrary_constants_apart_is_only_assumed() {
    let module = "mod! C { [C] ops x y : -> C {constr}  op any : -> C  pred other : C
      eq other(x) = false .  eq other(V:C) = true [owise] . } select C .";
    let is_assumed =
        |term: &str| check(&format!("{module} red {term} .")).fields("audit", "status").contains(&"assumed".into());
    assert_eq!(["x =/= y", "other(y)", "x =/= any", "other(any)"].map(is_assumed), [false, false, true, true]);
}

#[test]
fn only_claims_have_to_be_true() {
    let run = check(&format!(
        "{MODULE}red same(k, k) . red same(k, l) . red box(k) .\n-- @expect l\nred k .\n-- @expect false\nred p and false ."
    ));
    assert_eq!(run.fields("reduce", "status"), ["proved", "failed", "evaluated", "failed", "evaluated"]);
    assert_eq!(run.code, 1);
}

#[test]
fn a_lock_that_does_not_test_its_flag_fails_its_proofs() {
    let folder = Folder::of_specs();
    let (file, guard) = ("lib/lock-observers.cafe", " and flag(S) = free)");
    assert!(folder.read(file).contains(guard));
    folder.write(file, folder.read(file).replacen(guard, ")", 1));
    for file in ["lock-ots.cafe", "lock-scores.cafe"] {
        let run = folder.cafe(&["check", "--format", "json", file]);
        assert_eq!(run.code, 1, "{}", run.stderr);
        assert!([run.fields("proof", "status"), run.fields("reduce", "status")].concat().contains(&"failed".into()));
    }
}
