//! Chooses the next step at a node.

use cafe_runtime::heap::Term;
use cafe_runtime::machine::Machine;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::Tree;

use crate::logic::Fact;
use crate::prove::cases::atoms::{Blocks, rank};
use crate::prove::cases::instances::{Candidate, Offers};
use crate::prove::cases::{Given, Node, Plan};

/// What it costs to make one instance, beside its rewrites.
const STEPS_PER_INSTANCE: u64 = 30;

pub(super) enum Move {
    /// The goal reduces to `true`.
    Reduce,
    /// `arith` closes the goal.
    Arithmetic,
    /// This instance reduces to `false`, or to the goal.
    Use(Candidate),
    Test(Fact),
    /// Split this term into the constants of its sort.
    Enumerate(Tree),
    /// Split this state into the left sides of the transitions.
    Rules(Tree),
    /// Only a split of one of these terms into constructors may still help.
    Stuck(Vec<Tree>),
}

impl Node<'_> {
    /// The next step, and the work beside rewriting that it took to find it.
    pub(super) fn choose(&self, machine: &mut Machine, plan: &mut Plan) -> (Move, u64) {
        if let Some(searching) = &self.searching
            && let Some(state) = searching.unknown_start(self.task, machine)
        {
            return (
                if searching.is_about_every_step(machine) { Move::Rules(state) } else { Move::Enumerate(state) },
                0,
            );
        }
        let goal = self.goal(machine);
        if goal == Term::TRUE {
            return (Move::Reduce, 0);
        }
        match self.without_lemmas(machine, goal, plan) {
            Some(Move::Test(_)) | None if plan.reach.has_arithmetic && self.follows_by_arithmetic(machine, goal) => {
                (Move::Arithmetic, 0)
            }
            Some(chosen) => (chosen, 0),
            None => self.with_lemmas(machine, plan),
        }
    }

    /// What is left to show.
    pub(super) fn goal(&self, machine: &mut Machine) -> Term {
        match &self.searching {
            Some(searching) => searching.value(self.task, machine),
            None => machine.residue(&self.sentence),
        }
    }

    pub(super) fn closes(&self, instance: Term, goal: Term) -> bool {
        instance == Term::FALSE || (self.trusts_likeness && self.searching.is_none() && instance == goal)
    }

    /// The step, if the goal, the facts or the instances that are at hand call for one.
    fn without_lemmas(&self, machine: &mut Machine, goal: Term, plan: &mut Plan) -> Option<Move> {
        for candidate in self.hypothesis.iter().chain(plan.agenda.last()).chain(&self.recent) {
            if self.closes(machine.reduce(&candidate.formula), goal) {
                return Some(Move::Use(candidate.clone()));
            }
        }
        // A later equality may have rewritten the left side of a fact, which then no longer applies.
        let mut switched_off = Vec::new();
        for fact in &self.facts {
            match machine.reduce(&fact.formula()) {
                Term::TRUE => {}
                Term::FALSE => return Some(Move::Use(Candidate::of_fact(fact, self.sentence.origin))),
                value => switched_off.push(value),
            }
        }
        if let Some(broken) = self.given.iter().find(|given| machine.reduce(&given.fact.formula()) == Term::FALSE) {
            return Some(Move::Use(broken.recalled.clone()));
        }
        let mut blocks = Blocks::new(self);
        if goal != Term::FALSE {
            let atom = blocks.below(machine, goal).unwrap_or_else(|| self.atom_of_goal(machine, goal));
            let mut atoms = std::iter::once(atom).chain(machine.atoms(goal));
            if let Some(chosen) = atoms.find_map(|atom| self.test(machine, atom)) {
                return Some(chosen);
            }
        }
        for known in switched_off {
            if let Some(chosen) = self.test_within(machine, &mut blocks, known) {
                return Some(chosen);
            }
        }
        if let Some(chosen) = blocks.guard(machine).and_then(|atom| self.test(machine, atom)) {
            return Some(chosen);
        }
        while let Some(candidate) = plan.agenda.last() {
            let value = machine.reduce(&candidate.formula);
            if value == Term::FALSE {
                return Some(Move::Use(candidate.clone()));
            }
            if let Some(chosen) = self.test_within(machine, &mut blocks, value) {
                return Some(chosen);
            }
            plan.agenda.pop();
        }
        self.test_of_given(machine).map(Move::Test)
    }

    /// A split on an atom, unless that has been made and has not decided it.
    fn test(&self, machine: &mut Machine, atom: Term) -> Option<Move> {
        let fact = self.fact_of(machine, atom);
        let is_new = fact.is_ground() && !self.facts.iter().any(|known| known.shares_terms(&fact));
        is_new.then_some(Move::Test(fact))
    }

    /// A split on an atom of a formula that is known to hold, best on one that makes it `false` in one case.
    fn test_within(&self, machine: &mut Machine, blocks: &mut Blocks, known: Term) -> Option<Move> {
        let atom = blocks.below(machine, known).or_else(|| {
            machine.atoms(known).into_iter().min_by_key(|&atom| {
                let is_forced = [true, false].iter().any(|&value| machine.restrict(known, atom, value) == Term::FALSE);
                (!is_forced, rank(machine, atom))
            })
        })?;
        self.test(machine, atom)
    }

    /// The atom that closes most cases at once, or else brings the goal nearest to the hypothesis.
    fn atom_of_goal(&self, machine: &mut Machine, goal: Term) -> Term {
        let hypothesis = self.hypothesis.as_ref().map_or(Term::TRUE, |known| machine.reduce(&known.formula));
        let of_goal = machine.atoms(goal);
        let of_hypothesis = machine.atoms(hypothesis);
        let denied = machine.combine(Op::XOR, goal, Term::TRUE);
        let counterexamples = machine.combine(Op::AND, hypothesis, denied);
        let mut atoms = of_goal.clone();
        if counterexamples == Term::FALSE {
            let mut blocks = Blocks::new(self);
            atoms.extend(of_hypothesis.iter().copied().filter(|&atom| blocks.below(machine, atom).is_none()));
        }
        let best = atoms.into_iter().min_by_key(|&atom| {
            let mut open = 0;
            let mut hard = 0;
            for value in [true, false] {
                let left = machine.restrict(goal, atom, value);
                let assumed = machine.restrict(hypothesis, atom, value);
                open += usize::from(left != Term::TRUE && !self.closes(assumed, left));
                hard += usize::from(machine.restrict(counterexamples, atom, value) != Term::FALSE);
            }
            let is_shared = of_goal.contains(&atom) && of_hypothesis.contains(&atom);
            (open, hard, is_shared, rank(machine, atom))
        });
        best.unwrap_or(goal)
    }

    /// The step where the goal is `false`, or no split decides it.
    fn with_lemmas(&self, machine: &mut Machine, plan: &mut Plan) -> (Move, u64) {
        let facts = self.live_facts(machine);
        let essential = plan.essential.get_or_insert_with(|| facts.as_slice().into()).clone();
        let mut work = 0;
        if let Some(rounds) = plan.reach.rounds.checked_sub(1) {
            plan.reach.rounds = rounds;
            let mut offers = Offers::new(self, machine, &facts, &essential);
            let found = offers.search(machine);
            work = offers.tried * STEPS_PER_INSTANCE;
            match found {
                Ok(closing) => return (Move::Use(closing), work),
                Err(agenda) => plan.agenda = agenda,
            }
            if let Some(chosen) = self.without_lemmas(machine, Term::FALSE, plan) {
                return (chosen, work);
            }
        }
        if let Some(subject) = self.nearly_enumerated(machine, &facts) {
            plan.reach.rounds += 1;
            return (Move::Enumerate(subject), work);
        }
        (Move::Stuck(self.subjects(machine, &facts)), work)
    }

    /// The facts that still apply, with reduced values.
    fn live_facts(&self, machine: &mut Machine) -> Vec<Fact> {
        let is_reduced = |machine: &mut Machine, tree: &Tree| machine.reduce(tree) == machine.quote(tree);
        let mut live = Vec::new();
        for fact in self.given.iter().filter_map(Given::literal).chain(&self.facts) {
            let applies = match fact.holds || fact.is_predicate() {
                true => fact.left.args().iter().all(|arg| is_reduced(machine, arg)),
                false => fact.sides().iter().all(|side| is_reduced(machine, side)),
            };
            if applies {
                let value = machine.reduce(&fact.right);
                live.push(Fact { right: machine.tree(value), ..fact.clone() });
            }
        }
        live
    }
}
