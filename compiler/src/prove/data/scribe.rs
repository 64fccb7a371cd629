//! Turns a plan into tactics, trying each on the machine.
//!
//! PTcalc knows only rules, used as written and newest first. So a case is closed by completion: an instance is
//! brought in when it says something new, in the direction that makes terms smaller, and again if a later rule has
//! changed its left side. What is no rule is split on.

use cafe_runtime::heap;
use cafe_runtime::signature::{Op, OpInfo, Sort};
use cafe_runtime::tree::{Axiom, Name, Origin, Tree};
use rustc_hash::FxHashMap;

use crate::logic::formula;
use crate::prove::data::case::as_rule;
use crate::prove::data::clause::Clause;
use crate::prove::data::plan::{Citation, Plan, Source};
use crate::prove::data::simplify::Simplifier;
use crate::prove::data::terms::{Bindings, Term};
use crate::prove::data::theory::STEPS_TO_ASK;
use crate::prove::script::{Instance, Script};

/// Tactics on one path, beyond which completion is taken to go on for ever.
const MOST_DEPTH: usize = 120;
const MOST_STEPS: usize = 5_000;

/// What a plan cites and what it proves, each with how it is written.
pub type Statements = FxHashMap<Source, (Clause, Axiom)>;

/// Something that holds on a path.
#[derive(Clone)]
struct Known {
    clause: Clause,
    instance: Instance,
}

/// What a [`Known`] reduces to.
struct Reduced {
    index: usize,
    left: Term,
    right: Term,
    /// Its premises imply its conclusion.
    formula: Term,
    is_unconditional: bool,
}

pub struct Scribe<'s, 'a> {
    simplifier: &'s mut Simplifier<'a>,
    statements: &'s Statements,
    origin: Origin,
    /// What the goal is after `tc` and `ip+`.
    sentence: Axiom,
    /// Each variable on the path with its constant in the context.
    constants: Vec<(Tree, Tree)>,
    facts: Vec<Known>,
    /// `arith` also takes `if`s apart, but CafeOBJ lacks it, so it is not written where there is no arithmetic.
    has_numbers: bool,
    depth: usize,
    steps_left: usize,
}

/// The script of a plan for the [hypothesis](Source::Hypothesis) of `statements`, if the machine follows it.
pub fn write(simplifier: &mut Simplifier, statements: &Statements, plan: &Plan) -> Option<Script> {
    let (clause, statement) = statements[&Source::Hypothesis].clone();
    let has_numbers = simplifier.theory.may_calculate(clause.terms());
    simplifier.theory.context.push();
    let mut scribe = Scribe {
        simplifier,
        statements,
        origin: statement.origin,
        sentence: statement,
        constants: Vec::new(),
        facts: Vec::new(),
        has_numbers,
        depth: 0,
        steps_left: MOST_STEPS,
    };
    let script = scribe.start(&clause, plan);
    simplifier.theory.context.pop();
    script
}

impl Scribe<'_, '_> {
    fn start(&mut self, clause: &Clause, plan: &Plan) -> Option<Script> {
        self.declare(&clause.variables(&self.simplifier.theory.terms));
        let mut reduced = Vec::new();
        for tree in self.sentence.terms() {
            reduced.push(self.simplifier.theory.reduce(&tree.substitute(&self.constants)).ok()?);
        }
        let condition = reduced.get(2).filter(|condition| condition.as_boolean() != Some(true)).cloned();
        self.sentence = Axiom::equation(reduced[0].clone(), reduced[1].clone(), self.origin);
        let Some(condition) = condition else { return self.follow(plan) };
        let claim = match reduced[1].as_boolean() {
            Some(true) => reduced[0].clone(),
            _ => formula::equals(reduced[0].clone(), reduced[1].clone()),
        };
        self.sentence = Axiom::equation(formula::implies(condition, claim), Tree::boolean(true), self.origin);
        Some(Script::Tactic("ip+", Box::new(self.follow(plan)?)))
    }

    fn declare(&mut self, variables: &[Term]) {
        let theory = &mut self.simplifier.theory;
        for &variable in variables {
            let name = Name::new(&format!("#{}", self.constants.len()));
            let op = theory.context.declare(OpInfo::plain(name, Vec::new(), theory.terms.sort(variable)));
            self.constants.push((theory.terms.tree(variable), Tree::constant(op)));
        }
    }

    fn tree(&self, term: Term) -> Tree {
        self.simplifier.theory.terms.tree(term)
    }

