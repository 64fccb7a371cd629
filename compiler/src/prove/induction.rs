//! Proves the goals of a module by one induction each, with each other as lemmas.

use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::logic::{Fact, Names, Substitution, splits};
use crate::prove::budget::Budget;
use crate::prove::cases::{Failure, Lemma, Reach, Search, patterns};
use crate::prove::script::{Proof, Script, says_the_same};
use crate::prove::system::state_variable;
use crate::prove::task::{Findings, Stuck, Task};

/// How far the search goes where it has all the lemmas that it will get.
pub const FULL_REACH: Reach = Reach { rounds: 14, constructor_splits: 2, has_arithmetic: true };
/// How many times the steps of a script with `arith` are spent on finding one without.
const PATIENCE_WITHOUT_ARITHMETIC: u64 = 8;
/// What one case of an induction may take of a budget.
const CASES_PER_BUDGET: u64 = 8;

/// A statement with the variable that its induction is on, and the cases of that.
#[derive(Clone)]
pub struct Claim {
    pub lemma: Lemma,
    pub subject: Variable,
    pub patterns: Vec<Tree>,
}

impl Claim {
    pub fn new(task: &Task, statement: &Axiom, subject: Variable) -> Option<Claim> {
        let mut taken = Names::of_operators(task.symbols());
        statement.terms().for_each(|tree| taken.reserve_variables(tree));
        let own = if state_variable(task, statement) == Some(subject) { "prev" } else { "part" };
        let patterns = patterns(task, task.symbols(), subject.sort, &taken, Some(Name::new(own)));
        (!patterns.is_empty()).then_some(Claim { lemma: Lemma::new(task, statement)?, subject, patterns })
    }

    pub fn statement(&self) -> &Axiom {
        self.lemma.statement()
    }

    /// The search for one case, in which `hypotheses` hold of the smaller parts and `theorems` of anything.
    pub fn search<'s>(
        &self,
        task: &'s Task<'s>,
        case: usize,
        known: Known,
        is_exact: bool,
        budget: &'s Budget,
    ) -> Result<Search<'s>, Failure> {
        let pattern = &self.patterns[case];
        let mut search = Search::new(task, self.statement(), budget);
        if is_exact {
            search.reduce_goal()?;
        }
        search.enter(&Tree::Var(self.subject), pattern);
        for part in splits::smaller_parts(task.symbols(), pattern, self.subject.sort) {
            let at = |subject: Variable| Substitution::from_iter([(subject, part.clone())]);
            let own_value =
                |variable| (variable, if variable == self.subject { part.clone() } else { Tree::Var(variable) });
            search.expect(&self.lemma, &self.statement().variables().into_iter().map(own_value).collect());
            search.offer(&self.lemma, &at(self.subject));
            let is_other = |other: &&&Claim| other.subject.sort == self.subject.sort && !other.is(self.statement());
            for other in known.hypotheses.iter().filter(is_other) {
                search.offer(&other.lemma, &at(other.subject));
            }
        }
        known.theorems.iter().for_each(|theorem| search.offer(theorem, &Substitution::new()));
        Ok(search)
    }

    pub fn is(&self, statement: &Axiom) -> bool {
        says_the_same(self.statement(), statement)
    }

    /// A script for one case that runs in PTcalc.
    pub fn close(
        &self,
        task: &Task,
        case: usize,
        known: Known,
        reach: Reach,
        budget: &Budget,
    ) -> Result<Script, Failure> {
        let attempt = |reach: Reach, budget: &Budget| {
            let script = self.search(task, case, known, false, budget)?.close(reach)?;
            self.search(task, case, known, true, budget)?
                .confirm(&script, Reach { has_arithmetic: reach.has_arithmetic, ..FULL_REACH })
        };
        let before = budget.left();
        let script = attempt(reach, budget)?;
        let mut has_arithmetic = false;
        script.visit(&mut |step| has_arithmetic |= *step == Script::ARITHMETIC);
        if !has_arithmetic {
            return Ok(script);
        }
        // CafeOBJ has no `arith`, so a script without it is worth some more steps.
        let steps = (before - budget.left()).saturating_mul(PATIENCE_WITHOUT_ARITHMETIC);
        Ok(budget.within(steps, |budget| attempt(Reach { has_arithmetic: false, ..reach }, budget)).unwrap_or(script))
    }

    pub fn confirm(
        &self,
        task: &Task,
        case: usize,
        script: &Script,
        known: Known,
        budget: &Budget,
    ) -> Result<Script, Failure> {
        self.search(task, case, known, true, budget)?.confirm(script, FULL_REACH)
    }

    /// The proof that has these scripts for its cases.
    pub fn proof(&self, scripts: impl IntoIterator<Item = Script>) -> Proof {
        let cases = self.patterns.iter().cloned().zip(scripts).collect();
        proof_of(self.statement(), Script::Cases { subject: Tree::Var(self.subject), cases })
    }
}

