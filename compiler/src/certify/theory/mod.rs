//! States a problem for the kernel: its signature, its axioms and its claims.
//!
//! This module is trusted, unlike the rest of `certify`. The kernel checks proofs of what is written here.

mod selection;
mod translate;
pub mod vocabulary;

use cafe_kernel::certificate::{self as stated, AxiomKind, Entry, Ref};
use cafe_kernel::signature::{Op, Signature};
use cafe_kernel::terms::{Term, Terms};
use cafe_kernel::theory::Theory;
use cafe_kernel::{Certificate, Checked};
use cafe_runtime::signature::Builtin;
use cafe_runtime::tree::{Axiom, Relation, Tree, Variable};

pub use self::translate::Translator;
use self::vocabulary::Vocabulary;
use crate::certify::{Claim, Outline, Problem, Trusted};
use crate::logic::formula;

/// The pattern and the subject of each `:=` of a condition.
type Matches = Vec<(Term, Term)>;

/// Where an axiom of the certificate comes from.
pub enum Source<'p> {
    /// An index into [`Problem::axioms`].
    Module(usize, Matches),
    /// An index into [`Problem::trusted`].
    Trusted(usize),
    /// An [`Outline::Trusted`].
    Leaf(&'p Outline, Trusted),
}

/// A problem in the kernel's terms.
pub struct Setting<'p> {
    pub problem: &'p Problem<'p>,
    pub translator: Translator<'p>,
    /// It has no proofs yet. The number of each entry of its table is the index of that term in `theory`.
    pub certificate: Certificate,
    pub theory: Theory,
    /// One for each axiom of the certificate.
    pub sources: Vec<Source<'p>>,
    /// For each claim: why it cannot be stated. The certificate has `false` in the place of such a one.
    pub unstated: Vec<Option<&'static str>>,
}

pub fn reference(term: Term) -> Ref {
    Ref(term.index() as u32)
}

/// How a term is written in a table, given the numbers of its arguments.
pub fn entry(terms: &Terms, term: Term, number: impl Fn(Term) -> Ref) -> Entry {
    match (terms.op(term), terms.as_leaf(term)) {
        (Some(op), _) => Entry::Apply(op, terms.args(term).iter().copied().map(number).collect()),
        (None, leaf) => Entry::Leaf(leaf.expect("a term is an application or a leaf").clone()),
    }
}

impl<'p> Setting<'p> {
    pub fn new(problem: &'p Problem<'p>) -> Checked<Setting<'p>> {
        let translator = Translator::new(problem.symbols, Vocabulary::new(problem), &problem.axioms);
        let Vocabulary { sorts, operators, .. } = &translator.vocabulary;
        let mut terms = Terms::new(Signature::new(sorts, operators)?)?;
        let (module, sorts, operators) = (problem.module.clone(), sorts.clone(), operators.clone());
        let mut certificate = Certificate { module, sorts, operators, ..Certificate::default() };
        certificate.identities = translator.identities(&mut terms)?;

        let mut sources = Vec::new();
        for index in selection::stated(problem) {
            let (axiom, matches) = translator.axiom(&mut terms, &problem.axioms[index])?;
            certificate.axioms.push(axiom);
            sources.push(Source::Module(index, matches));
        }
        for (index, trusted) in problem.trusted.iter().enumerate() {
            certificate.axioms.push(translator.trusted(&mut terms, trusted, &[])?);
            sources.push(Source::Trusted(index));
        }
        let mut unstated = Vec::new();
        for claim in &problem.claims {
            let translated = translator.claim(&mut terms, claim);
            unstated.push(translated.as_ref().err().copied());
            let origin = claim.origin.to_string();
            let falsity = stated::Claim { origin, statement: reference(Term::FALSE), measure: Vec::new() };
            certificate.claims.push(translated.unwrap_or(falsity));
            for (leaf, trusted) in selection::trusted_leaves(problem, claim) {
                certificate.axioms.push(translator.trusted(&mut terms, &trusted, &translator.holes_of(claim))?);
                sources.push(Source::Leaf(leaf, trusted));
            }
        }
        certificate.terms = terms.all().map(|term| entry(&terms, term, reference)).collect();
        let theory = Theory::of(&certificate)?;
        Ok(Setting { problem, translator, certificate, theory, sources, unstated })
    }
}