    fn import(&mut self, tree: &Tree) -> Term {
        let variable = |part: &Tree| self.constants.iter().find(|pair| pair.1 == *part).map(|pair| pair.0.clone());
        self.simplifier.theory.terms.import(&tree.replace(&mut { variable }))
    }

    fn reduce(&mut self, term: Term) -> Option<Term> {
        let reduced = self.simplifier.theory.reduce(&self.tree(term).substitute(&self.constants)).ok()?;
        Some(self.import(&reduced))
    }

    /// The tactic that closes the goal here, if one does. The outer None is a runaway reduction, or the deadline.
    fn closer(&mut self) -> Option<Option<Script>> {
        self.steps_left = self.steps_left.checked_sub(1).filter(|_| self.depth < MOST_DEPTH)?;
        let theory = &mut self.simplifier.theory;
        if theory.budget.deadline().has_passed() {
            return None;
        }
        theory.terms.work += STEPS_TO_ASK;
        let sentence = &self.sentence;
        let has_numbers = self.has_numbers;
        let closer = theory.context.ask(|machine| {
            if machine.is_contradictory() || machine.residue(sentence) == heap::Term::TRUE {
                return Some(Script::Reduce);
            }
            (has_numbers && machine.holds_by_arithmetic(sentence)).then_some(Script::ARITHMETIC)
        });
        closer.ok()
    }

    /// Runs `work` under one more rule. That `is_fact` unless it is an instance.
    fn under(
        &mut self,
        (left, right): (Term, Term),
        is_fact: bool,
        work: impl FnOnce(&mut Self) -> Option<Script>,
    ) -> Option<Script> {
        let (constants, facts) = (self.constants.len(), self.facts.len());
        self.simplifier.theory.context.push();
        let mut variables = self.simplifier.theory.terms.variables([right]);
        variables.retain(|&variable| self.constants.iter().all(|(known, _)| *known != self.tree(variable)));
        self.declare(&variables);
        let rule = Axiom::equation(self.tree(left), self.tree(right), self.origin);
        self.simplifier.theory.context.assume(rule.map(|side| side.substitute(&self.constants)));
        if is_fact {
            let instance = Instance::of_assumption(rule);
            self.facts.push(Known { clause: Clause::equation(left, right), instance });
        }
        self.depth += 1;
        let script = work(self);
        self.depth -= 1;
        self.simplifier.theory.context.pop();
        self.constants.truncate(constants);
        self.facts.truncate(facts);
        script
    }

    fn follow(&mut self, plan: &Plan) -> Option<Script> {
        if !matches!(plan, Plan::Leaf(_))
            && let Some(closer) = self.closer()?
        {
            return Some(closer);
        }
        match plan {
            Plan::Leaf(citations) => {
                let instances: Vec<Known> = citations.iter().map(|citation| self.instance(citation)).collect();
                self.complete(&instances)
            }
            Plan::Test { atom, holds, fails } => match self.reduce(*atom)? {
                Term::TRUE => self.follow(holds),
                Term::FALSE => self.follow(fails),
                undecided => self.test(undecided, &mut |scribe| scribe.follow(plan)),
            },
            Plan::Cases { subject, cases } => {
                // Only a split of the variable itself makes its parts smaller.
                let is_variable = self.simplifier.theory.terms.is_variable(*subject);
                let reduced = self.reduce(*subject)?;
                let subject = if is_variable || self.simplifier.theory.is_built(reduced) { *subject } else { reduced };
                let mut scripts = Vec::new();
                for (pattern, then) in cases {
                    let script = self.under((subject, *pattern), true, |scribe| scribe.follow(then))?;
                    scripts.push((self.tree(*pattern), script));
                }
                Some(Script::Cases { subject: self.tree(subject), cases: scripts })
            }
        }
    }

    /// Splits on the first atom of a reduced formula.
    fn test(&mut self, formula: Term, then: &mut dyn FnMut(&mut Self) -> Option<Script>) -> Option<Script> {
        let atom = self.simplifier.theory.terms.first_atom(formula);
        let (left, right) = as_rule(self.simplifier, atom, true)?;
        let holds = Box::new(self.under((left, right), true, &mut *then)?);
        let fails = Box::new(self.under((atom, Term::FALSE), true, then)?);
        Some(Script::Test { lhs: self.tree(left), rhs: self.tree(right), holds, fails })
    }

