//! Words what a check has found, as the editor's diagnostics.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use cafe_runtime::leaf::{Leaf, Outcome};
use cafe_runtime::machine::{Limits, Machine};
use cafe_runtime::tree::{Axiom, Tree};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use crate::audit::{Audit, Finding, Ruling, Standing};
use crate::cli::lsp::documents::Snapshot;
use crate::cli::lsp::places::{Range, first_line};
use crate::cli::text::{clip, count, name_the_flag};
use crate::hints::Briefly;
use crate::lint::Lint;
use crate::plan::{Case, Plan, Reduction};
use crate::proof::Proof;
use crate::session::included_name;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::File;

const MOST_CHARACTERS: usize = 600;
/// How many undecided Booleans of one run are reduced again to be shown as formulas.
const MOST_REWORDED: usize = 20;
/// The steps for making one formula short.
const MOST_REWORDING: u64 = 1_000_000;

#[derive(Clone, Copy)]
enum Severity {
    Error = 1,
    Warning = 2,
}

pub struct Note {
    span: Span,
    severity: Severity,
    /// `input`, `reduction`, `goal`, `leaf`, `theorem`, or the name of a lint or of a check of the audit.
    code: String,
    message: String,
    related: Vec<(Span, String)>,
}

impl Note {
    fn new(span: &Span, severity: Severity, code: &str, message: String) -> Note {
        Note { span: span.clone(), severity, code: code.into(), message, related: Vec::new() }
    }

    fn to_json(&self, snapshot: &Snapshot) -> Value {
        let related =
            |(span, message): &(Span, String)| Some(json!({"location": snapshot.location(span)?, "message": message}));
        json!({
            "range": Range::of(&self.span), "severity": self.severity as u8, "source": "cafe", "code": self.code,
            "message": self.message, "relatedInformation": self.related.iter().filter_map(related).collect::<Vec<Value>>(),
        })
    }
}

pub fn by_file<'n>(snapshot: &Snapshot, notes: impl Iterator<Item = &'n Note>) -> BTreeMap<PathBuf, Vec<Value>> {
    let mut files: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
    // A file that is read twice says the same things twice.
    let mut seen = FxHashSet::default();
    for note in notes.filter(|note| seen.insert((note.span.source.name, note.span.start, &note.message))) {
        if let Some(path) = snapshot.path(&note.span.source) {
            files.entry(path).or_default().push(note.to_json(snapshot));
        }
    }
    files
}

pub fn of_diagnostic(diagnostic: &Diagnostic) -> Option<Note> {
    let severity = if diagnostic.is_error { Severity::Error } else { Severity::Warning };
    let message = [std::slice::from_ref(&diagnostic.message), &diagnostic.notes].concat().join("\n");
    let related = diagnostic.labels.iter().skip(1).cloned().collect();
    Some(Note { related, ..Note::new(diagnostic.span()?, severity, "input", message) })
}

/// The errors and warnings of loading. Each other file with an error gets a note in `root` too, as the commands that
/// need what it has lost fail in silence.
pub fn of_input(snapshot: &Snapshot, plan: &Plan, root: &File) -> Vec<Note> {
    let mut notes: Vec<Note> = plan.diagnostics.iter().filter_map(of_diagnostic).collect();
    let top = root.source.line(1);
    let mut seen = FxHashSet::default();
    for error in plan.diagnostics.iter().filter(|diagnostic| diagnostic.is_error) {
        let Some(span) = error.span().filter(|span| !span.source.is_prelude()) else {
            notes.push(Note::new(&top, Severity::Error, "input", error.message.clone()));
            continue;
        };
        if Arc::ptr_eq(&span.source, &root.source) || !seen.insert(span.source.name) {
            continue;
        }
        let path = snapshot.path(&span.source);
        let includes = root.commands.iter().filter_map(|(at, command)| Some((at, included_name(command)?)));
        let direct = includes.clone().find(|(_, name)| snapshot.included(&root.source.path, name) == path);
        let at = direct.or(includes.clone().next()).map_or(&top, |(at, _)| at);
        let name = span.source.path.file_name().unwrap_or_default().display();
        let message = format!("`{name}` has an error on line {}: {}", span.line(), error.message);
        notes.push(Note {
            related: vec![(span.clone(), error.message.clone())],
            ..Note::new(at, Severity::Error, "input", message)
        });
    }
    notes
}

/// The result of a leaf, with an undecided Boolean as a short formula.
pub fn readable_result(case: &Case, outcome: &Outcome, limits: Limits) -> String {
    let reword = || {
        case.leaf.with_machine(case.automata().engine(limits), |machine| {
            machine.guarded(|machine| {
                let result = case.leaf.evaluate(machine);
                machine.show_briefly(result)
            })
        })
    };
    let reworded = outcome.result.contains(" xor ").then(reword).and_then(Result::ok);
    clip(reworded.as_ref().unwrap_or(&outcome.result), MOST_CHARACTERS)
}

