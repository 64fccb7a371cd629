//! Blocks that repeat their neighbours' lines mean what they would mean alone.

use std::path::Path;

use cafe_compiler::mixfix::Index;
use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::source::Source;
use cafe_compiler::syntax::ast::Command;
use cafe_runtime::leaf::Leaf;

use crate::support::cafe;

const MODULES: &str = "mod* M { [A B] op k : -> A  op f : A -> A  pred p : A  pred p : B  var x : A  eq p(k) = true . }
mod* N { pr(M) op g : A -> A  eq p(f(k)) = true . }
";

const OPERATORS: [&str; 6] = [
    "op a : -> A .\nop b : -> A .",
    "op b : -> A .\nop a : -> A .",
    "op a : -> B .\nop b : -> A .",
    "ops a b x : -> A .",
    "ops a b : -> A .\nop f : B -> B .",
    "ops a b : -> A .\nop _+_ : A A -> A {idem} .",
];

const EQUATIONS: [&str; 10] = [
    "eq p(a) = true .",
    "eq p(a) = false .",
    "eq f(b) = a .",
    "eq p(k) = true .",
    "eq p(f(k)) = true .",
    "eq f(x) = b .",
    "eq f(b) = x .",
    "ceq p(b) = true if p(a) .",
    "eq [known]: p(b) = true .",
    "trans f(b) => b .",
];

const ENDS: [&str; 5] =
    ["red p(a) .", "red p(f(b)) .", "exec p(f(b)) .", "-- @expect false\nred p(a) .", "red p(g(b)) .\nred p(b) ."];

fn leaves_and_messages(text: &str, index: Option<Index>) -> (Vec<Leaf>, Vec<String>) {
    let plan = Plan::of_source(Source::new(Path::new("a.cafe"), text.into()), &Options { index, ..Options::default() });
    let messages = plan.diagnostics.iter().map(|message| message.render(false)).collect();
    (plan.cases.into_iter().map(|case| case.leaf).collect(), messages)
}

#[test]
fn random_blocks_give_the_leaves_and_messages_of_blocks_read_alone() {
    let mut rng = fastrand::Rng::with_seed(15);
    let (mut text, mut opening) = (MODULES.to_owned(), String::new());
    for number in 0..600 {
        if number % 4 == 0 {
            opening = format!("open {} .\n{}\n", rng.choice(["M", "N"]).unwrap(), rng.choice(OPERATORS).unwrap());
        }
        let equations: Vec<&str> = (0..rng.usize(..4)).map(|_| rng.choice(EQUATIONS).unwrap()).collect();
        text += &format!("{opening}{}\n{}\nclose\n", equations.join("\n"), rng.choice(ENDS).unwrap());
    }
    let file = cafe_compiler::syntax::parse(Source::new(Path::new("a.cafe"), text.clone()));
    assert!(file.commands.iter().filter(|(_, command)| matches!(command, Command::Repeat(_))).count() > 1000);
    // With an index, each term is parsed where it stands.
    let (shared, alone) = (leaves_and_messages(&text, None), leaves_and_messages(&text, Some(Index::default())));
    assert!(shared.0.len() > 300 && shared.1.len() > 50);
    assert_eq!(shared, alone);
}

#[test]
fn a_repeated_line_has_its_own_errors_and_comments() {
    let block = "open M .\nop a : -> A .\neq p(c) = true .\nred p(a) .\nclose\n";
    let errors = cafe(&["check"], &format!("{MODULES}{block}{block}")).stderr;
    assert!(errors.contains(".cafe:5:") && errors.contains(".cafe:10:"), "{errors}");

    let block = "open M .\nop a : -> A .\neq p(a) = true .\nred p(a) .\nclose\n";
    let misplaced = block.replace("eq p", "-- @expect false\neq p");
    assert_eq!(cafe(&["check"], &format!("{MODULES}{block}{misplaced}")).code, 2);
}
