//! Direct evaluation: against the naive rewriter on seeded random programs, and against the machine
//! where it remembers, collects, gives up or meets a limit.

use std::fmt::Write;

use cafe_compiler::plan::Case;
use cafe_runtime::leaf::{Outcome, Status};
use cafe_runtime::machine::{Limit, Limits};
use fastrand::Rng;

use super::naive::{Equation, Term, atom, reduce};
use crate::support::Folder;

/// A numeral, an enumeration, a finite record and a tree: one of each layout.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Type {
    N,
    B,
    P,
    T,
}
use Type::*;

const CONSTRUCTORS: [(&str, &[Type], Type); 9] = [
    ("z", &[], N),
    ("s", &[N], N),
    ("o", &[], B),
    ("i", &[], B),
    ("q", &[], P),
    ("p", &[B, B], P),
    ("e", &[], T),
    ("k", &[N, P], T),
    ("t", &[T, T], T),
];
const VARIABLES: [[&str; 9]; 4] = [
    ["N1", "N2", "N3", "N4", "N5", "N6", "N7", "N8", "N9"],
    ["B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B9"],
    ["P1", "P2", "P3", "P4", "P5", "P6", "P7", "P8", "P9"],
    ["T1", "T2", "T3", "T4", "T5", "T6", "T7", "T8", "T9"],
];

#[derive(Clone)]
struct Operator {
    name: &'static str,
    args: Vec<Type>,
    result: Type,
}

fn constructors(result: Type) -> Vec<Operator> {
    let own = CONSTRUCTORS.iter().filter(|constructor| constructor.2 == result);
    own.map(|&(name, args, result)| Operator { name, args: args.into(), result }).collect()
}

struct Writer {
    rng: Rng,
    /// Each calls only those before it, and itself on a smaller first argument.
    functions: Vec<Operator>,
    /// What a right side may use as it is: variables and recursive calls.
    at_hand: Vec<(Term, Type)>,
}

impl Writer {
    fn any_type(&mut self) -> Type {
        [N, N, N, B, P, T][self.rng.usize(..6)]
    }

    fn variable(&mut self, wanted: Type) -> Term {
        let used = self.at_hand.iter().filter(|(_, given)| *given == wanted).count();
        let Some(&name) = VARIABLES[wanted as usize].get(used) else { return atom(constructors(wanted)[0].name) };
        self.at_hand.push((atom(name), wanted));
        atom(name)
    }

    fn pattern(&mut self, wanted: Type, depth: usize) -> Term {
        if depth == 0 || self.rng.bool() {
            return self.variable(wanted);
        }
        let constructor = self.rng.choice(constructors(wanted)).unwrap();
        Term(constructor.name, constructor.args.iter().map(|&arg| self.pattern(arg, depth - 1)).collect())
    }

    fn term(&mut self, wanted: Type, depth: usize) -> Term {
        let ready: Vec<&Term> = self.at_hand.iter().filter(|known| known.1 == wanted).map(|known| &known.0).collect();
        if let Some(term) = self.rng.choice(ready).filter(|_| depth == 0 || self.rng.usize(..3) == 0) {
            return term.clone();
        }
        if depth == 0 {
            return atom(constructors(wanted)[0].name);
        }
        if self.rng.usize(..10) == 0 {
            let compared = self.any_type();
            return Term("if", [compared, compared, wanted, wanted].map(|part| self.term(part, depth - 1)).into());
        }
        let mut operators = constructors(wanted);
        operators.extend(self.functions.iter().filter(|function| function.result == wanted).cloned());
        let operator = self.rng.choice(operators).unwrap();
        Term(operator.name, operator.args.iter().map(|&arg| self.term(arg, depth - 1)).collect())
    }

