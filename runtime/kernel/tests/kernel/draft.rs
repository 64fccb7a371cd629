//! Writes certificates by hand, over one small signature.

use cafe_kernel::Certificate;
use cafe_kernel::certificate::{Axiom, AxiomKind, Branch, Claim, Entry, Proof, Ref, Step, StepId};
use cafe_kernel::signature::{Meaning, Op, Operator, Rank, Sort, SortDeclaration, Values};
use cafe_kernel::terms::Leaf;

/// Name, kind, supersorts, values.
const SORTS: &[(&str, &str, &str, Values)] = &[
    ("Any", "Any", "", Values::Open),
    ("Bool", "?Bool", "", Values::Open),
    ("?Bool", "?Bool", "", Values::Open),
    ("Peano", "?Peano", "", Values::Generated),
    ("?Peano", "?Peano", "", Values::Open),
    ("Agent", "?Bag", "Bag", Values::Open),
    ("Bag", "?Bag", "", Values::Generated),
    ("?Bag", "?Bag", "", Values::Open),
    ("Endless", "?Endless", "", Values::Generated),
    ("?Endless", "?Endless", "", Values::Open),
    ("Nat", "?Rat", "Int Rat", Values::Natural),
    ("Int", "?Rat", "Rat", Values::Integer),
    ("Rat", "?Rat", "", Values::Rational),
    ("?Rat", "?Rat", "", Values::Open),
    ("Door", "?Door", "", Values::Generated),
    ("?Door", "?Door", "", Values::Open),
];

const LOGICAL: &[&str] = &["true", "false", "and", "xor", "or", "not", "implies", "iff", "if", "=", "below", "step"];

/// Name, ranks (`!` marks a constructor), meaning.
const OPERATORS: &[(&str, &str, Meaning)] = &[
    ("z", "Peano!", Meaning::Free),
    ("s", "Peano Peano!", Meaning::Free),
    ("half", "Peano Peano", Meaning::Axioms),
    ("p", "Peano Bool", Meaning::Axioms),
    ("q", "Peano Bool", Meaning::Axioms),
    ("r", "Peano Peano Bool", Meaning::Axioms),
    ("guest", "Agent!", Meaning::Axioms),
    ("host", "Agent!", Meaning::Axioms),
    ("empty", "Bag!", Meaning::Free),
    ("join", "Bag Bag Bag!", Meaning::Free),
    ("head", "Bag Bag", Meaning::Axioms),
    ("full", "Bag Bool", Meaning::Axioms),
    ("good", "Agent Bool", Meaning::Axioms),
    ("is-agent", "Any Bool", Meaning::Member(Sort(5))),
    ("more", "Endless Endless!", Meaning::Free),
    ("+", "Nat Nat Nat, Int Int Int, Rat Rat Rat", Meaning::Add),
    ("*", "Nat Nat Nat, Int Int Int, Rat Rat Rat", Meaning::Multiply),
    ("-", "Int Int Int", Meaning::Subtract),
    ("quo", "Int Int Int", Meaning::Quotient),
    ("<", "Any Any Bool", Meaning::Less),
    ("<=", "Any Any Bool", Meaning::AtMost),
    ("fine", "Int Bool", Meaning::Axioms),
    ("shut", "Door!", Meaning::Free),
    ("ajar", "Door!", Meaning::Free),
    ("wide", "Door!", Meaning::Free),
    ("before", "Peano Door!", Meaning::Free),
];

/// In the order in which a step lists their values. Those with `?` are holes.
const NAMES: &[(&str, &str)] = &[
    ("X Y W", "Peano"),
    ("A", "Agent"),
    ("B C G", "Bag"),
    ("E F", "Endless"),
    ("M N", "Nat"),
    ("I J", "Int"),
    ("R", "Rat"),
    ("D ?next", "Door"),
    ("?if", "Bool"),
];

pub fn sort(name: &str) -> Sort {
    Sort(SORTS.iter().position(|sort| sort.0 == name).unwrap() as u32)
}

pub fn op(name: &str) -> Op {
    let mut names = LOGICAL.iter().chain(OPERATORS.iter().map(|operator| &operator.0));
    Op(names.position(|known| *known == name).unwrap_or_else(|| panic!("no operator {name}")) as u32)
}

fn operator(&(name, ranks, meaning): &(&str, &str, Meaning)) -> Operator {
    let rank = |text: &str| {
        let mut args: Vec<Sort> = text.trim_end_matches('!').split_whitespace().map(sort).collect();
        Rank { result: args.pop().unwrap(), args, is_constructor: text.ends_with('!') }
    };
    let is_bag = name == "join";
    Operator { name: name.into(), meaning, assoc: is_bag, comm: is_bag, ranks: ranks.split(',').map(rank).collect() }
}

/// Steps go into the proof of the last claim.
pub struct Draft {
    pub certificate: Certificate,
}