/// What a case of an induction may use.
#[derive(Clone, Copy)]
pub struct Known<'k> {
    /// The claims of the same induction.
    pub hypotheses: &'k [&'k Claim],
    pub theorems: &'k [Lemma],
}

/// The script for a statement, given one for the formula that it says.
pub fn with_premise(statement: &Axiom, script: Script) -> Script {
    if statement.condition.is_some() { Script::Tactic("ip+", Box::new(script)) } else { script }
}

fn proof_of(statement: &Axiom, script: Script) -> Proof {
    Proof { statement: statement.clone(), script: with_premise(statement, script), comment: None }
}

/// The strategy: cases alone, then induction, and again while that proves more.
pub fn prove(task: &Task, budget: &Budget) -> Findings {
    let mut run = Run {
        task,
        budget,
        theorems: task.theorems.iter().filter_map(|theorem| Lemma::new(task, theorem)).collect(),
        findings: Findings::default(),
    };
    loop {
        let proved = run.findings.proofs.len();
        run.by_cases();
        run.by_data();
        run.by_states();
        if run.findings.proofs.len() == proved || run.open_goals().is_empty() || budget.is_spent() {
            return run.findings;
        }
    }
}

struct Run<'r> {
    task: &'r Task<'r>,
    budget: &'r Budget,
    theorems: Vec<Lemma>,
    findings: Findings,
}

