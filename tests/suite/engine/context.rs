//! A context that lives through many questions, judged by a new machine for each of them.

use std::fmt::Write;

use cafe_runtime::context::Context;
use cafe_runtime::leaf::{Engine, Leaf};
use cafe_runtime::machine::{Cancel, Equality, Limit, Limits, Machine};
use cafe_runtime::signature::{Op, OpInfo, Symbols};
use cafe_runtime::tree::{Axiom, Name, Tree};
use fastrand::Rng;

use super::plan;

/// Each operator calls only those before it, and so does each random assumption.
const MODULE: &str = "mod! M {
  [Low < Top]
  op a : -> Low  op b : -> Top  op g : Top -> Low  op h : Top Top -> Top
  op _+_ : Top Top -> Top {assoc comm id: b}
  ops k0 k1 : -> Top
  ops f0 f1 f2 : Top Top -> Top
  preds p0 p1 : Top
  vars X Y Z : Top
  eq f0(g(X), Y) = h(f0(X, k0), Y) .
  ceq f0(h(X, Y), Z) = X + Z if Y = k1 .
  eq f1(X, Y) = h(f0(X, X), g(Y)) .
  eq f2(a, Y) = f1(k1, Y) .
  ceq f2(g(X), Y) = Y if X == k0 .
  eq p1(h(X, Y)) = p0(X) implies p0(f1(Y, a)) .
}";
const FUNCTIONS: [(&str, usize); 10] =
    [("a", 0), ("b", 0), ("g", 1), ("h", 2), ("+", 2), ("k0", 0), ("k1", 0), ("f0", 2), ("f1", 2), ("f2", 2)];
const CONSTRUCTORS: usize = 5;

/// A term over the first `known` functions and these variables.
fn term(rng: &mut Rng, depth: usize, known: usize, variables: &[&str]) -> String {
    if !variables.is_empty() && rng.usize(..3) == 0 {
        return rng.choice(variables).unwrap().to_string();
    }
    let choices: Vec<_> = FUNCTIONS[..known].iter().filter(|(_, arity)| depth > 0 || *arity == 0).collect();
    let &(name, arity) = rng.choice(choices).unwrap();
    let args: Vec<String> = (0..arity).map(|_| term(rng, depth - 1, known, variables)).collect();
    match (name, arity) {
        (_, 0) => name.into(),
        ("+", _) => format!("({})", args.join(" + ")),
        _ => format!("{name}({})", args.join(", ")),
    }
}

fn atom(rng: &mut Rng, depth: usize) -> String {
    let [left, right] = [(); 2].map(|()| term(rng, depth, FUNCTIONS.len(), &[]));
    match rng.usize(..4) {
        0 => format!("({left} = {right})"),
        1 => format!("p1({left})"),
        _ => format!("p0({left})"),
    }
}

fn question(rng: &mut Rng) -> String {
    let [left, right] = [(); 2].map(|()| term(rng, 3, FUNCTIONS.len(), &[]));
    match rng.usize(..4) {
        0 => format!("({} and {}) or {}", atom(rng, 0), atom(rng, 0), atom(rng, 2)),
        1 => format!("{left} == {right}"),
        _ => left,
    }
}

fn assumption(rng: &mut Rng) -> String {
    let level = rng.usize(CONSTRUCTORS..FUNCTIONS.len());
    let (name, arity) = FUNCTIONS[level];
    let [left, right] = [(); 2].map(|()| term(rng, 0, FUNCTIONS.len(), &[]));
    match (rng.usize(..6), arity) {
        (0, _) => format!("eq {} = {} .", atom(rng, 0), rng.bool()),
        (1, _) => format!("eq p0({left}) and p1({right}) = false ."),
        (_, 0) => format!("eq {name} = {} .", term(rng, 1, level, &[])),
        // These change which arguments are lazy.
        (2, _) => format!("eq {name}(X:Top, g(Y:Top)) = {} .", term(rng, 2, level, &["X", "Y"])),
        _ => format!("eq {name}({left}, {right}) = {} .", term(rng, 2, level, &[])),
    }
}

/// The result of a question in a form that does not depend on the age of terms, and whether `==` was in doubt.
fn answer(machine: &mut Machine, question: &Tree) -> (Tree, bool) {
    let result = machine.reduce(question);
    (machine.tree(result).flattened(machine.symbols, true), machine.doubted)
}

fn ask_new_machine(engine: Engine, context: &Context, equality: Equality, question: &Leaf) -> (Tree, bool) {
    let assumptions = context.assumptions().iter().rev().cloned().collect();
    let leaf = Leaf { added: context.symbols().added.into(), assumptions, ..question.clone() };
    leaf.with_machine(engine, |machine| {
        machine.equality = equality;
        machine.guarded(|machine| answer(machine, question.term.as_ref().unwrap())).unwrap()
    })
}

