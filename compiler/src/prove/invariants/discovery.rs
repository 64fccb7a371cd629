//! The loop that proves the members of a family, and guesses a new one wherever a case is stuck.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::logic::{Names, splits};
use crate::prove::budget::{Budget, Spent};
use crate::prove::cases::{Failure, Lemma, OpenCase, Reach};
use crate::prove::data;
use crate::prove::induction::{self, Claim, FULL_REACH};
use crate::prove::invariants::Manner;
use crate::prove::invariants::cube::Cube;
use crate::prove::invariants::family::{Family, Guess, Member};
use crate::prove::invariants::guess::Guesser;
use crate::prove::invariants::oracle::Oracle;
use crate::prove::print::tactic_name;
use crate::prove::script::{Proof, Script};
use crate::prove::task::{Findings, Strategy, Stuck, Task};

/// How far a case is searched before a lemma is guessed for it.
const SHORT_REACH: Reach = Reach { rounds: 2, constructor_splits: 1, ..FULL_REACH };
/// A lemma is given up once this many of its own have been. A goal is not.
const MOST_LOSSES: usize = 2;
const STEPS_PER_DATA_LEMMA: u64 = 1_000_000;

pub(super) fn discover(task: &Task, sort: Sort, goals: Vec<Claim>, manner: Manner, budget: &Budget) -> Findings {
    let Ok(oracle) = Oracle::new(task, sort, manner.samples, goals[0].statement().origin, budget) else {
        return Findings::default();
    };
    let theorems = task.theorems.iter().filter_map(|theorem| Lemma::new(task, theorem)).collect();
    let members = goals.into_iter().map(|claim| Member::new(claim, None)).collect();
    let labelled = task.axioms.iter().chain(&task.goals).chain(&task.theorems);
    let labels = labelled.flat_map(|axiom| axiom.labels.iter().copied()).collect();
    let family = Family { task, members, theorems };
    let mut discovery = Discovery {
        task,
        budget,
        manner,
        oracle,
        family,
        labels,
        data_lemmas: Vec::new(),
        settled: Vec::new(),
        rejected: Vec::new(),
    };
    let outcome = discovery.run();
    let mut findings = Findings { proofs: std::mem::take(&mut discovery.data_lemmas), ..Findings::default() };
    if outcome.is_ok() {
        discovery.family.prune(budget);
        findings.proofs.extend(discovery.family.proofs());
    }
    findings.stuck = discovery.account();
    findings
}

struct Discovery<'d> {
    task: &'d Task<'d>,
    budget: &'d Budget,
    manner: Manner,
    oracle: Oracle<'d>,
    family: Family<'d>,
    labels: Names,
    /// The guesses that hold of all data, whatever the state.
    data_lemmas: Vec<Proof>,
    /// The guesses that were proved as lemmas about data, and so must not be made again.
    settled: Vec<Cube>,
    /// The guesses that do not speak of the state, and could not be proved.
    rejected: Vec<Cube>,
}

