//! From the kernel's verdicts and the ground tests to the standing of each theorem.

use cafe_runtime::signature::{Builtin, Op};
use cafe_runtime::tree::{Axiom, Origin, Relation};
use rustc_hash::FxHashSet;

use crate::audit::certificates::Batch;
use crate::audit::ground::{self, Fault};
use crate::audit::theorem::{Kind, Theorem};
use crate::audit::trust::Trust;
use crate::audit::{Check, Finding, Standing};
use crate::certify::{Gap, Grounds, Trusted};
use crate::parallel;

/// What the kernel has derived a theorem from.
#[derive(Default)]
pub struct Evidence {
    /// For each of its claims: the certificate, and the place in it.
    pub claims: Vec<(usize, usize)>,
    axioms: Vec<Axiom>,
    /// The equations among its axioms that are no definitions.
    pub laws: Vec<Axiom>,
    pub trusted: Vec<Trusted>,
    pub constructors: Vec<String>,
    /// The theorems that it uses, directly or not.
    pub lemmas: Vec<usize>,
    /// Faults of the module that do not take its standing away.
    pub warnings: Vec<String>,
}

impl Evidence {
    fn add(&mut self, number: usize, batch: &Batch, grounds: &Grounds) {
        fn extend<T: PartialEq>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
            for item in items {
                if !list.contains(&item) {
                    list.push(item);
                }
            }
        }
        self.claims.push((number, grounds.index));
        extend(&mut self.axioms, grounds.axioms.iter().map(|&axiom| batch.axioms[axiom].clone()));
        extend(&mut self.constructors, grounds.constructors.iter().cloned());
        extend(&mut self.lemmas, grounds.lemmas.iter().map(|&claim| batch.homes[claim].theorem));
        self.trusted.extend(grounds.trusted.iter().cloned());
    }
}

/// Why the kernel has not accepted a theorem.
struct Refusal {
    gap: Gap,
    /// The theorem that one of its lemmas restates, if the fault is there.
    lemma: Option<usize>,
}

/// For each theorem that was tried, what the kernel made of all its claims.
fn outcomes(count: usize, batches: &[Batch]) -> Vec<Option<Result<Evidence, Refusal>>> {
    let mut outcomes: Vec<Option<Result<Evidence, Refusal>>> = (0..count).map(|_| None).collect();
    // Only the certificates that have a claim are kept, and numbered.
    let mut kept = 0;
    for batch in batches {
        let number = kept;
        kept += usize::from(!batch.certificate.claims.is_empty());
        for (theorem, claims) in &batch.members {
            let outcome = outcomes[*theorem].get_or_insert_with(|| Ok(Evidence::default()));
            for &claim in claims {
                match (&mut *outcome, &batch.verdicts[claim]) {
                    (Ok(evidence), Ok(grounds)) => evidence.add(number, batch, grounds),
                    (Ok(_), Err(gap)) => {
                        let at_fault = gap.lemma.and_then(|lemma| batch.verdicts[lemma].as_ref().err()).unwrap_or(gap);
                        let lemma = gap.lemma.map(|lemma| batch.homes[lemma].theorem).filter(|lemma| lemma != theorem);
                        *outcome = Err(Refusal { gap: at_fault.clone(), lemma });
                    }
                    (Err(_), _) => {}
                }
            }
        }
    }
    outcomes
}

/// The check that is most likely to blame where a proof that looks whole has no certificate, and a word on why.
fn suspect(theorem: &Theorem) -> (Check, &'static str) {
    let locale = &theorem.locale;
    let reached: FxHashSet<Op> =
        theorem.statements.iter().flat_map(|statement| locale.spec.reach(&statement.formula)).collect();
    let is_test = |&op: &Op| {
        let compares = matches!(
            locale.symbols().op(op).builtin,
            Some(Builtin::Same | Builtin::Differs | Builtin::HasSort | Builtin::Matches)
        );
        compares || locale.equations(op).any(|axiom| axiom.otherwise)
    };
    if reached.iter().any(|&op| locale.symbols().op(op).search.is_some()) {
        (
            Check::Exhaustive,
            "\nA search sees only the steps of the state as it is written, and the kernel asks for those of every instance.",
        )
    } else if reached.iter().any(is_test) {
        (
            Check::Equality,
            "\nReduction lets `==`, `=/=`, `:is`, `:=` and `owise` take an unknown value for one unlike all others. The kernel does not.",
        )
    } else {
        (Check::Certificate, "")
    }
}

