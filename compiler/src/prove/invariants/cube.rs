//! A guess at an invariant: some literals that no reachable state satisfies together.

use cafe_runtime::signature::{Op, Symbols};
use cafe_runtime::tree::{Axiom, Name, Origin, Tree, Variable};

use crate::logic::{Constructors, Fact, Form, Names, Substitution, formula, matching};

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Plain(Fact),
    /// A term is, or is not, one of some constants, such as the labels of a program.
    Among {
        term: Tree,
        values: Vec<Op>,
        holds: bool,
    },
}

/// The constants among the constructors of a term's sort.
pub fn constants_for(constructors: &Constructors, symbols: Symbols, term: &Tree) -> Vec<Op> {
    let constant = |form: Form| match form {
        Form::Built(op, rank) if rank.args.is_empty() => Some(op),
        _ => None,
    };
    constructors.forms(symbols, symbols.sort_of(term)).into_iter().filter_map(constant).collect()
}

impl Literal {
    pub fn fact(&self) -> Fact {
        match self {
            Literal::Plain(fact) => fact.clone(),
            Literal::Among { term, values, holds } => {
                let is = |value: &Op| Fact::equal(term.clone(), Tree::constant(*value));
                match &values[..] {
                    [only] => is(only).with(*holds),
                    _ => {
                        Fact::equal(formula::any_of(values.iter().map(|value| is(value).atom())), Tree::boolean(*holds))
                    }
                }
            }
        }
    }

    pub fn map(&self, convert: impl Fn(&Tree) -> Tree) -> Literal {
        match self {
            Literal::Plain(fact) => Literal::Plain(fact.map(convert)),
            Literal::Among { term, values, holds } => {
                Literal::Among { term: convert(term), values: values.clone(), holds: *holds }
            }
        }
    }

    pub fn variables(&self) -> Vec<Variable> {
        self.fact().atom().variables()
    }

    /// How many atoms it has.
    pub fn atoms(&self) -> usize {
        match self {
            Literal::Plain(_) => 1,
            Literal::Among { values, .. } => values.len(),
        }
    }

    /// Whether it only compares two variables.
    pub fn is_distinction(&self) -> bool {
        matches!(self, Literal::Plain(fact) if fact.sides().iter().all(|side| side.variable().is_some()))
    }

    /// How much it adds to a lemma that a person must read, and that must be proved.
    pub fn weight(&self) -> usize {
        match self {
            _ if self.is_distinction() => 4,
            Literal::Plain(fact) => 8 + formula::size(&fact.left) + formula::size(&fact.right),
            Literal::Among { term, holds, .. } => 8 + formula::size(term) + usize::from(!holds),
        }
    }

    /// The extensions of `known` under which it follows from `other`.
    fn follows_from(&self, symbols: Symbols, other: &Literal, known: &Substitution) -> Vec<Substitution> {
        match (self, other) {
            (Literal::Plain(own), Literal::Plain(given)) if own.holds == given.holds => {
                let ways = [[&given.left, &given.right], [&given.right, &given.left]];
                let fit = |[left, right]: [&Tree; 2]| {
                    matching::extend(symbols, &own.right, right, &matching::extend(symbols, &own.left, left, known)?)
                };
                ways.into_iter().filter_map(fit).collect()
            }
            (
                Literal::Among { term, values, holds },
                Literal::Among { term: given, values: others, holds: is_given },
            ) => {
                let follows = match (holds, is_given) {
                    (true, true) => others.iter().all(|value| values.contains(value)),
                    (false, true) => others.iter().all(|value| !values.contains(value)),
                    (false, false) => values.iter().all(|value| others.contains(value)),
                    (true, false) => false,
                };
                Vec::from_iter(follows.then(|| matching::extend(symbols, term, given, known)).flatten())
            }
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Cube {
    pub state: Variable,
    pub literals: Vec<Literal>,
}

impl Cube {
    pub fn facts(&self) -> Vec<Fact> {
        self.literals.iter().map(Literal::fact).collect()
    }

    pub fn variables(&self) -> Vec<Variable> {
        formula::all_of(self.literals.iter().map(|literal| literal.fact().atom())).variables()
    }

    /// Whether its lemma says all that the other's does.
    pub fn subsumes(&self, symbols: Symbols, other: &Cube) -> bool {
        fn fits(symbols: Symbols, literals: &[Literal], other: &Cube, known: &Substitution) -> bool {
            let Some((first, rest)) = literals.split_first() else { return true };
            let mut extensions = other.literals.iter().flat_map(|given| first.follows_from(symbols, given, known));
            extensions.any(|values| fits(symbols, rest, other, &values))
        }
        fits(symbols, &self.literals, other, &Substitution::new())
    }

    /// The same with variables named after their sorts.
    pub fn renamed(&self, symbols: Symbols) -> Cube {
        let mut names = Names::of_operators(symbols);
        let state = Variable { name: names.primed("S"), sort: self.state.sort };
        let mut renaming = Substitution::from_iter([(self.state, Tree::Var(state))]);
        for variable in self.variables().into_iter().filter(|&variable| variable != self.state) {
            renaming.bind(variable, Tree::Var(names.variable(symbols, variable.sort)));
        }
        Cube { state, literals: self.literals.iter().map(|literal| literal.map(|tree| renaming.apply(tree))).collect() }
    }

    /// That the literals never hold together: those that hold imply one of the others' opposites.
    pub fn statement(&self, label: Name, origin: Origin) -> Axiom {
        let (mut premises, mut denied): (Vec<Fact>, Vec<Fact>) = self.facts().into_iter().partition(|fact| fact.holds);
        if denied.is_empty() {
            denied.extend(premises.pop());
        }
        let conclusion = formula::any_of(denied.into_iter().map(|fact| fact.negated().formula()));
        let claim = formula::given(premises.iter().map(Fact::formula), conclusion);
        Axiom { labels: vec![label], ..Axiom::equation(claim, Tree::boolean(true), origin) }
    }

    /// Words for a name: the constants that it speaks of, or else its operators.
    pub fn words(&self, symbols: Symbols) -> String {
        let word = |literal: &Literal| match literal {
            Literal::Among { values, holds: true, .. } => values.first().copied(),
            Literal::Among { term, .. } => term.op(),
            Literal::Plain(fact) => {
                let mut parts = Vec::new();
                fact.left.visit(&mut |part| parts.extend(part.op()));
                parts.into_iter().find(|&op| !symbols.op(op).name.contains('_'))
            }
        };
        let words: Vec<&str> = self.literals.iter().filter_map(word).map(|op| symbols.op(op).name.as_str()).collect();
        words.join(" ")
    }
}
