//! The report for people: a few failures in full, more by name, the audit, and the totals.

use std::io::{self, Write};

use cafe_runtime::leaf::Status;

use crate::audit::{Depth, Finding, Ruling, Standing};
use crate::cli::arguments::Output;
use crate::cli::failure::{self, FEW_LINES};
use crate::cli::stages::Stages;
use crate::cli::text::{BAD, DOUBTFUL, GOOD, count, indent, paint};
use crate::cli::verdicts::Verdicts;

/// How many further failures, and how many findings of each kind, are listed.
const MOST_LISTED: usize = 10;

/// What a run found, as rows of a title and its counts, such as `("goals", "2 proved, 1 failed")`.
pub fn totals(verdicts: &Verdicts) -> Vec<(&'static str, String)> {
    let word = |status| match status {
        Status::Proved => "proved",
        Status::Evaluated => "evaluated",
        Status::Failed => "failed",
        Status::Error => "stopped at a limit",
    };
    let goals: Vec<&str> = verdicts.plan.proofs().map(|proof| word(verdicts.proof_status(proof))).collect();
    let reductions = verdicts.plan.reductions().map(|reduction| match verdicts.is_blessed(reduction) {
        true => "blessed",
        false => word(verdicts.outcomes[reduction.case].status),
    });
    let findings = verdicts.audit.findings.iter().map(standing);
    let theorems = verdicts.audit.theorems.iter().filter(|_| verdicts.depth == Depth::Kernel).map(Ruling::status);
    let order = [
        "proved",
        "blessed",
        "evaluated",
        "failed",
        "stopped at a limit",
        "certified",
        "verified",
        "assumed",
        "trusted",
        "refuted",
    ];
    let row = |(title, words): (&'static str, Vec<&str>)| {
        let counts = order.map(|wanted| (words.iter().filter(|&&word| word == wanted).count(), wanted));
        let counts = counts.iter().filter(|(number, _)| *number > 0).map(|(number, word)| format!("{number} {word}"));
        (!words.is_empty()).then(|| (title, counts.collect::<Vec<String>>().join(", ")))
    };
    let rows = [
        ("goals", goals),
        ("reductions", reductions.collect()),
        ("audit", findings.collect()),
        ("theorems", theorems.collect()),
    ];
    rows.into_iter().filter_map(row).collect()
}

/// The standing of a finding, with those that a `@trust` comment accepts apart.
pub fn standing(finding: &Finding) -> &'static str {
    if finding.standing == Standing::Assumed && finding.trusted.is_some() { "trusted" } else { finding.standing.name() }
}

/// The last line of a run, after `ok` or `FAILED`.
pub fn conclusion(verdicts: &Verdicts, strict: bool) -> String {
    let (failed, leaves) = (verdicts.failures().len(), count(verdicts.outcomes.len(), "leaf", "leaves"));
    let faults = verdicts.audit.findings.iter().filter(|finding| finding.fails(strict)).count();
    let checks = count(faults, "check", "checks");
    match (failed, faults) {
        (0, 0) if verdicts.outcomes.is_empty() => "nothing to check".into(),
        (0, 0) => leaves,
        (0, _) => format!("{checks} of the audit"),
        (_, 0) => format!("{failed} of {leaves}"),
        _ => format!("{failed} of {leaves}, and {checks} of the audit"),
    }
}

fn write_failures(verdicts: &Verdicts, most: usize, stages: &mut Stages, out: &mut impl Write) -> io::Result<()> {
    let (plan, failures) = (&*verdicts.plan, verdicts.failures());
    if failures.is_empty() {
        return Ok(());
    }
    let (explained, others) = failures.split_at(most.min(failures.len()));
    let explain = |index: usize| failure::explain(plan, index, &verdicts.outcomes[index], verdicts.limits, FEW_LINES);
    for (&index, text) in explained.iter().zip(stages.each("explain", explained.to_vec(), explain)) {
        writeln!(out, "{} {}\n{}", paint(BAD, "FAILED"), plan.cases[index].name, indent(&text))?;
    }
    for case in others.iter().take(MOST_LISTED).map(|&index| &plan.cases[index]) {
        writeln!(out, "{} {} at {}", paint(BAD, "FAILED"), case.name, case.leaf.origin)?;
    }
    if others.len() > MOST_LISTED {
        writeln!(out, "... and {} more", others.len() - MOST_LISTED)?;
    }
    if !others.is_empty() {
        writeln!(out, "`cafe explain FILE... --leaf NAME` explains one; `--report FILE.html` lists all\n")?;
    }
    Ok(())
}

fn write_findings(findings: &[Finding], strict: bool, out: &mut impl Write) -> io::Result<()> {
    for (kind, style) in [("refuted", BAD), ("assumed", BAD), ("trusted", DOUBTFUL)] {
        let mut these = findings.iter().filter(|finding| standing(finding) == kind && (strict || kind != "assumed"));
        for finding in these.by_ref().take(MOST_LISTED) {
            let head = format!("{} {} at {}", paint(style, kind.to_uppercase()), finding.check, finding.span.origin());
            match finding.trusted.as_ref().filter(|_| kind == "trusted") {
                Some(reason) => writeln!(out, "{head}: {}", reason.text().trim())?,
                None => writeln!(out, "{head}\n{}", indent(&finding.message))?,
            }
        }
        if let more @ 1.. = these.count() {
            writeln!(out, "... and {more} more {kind}; `--report FILE.html` lists all\n")?;
        }
    }
    Ok(())
}

/// Writes all that comes before the totals.
pub fn write_details(
    verdicts: &Verdicts,
    output: &Output,
    stages: &mut Stages,
    out: &mut impl Write,
) -> io::Result<()> {
    write_failures(verdicts, output.explain, stages, out)?;
    write_findings(&verdicts.audit.findings, output.strict, out)?;
    if output.assumptions { write!(out, "{}", verdicts.audit.assumptions()) } else { Ok(()) }
}

pub fn write_totals(verdicts: &Verdicts, strict: bool, out: &mut impl Write) -> io::Result<()> {
    totals(verdicts).iter().try_for_each(|(title, counts)| writeln!(out, "{:<12}{counts}", format!("{title}:")))?;
    let verdict = if verdicts.all_hold(strict) { paint(GOOD, "ok") } else { paint(BAD, "FAILED") };
    writeln!(out, "{verdict}: {}", conclusion(verdicts, strict))
}