/// The finding that says why a theorem is not certified, where no other does.
fn explanation(theorems: &[Theorem], is_derived: &[bool], index: usize, refusal: Option<&Refusal>) -> Finding {
    let theorem = &theorems[index];
    let Some(Refusal { gap, lemma }) = refusal else {
        let message = "the kernel has no rule for a goal that is a transition or a behavioural equation";
        return Finding::new(Check::Certificate, &theorem.span, Err(message.into()));
    };
    let at = |lemma: usize| theorems[lemma].span.origin();
    let incomplete = theorem.lemmas().find(|&lemma| !theorems[lemma].is_whole() || theorems[lemma].is_refuted());
    let (check, message) = match lemma.or(incomplete) {
        Some(lemma) if is_derived[lemma] => {
            let module = theorem.locale.spec.flat.module.name;
            (
                Check::Lemma,
                format!(
                    "the proof at {} does not carry over to `{module}`: at {}, {}",
                    at(lemma),
                    gap.origin,
                    gap.message
                ),
            )
        }
        Some(lemma) => (Check::Lemma, format!("it uses the theorem at {}, which is not certified", at(lemma))),
        None => {
            let (check, hint) = suspect(theorem);
            (check, format!("the kernel has no proof of the step at {}: {}{hint}", gap.origin, gap.message))
        }
    };
    Finding::new(check, &theorem.span, Err(message))
}

/// The kernel has the last word on the checks of a theorem that it has derived.
fn settle(theorem: &mut Theorem, evidence: &Evidence, trust: &Trust) {
    let is_trusting = !evidence.trusted.is_empty();
    let is_overruled =
        |finding: &&mut Finding| finding.standing == Standing::Assumed && !(is_trusting && finding.trusted.is_some());
    for finding in theorem.findings.iter_mut().filter(is_overruled) {
        let doubt = finding.message.lines().next().unwrap_or_default().trim_end_matches(':');
        finding.message = format!("the kernel has certified the theorem, although {doubt}");
        finding.standing = Standing::Verified;
        finding.trusted = None;
    }
    // A comment may accept a step that only the kernel has objected to.
    let mut places: Vec<Origin> = vec![theorem.span.origin()];
    for statement in &theorem.statements {
        statement.sketch.visit(&mut Vec::new(), &mut |sketch, _| places.push(sketch.origin));
    }
    if theorem.findings.iter().all(|finding| finding.trusted.is_none())
        && let Some(own) = evidence.trusted.iter().find(|trusted| places.contains(&trusted.origin))
    {
        let message = format!("the kernel has no proof of the step at {}", own.origin);
        let mut finding = Finding::new(Check::Certificate, &theorem.span, Err(message)).also_at([own.origin]);
        trust.apply(&mut finding);
        theorem.findings.extend(finding.trusted.is_some().then_some(finding));
    }
}

/// Tests what the theorems of a batch rest on. Also gives the equations among that which are no definitions.
fn examine(theorems: &[Theorem], batch: &Batch) -> (Vec<Fault>, Vec<Axiom>) {
    let locale = &theorems[batch.basis.theorem].locale;
    let mut used: Vec<usize> =
        batch.verdicts.iter().flatten().flat_map(|grounds| grounds.axioms.iter().copied()).collect();
    used.sort_unstable();
    used.dedup();
    let used: Vec<&Axiom> = used.into_iter().map(|axiom| &batch.axioms[axiom]).collect();
    let faults = [ground::test_equations(locale, &used), ground::test_views(locale)].concat();
    let is_law = |axiom: &&Axiom| axiom.relation != Relation::Transition && !ground::is_definition(locale, axiom);
    (faults, used.into_iter().filter(is_law).cloned().collect())
}

