//! Finds, reads and parses files, each once. A file in memory hides the one on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::session::folders::{in_loading_order, listing};
use crate::source::{Diagnostic, Fallible, Source, Span};
use crate::syntax::ast::{File, Move};
use crate::syntax::{parse, unquote};

/// Is told each path before it is read or looked for, whether or not a file is there.
pub type Observer = Arc<dyn Fn(&Path) + Send + Sync>;

/// Where a session gets its files.
#[derive(Clone, Default)]
pub struct Files {
    in_memory: FxHashMap<PathBuf, Arc<File>>,
    from_disk: FxHashMap<PathBuf, Arc<File>>,
    observer: Option<Observer>,
    /// What `cd` has made the working directory.
    directory: PathBuf,
    /// The directories that `pushd` has left.
    left: Vec<PathBuf>,
    pub(super) search_path: Vec<PathBuf>,
}

/// The same for all paths to one file, also if only its folder exists yet.
pub fn identity(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let in_real_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or(absolute)
}

/// The text of a file name, which may be quoted and may start with `~`.
pub(super) fn written(name: &Span) -> String {
    from_home(unquote(name.text()).as_deref().unwrap_or(name.text()))
}

fn from_home(name: &str) -> String {
    let rest = name.strip_prefix('~').filter(|rest| rest.is_empty() || rest.starts_with('/'));
    rest.zip(std::env::home_dir()).map_or_else(|| name.into(), |(rest, home)| format!("{}{rest}", home.display()))
}

fn read(path: &Path) -> Fallible<Arc<File>> {
    let failure = |error| Diagnostic::plain(format!("cannot read `{}`: {error}", path.display()));
    Ok(Arc::new(parse(Source::read(path).map_err(failure)?)))
}

impl Files {
    /// Makes `file` stand for its path, whatever the disk has there.
    pub fn insert(&mut self, file: Arc<File>) {
        self.in_memory.insert(identity(&file.source.path), file);
    }

    pub fn observe(&mut self, observer: Observer) {
        self.observer = Some(observer);
    }

    /// Has each file on disk read again when it is next needed.
    pub(super) fn forget_disk(&mut self) {
        self.from_disk.clear();
    }

    fn announce(&self, path: &Path) {
        self.observer.iter().for_each(|observer| observer(path));
    }

    fn known(&self, path: &Path) -> Option<Arc<File>> {
        let key = identity(path);
        self.in_memory.get(&key).or(self.from_disk.get(&key)).cloned()
    }

    pub(super) fn change_directory(&mut self, change: &Move) {
        match change {
            Move::To(folder) => self.directory.push(written(folder)),
            Move::Push(folder) => {
                self.left.push(self.directory.clone());
                self.directory.push(written(folder));
            }
            Move::Pop => self.directory = self.left.pop().unwrap_or_else(|| self.directory.clone()),
        }
    }

    /// The folders of a `set libpath`. Like a file, each may be beside the command or in the working directory.
    fn folders(&self, list: &Span) -> Vec<PathBuf> {
        let beside = list.source.path.parent().unwrap_or(Path::new(""));
        let named = written(list);
        let named = std::env::split_paths(&named).map(|folder| from_home(&folder.to_string_lossy()));
        named.flat_map(|folder| [beside.join(&folder), self.directory.join(&folder)]).collect()
    }

    pub(super) fn add_folders(&mut self, list: &Span, go_first: bool) {
        let place = if go_first { 0 } else { self.search_path.len() };
        self.search_path.splice(place..place, self.folders(list));
    }

    pub(super) fn remove_folders(&mut self, list: &Span) {
        let removed: Vec<PathBuf> = self.folders(list).iter().map(|folder| identity(folder)).collect();
        self.search_path.retain(|folder| !removed.contains(&identity(folder)));
    }

    /// Parses the files that the arguments of a command line stand for.
    pub(super) fn open_arguments(&mut self, paths: &[PathBuf]) -> Vec<Fallible<Arc<File>>> {
        let mut files = Vec::new();
        for run in paths.chunk_by(|left, right| !left.is_dir() && !right.is_dir()) {
            match run {
                [folder] if folder.is_dir() => files.extend(self.open_folder(folder)),
                _ => files.extend(self.open_all(run)),
            }
        }
        files
    }

    fn open_folder(&mut self, folder: &Path) -> Vec<Fallible<Arc<File>>> {
        self.announce(folder);
        let failure =
            |reason: String| vec![Err(Diagnostic::plain(format!("cannot read `{}`: {reason}", folder.display())))];
        match listing(folder) {
            Err(error) => failure(error.to_string()),
            Ok(paths) if paths.is_empty() => failure("this folder has no `.cafe` or `.mod` file".into()),
            Ok(paths) => match self.open_all(&paths).into_iter().collect::<Fallible<Vec<Arc<File>>>>() {
                Ok(files) => in_loading_order(&files).into_iter().map(Ok).collect(),
                Err(error) => vec![Err(error)],
            },
        }
    }

    /// Parses several files at once.
    fn open_all(&mut self, paths: &[PathBuf]) -> Vec<Fallible<Arc<File>>> {
        paths.iter().for_each(|path| self.announce(path));
        let files =
            crate::parallel::map(paths.iter().collect(), |path| self.known(path).map_or_else(|| read(path), Ok));
        let mut keep = |path: &Path, file| self.from_disk.entry(identity(path)).or_insert(file).clone();
        paths.iter().zip(files).map(|(path, file)| Ok(keep(path, file?))).collect()
    }

    fn exists(&self, path: &Path) -> bool {
        self.announce(path);
        path.is_file() || (!self.in_memory.is_empty() && self.in_memory.contains_key(&identity(path)))
    }

    /// The file that a command at `at` names: beside that command's file, in the working directory, or on the search path.
    pub(super) fn find(&mut self, name: &str, at: &Span) -> Fallible<Arc<File>> {
        let beside = at.source.path.parent().unwrap_or(Path::new(""));
        let mut folders = vec![beside, &self.directory];
        folders.extend(self.search_path.iter().map(PathBuf::as_path));
        folders.dedup();
        let names = ["", ".cafe", ".mod"].map(|extension| format!("{name}{extension}"));
        let mut candidates = folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
        let path = candidates.find(|path| self.exists(path)).ok_or_else(|| not_found(name, &folders, at))?;
        if let Some(file) = self.known(&path) {
            return Ok(file);
        }
        let file = read(&path).map_err(|error| error.label(at, ""))?;
        self.from_disk.insert(identity(&path), file.clone());
        Ok(file)
    }
}

fn not_found(name: &str, folders: &[&Path], at: &Span) -> Diagnostic {
    let shown =
        |folder: &&Path| format!("`{}`", if folder.as_os_str().is_empty() { Path::new(".") } else { folder }.display());
    let places = folders.iter().map(shown).collect::<Vec<String>>().join(", ");
    Diagnostic::error(at, format!("cannot find the file `{name}`"))
        .note(format!("looked for it, also with `.cafe` and `.mod`, in {places}"))
        .note("`-I DIR` adds a folder")
}
