//! Finds facts that cannot all hold.

use cafe_runtime::tree::Tree;

use crate::audit::cases::bounds;
use crate::audit::locale::{Locale, assumed};
use crate::logic::{Fact, formula};

/// How many of the last facts are each reduced under the others.
const MOST_SUSPECTS: usize = 3;

impl Locale<'_> {
    pub fn is_impossible(&self, facts: &[Fact]) -> bool {
        let all = formula::all_of(facts.iter().map(Fact::formula));
        let equalities = assumed(facts.iter().filter(|fact| fact.is_equality()));
        let is_denied = |index: usize| {
            let others = assumed(facts[..index].iter().chain(&facts[index + 1..]));
            self.decides(&others, &facts[index].formula(), false)
        };
        self.term_without_value(facts).is_some()
            || bounds::are_empty(self.symbols(), facts)
            || self.decides(&[], &all, false)
            || (!equalities.is_empty() && self.decides(&equalities, &all, false))
            || (0..facts.len()).rev().take(MOST_SUSPECTS).any(is_denied)
    }

    /// A term of which the facts deny that it is any of the values of its sort.
    pub fn term_without_value<'f>(&self, facts: &'f [Fact]) -> Option<&'f Tree> {
        let denials =
            || facts.iter().filter(|fact| !fact.holds && !fact.is_predicate() && self.is_pattern(&fact.right));
        denials().map(|fact| &fact.left).find(|&term| {
            let denied = denials().filter(|fact| fact.left == *term);
            let rows: Vec<Vec<Tree>> = denied.map(|fact| vec![fact.right.clone()]).collect();
            self.missing(&[self.symbols().sort_of(term)], &rows).is_empty()
        })
    }
}