/// Declares a constant, and assumes that an older one equals it.
fn rename_constant(context: &mut Context, like: &Axiom) {
    let is_k0 = |(_, info): &(Op, &OpInfo)| info.name == "k0";
    let (old, sort) = context.symbols().all_ops().find(is_k0).map(|(op, info)| (op, info.top().result)).unwrap();
    let fresh = context.declare(OpInfo::plain(Name::new("fresh"), Vec::new(), sort));
    context.assume(Axiom::equation(Tree::constant(old), Tree::constant(fresh), like.origin));
}

/// Pushes, assumes, asks and pops at random.
fn walk(seed: u64) {
    let rng = &mut Rng::with_seed(seed);
    let mut text = format!("{MODULE}\nopen M .\n");
    (0..16).for_each(|_| writeln!(text, "{}", assumption(rng)).unwrap());
    (0..8).for_each(|_| writeln!(text, "red {} .", question(rng)).unwrap());
    let plan = plan(&(text.clone() + "close\n"));
    let engine = plan.cases[0].automata().engine(Limits::default());
    let pool = &plan.cases[0].leaf.assumptions;

    let mut context = Context::new(engine);
    let mut equality = Equality::Syntactic;
    let mut depth = 0;
    for step in 0..120 {
        match rng.usize(..20) {
            0..=2 => {
                context.push();
                depth += 1;
            }
            3..=5 if depth > 0 => {
                context.pop();
                depth -= 1;
            }
            6..=9 if depth > 0 => context.assume(rng.choice(pool).unwrap().clone()),
            10 if depth > 0 => rename_constant(&mut context, &pool[0]),
            11 => {
                equality = rng.choice([Equality::Syntactic, Equality::Models]).unwrap();
                context.set_equality(equality);
            }
            choice => {
                let leaf = &rng.choice(&plan.cases).unwrap().leaf;
                let question = leaf.term.as_ref().unwrap();
                if choice == 12 {
                    context.set_limits(Limits { rewrites: rng.u64(..4), ..Limits::default() });
                    let _ = context.ask(|machine| machine.reduce(question));
                    context.set_limits(Limits::default());
                }
                let ours = context.ask(|machine| answer(machine, question)).unwrap();
                let judged = ask_new_machine(engine, &context, equality, leaf);
                let symbols: Symbols = context.symbols();
                let [ours, judged] = [ours, judged].map(|(tree, doubted)| (symbols.show(&tree), doubted));
                assert_eq!(ours, judged, "seed {seed}, step {step}: {}\n{text}", symbols.show(question));
            }
        }
    }
}

#[test]
fn a_context_answers_as_a_new_machine_does() {
    cafe_runtime::stack::with_room(|| (0..150).for_each(walk));
}

const COUNT: &str = "mod! COUNT {
  pr(NAT)
  ops down spin other : Nat -> Nat
  op bottom : -> Nat
  eq down(0) = bottom .
  eq down(N:NzNat) = down(p N) .
  eq spin(N:Nat) = spin(N + 1) .
}
open COUNT .
  eq other(1) = 2 .
  eq bottom = 7 .
  red down(100) .
  red spin(0) .
close";

/// The printed result of a question, and how many rewrites it took.
fn cost(context: &mut Context, question: &Leaf) -> Result<(String, u64), Limit> {
    let result = context.ask(|machine| {
        let result = machine.reduce(question.term.as_ref().unwrap());
        (machine.show(result), machine.rewrites())
    });
    result.map_err(|stop| stop.limit)
}

#[test]
fn only_an_assumption_that_matters_makes_a_question_cost_again() {
    let plan = plan(COUNT);
    let down = &plan.cases[0].leaf;
    let mut context = Context::new(plan.cases[0].automata().engine(Limits::default()));
    assert_eq!(cost(&mut context, down), Ok(("bottom".into(), 101)));
    context.push();
    context.assume(down.assumptions[0].clone());
    assert_eq!(cost(&mut context, down), Ok(("bottom".into(), 0)));
    context.assume(down.assumptions[1].clone());
    assert_eq!(cost(&mut context, down), Ok(("7".into(), 102)));
    context.pop();
    assert_eq!(cost(&mut context, down), Ok(("bottom".into(), 0)));
}

#[test]
fn another_thread_can_cancel_a_question() {
    let plan = plan(COUNT);
    let flag = Cancel::default();
    let limits = Limits { rewrites: u64::MAX, ..Limits::default() };
    let mut context = Context::new(plan.cases[0].automata().engine(limits).with_cancel(&flag));
    let stopped = std::thread::scope(|scope| {
        context.ask(|machine| {
            scope.spawn(|| flag.cancel());
            machine.reduce(plan.cases[1].leaf.term.as_ref().unwrap())
        })
    });
    assert_eq!(stopped.unwrap_err().limit, Limit::Cancelled);
    assert_eq!(cost(&mut context, &plan.cases[0].leaf), Err(Limit::Cancelled));
    flag.reset();
    assert_eq!(cost(&mut context, &plan.cases[0].leaf), Ok(("bottom".into(), 101)));
}
