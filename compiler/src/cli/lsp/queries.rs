//! The worker that answers requests. It loads a document when the first request after an edit needs it.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use cafe_runtime::machine::Limits;
use itertools::Itertools;
use lsp_server::{ErrorCode, Request};
use serde::Deserialize;
use serde_json::Value;

use crate::audit::Audit;
use crate::cli::lsp::atlas::{Atlas, Mention};
use crate::cli::lsp::documents::{Document, Snapshot};
use crate::cli::lsp::places::{Position, Range};
use crate::cli::lsp::worker::{Refusal, Worker, respond};
use crate::cli::lsp::{actions, completion, hover, outline};
use crate::mixfix::Index;
use crate::parallel;
use crate::plan::{Options, Plan};
use crate::session::included_name;
use crate::source::Span;

/// The user waits for an answer, so a reduction gets no more time than this.
const MILLISECONDS: u64 = 1_000;

pub struct Query {
    pub request: Request,
    pub snapshot: Snapshot,
}

/// A file that has been run, with the places of its names.
pub struct Analysis {
    pub plan: Plan,
    pub atlas: Atlas,
    pub limits: Limits,
    audit: OnceLock<Audit>,
}

impl Analysis {
    fn new(snapshot: &Snapshot, path: &Path) -> Analysis {
        let index = Index::default();
        let mut options = Options { index: Some(index.clone()), ..snapshot.options() };
        options.limits.milliseconds = options.limits.milliseconds.min(MILLISECONDS);
        let mut plan = snapshot.load(&snapshot.inputs(path), &options);
        let atlas = Atlas::new(&mut plan, index.take());
        Analysis { plan, atlas, limits: options.limits, audit: OnceLock::new() }
    }

    /// It is empty if the input is wrong.
    pub fn audit(&self) -> &Audit {
        self.audit.get_or_init(|| {
            if self.plan.has_errors() {
                return Audit::default();
            }
            let outcomes = parallel::map(self.plan.cases.iter().collect(), |case| case.run(self.limits));
            Audit::new(&self.plan, &outcomes, self.limits)
        })
    }
}

#[derive(Default)]
struct Queries {
    edit: u64,
    analyses: BTreeMap<PathBuf, Analysis>,
}

pub fn start(threads: Option<usize>) -> io::Result<Worker<Query>> {
    let mut queries = Queries::default();
    Worker::start(threads, move |Query { request, snapshot }| {
        respond(request.id.clone(), || queries.answer(&request, &snapshot));
    })
}

/// The place that a request is about: a range, or an empty one at its position.
fn place(params: &Value, document: &Document) -> Result<Span, Refusal> {
    let at_position = || Position::deserialize(&params["position"]).map(|at| Range { start: at, end: at });
    let range = Range::deserialize(&params["range"]).or_else(|_| at_position());
    Ok(range.map_err(|_| Refusal::lacking("a position"))?.span(&document.source))
}

type Handler = fn(&mut Queries, &Snapshot, &Document, &Value) -> Result<Value, Refusal>;

impl Queries {
    fn answer(&mut self, request: &Request, snapshot: &Snapshot) -> Result<Value, Refusal> {
        let handler: Handler = match request.method.as_str() {
            "shutdown" => return Ok(Value::Null),
            "textDocument/documentSymbol" => |_, _, document, _| Ok(outline::outline(document.file())),
            "textDocument/definition" => Queries::definition,
            "textDocument/references" => Queries::references,
            "textDocument/hover" => |queries, snapshot, document, params| {
                Ok(hover::hover(queries.analysis(snapshot, &document.source.path), &place(params, document)?))
            },
            "textDocument/completion" => |queries, snapshot, document, params| {
                Ok(completion::complete(queries.analysis(snapshot, &document.source.path), &place(params, document)?))
            },
            "textDocument/codeAction" => |queries, snapshot, document, params| {
                Ok(actions::actions(
                    snapshot,
                    queries.analysis(snapshot, &document.source.path),
                    &place(params, document)?,
                ))
            },
            other => return Err(Refusal(ErrorCode::MethodNotFound, format!("unknown method `{other}`"))),
        };
        let uri = request.params["textDocument"]["uri"].as_str().ok_or_else(|| Refusal::lacking("a document"))?;
        let Some(document) = snapshot.document(uri) else { return Ok(Value::Null) };
        if snapshot.is_outdated() {
            return Err(Refusal::outdated());
        }
        let answer = handler(self, snapshot, document, &request.params);
        if snapshot.is_outdated() { Err(Refusal::outdated()) } else { answer }
    }

    fn analysis(&mut self, snapshot: &Snapshot, path: &Path) -> &Analysis {
        if std::mem::replace(&mut self.edit, snapshot.edit) != snapshot.edit {
            self.analyses.clear();
        }
        self.analyses.entry(path.into()).or_insert_with(|| Analysis::new(snapshot, path))
    }

    fn definition(&mut self, snapshot: &Snapshot, document: &Document, params: &Value) -> Result<Value, Refusal> {
        let at = place(params, document)?;
        let path = &document.source.path;
        let command = document.file().commands.iter().find(|(span, _)| span.start <= at.start && at.start <= span.end);
        let included =
            command.and_then(|(_, command)| snapshot.file(&snapshot.included(path, &included_name(command)?)?));
        let target = match included {
            Some(file) => Some(file.source.span(0, 0)),
            None => self.analysis(snapshot, path).atlas.mention_at(&at).map(|mention| mention.symbol.place()),
        };
        Ok(target.and_then(|span| snapshot.location(&span)).map_or(Value::Null, |location| vec![location].into()))
    }

    /// Looks in the open documents, and in the files that include the one with the declaration.
    fn references(&mut self, snapshot: &Snapshot, document: &Document, params: &Value) -> Result<Value, Refusal> {
        let own = &document.source.path;
        let mention = self.analysis(snapshot, own).atlas.mention_at(&place(params, document)?);
        let Some(symbol) = mention.map(|mention| mention.symbol.clone()) else { return Ok(Value::Null) };
        let lists_declaration = params["context"]["includeDeclaration"] != false;
        let is_wanted = |mention: &&Mention| {
            mention.is_first_word
                && mention.symbol.is(&symbol)
                && (lists_declaration || mention.span != mention.symbol.place())
        };
        let mut roots = vec![own.clone()];
        if let Some(home) = snapshot.path(&symbol.declared.source) {
            roots.extend(
                snapshot.documents.keys().filter(|path| snapshot.inputs(path).files.contains_key(&home)).cloned(),
            );
            roots.extend(snapshot.includers(&home));
        }
        let mut found = BTreeMap::new();
        for root in roots.iter().unique() {
            for mention in self.analysis(snapshot, root).atlas.mentions.iter().filter(is_wanted) {
                found.insert(
                    (snapshot.path(&mention.span.source), mention.span.start),
                    snapshot.location(&mention.span),
                );
            }
            if root != own {
                self.analyses.remove(root);
            }
        }
        Ok(found.into_values().flatten().collect())
    }
}
