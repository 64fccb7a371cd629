//! Replays one proof. Each rule of inference is one arm of [`Replay::conclude`].

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::arithmetic::{self, Inequality, Polynomial};
use crate::certificate::{AxiomKind, Branch, Claim, Proof, Row, Side, Step, StepId};
use crate::rules::{self, Search};
use crate::signature::{Meaning, Op, Sort};
use crate::terms::{Term, Terms};
use crate::theory::{Table, Theory};
use crate::verdict::{Descent, Reliance};
use crate::{Checked, boolean, constructors, require};

type Equation = (Term, Term);

const ABSURD: Equation = (Term::FALSE, Term::TRUE);
const MOST_HYPOTHESES: usize = 1 << 12;

/// A sorted set of formulas.
type Hypotheses = Rc<[Term]>;

/// What a step has shown: the equation holds wherever the hypotheses do.
struct Fact {
    hypotheses: Hypotheses,
    equation: Equation,
}

struct Replay<'t> {
    theory: &'t Theory,
    claim: &'t Claim<Term>,
    terms: Terms,
    table: Table,
    facts: Vec<Fact>,
    /// The hypotheses of the step being checked, gathered as it cites others.
    hypotheses: Hypotheses,
    reliances: BTreeSet<Reliance>,
}

/// What the proof of a claim relies on, or the number of the step that fails and why.
pub fn replay(
    theory: &Theory,
    claim: &Claim<Term>,
    proof: &Proof,
) -> Result<BTreeSet<Reliance>, (usize, &'static str)> {
    let none: Hypotheses = Rc::new([]);
    let mut replay = Replay {
        theory,
        claim,
        terms: theory.terms.clone(),
        table: theory.table.clone(),
        facts: Vec::with_capacity(proof.steps.len()),
        hypotheses: none.clone(),
        reliances: BTreeSet::new(),
    };
    for entry in &proof.terms {
        replay.table.add(&mut replay.terms, entry).map_err(|reason| (0, reason))?;
    }
    for (number, step) in proof.steps.iter().enumerate() {
        let equation = replay.conclude(step).map_err(|reason| (number, reason))?;
        let hypotheses = std::mem::replace(&mut replay.hypotheses, none.clone());
        replay.facts.push(Fact { hypotheses, equation });
    }
    let is_claim = |last: &Fact| last.hypotheses.is_empty() && last.equation == (claim.statement, Term::TRUE);
    match replay.facts.last().is_some_and(is_claim) {
        true => Ok(replay.reliances),
        false => Err((proof.steps.len(), "the proof does not end with the statement, free of hypotheses")),
    }
}