impl Draft {
    pub fn new() -> Draft {
        let declare = |&(name, kind, above, values): &(&str, &str, &str, Values)| SortDeclaration {
            name: name.into(),
            kind: sort(kind),
            above: above.split_whitespace().map(sort).collect(),
            values,
        };
        let (sorts, operators) = (SORTS.iter().map(declare).collect(), OPERATORS.iter().map(operator).collect());
        let mut draft = Draft { certificate: Certificate { sorts, operators, ..Certificate::default() } };
        let empty = draft.term("empty");
        draft.certificate.identities.push((op("join"), empty));
        for name in NAMES.iter().flat_map(|(names, _)| names.split(' ')) {
            draft.term(name);
        }
        draft
    }

    pub fn claiming(statement: &str) -> Draft {
        let mut draft = Draft::new();
        draft.claim(statement, &[]);
        draft
    }

    /// Reads `(op arg arg)`.
    pub fn term(&mut self, text: &str) -> Ref {
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        self.read(&mut spaced.split_whitespace()).unwrap()
    }

    fn read<'w>(&mut self, words: &mut impl Iterator<Item = &'w str>) -> Option<Ref> {
        let word = words.next().filter(|&word| word != ")")?;
        let declared = NAMES.iter().find(|(names, _)| names.split(' ').any(|name| name == word));
        let entry = match (declared, word.parse()) {
            (Some((_, of)), _) if word.starts_with('?') => Entry::Leaf(Leaf::Hole(word.into(), sort(of))),
            (Some((_, of)), _) => Entry::Leaf(Leaf::Variable(word.into(), sort(of))),
            (_, Ok(number)) => Entry::Leaf(Leaf::Number(number)),
            _ if word == "(" => Entry::Apply(op(words.next()?), std::iter::from_fn(|| self.read(words)).collect()),
            _ => Entry::Apply(op(word), Vec::new()),
        };
        self.certificate.terms.push(entry);
        Some(Ref(self.certificate.terms.len() as u32 - 1))
    }

    pub fn terms(&mut self, texts: &[&str]) -> Vec<Ref> {
        texts.iter().map(|text| self.term(text)).collect()
    }

    pub fn axiom(&mut self, kind: AxiomKind, left: &str, right: &str, condition: &str) -> u32 {
        let (left, right, condition) = (self.term(left), self.term(right), self.term(condition));
        self.certificate.axioms.push(Axiom { kind, origin: "axiom".into(), left, right, condition });
        self.certificate.axioms.len() as u32 - 1
    }

    pub fn equation(&mut self, left: &str, right: &str) -> u32 {
        self.axiom(AxiomKind::Equation, left, right, "true")
    }

    pub fn claim(&mut self, statement: &str, measure: &[&str]) {
        let claim = Claim { origin: "claim".into(), statement: self.term(statement), measure: self.terms(measure) };
        self.certificate.claims.push(claim);
        self.certificate.proofs.push(Proof::default());
    }

    pub fn step(&mut self, step: Step) -> StepId {
        let steps = &mut self.certificate.proofs.last_mut().unwrap().steps;
        steps.push(step);
        StepId(steps.len() as u32 - 1)
    }

    /// A step that takes one term.
    pub fn about(&mut self, rule: fn(Ref) -> Step, term: &str) -> StepId {
        let term = self.term(term);
        self.step(rule(term))
    }

    pub fn assume(&mut self, formula: &str) -> StepId {
        self.about(Step::Assume, formula)
    }

    pub fn same(&mut self, term: &str) -> StepId {
        self.about(Step::Reflexivity, term)
    }

    /// An instance of an equation that has no condition.
    pub fn instance(&mut self, axiom: u32, values: &[&str]) -> StepId {
        let (values, condition) = (self.terms(values), self.same("true"));
        self.step(Step::Instance(axiom, values, condition))
    }

    pub fn follows(&mut self, formula: &str, premises: &[StepId]) -> StepId {
        let (formula, truth) = (self.term(formula), self.term("true"));
        self.step(Step::Tautology(formula, truth, premises.to_vec()))
    }

    /// The equation `left = right`, from that hypothesis.
    pub fn assume_equal(&mut self, left: &str, right: &str) -> StepId {
        let formula = self.assume(&format!("(= {left} {right})"));
        let (left, right) = (self.term(left), self.term(right));
        self.step(Step::Equate(left, right, formula))
    }

    pub fn under(&mut self, name: &str, args: &[StepId]) -> StepId {
        self.step(Step::Congruence(op(name), args.to_vec()))
    }

    /// A formula, from a step that refutes its negation.
    pub fn by_contradiction(&mut self, formula: &str, absurdity: StepId) -> StepId {
        let (granted, formula) = (self.assume(formula), self.term(formula));
        self.step(Step::Split(formula, granted, absurdity))
    }

    pub fn branch(&mut self, variables: &[&str], proof: StepId) -> Branch {
        Branch { variables: self.terms(variables), proof }
    }

    #[track_caller]
    pub fn is_accepted(&self) {
        for verdict in self.certificate.replay().unwrap() {
            verdict.unwrap();
        }
    }

    /// The last claim is no theorem.
    #[track_caller]
    pub fn is_rejected(&self, because: &str) {
        let rejection = self.certificate.replay().unwrap().pop().unwrap().unwrap_err();
        assert!(rejection.reason.contains(because), "{rejection}");
    }
}
