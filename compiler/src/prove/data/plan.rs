//! A proof as the search finds it: splits, and the instances that close each case.
//!
//! It says nothing of the order or the direction of rewriting. The [scribe](super::scribe) works those out.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::prove::data::terms::{Args, Term, Terms};

/// A statement that a proof may cite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// An index into the library.
    Lemma(usize),
    /// The clause that is being proved, at smaller values.
    Hypothesis,
}

/// A statement with a value for each of its variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Citation {
    pub source: Source,
    pub values: Args,
}

#[derive(Clone, Debug)]
pub enum Plan {
    /// These instances and the facts on the path contradict the negated clause.
    Leaf(Vec<Citation>),
    Test {
        atom: Term,
        holds: Box<Plan>,
        fails: Box<Plan>,
    },
    Cases {
        subject: Term,
        cases: Vec<(Term, Plan)>,
    },
}

impl Plan {
    fn visit<'p>(&'p self, visitor: &mut impl FnMut(&'p Plan)) {
        visitor(self);
        match self {
            Plan::Leaf(_) => {}
            Plan::Test { holds, fails, .. } => [holds, fails].into_iter().for_each(|child| child.visit(visitor)),
            Plan::Cases { cases, .. } => cases.iter().for_each(|(_, child)| child.visit(visitor)),
        }
    }

    pub fn citations(&self) -> Vec<&Citation> {
        let mut found = Vec::new();
        self.visit(&mut |step| {
            if let Plan::Leaf(citations) = step {
                found.extend(citations);
            }
        });
        found
    }

    /// The lemmas that it cites.
    pub fn lemmas(&self) -> impl Iterator<Item = usize> {
        self.citations().into_iter().filter_map(|citation| match citation.source {
            Source::Lemma(index) => Some(index),
            Source::Hypothesis => None,
        })
    }

    /// Whether it speaks of one of these variables.
    pub fn mentions(&self, terms: &Terms, variables: &[Term]) -> bool {
        let mut mentioned = Vec::new();
        self.visit(&mut |step| match step {
            Plan::Leaf(citations) => mentioned.extend(citations.iter().flat_map(|citation| &citation.values)),
            Plan::Test { atom: term, .. } | Plan::Cases { subject: term, .. } => mentioned.push(*term),
        });
        terms.variables(mentioned).iter().any(|variable| variables.contains(variable))
    }
}

/// What a fact was derived from. The default is the module's equations and the negated clause.
#[derive(Clone, Default)]
pub struct Reason(Option<Rc<Ground>>);

enum Ground {
    Citation(Citation),
    /// The split with this many above it.
    Split(usize),
    Both(Reason, Reason),
}

/// The splits on a path that a proof depends on, a bit for each.
pub type Splits = u128;

impl Reason {
    pub fn citation(citation: Citation) -> Reason {
        Reason(Some(Rc::new(Ground::Citation(citation))))
    }

    pub fn split(level: usize) -> Reason {
        Reason(Some(Rc::new(Ground::Split(level))))
    }

    pub fn add(&mut self, other: &Reason) {
        match (&self.0, &other.0) {
            (_, None) => {}
            (None, _) => *self = other.clone(),
            (Some(own), Some(new)) if Rc::ptr_eq(own, new) => {}
            _ => *self = Reason(Some(Rc::new(Ground::Both(self.clone(), other.clone())))),
        }
    }

    /// Its citations in the order of their use, and its splits.
    pub fn unfold(&self) -> (Vec<Citation>, Splits) {
        let mut citations: Vec<Citation> = Vec::new();
        let mut splits = 0;
        let mut seen = FxHashSet::default();
        let mut pending = vec![self];
        while let Some(reason) = pending.pop() {
            let Some(ground) = reason.0.as_ref().filter(|ground| seen.insert(Rc::as_ptr(ground))) else { continue };
            match &**ground {
                Ground::Citation(citation) if citations.contains(citation) => {}
                Ground::Citation(citation) => citations.push(citation.clone()),
                Ground::Split(level) => splits |= 1 << level,
                Ground::Both(first, second) => pending.extend([second, first]),
            }
        }
        (citations, splits)
    }
}