impl Replay<'_> {
    /// The equation that a step concludes.
    fn conclude(&mut self, step: &Step) -> Checked<Equation> {
        match step {
            Step::Assume(formula) => {
                let formula = self.table.get(*formula)?;
                require(!self.terms.has_free_hole(formula, &[]), "a hypothesis speaks of a name that a search binds")?;
                self.hypotheses = Rc::new([formula]);
                Ok((formula, Term::TRUE))
            }
            Step::Reflexivity(term) => self.table.get(*term).map(|term| (term, term)),
            Step::Symmetry(step) => self.cite(*step).map(|(left, right)| (right, left)),
            Step::Transitivity(first, second) => {
                let (first, second) = (self.cite(*first)?, self.cite(*second)?);
                require(first.1 == second.0, "two equations do not meet")?;
                Ok((first.0, second.1))
            }
            Step::Congruence(op, steps) => {
                let (lefts, rights): (Vec<Term>, Vec<Term>) = self.cite_all(steps)?.into_iter().unzip();
                require(*op != Op::STEP || lefts.get(1..) == rights.get(1..), "only the state of a search may change")?;
                Ok((self.terms.apply(*op, &lefts)?, self.terms.apply(*op, &rights)?))
            }
            Step::Equate(left, right, step) => {
                let (left, right) = (self.table.get(*left)?, self.table.get(*right)?);
                let formula = self.terms.apply(Op::EQUALS, &[left, right])?;
                self.cite_formula(*step, formula)?;
                Ok((left, right))
            }
            Step::Instance(axiom, values, condition) => {
                let kinds = [AxiomKind::Equation, AxiomKind::Trusted];
                self.instance(*axiom, &kinds, &self.table.get_all(values)?, *condition)
            }
            Step::Otherwise(axiom, values, condition, branches) => {
                let kinds = [AxiomKind::Otherwise];
                let equation = self.instance(*axiom, &kinds, &self.table.get_all(values)?, *condition)?;
                self.no_rival_applies(*axiom, equation.0, branches)?;
                Ok(equation)
            }
            Step::Lemma(claim, values, chains) => self.lemma(*claim, &self.table.get_all(values)?, chains),
            Step::Tautology(left, right, steps) => {
                let conclusion = (self.table.get(*left)?, self.table.get(*right)?);
                let premises = self.cite_all(steps)?;
                require(boolean::follows(&self.terms, &premises, conclusion)?, "this is no tautology")?;
                Ok(conclusion)
            }
            Step::Split(formula, if_true, if_false) => {
                let formula = self.table.get(*formula)?;
                require(self.terms.is_formula(formula), "a split is on a term that is not of sort Bool")?;
                let negation = self.terms.apply(Op::NOT, &[formula])?;
                common(&[
                    self.discharge(*if_true, &[formula])?.equation,
                    self.discharge(*if_false, &[negation])?.equation,
                ])
            }
            Step::Cases(subject, sort, side, branches) => self.cases(self.table.get(*subject)?, *sort, *side, branches),
            Step::Turning(subject, variable, formula, holds, fails, branches) => {
                let about = [self.table.get(*subject)?, self.table.get(*variable)?, self.table.get(*formula)?];
                self.turning(about, [*holds, *fails], branches)
            }
            Step::Compare(formula) => {
                let formula = self.table.get(*formula)?;
                let value = constructors::compare(&mut self.terms, formula)?;
                let ops = self.terms.args(formula).iter().filter_map(|&side| self.terms.op(side));
                let free = ops.filter(|&op| self.terms.signature.op(op).meaning == Meaning::Free);
                self.reliances.extend(free.map(Reliance::Free));
                Ok((formula, value))
            }
            Step::Polynomial(left, right) => {
                let (left, right) = (self.table.get(*left)?, self.table.get(*right)?);
                require(Polynomial::difference(&self.terms, left, right)?.0.is_empty(), "two polynomials differ")?;
                Ok((left, right))
            }
            Step::Compute(term) => {
                let term = self.table.get(*term)?;
                Ok((term, arithmetic::compute(&mut self.terms, term)?))
            }
            Step::Trichotomy(less, left, right) => {
                let (left, right) = (self.table.get(*left)?, self.table.get(*right)?);
                Ok((arithmetic::trichotomy(&mut self.terms, *less, left, right)?, Term::TRUE))
            }
            Step::Inequalities(rows) => self.inequalities(rows),
            Step::StepFound(formula, transition, values, test) => {
                let (formula, values) = (self.table.get(*formula)?, self.table.get_all(values)?);
                let search = Search::of(&self.terms, formula)?;
                let [before, after, passes] = search.step(&mut self.terms, self.theory.axiom(*transition)?, &values)?;
                require(before == search.state && search.accepts(&self.terms, after), "this is no step of the state")?;
                self.cite_formula(*test, passes)?;
                self.reliances.insert(Reliance::Axiom(*transition));
                Ok((formula, Term::TRUE))
            }
            Step::StepCases(search, branches) => self.step_cases(*search, branches),
        }
    }

    /// The equation of an earlier step. Its hypotheses become those of the current one.
    fn cite(&mut self, step: StepId) -> Checked<Equation> {
        self.discharge(step, &[]).map(|fact| fact.equation)
    }

    fn cite_all(&mut self, steps: &[StepId]) -> Checked<Vec<Equation>> {
        steps.iter().map(|&step| self.cite(step)).collect()
    }

    fn cite_formula(&mut self, step: StepId, formula: Term) -> Checked<()> {
        require(self.cite(step)? == (formula, Term::TRUE), "a step does not prove the formula that is needed")
    }

    /// Like [`Replay::cite`], without the hypotheses that the rule grants.
    fn discharge(&mut self, step: StepId, granted: &[Term]) -> Checked<Fact> {
        let fact = self.facts.get(step.0 as usize).ok_or("a step cites one that is not before it")?;
        let mut hypotheses = fact.hypotheses.clone();
        if !granted.is_empty() {
            hypotheses = hypotheses.iter().copied().filter(|formula| !granted.contains(formula)).collect();
        }
        if self.hypotheses.is_empty() {
            self.hypotheses = hypotheses.clone();
        } else if hypotheses.iter().any(|formula| self.hypotheses.binary_search(formula).is_err()) {
            let mut union = [&self.hypotheses[..], &hypotheses[..]].concat();
            union.sort_unstable();
            union.dedup();
            require(union.len() <= MOST_HYPOTHESES, "a step has too many hypotheses")?;
            self.hypotheses = union.into();
        }
        Ok(Fact { hypotheses, equation: fact.equation })
    }

    /// Cites a case about `subjects`. It must hold whatever its variables are, so they must be distinct,
    /// and occur in no other hypothesis, nor in the conclusion, a subject or the claim being proved.
    fn branch(&mut self, branch: &Branch, sorts: &[Sort], granted: &[Term], subjects: &[Term]) -> Checked<Equation> {
        let variables = self.table.get_all(&branch.variables)?;
        let Fact { hypotheses, equation } = self.discharge(branch.proof, granted)?;
        let others = [&hypotheses[..], subjects, &[equation.0, equation.1, self.claim.statement]].concat();
        let mut taken = self.terms.variables(&others);
        require(variables.len() == sorts.len(), "a case has the wrong number of variables")?;
        for (&variable, &sort) in variables.iter().zip(sorts) {
            require(self.terms.sort(variable) == sort, "the variables of a case have the wrong sorts")?;
            require(self.terms.is_variable(variable) && !taken.contains(&variable), "a variable of a case is not new")?;
            taken.push(variable);
        }
        Ok(equation)
    }

    fn instance(&mut self, number: u32, kinds: &[AxiomKind], values: &[Term], condition: StepId) -> Checked<Equation> {
        let axiom = self.theory.axiom(number)?;
        require(kinds.contains(&axiom.body.kind), "an axiom is not of the kind that the rule takes")?;
        let [left, right, wanted] = axiom.parts(&mut self.terms, values)?;
        self.cite_formula(condition, wanted)?;
        self.reliances.insert(Reliance::Axiom(number));
        Ok((left, right))
    }

    fn no_rival_applies(&mut self, axiom: u32, redex: Term, branches: &[Branch]) -> Checked<()> {
        let rivals = rules::rivals(self.theory, axiom)?;
        require(rivals.len() == branches.len(), "the cases do not cover the other equations")?;
        for (rival, branch) in rivals.into_iter().zip(branches) {
            let sorts: Vec<Sort> = rival.variables.iter().map(|&variable| self.terms.sort(variable)).collect();
            let applies = rules::applies(&mut self.terms, rival, &self.table.get_all(&branch.variables)?, redex)?;
            require(self.branch(branch, &sorts, &[applies], &[redex])? == ABSURD, "another equation may apply")?;
        }
        Ok(())
    }

    fn cases(&mut self, subject: Term, sort: Sort, side: Side, branches: &[Branch]) -> Checked<Equation> {
        let shapes = constructors::shapes(&self.terms, sort, side)?;
        require(self.terms.fits(subject, sort), "a term is not of the sort that is split")?;
        require(shapes.len() == branches.len(), "the cases do not cover the constructors")?;
        let mut conclusions = Vec::new();
        for (shape, branch) in shapes.iter().zip(branches) {
            let case = shape.case(&mut self.terms, &self.table.get_all(&branch.variables)?)?;
            let granted = case.hypotheses(&mut self.terms, subject)?;
            conclusions.push(self.branch(branch, &shape.sorts(), &granted, &[subject])?);
        }
        self.reliances.insert(Reliance::Generated(sort));
        common(&conclusions)
    }

    /// Taking elements off the front of the subject leads to the empty value, so at one of them the formula turns false.
    fn turning(&mut self, about: [Term; 3], [holds, fails]: [StepId; 2], branches: &[Branch]) -> Checked<Equation> {
        let [subject, variable, formula] = about;
        let sort = self.terms.sort(variable);
        let (join, empty, shapes) = constructors::joins(&self.terms, sort)?;
        require(
            self.terms.is_variable(variable) && self.terms.is_formula(formula),
            "this is no formula about a value",
        )?;
        require(self.terms.fits(subject, sort), "a term is not of the sort that is split")?;
        require(!about.iter().any(|&term| self.terms.has_hole(term)), "a search could capture a hole")?;
        require(shapes.len() == branches.len(), "the cases do not cover the constructors")?;
        let at = |terms: &mut Terms, value: Term| terms.substitute(formula, &[variable], &[value]);
        let ends = [(at(&mut self.terms, subject)?, Term::TRUE), (at(&mut self.terms, empty)?, Term::FALSE)];
        require(self.cite_all(&[holds, fails])? == ends, "a formula is not shown to turn")?;
        let mut conclusions = Vec::new();
        for (shape, branch) in shapes.iter().zip(branches) {
            let variables = self.table.get_all(&branch.variables)?;
            let [front, own @ ..] = &variables[..] else { return Err("a case has the wrong number of variables") };
            let back = shape.case(&mut self.terms, own)?.pattern;
            let (whole, later) = (self.terms.apply(join, &[*front, back])?, at(&mut self.terms, own[own.len() - 1])?);
            let is_whole = self.terms.apply(Op::EQUALS, &[subject, whole])?;
            let granted = [is_whole, at(&mut self.terms, back)?, self.terms.apply(Op::NOT, &[later])?];
            conclusions.push(self.branch(branch, &[vec![sort], shape.sorts()].concat(), &granted, &about)?);
        }
        self.reliances.insert(Reliance::Generated(sort));
        common(&conclusions)
    }

    fn step_cases(&mut self, step: StepId, branches: &[Branch]) -> Checked<Equation> {
        let (formula, value) = self.cite(step)?;
        require(value == Term::TRUE, "a search is not known to hold")?;
        let search = Search::of(&self.terms, formula)?;
        let transitions = search.transitions(self.theory, &self.terms)?;
        require(transitions.len() == branches.len(), "the cases do not cover the transitions")?;
        let mut conclusions = Vec::new();
        for ((number, transition), branch) in transitions.into_iter().zip(branches) {
            let [before, _, passes] =
                search.step(&mut self.terms, transition, &self.table.get_all(&branch.variables)?)?;
            let granted = [self.terms.apply(Op::EQUALS, &[search.state, before])?, passes];
            conclusions.push(self.branch(branch, &search.sorts(&self.terms, transition), &granted, &[formula])?);
            self.reliances.insert(Reliance::Axiom(number));
        }
        common(&conclusions)
    }

    fn inequalities(&mut self, rows: &[Row]) -> Checked<Equation> {
        let mut inequalities = Vec::new();
        for row in rows {
            inequalities.push(match row {
                Row::Given(step) => self.cite(*step).and_then(|equation| Inequality::given(&self.terms, equation))?,
                Row::Bound(term) => Inequality::bound(&self.terms, self.table.get(*term)?)?,
                Row::Sum(factors) => Inequality::sum(&self.terms, &inequalities, factors)?,
            });
        }
        require(inequalities.last().is_some_and(Inequality::is_absurd), "the inequalities do not clash")?;
        Ok(ABSURD)
    }

    /// A claim is taken here on credit. `circles` grants it if every circle of such uses descends.
    fn lemma(&mut self, number: u32, values: &[Term], chains: &[Vec<StepId>]) -> Checked<Equation> {
        let lemma = self.theory.claims.get(number as usize).ok_or("a claim is unknown")?;
        let (theirs, ours) = (&lemma.body.measure, &self.claim.measure);
        require(chains.len() <= theirs.len().min(ours.len()), "a measure has too few entries")?;
        let is_whole = chains.len() == theirs.len() && chains.len() == ours.len();
        let mut descent = if is_whole { Descent::Level } else { Descent::Unknown };
        for (entry, chain) in chains.iter().enumerate() {
            let start = lemma.instance(&mut self.terms, theirs[entry], values)?;
            if self.climbs(start, ours[entry], chain)? {
                descent = Descent::Strict;
            }
        }
        self.reliances.insert(Reliance::Lemma(number, descent));
        Ok((lemma.instance(&mut self.terms, lemma.body.statement, values)?, Term::TRUE))
    }

    /// Follows equations, `below`, and `<` of natural numbers from `start` to `end`, and tells whether the size grew.
    fn climbs(&mut self, start: Term, end: Term, chain: &[StepId]) -> Checked<bool> {
        let (mut reached, mut has_grown) = (start, false);
        for (left, right) in self.cite_all(chain)? {
            let args = self.terms.args(left);
            let is_less = arithmetic::operation(&self.terms, left) == Some(Meaning::Less)
                && args.iter().all(|&arg| arithmetic::is_natural(&self.terms, arg));
            let grows = right == Term::TRUE && args.len() == 2 && (is_less || self.terms.op(left) == Some(Op::BELOW));
            let (from, to) = if grows { (args[0], args[1]) } else { (left, right) };
            require(from == reached, "a chain of sizes is broken")?;
            (reached, has_grown) = (to, has_grown || grows);
        }
        require(reached == end, "a chain of sizes does not reach the measure")?;
        Ok(has_grown)
    }
}

/// What all cases conclude, apart from those that are absurd.
fn common(conclusions: &[Equation]) -> Checked<Equation> {
    let mut possible = conclusions.iter().filter(|&&conclusion| conclusion != ABSURD);
    let first = *possible.next().unwrap_or(&ABSURD);
    require(possible.all(|&other| other == first), "the cases have different conclusions")?;
    Ok(first)
}
