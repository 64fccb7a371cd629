//! Follows an outline. The cases of a split may come in any shape; this finds the kernel's splits that they amount to.

use cafe_kernel::boolean::Diagrams;
use cafe_kernel::signature::Op;
use cafe_kernel::terms::Term;
use cafe_kernel::{Checked, show};
use cafe_runtime::tree::{Tree, Variable};

use super::branches::Split;
use super::patterns::Fit;
use super::{FUEL, Failure, Prover, Refutation};
use crate::certify::{Case, Claim, Fact, Outline};

/// What the variables of an outline stand for on a path.
#[derive(Clone, Default)]
pub struct Scope {
    names: Vec<Term>,
    values: Vec<Term>,
    /// The names that the statement's searches bind.
    holes: Vec<Variable>,
}

impl Scope {
    pub(super) fn of(prover: &mut Prover, claim: &Claim) -> Checked<Scope> {
        let mut scope = Scope { holes: prover.setting.translator.holes_of(claim), ..Scope::default() };
        for variable in claim.statement.variables() {
            scope.value(prover, &Tree::Var(variable))?;
        }
        Ok(scope)
    }

    /// A term as it is written, and those of its variables that the path has not met.
    fn read(&self, prover: &mut Prover, tree: &Tree) -> Checked<(Term, Vec<Term>)> {
        let term = prover.setting.translator.term(&mut prover.terms, tree, &self.holes)?;
        let mut new = prover.terms.variables(&[term]);
        new.retain(|variable| !self.names.contains(variable));
        Ok((term, new))
    }

    fn bind(&mut self, names: &[Term], values: &[Term]) {
        self.names.extend(names);
        self.values.extend(values);
    }

    pub(super) fn substitute(&self, prover: &mut Prover, term: Term) -> Checked<Term> {
        prover.terms.substitute(term, &self.names, &self.values)
    }

    /// What a term stands for. A variable that is new here is an arbitrary value from now on.
    pub(super) fn value(&mut self, prover: &mut Prover, tree: &Tree) -> Checked<Term> {
        let (term, new) = self.read(prover, tree)?;
        self.bind(&new, &new);
        self.substitute(prover, term)
    }
}

/// A fact of a case, over the terms of the path.
#[derive(Clone)]
enum Demand {
    Is(Term, bool),
    Equal(Term, Term),
    /// A term has the form of a pattern, in which these variables are new.
    Form(Term, Term, Vec<Term>),
}

/// A case that the path has not ruled out.
#[derive(Clone)]
struct Candidate<'o> {
    case: &'o Case,
    scope: Scope,
    /// How many of its facts have been read. All but `unmet` hold.
    read: usize,
    unmet: Option<Demand>,
}

enum Standing {
    Holds,
    RuledOut,
    Needs(Split),
    NeedsAtLast(Split),
}

/// Cases in different orders can make a tree that is much larger than the outline, but not without end.
pub fn most_splits(outline: &Outline) -> usize {
    let mut facts = 0;
    outline.visit(&mut |part| {
        if let Outline::Split { cases, .. } = part {
            facts += cases.iter().map(|case| case.facts.len()).sum::<usize>();
        }
    });
    1_000 + 20 * facts
}

impl<'s> Prover<'s> {
    pub(super) fn follow(&mut self, outline: &'s Outline, scope: &Scope) -> Refutation {
        if let Some(clash) = self.facts.clash {
            return Ok(clash);
        }
        (self.origin, self.fuel) = (outline.origin(), FUEL);
        match outline {
            Outline::Leaf(_) => self.close_leaf(),
            Outline::Split { cases, .. } => {
                let candidate = |case: &'s Case| Candidate { case, scope: scope.clone(), read: 0, unmet: None };
                self.cover(outline, cases.iter().map(candidate).collect())
            }
            Outline::Use { instance, then, .. } => {
                let mut scope = scope.clone();
                self.use_lemma(instance, &mut scope)?;
                self.follow(then, &scope)
            }
            Outline::Trusted { .. } => {
                self.use_trusted_leaf(outline, scope)?;
                self.close_leaf()
            }
        }
    }

    /// Splits until some case holds. Dropping a case needs no proof, as the splits cover everything.
    fn cover(&mut self, split: &'s Outline, candidates: Vec<Candidate<'s>>) -> Refutation {
        (self.origin, self.fuel, self.diagrams) = (split.origin(), FUEL, Diagrams::default());
        self.splits = self.splits.checked_sub(1).ok_or("the cases are too unlike to be put in one tree")?;
        let (mut live, mut next, mut last) = (Vec::new(), None, None);
        for mut candidate in candidates {
            // A case with no facts takes only what the others leave.
            let is_waiting = candidate.case.facts.is_empty() && !live.is_empty();
            match self.advance(&mut candidate)? {
                Standing::Holds if !is_waiting => return self.follow(&candidate.case.then, &candidate.scope),
                Standing::Holds => {}
                Standing::RuledOut => continue,
                Standing::Needs(_) if next.is_none() && self.is_ruled_out_later(&candidate)? => continue,
                Standing::Needs(needed) => next = next.or(Some(needed)),
                Standing::NeedsAtLast(needed) => last = last.or(Some(needed)),
            }
            live.push(candidate);
        }
        match next.or(last) {
            Some(next) => self.split(next, &mut |prover| prover.cover(split, live.clone())),
            None if self.facts.has_searched => self.close_leaf().map_err(|failure| self.uncovered(failure)),
            None => self.search().map_err(|failure| self.uncovered(failure)),
        }
    }

