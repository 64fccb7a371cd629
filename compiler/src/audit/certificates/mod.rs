//! Hands the theorems to the kernel, and reads its verdicts as findings.

mod outlines;
mod problems;
mod verdicts;

use cafe_kernel::Certificate;
use cafe_runtime::tree::Axiom;

use crate::audit::theorem::{Kind, StatementId, Theorem};
use crate::audit::trust::Trust;
use crate::certify::{self, Gap, Grounds};
use crate::parallel;
use problems::{Basis, Draft};
pub use verdicts::{Evidence, judge};

/// What came of the theorems that share a basis.
pub struct Batch {
    pub certificate: Certificate,
    basis: Basis,
    /// The axioms that the grounds refer to.
    axioms: Vec<Axiom>,
    /// The statement that each claim restates.
    homes: Vec<StatementId>,
    /// For each theorem, its claims.
    members: Vec<(usize, Vec<usize>)>,
    verdicts: Vec<Result<Grounds, Gap>>,
}

/// Certifies the theorems of one basis. Comments accept at first only what the text leaves out. Where that is not
/// enough for a claim, they accept all of it that they stand before.
fn certify_batch(theorems: &[Theorem], trust: &Trust, basis: Basis, members: &[usize]) -> Batch {
    let mut draft = Draft::new(theorems, trust, basis, members, Vec::new());
    let mut certification = draft.with_problem(certify::certify);
    let is_failed =
        |(_, verdict): &(&StatementId, &Result<Grounds, Gap>)| verdict.as_ref().is_err_and(|gap| gap.lemma.is_none());
    let failed = draft.homes.iter().zip(&certification.verdicts).filter(is_failed).map(|(home, _)| *home);
    let lenient: Vec<StatementId> = failed.filter(|&home| outlines::has_comment(theorems, trust, home)).collect();
    if !lenient.is_empty() {
        draft = Draft::new(theorems, trust, basis, members, lenient);
        certification = draft.with_problem(certify::certify);
    }
    let Draft { axioms, homes, members, .. } = draft;
    Batch { certificate: certification.certificate, basis, axioms, homes, members, verdicts: certification.verdicts }
}

/// Tries to certify each theorem whose text is a whole proof.
pub fn certify_all(theorems: &[Theorem], trust: &Trust) -> Vec<Batch> {
    let is_candidate =
        |theorem: &Theorem| theorem.kind != Kind::Examples && theorem.is_whole() && !theorem.is_refuted();
    let candidates =
        (0..theorems.len()).filter(|&index| is_candidate(&theorems[index]) && !theorems[index].statements.is_empty());
    let batches = problems::by_basis(theorems, candidates);
    parallel::map(batches, |(basis, members)| certify_batch(theorems, trust, basis, &members))
}
