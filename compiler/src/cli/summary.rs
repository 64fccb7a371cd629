//! The report for people: failures, then a summary.

use std::io::{self, Write};

use crate::cli::verdicts::Verdicts;

pub fn write(verdicts: &Verdicts, out: &mut impl Write) -> io::Result<()> {
    let failed: Vec<usize> =
        (0..verdicts.outcomes.len()).filter(|&index| !verdicts.outcomes[index].status.holds()).collect();
    for &index in failed.iter().take(5) {
        writeln!(out, "FAILED {}\n{}\n", verdicts.plan.cases[index].name, verdicts.explanation(index))?;
    }
    writeln!(out, "{} leaves, {} failed", verdicts.outcomes.len(), failed.len())
}
