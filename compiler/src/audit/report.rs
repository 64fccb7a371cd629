//! The audit as a ruling on each theorem, as a list of what each rests on, and as tests.

use std::collections::{BTreeMap, BTreeSet};

use cafe_kernel::Certificate;
use cafe_runtime::leaf::{Leaf, Method};
use cafe_runtime::machine::Limits;
use cafe_runtime::tree::Tree;

use crate::audit::certificates::Evidence;
use crate::audit::leaves::Leaves;
use crate::audit::subject::{Subject, source_order};
use crate::audit::theorem::{Kind, Theorem};
use crate::audit::{Check, Depth, Examination, Finding, Standing};
use crate::parallel;
use crate::plan::{Case, Plan, identifier};
use crate::source::Span;

/// How many rewrites [`tests`] spends on a closed term, which has nothing to audit but its use of `==`.
const MOST_CLOSED_REWRITES: u64 = 100_000;

/// The standing of one theorem.
#[derive(Clone, Debug)]
pub struct Ruling {
    /// The name of its goal's tests, or of its first block's test.
    pub name: String,
    /// The `:goal`, or the first reduction.
    pub span: Span,
    pub statement: String,
    pub standing: Standing,
    /// If it is certified: for each of its claims, the certificate and the place in it.
    pub claims: Vec<(usize, usize)>,
    /// The reasons in the `@trust` comments that its certificate, or that of a lemma, has as axioms.
    pub trusted: Vec<String>,
    /// Its findings that are not verified.
    pub objections: Vec<Finding>,
    /// A line for each lemma that it uses, directly or not, and for each thing that it or they take for granted.
    pub grounds: Vec<String>,
    /// If it is refuted: a block that reduces to `false`.
    pub counterexample: Option<String>,
}

impl Ruling {
    pub fn is_certified(&self) -> bool {
        self.standing == Standing::Verified
    }

    pub fn status(&self) -> &'static str {
        if self.is_certified() { "certified" } else { self.standing.name() }
    }
}

/// One for each theorem, in source order.
pub(super) fn rulings(plan: &Plan, examination: &Examination) -> Vec<Ruling> {
    let direct: Vec<BTreeSet<usize>> = examination.theorems.iter().map(|theorem| theorem.lemmas().collect()).collect();
    let mut rulings = Vec::new();
    for (index, (theorem, evidence)) in examination.theorems.iter().zip(&examination.evidence).enumerate() {
        if theorem.kind == Kind::Examples {
            continue;
        }
        let trusted = evidence.iter().flat_map(|evidence| &evidence.trusted);
        let reasons: BTreeSet<String> = trusted.map(|trusted| trusted.reason.clone()).collect();
        rulings.push(Ruling {
            name: theorem.name.into(),
            span: theorem.span.clone(),
            statement: theorem.title.clone(),
            standing: match evidence {
                Some(_) => Standing::Verified,
                None if theorem.is_refuted() => Standing::Refuted,
                None => Standing::Assumed,
            },
            claims: evidence.as_ref().map_or(Vec::new(), |evidence| evidence.claims.clone()),
            trusted: reasons.into_iter().collect(),
            objections: theorem
                .findings
                .iter()
                .filter(|finding| finding.standing != Standing::Verified)
                .cloned()
                .collect(),
            grounds: grounds(examination, &direct, index),
            counterexample: theorem.witness.as_ref().map(|witness| witness.text.clone()),
        });
    }
    rulings.sort_by_key(|ruling| source_order(plan, &ruling.span));
    rulings
}

/// One line for each check of a theorem that is not verified.
fn open_checks(theorem: &Theorem) -> impl Iterator<Item = String> {
    theorem.findings.iter().filter(|finding| finding.standing != Standing::Verified).map(|finding| {
        let accepted = finding.trusted.as_ref().map(|reason| format!("trusted ({})", reason.text().trim()));
        let summary = finding.message.lines().next().unwrap_or_default().trim_end_matches(':');
        format!(
            "{} {} at {}: {summary}",
            accepted.unwrap_or(finding.standing.name().into()),
            finding.check,
            finding.span.origin()
        )
    })
}

/// One line for each thing that a certificate takes for granted, apart from definitions.
fn premises(theorem: &Theorem, evidence: &Evidence) -> Vec<String> {
    let locale = &theorem.locale;
    let laws = evidence
        .laws
        .iter()
        .map(|axiom| format!("equation at {}: {}", axiom.origin, locale.symbols().show_axiom(axiom)));
    let given = locale
        .assumptions
        .iter()
        .rev()
        .map(|axiom| format!("given at {}: {}", axiom.origin, locale.symbols().show_axiom(axiom)));
    let warnings = evidence.warnings.iter().map(|warning| format!("warning: {warning}"));
    given.chain(laws).chain(evidence.constructors.iter().cloned()).chain(warnings).collect()
}

