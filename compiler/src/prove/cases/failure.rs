//! Why the search has not closed a goal.

use crate::logic::Fact;
use crate::prove::budget::Spent;

/// Why a goal is not closed.
#[derive(Clone, Debug)]
pub enum Failure {
    Spent,
    Stuck(Box<OpenCase>),
}

impl From<Spent> for Failure {
    fn from(_: Spent) -> Failure {
        Failure::Spent
    }
}

impl From<OpenCase> for Failure {
    fn from(open: OpenCase) -> Failure {
        Failure::Stuck(Box::new(open))
    }
}

/// A case that the search could not close. Its constants are variables.
#[derive(Clone, Debug)]
pub struct OpenCase {
    /// The assumptions under which the goal is `false`, without those that were made for the sake of lemmas.
    pub facts: Vec<Fact>,
    /// The same further down, if a split into constructors has been tried in vain.
    pub refinement: Vec<Fact>,
    /// All that is assumed where the search is stuck, oldest first.
    pub path: Vec<Fact>,
    /// A reduction hit a limit.
    pub has_looped: bool,
}