    /// An equation for one constructor of the first argument. A narrow one may not apply to all the others.
    fn equation(&mut self, function: &Operator, first: &Operator, is_narrow: bool) -> Equation {
        self.at_hand.clear();
        let mut args = vec![Term(first.name, first.args.iter().map(|&arg| self.variable(arg)).collect())];
        args.extend(function.args[1..].iter().map(|&arg| self.pattern(arg, if is_narrow { 2 } else { 0 })));
        let condition = (is_narrow && self.rng.bool()).then(|| {
            let compared = self.any_type();
            (self.term(compared, 1), self.term(compared, 1), self.rng.bool())
        });
        let mut rhs = None;
        if first.args.first() == Some(&function.args[0]) {
            // Often each argument is counted down, kept or counted up.
            let mut again = vec![args[0].1[0].clone()];
            for (arg, &wanted) in args[1..].iter().zip(&function.args[1..]) {
                again.push(match self.rng.usize(..4) {
                    0 => self.term(wanted, 1),
                    1 if wanted == N => Term("s", vec![arg.clone()]),
                    _ if arg.0 == "s" => arg.1[0].clone(),
                    _ => arg.clone(),
                });
            }
            let call = Term(function.name, again);
            self.at_hand.push((call.clone(), function.result));
            rhs = match self.rng.usize(..4) {
                0 => Some(call),
                1 if function.result == N => Some(Term("s", vec![call])),
                _ => None,
            };
        }
        let rhs = rhs.unwrap_or_else(|| self.term(function.result, 3));
        Equation { lhs: Term(function.name, args), rhs, condition }
    }
}

/// A module and reductions in it, each with the naive result as its `@expect`.
fn program(seed: u64) -> String {
    let mut writer = Writer { rng: Rng::with_seed(seed), functions: Vec::new(), at_hand: Vec::new() };
    let mut equations = Vec::new();
    for name in ["f0", "f1", "f2", "f3", "f4"] {
        let args = (0..writer.rng.usize(1..4)).map(|_| writer.any_type()).collect();
        let function = Operator { name, args, result: writer.any_type() };
        for first in constructors(function.args[0]) {
            for _ in 0..writer.rng.usize(..2) {
                equations.push(writer.equation(&function, &first, true));
            }
            // Now and then a case is missing.
            if writer.rng.usize(..30) > 0 {
                equations.push(writer.equation(&function, &first, false));
            }
        }
        writer.functions.push(function);
    }
    let mut text = format!("mod! D{seed} {{\n  [N B P T]\n");
    for sort in [N, B, P, T] {
        writeln!(text, "  vars {} : {sort:?}", VARIABLES[sort as usize].join(" ")).unwrap();
    }
    for Operator { name, args, result } in
        [N, B, P, T].into_iter().flat_map(constructors).chain(writer.functions.clone())
    {
        let args: String = args.iter().map(|arg| format!("{arg:?} ")).collect();
        writeln!(text, "  op {name} : {args}-> {result:?}").unwrap();
    }
    equations.iter().for_each(|equation| writeln!(text, "  {equation}").unwrap());
    writeln!(text, "}}\nselect D{seed} .").unwrap();
    let numeral = |count: usize| (0..count).fold(atom("z"), |inner, _| Term("s", vec![inner]));
    writer.at_hand = (1..6).map(|count| (numeral(count), N)).collect();
    for _ in 0..12 {
        let function = writer.rng.choice(writer.functions.clone()).unwrap();
        let subject = Term(function.name, function.args.iter().map(|&arg| writer.term(arg, 2)).collect());
        if let Some(result) = reduce(&equations.iter().collect::<Vec<&Equation>>(), &subject) {
            writeln!(text, "-- @expect {result}\nred {subject} .").unwrap();
        }
    }
    text
}

fn directly(case: &Case, limits: Limits) -> Option<Outcome> {
    cafe_runtime::stack::with_room(|| case.leaf.run_directly(case.automata().engine(limits)))
}

#[test]
fn direct_evaluation_agrees_with_the_naive_rewriter() {
    let (mut finished, mut left_to_machine, mut code) = (0, 0, String::new());
    for seed in 0..200 {
        let text = program(seed);
        let plan = super::plan(&text);
        for case in &plan.cases {
            let outcome = directly(case, Limits::default());
            *if outcome.is_some() { &mut finished } else { &mut left_to_machine } += 1;
            let outcome = outcome.unwrap_or_else(|| case.run(Limits::default()));
            assert!(outcome.status.holds(), "line {} gave {} in\n{text}", case.leaf.origin.line, outcome.result);
        }
        for case in plan.cases.iter().take(1) {
            let definitions = case.symbols().all_ops().filter_map(|(op, _)| case.automata().definition(op));
            definitions.for_each(|definition| write!(code, "{:?}", definition.routines).unwrap());
        }
    }
    assert!(finished > 1500 && left_to_machine > 20, "{finished} and {left_to_machine}");
    for part in
        ["Least", "Shift", "Repeat", "Delay", "Force", "Pack(", "Unpack", "Node(", "Choose", "Equal", "Identical"]
    {
        assert!(code.contains(part), "no program has a {part}");
    }
}

