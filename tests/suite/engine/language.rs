//! The fixtures and `specs/` hold, with the same results from both back ends.

use crate::support::{Run, cafe_in, root, spec_names};

const FIXTURES: [&str; 7] =
    ["syntax.cafe", "dialects.cafe", "modules.cafe", "data.cafe", "evaluation.cafe", "search.cafe", "tactics.cafe"];

fn compare_back_ends(folder: &str, files: &[&str]) -> Run {
    let run = |verb: &str| cafe_in(&root().join(folder), &[&[verb, "--format", "json"], files].concat());
    let (walked, compiled) = (run("check"), run("test"));
    let failed: Vec<&str> = walked.stdout.lines().filter(|line| line.contains(r#""status":"failed""#)).collect();
    assert_eq!(walked.code, 0, "{}{failed:#?}", walked.stderr);
    assert_eq!(compiled.code, 0, "{}", compiled.stderr);
    for (kind, field) in [("reduce", "result"), ("reduce", "sort"), ("reduce", "status"), ("proof", "status")] {
        assert_eq!(walked.fields(kind, field), compiled.fields(kind, field));
    }
    walked
}

#[test]
fn the_fixtures_hold_on_both_back_ends() {
    let run = compare_back_ends("tests/fixtures", &FIXTURES);
    let text: String = FIXTURES
        .iter()
        .map(|name| std::fs::read_to_string(root().join("tests/fixtures").join(name)).unwrap())
        .collect();
    let count = |words: &[&str]| {
        text.lines().filter(|line| words.iter().any(|word| line.trim_start().starts_with(word))).count()
    };
    assert_eq!(run.events("reduce").len(), count(&["red ", "exec ", "exec! ", "bred ", "cbred ", ":red "]));
    assert_eq!(run.events("proof").len(), count(&[":goal "]));
}

#[test]
fn the_specs_hold_on_both_back_ends() {
    let names = spec_names();
    let run = compare_back_ends("specs", &names.iter().map(String::as_str).collect::<Vec<&str>>());
    assert!(run.events("proof").len() > 10);
}

#[test]
fn output_is_the_same_for_any_number_of_jobs() {
    let run = |jobs: &str| {
        cafe_in(
            &root().join("tests/fixtures"),
            &[&["check", "--format", "json", "--jobs", jobs], &FIXTURES[..]].concat(),
        )
    };
    let results = |jobs: &str| run(jobs).fields("reduce", "result");
    assert_eq!(results("1"), results("5"));
}
