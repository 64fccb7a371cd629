//! Induction: claims may use each other in a circle if the measure gets smaller on the way round.
//!
//! Were such a claim false, it would be false at some values with a least measure. Its proof would
//! then use a false instance of a lemma, and so on without end, round some circle that descends.

use std::collections::BTreeSet;

use crate::verdict::{Descent, Reliance};

/// What the proof of each claim relies on; nothing for one that has not been replayed.
pub type Graph = [BTreeSet<Reliance>];

fn uses(graph: &Graph, claim: u32) -> impl Iterator<Item = (u32, Descent)> {
    graph[claim as usize].iter().filter_map(|reliance| match *reliance {
        Reliance::Lemma(lemma, descent) => Some((lemma, descent)),
        _ => None,
    })
}

/// The claim and all that it leads to through uses that pass a test.
pub fn reachable(graph: &Graph, claim: u32, follows: impl Fn(Descent) -> bool) -> BTreeSet<u32> {
    let (mut found, mut pending) = (BTreeSet::from([claim]), vec![claim]);
    while let Some(next) = pending.pop() {
        let lemmas = uses(graph, next).filter(|&(_, descent)| follows(descent)).map(|(lemma, _)| lemma);
        pending.extend(lemmas.filter(|&lemma| found.insert(lemma)));
    }
    found
}

/// Whether no use by this claim lies on a circle where the measure may grow, or stays the same throughout.
pub fn descends(graph: &Graph, claim: u32) -> bool {
    uses(graph, claim).all(|(lemma, descent)| match descent {
        Descent::Strict => true,
        Descent::Level => !reachable(graph, lemma, |next| next == Descent::Level).contains(&claim),
        Descent::Unknown => !reachable(graph, lemma, |_| true).contains(&claim),
    })
}