/// Each reduction here is finished by direct evaluation, and needs one of its mechanisms to be.
const PROGRAMS: &str = include_str!("../../fixtures/direct.cafe");

#[test]
fn direct_evaluation_prints_and_judges_as_the_machine_does() {
    for case in &super::plan(PROGRAMS).cases {
        let line = case.leaf.origin.line;
        let direct = directly(case, Limits::default()).unwrap_or_else(|| panic!("line {line} is left to the machine"));
        let engine = case.automata().engine(Limits::default());
        let general = case.leaf.with_machine(engine, |machine| case.leaf.judge(machine));
        assert!(direct.status.holds(), "line {line} gave {}", direct.result);
        let summary = |outcome: Outcome| (outcome.status, outcome.result, outcome.sort, outcome.doubted);
        assert_eq!(summary(direct), summary(general), "line {line}");
    }
}

#[test]
fn generated_functions_agree_with_the_naive_rewriter() {
    let random: String = (1000..1010).map(program).collect();
    let folder = Folder::with(&[("random.cafe", &random), ("programs.cafe", PROGRAMS)]);
    let run = folder.cafe(&["test", "--format", "json", "random.cafe", "programs.cafe"]);
    assert_eq!(run.code, 0, "{}{}", run.stderr, run.stdout);
    assert!(run.events("reduce").len() > 100);
}

const EDGES: &str = "mod! EDGES {
  pr(INT) [Peano] [Even < Any]
  op z : -> Peano  op s : Peano -> Peano  op two : -> Even  op three : -> Any
  ops pred deep spin : Peano -> Peano  op square : Int -> Int  op lift : Any -> Even
  eq pred(s(X:Peano)) = X .  eq deep(z) = s(deep(z)) .  eq spin(z) = spin(pred(s(z))) .
  eq square(I:Int) = I * I .
  eq lift(A:Any) = A .
}
mod* LOOSE { [S] ops a b : -> S }
select EDGES .
";

#[test]
fn what_direct_evaluation_cannot_finish_goes_to_the_machine() {
    let reductions = [
        ("s(pred(z))", "s(pred(z))"),
        ("square(square(square(4096)))", "79228162514264337593543950336"),
        ("lift(three)", "three"),
        ("in LOOSE : a == b", "false"),
    ];
    for (term, result) in reductions {
        let plan = super::plan(&format!("{EDGES}red {term} ."));
        assert_eq!(directly(&plan.cases[0], Limits::default()), None, "{term}");
        assert_eq!(plan.cases[0].run(Limits::default()).result, result);
    }
}

#[test]
fn a_wrong_expectation_fails() {
    let plan = super::plan(&format!("{EDGES}-- @expect s(z)\nred pred(s(z)) .\nred pred(s(z)) == s(z) ."));
    for case in &plan.cases {
        assert_eq!(directly(case, Limits::default()).map(|outcome| outcome.status), Some(Status::Failed));
    }
}

#[test]
fn a_loop_and_a_deep_recursion_end_at_their_limits() {
    let plan = super::plan(&format!("{EDGES}red spin(z) .\nred deep(z) ."));
    let limits = [Limits { milliseconds: 50, ..Limits::default() }, Limits { megabytes: 256, ..Limits::default() }];
    for ((case, limits), limit) in plan.cases.iter().zip(limits).zip([Limit::Time, Limit::Memory]) {
        assert_eq!(directly(case, limits), None);
        let stop = case.run(limits).stop.unwrap();
        assert!(stop.limit == limit && !stop.repeating.is_empty(), "{stop}");
    }
}