    fn instance(&mut self, citation: &Citation) -> Known {
        let (clause, statement) = self.statements[&citation.source].clone();
        let terms = &mut self.simplifier.theory.terms;
        let pairs: Bindings = clause.variables(terms).into_iter().zip(citation.values.iter().copied()).collect();
        let binding = |&(variable, value): &(Term, Term)| Some((terms.as_variable(variable)?, terms.tree(value)));
        let instance = Instance::new(statement, pairs.iter().filter_map(binding).collect());
        Known { clause: clause.replace(terms, &pairs), instance }
    }

    /// Closes a goal by the instances and the facts on the path.
    fn complete(&mut self, instances: &[Known]) -> Option<Script> {
        if let Some(closer) = self.closer()? {
            return Some(closer);
        }
        let known: Vec<Known> = instances.iter().chain(&self.facts).cloned().collect();
        let mut open = Vec::new();
        for (index, item) in known.iter().enumerate() {
            let reduced = self.reduce_clause(index, &item.clause)?;
            if reduced.formula == Term::FALSE {
                let as_formula = reduced.left.as_boolean().is_none();
                return Some(Script::Use(Instance { as_formula, ..item.instance.clone() }, Box::new(Script::Reduce)));
            }
            open.extend((reduced.formula != Term::TRUE).then_some(reduced));
        }
        let rules = open.iter().filter_map(|reduced| Some((self.rule_of(reduced)?, reduced)));
        let mut rules: Vec<((Term, Term), &Reduced)> = rules.collect();
        // Inner terms go first, or their rules would switch off those of the terms around them.
        let terms = &self.simplifier.theory.terms;
        rules.sort_by_key(|&((left, _), reduced)| (known[reduced.index].instance.is_fact, terms.size(left)));
        if let Some(&(rule, reduced)) = rules.first() {
            let flipped = rule.0 != reduced.left && reduced.left.as_boolean().is_none();
            let then = self.under(rule, false, |scribe| scribe.complete(instances))?;
            return Some(Script::Use(Instance { flipped, ..known[reduced.index].instance.clone() }, Box::new(then)));
        }
        let formula = match open.first() {
            Some(reduced) => reduced.formula,
            None => self.residue()?,
        };
        self.test(formula, &mut |scribe| scribe.complete(instances))
    }

    fn reduce_clause(&mut self, index: usize, clause: &Clause) -> Option<Reduced> {
        let formula = clause.formula(&mut self.simplifier.theory.terms);
        let formula = self.reduce(formula)?;
        if formula == Term::TRUE {
            return Some(Reduced { index, left: formula, right: formula, formula, is_unconditional: true });
        }
        let condition = clause.condition(&mut self.simplifier.theory.terms);
        let is_unconditional = clause.premises.is_empty() || self.reduce(condition)? == Term::TRUE;
        Some(Reduced {
            index,
            left: self.reduce(clause.left)?,
            right: self.reduce(clause.right)?,
            formula,
            is_unconditional,
        })
    }

    /// The rule that `:init` would add, if that says all that the instance does.
    fn rule_of(&mut self, reduced: &Reduced) -> Option<(Term, Term)> {
        if !reduced.is_unconditional {
            return None;
        }
        let terms = &mut self.simplifier.theory.terms;
        let decided = [(reduced.left, reduced.right), (reduced.right, reduced.left)]
            .into_iter()
            .find_map(|(atom, value)| Some((atom, value.as_boolean()?)));
        if let Some((atom, value)) = decided {
            let is_comparison = terms.is_comparison(atom) && terms.first_condition(atom).is_none();
            let rule = (atom, Term::boolean(value));
            return (is_comparison || as_rule(self.simplifier, atom, value) == Some(rule)).then_some(rule);
        }
        let equality = terms.equals(reduced.left, reduced.right);
        let is_whole = equality == reduced.formula || terms.sort(reduced.left) == Sort::BOOL;
        is_whole.then(|| as_rule(self.simplifier, equality, true))?
    }

    /// What is left of the goal, unless that is `false`.
    fn residue(&mut self) -> Option<Term> {
        let claim = Tree::app(Op::EQUALS, [self.sentence.lhs.clone(), self.sentence.rhs.clone()]);
        let claim = if self.sentence.rhs.as_boolean() == Some(true) { self.sentence.lhs.clone() } else { claim };
        let reduced = self.simplifier.theory.reduce(&claim).ok()?;
        Some(self.import(&reduced)).filter(|residue| residue.as_boolean().is_none())
    }
}
