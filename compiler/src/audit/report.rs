//! The audit as a list of what each theorem rests on, and as tests.

use std::collections::{BTreeMap, BTreeSet};

use cafe_runtime::leaf::{Leaf, Method};
use cafe_runtime::tree::Tree;

use crate::audit::theorem::Theorem;
use crate::audit::{Finding, Standing};
use crate::plan::{Case, identifier};

/// One line for each thing that a theorem takes without proof, apart from its lemmas.
fn own_assumptions(theorem: &Theorem) -> Vec<String> {
    let symbols = theorem.context.symbols();
    let given = theorem.context.assumptions.iter().rev().filter(|axiom| axiom.executable);
    let given = given.map(|axiom| format!("given at {}: {}", axiom.origin, symbols.show_axiom(axiom)));
    let open =
        theorem.checks.iter().map(|check| &check.finding).filter(|it| it.standing != Standing::Verified).map(|it| {
            let status = it
                .trusted
                .clone()
                .map_or(it.standing.name().into(), |reason| format!("trusted ({})", reason.text().trim()));
            let summary = it.message.lines().next().unwrap_or_default().trim_end_matches(':');
            format!("{status} {} at {}: {summary}", it.check, it.span.origin())
        });
    given.chain(open).collect()
}

/// For each theorem: the lemmas that it uses, directly or not, and what they or it leave open.
pub fn assumptions(theorems: &[Theorem]) -> String {
    let (own, mut text): (Vec<Vec<String>>, _) = (theorems.iter().map(own_assumptions).collect(), String::new());
    for (index, theorem) in theorems
        .iter()
        .enumerate()
        .filter(|(_, it)| !it.statements.is_empty() || !it.checks.is_empty() || !it.refutable.is_empty())
    {
        let (mut used, mut pending) = (BTreeSet::from([index]), vec![index]);
        while let Some(next) = pending.pop() {
            pending.extend(theorems[next].lemmas.iter().filter(|&&lemma| used.insert(lemma)));
        }
        text += &format!("{}: {}\n", theorem.span.origin(), theorem.title);
        for lemma in used.iter().filter(|&&lemma| lemma != index).map(|&lemma| &theorems[lemma]) {
            text += &format!("  uses {}: {}\n", lemma.span.origin(), lemma.title);
        }
        let mut open: Vec<&str> = used.iter().flat_map(|&it| &own[it]).map(String::as_str).collect();
        open.extend((!theorem.is_finished).then_some("its proof has a leaf that does not hold"));
        if open.is_empty() {
            text += &format!("  rests only on the equations of {}\n", theorem.context.spec.flat.module.name);
        }
        open.iter().for_each(|line| text += &format!("  {line}\n"));
    }
    text
}

/// One test for each file and kind of check. One with a witness reduces it when it runs.
pub fn tests(theorems: &[Theorem], strict: bool) -> Vec<Case> {
    let mut groups: BTreeMap<(&str, &str), Vec<(&Theorem, &Finding)>> = BTreeMap::new();
    for theorem in theorems {
        let file = theorem.name.split("::").next().unwrap_or_default();
        for finding in theorem.checks.iter().map(|check| &check.finding) {
            groups.entry((file, finding.check)).or_default().push((theorem, finding));
        }
    }
    let test = |((file, check), mut group): ((&str, &str), Vec<(&Theorem, &Finding)>)| {
        group.sort_by_key(|(_, finding)| std::cmp::Reverse((finding.fails(strict), finding.standing)));
        let (theorem, worst) = group[0];
        let failures = group.iter().map(|pair| pair.1).filter(|finding| finding.fails(strict));
        let lines: Vec<String> = failures
            .map(|it| format!("{}: {check} is {}: {}", it.span.origin(), it.standing.name(), it.message))
            .collect();
        let witness = theorem.witness.as_ref().filter(|_| worst.standing == Standing::Refuted);
        let leaf = witness.map_or_else(
            || Leaf::reduction(worst.span.origin(), Tree::boolean(lines.is_empty())),
            |it| it.leaf.clone(),
        );
        let leaf = Leaf {
            origin: worst.span.origin(),
            method: Method::Audit,
            term: None,
            witness: leaf.term,
            findings: lines.join("\n"),
            ..leaf
        };
        Case {
            name: format!("{file}::audit::{}", identifier(check)),
            span: theorem.span.clone(),
            flat: theorem.context.spec.flat.clone(),
            leaf,
            known: None,
        }
    };
    groups.into_iter().map(test).collect()
}
