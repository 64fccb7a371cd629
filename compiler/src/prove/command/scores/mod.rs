//! Open/close scores that a user has written: adds the blocks that they lack, or writes them as scripts.

mod gaps;
mod rewriting;

use std::sync::Arc;

use cafe_runtime::leaf::Outcome;
use cafe_runtime::tree::{Axiom, Tree, Variable};

use crate::audit::{Cases, Reading, readings};
use crate::logic::{Names, Substitution, formula, matching};
use crate::parallel;
use crate::plan::{Case, Plan, Reduction};
use crate::prove::budget::Budget;
use crate::prove::cases::{Failure, Lemma};
use crate::prove::command::place::Place;
use crate::prove::command::{Answer, Request, Verdict, goals};
use crate::prove::induction::{Claim, describe};
use crate::prove::setting::Setting;
use crate::prove::system::state_variable;
use crate::prove::task::Task;
use crate::session::identity;

const STEPS_PER_SCORE: u64 = 200_000_000;

/// A score with its statement as an equation.
pub struct Score {
    reading: Reading,
    statement: Axiom,
    /// From the variables of the reading to those of the statement, which are written in capitals.
    renaming: Substitution,
    /// The indices of the reductions that it is made of, in order.
    cases: Vec<usize>,
    is_whole: bool,
}

/// The scores of a plan.
#[derive(Default)]
pub struct Scores {
    all: Vec<Score>,
    outcomes: Vec<Outcome>,
}

impl Score {
    fn new(plan: &Plan, outcomes: &[Outcome], reading: Reading) -> Score {
        let mut names = Names::of_operators(reading.flat.symbols());
        let capital = |variable: Variable| {
            let stem: String = variable.name.chars().filter(char::is_ascii_alphanumeric).collect();
            let stem = if stem.starts_with(char::is_alphabetic) { stem.to_uppercase() } else { "X".into() };
            (variable, Tree::Var(Variable { name: names.primed(&stem), ..variable }))
        };
        let renaming: Substitution = reading.statement.variables().into_iter().map(capital).collect();
        let statement = Axiom::equation(renaming.apply(&reading.statement), Tree::boolean(true), reading.span.origin());
        let leaves = reading.cases.leaves();
        let is_own = |case: &usize| {
            let origin = plan.cases[*case].span.origin();
            leaves.iter().any(|(_, leaf)| matches!(leaf, Cases::Block(own) if *own == origin))
        };
        let cases: Vec<usize> = plan.reductions().map(|reduction| reduction.case).filter(is_own).collect();
        let is_whole = cases.iter().all(|&case| outcomes[case].status.holds())
            && !leaves.iter().any(|(_, leaf)| matches!(leaf, Cases::Missing));
        Score { reading, statement, renaming, cases, is_whole }
    }

    /// Its statement in a module that includes its own.
    fn statement_in(&self, setting: &Setting) -> Option<Axiom> {
        let (own, flat) = (&self.reading.flat, &setting.flat);
        flat.modules.contains(&own.module).then(|| self.statement.map(|tree| flat.local(&own.global(tree))))
    }

    /// The command that opens its module.
    fn opening(&self, plan: &Plan) -> String {
        let module = &self.reading.flat.module;
        let blocks = self.blocks(plan);
        let at_home = blocks.iter().find(|(_, case, place)| case.flat.module == *module && place.block().is_some());
        at_home.map_or_else(|| format!("open {} .", module.name), |(_, _, place)| place.opening().remove(0))
    }

    /// Its blocks in the file where it begins, each with its place.
    fn blocks<'p>(&self, plan: &'p Plan) -> Vec<(&'p Reduction, &'p Case, Place)> {
        let own = plan.reductions().filter(|reduction| self.cases.contains(&reduction.case));
        let placed = own.filter_map(|reduction| {
            let case = &plan.cases[reduction.case];
            let place = Place::of(plan, &case.span, &case.flat.module.name)?;
            Arc::ptr_eq(&case.span.source, &self.reading.span.source).then_some((reduction, case, place))
        });
        placed.collect()
    }
}

