//! A session as a program drives it.

use std::path::Path;
use std::sync::Arc;

use cafe_compiler::audit::Audit;
use cafe_compiler::mixfix::Index;
use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::session::{Files, Session};
use cafe_compiler::source::Source;
use cafe_compiler::syntax::parse;
use cafe_runtime::machine::{Limit, Limits};
use cafe_tests::workloads::GROWTH;

use crate::support::{Folder, cafe, check, root};

fn source(text: &str) -> Arc<Source> {
    Source::new(Path::new("a.cafe"), text.into())
}

fn plan(text: &str) -> Plan {
    Plan::of_source(source(text), &Options::default())
}

fn results(plan: &Plan) -> Vec<String> {
    plan.cases.iter().map(|case| case.run(Limits::default()).result).collect()
}

/// The text that each message marks.
fn marked(plan: &Plan) -> Vec<&str> {
    plan.diagnostics.iter().map(|diagnostic| diagnostic.span().unwrap().text()).collect()
}

#[test]
fn a_file_in_memory_hides_the_disk_and_need_not_be_there() {
    let folder = Folder::with(&[("main.cafe", "in old\nin new\n"), ("old.cafe", "red in NAT : 1 .\n")]);
    let mut files = Files::default();
    for (name, text) in [("old.cafe", "red in NAT : 2 ."), ("new.cafe", "red in NAT : 3 .")] {
        files.insert(Arc::new(parse(Source::new(&folder.path().join(name), text.into()))));
    }
    let mut session = Session::with_files(&Options::default(), files);
    session.load(&[folder.path().join("main.cafe")]);
    assert_eq!(results(&session.finish()), ["2", "3"]);
}

#[test]
fn commands_run_one_at_a_time_and_errors_end_nothing() {
    let file = parse(source("open NAT .\nop n : -> Nat .\nred m .\neq n = 4 .\nred n + 1 .\nclose"));
    let mut session = Session::new(&Options::default());
    let mut outputs = Vec::new();
    for (span, command) in &file.commands {
        session.execute(span, command);
        let output = session.take_output();
        outputs.push([marked(&output).concat(), results(&output).concat()].concat());
    }
    assert_eq!(outputs, ["", "", "m", "", "5", ""]);
}

#[test]
fn cancelling_ends_loading_and_reductions() {
    let options = Options::default();
    let text = "mod! L { [S] ops a b : -> S eq a = b . eq b = a . }\nred in L : a .";
    let plan = Plan::of_source(source(text), &options);
    options.cancel.cancel();
    let outcome = plan.cases[0].run(Limits { rewrites: u64::MAX, ..Limits::default() });
    assert_eq!(outcome.stop.map(|stop| stop.limit), Some(Limit::Cancelled));
    assert!(Plan::of_source(source(text), &options).cases.is_empty());
}

#[test]
fn a_wrong_declaration_costs_only_itself() {
    let module =
        "mod! M { [S] op a : -> S op f : Lost -> S op g : S -> S eq f(a) = a . eq g(a) = a . eq g(b) = a . }\n";
    let plan = plan(&format!("{module}red in M : g(a) .\nopen M .\nop c : -> T .\neq g(d) = a .\nred g(e) .\nclose\n"));
    let mut faults = marked(&plan);
    faults.sort();
    assert_eq!(faults, ["Lost", "T", "b", "d", "e"]);
    assert_eq!(results(&plan), ["a"]);
}

#[test]
fn each_part_of_a_term_has_its_place() {
    let options = Options { index: Some(Index::default()), ..Options::default() };
    Plan::of_source(source("red in NAT : if 0 < 1 then (2) else 0 fi ."), &options);
    let mut phrases = options.index.unwrap().take();
    phrases.sort_by_key(|phrase| (phrase.span.start, phrase.span.end));
    let describe = |phrase: &cafe_compiler::mixfix::Phrase| {
        let words: Vec<&str> = phrase.words.iter().map(|word| word.text()).collect();
        format!("{}: {}", words.join(" "), phrase.sort)
    };
    let described: Vec<String> = phrases.iter().map(describe).collect();
    assert_eq!(described, ["if then else fi: Nat", "0: Zero", "<: Bool", "1: NzNat", "2: NzNat", "0: Zero"]);
}

#[test]
fn diagnostics_are_events_with_true_offsets() {
    let text = "-- 日本語\r\nmod! M {\r\n\t[Ü] op a : -> Ö\r\n}\r\n";
    let run = cafe(&["check", "--format", "json"], text);
    let [event] = &run.events("diagnostic")[..] else { panic!("{}", run.stdout) };
    assert_eq!((run.code, &event["severity"], &event["message"]), (2, &"error".into(), &"unknown sort `Ö`".into()));
    let place = ["line", "column", "start", "end"].map(|field| event[field].as_u64().unwrap() as usize);
    assert_eq!((place[0], place[1], &text[place[2]..place[3]]), (3, 16, "Ö"));
}

