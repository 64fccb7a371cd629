//! Seeded random systems, reduced by the engine and by the naive rewriter.
//!
//! Each system terminates, and its results depend on the order of its equations but not on which of
//! several matches comes first. So the two must agree although their strategies differ.

use std::fmt::Write;

use fastrand::Rng;

use super::naive::{Equation, SIGNATURE, Term, atom, is_assoc, is_comm, make, reduce};
use crate::support::Folder;

/// Each calls only those before it, and itself on a smaller first argument.
const DEFINED: [&str; 4] = ["f0", "f1", "f2", "f3"];
const CONSTRUCTORS: [(&str, usize); 8] =
    [("g", 1), ("g", 1), ("h", 2), ("h", 2), ("c", 2), ("+", 2), ("*", 2), (";", 2)];
pub const CONSTANTS: [&str; 6] = ["a", "a", "b", "b", "none", "nil"];
pub const VARIABLES: [&str; 5] = ["X", "Y", "Z", "L", "M"];

/// A term over `leaves`, the constructors and `calls`.
pub fn term(rng: &mut Rng, depth: usize, leaves: &[Term], calls: &[(&'static str, usize)]) -> Term {
    if depth == 0 || rng.usize(..4) == 0 {
        return rng.choice(leaves).unwrap().clone();
    }
    let ops = if !calls.is_empty() && rng.bool() { calls } else { &CONSTRUCTORS };
    let (op, arity) = *rng.choice(ops).unwrap();
    make(op, (0..arity).map(|_| term(rng, depth - 1, leaves, calls)).collect())
}

/// Adds the variables of a pattern to `all`, and those that match in only one way to `certain`.
fn variables(pattern: &Term, is_certain: bool, all: &mut Vec<Term>, certain: &mut Vec<Term>) {
    if pattern.is_variable() {
        all.push(pattern.clone());
        certain.extend(is_certain.then(|| pattern.clone()));
    }
    pattern
        .1
        .iter()
        .for_each(|arg| variables(arg, is_certain && !is_assoc(pattern.0) && !is_comm(pattern.0), all, certain));
}

fn equation(rng: &mut Rng, level: usize, calls: &[(&'static str, usize)]) -> Equation {
    let constants = CONSTANTS.map(atom);
    let leaves = [&VARIABLES.map(atom)[..], &constants[..3]].concat();
    let mut args = [2, 1].map(|depth| term(rng, depth, &leaves, &[]));
    // A lazy argument is compared before it is reduced, so it gets a variable of its own.
    for (arg, own) in args.iter_mut().zip(["V", "W"]) {
        if ["X", "Y", "Z"].contains(&arg.0) || rng.usize(..4) == 0 {
            *arg = atom(own);
        }
    }
    let (mut all, mut certain) = (constants[1..3].to_vec(), constants[1..3].to_vec());
    args.iter().for_each(|arg| variables(arg, true, &mut all, &mut certain));
    if ["g", "h"].contains(&args[0].0) && args[0].1[0].is_variable() {
        certain.push(Term(DEFINED[level], vec![args[0].1[0].clone(), rng.choice(&certain).unwrap().clone()]));
    }
    let condition = (rng.usize(..3) == 0).then(|| (term(rng, 1, &all, calls), term(rng, 0, &all, &[]), rng.bool()));
    Equation { lhs: Term(DEFINED[level], args.into()), rhs: term(rng, 2, &certain, calls), condition }
}

/// A module and a block of reductions, each with the naive result as its `@expect`.
fn system(seed: u64) -> String {
    let (rng, mut equations) = (&mut Rng::with_seed(seed), Vec::new());
    let mut calls = if seed.is_multiple_of(2) { vec![("if", 4)] } else { Vec::new() };
    for (level, name) in DEFINED.into_iter().enumerate() {
        equations.extend((0..rng.usize(1..6)).map(|_| equation(rng, level, &calls)).collect::<Vec<Equation>>());
        calls.push((name, 2));
    }
    let constants = CONSTANTS.map(atom);
    let assumption = |rng: &mut Rng| {
        let lhs = Term(DEFINED[rng.usize(..4)], (0..2).map(|_| term(rng, 0, &constants, &[])).collect());
        Equation { lhs, rhs: term(rng, 1, &constants, &[]), condition: None }
    };
    let assumptions: Vec<Equation> = (0..seed % 3).map(|_| assumption(rng)).collect();
    let lines = |equations: &[Equation]| equations.iter().map(|equation| format!("  {equation}\n")).collect::<String>();
    let ops = format!("ops {} : Top Top -> Top  vars V W : Top", DEFINED.join(" "));
    let mut text = format!(
        "mod! R{seed} {{\n{SIGNATURE}\n{ops}\n{}}}\nopen R{seed} .\n{}",
        lines(&equations),
        lines(&assumptions)
    );
    let in_order: Vec<&Equation> = assumptions.iter().chain(&equations).collect();
    for _ in 0..25 {
        let subject = Term(DEFINED[rng.usize(..4)], (0..2).map(|_| term(rng, 2, &constants, &calls)).collect());
        if let Some(result) = reduce(&in_order, &subject) {
            writeln!(text, "-- @expect {result}\nred {subject} .").unwrap();
        }
    }
    text + "close\n"
}

#[test]
fn the_engine_agrees_with_the_naive_rewriter() {
    let mut rewrites = 0;
    for seed in 0..300 {
        let text = system(seed);
        for (index, outcome) in super::outcomes(&text).into_iter().enumerate() {
            assert!(outcome.status.holds(), "reduction {} gave {} in\n{text}", index + 1, outcome.result);
            rewrites += outcome.rewrites;
        }
    }
    assert!(rewrites > 5000, "the systems hardly rewrite: {rewrites}");
}

#[test]
fn generated_code_agrees_with_the_naive_rewriter() {
    let folder = Folder::with(&[("random.cafe", &(1000..1024).map(system).collect::<String>())]);
    let statuses = folder.cafe(&["test", "--format", "json", "random.cafe"]).fields("reduce", "status");
    assert!(statuses.len() > 400);
    assert!(statuses.iter().all(|status| status == "evaluated"), "{statuses:?}");
}
