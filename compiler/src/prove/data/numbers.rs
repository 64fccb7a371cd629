//! What the searches know of built-in numbers: by linear arithmetic, and from an outside solver.

use cafe_runtime::arithmetic;
use cafe_runtime::signature::Rank;
use cafe_runtime::tree::{Class, Literal, Tree};

use crate::prove::data::case::{Case, End, Fact};
use crate::prove::data::clause::Clause;
use crate::prove::data::library::Support;
use crate::prove::data::plan::{Citation, Reason, Source};
use crate::prove::data::simplify::Simplifier;
use crate::prove::data::terms::{Bindings, Term, Terms};
use crate::prove::data::theory::Theory;
use crate::prove::smt::{Answer, Query, STEPS_PER_QUERY};

/// What a call of the decision procedure costs, for each comparison.
const STEPS_PER_COMPARISON: u64 = 100;

impl Terms<'_> {
    /// Whether this is an equality or an inequality of built-in numbers.
    pub fn is_comparison(&self, formula: Term) -> bool {
        let sorts = self.args(formula).iter().map(|&arg| self.sort(arg));
        self.op(formula).is_some_and(|op| arithmetic::compares(self.symbols, op, sorts))
    }

    pub fn is_number(&self, term: Term) -> bool {
        arithmetic::is_number(self.symbols, self.sort(term))
    }

    /// Whether this is a comparison, or another built-in relation of numbers.
    fn is_numeric_atom(&self, formula: Term) -> bool {
        let is_builtin = self.op(formula).is_some_and(|op| self.symbols.op(op).builtin.is_some());
        is_builtin && self.args(formula).iter().all(|&arg| self.is_number(arg))
    }

    fn trees(&self, literals: &[(Term, bool)]) -> Vec<(Tree, bool)> {
        literals.iter().map(|&(formula, value)| (self.tree(formula), value)).collect()
    }
}

fn literals_of(facts: &[&Fact]) -> Vec<(Term, bool)> {
    facts.iter().map(|fact| (fact.formula, fact.value)).collect()
}

fn reason_of(facts: &[&Fact], indices: &[usize]) -> Reason {
    let mut reason = Reason::default();
    indices.iter().for_each(|&index| reason.add(&facts[index].reason));
    reason
}

impl Case {
    /// Fails if the comparisons of numbers among the facts cannot all hold.
    pub fn check_arithmetic(&self, terms: &mut Terms) -> Result<(), End> {
        let facts: Vec<&Fact> = self.facts.iter().filter(|fact| terms.is_comparison(fact.formula)).collect();
        if facts.is_empty() {
            return Ok(());
        }
        terms.work += STEPS_PER_COMPARISON * facts.len() as u64;
        match arithmetic::clash(terms.symbols, &terms.trees(&literals_of(&facts))) {
            Some(clashing) => Err(End::Contradiction(reason_of(&facts, &clashing))),
            None => Ok(()),
        }
    }

    /// Fails, with a new lemma among the reasons, if the solver says that the facts about numbers cannot all hold.
    pub fn ask_solver(&self, simplifier: &mut Simplifier) -> Result<(), End> {
        let terms = &simplifier.theory.terms;
        let mut facts: Vec<&Fact> = self.facts.iter().filter(|fact| terms.is_numeric_atom(fact.formula)).collect();
        facts.sort_by_key(|fact| fact.role);
        let Some((clashing, citation)) = simplifier.assume_clash(&literals_of(&facts)) else { return Ok(()) };
        let mut reason = reason_of(&facts, &clashing);
        reason.add(&Reason::citation(citation));
        Err(End::Contradiction(reason))
    }
}

impl Theory<'_> {
    /// Whether some terms are numbers, or reducing them may meet any.
    pub fn may_calculate(&self, terms: impl IntoIterator<Item = Term>) -> bool {
        let symbols = self.terms.symbols;
        let terms: Vec<Term> = terms.into_iter().collect();
        let has_number = |&term: &Term| self.terms.any(term, &|part| self.terms.is_number(part));
        let mut ranks = self.reachable_from(terms.iter().copied()).into_iter().flat_map(|op| &symbols.op(op).ranks);
        let takes_number = |rank: &Rank| rank.args.iter().any(|&sort| arithmetic::is_number(symbols, sort));
        terms.iter().any(has_number)
            || ranks.any(|rank| takes_number(rank) || arithmetic::is_number(symbols, rank.result))
    }

    /// What the solver says of some literals. There is no answer without a solver or a number, or a second time.
    fn ask(&mut self, literals: &[(Term, bool)]) -> Option<(Query, Answer)> {
        let solver = self.solver?;
        let query = Query::new(self.terms.symbols, &self.terms.trees(literals));
        if !query.has_numbers() || !self.asked.insert(literals.to_vec()) {
            return None;
        }
        self.terms.work += STEPS_PER_QUERY;
        let answer = solver.check(&query, self.budget.deadline());
        Some((query, answer))
    }

    /// Values for the numeric variables of a formula for which, says the solver, it may be false.
    pub fn suggest_values(&mut self, formula: Term) -> Option<Bindings> {
        let (query, Answer::Model(values)) = self.ask(&[(formula, false)])? else { return None };
        let mut bindings = Bindings::new();
        for ((unknown, _), value) in query.unknowns.iter().zip(values) {
            let (Tree::Var(variable), Some(value)) = (unknown, value) else { continue };
            let literal = Tree::Literal(Literal { class: Class::Number, text: value.to_string().into() });
            if self.terms.symbols.fits(self.terms.symbols.sort_of(&literal), variable.sort) {
                bindings.push((self.terms.import(unknown), self.terms.import(&literal)));
            }
        }
        Some(bindings)
    }
}

impl Simplifier<'_> {
    /// If the solver says that some of the literals clash: their indices, and an instance of a new lemma that
    /// says so. The lemma denies the first of them, and has a variable for each unknown.
    pub fn assume_clash(&mut self, literals: &[(Term, bool)]) -> Option<(Vec<usize>, Citation)> {
        let (query, Answer::Unsatisfiable(mut clashing)) = self.theory.ask(literals)? else { return None };
        // Another case with the same facts needs the answer too.
        self.theory.asked.remove(literals);
        clashing.sort_unstable();
        let terms = &mut self.theory.terms;
        let (&denied, given) = clashing.split_first()?;
        let premises = given.iter().map(|&index| terms.literal(literals[index].0, literals[index].1)).collect();
        let clause = Clause::concluding(terms, premises, literals[denied].0, !literals[denied].1);
        let mut taken = Vec::new();
        let mut names = Bindings::new();
        for (unknown, _) in &query.unknowns {
            let unknown = terms.import(unknown);
            names.push((unknown, terms.fresh(terms.sort(unknown), &mut taken)));
        }
        let general = clause.replace(terms, &names);
        let unknown_of = |variable: &Term| names.iter().find(|(_, name)| name == variable).map(|(unknown, _)| *unknown);
        let values = general.variables(terms).iter().map(unknown_of).collect::<Option<_>>()?;
        let lemma = self.library().find(&general).unwrap_or_else(|| self.learn(general, Support::Solver, None));
        Some((clashing, Citation { source: Source::Lemma(lemma), values }))
    }
}
