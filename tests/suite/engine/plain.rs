//! The reader of prefix applications must give what the chart parser gives.

use cafe_compiler::mixfix::Index;
use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::source::Source;
use fastrand::Rng;

/// Overloads by arity and by kind, a comma that is an operator, and names that are also mixfix words.
const MODULE: &str = "mod! WORDS {
  pr(NAT) [Low < Top] [Other]
  ops a s : -> Low  ops b n : -> Top  ops b c : -> Other
  op f : Top -> Top  op f : Top Top -> Top  op g : Low Top -> Low  op g : Other Top -> Other
  op n : Nat -> Top  op h : Top Top Top -> Top  op k : Top -> Top
  op _,_ : Top Top -> Top  op _k_ : Top Top -> Top  op a b : -> Top
  EXTRA
  var X : Top
}
open WORDS .
";

fn term(rng: &mut Rng, depth: usize) -> String {
    let leaf =
        *rng.choice(&["a", "a", "a", "s", "s", "b", "n", "n", "c", "X", "n(s 1)", "n(2)", "a b", "(a):Top"]).unwrap();
    let (name, arity) = *rng.choice(&[("f", 1), ("f", 2), ("g", 2), ("h", 3), ("h", 4), ("k", 1), ("", 1)]).unwrap();
    match rng.usize(..10) {
        _ if depth == 0 => leaf.into(),
        0 | 1 => leaf.into(),
        2 => format!("{} k {}", term(rng, 0), term(rng, depth - 1)),
        _ => format!("{name}({})", (0..arity).map(|_| term(rng, depth - 1)).collect::<Vec<String>>().join(", ")),
    }
}

/// The terms and the messages. A session that keeps an index gives every word to the chart.
fn read(text: &str, index: Option<Index>) -> (Vec<String>, Vec<String>) {
    let plan = Plan::of_source(Source::new("a.cafe".as_ref(), text.into()), &Options { index, ..Options::default() });
    let terms = plan.cases.iter().map(|case| format!("{:?}", case.leaf.term)).collect();
    (terms, plan.diagnostics.iter().map(|diagnostic| diagnostic.render(false)).collect())
}

#[test]
fn prefix_applications_are_read_as_the_chart_reads_them() {
    let rng = &mut Rng::with_seed(1);
    for extra in ["", "op __ : Top Top -> Top", "op _(_) : Top Top -> Top"] {
        let reductions: String = (0..300).map(|_| format!("red {} .\n", term(rng, 2))).collect();
        let text = format!("{}{reductions}close\n", MODULE.replace("EXTRA", extra));
        let (terms, messages) = read(&text, None);
        assert!(terms.len() > 60 && messages.len() > 30, "{} and {}", terms.len(), messages.len());
        assert_eq!((terms, messages), read(&text, Some(Index::default())));
    }
}
