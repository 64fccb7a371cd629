//! `--format json`: one event a line.

use std::io::{self, Write};

use cafe_runtime::leaf::Status;
use serde::Serializer;
use serde::ser::SerializeMap;
use serde_json::{Value, json};

use crate::audit::{Depth, Finding, Ruling, Standing};
use crate::cli::verdicts::Verdicts;
use crate::plan::{Item, Reduction};
use crate::proof::{NodeId, Proof, ROOT};
use crate::source::{Diagnostic, Span};

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Proved => "proved",
        Status::Evaluated => "evaluated",
        Status::Failed => "failed",
        Status::Error => "error",
    }
}

/// These come by the thousand, and a result may be large, so they are written without a [`Value`] in between.
fn write_reduce_event(verdicts: &Verdicts, reduction: &Reduction, out: &mut impl Write) -> io::Result<()> {
    let (case, outcome) = (&verdicts.plan.cases[reduction.case], &verdicts.outcomes[reduction.case]);
    let mut serializer = serde_json::Serializer::new(&mut *out);
    let mut event = serializer.serialize_map(None)?;
    event.serialize_entry("event", "reduce")?;
    event.serialize_entry("file", &case.leaf.origin.file)?;
    event.serialize_entry("line", &case.leaf.origin.line)?;
    event.serialize_entry("name", &case.name)?;
    if outcome.status == Status::Error {
        event.serialize_entry("message", &outcome.result)?;
    } else {
        event.serialize_entry("result", &outcome.result)?;
        event.serialize_entry("sort", &outcome.sort)?;
    }
    event.serialize_entry("status", status_name(outcome.status))?;
    if verdicts.is_blessed(reduction) {
        event.serialize_entry("blessed", &true)?;
    }
    SerializeMap::end(event)?;
    writeln!(out)
}

fn proof_event(verdicts: &Verdicts, proof: &Proof) -> Value {
    let node = |id: NodeId| {
        let (node, discharged) = (&proof.nodes[id], verdicts.is_discharged(proof, id));
        match id {
            ROOT => json!({"name": node.name, "discharged": discharged}),
            _ => json!({"name": node.name, "tactic": node.tactic, "discharged": discharged}),
        }
    };
    let (origin, nodes): (_, Vec<Value>) = (proof.span.origin(), proof.preorder().into_iter().map(node).collect());
    let status = status_name(verdicts.proof_status(proof));
    json!({"event": "proof", "file": origin.file, "line": origin.line, "name": proof.name, "status": status, "nodes": nodes})
}

pub fn audit_event(finding: &Finding) -> Value {
    let (origin, status) = (finding.span.origin(), finding.standing.name());
    let mut event = json!({"event": "audit", "file": origin.file, "line": origin.line, "check": finding.check.name(), "status": status, "message": finding.message});
    if let Some(reason) = &finding.trusted {
        event["trusted"] = reason.text().into();
    }
    event
}

/// Lines and columns count from 1, and columns count characters. `start` and `end` are offsets in bytes.
fn place(span: &Span) -> Value {
    let line = span.source.line(span.line());
    let column = span.source.text[line.start as usize..span.start as usize].chars().count() + 1;
    json!({"file": span.source.name, "line": span.line(), "column": column, "start": span.start, "end": span.end})
}

pub fn diagnostic_event(diagnostic: &Diagnostic) -> Value {
    let severity = if diagnostic.is_error { "error" } else { "warning" };
    let mut event = json!({"event": "diagnostic", "severity": severity, "message": diagnostic.message});
    if let Some(Value::Object(fields)) = diagnostic.span().map(place) {
        fields.into_iter().for_each(|(name, value)| event[name] = value);
    }
    let related = |(span, text): &(Span, String)| {
        let mut label = place(span);
        label["message"] = text.as_str().into();
        label
    };
    event["related"] = diagnostic.labels.iter().skip(1).map(related).collect();
    event["notes"] = diagnostic.notes.as_slice().into();
    event
}

fn theorem_event(ruling: &Ruling, depth: Depth) -> Value {
    let origin = ruling.span.origin();
    let mut event = json!({"event": "theorem", "file": origin.file, "line": origin.line, "name": ruling.name, "statement": ruling.statement, "status": ruling.status()});
    if !ruling.trusted.is_empty() {
        event["trusted"] = ruling.trusted.as_slice().into();
    }
    if depth == Depth::Checks && ruling.standing == Standing::Assumed {
        event["message"] = "the kernel runs under `--strict`".into();
    }
    event
}

pub fn write(verdicts: &Verdicts, out: &mut impl Write) -> io::Result<()> {
    for item in &verdicts.plan.items {
        match item {
            Item::Reduction(reduction) => write_reduce_event(verdicts, reduction, out)?,
            Item::Proof(proof) => writeln!(out, "{}", proof_event(verdicts, proof))?,
            Item::Text(_) | Item::Trace(_) | Item::Path { .. } => {}
        }
    }
    let theorems = verdicts.audit.theorems.iter().map(|ruling| theorem_event(ruling, verdicts.depth));
    verdicts.audit.findings.iter().map(audit_event).chain(theorems).try_for_each(|event| writeln!(out, "{event}"))
}
