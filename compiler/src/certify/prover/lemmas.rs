//! Instances of claims, of trusted formulas and of axioms.

use cafe_kernel::Checked;
use cafe_kernel::certificate::{AxiomKind, Step};
use cafe_kernel::signature::Op;
use cafe_kernel::terms::Term;
use cafe_runtime::tree::Tree;

use super::cover::Scope;
use super::{Prover, references};
use crate::certify::log::Equation;
use crate::certify::theory::{Source, reference};
use crate::certify::{Instance, Lemma, Outline};
use crate::logic::formula;

/// A lemma by its number in the certificate.
#[derive(Clone, Copy, PartialEq)]
pub enum Cited {
    Claim(u32),
    Axiom(u32),
}

/// A lemma with values for some of its variables.
#[derive(Clone)]
pub struct Schema {
    pub lemma: Cited,
    /// One for each variable. Where it has none yet, this is one of `open`.
    pub values: Vec<Term>,
    pub open: Vec<Term>,
    /// The lemma at those values.
    pub formula: Term,
    /// If it concludes an equation: the side that is rewritten, and the other.
    pub sides: Option<(Term, Term)>,
    /// An equation of the module that no step cites. It is used only where all atoms of its left side occur.
    pub is_law: bool,
    /// The values of `open` at which it has been used.
    pub used: Vec<Vec<Term>>,
}

