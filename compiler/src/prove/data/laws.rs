//! Works through the laws that exploration guesses, simple ones first, and skips those that add nothing.

use std::collections::VecDeque;

use crate::prove::budget::Spent;
use crate::prove::data::campaign::Campaign;
use crate::prove::data::clause::Clause;
use crate::prove::data::simplify::Rules;
use crate::prove::data::terms::{Term, Terms};
use crate::prove::data::testing::Rigour;

/// How often the laws that have resisted are tried again while some of them give way.
const MOST_PASSES: usize = 3;
/// The steps for one law, and those that each level of guesses adds.
const STEPS_PER_LAW: u64 = 60_000;
const STEPS_PER_DEPTH: u64 = 200_000;
/// The size of the law of associativity.
const LARGEST_PERMUTATION: u32 = 10;

#[derive(Default)]
pub struct Laws {
    /// They are yet to be tried.
    waiting: VecDeque<Clause>,
    /// They pass the tests, and have resisted.
    unproved: Vec<Clause>,
}

/// Whether a small law only reorders and regroups its variables. The rules that give one instance of such a law
/// may leave another as it is.
fn is_permutation(terms: &Terms, law: &Clause) -> bool {
    let op = terms.op(law.left);
    let has_other_op = |side: Term| terms.any(side, &|part| !terms.is_variable(part) && terms.op(part) != op);
    let variables = law.variables(terms).len();
    let is_arrangement = |side: Term| !has_other_op(side) && terms.size(side) as usize == 2 * variables - 1;
    variables > 1 && law.size(terms) <= LARGEST_PERMUTATION && law.terms().all(is_arrangement)
}

impl Laws {
    /// Tries these laws and those that wait, and then again those that have resisted, with guesses to this depth.
    pub fn try_all(&mut self, campaign: &mut Campaign, laws: Vec<Clause>, depth: usize) -> Result<(), Spent> {
        self.waiting.extend(laws);
        if depth == 0 {
            self.try_waiting(campaign, 0)?;
        }
        for _ in 0..MOST_PASSES {
            let lemmas = campaign.simplifier.library().lemmas.len();
            campaign.forget_failures();
            self.waiting.extend(self.unproved.drain(..));
            self.try_waiting(campaign, depth)?;
            if campaign.simplifier.library().lemmas.len() == lemmas {
                break;
            }
        }
        Ok(())
    }

    fn try_waiting(&mut self, campaign: &mut Campaign, depth: usize) -> Result<(), Spent> {
        let terms = &campaign.simplifier.theory.terms;
        self.waiting.make_contiguous().sort_by_cached_key(|law| law.complexity(terms));
        while let Some(law) = self.waiting.pop_front() {
            let steps = STEPS_PER_LAW + STEPS_PER_DEPTH * depth as u64;
            campaign.within(steps, |campaign| self.try_one(campaign, &law, depth))?;
        }
        Ok(())
    }

    fn try_one(&mut self, campaign: &mut Campaign, law: &Clause, depth: usize) -> Result<(), Spent> {
        if self.is_known(campaign, law)
            || !campaign.tester.passes(&mut campaign.simplifier.theory, law, Rigour::THOROUGH)
        {
            return Ok(());
        }
        let law = campaign.generaliser().with_more_variables(law);
        self.unproved.push(law.clone());
        if campaign.establish(&law, depth)? {
            self.unproved.pop();
        }
        Ok(())
    }

    /// Whether a law adds nothing to the lemmas and to the laws that have resisted.
    fn is_known(&self, campaign: &mut Campaign, law: &Clause) -> bool {
        let simplifier = &mut campaign.simplifier;
        let formula = law.formula(&mut simplifier.theory.terms);
        let rewrites_to_true =
            simplifier.simplify(formula, &Rules::default()).is_ok_and(|result| result.term == Term::TRUE);
        if rewrites_to_true && !is_permutation(&simplifier.theory.terms, law) {
            return true;
        }
        let terms = &mut simplifier.theory.terms;
        if self.unproved.iter().any(|general| law.is_instance_of(terms, general)) || simplifier.has_generalisation(law)
        {
            return true;
        }
        // An equation that follows from others may still be needed as a rule.
        !law.premises.is_empty() && campaign.follows(law)
    }
}