impl Run<'_> {
    fn open_goals(&self) -> Vec<usize> {
        let is_open = |&goal: &usize| self.findings.proof_of(&self.task.goals[goal]).is_none();
        (0..self.task.goals.len()).filter(is_open).collect()
    }

    fn accept(&mut self, proof: Proof) {
        self.theorems.extend(Lemma::new(self.task, &proof.statement));
        self.findings.proofs.push(proof);
    }

    fn share(&self) -> u64 {
        self.budget.left() / CASES_PER_BUDGET
    }

    fn by_cases(&mut self) {
        let (task, theorems) = (self.task, &self.theorems);
        let attempt = |goal: usize, budget: &Budget| {
            let start = |budget| {
                let mut search = Search::new(task, &task.goals[goal], budget);
                theorems.iter().for_each(|theorem| search.offer(theorem, &Substitution::new()));
                search
            };
            let has_state = state_variable(task, &task.goals[goal]).is_some();
            let reach = if has_state { Reach { constructor_splits: 0, ..FULL_REACH } } else { FULL_REACH };
            let script = start(budget).close(reach)?;
            let mut exact = start(budget);
            if !task.goals[goal].variables().is_empty() {
                exact.reduce_goal()?;
            }
            exact.confirm(&script, reach)
        };
        let goals = self.open_goals();
        for (goal, outcome) in goals.iter().zip(self.budget.map(goals.clone(), self.share(), attempt)) {
            match outcome {
                Ok(script) => self.accept(proof_of(&task.goals[*goal], script)),
                Err(_) if self.findings.stuck.iter().any(|stuck| stuck.goal == *goal) => {}
                Err(failure) => self.note(*goal, "case splits".into(), None, &failure),
            }
        }
    }

    /// Induction on each variable in turn, for the goals that have no state.
    fn by_data(&mut self) {
        for goal in self.open_goals() {
            let statement = &self.task.goals[goal];
            if state_variable(self.task, statement).is_some() {
                continue;
            }
            let claims =
                statement.variables().into_iter().filter_map(|subject| Claim::new(self.task, statement, subject));
            let known = Known { hypotheses: &[], theorems: &self.theorems };
            let proof = claims.filter(|claim| self.is_recursive(claim, claim.subject.sort)).find_map(|claim| {
                let close = |case| {
                    self.budget
                        .within(self.share(), |budget| claim.close(self.task, case, known, FULL_REACH, budget))
                        .ok()
                };
                let scripts: Vec<Script> = (0..claim.patterns.len()).map(close).collect::<Option<_>>()?;
                Some(claim.proof(scripts))
            });
            proof.into_iter().for_each(|proof| self.accept(proof));
        }
    }

    fn is_recursive(&self, claim: &Claim, sort: Sort) -> bool {
        claim.patterns.iter().any(|pattern| !splits::smaller_parts(self.task.symbols(), pattern, sort).is_empty())
    }

    /// Induction on the state, for all goals together. One that fails is dropped, with the cases that used it.
    fn by_states(&mut self) {
        let task = self.task;
        let claim = |goal: usize| {
            let claim = Claim::new(task, &task.goals[goal], state_variable(task, &task.goals[goal])?)?;
            Some((goal, vec![None; claim.patterns.len()], claim))
        };
        let mut attempts: Vec<(usize, Vec<Option<Script>>, Claim)> =
            self.open_goals().into_iter().filter_map(claim).collect();
        loop {
            let mut jobs = Vec::new();
            for (index, (_, scripts, _)) in attempts.iter().enumerate() {
                jobs.extend((0..scripts.len()).filter(|&case| scripts[case].is_none()).map(|case| (index, case)));
            }
            if jobs.is_empty() {
                break;
            }
            let hypotheses: Vec<&Claim> = attempts.iter().map(|(_, _, claim)| claim).collect();
            let known = Known { hypotheses: &hypotheses, theorems: &self.theorems };
            let close = |(index, case): (usize, usize), budget: &Budget| {
                hypotheses[index].close(task, case, known, FULL_REACH, budget)
            };
            let outcomes = self.budget.map(jobs.clone(), self.share(), close);
            let mut failed: Vec<usize> = Vec::new();
            for ((index, case), outcome) in jobs.into_iter().zip(outcomes) {
                let (goal, scripts, claim) = &mut attempts[index];
                match outcome {
                    Ok(script) => scripts[case] = Some(script),
                    Err(_) if failed.contains(goal) => {}
                    Err(failure) => {
                        failed.push(*goal);
                        let tried = format!("induction on {}, with the other goals as lemmas", claim.subject.name);
                        self.note(*goal, tried, Some((claim.subject, &claim.patterns[case])), &failure);
                    }
                }
            }
            attempts.retain(|(goal, ..)| !failed.contains(goal));
            let has_failed = |lemma: &&Axiom| failed.iter().any(|&goal| says_the_same(&task.goals[goal], lemma));
            for script in attempts.iter_mut().flat_map(|(_, scripts, _)| scripts) {
                script.take_if(|script| script.lemmas().iter().any(has_failed));
            }
        }
        for (_, scripts, claim) in attempts {
            self.accept(claim.proof(scripts.into_iter().flatten()));
        }
    }

    fn note(&mut self, goal: usize, tried: String, case: Option<(Variable, &Tree)>, failure: &Failure) {
        self.findings.stuck.retain(|stuck| stuck.goal != goal);
        self.findings.stuck.push(describe(self.task, goal, tried, case, failure));
    }
}

/// Words a failure in the case where a variable has this pattern.
pub fn describe(task: &Task, goal: usize, tried: String, case: Option<(Variable, &Tree)>, failure: &Failure) -> Stuck {
    let split = case.map(|(subject, pattern)| Fact::equal(Tree::Var(subject), pattern.clone()));
    let (facts, end) = match failure {
        Failure::Spent => (&[][..], "the search ran out of steps or time here"),
        Failure::Stuck(open) if open.has_looped => (&open.facts[..], "a reduction does not end here"),
        Failure::Stuck(open) => (&open.facts[..], "here the goal fails, and no lemma rules the case out"),
    };
    let mut lines: Vec<String> = split.iter().chain(facts).map(|fact| show_fact(task, fact)).collect();
    lines.push(end.into());
    Stuck { goal, tried, case: lines }
}

/// A fact whose variables stand for constants.
pub fn show_fact(task: &Task, fact: &Fact) -> String {
    let shown = |tree: &Tree| crate::prove::print::without_sorts(task.symbols(), tree);
    match (fact.is_predicate(), fact.holds) {
        (true, true) => shown(&fact.left),
        (true, false) => format!("not ({})", shown(&fact.left)),
        (false, true) => format!("{} = {}", shown(&fact.left), shown(&fact.right)),
        (false, false) => format!("not ({} = {})", shown(&fact.left), shown(&fact.right)),
    }
}
