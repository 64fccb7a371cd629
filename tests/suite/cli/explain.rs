//! What a failed leaf says, and that its advice works.

use super::{SHOP, assert_has, specs_without_last_split};
use crate::support::{Folder, cafe};

/// The output for a script on `SHOP` that must fail.
fn failure(script: &str) -> String {
    let run = cafe(&["check"], &format!("{SHOP}{script}\n"));
    assert_eq!(run.code, 1, "{}{}", run.stdout, run.stderr);
    run.stdout
}

/// The PTcalc commands that an explanation suggests.
fn commands(output: &str) -> String {
    output.lines().filter(|line| line.trim_start().starts_with(':')).flat_map(|line| [line, "\n"]).collect()
}

#[track_caller]
fn assert_holds(script: &str) {
    let run = cafe(&["check"], &format!("{SHOP}{script}\n"));
    assert_eq!(run.code, 0, "{script}\n{}{}", run.stdout, run.stderr);
}

#[test]
fn the_suggested_split_closes_the_proof_of_the_lock() {
    let folder = specs_without_last_split();
    let broken = folder.cafe(&["check", "lock-ots.cafe"]);
    assert_eq!(broken.code, 1);
    assert!(broken.stdout.lines().count() <= 40 && !broken.stdout.contains("xor"), "{}", broken.stdout);
    assert_has(&broken.stdout, &["eq now = release(prev,k) .", "A and B implies C", "next: "]);
    folder.write("lock-ots.cafe", folder.read("lock-ots.cafe") + &commands(&broken.stdout));
    let mended = folder.cafe(&["check", "lock-ots.cafe"]);
    assert_eq!(mended.code, 0, "{}{}", mended.stdout, mended.stderr);
}

#[test]
fn what_is_left_is_a_short_formula_with_a_falsifying_assignment() {
    let output = failure("red sold(x) and cheap(x) implies fresh(x) or fresh(y) .");
    assert_has(&output, &["result: A and B implies C or D\n", "A: sold(x)\n", "B: cheap(x)\n", "D: fresh(y)\n"]);
    assert_has(&output, &["it is false when A = true, B = true, C = false, D = false\n", "may need a lemma"]);
}

/// Writes each Boolean function of three atoms as an `xor` of `and`s, and has `cafe` prove what it printed for it.
#[test]
fn every_formula_and_assignment_over_three_atoms_is_right() {
    let atoms = ["sold(x)", "cheap(x)", "fresh(x)"];
    let members = |set: usize, size: usize| (0..size).filter(move |index| set >> index & 1 != 0);
    let product = |set| members(set, 3).fold("true".to_owned(), |text, index| format!("{text} and {}", atoms[index]));
    let sum = |set| members(set, 8).fold("false".to_owned(), |text, set| format!("{text} xor ({})", product(set)));
    let formulas: Vec<String> = (2..256).map(sum).collect();
    let script: String = formulas.iter().map(|formula| format!("red {formula} .\n")).collect();
    let output = cafe(&["check", "--explain", "999"], &format!("{SHOP}{script}")).stdout;
    let mut claims = Vec::new();
    for (formula, explanation) in formulas.iter().zip(output.split("FAILED ").skip(1)) {
        let after = |start: &str| explanation.lines().find_map(|line| line.trim().strip_prefix(start));
        let spell = |text: &str| {
            let atom = |letter: char| letter.is_uppercase().then(|| after(&format!("{letter}: ")).unwrap().to_owned());
            text.chars().map(|letter| atom(letter).unwrap_or(letter.into())).collect::<String>()
        };
        assert!(!after("result: ").unwrap().contains("xor"));
        claims.push(format!("red ({formula}) iff ({}) .", spell(after("result: ").unwrap())));
        if let Some(values) = after("it is false when ") {
            let values = spell(&values.replace(" =", " iff").replace(", ", ") and ("));
            claims.push(format!("red ({values}) implies not ({formula}) ."));
            claims.push(format!("-- @expect false\nred (({values}) == false) ."));
        }
    }
    assert!(claims.len() > 750);
    assert_holds(&claims.join("\n"));
}

