//! `--report`: one page that holds its data as JSON, and the script that draws the part in view.

use std::io;
use std::path::Path;

use cafe_runtime::machine::{Limits, Machine};
use cafe_runtime::signature::Op;
use cafe_runtime::tree::Axiom;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::cli::failure;
use crate::cli::json::{audit_event, status_name};
use crate::cli::stages::Stages;
use crate::cli::summary::{conclusion, standing, totals};
use crate::cli::text::clip;
use crate::cli::verdicts::Verdicts;
use crate::hints::Briefly;
use crate::plan::Case;
use crate::proof::Proof;

/// Later failures show their assumptions and result only.
const MOST_EXPLAINED: usize = 50;
const MOST_CHARACTERS: usize = 2000;

/// Texts that many leaves share, each stored once.
#[derive(Default)]
struct Texts(FxHashMap<String, usize>);

impl Texts {
    fn numbers(&mut self, texts: impl IntoIterator<Item = String>) -> Vec<usize> {
        let number = |text: String| {
            let next = self.0.len();
            *self.0.entry(clip(&text, MOST_CHARACTERS)).or_insert(next)
        };
        texts.into_iter().map(number).collect()
    }

    fn in_order(self) -> Vec<String> {
        let mut texts = Vec::from_iter(self.0);
        texts.sort_unstable_by_key(|text| text.1);
        texts.into_iter().map(|text| text.0).collect()
    }
}

/// Assumptions of a case in print. Only one that needs it is worth a machine.
fn show_all<'a>(case: &Case, axioms: impl IntoIterator<Item = &'a Axiom>) -> Vec<String> {
    let show = |axiom: &Axiom| {
        let briefly = |machine: &mut Machine| machine.guarded(|machine| machine.show_axiom_briefly(axiom)).ok();
        let is_sum = axiom.lhs.op() == Some(Op::XOR);
        let brief = is_sum.then(|| case.leaf.with_machine(case.automata().engine(Limits::default()), briefly));
        brief.flatten().unwrap_or_else(|| case.symbols().show_axiom(axiom))
    };
    axioms.into_iter().map(show).collect()
}

/// The assumptions of a leaf, oldest first, and what it claims.
fn statement(case: &Case) -> (Vec<String>, Vec<String>) {
    let symbols = case.symbols();
    let claims = case.leaf.sentences.iter().map(|sentence| symbols.show_axiom(sentence));
    let claims = claims.chain(case.leaf.term.iter().map(|term| symbols.show(term))).collect();
    let mut assumptions = show_all(case, &case.leaf.assumptions);
    if case.leaf.is_goal() {
        assumptions.reverse();
    }
    (assumptions, claims)
}

fn leaves(verdicts: &Verdicts, texts: &mut Texts, stages: &mut Stages) -> Vec<Value> {
    let (plan, outcomes) = (&*verdicts.plan, &verdicts.outcomes);
    let last_explained = verdicts.failures().into_iter().take(MOST_EXPLAINED).next_back();
    let printed = stages.each("report", (0..outcomes.len()).collect(), |index| {
        let is_explained = !outcomes[index].status.holds() && Some(index) <= last_explained;
        let why = is_explained.then(|| failure::explain(plan, index, &outcomes[index], verdicts.limits, usize::MAX));
        (statement(&plan.cases[index]), why)
    });
    let mut leaves = Vec::new();
    for ((case, outcome), ((assumptions, claims), why)) in plan.cases.iter().zip(outcomes).zip(printed) {
        leaves.push(json!({
            "name": case.name, "file": case.leaf.origin.file, "line": case.leaf.origin.line,
            "status": status_name(outcome.status), "result": clip(&outcome.result, MOST_CHARACTERS),
            "assumes": texts.numbers(assumptions), "claims": texts.numbers(claims),
            "microseconds": outcome.microseconds, "rewrites": outcome.rewrites, "why": why,
        }));
    }
    for reduction in plan.reductions().filter(|reduction| verdicts.is_blessed(reduction)) {
        leaves[reduction.case]["status"] = "blessed".into();
    }
    leaves
}

/// A proof with its goals in preorder, each with the position of its parent.
fn tree(verdicts: &Verdicts, proof: &Proof, texts: &mut Texts) -> Value {
    let (symbols, order) = (proof.scope.symbols(), proof.preorder());
    let positions: FxHashMap<usize, usize> = order.iter().copied().zip(0..).collect();
    // Every leaf of a proof knows all its constants.
    let case = order.iter().find_map(|&id| verdicts.plan.cases[proof.nodes[id].cases.clone()].first());
    let goal = |&id: &usize| {
        let node = &proof.nodes[id];
        json!({
            "name": node.name, "tactic": node.tactic, "parent": node.parent.map(|parent| positions[&parent]),
            "assumes": texts.numbers(case.into_iter().flat_map(|case| show_all(case, &node.assumptions))),
            "leaves": Vec::from_iter(node.cases.clone()),
        })
    };
    let (goals, origin): (Vec<Value>, _) = (order.iter().map(goal).collect(), proof.span.origin());
    json!({
        "name": proof.name, "file": origin.file, "line": origin.line, "goals": goals,
        "status": status_name(verdicts.proof_status(proof)),
        "claims": texts.numbers(proof.goal.iter().map(|sentence| symbols.show_axiom(sentence))),
    })
}

fn data(verdicts: &Verdicts, strict: bool, stages: &mut Stages) -> Value {
    let (plan, mut texts) = (&*verdicts.plan, Texts::default());
    let leaves = leaves(verdicts, &mut texts, stages);
    let proofs: Vec<Value> = plan.proofs().map(|proof| tree(verdicts, proof, &mut texts)).collect();
    let finding = |finding| {
        let mut event = audit_event(finding);
        event["status"] = standing(finding).into();
        event
    };
    let mut data = json!({
        "holds": verdicts.all_hold(strict), "conclusion": conclusion(verdicts, strict), "totals": totals(verdicts),
        "files": Vec::from_iter(plan.files.iter().map(|file| file.source.name)),
        "reductions": Vec::from_iter(plan.reductions().map(|reduction| reduction.case)),
        "audit": Vec::from_iter(verdicts.audit.findings.iter().map(finding)),
        "theorems": verdicts.audit.assumptions(), "texts": texts.in_order(),
    });
    (data["leaves"], data["proofs"]) = (leaves.into(), proofs.into());
    data
}

pub fn write(verdicts: &Verdicts, strict: bool, path: &Path, stages: &mut Stages) -> io::Result<()> {
    let failure = |reason: String| io::Error::other(format!("cannot write the report `{}`: {reason}", path.display()));
    // `cafe check --report *.cafe` takes the first source for the name of the page.
    let is_read =
        |target| verdicts.plan.files.iter().any(|file| file.source.path.canonicalize().is_ok_and(|it| it == target));
    if path.extension().is_some_and(|it| it == "cafe" || it == "mod") || path.canonicalize().is_ok_and(is_read) {
        return Err(failure("that is the name of a source file; write `--report FILE.html`".into()));
    }
    // With no `<` in it, no text of the user's can end the element that holds the data.
    let data = data(verdicts, strict, stages).to_string().replace('<', "\\u003c");
    let page = format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        data = data
    );
    std::fs::write(path, page).map_err(|error| failure(error.to_string()))
}