/// A fault of an equation that a theorem rests on, or of a view in its module, takes its standing away.
fn blame(theorem: &mut Theorem, evidence: Option<&mut Evidence>, faults: &[Fault]) {
    let views = faults.iter().filter(|fault| fault.check == Check::View);
    theorem
        .findings
        .extend(views.take(1).map(|fault| Finding::new(fault.check, &theorem.span, Err(fault.message.clone()))));
    let Some(evidence) = evidence else { return };
    for fault in faults.iter().filter(|fault| fault.culprits.iter().any(|culprit| evidence.axioms.contains(culprit))) {
        if fault.is_idiom {
            evidence.warnings.push(
                fault.message.lines().next().unwrap_or_default().trim_end_matches(" This reduces to `false`:").into(),
            );
        } else if !theorem.findings.iter().any(|finding| finding.check == Check::Equation) {
            theorem.findings.push(Finding::new(fault.check, &theorem.span, Err(fault.message.clone())));
        }
    }
}

/// Adds what the kernel and the ground tests have found to the theorems. Gives the evidence for each that is certified.
pub fn judge(theorems: &mut [Theorem], batches: &[Batch], trust: &Trust) -> Vec<Option<Evidence>> {
    let mut outcomes = outcomes(theorems.len(), batches);
    let is_derived: Vec<bool> = outcomes.iter().map(|outcome| matches!(outcome, Some(Ok(_)))).collect();
    for (index, outcome) in outcomes.iter().enumerate() {
        let theorem = &theorems[index];
        let is_explained = theorem.kind == Kind::Examples
            || !theorem.is_finished
            || theorem.findings.iter().any(|finding| finding.fails(true));
        match outcome {
            Some(Ok(evidence)) => settle(&mut theorems[index], evidence, trust),
            _ if is_explained => {}
            Some(Err(refusal)) => {
                let finding = explanation(theorems, &is_derived, index, Some(refusal));
                theorems[index].findings.push(finding);
            }
            None => {
                let mut finding = explanation(theorems, &is_derived, index, None);
                trust.apply(&mut finding);
                theorems[index].findings.push(finding);
            }
        }
    }

    let tested = batches.iter().filter(|batch| !batch.basis.is_for_attributes);
    for (batch, (faults, laws)) in parallel::map(tested.collect(), |batch| (batch, examine(theorems, batch))) {
        for &(index, _) in &batch.members {
            let mut evidence = outcomes[index].as_mut().and_then(|outcome| outcome.as_mut().ok());
            if let Some(evidence) = &mut evidence {
                evidence.laws = laws.iter().filter(|law| evidence.axioms.contains(law)).cloned().collect();
            }
            let known = theorems[index].findings.len();
            blame(&mut theorems[index], evidence, &faults);
            theorems[index].findings[known..].iter_mut().for_each(|finding| trust.apply(finding));
        }
    }
    parallel::map(theorems.iter_mut().zip(&outcomes).collect(), |(theorem, outcome)| {
        // A comment of its own may accept a condition on its constants. One in a lemma does not excuse it.
        let is_excused = theorem.findings.iter().any(|finding| finding.trusted.is_some()) || !theorem.pinned.is_empty();
        theorem.test(matches!(outcome, Some(Ok(_))) && !is_excused);
    });

    let is_refuted: Vec<bool> = theorems.iter().map(Theorem::is_refuted).collect();
    let origins: Vec<Origin> = theorems.iter().map(|theorem| theorem.span.origin()).collect();
    let certified = |(theorem, outcome): (&mut Theorem, Option<Result<Evidence, Refusal>>)| {
        let evidence = outcome?.ok().filter(|_| !theorem.findings.iter().any(|finding| finding.fails(true)))?;
        let Some(&lemma) = evidence.lemmas.iter().find(|&&lemma| is_refuted[lemma]) else { return Some(evidence) };
        let message = format!("it uses the theorem at {}, which is refuted", origins[lemma]);
        theorem.findings.push(Finding::new(Check::Lemma, &theorem.span, Err(message)));
        None
    };
    theorems.iter_mut().zip(outcomes).map(certified).collect()
}
