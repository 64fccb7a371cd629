//! Turns the outlines of proofs into a certificate, and asks the kernel for its verdicts.
//!
//! `theory` states the problem, and is trusted. `prover` writes the steps, and is not.

mod log;
mod matcher;
mod outline;
mod prover;
mod rules;
mod theory;

use cafe_kernel::certificate::{Proof, Step};
use cafe_kernel::verdict::Reliance;
use cafe_kernel::{Certificate, Theorem};
use cafe_runtime::stack;
use cafe_runtime::tree::Origin;

pub use self::outline::{Case, Claim, Fact, Instance, Lemma, Outline, Problem, Trusted};
use self::rules::Rules;
use self::theory::{Setting, Source};
use crate::parallel;

/// The certificate of a problem, and what the kernel has made of it.
pub struct Certification {
    /// Its claims are those of the problem that are theorems, in their order.
    pub certificate: Certificate,
    /// One for each claim of the problem.
    pub verdicts: Vec<Result<Grounds, Gap>>,
}

/// What a theorem rests on, with all its lemmas.
#[derive(Clone, Default)]
pub struct Grounds {
    /// Its place among the claims of the certificate.
    pub index: usize,
    /// Indices into [`Problem::axioms`].
    pub axioms: Vec<usize>,
    pub trusted: Vec<Trusted>,
    /// Indices into [`Problem::claims`].
    pub lemmas: Vec<usize>,
    /// A sentence for each property of constructors.
    pub constructors: Vec<String>,
}

/// Where and why a proof is not accepted.
#[derive(Clone, Debug)]
pub struct Gap {
    pub origin: Origin,
    pub message: String,
    /// The claim's own proof is whole, and this lemma of it is no theorem.
    pub lemma: Option<usize>,
}

pub fn certify(problem: &Problem) -> Certification {
    stack::with_room(|| certify_all(problem)).unwrap_or_else(|reason| {
        let message = format!("module {} cannot be stated for the kernel: {reason}", problem.module);
        let gap = |claim: &Claim| Err(Gap { origin: claim.origin, message: message.clone(), lemma: None });
        Certification { certificate: Certificate::default(), verdicts: problem.claims.iter().map(gap).collect() }
    })
}

fn certify_all(problem: &Problem) -> Result<Certification, String> {
    let mut setting = Setting::new(problem)?;
    let rules = Rules::new(&setting);
    let leads_to = closure(&problem.claims.iter().map(cited_claims).collect::<Vec<_>>());
    let prove = |claim: usize| {
        let circle: Vec<bool> = leads_to.iter().map(|lemma| lemma[claim]).collect();
        stack::with_room(|| prover::prove(&setting, &rules, claim, &circle))
    };
    let attempts = parallel::map((0..problem.claims.len()).collect(), prove);

    let mut certificate = std::mem::take(&mut setting.certificate);
    let gaps: Vec<Option<Gap>> = attempts.iter().map(|attempt| attempt.as_ref().err().cloned()).collect();
    certificate.proofs = attempts.into_iter().map(Result::unwrap_or_default).collect();
    let replayed = certificate.replay().map_err(|damage| damage.to_string())?;

    let needs = closure(&certificate.proofs.iter().map(used_claims).collect::<Vec<_>>());
    let theorems: Vec<usize> = (0..replayed.len()).filter(|&claim| replayed[claim].is_ok()).collect();
    let verdict = |claim: usize| match (&replayed[claim], &gaps[claim]) {
        (Ok(theorem), _) => Ok(grounds(&setting, theorem, theorems.partition_point(|&earlier| earlier < claim))),
        (Err(_), Some(gap)) => Err(gap.clone()),
        (Err(rejection), None) => {
            let lemma = (0..gaps.len()).find(|&lemma| needs[claim][lemma] && gaps[lemma].is_some());
            let message = match lemma {
                Some(lemma) => format!("it uses the claim at {}, which is no theorem", problem.claims[lemma].origin),
                None => format!("the kernel rejects it: {}", rejection.reason),
            };
            Err(Gap { origin: problem.claims[claim].origin, message, lemma })
        }
    };
    let verdicts = (0..replayed.len()).map(verdict).collect();
    keep_claims(&mut certificate, &theorems);
    Ok(Certification { certificate, verdicts })
}

fn cited_claims(claim: &Claim) -> Vec<usize> {
    let mut found = Vec::new();
    claim.outline.visit(&mut |outline| {
        if let Outline::Use { instance: Instance { lemma: Lemma::Claim(lemma), .. }, .. } = outline {
            found.push(*lemma);
        }
    });
    found
}

fn used_claims(proof: &Proof) -> Vec<usize> {
    let lemma = |step: &Step| if let Step::Lemma(lemma, ..) = step { Some(*lemma as usize) } else { None };
    proof.steps.iter().filter_map(lemma).collect()
}

/// For each node of a graph, whether it leads to each other one in one step or more.
fn closure(successors: &[Vec<usize>]) -> Vec<Vec<bool>> {
    let reached_from = |first: &Vec<usize>| {
        let (mut is_reached, mut pending) = (vec![false; successors.len()], first.clone());
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_reached[node], true) {
                pending.extend(&successors[node]);
            }
        }
        is_reached
    };
    successors.iter().map(reached_from).collect()
}

fn grounds(setting: &Setting, theorem: &Theorem, index: usize) -> Grounds {
    let mut grounds = Grounds { index, ..Grounds::default() };
    for (reliance, sentence) in theorem.reliances.iter().zip(&theorem.grounds) {
        match *reliance {
            Reliance::Lemma(lemma, _) => grounds.lemmas.push(lemma as usize),
            Reliance::Axiom(axiom) => match &setting.sources[axiom as usize] {
                Source::Module(axiom, _) => grounds.axioms.push(*axiom),
                Source::Trusted(trusted) => grounds.trusted.push(setting.problem.trusted[*trusted].clone()),
                Source::Leaf(_, trusted) => grounds.trusted.push(trusted.clone()),
            },
            Reliance::Generated(_) | Reliance::Free(_) => grounds.constructors.push(sentence.clone()),
        }
    }
    grounds
}

/// Leaves only some claims, in their order. They use no others.
fn keep_claims(certificate: &mut Certificate, kept: &[usize]) {
    certificate.claims = kept.iter().map(|&claim| certificate.claims[claim].clone()).collect();
    certificate.proofs = kept.iter().map(|&claim| std::mem::take(&mut certificate.proofs[claim])).collect();
    for step in certificate.proofs.iter_mut().flat_map(|proof| &mut proof.steps) {
        if let Step::Lemma(lemma, ..) = step {
            *lemma = kept.partition_point(|&earlier| earlier < *lemma as usize) as u32;
        }
    }
}
