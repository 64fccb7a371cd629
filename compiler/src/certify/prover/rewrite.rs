//! Reduces a term, arguments first, and records why each step holds.

use std::rc::Rc;

use cafe_kernel::certificate::{AxiomKind, Branch, Step};
use cafe_kernel::signature::{Meaning, Op};
use cafe_kernel::terms::Term;
use cafe_kernel::{Checked, arithmetic, boolean, constructors, rules};

use super::{Prover, references};
use crate::certify::log::Equation;
use crate::certify::matcher::Match;
use crate::certify::theory::{Source, reference};

/// A term that is reached below this many unfinished reductions stays as it is.
const MOST_NESTING: u32 = 4_000;
/// For how many terms the matches are kept.
const MOST_REMEMBERED: usize = 100_000;
/// Up to this many axioms, and as many matches, are part of the work on one term.
const FREE_MATCHES: usize = 8;

/// Each match with its axiom, in the order in which they are tried.
pub(super) type AxiomMatches = Rc<[(u32, Match)]>;

impl Prover<'_> {
    /// The normal form. That of a formula is `true` or `false` if truth tables decide it under the facts.
    pub(super) fn reduce(&mut self, term: Term) -> Checked<Equation> {
        let simplified = self.simplify(term)?;
        let settled = self.settle(simplified.right)?;
        Ok(self.log.then(simplified, settled))
    }

    /// The normal form, with no truth table on top.
    pub(super) fn simplify(&mut self, term: Term) -> Checked<Equation> {
        if let Some(&known) = self.memo.normal_forms.get(&term) {
            return Ok(known);
        }
        if self.nesting >= MOST_NESTING || term <= Term::FALSE {
            return Ok(Equation::same(term));
        }
        self.spend()?;
        // A term that its own reduction leads back to stays as it is there.
        self.memo.normal_forms.insert(term, Equation::same(term));
        self.nesting += 1;
        let outcome = self.simplify_anew(term);
        self.nesting -= 1;
        let normal = outcome?;
        self.memo.normal_forms.insert(term, normal);
        Ok(normal)
    }

    fn simplify_anew(&mut self, term: Term) -> Checked<Equation> {
        let mut first = self.reduce_arguments(term)?;
        if !first.changes() {
            first = match self.rewrite_by_facts(term)? {
                Some(rewritten) => rewritten,
                None => self.rewrite_by_theory(term)?,
            };
        }
        if !first.changes() {
            return Ok(first);
        }
        let rest = self.simplify(first.right)?;
        Ok(self.log.then(first, rest))
    }

    pub(super) fn reduce_arguments(&mut self, term: Term) -> Checked<Equation> {
        let Some(op) = self.terms.op(term) else { return Ok(Equation::same(term)) };
        let is_compound = op != Op::IF && boolean::is_compound(&self.terms, term);
        let mut args: Vec<Equation> = self.terms.args(term).iter().map(|&arg| Equation::same(arg)).collect();
        for (position, arg) in args.iter_mut().enumerate() {
            let is_lazy =
                (position > 0 && matches!(op, Op::IF | Op::STEP)) || self.rules.lazy.contains(&(op, position));
            if !is_lazy {
                *arg = if is_compound { self.simplify(arg.left)? } else { self.reduce(arg.left)? };
            }
            let settles_all =
                matches!((op, position, arg.truth()), (Op::AND, _, Some(false)) | (Op::OR, _, Some(true)))
                    || (op, position, arg.truth()) == (Op::IMPLIES, 0, Some(false));
            if settles_all && is_compound {
                break;
            }
        }
        if !args.iter().any(|arg| arg.changes()) {
            if op == Op::IF {
                self.memo.blocked.insert(term, args[0].right);
            }
            return Ok(Equation::same(term));
        }
        self.log.congruence(&mut self.terms, op, &args)
    }

    fn rewrite_by_facts(&mut self, term: Term) -> Checked<Option<Equation>> {
        if let Some(&rule) = self.facts.rules.iter().find(|rule| rule.left == term) {
            return Ok(Some(rule));
        }
        let Some(op) = self.terms.op(term).filter(|&op| self.terms.signature.op(op).assoc) else { return Ok(None) };
        let mut rules = self.facts.rules.clone();
        rules.retain(|rule| self.terms.op(rule.left) == Some(op));
        for rule in rules {
            if let Some(found) = self.matches_within(rule.left, &[], term).first() {
                return self.extend(op, found, rule).map(Some);
            }
        }
        Ok(None)
    }

    /// An equation with the operands that its match has left put around both sides.
    fn extend(&mut self, op: Op, found: &Match, equation: Equation) -> Checked<Equation> {
        if found.before.is_empty() && found.after.is_empty() {
            return Ok(equation);
        }
        let unchanged = |operands: &[Term]| operands.iter().map(|&operand| Equation::same(operand)).collect();
        let args: [Vec<Equation>; 3] = [unchanged(&found.before), vec![equation], unchanged(&found.after)];
        self.log.congruence(&mut self.terms, op, &args.concat())
    }

    /// One step at the top by an axiom or a built-in rule; none if the result is the same term.
    pub(super) fn rewrite_by_theory(&mut self, term: Term) -> Checked<Equation> {
        let Some(op) = self.terms.op(term) else { return Ok(Equation::same(term)) };
        for (number, (axiom, found)) in self.axiom_matches(term)?.iter().enumerate() {
            // A wide bag has thousands of matches, and trying one is as much work as a term.
            if number >= FREE_MATCHES {
                self.spend()?;
            }
            for values in self.complete(*axiom, found.values.clone())? {
                if let Some(instance) = self.apply_axiom(*axiom, &values, term)? {
                    self.note_unfolded(term);
                    return self.extend(op, found, instance);
                }
            }
        }
        self.rewrite_built_in(op, term)
    }

    /// The matches of the axioms' left sides. Unlike normal forms they depend on no fact, so they are remembered.
    fn axiom_matches(&mut self, term: Term) -> Checked<AxiomMatches> {
        if let Some(known) = self.known_matches.get(&term) {
            return Ok(known.clone());
        }
        if self.known_matches.len() >= MOST_REMEMBERED {
            self.known_matches.clear();
        }
        let mut all = Vec::new();
        for (number, axiom) in self.rules.candidates(&self.terms, term).enumerate() {
            if number >= FREE_MATCHES {
                self.spend()?;
            }
            let schema = &self.setting.theory.axioms[axiom as usize];
            let found = self.matches_within(schema.body.left, &schema.variables, term);
            all.extend(found.into_iter().map(|found| (axiom, found)));
        }
        Ok(self.known_matches.entry(term).or_insert(all.into()).clone())
    }

    fn note_unfolded(&mut self, term: Term) {
        let has_open_side = self.terms.args(term).iter().any(|&side| !self.is_built(side));
        if self.terms.op(term) == Some(Op::EQUALS) && has_open_side && !self.facts.unfolded.contains(&term) {
            self.facts.unfolded.push(term);
        }
    }

    /// Each way to give the variables of an axiom's `:=` conditions their values.
    pub(super) fn complete(&mut self, axiom: u32, values: Vec<Option<Term>>) -> Checked<Vec<Vec<Term>>> {
        let variables = &self.setting.theory.axioms[axiom as usize].variables;
        let mut partial = vec![values];
        if let Source::Module(_, conditions) = &self.setting.sources[axiom as usize] {
            for &(pattern, subject) in conditions {
                for values in std::mem::take(&mut partial) {
                    partial.extend(self.match_condition(variables, &values, pattern, subject)?);
                }
            }
        }
        Ok(partial.into_iter().filter_map(|values| values.into_iter().collect()).collect())
    }

    fn match_condition(
        &mut self,
        variables: &[Term],
        values: &[Option<Term>],
        pattern: Term,
        subject: Term,
    ) -> Checked<Vec<Vec<Option<Term>>>> {
        // New variables stand in for the open ones, whose names the values may have too.
        let (mut known, mut open) = (Vec::new(), Vec::new());
        for (&variable, &value) in variables.iter().zip(values) {
            known.push(value.map_or_else(|| self.fresh(self.terms.sort(variable)), Ok)?);
            open.extend(known.last().filter(|_| value.is_none()));
        }
        let pattern = self.terms.substitute(pattern, variables, &known)?;
        let subject = self.terms.substitute(subject, variables, &known)?;
        let subject = self.reduce(subject)?.right;
        let merged = |found: Match| {
            let mut found = found.values.into_iter();
            values.iter().map(|value| value.or_else(|| found.next().flatten())).collect()
        };
        Ok(self.matches(pattern, &open, subject).into_iter().map(merged).collect())
    }

    /// An instance of an equation, if its condition holds and it changes something.
    fn apply_axiom(&mut self, axiom: u32, values: &[Term], redex: Term) -> Checked<Option<Equation>> {
        let schema = &self.setting.theory.axioms[axiom as usize];
        let Ok(condition) = schema.instance(&mut self.terms, schema.body.condition, values) else { return Ok(None) };
        let condition = self.reduce(condition)?;
        if condition.truth().is_none() {
            self.memo.blocked.entry(redex).or_insert(condition.right);
        }
        if condition.truth() != Some(true) {
            return Ok(None);
        }
        let Ok([left, right, _]) = schema.parts(&mut self.terms, values) else { return Ok(None) };
        if left == right {
            return Ok(None);
        }
        let condition = self.log.cite(condition);
        if schema.body.kind != AxiomKind::Otherwise {
            return Ok(Some(self.log.conclude(Step::Instance(axiom, references(values), condition), left, right)));
        }
        let Some(branches) = self.rule_out_rivals(axiom, left)? else { return Ok(None) };
        let step = Step::Otherwise(axiom, references(values), condition, branches);
        Ok(Some(self.log.discharge(step, self.facts.level.next(), (left, right))))
    }

    /// Shows that none of the other equations applies to the redex of an `owise` equation.
    fn rule_out_rivals(&mut self, axiom: u32, redex: Term) -> Checked<Option<Vec<Branch>>> {
        let Ok(rivals) = rules::rivals(&self.setting.theory, axiom) else { return Ok(None) };
        if self.facts.frozen.contains(&redex) {
            return Ok(None);
        }
        let mut branches = Vec::new();
        for rival in rivals {
            let variables = self.fresh_like(&rival.variables)?;
            let applies = rules::applies(&mut self.terms, rival, &variables, redex)?;
            if self.terms.has_free_hole(applies, &[]) {
                return Ok(None);
            }
            let clash = self.within(|prover| {
                let assumed = prover.log.assume(applies, prover.facts.level);
                prover.facts.frozen.push(redex);
                prover.learn(assumed).map(|()| prover.facts.clash)
            })?;
            let Some(clash) = clash else { return Ok(None) };
            branches.push(Branch { variables: references(&variables), proof: self.log.cite(clash) });
        }
        Ok(Some(branches))
    }

    fn rewrite_built_in(&mut self, op: Op, term: Term) -> Checked<Equation> {
        let meaning = self.terms.signature.op(op).meaning;
        Ok(match meaning {
            _ if op == Op::STEP => return self.find_step(term),
            _ if op == Op::EQUALS || matches!(meaning, Meaning::Member(_)) => {
                let value = constructors::compare(&mut self.terms, term).unwrap_or(term);
                self.log.conclude(Step::Compare(reference(term)), term, value)
            }
            Meaning::Axioms | Meaning::Free => Equation::same(term),
            _ => match arithmetic::compute(&mut self.terms, term) {
                Ok(value) => self.log.conclude(Step::Compute(reference(term)), term, value),
                Err(_) => self.gather_numerals(op, term)?,
            },
        })
    }

    /// A sum or a product with one numeral in the place of several.
    fn gather_numerals(&mut self, op: Op, term: Term) -> Checked<Equation> {
        let (numerals, mut others): (Vec<Term>, Vec<Term>) =
            self.terms.args(term).iter().partition(|&&arg| self.terms.as_number(arg).is_some());
        let may_reorder = matches!(arithmetic::operation(&self.terms, term), Some(Meaning::Add | Meaning::Multiply));
        if !may_reorder || numerals.len() < 2 || others.is_empty() {
            return Ok(Equation::same(term));
        }
        let together = self.terms.apply(op, &numerals)?;
        others.push(arithmetic::compute(&mut self.terms, together).unwrap_or(together));
        let gathered = self.terms.apply(op, &others)?;
        Ok(self.log.conclude(Step::Polynomial(reference(term), reference(gathered)), term, gathered))
    }
}
