//! The texts in the editor.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use cafe_runtime::machine::Cancel;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::cli::lsp::places::{Range, path_of, uri_of};
use crate::cli::lsp::project::Project;
use crate::session::identity;
use crate::source::{Source, Span};
use crate::syntax::ast::File;
use crate::syntax::parse;

/// One version of an open text.
pub struct Document {
    /// As the editor spells it.
    uri: String,
    pub version: Option<i64>,
    pub source: Arc<Source>,
    file: OnceLock<Arc<File>>,
}

impl Document {
    /// The first worker that needs the commands parses them.
    pub fn file(&self) -> &Arc<File> {
        self.file.get_or_init(|| Arc::new(parse(self.source.clone())))
    }
}

/// New text for a range, or for all.
#[derive(Deserialize)]
pub struct Change {
    range: Option<Range>,
    text: String,
}

/// All open texts between two edits. Every path here is an [`identity`].
#[derive(Clone)]
pub struct Snapshot {
    pub documents: BTreeMap<PathBuf, Arc<Document>>,
    pub project: Arc<Project>,
    /// How many edits came before it.
    pub edit: u64,
    /// The next edit sets it.
    pub cancel: Cancel,
}

impl Snapshot {
    pub fn new(project: Project) -> Snapshot {
        Snapshot { documents: BTreeMap::new(), project: Arc::new(project), edit: 0, cancel: Cancel::default() }
    }

    /// Ends the work on all copies that have been made so far.
    pub fn supersede(&mut self) {
        std::mem::take(&mut self.cancel).cancel();
        self.edit += 1;
    }

    pub fn is_outdated(&self) -> bool {
        self.cancel.is_cancelled()
    }

    fn store(&mut self, uri: &str, version: Option<i64>, source: Arc<Source>) -> PathBuf {
        let path = source.path.clone();
        self.documents
            .insert(path.clone(), Arc::new(Document { uri: uri.into(), version, source, file: OnceLock::new() }));
        path
    }

    pub fn open(&mut self, uri: &str, version: Option<i64>, text: String) -> PathBuf {
        self.store(uri, version, Source::new(&path_of(uri), text))
    }

    pub fn change(&mut self, uri: &str, version: Option<i64>, changes: Vec<Change>) -> Option<PathBuf> {
        let mut source = self.document(uri)?.source.clone();
        for Change { range, mut text } in changes {
            if let Some(old) = range.map(|range| range.span(&source)) {
                text = [&source.text[..old.start as usize], &text, &source.text[old.end as usize..]].concat();
            }
            source = Source::new(&source.path, text);
        }
        Some(self.store(uri, version, source))
    }

    pub fn close(&mut self, uri: &str) -> Option<PathBuf> {
        let path = self.document(uri)?.source.path.clone();
        self.documents.remove(&path);
        Some(path)
    }

    pub fn document(&self, uri: &str) -> Option<&Arc<Document>> {
        self.documents.values().find(|document| document.uri == uri).or_else(|| self.documents.get(&path_of(uri)))
    }

    pub fn uri(&self, path: &Path) -> String {
        self.documents.get(path).map_or_else(|| uri_of(path), |document| document.uri.clone())
    }

    /// The path of a source. The built-in modules have none.
    pub fn path(&self, source: &Source) -> Option<PathBuf> {
        let is_open = self.documents.contains_key(&source.path);
        (!source.is_prelude()).then(|| if is_open { source.path.clone() } else { identity(&source.path) })
    }

    pub fn location(&self, span: &Span) -> Option<Value> {
        Some(json!({"uri": self.uri(&self.path(&span.source)?), "range": Range::of(span)}))
    }
}
