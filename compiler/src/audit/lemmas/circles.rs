//! Which statements use which, and whether something gets smaller on each way round.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::audit::theorem::{OrderName, StatementId};

/// How the value that a lemma is used at compares with the user's own.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Change {
    /// In the named order, or else by having fewer constructors.
    Smaller(Option<OrderName>),
    Same,
    Unknown,
}

/// For each statement, those that some edges lead to in one step or more.
struct Reach(FxHashMap<StatementId, FxHashSet<StatementId>>);

impl Reach {
    fn new(edges: impl Iterator<Item = (StatementId, StatementId)>) -> Reach {
        let mut next: FxHashMap<StatementId, Vec<StatementId>> = FxHashMap::default();
        edges.for_each(|(from, to)| next.entry(from).or_default().push(to));
        let reached = |start: StatementId| {
            let mut seen = FxHashSet::default();
            let mut pending = vec![start];
            while let Some(statement) = pending.pop() {
                pending.extend(next.get(&statement).into_iter().flatten().filter(|&&lemma| seen.insert(lemma)));
            }
            seen
        };
        Reach(next.keys().map(|&start| (start, reached(start))).collect())
    }

    fn leads(&self, from: StatementId, to: StatementId) -> bool {
        self.0.get(&from).is_some_and(|reached| reached.contains(&to))
    }
}

pub struct Graph {
    reach: Reach,
    /// By uses at the same value alone.
    level_reach: Reach,
    /// The uses at smaller values that lie on a circle, by their order.
    descents: FxHashMap<Option<OrderName>, Vec<StatementId>>,
}

impl Graph {
    pub fn new<'c>(edges: impl Iterator<Item = (StatementId, StatementId, &'c Change)>) -> Graph {
        let edges: FxHashSet<(StatementId, StatementId, &Change)> = edges.collect();
        let ends = |&(user, lemma, _): &(StatementId, StatementId, &Change)| (user, lemma);
        let reach = Reach::new(edges.iter().map(ends));
        let level_reach = Reach::new(edges.iter().filter(|(.., change)| **change == Change::Same).map(ends));
        let mut descents: FxHashMap<Option<OrderName>, Vec<StatementId>> = FxHashMap::default();
        for &(user, lemma, change) in &edges {
            if let Change::Smaller(order) = change
                && reach.leads(lemma, user)
            {
                descents.entry(order.clone()).or_default().push(user);
            }
        }
        Graph { reach, level_reach, descents }
    }

    /// Whether each of two statements leads to the other.
    pub fn are_together(&self, one: StatementId, other: StatementId) -> bool {
        self.reach.leads(one, other) && self.reach.leads(other, one)
    }

    /// Whether a use can be part of a circle in which nothing gets smaller.
    pub fn is_circular(&self, user: StatementId, lemma: StatementId, change: &Change) -> bool {
        self.are_together(user, lemma)
            && match change {
                Change::Unknown => true,
                Change::Same => self.level_reach.leads(lemma, user),
                // What one order takes away, another may give back.
                Change::Smaller(order) => {
                    let others = self.descents.iter().filter(|(other, _)| *other != order);
                    others.flat_map(|(_, users)| users).any(|&other| self.are_together(user, other))
                }
            }
    }
}
