//! Turns the outlines of proofs into a certificate, and asks the kernel for its verdicts.

mod outline;

use cafe_kernel::Certificate;
use cafe_runtime::tree::Origin;

pub use outline::{Case, Claim, Fact, Instance, Lemma, Outline, Problem, Trusted};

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
    let gap = |claim: &Claim| Gap { origin: claim.origin, message: "no proof is written".into(), lemma: None };
    Certification { certificate: Certificate::default(), verdicts: problem.claims.iter().map(gap).map(Err).collect() }
}