    fn uncovered(&self, failure: Failure) -> Failure {
        match failure {
            Failure::Open(_) => Failure::Open(format!("no case covers {}", self.path())),
            refused => refused,
        }
    }

    /// What has been assumed so far, in words.
    fn path(&self) -> String {
        let show = |term: Term| show::term(&self.terms, term);
        let forms = self.facts.shapes.iter().map(|&(subject, form)| format!("`{} = {}`", show(subject), show(form)));
        let decision =
            |&(formula, value): &(Term, bool)| format!("{}`{}`", if value { "" } else { "not " }, show(formula));
        let assumed: Vec<String> = forms.chain(self.facts.decisions.iter().map(decision)).collect();
        if assumed.is_empty() { "every value".into() } else { assumed.join(", ") }
    }

    /// Goes past the facts of a case that hold.
    fn advance(&mut self, candidate: &mut Candidate) -> Checked<Standing> {
        loop {
            if let Some(demand) = &candidate.unmet {
                match self.standing(demand, &mut candidate.scope)? {
                    Standing::Holds => {}
                    other => return Ok(other),
                }
            }
            let Some(fact) = candidate.case.facts.get(candidate.read) else { return Ok(Standing::Holds) };
            candidate.unmet = self.demand(fact, &mut candidate.scope)?;
            candidate.read += 1;
        }
    }

    /// Whether a split has denied one of the facts that a case has not come to.
    fn is_ruled_out_later(&mut self, candidate: &Candidate) -> Checked<bool> {
        for fact in &candidate.case.facts[candidate.read..] {
            let (formula, value) = match fact {
                Fact::Is(formula, value) => (formula.clone(), *value),
                Fact::Equal(..) => (fact.formula(), true),
            };
            let (formula, new) = candidate.scope.read(self, &formula)?;
            let formula = candidate.scope.substitute(self, formula)?;
            if new.is_empty() && self.facts.decisions.contains(&(formula, !value)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What a fact asks of the path. One that only gives a term a name asks nothing.
    fn demand(&mut self, fact: &Fact, scope: &mut Scope) -> Checked<Option<Demand>> {
        let (left, right) = match fact {
            Fact::Is(formula, value) => return Ok(Some(Demand::Is(scope.value(self, formula)?, *value))),
            Fact::Equal(left, right) => (left, right),
        };
        if let Some(value) = right.as_boolean() {
            return Ok(Some(Demand::Is(scope.value(self, left)?, value)));
        }
        let (name, new) = scope.read(self, left)?;
        if new == [name] && !right.contains(left) {
            let value = scope.value(self, right)?;
            if self.terms.fits(value, self.terms.sort(name)) {
                scope.bind(&[name], &[value]);
                return Ok(None);
            }
        }
        let subject = scope.value(self, left)?;
        let (pattern, new) = scope.read(self, right)?;
        if new.is_empty() || !self.names_parts(pattern, &new) {
            return Ok(Some(Demand::Equal(subject, scope.value(self, right)?)));
        }
        Ok(Some(Demand::Form(subject, scope.substitute(self, pattern)?, new)))
    }

    fn standing(&mut self, demand: &Demand, scope: &mut Scope) -> Checked<Standing> {
        let (formula, wanted, split) = match *demand {
            Demand::Is(formula, wanted) => (formula, wanted, Split::Formula(formula)),
            Demand::Equal(left, right) => {
                (self.terms.apply(Op::EQUALS, &[left, right])?, true, Split::Equality(left, right))
            }
            Demand::Form(subject, pattern, ref new) => {
                return Ok(match self.fit(pattern, new, subject)? {
                    Fit::Matches(values) => {
                        scope.bind(new, &values);
                        Standing::Holds
                    }
                    Fit::Needs(split) => Standing::Needs(split),
                    Fit::NeedsAtLast(split) => Standing::NeedsAtLast(split),
                    Fit::Never => Standing::RuledOut,
                });
            }
        };
        let value = match (self.facts.decision(formula), split) {
            (Some(value), _) => Some(value),
            // The module's `_=_` may hold of two different terms. Then the split still gives a rule.
            (None, Split::Equality(left, right)) if self.reduce(left)?.right != self.reduce(right)?.right => {
                self.reduce(formula)?.truth().filter(|&holds| !holds)
            }
            (None, _) => self.reduce(formula)?.truth(),
        };
        Ok(match value {
            Some(value) if value == wanted => Standing::Holds,
            Some(_) => Standing::RuledOut,
            None => Standing::Needs(split),
        })
    }
}