#[test]
fn a_huge_formula_is_not_printed() {
    let names: Vec<String> = (0..40).map(|index| format!("p{index}")).collect();
    let output =
        failure(&format!("open SHOP .\nops {} : -> Bool .\nred {} .\nclose", names.join(" "), names.join(" xor ")));
    assert_has(&output, &["a formula of 40 atoms, too long to show", "and 14 more"]);
}

#[test]
fn the_condition_that_blocked_an_equation_is_preferred() {
    let goal = ":goal { eq cheap(y) or listed(x) = true . }\n:apply (rd-)\n";
    let output = failure(goal);
    assert_has(
        &output,
        &["the axiom at a.cafe:9 matches listed(x)", "stops at sold(x)", ":ctf { eq sold(x) = true . }"],
    );
    assert_holds(&format!("{goal}{}", commands(&output)));
}

#[test]
fn an_argument_is_split_into_its_constructors() {
    let goal = ":goal { eq fits(size(x)) = true . }\n:apply (rd-)\n";
    let output = failure(goal);
    assert_has(&output, &[":csp { eq size(x) = small . eq size(x) = large . }"]);
    assert_holds(&format!("{goal}{}", commands(&output)));
}

#[test]
fn constructors_with_arguments_get_fresh_constants() {
    let module = "mod! N { [N] op z : -> N {constr} . op s : N -> N {constr} . pred p : N .
        eq p(z) = true . eq p(s(M:N)) = true . }\nmod ANY { pr(N) op n : -> N . }\nselect ANY .\n";
    assert_has(&failure(&format!("{module}red p(n) .")), &["op n1 : -> N . eq n = s(n1) ."]);
    let goal = ":goal { eq p(n) = true . }\n";
    let output = failure(&format!("{module}{goal}"));
    assert_has(&output, &["they need `op n1 : -> N .` before the `:goal`"]);
    assert_holds(&format!("{module}open ANY .\nop n1 : -> N .\n{goal}{}close", commands(&output)));
}

#[test]
fn a_reduction_gets_blocks_that_replace_it() {
    for script in
        ["open SHOP .\n  op z : -> Item .\n  red true .\n  red listed(z) .\nclose", "red in SHOP : listed(y) ."]
    {
        let output = failure(script);
        let blocks = &output[output.find("open SHOP").unwrap()..output.rfind("close\n").unwrap() + 5];
        assert_eq!((blocks.matches("open ").count(), blocks.matches("red ").count()), (2, 2), "{blocks}");
        assert_holds(blocks);
    }
}

#[test]
fn a_goal_behind_others_is_selected_first() {
    let goal = ":goal { eq listed(y) = true . }\n:def two = :ctf { eq cheap(x) = true . }\n:apply (two rd-)\n";
    let output = failure(goal);
    let second = output.split("FAILED ").nth(2).unwrap();
    assert_has(second, &["begin with `:select 2 .`"]);
    let rest = failure(&format!("{goal}:select 2 .\n{}", commands(second)));
    assert!(rest.contains("::case_1\n") && !rest.contains("::case_2"), "{rest}");
}

#[test]
fn false_and_a_lone_atom_need_a_lemma() {
    let output = failure("open SHOP .\neq sold(x) = false .\nred sold(x) .\nclose");
    assert_has(&output, &["result: false", "needs a lemma", "counterexample"]);
    assert!(!output.contains("next:"), "{output}");
    assert_has(&failure("red not cheap(x) ."), &["needs a lemma that gives\n    eq cheap(x) = false ."]);
}

#[test]
fn a_false_that_hides_an_undecided_condition_gets_a_split() {
    assert_has(&failure("red listed(x) == true ."), &["result: false", "closes every case", "eq sold(x) = true ."]);
}

/// The output for a goal and its script. The commands that it suggests must close the proof.
#[track_caller]
fn advice_that_works(script: &str) -> String {
    let output = failure(script);
    assert_holds(&format!("{script}{}", commands(&output)));
    output
}

#[test]
fn an_assumption_that_a_later_one_has_switched_off_is_stated_again() {
    let goal = "open SHOP .\neq sold(x) = true .\n:goal { eq (x = y implies sold(y)) = true . }\n";
    let output = advice_that_works(&format!("{goal}:def same = :ctf {{ eq x = y . }}\n:apply (same rd-)\n"));
    assert_has(&output, &[":init ( eq sold(x) = true . )"]);
}