impl Translator<'_> {
    fn identities(&self, terms: &mut Terms) -> Checked<Vec<(Op, Ref)>> {
        let mut found = Vec::new();
        for (op, info) in self.symbols.all_ops().filter(|(_, info)| info.theory.domain.is_none()) {
            if let Some((op, identity)) = vocabulary::op(op).zip(info.theory.identity.as_deref()) {
                let identity = self.term(terms, identity, &[])?;
                terms.set_identity(op, identity)?;
                found.push((op, reference(identity)));
            }
        }
        Ok(found)
    }

    /// A conjunct `pattern := subject` of the condition is an equation, and its variables are the axiom's.
    fn axiom(&self, terms: &mut Terms, axiom: &Axiom) -> Checked<(stated::Axiom<Ref>, Matches)> {
        let conjuncts = axiom.condition.iter().flat_map(|condition| formula::conjuncts(self.symbols, condition));
        let is_match = |conjunct: &&Tree| formula::builtin(self.symbols, conjunct) == Some(Builtin::Matches);
        let (matches, tests): (Vec<&Tree>, Vec<&Tree>) = conjuncts.partition(is_match);

        let patterns = matches.iter().map(|conjunct| &conjunct.args()[0]).chain([&axiom.lhs]);
        let own: Vec<Variable> = patterns.flat_map(Tree::variables).collect();
        let bound = axiom.terms().flat_map(|tree| self.bound_in(tree));
        let holes: Vec<Variable> = bound.filter(|variable| !own.contains(variable)).collect();

        let (mut pairs, mut conditions) = (Vec::new(), Vec::new());
        for conjunct in matches {
            let pattern = self.term(terms, &conjunct.args()[0], &holes)?;
            let subject = self.term(terms, &conjunct.args()[1], &holes)?;
            pairs.push((pattern, subject));
            conditions.push(terms.apply(Op::EQUALS, &[pattern, subject])?);
        }
        for test in tests {
            conditions.push(self.term(terms, test, &holes)?);
        }
        let kind = match axiom.relation {
            Relation::Transition => AxiomKind::Transition,
            _ if axiom.otherwise => AxiomKind::Otherwise,
            _ => AxiomKind::Equation,
        };
        let stated = stated::Axiom {
            kind,
            origin: axiom.origin.to_string(),
            left: reference(self.term(terms, &axiom.lhs, &holes)?),
            right: reference(self.term(terms, &axiom.rhs, &holes)?),
            condition: reference(terms.all_of(&conditions)?),
        };
        Ok((stated, pairs))
    }

    fn trusted(&self, terms: &mut Terms, trusted: &Trusted, holes: &[Variable]) -> Checked<stated::Axiom<Ref>> {
        let left = reference(self.term(terms, &trusted.formula, holes)?);
        let (origin, truth) = (trusted.origin.to_string(), reference(Term::TRUE));
        Ok(stated::Axiom { kind: AxiomKind::Trusted, origin, left, right: truth, condition: truth })
    }

    /// The names of a statement that its searches bind.
    pub fn holes_of(&self, claim: &Claim) -> Vec<Variable> {
        let mut holes = self.bound_in(&claim.statement);
        holes.retain(|variable| claim.written.contains(variable));
        holes
    }

    fn claim(&self, terms: &mut Terms, claim: &Claim) -> Checked<stated::Claim<Ref>> {
        let statement = self.term(terms, &claim.statement, &self.holes_of(claim))?;
        let variables = terms.variables(&[statement]);
        let mut measure = Vec::new();
        for entry in &claim.measure {
            let entry = self.term(terms, entry, &[])?;
            // A variable leaves the statement if it stood only in a part that is plainly true.
            if terms.variables(&[entry]).iter().all(|variable| variables.contains(variable)) {
                measure.push(reference(entry));
            }
        }
        Ok(stated::Claim { origin: claim.origin.to_string(), statement: reference(statement), measure })
    }
}
