//! Closes one goal by case splits and instances of lemmas.
//!
//! The search assumes just what PTcalc will, in the same order, so a script that it finds runs as it
//! stands. It splits until the goal reduces to `true`, or an instance of a lemma reduces to `false`
//! or to the goal itself. A split never loses a proof, so it is not taken back on failure. It is
//! dropped afterwards if one of its cases is closed without it.

mod arithmetic;
mod atoms;
mod choice;
mod failure;
mod given;
mod instances;
mod membership;
mod replay;
mod searches;
mod subjects;
mod triggers;

pub use failure::{Failure, OpenCase};
pub use instances::Lemma;
pub use searches::{Searching, transparent};
pub use subjects::patterns;

use std::sync::Arc;

use cafe_runtime::context::Context;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::{Op, OpInfo};
use cafe_runtime::tree::{Axiom, Tree, Variable};

use crate::logic::{Fact, Names, Substitution};
use crate::prove::budget::{Budget, Spent};
use crate::prove::script::Script;
use crate::prove::task::Task;
use crate::prove::terms;
use choice::Move;
use given::Given;
use instances::Candidate;

const MOST_FACTS: usize = 160;
/// How many instances that closed other cases are tried at every node.
const MOST_RECENT: usize = 5;
/// How many terms are tried for a split into constructors.
const MOST_SUBJECTS: usize = 3;

/// How far one path of the search may go.
#[derive(Clone, Copy)]
pub struct Reach {
    /// How often it looks for further instances of lemmas.
    pub rounds: usize,
    /// How often it splits a term into constructors that have arguments.
    pub constructor_splits: usize,
    /// Whether it may close a case by `arith`.
    pub has_arithmetic: bool,
}

/// What is known at a node, apart from the context.
struct Node<'s> {
    task: &'s Task<'s>,
    /// The goal, with no variables and no condition.
    sentence: Axiom,
    /// The goal again, if it has a search predicate.
    searching: Option<Searching>,
    /// The ground assumptions of the task that say more than they rewrite.
    given: Vec<Given>,
    lemmas: Vec<Lemma>,
    /// The assumptions of the splits above, oldest first.
    facts: Vec<Fact>,
    /// The constants that the search has declared, and the variables that stand for them in a script.
    constants: Vec<(Op, Variable)>,
    /// The induction hypothesis at the goal's own values, if there is one.
    hypothesis: Option<Candidate>,
    recent: Vec<Candidate>,
    /// Whether an instance that reduces to the goal closes it.
    trusts_likeness: bool,
}

/// What a path has left to do.
#[derive(Clone)]
struct Plan {
    reach: Reach,
    /// The instances to split on, the last one first.
    agenda: Vec<Candidate>,
    /// The facts that applied when lemmas were first looked for.
    essential: Option<Arc<[Fact]>>,
}

pub struct Search<'s> {
    context: Context<'s>,
    budget: &'s Budget,
    names: Names,
    node: Node<'s>,
}

