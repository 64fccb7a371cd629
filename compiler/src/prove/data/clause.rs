//! What the search proves: an equation under premises, for all values of its variables.

use std::cmp::Reverse;

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Origin, Relation};

use crate::logic::formula;
use crate::prove::data::terms::{Bindings, Term, Terms};
use crate::prove::data::theory::Theory;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    pub premises: Vec<Term>,
    pub left: Term,
    pub right: Term,
}

impl Clause {
    pub fn equation(left: Term, right: Term) -> Clause {
        Clause { premises: Vec::new(), left, right }
    }

    pub fn of_axiom(theory: &mut Theory, axiom: &Axiom) -> Option<Clause> {
        if axiom.relation != Relation::Equation {
            return None;
        }
        let terms = &mut theory.terms;
        let symbols = terms.symbols;
        let premises = axiom.condition.iter().flat_map(|condition| formula::conjuncts(symbols, condition));
        let premises = premises.map(|premise| terms.import(premise)).collect();
        Some(Clause { premises, left: terms.import(&axiom.lhs), right: terms.import(&axiom.rhs) })
    }

    /// The clause whose conclusion is that a formula has this value.
    pub fn concluding(terms: &Terms, premises: Vec<Term>, formula: Term, value: bool) -> Clause {
        let (left, right) = terms.sides(formula).filter(|_| value).unwrap_or((formula, Term::boolean(value)));
        Clause { premises, left, right }
    }

    pub fn axiom(&self, terms: &Terms, origin: Origin) -> Axiom {
        let premises = self.premises.iter().map(|&premise| terms.tree(premise));
        let condition = (!self.premises.is_empty()).then(|| formula::all_of(premises));
        Axiom { condition, ..Axiom::equation(terms.tree(self.left), terms.tree(self.right), origin) }
    }

    /// The sides, and then the premises.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        [self.left, self.right].into_iter().chain(self.premises.iter().copied())
    }

    pub fn variables(&self, terms: &Terms) -> Vec<Term> {
        terms.variables(self.terms())
    }

    pub fn size(&self, terms: &Terms) -> u32 {
        self.terms().map(|term| terms.size(term)).sum()
    }

    /// Small clauses come first in this order, and among those the general ones.
    pub fn complexity(&self, terms: &Terms) -> (u32, Reverse<usize>) {
        // A law that takes an atom apart gives those with premises about that atom, so it goes before them.
        let takes_apart = self.premises.is_empty() && terms.op(self.right).is_some_and(Op::is_connective);
        (if takes_apart { terms.size(self.left) } else { self.size(terms) }, Reverse(self.variables(terms).len()))
    }

    /// A premise that only gives a variable a value: its position, the variable and the value.
    pub fn definition(&self, terms: &Terms) -> Option<(usize, Term, Term)> {
        self.premises.iter().enumerate().find_map(|(position, &premise)| {
            let (one, other) = terms.sides(premise)?;
            let defines = |&(variable, value): &(Term, Term)| {
                let fits = terms.symbols.fits(terms.sort(value), terms.sort(variable));
                terms.is_variable(variable) && fits && !terms.contains(value, variable)
            };
            let (variable, value) = [(one, other), (other, one)].into_iter().find(defines)?;
            Some((position, variable, value))
        })
    }

    /// The same clause with each [definition](Clause::definition) put in.
    pub fn without_definitions(mut self, terms: &mut Terms) -> Clause {
        while let Some((position, variable, value)) = self.definition(terms) {
            self.premises.remove(position);
            self = self.replace(terms, &[(variable, value)]);
        }
        self
    }

    pub fn conclusion(&self, terms: &mut Terms) -> Term {
        match self.right.as_boolean() {
            Some(value) if terms.sort(self.left) == Sort::BOOL => terms.literal(self.left, value),
            _ => terms.equals(self.left, self.right),
        }
    }

    pub fn condition(&self, terms: &mut Terms) -> Term {
        match self.premises[..] {
            [] => Term::TRUE,
            [only] => only,
            _ => terms.app(Op::AND, &self.premises),
        }
    }

    pub fn formula(&self, terms: &mut Terms) -> Term {
        let conclusion = self.conclusion(terms);
        if self.premises.is_empty() {
            return conclusion;
        }
        let condition = self.condition(terms);
        terms.app(Op::IMPLIES, &[condition, conclusion])
    }

    pub fn replace(&self, terms: &mut Terms, pairs: &[(Term, Term)]) -> Clause {
        Clause {
            premises: self.premises.iter().map(|&premise| terms.replace(premise, pairs)).collect(),
            left: terms.replace(self.left, pairs),
            right: terms.replace(self.right, pairs),
        }
    }

    pub fn is_instance_of(&self, terms: &mut Terms, general: &Clause) -> bool {
        terms.work += 1;
        [(self.left, self.right), (self.right, self.left)].into_iter().any(|(left, right)| {
            let mut bindings = Bindings::new();
            let mut premises = general.premises.iter().zip(&self.premises);
            general.premises.len() <= self.premises.len()
                && terms.matches(general.left, left, &mut bindings)
                && terms.matches(general.right, right, &mut bindings)
                && premises.all(|(&pattern, &premise)| terms.matches(pattern, premise, &mut bindings))
        })
    }

    /// The same clause with the larger side first and its variables numbered, so that most variants are equal.
    pub fn canonical(&self, terms: &mut Terms) -> Clause {
        let mut clause = self.clone();
        let is_atom = |side: Term| side.as_boolean().is_none() && !terms.op(side).is_some_and(Op::is_connective);
        let weight = |side: Term| (is_atom(side), side.as_boolean().is_none(), terms.size(side), terms.op(side));
        if weight(clause.left) < weight(clause.right) {
            std::mem::swap(&mut clause.left, &mut clause.right);
        }
        let mut taken = Vec::new();
        let mut renaming = Bindings::new();
        for variable in clause.variables(terms) {
            renaming.push((variable, terms.fresh(terms.sort(variable), &mut taken)));
        }
        let mut renamed = clause.replace(terms, &renaming);
        renamed.premises.sort_unstable();
        renamed.premises.dedup();
        renamed
    }
}