impl Discovery<'_> {
    /// Goes on until all that is needed is proved or given up.
    fn run(&mut self) -> Result<(), Spent> {
        loop {
            let needed = self.family.needed();
            let Some(index) = needed.into_iter().find(|&index| !self.family.members[index].open_cases().is_empty())
            else {
                return Ok(());
            };
            if !self.close_cases(index)? {
                self.family.give_up(index);
            }
        }
    }

    fn attempt(&self, index: usize, cases: &[usize], reach: Reach) -> Result<Vec<Result<Script, Failure>>, Spent> {
        let hypotheses: Vec<usize> = self.family.living().map(|(index, _)| index).collect();
        let outcomes =
            self.family.attempt(cases.iter().map(|&case| (index, case)).collect(), &hypotheses, reach, self.budget);
        self.budget.spend(0).map(|()| outcomes)
    }

    /// Closes every case of a member with the lemmas that that takes, and says whether it could.
    fn close_cases(&mut self, index: usize) -> Result<bool, Spent> {
        let member = &self.family.members[index];
        if member.guess.is_some() && member.losses >= MOST_LOSSES {
            return Ok(false);
        }
        let cases = member.open_cases();
        let first_tries = self.attempt(index, &cases, SHORT_REACH)?;
        let known = self.lemma_count();
        for (case, mut outcome) in cases.into_iter().zip(first_tries) {
            if outcome.is_err() && self.lemma_count() > known {
                outcome = self.attempt(index, &[case], SHORT_REACH)?.remove(0);
            }
            while let Err(Failure::Stuck(open)) = &outcome {
                let has_guessed = !open.has_looped && self.guess_for(index, case, open)?;
                outcome = self.attempt(index, &[case], if has_guessed { SHORT_REACH } else { FULL_REACH })?.remove(0);
                if !has_guessed {
                    break;
                }
            }
            let Ok(script) = outcome else { return Ok(false) };
            self.family.members[index].scripts[case] = Some(script);
        }
        Ok(true)
    }

    fn lemma_count(&self) -> usize {
        self.family.members.len() + self.family.theorems.len()
    }

    /// Adds a lemma that rules out a stuck case, if there is one.
    fn guess_for(&mut self, index: usize, case: usize, open: &OpenCase) -> Result<bool, Spent> {
        let symbols = self.task.symbols();
        let claim = &self.family.members[index].claim;
        let step = claim.patterns[case].clone();
        let previous =
            splits::smaller_parts(symbols, &step, claim.subject.sort).first().and_then(|part| part.variable());
        let state = previous.unwrap_or(claim.subject);
        let facts = &open.facts;
        if let Some(witness) = self.oracle.witness(facts, state, &step.variables(), self.budget)? {
            self.oracle.learn(&witness, &step, self.budget)?;
            return Ok(false);
        }
        // A guess that a lemma covers is no news, and one that covers a lost lemma is lost too.
        let is_new = |cube: &Cube| {
            let is_like = |member: &Member| {
                let Some(Guess { cube: known, .. }) = &member.guess else { return false };
                if member.is_given_up { cube.subsumes(symbols, known) } else { known.subsumes(symbols, cube) }
            };
            let is_padding = |known: &Cube| {
                known.subsumes(symbols, cube)
                    && !cube.facts().iter().any(|fact| fact.holds && fact.atom().variables().contains(&state))
            };
            !self.family.members.iter().any(is_like)
                && !self.settled.iter().any(|known| known.subsumes(symbols, cube))
                && !self.rejected.iter().any(|known| cube.subsumes(symbols, known) || is_padding(known))
        };
        let mut guesser =
            Guesser { task: self.task, oracle: &mut self.oracle, budget: self.budget, bounds: self.manner.bounds };
        let Some(narrow) = guesser.guess(facts, state, is_new)? else { return Ok(false) };
        let narrow = if self.manner.keeps_context { guesser.in_context(narrow, facts) } else { narrow };
        let wide = if self.manner.widens { Some(guesser.widened(narrow.clone())?).filter(is_new) } else { None };
        let cube = wide.unwrap_or(narrow).renamed(symbols);

        let purpose = self.family.members[index].claim.statement();
        let step_name = step.op().map_or("", |op| symbols.op(op).name.as_str());
        let comment = format!("Needed for {} at the step {step_name}.", title(self.task, purpose));
        if self.prove_about_data(&cube, &comment) {
            self.settled.push(cube);
            return Ok(true);
        }
        if !cube.variables().contains(&cube.state) {
            self.rejected.push(cube);
            return self.guess_for(index, case, open);
        }
        let statement = cube.statement(self.label(&cube, "inv"), self.task.goals[0].origin);
        let Some(claim) = Claim::new(self.task, &statement, cube.state) else {
            return Ok(false);
        };
        self.family.members.push(Member::new(claim, Some(Guess { cube, parent: index, comment })));
        Ok(true)
    }

    fn label(&mut self, cube: &Cube, kind: &str) -> Name {
        let stem = tactic_name(&format!("{kind} {}", cube.words(self.task.symbols())));
        self.labels.take(|attempt| if attempt == 1 { stem.clone() } else { format!("{stem}-{attempt}") })
    }

    /// Tries to prove a guess with variables for its observations.
    fn prove_about_data(&mut self, cube: &Cube, comment: &str) -> bool {
        let symbols = self.task.symbols();
        let mut observations: Vec<Tree> = Vec::new();
        for fact in cube.facts() {
            fact.atom().visit(&mut |part| {
                observations.extend(part.args().contains(&Tree::Var(cube.state)).then(|| part.clone()))
            });
        }
        let variable = |observation: &Tree| {
            let place = observations.iter().position(|known| known == observation)?;
            Some(Tree::Var(Variable { name: Name::new(&format!("#{place}")), sort: symbols.sort_of(observation) }))
        };
        let literals = cube.literals.iter().map(|literal| literal.map(|tree| tree.replace(&mut |part| variable(part))));
        let general = Cube { state: cube.state, literals: literals.collect() }.renamed(symbols);
        let facts = general.facts();
        if facts.iter().flat_map(|fact| fact.sides()).all(|side| !side.any(&mut |part| self.is_call(part))) {
            return false;
        }
        let statement = general.statement(self.label(&general, "lemma"), self.task.goals[0].origin);
        let theorems = self.family.theorems.iter().map(|lemma| lemma.statement().clone()).collect();
        let task = Task { goals: vec![statement.clone()], theorems, ..self.task.clone() };
        let run = |strategy: Strategy| self.budget.within(STEPS_PER_DATA_LEMMA, |budget| strategy(&task, budget));
        if !run(data::refute).refutations.is_empty() {
            return false;
        }
        let mut attempts = [induction::prove, data::prove].into_iter().map(run);
        let Some(found) = attempts.find(|found| found.proof_of(&statement).is_some()) else { return false };
        self.family.theorems.extend(Lemma::new(self.task, &statement));
        self.data_lemmas.extend(
            found.proofs.into_iter().map(|proof| Proof { comment: proof.comment.or(Some(comment.into())), ..proof }),
        );
        true
    }

    /// Whether a term applies an operator that equations define.
    fn is_call(&self, term: &Tree) -> bool {
        term.op().is_some_and(|op| !op.is_connective() && op != Op::EQUALS && self.task.definitions.is_defined(op))
    }

    /// For each goal: how far the search has come.
    fn account(&self) -> Vec<Stuck> {
        let guesses = self.family.members.iter().filter(|member| member.guess.is_some());
        let lost = guesses.clone().filter(|member| member.is_given_up).count();
        let mut case = vec![format!("{} were guessed, and {lost} of them given up", guesses.clone().count())];
        let likely = guesses.filter(|member| !member.is_given_up).take(3);
        case.extend(
            likely.map(|member| format!("likely true: {}", self.task.symbols().show_axiom(member.claim.statement()))),
        );
        let goals = (0..self.task.goals.len())
            .filter(|&goal| self.family.members.iter().any(|member| member.claim.is(&self.task.goals[goal])));
        goals.map(|goal| Stuck { goal, tried: "guessing further invariants".into(), case: case.clone() }).collect()
    }
}

/// What a comment calls a statement.
fn title(task: &Task, statement: &Axiom) -> String {
    let named = statement.lhs.op().filter(|op| !op.is_connective()).map(|op| task.symbols().op(op).name);
    statement
        .labels
        .first()
        .copied()
        .or(named.filter(|name| !name.contains('_')))
        .map_or("the goal".into(), |name| name.to_string())
}