/// Axioms of a proof, with sums of products as short formulas.
pub fn readable(proof: &Proof, axioms: &[Axiom]) -> Vec<String> {
    let leaf =
        Leaf { added: proof.scope.shared_operators(), ..Leaf::reduction(proof.span.origin(), Tree::boolean(true)) };
    let limits = Limits { rewrites: MOST_REWORDING, ..Limits::default() };
    let show = |axiom: &Axiom| {
        let plain = proof.scope.symbols().show_axiom(axiom);
        let briefly = |machine: &mut Machine| machine.guarded(|machine| machine.show_axiom_briefly(axiom)).ok();
        let brief =
            plain.contains(" xor ").then(|| leaf.with_machine(proof.flat.automata(false).engine(limits), briefly));
        brief.flatten().unwrap_or(plain)
    };
    axioms.iter().map(show).collect()
}

fn of_reduction(reduction: &Reduction, case: &Case, outcome: &Outcome, result: &str) -> Note {
    let message = match (&outcome.stop, &reduction.expect) {
        (Some(_), _) => format!("this reduction {}", name_the_flag(outcome.clone()).result),
        (_, Some(expected)) => format!("this reduces to `{result}`, but `{}` is expected", expected.text()),
        _ => format!("this reduces to `{result}`, not to `true`"),
    };
    Note::new(&case.span, Severity::Error, "reduction", message)
}

/// A note at the `:goal`, and one for each failed leaf at the tactic that made it.
fn of_proof(plan: &Plan, proof: &Proof, outcomes: &[Option<Outcome>]) -> Vec<Note> {
    let mut names = Vec::new();
    let mut notes = Vec::new();
    for id in proof.preorder() {
        let node = &proof.nodes[id];
        let fails = |&index: &usize| outcomes[index].as_ref().is_some_and(|outcome| !outcome.status.holds());
        let Some(index) = node.cases.clone().find(fails) else { continue };
        names.push(node.name.as_str());
        let stop = outcomes[index].clone().filter(|outcome| outcome.stop.is_some()).map(name_the_flag);
        let last_attempt = || proof.attempts.iter().rfind(|attempt| attempt.goal == id).map(|attempt| &attempt.at);
        let Some(at) = node.made_at.as_ref().or_else(last_attempt) else { continue };
        let standing = stop.map_or_else(|| "is open".into(), |outcome| outcome.result);
        let sentences = clip(&readable(proof, &plan.cases[index].leaf.sentences).join("\n"), MOST_CHARACTERS);
        notes.push(Note::new(
            &first_line(at),
            Severity::Error,
            "leaf",
            format!("goal {} {standing}\n{sentences}", node.name),
        ));
    }
    if !names.is_empty() {
        let message = match names[..] {
            ["root"] => "this goal is open".into(),
            _ => format!(
                "this goal is open in {}: {}",
                count(names.len(), "case", "cases"),
                clip(&names.join(", "), 200)
            ),
        };
        notes.insert(0, Note::new(&first_line(&proof.span), Severity::Error, "goal", message));
    }
    notes
}

/// A leaf without an outcome gets no note.
pub fn of_leaves(plan: &Plan, outcomes: &[Option<Outcome>], limits: Limits) -> Vec<Note> {
    let mut notes = Vec::new();
    for reduction in plan.reductions() {
        let case = &plan.cases[reduction.case];
        if let Some(outcome) = outcomes[reduction.case].as_ref().filter(|outcome| !outcome.status.holds()) {
            let result = match notes.len() < MOST_REWORDED {
                true => readable_result(case, outcome, limits),
                false => clip(&outcome.result, MOST_CHARACTERS),
            };
            notes.push(of_reduction(reduction, case, outcome, &result));
        }
    }
    notes.extend(plan.proofs().flat_map(|proof| of_proof(plan, proof, outcomes)));
    notes
}

/// What `cafe check --strict` would fail on. What fails without that flag is an error.
///
/// A theorem that is not certified is marked too, unless it has an open leaf or a finding on its own line.
pub fn of_audit(audit: &Audit, of_leaves: &[Note]) -> Vec<Note> {
    let severity = |standing| if standing == Standing::Refuted { Severity::Error } else { Severity::Warning };
    let of_finding = |finding: &Finding| {
        let message = format!("not certified: {}", finding.message);
        Note::new(&first_line(&finding.span), severity(finding.standing), finding.check.name(), message)
    };
    let mut notes: Vec<Note> = audit.findings.iter().filter(|finding| finding.fails(true)).map(of_finding).collect();
    let marked: FxHashSet<_> = notes.iter().chain(of_leaves).map(|note| note.span.origin()).collect();
    let of_theorem = |ruling: &Ruling| {
        let message = format!("this theorem is not certified\n{}", clip(&ruling.grounds.join("\n"), MOST_CHARACTERS));
        Note::new(&first_line(&ruling.span), severity(ruling.standing), "theorem", message)
    };
    let is_unmarked = |ruling: &&Ruling| !ruling.is_certified() && !marked.contains(&ruling.span.origin());
    notes.extend(audit.theorems.iter().filter(is_unmarked).map(of_theorem));
    notes
}

pub fn of_lint(lint: &Lint) -> Note {
    let related = lint.related.iter().map(|span| (span.clone(), "with this".into())).collect();
    Note { related, ..Note::new(&lint.span, Severity::Warning, lint.name, lint.message.clone()) }
}
