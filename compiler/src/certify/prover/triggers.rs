//! Finds values for the open variables of lemmas, by matching their parts with the terms of a branch.

use cafe_kernel::signature::Op;
use cafe_kernel::terms::Term;
use cafe_kernel::{Checked, boolean};
use itertools::Itertools;

use super::Prover;
use super::lemmas::Schema;

/// The most instances of one lemma in a round, and on a branch.
const MOST_AT_ONCE: usize = 32;
const MOST_INSTANCES: usize = 128;
const MOST_PARTIAL: usize = 400;
/// Truth tables grow too large beyond this many clauses.
const MOST_CLAUSES: usize = 64;

/// How much of a lemma must be found among the terms of the branch.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// The side that it rewrites, or its atoms.
    Near,
    /// Any of its subterms.
    Far,
}

type Partial = Vec<Option<Term>>;

impl Prover<'_> {
    /// Learns new instances of the lemmas that have open variables. Tells whether there was one.
    pub(super) fn instantiate(&mut self, reach: Reach) -> Checked<bool> {
        if self.facts.schemas.is_empty() {
            return Ok(false);
        }
        let (subjects, mut has_learnt) = (self.subjects(reach)?, false);
        for index in 0..self.facts.schemas.len() {
            let schema = self.facts.schemas[index].clone();
            if (schema.is_law && reach == Reach::Far) || self.facts.clauses.len() >= MOST_CLAUSES {
                continue;
            }
            let room = MOST_INSTANCES.saturating_sub(schema.used.len()).min(MOST_AT_ONCE);
            let mut choices = self.choices(&schema, &subjects, reach)?;
            choices.retain(|values| !schema.used.contains(values));
            for values in choices.into_iter().unique().take(room) {
                self.learn_instance(&schema, &values)?;
                self.facts.schemas[index].used.push(values);
                has_learnt = true;
                if self.facts.clash.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(has_learnt)
    }

    fn choices(&mut self, schema: &Schema, subjects: &[Term], reach: Reach) -> Checked<Vec<Vec<Term>>> {
        let normal = self.simplify(schema.formula)?.right;
        let mut partial: Vec<Partial> = vec![vec![None; schema.open.len()]];
        for trigger in self.triggers(schema, normal, reach)? {
            let earlier = partial.len();
            for &subject in subjects {
                let is_name = self.terms.op(trigger).is_none() && self.terms.is_variable(subject);
                if !is_name && (self.terms.op(trigger).is_none() || self.terms.op(trigger) != self.terms.op(subject)) {
                    continue;
                }
                for found in self.matches_within(trigger, &schema.open, subject) {
                    for index in 0..earlier {
                        let merged = merge(&partial[index], &found.values);
                        partial.extend(
                            merged
                                .filter(|merged| partial.len() < MOST_PARTIAL && !partial[earlier..].contains(merged)),
                        );
                    }
                }
            }
            if schema.is_law {
                partial.drain(..earlier);
            }
        }
        // A variable that the reduced lemma does not have may stay as it is.
        let complete = |values: Partial| {
            let value =
                |(value, &open): (Option<Term>, &Term)| value.or((!self.contains(normal, open)).then_some(open));
            values.into_iter().zip(&schema.open).map(value).collect()
        };
        Ok(partial.into_iter().filter_map(complete).collect())
    }

    fn triggers(&mut self, schema: &Schema, normal: Term, reach: Reach) -> Checked<Vec<Term>> {
        let mut triggers = Vec::new();
        if let Some((left, _)) = schema.sides {
            let reduced = self.simplify(left)?.right;
            triggers.extend(if self.terms.is_formula(reduced) { self.atoms(reduced) } else { vec![reduced] });
        }
        let is_covered = |&open: &Term| triggers.iter().any(|&trigger| trigger != open && self.contains(trigger, open));
        if !schema.open.iter().all(is_covered) {
            triggers.extend(self.atoms(normal));
        }
        if reach == Reach::Far {
            triggers.extend(self.subterms([normal, schema.formula]).into_iter().rev());
        }
        let is_telling = |trigger: Term| {
            let is_bare_equality = self.terms.op(trigger) == Some(Op::EQUALS)
                && self.terms.args(trigger).iter().all(|side| schema.open.contains(side));
            reach == Reach::Far || !(is_bare_equality || schema.open.contains(&trigger))
        };
        triggers.retain(|&trigger| {
            let has_open = schema.open.iter().any(|&open| self.contains(trigger, open));
            has_open && is_telling(trigger) && !boolean::is_compound(&self.terms, trigger)
        });
        Ok(triggers)
    }

    /// The terms of the facts and of the conditions that hold them up.
    fn subjects(&mut self, reach: Reach) -> Checked<Vec<Term>> {
        let mut roots = self.known_terms();
        for rule in self.facts.rules.clone().into_iter().filter(|rule| rule.truth().is_none()) {
            roots.push(self.terms.apply(Op::EQUALS, &[rule.left, rule.right])?);
        }
        if reach == Reach::Far {
            // A lemma may rewrite a term that the module's equations would rewrite too.
            self.forget_normal_forms();
            for fact in self.facts.set_aside.clone() {
                self.simplify(fact.left)?;
            }
            roots.extend(self.memo.normal_forms.keys());
        }
        let terms = self.subterms(roots);
        let conditions: Vec<Term> = terms.iter().filter_map(|term| self.memo.blocked.get(term)).copied().collect();
        let mut subjects = self.subterms(terms.into_iter().chain(conditions));
        subjects.retain(|&subject| !self.terms.has_hole(subject));
        Ok(subjects)
    }
}

/// The values of both, if they agree.
fn merge(first: &[Option<Term>], second: &[Option<Term>]) -> Option<Partial> {
    let both = |(one, other): (&Option<Term>, &Option<Term>)| match (one, other) {
        (Some(one), Some(other)) if one != other => None,
        _ => Some(one.or(*other)),
    };
    first.iter().zip(second).map(both).collect()
}
