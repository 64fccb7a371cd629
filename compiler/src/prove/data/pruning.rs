//! Drops the lemmas that a proof can do without.
//!
//! The search rewrites with every lemma that it has, so its first proof cites many that only changed a spelling.

use crate::prove::budget::Spent;
use crate::prove::data::campaign::Campaign;
use crate::prove::data::library::Support;

/// For one attempt to do without one lemma.
const STEPS_PER_ATTEMPT: u64 = 40_000;
const MOST_ATTEMPTS: usize = 80;

impl Campaign<'_> {
    /// Proves a lemma again with fewer others where it can, and then likewise those that are left.
    pub fn prune(&mut self, last: usize) -> Result<(), Spent> {
        let mut attempts_left = MOST_ATTEMPTS;
        let mut lemma = last;
        loop {
            if !self.scripts.contains_key(&lemma) {
                self.prune_one(lemma, &mut attempts_left)?;
            }
            let needed = self.simplifier.library().closure([last]);
            let Some(next) = needed.into_iter().rfind(|&earlier| earlier < lemma) else { return Ok(()) };
            lemma = next;
        }
    }

    fn prune_one(&mut self, lemma: usize, attempts_left: &mut usize) -> Result<(), Spent> {
        let clause = self.simplifier.library().lemmas[lemma].statement.clause.clone();
        let mut kept = Vec::new();
        while *attempts_left > 0 {
            let library = self.simplifier.library();
            let cited = library.lemmas[lemma].support.lemmas();
            let is_candidate = |other: &usize| library.lemmas[*other].written.is_none() && !kept.contains(other);
            let Some(dropped) = cited.iter().copied().filter(is_candidate).max() else { break };
            let mut others = library.closure(cited);
            others.retain(|&other| other != dropped);
            *attempts_left -= 1;
            self.simplifier.confine(Some(others));
            let plan = self.within(STEPS_PER_ATTEMPT, |campaign| Ok(campaign.attempt_guess(&clause)));
            self.simplifier.confine(None);
            kept.push(dropped);
            if let Some(Some(plan)) = plan? {
                self.simplifier.replace_support(lemma, Support::Proved(plan));
            }
        }
        Ok(())
    }
}