impl<'s> Prover<'s> {
    fn variables_of(&self, lemma: Cited) -> &'s [Term] {
        match lemma {
            Cited::Claim(number) => &self.setting.theory.claims[number as usize].variables,
            Cited::Axiom(number) => &self.setting.theory.axioms[number as usize].variables,
        }
    }

    fn axiom_from(&self, is_wanted: impl Fn(&Source) -> bool) -> Checked<Cited> {
        let number =
            self.setting.sources.iter().position(is_wanted).ok_or("an axiom cannot be stated for the kernel")?;
        Ok(Cited::Axiom(number as u32))
    }

    /// A step of the outline. An instance is learnt now; a lemma with open variables is kept for the leaves.
    pub(super) fn use_lemma(&mut self, instance: &Instance, scope: &mut Scope) -> Checked<()> {
        let (problem, translator) = (self.setting.problem, &self.setting.translator);
        let (lemma, stated) = match instance.lemma {
            Lemma::Claim(index) => (Cited::Claim(index as u32), Some(&problem.claims[index].statement)),
            Lemma::Trusted(index) => {
                let lemma = self.axiom_from(|source| matches!(source, Source::Trusted(own) if *own == index))?;
                (lemma, Some(&problem.trusted[index].formula))
            }
            Lemma::Axiom(index) => {
                (self.axiom_from(|source| matches!(source, Source::Module(own, _) if *own == index))?, None)
            }
        };
        let mut bindings = Vec::new();
        for (variable, value) in &instance.bindings {
            bindings.push((translator.term(&mut self.terms, &Tree::Var(*variable), &[])?, scope.value(self, value)?));
        }
        // The kernel's `_=_` forgets which side was written first.
        let conclusion = stated.map(|stated| formula::premises(problem.symbols, stated).1);
        let sides = match conclusion.map(|conclusion| (conclusion.op(), conclusion.args())) {
            Some((Some(cafe_runtime::signature::Op::EQUALS), [left, right])) => {
                Some((translator.term(&mut self.terms, left, &[])?, translator.term(&mut self.terms, right, &[])?))
            }
            _ => None,
        };
        let mut schema = self.schema(lemma, &bindings, sides)?;
        if instance.is_reversed {
            schema.sides = schema.sides.map(|(left, right)| (right, left));
        }
        if schema.open.is_empty() {
            return self.learn_instance(&schema, &[]);
        }
        self.facts.schemas.push(schema);
        Ok(())
    }

    pub(super) fn use_trusted_leaf(&mut self, leaf: &Outline, scope: &Scope) -> Checked<()> {
        let lemma = self.axiom_from(|source| matches!(source, Source::Leaf(own, _) if std::ptr::eq(*own, leaf)))?;
        let mut bindings = Vec::new();
        for &variable in self.variables_of(lemma) {
            bindings.push((variable, scope.substitute(self, variable)?));
        }
        let schema = self.schema(lemma, &bindings, None)?;
        self.learn_instance(&schema, &[])
    }

    pub(super) fn schema(
        &mut self,
        lemma: Cited,
        bindings: &[(Term, Term)],
        mut sides: Option<(Term, Term)>,
    ) -> Checked<Schema> {
        let variables = self.variables_of(lemma);
        let (mut values, mut open) = (Vec::new(), Vec::new());
        for &variable in variables {
            let bound = bindings.iter().find(|(name, _)| *name == variable).map(|&(_, value)| value);
            values.push(bound.map_or_else(|| self.fresh(self.terms.sort(variable)), Ok)?);
            open.extend(values.last().filter(|_| bound.is_none()));
        }
        let formula = match lemma {
            Cited::Claim(number) => self.setting.theory.claims[number as usize].body.statement,
            Cited::Axiom(number) => {
                let axiom = &self.setting.theory.axioms[number as usize].body;
                sides = sides.or((axiom.kind != AxiomKind::Trusted).then_some((axiom.left, axiom.right)));
                let equation = self.terms.apply(Op::EQUALS, &[axiom.left, axiom.right])?;
                self.terms.apply(Op::IMPLIES, &[axiom.condition, equation])?
            }
        };
        let mut at_values = |term: Term| self.terms.substitute(term, variables, &values);
        let formula = at_values(formula)?;
        let sides = sides.map(|(left, right)| Checked::Ok((at_values(left)?, at_values(right)?))).transpose()?;
        Ok(Schema { lemma, values, open, formula, sides, is_law: false, used: Vec::new() })
    }

    /// Learns a lemma at values for its open variables, unless the kernel would refuse that instance.
    pub(super) fn learn_instance(&mut self, schema: &Schema, chosen: &[Term]) -> Checked<()> {
        let mut values = Vec::new();
        for (&variable, &value) in self.variables_of(schema.lemma).iter().zip(&schema.values) {
            let value = self.terms.substitute(value, &schema.open, chosen)?;
            // A value may show its sort only when it is reduced.
            values.push(if self.terms.fits(value, self.terms.sort(variable)) {
                value
            } else {
                self.reduce(value)?.right
            });
            if !self.terms.fits(values[values.len() - 1], self.terms.sort(variable)) {
                return Ok(());
            }
        }
        let fact = match schema.lemma {
            Cited::Claim(number) => self.claim_at(number, &values)?,
            Cited::Axiom(number) => self.axiom_at(number, &values)?,
        };
        let Some(fact) = fact else { return Ok(()) };
        if let Some((left, right)) = schema.sides.filter(|&(left, _)| !self.terms.is_formula(left)) {
            let mut at_values = |term: Term| self.terms.substitute(term, &schema.open, chosen);
            let (left, right) = (at_values(left)?, at_values(right)?);
            if self.terms.apply(Op::EQUALS, &[left, right])? == fact.left {
                let equation = self.log.equate(left, right, fact);
                return self.learn(equation);
            }
            self.facts.directions.push((left, right));
        }
        self.learn(fact)
    }

    fn claim_at(&mut self, number: u32, values: &[Term]) -> Checked<Option<Equation>> {
        let lemma = &self.setting.theory.claims[number as usize];
        let statement = lemma.instance(&mut self.terms, lemma.body.statement, values)?;
        let chains = if self.circle[number as usize] { self.descent(number, values)? } else { Some(Vec::new()) };
        let Some(chains) = chains else {
            self.facts.circular = Some(number as usize);
            return Ok(None);
        };
        Ok(Some(self.log.conclude(Step::Lemma(number, references(values), chains), statement, Term::TRUE)))
    }

    /// An equation of the theory, or the formula that its condition implies it.
    fn axiom_at(&mut self, number: u32, values: &[Term]) -> Checked<Option<Equation>> {
        let axiom = &self.setting.theory.axioms[number as usize];
        let [left, right, condition] = axiom.parts(&mut self.terms, values)?;
        if !matches!(axiom.body.kind, AxiomKind::Equation | AxiomKind::Trusted) || !self.may_assume(condition) {
            return Ok(None);
        }
        let level = self.facts.level.next();
        let holds = self.log.assume(condition, level);
        let step = Step::Instance(number, references(values), self.log.cite(holds));
        let instance = self.log.conclude(step, left, right);
        let equality = if right == Term::TRUE { instance } else { self.log.as_formula(&mut self.terms, instance)? };
        if condition == Term::TRUE {
            return Ok(Some(equality));
        }
        let implication = self.terms.apply(Op::IMPLIES, &[condition, equality.left])?;
        if !self.terms.is_formula(implication) {
            return Ok(None);
        }
        let fails = self.log.assume(self.terms.apply(Op::NOT, &[condition])?, level);
        let cases = [equality, fails].map(|premise| self.log.tautology(implication, true, &[premise]));
        let step = Step::Split(reference(condition), self.log.cite(cases[0]), self.log.cite(cases[1]));
        Ok(Some(self.log.discharge(step, level, (implication, Term::TRUE))))
    }
}
