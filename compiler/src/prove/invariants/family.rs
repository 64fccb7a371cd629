//! The goals and the guessed lemmas that are being proved by one induction.

use cafe_runtime::tree::Axiom;

use crate::prove::budget::Budget;
use crate::prove::cases::{Failure, Lemma, Reach};
use crate::prove::induction::{Claim, FULL_REACH, Known};
use crate::prove::invariants::cube::Cube;
use crate::prove::script::{Proof, Script};
use crate::prove::task::Task;

/// What one case may take.
const STEPS_PER_CASE: u64 = 3_000_000;

pub struct Member {
    pub claim: Claim,
    /// By case.
    pub scripts: Vec<Option<Script>>,
    /// `None` for a goal.
    pub guess: Option<Guess>,
    /// How many lemmas that were guessed for it have been given up.
    pub losses: usize,
    pub is_given_up: bool,
}

pub struct Guess {
    pub cube: Cube,
    /// The member that it was made for.
    pub parent: usize,
    pub comment: String,
}

impl Member {
    pub fn new(claim: Claim, guess: Option<Guess>) -> Member {
        Member { scripts: vec![None; claim.patterns.len()], claim, guess, losses: 0, is_given_up: false }
    }

    pub fn open_cases(&self) -> Vec<usize> {
        (0..self.scripts.len()).filter(|&case| self.scripts[case].is_none()).collect()
    }
}

pub struct Family<'f> {
    pub task: &'f Task<'f>,
    pub members: Vec<Member>,
    pub theorems: Vec<Lemma>,
}

fn uses(script: &Script, claim: &Claim) -> bool {
    script.lemmas().into_iter().any(|lemma| claim.is(lemma))
}

impl Family<'_> {
    pub fn living(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.members.iter().enumerate().filter(|(_, member)| !member.is_given_up)
    }

    fn stating(&self, statement: &Axiom) -> Option<usize> {
        self.living().find(|(_, member)| member.claim.is(statement)).map(|(index, _)| index)
    }

    /// The goals and the lemmas that their scripts use, nearer ones first.
    pub fn needed(&self) -> Vec<usize> {
        let mut found: Vec<usize> =
            self.living().filter(|(_, member)| member.guess.is_none()).map(|(index, _)| index).collect();
        let mut next = 0;
        while let Some(&index) = found.get(next) {
            for lemma in self.members[index].scripts.iter().flatten().flat_map(Script::lemmas) {
                found.extend(self.stating(lemma).filter(|used| !found.contains(used)));
            }
            next += 1;
        }
        found
    }

    /// Tries some cases, each given as a member and a case of it, with these members as hypotheses.
    pub fn attempt(
        &self,
        cases: Vec<(usize, usize)>,
        hypotheses: &[usize],
        reach: Reach,
        budget: &Budget,
    ) -> Vec<Result<Script, Failure>> {
        let hypotheses: Vec<&Claim> = hypotheses.iter().map(|&index| &self.members[index].claim).collect();
        let known = Known { hypotheses: &hypotheses, theorems: &self.theorems };
        budget.map(cases, STEPS_PER_CASE, |(member, case), budget| {
            self.members[member].claim.close(self.task, case, known, reach, budget)
        })
    }

    /// The cases whose scripts use a member, apart from its own.
    fn users(&self, used: usize) -> Vec<(usize, usize)> {
        let mut found = Vec::new();
        for (index, member) in self.living().filter(|(index, _)| *index != used) {
            let is_user = |case: &usize| {
                member.scripts[*case].as_ref().is_some_and(|script| uses(script, &self.members[used].claim))
            };
            found.extend((0..member.scripts.len()).filter(is_user).map(|case| (index, case)));
        }
        found
    }

    /// Drops a member, with the scripts that use it.
    pub fn give_up(&mut self, index: usize) {
        for (member, case) in self.users(index) {
            self.members[member].scripts[case] = None;
        }
        self.members[index].is_given_up = true;
        if let Some(parent) = self.members[index].guess.as_ref().map(|guess| guess.parent) {
            self.members[parent].losses += 1;
        }
    }

    /// Drops each lemma that the others can do without. All that are needed must be proved.
    pub fn prune(&mut self, budget: &Budget) {
        for index in 0..self.members.len() {
            let mut needed = self.needed();
            if self.members[index].guess.is_none() || !needed.contains(&index) {
                continue;
            }
            needed.retain(|&other| other != index);
            let users: Vec<(usize, usize)> =
                self.users(index).into_iter().filter(|(member, _)| needed.contains(member)).collect();
            let without = |&user: &(usize, usize)| self.attempt(vec![user], &needed, FULL_REACH, budget).pop()?.ok();
            let Some(scripts) = users.iter().map(without).collect::<Option<Vec<Script>>>() else { continue };
            for ((member, case), script) in users.into_iter().zip(scripts) {
                self.members[member].scripts[case] = Some(script);
            }
        }
    }

    /// The proofs of all that are needed.
    pub fn proofs(&self) -> Vec<Proof> {
        let proof = |member: &Member| Proof {
            comment: member.guess.as_ref().map(|guess| guess.comment.clone()),
            ..member.claim.proof(member.scripts.iter().flatten().cloned())
        };
        self.needed().into_iter().map(|index| proof(&self.members[index])).collect()
    }
}
