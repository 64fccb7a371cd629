//! The steps that a prover has taken, of which the needed ones become a proof.

use cafe_kernel::Checked;
use cafe_kernel::certificate::{Branch, Proof, Ref, Row, Step, StepId};
use cafe_kernel::signature::Op;
use cafe_kernel::terms::{Term, Terms};
use rustc_hash::FxHashMap;

use crate::certify::theory::{entry, reference};

/// An equation with its proof.
#[derive(Clone, Copy, Debug)]
pub struct Equation {
    pub left: Term,
    pub right: Term,
    /// None is needed if both sides are the same.
    proof: Option<StepId>,
}

impl Equation {
    pub fn same(term: Term) -> Equation {
        Equation { left: term, right: term, proof: None }
    }

    pub fn changes(self) -> bool {
        self.left != self.right
    }

    /// The value that it gives its left side, if that is `true` or `false`.
    pub fn truth(self) -> Option<bool> {
        truth(self.right)
    }
}

pub fn truth(term: Term) -> Option<bool> {
    (term <= Term::FALSE).then_some(term == Term::TRUE)
}

/// How many splits lie around a hypothesis.
#[derive(Clone, Copy, Debug, Default)]
pub struct Level(u32);

impl Level {
    pub fn next(self) -> Level {
        Level(self.0 + 1)
    }

    /// The deepest levels share the last bit.
    fn bit(self) -> u128 {
        1 << self.0.min(u128::BITS - 1)
    }
}

#[derive(Default)]
pub struct Log {
    steps: Vec<Step>,
    /// For each step: the levels whose hypotheses it may rest on.
    levels: Vec<u128>,
    reflexive: FxHashMap<Term, StepId>,
}

impl Log {
    pub fn add(&mut self, mut step: Step) -> StepId {
        let mut levels = 0;
        visit(&mut step, &mut |_| {}, &mut |cited| levels |= self.levels[cited.0 as usize]);
        self.steps.push(step);
        self.levels.push(levels);
        StepId(self.steps.len() as u32 - 1)
    }

    /// Adds a step that concludes `left = right`.
    pub fn conclude(&mut self, step: Step, left: Term, right: Term) -> Equation {
        Equation { left, right, proof: (left != right).then(|| self.add(step)) }
    }

    pub fn assume(&mut self, formula: Term, level: Level) -> Equation {
        let assumed = self.conclude(Step::Assume(reference(formula)), formula, Term::TRUE);
        if let Some(step) = assumed.proof {
            self.levels[step.0 as usize] = level.bit();
        }
        assumed
    }

    /// Adds a step that grants the hypotheses of a level, and concludes `left = right`.
    pub fn discharge(&mut self, step: Step, level: Level, (left, right): (Term, Term)) -> Equation {
        let equation = self.conclude(step, left, right);
        if let Some(step) = equation.proof.filter(|_| level.bit() != level.next().bit()) {
            self.levels[step.0 as usize] &= !level.bit();
        }
        equation
    }

    pub fn rests_on(&self, equation: Equation, level: Level) -> bool {
        equation.proof.is_some_and(|step| self.levels[step.0 as usize] & level.bit() != 0)
    }

    pub fn cite(&mut self, equation: Equation) -> StepId {
        if let Some(known) = equation.proof.or_else(|| self.reflexive.get(&equation.left).copied()) {
            return known;
        }
        let step = self.add(Step::Reflexivity(reference(equation.left)));
        self.reflexive.insert(equation.left, step);
        step
    }

    pub fn cite_all(&mut self, equations: &[Equation]) -> Vec<StepId> {
        equations.iter().map(|&equation| self.cite(equation)).collect()
    }

    pub fn then(&mut self, first: Equation, second: Equation) -> Equation {
        debug_assert_eq!(first.right, second.left);
        match (first.proof, second.proof) {
            (Some(one), Some(other)) => self.conclude(Step::Transitivity(one, other), first.left, second.right),
            (None, _) => second,
            (_, None) => first,
        }
    }

    pub fn flip(&mut self, equation: Equation) -> Equation {
        equation.proof.map_or(equation, |step| self.conclude(Step::Symmetry(step), equation.right, equation.left))
    }

    /// `u = v` from `t = u` and `t = v`.
    pub fn across(&mut self, first: Equation, second: Equation) -> Equation {
        let back = self.flip(first);
        self.then(back, second)
    }

    pub fn congruence(&mut self, terms: &mut Terms, op: Op, args: &[Equation]) -> Checked<Equation> {
        let (lefts, rights): (Vec<Term>, Vec<Term>) = args.iter().map(|arg| (arg.left, arg.right)).unzip();
        let (left, right) = (terms.apply(op, &lefts)?, terms.apply(op, &rights)?);
        let steps = self.cite_all(args);
        Ok(self.conclude(Step::Congruence(op, steps), left, right))
    }

    /// The formula `t = u` from the equation.
    pub fn as_formula(&mut self, terms: &mut Terms, equation: Equation) -> Checked<Equation> {
        self.congruence(terms, Op::EQUALS, &[equation, Equation::same(equation.right)])
    }

