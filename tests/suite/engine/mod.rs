//! The language, the engine and the two back ends.

mod algebra;
mod cimpa;
mod context;
mod crates;
mod direct;
mod errors;
mod language;
mod matching;
mod naive;
mod neighbours;
mod plain;
mod proofs;
mod random;
mod tags;

use std::path::Path;

use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::source::Source;
use cafe_runtime::leaf::Outcome;
use cafe_runtime::machine::Limits;

fn plan(text: &str) -> Plan {
    let plan = Plan::of_source(Source::new(Path::new("a.cafe"), text.into()), &Options::default());
    let errors: Vec<String> = plan.diagnostics.iter().filter(|it| it.is_error).map(|it| it.render(false)).collect();
    assert!(errors.is_empty(), "{}\n{text}", errors.join("\n"));
    plan
}

/// What comes of each leaf of a text, in this process.
fn outcomes(text: &str) -> Vec<Outcome> {
    let plan = plan(text);
    cafe_runtime::stack::with_room(|| plan.cases.iter().map(|case| case.run(Limits::default())).collect())
}

fn results(text: &str) -> Vec<String> {
    outcomes(text).into_iter().map(|outcome| outcome.result).collect()
}
