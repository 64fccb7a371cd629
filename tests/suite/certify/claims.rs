//! Random claims, each with an outline that tries to prove it by fair means or foul.

use cafe_compiler::certify::{Case, Certification, Claim, Fact, Instance, Lemma, Outline, Problem, certify};
use cafe_compiler::plan::{Options, Plan};
use cafe_compiler::source::Source;
use cafe_runtime::tree::{Origin, Tree};
use fastrand::Rng;

use super::model::{self, MODULE};

/// The terms that outlines are made of.
const PARTS: [&str; 8] =
    ["X:Count", "Y:Count", "z", "P:Count", "next(P:Count)", "next(X:Count)", "down(X:Count)", "plus(P:Count, Y:Count)"];

fn count(random: &mut Rng, depth: u32) -> String {
    let mut part = || count(&mut random.fork(), depth.saturating_sub(1));
    let (first, second) = if depth == 0 { Default::default() } else { (part(), part()) };
    match random.u32(..if depth == 0 { 4 } else { 10 }) {
        0 | 1 => "X:Count".into(),
        2 => "Y:Count".into(),
        3 => "z".into(),
        4 | 5 => format!("next({first})"),
        6 => format!("plus({first}, {second})"),
        7 => format!("monus({first}, {second})"),
        8 => format!("down({first})"),
        _ => format!("cap({first})"),
    }
}

fn formula(random: &mut Rng, depth: u32) -> String {
    let (left, right) = (count(random, 2), count(random, 2));
    match random.u32(..if depth == 0 { 6 } else { 10 }) {
        0 => format!("({left} = {right})"),
        1 => format!("({left} == {right})"),
        2 => format!("le({left}, {right})"),
        3 => format!("even({left})"),
        4 => format!("({left} :is Some)"),
        5 => format!("(size({left}) < size({right}) + 1)"),
        6 => format!("(not {})", formula(random, depth - 1)),
        7 => format!("({} or {})", formula(random, depth - 1), formula(random, depth - 1)),
        _ => format!("({} implies {})", formula(random, depth - 1), formula(random, depth - 1)),
    }
}

/// An induction on `X`, whose step cites this claim and a neighbour at values that may or may not be smaller.
fn outline(random: &mut Rng, claim: usize, parts: &[Tree], origin: Origin) -> Outline {
    let mut step = Outline::Leaf(origin);
    for (lemma, value) in [(claim, 3), (claim, random.usize(..parts.len())), (claim ^ 1, random.usize(..parts.len()))] {
        let mut bindings = vec![(parts[0].variable().unwrap(), parts[value].clone())];
        if random.bool() {
            bindings.push((parts[1].variable().unwrap(), parts[1].clone()));
        }
        let instance = Instance { lemma: Lemma::Claim(lemma), bindings, is_reversed: random.bool() };
        step = Outline::Use { origin, instance, then: Box::new(step) };
    }
    let case = |form: &Tree, then: Outline| Case { facts: vec![Fact::Equal(parts[0].clone(), form.clone())], then };
    Outline::Split { origin, cases: vec![case(&parts[2], Outline::Leaf(origin)), case(&parts[4], step)] }
}

/// Tries an even number of statements.
pub fn attempt(random: &mut Rng, statements: &[String]) -> Certification {
    let terms = PARTS.iter().copied().chain(statements.iter().map(String::as_str));
    let reductions: String = terms.map(|term| format!("red {term} .\n")).collect();
    let plan = Plan::of_source(Source::new("a.cafe".as_ref(), format!("{MODULE}{reductions}")), &Options::default());
    assert!(!plan.has_errors());
    let trees: Vec<Tree> = plan.cases.iter().map(|case| case.leaf.term.clone().unwrap()).collect();
    let (parts, statements) = trees.split_at(PARTS.len());
    let (flat, origin) = (&plan.cases[0].flat, plan.cases[0].leaf.origin);
    let claim = |(index, statement): (usize, &Tree)| Claim {
        origin,
        statement: statement.clone(),
        written: statement.variables(),
        measure: vec![parts[0].clone()],
        outline: outline(random, index, parts, origin),
    };
    certify(&Problem {
        module: "COUNT".into(),
        symbols: flat.symbols(),
        axioms: flat.axioms().to_vec(),
        trusted: Vec::new(),
        generated: ["Nil", "Some", "Count"].map(|name| flat.find_sort(name).unwrap()).to_vec(),
        unmarked: Vec::new(),
        claims: statements.iter().enumerate().map(claim).collect(),
    })
}

pub fn random_statements(random: &mut Rng, count: usize) -> Vec<String> {
    (0..count).map(|_| formula(random, 1)).collect()
}

#[test]
fn no_random_false_claim_is_certified() {
    let random = &mut Rng::with_seed(11);
    let statements = random_statements(random, 300);
    let certification = attempt(random, &statements);
    let truths = model::truths(&certification.certificate);
    for (theorem, is_true) in certification.certificate.replay().unwrap().into_iter().zip(&truths) {
        assert!(is_true, "{}", theorem.unwrap());
    }
    assert!((60..200).contains(&truths.len()), "{} of the claims are certified", truths.len());
    for gap in certification.verdicts.iter().filter_map(|verdict| verdict.as_ref().err()) {
        let is_bad_step = gap.message.contains("the kernel rejects") && !gap.message.contains("circle");
        assert!(!is_bad_step, "{}", gap.message);
    }
}

#[test]
fn true_claims_are_certified_and_their_false_neighbours_are_not() {
    let pairs = [
        ("plus(X:Count, z) = X", "plus(X:Count, z) = z"),
        ("le(X:Count, plus(X, Y:Count))", "le(plus(X:Count, Y:Count), X)"),
        ("size(plus(X:Count, Y:Count)) = size(X) + size(Y)", "size(monus(X:Count, Y:Count)) + size(Y) = size(X)"),
        ("le(down(X:Count), X)", "down(X:Count) = z"),
        ("(X:Count :is Some) or X == z", "not (X:Count :is Some)"),
        ("monus(X:Count, X) = z", "not (X:Count == Y:Count)"),
    ];
    let statements: Vec<String> = pairs.iter().flat_map(|&(sound, unsound)| [sound.into(), unsound.into()]).collect();
    // A claim may rest on its neighbour, so the true ones are tried apart from the false.
    for parity in [0, 1] {
        let half: Vec<String> = statements.iter().skip(parity).step_by(2).cloned().collect();
        for (statement, verdict) in half.iter().zip(attempt(&mut Rng::with_seed(1), &half).verdicts) {
            assert_eq!(verdict.is_ok(), parity == 0, "{statement}: {:?}", verdict.err());
        }
    }
}