impl<'s> Search<'s> {
    /// Starts on a statement, with a constant for each of its variables. A condition becomes a premise, as by `ip+`.
    pub fn new(task: &'s Task<'s>, statement: &Axiom, budget: &'s Budget) -> Search<'s> {
        let context = task.limited_context();
        let node = Node {
            task,
            sentence: without_condition(statement),
            searching: None,
            given: Given::all(task),
            lemmas: Vec::new(),
            facts: Vec::new(),
            constants: Vec::new(),
            hypothesis: None,
            recent: Vec::new(),
            trusts_likeness: true,
        };
        let mut search = Search { context, budget, names: Names::of_operators(task.symbols()), node };
        let constants = search.declare(&statement.variables());
        search.node.sentence = constants.apply_to_axiom(&search.node.sentence);
        search.node.searching = Searching::of(task, statement).map(|searching| searching.at(&constants));
        search
    }

    /// Declares a constant for each variable.
    fn declare(&mut self, variables: &[Variable]) -> Substitution {
        let mut constants = Substitution::new();
        for &variable in variables {
            let op = self.context.declare(OpInfo::plain(variable.name, Vec::new(), variable.sort));
            self.names.reserve(&variable.name);
            self.node.constants.push((op, variable));
            constants.bind(variable, Tree::constant(op));
        }
        constants
    }

    /// A term of a script, with constants for its variables.
    fn grounded(&self, tree: &Tree) -> Tree {
        tree.replace(&mut |part| {
            let variable = part.variable()?;
            let (op, _) = self.node.constants.iter().find(|(_, known)| *known == variable)?;
            Some(Tree::constant(*op))
        })
    }

    /// A term with variables for the constants from the `first` on.
    fn lifted(&self, tree: &Tree, first: usize) -> Tree {
        tree.replace(&mut |part| {
            let (_, variable) = self.node.constants[first..].iter().find(|(op, _)| part.op() == Some(*op))?;
            Some(Tree::Var(*variable))
        })
    }

    /// Lets the search use a lemma, with these values for some of its variables.
    pub fn offer(&mut self, lemma: &Lemma, fixed: &Substitution) {
        let fixed = fixed.iter().map(|(variable, value)| (*variable, self.grounded(value))).collect();
        self.node.lemmas.push(lemma.fixing(fixed));
    }

    /// Names the instance that is likely to close most cases.
    pub fn expect(&mut self, lemma: &Lemma, values: &Substitution) {
        let values = values.iter().map(|(variable, value)| (*variable, self.grounded(value))).collect();
        self.node.hypothesis = Some(lemma.at(&values));
    }

    /// Enters one case of a split into constructors, for good. The terms are those of a script.
    pub fn enter(&mut self, subject: &Tree, pattern: &Tree) {
        let subject = self.grounded(subject);
        let constants = self.declare(&pattern.variables());
        self.context.assume(Axiom::equation(subject, constants.apply(pattern), self.node.sentence.origin));
    }

    /// Assumes a fact for good. Its terms are those of a script.
    pub fn suppose(&mut self, fact: &Fact) {
        self.declare(&self.grounded(&fact.atom()).variables());
        let fact = fact.map(|tree| self.grounded(tree));
        self.context.assume(fact.axiom(self.node.sentence.origin));
        self.node.facts.push(fact);
    }

    /// A script for the goal.
    pub fn close(&mut self, reach: Reach) -> Result<Script, Failure> {
        let script = self.solve(Plan { reach, agenda: Vec::new(), essential: None })?;
        Ok(script.map(&|tree| self.lifted(tree, 0)))
    }

    /// Asks one question at the current node. `None` if it hits a limit.
    fn ask<R>(&mut self, work: impl FnOnce(&Node, &mut Machine) -> R) -> Result<Option<R>, Spent> {
        terms::ask(&mut self.context, self.budget, |machine| work(&self.node, machine))
    }

    fn assuming<R>(&mut self, fact: Fact, work: impl FnOnce(&mut Self) -> R) -> R {
        self.context.push();
        self.context.assume(fact.axiom(self.node.sentence.origin));
        self.node.facts.push(fact);
        let result = work(self);
        self.node.facts.pop();
        self.context.pop();
        result
    }

    /// Runs `work` where `subject` is `pattern`. It is given the values of the pattern's variables.
    fn in_case<E>(
        &mut self,
        subject: &Tree,
        pattern: &Tree,
        work: impl FnOnce(&mut Self, &Substitution) -> Result<Script, E>,
    ) -> Result<Script, E> {
        let first = self.node.constants.len();
        let recent = self.node.recent.clone();
        self.context.push();
        let constants = self.declare(&pattern.variables());
        let fact = Fact::equal(subject.clone(), constants.apply(pattern));
        let script = self.assuming(fact, |search| work(search, &constants));
        let script = script.map(|script| script.map(&|tree| self.lifted(tree, first)));
        self.node.constants.drain(first..).for_each(|(_, variable)| self.names.release(&variable.name));
        self.node.recent = recent;
        self.context.pop();
        script
    }

    fn solve(&mut self, mut plan: Plan) -> Result<Script, Failure> {
        if self.node.facts.len() >= MOST_FACTS {
            return Err(self.open_case(&plan, false).into());
        }
        let Some((chosen, tried)) = self.ask(|node, machine| node.choose(machine, &mut plan))? else {
            return Err(self.open_case(&plan, true).into());
        };
        self.budget.spend(tried)?;
        match chosen {
            Move::Reduce => Ok(Script::Reduce),
            Move::Arithmetic => Ok(Script::ARITHMETIC),
            Move::Use(candidate) => {
                let script = Script::citing(candidate.instance.clone());
                self.remember(candidate);
                Ok(script)
            }
            Move::Test(fact) => match self.membership(&fact)? {
                Some(membership) => self.test_membership(membership, &plan),
                None => self.test(fact, &plan),
            },
            Move::Enumerate(subject) => self.split(subject, &plan),
            Move::Rules(state) => {
                let patterns = searches::left_sides(self.node.task, self.context.symbols(), &state, &self.names);
                self.split_into(state, patterns, &plan)
            }
            Move::Stuck(subjects) => self.split_any(subjects, plan),
        }
    }

    /// Tries a split of each term into constructors in turn.
    fn split_any(&mut self, subjects: Vec<Tree>, mut plan: Plan) -> Result<Script, Failure> {
        let mut open = self.open_case(&plan, false);
        let Some(left) = plan.reach.constructor_splits.checked_sub(1) else { return Err(open.into()) };
        plan.reach.constructor_splits = left;
        plan.reach.rounds += 1;
        plan.essential = None;
        for subject in subjects.into_iter().take(MOST_SUBJECTS) {
            match self.split(subject, &plan) {
                Err(Failure::Stuck(inner)) if open.refinement.is_empty() => open.refinement = inner.facts,
                Err(Failure::Stuck(_)) => {}
                outcome => return outcome,
            }
        }
        Err(open.into())
    }

    fn open_case(&self, plan: &Plan, has_looped: bool) -> OpenCase {
        let facts = plan.essential.as_deref().unwrap_or(&self.node.facts);
        let facts = facts.iter().map(|fact| fact.map(|tree| self.lifted(tree, 0))).collect();
        let path = self.node.facts.iter().map(|fact| fact.map(|tree| self.lifted(tree, 0))).collect();
        OpenCase { facts, refinement: Vec::new(), path, has_looped }
    }

    fn remember(&mut self, candidate: Candidate) {
        let is_hypothesis = self.node.hypothesis.as_ref().is_some_and(|known| known.formula == candidate.formula);
        if !candidate.instance.is_fact && !is_hypothesis {
            self.node.recent.retain(|known| known.formula != candidate.formula);
            self.node.recent.insert(0, candidate);
            self.node.recent.truncate(MOST_RECENT);
        }
    }

    fn test(&mut self, fact: Fact, plan: &Plan) -> Result<Script, Failure> {
        let holds = self.assuming(fact.clone(), |search| search.solve(plan.clone()))?;
        if self.needs_no_split(&holds)? {
            return Ok(holds);
        }
        let fails = self.assuming(fact.with(false), |search| search.solve(plan.clone()))?;
        if self.needs_no_split(&fails)? {
            return Ok(fails);
        }
        Ok(Script::Test { lhs: fact.left, rhs: fact.right, holds: Box::new(holds), fails: Box::new(fails) })
    }

    fn split(&mut self, subject: Tree, plan: &Plan) -> Result<Script, Failure> {
        let symbols = self.context.symbols();
        let patterns = patterns(self.node.task, symbols, symbols.sort_of(&subject), &self.names, None);
        self.split_into(subject, patterns, plan)
    }

    fn split_into(&mut self, subject: Tree, patterns: Vec<Tree>, plan: &Plan) -> Result<Script, Failure> {
        if patterns.is_empty() {
            return Err(self.open_case(plan, false).into());
        }
        let mut cases = Vec::new();
        for pattern in patterns {
            let script = self.in_case(&subject, &pattern, |search, _| search.solve(plan.clone()))?;
            if pattern.is_ground() && self.needs_no_split(&script)? {
                return Ok(script);
            }
            cases.push((pattern, script));
        }
        Ok(Script::Cases { subject, cases })
    }
}

/// The sentence that `ip+` makes of a conditional one.
fn without_condition(statement: &Axiom) -> Axiom {
    let Some(condition) = statement.condition.clone() else { return statement.clone() };
    let claim = match statement.rhs.as_boolean() {
        Some(true) => statement.lhs.clone(),
        _ => Tree::app(Op::EQUALS, [statement.lhs.clone(), statement.rhs.clone()]),
    };
    Axiom::equation(Tree::app(Op::IMPLIES, [condition, claim]), Tree::boolean(true), statement.origin)
}
