//! Finds, reads and parses files, each once.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Fallible, Source, Span, keep};
use crate::syntax::ast::File;
use crate::syntax::{parse, unquote};

#[derive(Default)]
pub(super) struct Files {
    parsed: FxHashMap<PathBuf, &'static File>,
    /// What `cd` has made the working directory.
    pub directory: PathBuf,
    pub search_path: Vec<PathBuf>,
}

fn read(path: &Path) -> Fallible<&'static File> {
    let source =
        Source::read(path).map_err(|error| Diagnostic::plain(format!("cannot read `{}`: {error}", path.display())))?;
    Ok(keep(parse(source)))
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// The text of a file name, which may be quoted.
pub(super) fn written(name: Span) -> String {
    unquote(name.text()).unwrap_or_else(|| name.text().into())
}

impl Files {
    /// Parses several files at once.
    pub fn open_all(&mut self, paths: &[PathBuf]) -> Vec<Fallible<&'static File>> {
        let files = crate::parallel::map(paths.iter().collect(), |path| read(path));
        paths
            .iter()
            .zip(files)
            .map(|(path, file)| file.map(|file| *self.parsed.entry(identity(path)).or_insert(file)))
            .collect()
    }

    /// The file that a command at `at` names: beside that command's file, in the working directory, or on the search path.
    pub fn find(&mut self, name: &str, at: Span) -> Fallible<&'static File> {
        let beside = at.source.path.parent().unwrap_or(Path::new(""));
        let mut folders: Vec<&Path> =
            [beside, &self.directory].into_iter().chain(self.search_path.iter().map(PathBuf::as_path)).collect();
        folders.dedup();
        let names = ["", ".cafe", ".mod"].map(|extension| format!("{name}{extension}"));
        let found =
            folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name))).find(|path| path.is_file());
        let Some(path) = found else {
            let shown = |folder: &&Path| {
                format!("`{}`", if folder.as_os_str().is_empty() { Path::new(".") } else { folder }.display())
            };
            let places = folders.iter().map(shown).collect::<Vec<String>>().join(", ");
            let error = Diagnostic::error(at, format!("cannot find the file `{name}`"));
            return Err(error
                .note(format!("looked for it, also with `.cafe` and `.mod`, in {places}"))
                .note("`-I DIR` adds a folder"));
        };
        if let Some(file) = self.parsed.get(&identity(&path)) {
            return Ok(file);
        }
        let file = read(&path).map_err(|error| error.label(at, ""))?;
        self.parsed.insert(identity(&path), file);
        Ok(file)
    }
}
