//! The worker behind "Prove this goal".

use std::io;

use cafe_runtime::machine::Cancel;
use lsp_server::{ErrorCode, Request, RequestId};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::cli::lsp::actions::workspace_edit;
use crate::cli::lsp::documents::Snapshot;
use crate::cli::lsp::places::{Position, Range, meet};
use crate::cli::lsp::transport;
use crate::cli::lsp::worker::{Refusal, Worker, respond};
use crate::cli::one_goal::{Outcome, prove_one};

/// The name of the command.
pub const PROVE: &str = "cafe.prove";

pub struct Search {
    pub request: Request,
    /// It ends this search alone.
    pub interrupt: Cancel,
    snapshot: Snapshot,
}

/// The argument of the command.
#[derive(Deserialize)]
struct Goal {
    uri: String,
    position: Position,
}

pub fn start(threads: Option<usize>) -> io::Result<Worker<Search>> {
    Worker::start(threads, |search: Search| respond(search.request.id.clone(), || search.run()))
}

fn warn(message: &str) {
    transport::notify("window/showMessage", json!({"type": 2, "message": message}));
}

impl Search {
    pub fn new(request: Request, snapshot: Snapshot) -> Search {
        Search { request, interrupt: Cancel::default(), snapshot }
    }

    fn run(&self) -> Result<Value, Refusal> {
        let Search { request, snapshot, interrupt } = self;
        let goal =
            Goal::deserialize(&request.params["arguments"][0]).ok().filter(|_| request.params["command"] == PROVE);
        let goal = goal.ok_or_else(|| Refusal::lacking(&format!("the command `{PROVE}` and the place of a goal")))?;
        let source = &snapshot.document(&goal.uri).ok_or_else(|| Refusal::lacking("an open document"))?.source;
        let at = Range { start: goal.position, end: goal.position }.span(source);

        let inputs = snapshot.inputs(&source.path);
        let options = snapshot.options();
        let plan = snapshot.load(&inputs, &options);
        let proof = plan.proofs().find(|proof| meet(&proof.span, &at));
        let found = proof.map(|proof| prove_one(&plan, &inputs.paths, &options, proof, interrupt));
        if snapshot.is_outdated() {
            return Err(Refusal::outdated());
        }
        if interrupt.is_cancelled() {
            return Err(Refusal(ErrorCode::RequestCanceled, "the search was cancelled".into()));
        }
        let Outcome { status, message, insertions } = found.ok_or_else(|| Refusal::lacking("the place of a goal"))?;
        if insertions.is_empty() {
            warn(&message);
            return Ok(json!({"status": status, "message": message}));
        }
        let params = json!({"label": "Prove this goal", "edit": workspace_edit(snapshot, insertions)});
        let id = RequestId::from(format!("edit for {}", request.id));
        transport::send(Request { id, method: "workspace/applyEdit".into(), params });
        Ok(json!({"status": status, "message": message}))
    }
}
