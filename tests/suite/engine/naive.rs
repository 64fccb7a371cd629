//! The independent judge: innermost rewriting on plain trees, with matching by trying every split.
//! It shares no code with the engine.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// The constructors that every random system has. `a` and `g` make the subsort `Low`; all else is `Top`.
pub const SIGNATURE: &str = "[Low < Top]
  op a : -> Low  ops b none nil : -> Top
  op g : Top -> Low  op h : Top Top -> Top
  op c : Top Top -> Top {comm}
  op _+_ : Top Top -> Top {assoc comm id: none}
  op _*_ : Top Top -> Top {assoc comm}
  op _;_ : Top Top -> Top {assoc id: nil}
  vars L M : Low  vars X Y Z : Top";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term(pub &'static str, pub Vec<Term>);

pub type Bindings = BTreeMap<&'static str, Term>;

pub fn atom(name: &'static str) -> Term {
    Term(name, Vec::new())
}

fn identity(op: &str) -> Option<Term> {
    [("+", "none"), (";", "nil")].iter().find(|pair| pair.0 == op).map(|pair| atom(pair.1))
}

pub fn is_assoc(op: &str) -> bool {
    ["+", "*", ";"].contains(&op)
}

pub fn is_comm(op: &str) -> bool {
    ["+", "*", "c"].contains(&op)
}

/// An application in the form that stands for its class.
pub fn make(op: &'static str, args: Vec<Term>) -> Term {
    let mut args = if is_assoc(op) { args.iter().flat_map(|arg| arg.elements(op)).collect() } else { args };
    if is_comm(op) {
        args.sort();
    }
    match args.len() {
        0 if is_assoc(op) => identity(op).unwrap(),
        1 if is_assoc(op) => args.remove(0),
        _ => Term(op, args),
    }
}

impl Term {
    pub fn is_variable(&self) -> bool {
        self.0.starts_with(char::is_uppercase)
    }

    fn elements(&self, op: &str) -> Vec<Term> {
        match self {
            _ if self.0 == op => self.1.clone(),
            _ if Some(self) == identity(op).as_ref() => Vec::new(),
            _ => vec![self.clone()],
        }
    }

    pub fn size(&self) -> usize {
        1 + self.1.iter().map(Term::size).sum::<usize>()
    }

    pub fn instance(&self, bindings: &Bindings) -> Term {
        bindings
            .get(self.0)
            .cloned()
            .unwrap_or_else(|| make(self.0, self.1.iter().map(|arg| arg.instance(bindings)).collect()))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let args: Vec<String> = self.1.iter().map(Term::to_string).collect();
        match self.0 {
            name if args.is_empty() => write!(f, "{name}"),
            "if" => write!(f, "(if {} == {} then {} else {} fi)", args[0], args[1], args[2], args[3]),
            op if is_assoc(op) => write!(f, "({})", args.join(&format!(" {op} "))),
            op => write!(f, "{op}({})", args.join(", ")),
        }
    }
}

/// Every way to read `subject` as `op` applied to `count` arguments.
fn readings(op: &'static str, count: usize, subject: &Term) -> BTreeSet<Vec<Term>> {
    if !is_assoc(op) {
        let swapped = is_comm(op).then(|| subject.1.iter().rev().cloned().collect());
        return [subject.1.clone()].into_iter().chain(swapped).filter(|_| subject.0 == op).collect();
    }
    let elements = subject.elements(op);
    let reading = |code: usize| {
        let owners: Vec<usize> = (0..elements.len() as u32).map(|index| code / count.pow(index) % count).collect();
        let share = |owner: usize| -> Option<Term> {
            let share: Vec<Term> =
                elements.iter().zip(&owners).filter(|pair| *pair.1 == owner).map(|pair| pair.0.clone()).collect();
            (!share.is_empty() || identity(op).is_some()).then(|| make(op, share))
        };
        (is_comm(op) || owners.is_sorted()).then(|| (0..count).map(share).collect::<Option<Vec<Term>>>())?
    };
    (0..count.pow(elements.len() as u32)).filter_map(reading).collect()
}

/// All matches that extend `bindings`.
pub fn matches(pattern: &Term, subject: &Term, bindings: &Bindings) -> BTreeSet<Bindings> {
    if pattern.is_variable() {
        let fits = !["L", "M"].contains(&pattern.0) || ["a", "g"].contains(&subject.0);
        let mut extended = bindings.clone();
        let agrees = extended.entry(pattern.0).or_insert(subject.clone()) == subject;
        return (fits && agrees).then_some(extended).into_iter().collect();
    }
    let all = |args: Vec<Term>| {
        pattern.1.iter().zip(&args).fold(BTreeSet::from([bindings.clone()]), |found, (pattern, arg)| {
            found.iter().flat_map(|bindings| matches(pattern, arg, bindings)).collect()
        })
    };
    readings(pattern.0, pattern.1.len(), subject).into_iter().flat_map(all).collect()
}

pub struct Equation {
    pub lhs: Term,
    pub rhs: Term,
    /// Two terms that must reduce to the same or, with `false`, to different ones.
    pub condition: Option<(Term, Term, bool)>,
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.condition {
            Some((left, right, same)) => {
                write!(f, "ceq {} = {} if {left} {} {right} .", self.lhs, self.rhs, if *same { "==" } else { "=/=" })
            }
            None => write!(f, "eq {} = {} .", self.lhs, self.rhs),
        }
    }
}

/// The normal form under the first equation that applies, or `None` if it grows too large for brute force.
pub fn reduce(equations: &[&Equation], term: &Term) -> Option<Term> {
    let args = term.1.iter().map(|arg| reduce(equations, arg)).collect::<Option<Vec<Term>>>()?;
    if term.0 == "if" {
        return Some(args[if args[0] == args[1] { 2 } else { 3 }].clone());
    }
    let term = Some(make(term.0, args)).filter(|term| term.1.len() <= 5 && term.size() <= 60)?;
    for equation in equations {
        for bindings in matches(&equation.lhs, &term, &Bindings::new()) {
            let value = |side: &Term| reduce(equations, &side.instance(&bindings));
            let holds = match &equation.condition {
                Some((left, right, same)) => (value(left)? == value(right)?) == *same,
                None => true,
            };
            if holds {
                return value(&equation.rhs);
            }
        }
    }
    Some(term)
}
