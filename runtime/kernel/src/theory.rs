//! The part of a certificate that says what is claimed, and from which axioms.

use crate::certificate::{Axiom, AxiomKind, Certificate, Claim, Entry, Ref};
use crate::signature::{Meaning, Op, Signature};
use crate::terms::{Term, Terms};
use crate::{Checked, require};

/// The terms that the entries of a table stand for.
#[derive(Clone, Default)]
pub(crate) struct Table(Vec<Term>);

impl Table {
    pub fn get(&self, reference: Ref) -> Checked<Term> {
        self.0.get(reference.0 as usize).copied().ok_or("a term is cited before it is given")
    }

    pub fn get_all(&self, references: &[Ref]) -> Checked<Vec<Term>> {
        references.iter().map(|&reference| self.get(reference)).collect()
    }

    pub fn add(&mut self, terms: &mut Terms, entry: &Entry) -> Checked<Term> {
        let term = match entry {
            Entry::Apply(op, args) => terms.apply(*op, &self.get_all(args)?)?,
            Entry::Leaf(leaf) => terms.leaf(leaf.clone())?,
        };
        self.0.push(term);
        Ok(term)
    }
}

/// An axiom or a claim, with its variables in the order in which steps give their values.
pub struct Schema<T> {
    pub body: T,
    pub variables: Vec<Term>,
}

pub struct Theory {
    pub terms: Terms,
    pub axioms: Vec<Schema<Axiom<Term>>>,
    pub claims: Vec<Schema<Claim<Term>>>,
    pub(crate) table: Table,
}

impl Theory {
    pub fn of(certificate: &Certificate) -> Checked<Theory> {
        let mut terms = Terms::new(Signature::new(&certificate.sorts, &certificate.operators)?)?;
        let mut table = Table::default();
        for (number, entry) in (0..).zip(&certificate.terms) {
            let term = table.add(&mut terms, entry)?;
            for &(op, _) in certificate.identities.iter().filter(|(_, identity)| *identity == Ref(number)) {
                terms.set_identity(op, term)?;
            }
        }
        let mut theory = Theory { terms, axioms: Vec::new(), claims: Vec::new(), table };
        certificate.axioms.iter().try_for_each(|axiom| theory.add_axiom(axiom))?;
        certificate.claims.iter().try_for_each(|claim| theory.add_claim(claim))?;
        Ok(theory)
    }

    fn add_axiom(&mut self, axiom: &Axiom<Ref>) -> Checked<()> {
        let parts = self.table.get_all(&[axiom.left, axiom.right, axiom.condition])?;
        let origin = axiom.origin.clone();
        let body = Axiom { kind: axiom.kind, origin, left: parts[0], right: parts[1], condition: parts[2] };
        let is_free = |op: Op| self.terms.signature.op(op).meaning == Meaning::Free;
        let defines_free = axiom.kind != AxiomKind::Transition && self.terms.op(body.left).is_some_and(is_free);
        require(!defines_free, "an equation rewrites a constructor that is said to be free")?;
        self.axioms.push(Schema { body, variables: self.terms.variables(&parts) });
        Ok(())
    }

    fn add_claim(&mut self, claim: &Claim<Ref>) -> Checked<()> {
        let (statement, measure) = (self.table.get(claim.statement)?, self.table.get_all(&claim.measure)?);
        let variables = self.terms.variables(&[statement]);
        let is_own = self.terms.variables(&measure).iter().all(|variable| variables.contains(variable));
        let has_hole = measure.iter().any(|&entry| self.terms.has_hole(entry));
        require(is_own && !has_hole, "a measure has a name that is no variable of its statement")?;
        self.claims.push(Schema { body: Claim { origin: claim.origin.clone(), statement, measure }, variables });
        Ok(())
    }

    pub fn axiom(&self, number: u32) -> Checked<&Schema<Axiom<Term>>> {
        self.axioms.get(number as usize).ok_or("an axiom is unknown")
    }

    /// The axioms of one kind, each with its number.
    pub fn axioms_of(&self, kind: AxiomKind) -> impl Iterator<Item = (u32, &Schema<Axiom<Term>>)> {
        (0..).zip(&self.axioms).filter(move |(_, axiom)| axiom.body.kind == kind)
    }
}

impl<T> Schema<T> {
    /// One of the schema's terms, with a value of the right sort for each variable.
    pub fn instance(&self, terms: &mut Terms, term: Term, values: &[Term]) -> Checked<Term> {
        require(values.len() == self.variables.len(), "an instance has the wrong number of values")?;
        for (&variable, &value) in self.variables.iter().zip(values) {
            require(terms.fits(value, terms.sort(variable)), "a value is not of the sort of its variable")?;
            require(!terms.has_hole(term) || !terms.has_free_hole(value, &[]), "a search could capture a hole")?;
        }
        terms.substitute(term, &self.variables, values)
    }
}

impl Schema<Axiom<Term>> {
    /// The left side, the right side and the condition at some values.
    pub fn parts(&self, terms: &mut Terms, values: &[Term]) -> Checked<[Term; 3]> {
        let Axiom { left, right, condition, .. } = self.body;
        let mut instance = |part: Term| self.instance(terms, part, values);
        Ok([instance(left)?, instance(right)?, instance(condition)?])
    }
}
