//! From replayed proofs to theorems.

use std::collections::BTreeSet;
use std::fmt;

use crate::certificate::Certificate;
use crate::signature::{Op, Sort};
use crate::theory::Theory;
use crate::{circles, replay, show};

/// How the measure at a lemma's instance compares with that of the claim that uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Descent {
    Strict,
    Level,
    Unknown,
}

/// Something that a proof takes for granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reliance {
    Lemma(u32, Descent),
    Axiom(u32),
    /// The sort has no values but those of its cases.
    Generated(Sort),
    /// The operator is a free constructor.
    Free(Op),
}

/// Why a file is no certificate.
#[derive(Clone, Debug, PartialEq)]
pub struct Damage(pub(crate) String);

/// Why a claim is no theorem.
#[derive(Clone, Debug, PartialEq)]
pub struct Rejection {
    /// Where the claim is written.
    pub origin: String,
    pub reason: String,
}

/// A claim whose proof has been replayed, with those of all its lemmas.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Theorem {
    /// Where the claim is written.
    pub origin: String,
    pub statement: String,
    /// A line for each lemma, axiom and property of constructors that it or a lemma has used.
    pub grounds: Vec<String>,
    /// What those lines are about.
    #[doc(hidden)]
    pub reliances: Vec<Reliance>,
}

/// A certificate whose theory is well formed.
struct Checker<'c> {
    certificate: &'c Certificate,
    theory: Theory,
}

impl<'c> Checker<'c> {
    fn new(certificate: &'c Certificate) -> Result<Checker<'c>, Damage> {
        if certificate.claims.len() != certificate.proofs.len() {
            return Err(Damage("there is not one proof for each claim".into()));
        }
        let theory = Theory::of(certificate).map_err(|reason| Damage(reason.into()))?;
        Ok(Checker { certificate, theory })
    }

    fn replay(&self, claim: u32) -> Result<BTreeSet<Reliance>, String> {
        let (stated, proof) = (&self.theory.claims[claim as usize].body, &self.certificate.proofs[claim as usize]);
        let outcome = replay::replay(&self.theory, stated, proof);
        outcome.map_err(|(step, reason)| format!("step {step} of the proof of {}: {reason}", stated.origin))
    }

    /// A verdict for each of the `wanted` claims. Only their proofs and those of their lemmas are replayed.
    fn verdicts(&self, wanted: &[u32]) -> Vec<Result<Theorem, Rejection>> {
        let count = self.theory.claims.len();
        let (mut graph, mut faults) = (vec![BTreeSet::new(); count], vec![None; count]);
        let (mut seen, mut pending) = (BTreeSet::from_iter(wanted.iter().copied()), wanted.to_vec());
        while let Some(claim) = pending.pop() {
            match self.replay(claim) {
                Ok(reliances) => graph[claim as usize] = reliances,
                Err(fault) => faults[claim as usize] = Some(fault),
            }
            pending.extend(circles::reachable(&graph, claim, |_| true).into_iter().filter(|&lemma| seen.insert(lemma)));
        }
        for claim in seen.into_iter().filter(|&claim| !circles::descends(&graph, claim)) {
            let origin = &self.theory.claims[claim as usize].body.origin;
            faults[claim as usize] = Some(format!("{origin} is used in a circle on which nothing gets smaller"));
        }
        wanted.iter().map(|&claim| self.verdict(claim, &graph, &faults)).collect()
    }

    fn verdict(&self, claim: u32, graph: &circles::Graph, faults: &[Option<String>]) -> Result<Theorem, Rejection> {
        let stated = &self.theory.claims[claim as usize].body;
        let (origin, used) = (stated.origin.clone(), circles::reachable(graph, claim, |_| true));
        if let Some(reason) = [claim].iter().chain(&used).find_map(|&next| faults[next as usize].clone()) {
            return Err(Rejection { origin, reason });
        }
        let lemmas =
            used.iter().filter(|&&lemma| lemma != claim).map(|&lemma| Reliance::Lemma(lemma, Descent::Unknown));
        let all = used.iter().flat_map(|&next| graph[next as usize].iter().copied());
        let others = all.filter(|reliance| !matches!(reliance, Reliance::Lemma(..)));
        let reliances: Vec<Reliance> = lemmas.chain(others).collect::<BTreeSet<Reliance>>().into_iter().collect();
        let grounds = reliances.iter().map(|&reliance| show::reliance(&self.theory, reliance)).collect();
        Ok(Theorem { origin, statement: show::term(&self.theory.terms, stated.statement), grounds, reliances })
    }
}

impl Certificate {
    /// Replays every proof, and gives a verdict for each claim.
    pub fn replay(&self) -> Result<Vec<Result<Theorem, Rejection>>, Damage> {
        Ok(Checker::new(self)?.verdicts(&Vec::from_iter(0..self.claims.len() as u32)))
    }

    /// Replays the proof of one claim, and those of its lemmas.
    pub fn replay_one(&self, index: usize) -> Result<Result<Theorem, Rejection>, Damage> {
        if index >= self.claims.len() {
            return Err(Damage(format!("there is no claim {index}")));
        }
        Ok(Checker::new(self)?.verdicts(&[index as u32]).remove(0))
    }
}

impl fmt::Display for Theorem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.origin, self.statement)?;
        self.grounds.iter().try_for_each(|ground| write!(out, "\n  {ground}"))
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.origin, self.reason)
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Rejection {}
impl std::error::Error for Damage {}
