//! Hands over what a campaign has proved: scripts for the goals, and for just the lemmas that those use.

use cafe_runtime::tree::{Axiom, Name};
use itertools::Itertools;

use crate::logic::fresh;
use crate::prove::budget::Budget;
use crate::prove::data::campaign::{Campaign, Goal};
use crate::prove::data::case::Role;
use crate::prove::data::clause::Clause;
use crate::prove::data::library::{Lemma, Support};
use crate::prove::data::plan::{Citation, Plan, Source};
use crate::prove::data::{schedule, scribe};
use crate::prove::print::without_sorts;
use crate::prove::script::{Instance, Proof, Script};
use crate::prove::smt::{self, Solver};
use crate::prove::task::{Findings, Stuck, Task};

/// The strategy that proves claims about data.
pub fn prove(task: &Task, budget: &Budget) -> Findings {
    prove_with(task, budget, None)
}

pub fn prove_with(task: &Task, budget: &Budget, solver: Option<&dyn Solver>) -> Findings {
    let goals = super::goals(task);
    if goals.is_empty() {
        return Findings::default();
    }
    let mut campaign = Campaign::new(task, budget, solver);
    let mut indices = Vec::new();
    for (index, written) in goals {
        let theory = &mut campaign.simplifier.theory;
        let clause = Clause::of_axiom(theory, written);
        if let Some(clause) = clause.filter(|clause| !theory.may_search(clause.terms())) {
            campaign.add_goal(clause, Some(written.clone()));
            indices.push(index);
        }
    }
    // What was proved before the budget ran out stands.
    let _ = schedule::run(&mut campaign);
    let proofs = campaign.proofs(campaign.goals.iter().filter_map(|goal| goal.lemma));
    let stuck = campaign.goals.iter().zip(indices).filter_map(|(goal, index)| campaign.stuck(goal, index));
    Findings { proofs, stuck: stuck.collect(), ..Findings::default() }
}

/// The script of a statement that is taken on trust, from one that cites the statement itself.
fn on_trust(script: Script) -> Script {
    let below = |then: Box<Script>| Box::new(on_trust(*then));
    match script {
        Script::Use(instance, then) => {
            Script::Use(Instance { bindings: Vec::new(), is_fact: true, ..instance }, below(then))
        }
        Script::Test { lhs, rhs, holds, fails } => Script::Test { lhs, rhs, holds: below(holds), fails: below(fails) },
        Script::Tactic(name, then) => Script::Tactic(name, below(then)),
        other => other,
    }
}

impl Campaign<'_> {
    /// Makes the scripts of a lemma and of those that it rests on. One that the machine does not follow is withdrawn.
    pub fn write_down(&mut self, last: usize) -> bool {
        for lemma in self.simplifier.library().closure([last]) {
            let Lemma { support, statement, .. } = &self.simplifier.library().lemmas[lemma];
            let script = match support.clone() {
                Support::Given => continue,
                _ if self.scripts.contains_key(&lemma) => continue,
                Support::Proved(plan) => self.script(lemma, &plan),
                Support::Solver => {
                    let itself = Citation { source: Source::Hypothesis, values: statement.variables[..].into() };
                    self.script(lemma, &Plan::Leaf(vec![itself])).map(on_trust)
                }
            };
            let Some(script) = script else {
                self.simplifier.withdraw(lemma);
                return false;
            };
            self.scripts.insert(lemma, script);
        }
        true
    }

    fn script(&mut self, lemma: usize, plan: &Plan) -> Option<Script> {
        self.give_name(lemma);
        let cited = plan.lemmas().map(|index| (Source::Lemma(index), index)).chain([(Source::Hypothesis, lemma)]);
        let statements = cited.map(|(source, index)| (source, self.statement(index))).collect();
        scribe::write(&mut self.simplifier, &statements, plan)
    }

    /// Names a new lemma after the outermost functions of its conclusion: `rev-app`.
    fn give_name(&mut self, lemma: usize) {
        let theory = &self.simplifier.theory;
        let mut parts = Vec::new();
        let clause = &self.simplifier.library().lemmas[lemma].statement.clause;
        clause.terms().for_each(|term| theory.terms.add_subterms(term, &mut parts));
        let calls = parts.into_iter().filter(|&part| theory.is_function_call(part));
        let names = calls.filter_map(|call| theory.terms.op(call)).map(|op| theory.terms.symbols.op(op).name);
        let words = names.map(|name| name.replace(|letter: char| !letter.is_alphanumeric(), ""));
        let stem = words.filter(|word| !word.is_empty()).unique().take(2).chain(["lemma".to_owned()]).join("-");
        let candidate = |attempt: usize| if attempt == 1 { stem.clone() } else { format!("{stem}-{attempt}") };
        let name = fresh::first_free(candidate, |name| self.taken_labels.contains(&Name::new(name)));
        self.taken_labels.insert(name);
        self.names.insert(lemma, name);
    }

    pub fn statement(&self, index: usize) -> (Clause, Axiom) {
        let lemma = &self.simplifier.library().lemmas[index];
        let clause = lemma.statement.clause.clone();
        let axiom = lemma.written.clone().unwrap_or_else(|| Axiom {
            labels: self.names.get(&index).copied().into_iter().collect(),
            ..clause.axiom(&self.simplifier.theory.terms, self.origin)
        });
        (clause, axiom)
    }

    /// The proofs of these lemmas and of those that their scripts use, each after what it uses.
    pub fn proofs(&self, lemmas: impl IntoIterator<Item = usize>) -> Vec<Proof> {
        let wanted: Vec<usize> = lemmas.into_iter().collect();
        let mut proofs: Vec<Proof> = Vec::new();
        for lemma in self.simplifier.library().closure(wanted.clone()).into_iter().rev() {
            let Some(script) = self.scripts.get(&lemma) else { continue };
            let (_, statement) = self.statement(lemma);
            let is_used = proofs.iter().any(|proof| proof.script.lemmas().contains(&&statement));
            if is_used || wanted.contains(&lemma) {
                let is_assumed = matches!(self.simplifier.library().lemmas[lemma].support, Support::Solver);
                let comment = self.simplifier.theory.solver.filter(|_| is_assumed).map(smt::comment);
                proofs.push(Proof { statement, script: script.clone(), comment });
            }
        }
        proofs.reverse();
        proofs
    }

    fn stuck(&self, goal: &Goal, index: usize) -> Option<Stuck> {
        let terms = &self.simplifier.theory.terms;
        let show = |term| without_sorts(terms.symbols, &terms.tree(term));
        let case = goal.stuck.as_ref().filter(|_| goal.lemma.is_none())?;
        let values = case.variables.iter().filter_map(|variable| Some((*variable, case.rules.get(variable)?.0)));
        let mut lines: Vec<String> =
            values.map(|(variable, value)| format!("{} = {}", show(variable), show(value))).collect();
        let literal = |formula, holds: bool| if holds { show(formula) } else { format!("not ({})", show(formula)) };
        let facts = case.facts_up_to(Role::Hypothesis);
        let (claim, given) = facts.split_first()?;
        lines.extend(given.iter().map(|fact| literal(fact.formula, fact.value)));
        lines.push(format!("to show: {}", literal(claim.formula, !claim.value)));
        let found = self.simplifier.library().usable().filter(|(_, lemma)| lemma.written.is_none()).count();
        let tried = format!("induction along the recursion, with {found} lemmas found by generalising and testing");
        Some(Stuck { goal: index, tried, case: lines })
    }
}