#[test]
fn what_the_assumptions_imply_is_brought_out() {
    let lemmas = [
        ("(size(x) = small)", "(size(x) = large implies small = large)"),
        ("(sold(x) iff cheap(x))", "(sold(x) implies cheap(x))"),
    ];
    for (lemma, claim) in lemmas {
        let block = format!("open SHOP .\neq (small = large) = false .\neq [known :nonexec]: {lemma} = true .\n");
        advice_that_works(&format!("{block}:goal {{ eq {claim} = true . }}\n:init [known] by {{ }}\n:apply (rd-)\n"));
    }
}

#[test]
fn an_instance_of_a_labelled_lemma_is_suggested() {
    let block = "open SHOP .\neq [bargain :nonexec]: (cheap(I:Item) implies sold(I)) = true .\n";
    let output = advice_that_works(&format!("{block}:goal {{ eq (sold(y) or not cheap(y)) = true . }}\n"));
    assert_has(&output, &[":init [bargain] by { I:Item <- y ; }"]);
}

#[test]
fn a_suggested_name_is_not_one_that_the_proof_has() {
    let goal = ":goal { eq listed(x) = true . }\n:def sold-x = :ctf { eq cheap(x) = true . }\n";
    assert_has(&advice_that_works(goal), &[":def sold-x-2 ="]);
}

#[test]
fn no_split_is_promised_that_leaves_out_a_value() {
    let module = "mod! SIZES { [S] ops s m : -> S {constr} . op l : -> S . pred ok : S .
        eq ok(s) = true . eq ok(m) = true . eq ok(l) = false . }\nopen SIZES .\nop any : -> S .\n";
    let output = failure(&format!("{module}:goal {{ eq ok(any) = true . }}\nclose"));
    assert_has(&output, &["no split closes this case", "It fails where\n    any = l\n"]);
}

#[test]
fn constructors_that_nothing_tells_apart_are_not_assumed_equal() {
    assert_has(&failure("red not (small = large) ."), &["nothing decides `", ") = false ."]);
}

#[test]
fn idle_assumptions_are_pointed_out() {
    let output = failure("open SHOP .\neq x = y .\neq cheap(x) = true .\neq fresh(y) = true .\nred cheap(x) .\nclose");
    assert_has(&output, &["eq x = y .\n", "eq fresh(y) = true .  -- never fired\n"]);
    assert_has(&output, &["eq cheap(x) = true .  -- never fired: x reduces to y first\n"]);
}

#[test]
fn goals_that_need_another_tactic_name_it() {
    for (goal, tactic) in
        [("eq fits(small) = true", ":apply (rd-)"), ("ceq sold(x) = true if sold(x)", ":apply (ip rd-)")]
    {
        let goal = format!(":goal {{ {goal} . }}\n");
        let advice = commands(&failure(&goal));
        assert_eq!(advice.trim(), tactic);
        assert_holds(&(goal + &advice));
    }
    let goal = ":goal { eq fits(S:Size) = true . }\n";
    assert_holds(&format!("{goal}{}", commands(&failure(goal))));
}

#[test]
fn a_wrong_expectation_shows_both_terms() {
    assert_has(&failure("-- @expect large\nred small ."), &["expected: large\n", "result: small\n"]);
}

#[test]
fn a_thousand_failures_print_a_page() {
    let output = failure(&"red listed(x) .\n".repeat(1000));
    assert_eq!(output.matches("result:").count(), 3);
    assert!(output.lines().count() < 100, "{output}");
    assert_has(&output, &["... and 987 more\n", "FAILED: 1000 of 1000 leaves"]);
}

#[test]
fn compiled_leaves_get_the_same_explanation() {
    let folder = Folder::with(&[("a.cafe", &format!("{SHOP}:goal {{ eq cheap(y) or listed(x) = true . }}\n"))]);
    let (checked, tested) = (folder.cafe(&["check", "a.cafe"]), folder.cafe(&["test", "a.cafe"]));
    assert_eq!((tested.code, &tested.stdout), (1, &checked.stdout), "{}", tested.stderr);
    assert_has(&checked.stdout, &[":ctf"]);
}