/// What the proof of one score may use.
struct Library<'l> {
    task: Task<'l>,
    /// The statements about a state: they hold of the earlier states of an induction.
    hypotheses: Vec<Claim>,
    theorems: Vec<Lemma>,
}

impl Library<'_> {
    /// For a proof that is no induction.
    fn all(&self) -> impl Iterator<Item = &Lemma> {
        self.hypotheses.iter().map(|claim| &claim.lemma).chain(&self.theorems)
    }
}

impl Scores {
    pub fn read(request: &Request) -> Scores {
        let (plan, limits) = (request.plan, request.options.limits);
        if plan.reductions().all(|reduction| reduction.block.is_none()) {
            return Scores::default();
        }
        let outcomes = parallel::map(plan.cases.iter().collect(), |case| case.run(limits));
        let all = readings(plan, &outcomes, limits).into_iter().map(|reading| Score::new(plan, &outcomes, reading));
        Scores { all: all.filter(|score| !score.cases.is_empty()).collect(), outcomes }
    }

    /// What the whole scores prove of a module.
    pub fn theorems(&self, setting: &Setting) -> Vec<Axiom> {
        self.all.iter().filter(|score| score.is_whole).filter_map(|score| score.statement_in(setting)).collect()
    }

    /// An answer for each score that there is work on, in the files that the user has named.
    pub fn answers(&self, request: &Request) -> Vec<Answer> {
        let is_named = |score: &&Score| {
            let path = identity(&score.reading.span.source.path);
            request.paths.iter().any(|named| path.starts_with(identity(named)))
        };
        let wanted = self.all.iter().filter(is_named).filter(|score| !score.is_whole || request.rewrites_scores);
        let budget = Budget::new(u64::MAX, request.deadline.clone());
        let answers =
            budget.map(wanted.collect(), STEPS_PER_SCORE, |score, budget| self.answer(request, score, budget));
        answers.into_iter().flatten().collect()
    }

    fn answer(&self, request: &Request, score: &Score, budget: &Budget) -> Option<Answer> {
        let mut setting = Setting::new(score.reading.flat.clone(), Vec::new(), Vec::new(), request.options.limits);
        setting.add_goal(&score.statement);
        let of_goals = goals::theorems_of_module(request.plan, &setting.flat);
        let task = setting.task();
        if score.is_whole && of_goals.iter().any(|theorem| follows_from(&task, &score.statement, theorem)) {
            return None;
        }
        let others = self.all.iter().filter(|other| !std::ptr::eq(*other, score));
        let mut library = Library { task: task.clone(), hypotheses: Vec::new(), theorems: Vec::new() };
        for statement in others.filter_map(|other| other.statement_in(&setting)).chain(of_goals) {
            match state_variable(&task, &statement) {
                Some(state) => library.hypotheses.extend(Claim::new(&task, &statement, state)),
                None => library.theorems.extend(Lemma::new(&task, &statement)),
            }
        }
        let draft = match score.is_whole {
            true => rewriting::as_script(request.plan, score, &library, budget),
            false => gaps::fill(request, score, &self.outcomes, &library, budget),
        };
        let stuck = |failure: &Failure| {
            describe(&task, 0, "case splits and lemmas below the score's own splits".into(), None, failure)
        };
        let verdict = draft.map_or_else(|failure| Verdict::Open(vec![stuck(&failure)]), Verdict::Proved);
        Some(Answer { span: score.reading.span.clone(), verdict })
    }
}

fn follows_from(task: &Task, statement: &Axiom, theorem: &Axiom) -> bool {
    let formulas = formula::of_axiom(theorem).zip(formula::of_axiom(statement));
    formulas.is_some_and(|(general, special)| matching::is_instance(task.symbols(), &general, &special))
}
