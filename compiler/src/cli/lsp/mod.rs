//! `cafe lsp`: a language server on standard input and output.
//!
//! This thread only keeps the documents and passes messages on, so it always answers. Three workers each load a
//! session of their own from a [`Snapshot`]: the [`checker`] finds diagnostics, [`queries`] answers requests, and the
//! [`prover`] searches for proofs. An edit cancels all work on the snapshots before it.

mod actions;
mod atlas;
mod checker;
mod completion;
mod documents;
mod hover;
mod notes;
mod outline;
mod places;
mod project;
mod prover;
mod publisher;
mod queries;
mod transport;
mod worker;

use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Instant;

use cafe_runtime::machine::Cancel;
use clap::Args;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::cli::Exit;
use crate::cli::arguments::Loading;
use checker::{Check, Report};
use documents::{Change, Snapshot};
use project::Project;
use prover::{PROVE, Search};
use publisher::Publisher;
use queries::Query;
use worker::Worker;

#[derive(Args)]
pub struct LspOptions {
    /// Files to load before each document
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    loading: Loading,
    /// Some editors pass this. There is no other transport.
    #[arg(long, hide = true)]
    stdio: bool,
}

/// The time for one leaf, unless `--timeout` gives another.
const MILLISECONDS: u64 = 10_000;

enum Event {
    Message(Message),
    Report(Report),
    /// The checker has finished all that follows from this edit.
    Checked(u64),
    EndOfInput,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Server {
    phase: Phase,
    snapshot: Snapshot,
    /// The files whose changes have not been checked to the end, newest first.
    changed: Vec<PathBuf>,
    publisher: Publisher,
    checker: Worker<Check>,
    queries: Worker<Query>,
    prover: Worker<Search>,
    /// The searches for proofs that may still be running.
    searches: Vec<(RequestId, Cancel)>,
}

fn capabilities() -> Value {
    json!({
        "textDocumentSync": {"openClose": true, "change": 2, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentSymbolProvider": true,
        "completionProvider": {"triggerCharacters": [":", "["]},
        "codeActionProvider": true,
        "executeCommandProvider": {"commands": [PROVE]},
    })
}

/// Ends the process, with status 0 if the editor has asked for that in good order.
pub(super) fn serve(chosen: &LspOptions, jobs: Option<usize>) -> io::Result<Exit> {
    let mut options = chosen.loading.options();
    if options.limits.milliseconds == 0 {
        options.limits.milliseconds = MILLISECONDS;
    }
    let (sender, events) = mpsc::channel();
    let mut server = Server {
        phase: Phase::Starting,
        snapshot: Snapshot::new(Project::new(&chosen.files, options)),
        changed: Vec::new(),
        publisher: Publisher::default(),
        checker: checker::start(jobs, sender.clone())?,
        queries: queries::start(jobs)?,
        prover: prover::start(jobs)?,
        searches: Vec::new(),
    };
    std::thread::spawn(move || transport::listen(&sender));
    server.run(&events);
    // Requests that came before the end still get their answers.
    server.queries.finish();
    std::process::exit(i32::from(server.phase != Phase::ShutDown))
}

impl Server {
    fn run(&mut self, events: &Receiver<Event>) {
        loop {
            let event = match self.publisher.due() {
                Some(due) => events.recv_timeout(due.saturating_duration_since(Instant::now())),
                None => events.recv().map_err(RecvTimeoutError::from),
            };
            match event {
                Ok(Event::Message(Message::Notification(notification))) if notification.method == "exit" => return,
                Ok(Event::Message(Message::Notification(notification))) => self.notice(&notification),
                Ok(Event::Message(Message::Request(request))) => self.answer(request),
                Ok(Event::Message(Message::Response(_))) => {}
                Ok(Event::Report(report)) => self.publisher.receive(report, &self.snapshot),
                Ok(Event::Checked(edit)) if edit == self.snapshot.edit => self.changed.clear(),
                Ok(Event::Checked(_)) => {}
                Err(RecvTimeoutError::Timeout) => self.publisher.release(&self.snapshot),
                Ok(Event::EndOfInput) | Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn answer(&mut self, request: Request) {
        let refuse = |code, message: &str| transport::refuse(request.id.clone(), code, message);
        match (self.phase, request.method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.snapshot.project.set_workspace(workspace_folders(&request.params));
                self.phase = Phase::Serving;
                let server = json!({"name": "cafe", "version": env!("CARGO_PKG_VERSION")});
                let result = json!({"capabilities": capabilities(), "serverInfo": server});
                transport::send(Response::new_ok(request.id, result));
            }
            (Phase::Starting, _) => refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            (Phase::Serving, "initialize") => refuse(ErrorCode::InvalidRequest, "the server is initialized already"),
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has been shut down"),
            (Phase::Serving, "workspace/executeCommand") => {
                let search = Search::new(request, self.snapshot.clone());
                self.searches.push((search.request.id.clone(), search.interrupt.clone()));
                self.prover.give(search);
            }
            (Phase::Serving, method) => {
                if method == "shutdown" {
                    self.phase = Phase::ShutDown;
                }
                self.queries.give(Query { request, snapshot: self.snapshot.clone() });
            }
        }
    }

    fn notice(&mut self, notification: &Notification) {
        if self.phase == Phase::Serving && self.try_notice(&notification.method, &notification.params).is_none() {
            let message = format!("a `{}` that makes no sense is ignored", notification.method);
            transport::notify("window/logMessage", json!({"type": 2, "message": message}));
        }
    }

    /// `None` if the parameters are wrong.
    fn try_notice(&mut self, method: &str, params: &Value) -> Option<()> {
        let document = &params["textDocument"];
        let uri = document["uri"].as_str();
        let version = document["version"].as_i64();
        let changed = match method {
            "textDocument/didOpen" => vec![self.snapshot.open(uri?, version, document["text"].as_str()?.into())],
            "textDocument/didChange" => {
                let changes = Vec::<Change>::deserialize(&params["contentChanges"]).ok()?;
                vec![self.snapshot.change(uri?, version, changes)?]
            }
            "textDocument/didClose" => vec![self.snapshot.close(uri?)?],
            // What the document includes may have been changed by another program.
            "textDocument/didSave" => vec![places::path_of(uri?)],
            "workspace/didChangeWatchedFiles" => {
                let uris = params["changes"].as_array()?.iter().filter_map(|change| change["uri"].as_str());
                uris.map(places::path_of).collect()
            }
            "$/cancelRequest" => {
                let id = RequestId::deserialize(&params["id"]).ok()?;
                self.searches.iter().filter(|(other, _)| *other == id).for_each(|(_, interrupt)| interrupt.cancel());
                return Some(());
            }
            _ => return Some(()),
        };
        if method != "textDocument/didChange" {
            self.snapshot.project.doubt_listing();
        }
        self.start_over(changed);
        Some(())
    }

    fn start_over(&mut self, changed: Vec<PathBuf>) {
        self.searches.drain(..).for_each(|(_, interrupt)| interrupt.cancel());
        self.snapshot.supersede();
        self.changed.retain(|older| !changed.contains(older));
        self.changed.splice(0..0, changed);
        self.publisher.start_over(&self.snapshot);
        self.checker.give(Check { snapshot: self.snapshot.clone(), changed: self.changed.clone() });
    }
}

fn workspace_folders(params: &Value) -> Vec<PathBuf> {
    let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
    folders.chain([&params["rootUri"]]).filter_map(Value::as_str).map(places::path_of).collect()
}
