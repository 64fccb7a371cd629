//! Runs a script again: to see whether it needs a split above it, and at last just as PTcalc will.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::tree::{Axiom, Tree};

use crate::logic::{Fact, Substitution, formula};
use crate::prove::budget::Spent;
use crate::prove::cases::{Failure, Plan, Reach, Search};
use crate::prove::script::{Instance, Script};

/// A larger reduced goal is a sum of very many monomials, which means the same as the goal and is slow to read.
const MOST_REDUCED_SIZE: usize = 300;

fn instance_of(instance: &Instance) -> Axiom {
    let values: Substitution = instance.bindings.iter().cloned().collect();
    values.apply_to_axiom(&instance.stated())
}

fn reduced(machine: &mut Machine, axiom: &Axiom) -> Axiom {
    let mut axiom = axiom.map(|tree| {
        let value = machine.reduce(tree);
        machine.tree(value)
    });
    axiom.condition.take_if(|condition| condition.as_boolean() == Some(true));
    axiom
}

impl Search<'_> {
    /// Whether the script of one case of a split closes the goal without that case's assumption.
    pub(super) fn needs_no_split(&mut self, script: &Script) -> Result<bool, Spent> {
        Ok(*script != Script::Reduce && self.runs(script)?)
    }

    fn runs(&mut self, script: &Script) -> Result<bool, Spent> {
        match script {
            Script::Reduce => self.is_closed(),
            Script::Use(instance, _) => {
                if instance.is_fact && !self.is_assumed(instance) {
                    return Ok(false);
                }
                let said = formula::of_axiom(&instance_of(instance)).unwrap_or(Tree::boolean(true));
                let closes = self.ask(|node, machine| {
                    let is_well_sorted = instance.bindings.iter().all(|(variable, value)| {
                        let value = machine.reduce(value);
                        machine.fits(value, variable.sort)
                    });
                    let value = machine.reduce(&said);
                    is_well_sorted && (value == Term::FALSE || node.closes(value, node.goal(machine)))
                })?;
                Ok(closes == Some(true))
            }
            Script::Test { lhs, rhs, holds, fails } => {
                let fact = Fact::equal(lhs.clone(), rhs.clone());
                let mut cases = [(fact.with(false), fails), (fact, holds)];
                // The longer case rests on more, so it is the likelier to fail.
                cases.sort_by_key(|(_, then)| std::cmp::Reverse(then.leaves()));
                for (fact, then) in cases {
                    if !self.assuming(fact, |search| search.runs(then))? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Script::Cases { subject, cases } => {
                for (pattern, then) in cases {
                    if !self.runs_in_case(subject, pattern, then)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Script::Member { membership, holds, fails } => {
                Ok(self.runs_in_case(&membership.bag, &membership.pattern, holds)?
                    && self.assuming(membership.absence(), |search| search.runs(fails))?)
            }
            Script::Close(_) => {
                let closes = self.ask(|node, machine| {
                    let goal = node.goal(machine);
                    node.follows_by_arithmetic(machine, goal)
                })?;
                Ok(closes == Some(true))
            }
            Script::Tactic(..) => Ok(false),
        }
    }

    fn runs_in_case(&mut self, subject: &Tree, pattern: &Tree, script: &Script) -> Result<bool, Spent> {
        let mut runs = false;
        self.in_case(subject, pattern, |search, constants| {
            runs = search.runs(&script.map(&|tree| constants.apply(tree)))?;
            Ok(Script::Reduce)
        })?;
        Ok(runs)
    }

    fn is_assumed(&self, recalled: &Instance) -> bool {
        self.node.facts.iter().any(|fact| states(recalled, fact))
            || self.node.given.iter().any(|given| given.recalled.instance == *recalled)
    }

    /// The step that closes the goal by stating again an assumption that a later one has switched off, if one does.
    pub fn recall(&mut self) -> Result<Option<Script>, Spent> {
        if self.is_closed()? {
            return Ok(None);
        }
        let instances: Vec<Instance> = self.node.given.iter().map(|given| given.recalled.instance.clone()).collect();
        for instance in instances {
            if self.closes_with(&instance)? {
                return Ok(Some(Script::citing(instance)));
            }
        }
        Ok(None)
    }

    /// Whether `rd-` closes the goal.
    fn is_closed(&mut self) -> Result<bool, Spent> {
        let closes = self.ask(|node, machine| machine.is_contradictory() || node.goal(machine) == Term::TRUE)?;
        Ok(closes == Some(true))
    }

    /// Reduces the goal, as `tc` does. Call it before [`Search::enter`].
    pub fn reduce_goal(&mut self) -> Result<(), Spent> {
        if self.node.searching.is_none()
            && let Some(sentence) = self.ask(|node, machine| reduced(machine, &node.sentence))?
            && formula::size(&sentence.lhs) <= MOST_REDUCED_SIZE
        {
            self.node.sentence = sentence;
        }
        Ok(())
    }

    /// The script, with each leaf that PTcalc would not close replaced by one that it will.
    ///
    /// An instance that reduces to the goal becomes an equation on its monomials, which may also rewrite a part of
    /// the goal and so miss the whole.
    pub fn confirm(&mut self, script: &Script, reach: Reach) -> Result<Script, Failure> {
        self.node.trusts_likeness = false;
        let confirmed = self.follow(script, reach);
        self.node.trusts_likeness = true;
        confirmed
    }

    /// A script with the splits of `guide`, and the search's own steps wherever those do not close the goal.
    pub fn follow(&mut self, guide: &Script, reach: Reach) -> Result<Script, Failure> {
        let script = self.mend(&guide.map(&|tree| self.grounded(tree)), reach)?;
        Ok(script.map(&|tree| self.lifted(tree, 0)))
    }

    fn mend(&mut self, script: &Script, reach: Reach) -> Result<Script, Failure> {
        if self.is_closed()? {
            return Ok(Script::Reduce);
        }
        match script {
            Script::Test { lhs, rhs, holds, fails } => {
                let fact = Fact::equal(lhs.clone(), rhs.clone());
                let holds = Box::new(self.assuming(fact.clone(), |search| search.mend(holds, reach))?);
                let fails = Box::new(self.assuming(fact.with(false), |search| search.mend(fails, reach))?);
                Ok(Script::Test { lhs: fact.left, rhs: fact.right, holds, fails })
            }
            Script::Cases { subject, cases } => {
                let mut mended = Vec::new();
                for (pattern, then) in cases {
                    let then = self.in_case(subject, pattern, |search, constants| {
                        search.mend(&then.map(&|tree| constants.apply(tree)), reach)
                    })?;
                    mended.push((pattern.clone(), then));
                }
                Ok(Script::Cases { subject: subject.clone(), cases: mended })
            }
            Script::Member { membership, holds, fails } => {
                let holds = self.in_case(&membership.bag, &membership.pattern, |search, constants| {
                    search.mend(&holds.map(&|tree| constants.apply(tree)), reach)
                })?;
                let fails = self.assuming(membership.absence(), |search| search.mend(fails, reach))?;
                Ok(Script::Member { membership: membership.clone(), holds: Box::new(holds), fails: Box::new(fails) })
            }
            Script::Use(instance, _) if self.closes_with(instance)? => Ok(script.clone()),
            _ => self.solve(Plan { reach, agenda: Vec::new(), essential: None }),
        }
    }

    /// Whether `:init` and `rd-` close the goal.
    fn closes_with(&mut self, instance: &Instance) -> Result<bool, Spent> {
        let Some(mut assumed) = self.ask(|_, machine| reduced(machine, &instance_of(instance)))? else {
            return Ok(false);
        };
        if let Some((left, right)) = assumed.lhs.as_boolean().zip(assumed.rhs.as_boolean()) {
            return Ok(left != right && assumed.condition.is_none());
        }
        if assumed.lhs.op().is_none() || assumed.lhs.as_boolean().is_some() {
            return Ok(false);
        }
        assumed.executable = true;
        self.context.push();
        self.context.assume(assumed);
        let closes = self.is_closed();
        self.context.pop();
        closes
    }
}

fn states(instance: &Instance, fact: &Fact) -> bool {
    instance.lemma.rhs.as_boolean() == Some(fact.holds) && instance.lemma.lhs == fact.atom()
}