#[test]
fn dropping_a_plan_frees_its_sources() {
    let plan = Plan::of_files(
        &[root().join("specs/list.cafe"), root().join("tests/fixtures/modules.cafe")],
        &Options::default(),
    );
    let outcomes: Vec<_> = plan.cases.iter().map(|case| case.run(Limits::default())).collect();
    cafe_runtime::stack::with_room(|| drop(Audit::new(&plan, &outcomes, Limits::default())));
    // Every declaration holds its source, so these outlive any module.
    let sources: Vec<_> = plan.files.iter().map(|file| Arc::downgrade(&file.source)).collect();
    drop(plan);
    assert!(sources.len() > 1 && sources.iter().all(|source| source.strong_count() == 0));
}

#[test]
fn a_huge_file_is_refused_with_the_limit() {
    let folder = Folder::with(&[]);
    std::fs::File::create(folder.path().join("huge.cafe")).unwrap().set_len(100 << 20).unwrap();
    let run = folder.cafe(&["check", "huge.cafe"]);
    assert!(run.code == 2 && run.stderr.contains("larger than the limit of"), "{}", run.stderr);
}

#[test]
fn the_inputs_of_the_growth_table_hold() {
    for workload in &GROWTH {
        assert_eq!(check(&(workload.text)(workload.size.min(500))).code, 0, "{}", workload.name);
    }
}

/// Above many imports, axioms are parsed with an excerpt of the signature.
#[test]
fn many_imports_change_no_reading() {
    let base = "mod! B0 { pr(NAT) [Nat < Bag] [A < B] op none : -> Bag op __ : Bag Bag -> Bag {assoc comm id: none}
        op a : -> A op f : B -> B op f : A -> A op a : -> Bag }\n";
    let top = "[B < C] op g : C -> Nat op h : Bag -> Bag op _;_ : Bag Bag -> Bag {id: none} var X : A
        eq g(f(X)) = 1 + 2 * 3 . eq h(N:Nat a Y:Bag) = Y ; none . ceq g(Z:?C) = 0 if Z :is B . }
        red in TOP : h(a 4 g(f(a))) . red in TOP : g(a) . mod! WRONG { pr(TOP) eq g(nome) = 0 . }";
    let [few, many] = [1, 40].map(|count| {
        let chain: String =
            (1..=count).map(|n| format!("mod! B{n} {{ pr(B{}) [S{n}] op f : S{n} -> S{n} }} ", n - 1)).collect();
        let plan = plan(&format!("{base}{chain}mod! TOP {{ pr(B{count}) {top}"));
        (results(&plan), plan.diagnostics.iter().map(|diagnostic| diagnostic.notes.concat()).collect::<Vec<String>>())
    });
    assert_eq!(few, many);
    assert_eq!((&*many.0[1], &many.1[..]), ("0", &["did you mean `none`?".to_owned()][..]));
}

#[test]
fn use_takes_a_goal_whose_block_only_adds_constants() {
    let with = |declaration: &str, subject: &str| {
        format!(
            "mod* M {{ [S] pred p : S eq p(X:S) = true . }}\nopen M .\n{declaration}\n:goal {{ eq [l]: p({subject}) = true . }}
             :apply (rd)\nclose\nselect M .\n:goal {{ eq p(Y:S) = true . }}\n:use (l)\n"
        )
    };
    assert!(!plan(&with("op k : -> S .", "X:S")).has_errors());
    assert_eq!(marked(&plan(&with("op k : -> S .", "k"))), ["l"]);
    assert_eq!(marked(&plan(&with("op k : -> S {constr} .", "X:S"))), ["l"]);
}

#[test]
fn an_apply_that_leaves_the_selected_goal_gets_a_warning() {
    let with = |selected: &str, apply: &str| {
        plan(&format!(
            "mod* M {{ [S] op a : -> S preds p q : S eq [all :nonexec]: p(X:S) = true . }}\nselect M .
            :goal {{ eq p(a) = true . }}\n:ctf [ q(a) . ]\n:select {selected} .\n:init [all] by {{ X <- a ; }}\n{apply}\n"
        ))
    };
    let warned = with("2", ":apply (rd)");
    assert_eq!(warned.diagnostics[0].message, "this acts on goal 1, not on goal 2-1, which the `:init` has made");
    assert!(with("2", ":apply to 2-1 (rd)").diagnostics.is_empty() && with("1", ":apply (rd)").diagnostics.is_empty());
}
