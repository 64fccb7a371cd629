//! `cafe lint`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use clap::Args;
use clap::builder::PossibleValuesParser;
use serde_json::json;

use crate::cli::arguments::{Format, Input};
use crate::cli::{Exit, report_diagnostics};
use crate::lint::{self, Lint};
use crate::plan::Plan;

/// More findings of one lint than this are counted, not shown.
const MOST_SHOWN: usize = 10;

#[derive(Args)]
pub struct LintOptions {
    /// Leave out the findings of a lint; may be repeated
    #[arg(long, value_name = "LINT", value_delimiter = ',', value_parser = PossibleValuesParser::new(lint::NAMES))]
    allow: Vec<String>,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

fn write_json(lints: &[Lint], out: &mut impl Write) -> io::Result<()> {
    lints.iter().try_for_each(|lint| {
        let origin = lint.span.origin();
        let event = json!({"event": "lint", "file": origin.file, "line": origin.line, "name": lint.name, "message": lint.message});
        writeln!(out, "{event}")
    })
}

fn write_text(lints: &[Lint], out: &mut impl Write) -> io::Result<()> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for lint in lints {
        let count = counts.entry(lint.name).or_default();
        *count += 1;
        if *count <= MOST_SHOWN {
            writeln!(out, "{}\n", lint.diagnostic().render(true))?;
        }
    }
    if counts.values().any(|&count| count > MOST_SHOWN) {
        writeln!(out, "the first {MOST_SHOWN} of each lint are shown; `--format json` lists them all")?;
    }
    let counts: Vec<String> = counts.iter().map(|(name, count)| format!("{count} {name}")).collect();
    if counts.is_empty() { writeln!(out, "no findings") } else { writeln!(out, "findings: {}", counts.join(", ")) }
}

pub(super) fn lint(input: &Input, options: &LintOptions) -> io::Result<Exit> {
    let mut plan = Plan::of_files(&input.files, &input.options());
    report_diagnostics(&plan, options.format)?;
    if plan.has_errors() {
        return Ok(Exit::WrongInput);
    }
    let mut lints = lint::check(&mut plan, input.limits());
    lints.retain(|lint| options.allow.iter().all(|name| name != lint.name));
    match options.format {
        Format::Json => write_json(&lints, &mut io::stdout().lock())?,
        _ => write_text(&lints, &mut anstream::stdout().lock())?,
    }
    Ok(if lints.is_empty() { Exit::Holds } else { Exit::Fails })
}