    /// The equation `left = right` from the formula.
    pub fn equate(&mut self, left: Term, right: Term, formula: Equation) -> Equation {
        let step = self.cite(formula);
        self.conclude(Step::Equate(reference(left), reference(right), step), left, right)
    }

    pub fn tautology(&mut self, formula: Term, value: bool, premises: &[Equation]) -> Equation {
        let (value, premises) = (Term::boolean(value), self.cite_all(premises));
        self.conclude(Step::Tautology(reference(formula), reference(value), premises), formula, value)
    }

    /// The steps that lead to an equation, with the terms that they need beside the first `shared` ones.
    pub fn into_proof(mut self, last: Equation, terms: &Terms, shared: usize) -> Proof {
        let last = self.cite(last).0 as usize;
        self.steps.truncate(last + 1);
        let (mut is_cited, mut is_mentioned) = (vec![false; last + 1], vec![false; terms.all().len()]);
        is_cited[last] = true;
        for (index, step) in self.steps.iter_mut().enumerate().rev() {
            if is_cited[index] {
                let mut mention = |term: &mut Ref| is_mentioned[term.0 as usize] = true;
                visit(step, &mut mention, &mut |cited| is_cited[cited.0 as usize] = true);
            }
        }
        for term in terms.all().rev() {
            if is_mentioned[term.index()] {
                terms.args(term).iter().for_each(|arg| is_mentioned[arg.index()] = true);
            }
        }

        let mut proof = Proof::default();
        let mut references: Vec<Ref> = terms.all().map(reference).collect();
        for term in terms.all().skip(shared).filter(|term| is_mentioned[term.index()]) {
            references[term.index()] = Ref((shared + proof.terms.len()) as u32);
            proof.terms.push(entry(terms, term, |arg| references[arg.index()]));
        }
        let mut numbers = vec![StepId(0); last + 1];
        for (index, mut step) in self.steps.into_iter().enumerate().filter(|(index, _)| is_cited[*index]) {
            let mut renumber = |term: &mut Ref| *term = references[term.0 as usize];
            visit(&mut step, &mut renumber, &mut |cited| *cited = numbers[cited.0 as usize]);
            numbers[index] = StepId(proof.steps.len() as u32);
            proof.steps.push(step);
        }
        proof
    }
}

/// Visits each term that a step mentions, and each step that it cites.
pub fn visit(step: &mut Step, term: &mut dyn FnMut(&mut Ref), cited: &mut dyn FnMut(&mut StepId)) {
    let mut branches: &mut [Branch] = &mut [];
    match step {
        Step::Assume(only) | Step::Reflexivity(only) | Step::Compare(only) | Step::Compute(only) => term(only),
        Step::Polynomial(left, right) | Step::Trichotomy(_, left, right) => {
            [left, right].into_iter().for_each(&mut *term)
        }
        Step::Symmetry(only) => cited(only),
        Step::Transitivity(first, second) => [first, second].into_iter().for_each(&mut *cited),
        Step::Congruence(_, steps) => steps.iter_mut().for_each(&mut *cited),
        Step::Equate(left, right, step) => {
            [left, right].into_iter().for_each(&mut *term);
            cited(step);
        }
        Step::Instance(_, values, condition) => {
            values.iter_mut().for_each(&mut *term);
            cited(condition);
        }
        Step::Otherwise(_, values, condition, rivals) => {
            values.iter_mut().for_each(&mut *term);
            cited(condition);
            branches = rivals;
        }
        Step::Lemma(_, values, chains) => {
            values.iter_mut().for_each(&mut *term);
            chains.iter_mut().flatten().for_each(&mut *cited);
        }
        Step::Tautology(left, right, steps) => {
            [left, right].into_iter().for_each(&mut *term);
            steps.iter_mut().for_each(&mut *cited);
        }
        Step::Split(formula, if_true, if_false) => {
            term(formula);
            [if_true, if_false].into_iter().for_each(&mut *cited);
        }
        Step::Cases(subject, _, _, cases) => {
            term(subject);
            branches = cases;
        }
        Step::Turning(subject, variable, formula, holds, fails, cases) => {
            [subject, variable, formula].into_iter().for_each(&mut *term);
            [holds, fails].into_iter().for_each(&mut *cited);
            branches = cases;
        }
        Step::Inequalities(rows) => rows.iter_mut().for_each(|row| match row {
            Row::Given(step) => cited(step),
            Row::Bound(bounded) => term(bounded),
            Row::Sum(_) => {}
        }),
        Step::StepFound(formula, _, values, test) => {
            values.iter_mut().chain([formula]).for_each(&mut *term);
            cited(test);
        }
        Step::StepCases(search, cases) => {
            cited(search);
            branches = cases;
        }
    }
    for branch in branches {
        branch.variables.iter_mut().for_each(&mut *term);
        cited(&mut branch.proof);
    }
}