/// See [`Ruling::grounds`]. `direct` has the lemmas of each theorem.
fn grounds(examination: &Examination, direct: &[BTreeSet<usize>], index: usize) -> Vec<String> {
    let theorems = &examination.theorems;
    let theorem = &theorems[index];
    let mut used = BTreeSet::from([index]);
    let mut pending = vec![index];
    while let Some(next) = pending.pop() {
        pending.extend(direct[next].iter().filter(|&&lemma| used.insert(lemma)));
    }
    let lemmas = used.iter().filter(|&&lemma| lemma != index).map(|&lemma| &theorems[lemma]);
    let mut lines: Vec<String> = lemmas.map(|lemma| format!("uses {}: {}", lemma.span.origin(), lemma.title)).collect();
    let mut open: Vec<String> = used.iter().flat_map(|&next| open_checks(&theorems[next])).collect();
    open.extend((!theorem.is_finished).then(|| "its proof has a leaf that does not hold".into()));
    if open.is_empty() {
        open.push(format!("rests only on the equations of {}", theorem.locale.spec.flat.module.name));
    }
    lines.extend(open);
    lines.extend(examination.evidence[index].iter().flat_map(|evidence| premises(theorem, evidence)));
    lines
}

/// The test of one check in one file. If it has a witness, it reduces that when it runs.
fn test_of_check(name: String, mut findings: Vec<(&Theorem, &Finding)>, strict: bool) -> Case {
    findings.sort_by_key(|(_, finding)| std::cmp::Reverse((finding.fails(strict), finding.standing)));
    let (theorem, worst) = findings[0];
    let failures = findings.iter().map(|(_, finding)| finding).filter(|finding| finding.fails(strict));
    let describe = |finding: &&Finding| {
        format!("{}: {} is {}: {}", finding.span.origin(), finding.check, finding.standing.name(), finding.message)
    };
    let lines: Vec<String> = failures.map(describe).collect();
    let origin = worst.span.origin();
    let leaf = match theorem.witness.as_ref().filter(|_| worst.standing == Standing::Refuted) {
        Some(witness) => witness.leaf.clone(),
        None => Leaf::reduction(origin, Tree::boolean(lines.is_empty())),
    };
    let leaf = Leaf {
        origin,
        method: Method::Audit,
        term: None,
        witness: leaf.term.clone(),
        findings: lines.join("\n"),
        ..leaf
    };
    Case { name, span: theorem.span.clone(), flat: theorem.locale.spec.flat.clone(), leaf, known: None }
}

/// The audit as further tests for a generated crate.
pub struct Tests {
    /// One for each file and kind of check.
    pub checks: Vec<Case>,
    pub theorems: Vec<Ruling>,
    pub certificates: Vec<Certificate>,
    pub is_strict: bool,
}

impl Tests {
    /// With `strict`, a check that is only assumed fails too.
    pub fn new(plan: &Plan, limits: Limits, strict: bool) -> Tests {
        let examination = cafe_runtime::stack::with_room(|| examine(plan, limits));
        let mut groups: BTreeMap<(&str, Check), Vec<(&Theorem, &Finding)>> = BTreeMap::new();
        for theorem in &examination.theorems {
            let file = theorem.name.split("::").next().unwrap_or_default();
            theorem
                .findings
                .iter()
                .for_each(|finding| groups.entry((file, finding.check)).or_default().push((theorem, finding)));
        }
        let test = |((file, check), findings): ((&str, Check), _)| {
            test_of_check(format!("{file}::audit::{}", identifier(check.name())), findings, strict)
        };
        Tests {
            checks: groups.into_iter().map(test).collect(),
            theorems: rulings(plan, &examination),
            is_strict: strict,
            certificates: examination.certificates,
        }
    }
}

/// Runs the leaves that the audit needs, and examines the plan.
fn examine(plan: &Plan, limits: Limits) -> Examination<'_> {
    let subject = Subject::new(plan, limits);
    let mut needed: Vec<Option<Limits>> = vec![None; plan.cases.len()];
    for family in &subject.families {
        let rewrites = if family.iter().any(|block| block.is_symbolic) { u64::MAX } else { MOST_CLOSED_REWRITES };
        family
            .iter()
            .for_each(|block| needed[block.index] = Some(Limits { rewrites: limits.rewrites.min(rewrites), ..limits }));
    }
    let outcomes = parallel::map(plan.cases.iter().zip(needed).collect(), |(case, limits)| {
        limits.map(|limits| case.run(limits)).or_else(|| case.known.clone())
    });
    let leaves = Leaves { cases: &plan.cases, outcomes: outcomes.iter().map(Option::as_ref).collect(), limits };
    Examination::new(subject, &leaves, Depth::Kernel)
}

/// The [tests of the checks](Tests::checks) alone.
pub fn tests(plan: &Plan, limits: Limits, strict: bool) -> Vec<Case> {
    Tests::new(plan, limits, strict).checks
}
