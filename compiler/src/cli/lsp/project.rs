//! Which files a document needs, and which files need it.
//!
//! Many libraries never say `in`: their authors load the files by hand. So a module that a document uses, and
//! neither defines nor includes, is taken from the nearest file that defines it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use cafe_runtime::tree::Name;
use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use crate::cli::lsp::documents::Snapshot;
use crate::elaborate::builtin;
use crate::plan::{Options, Plan};
use crate::session::{Files, Session, candidates, identity, included_name};
use crate::source::Source;
use crate::syntax::ast::{Command, File};
use crate::syntax::{Words, parse, unquote};

/// How many entries below a workspace folder are looked at.
const MOST_ENTRIES: usize = 20_000;

/// The time of a file's last change, and its length.
type Stamp = (SystemTime, u64);

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// What a glance at the starts of its lines tells of a file.
#[derive(Clone, Default)]
struct Summary {
    defines: Vec<String>,
    /// As they are written.
    includes: Vec<String>,
}

impl Summary {
    fn of(text: &str) -> Summary {
        let mut summary = Summary::default();
        for line in text.lines() {
            let mut words = Words::new(line);
            match (words.next().map(|keyword| keyword.trim_end_matches(['!', '*'])), words) {
                (Some("mod" | "module" | "view" | "make"), mut rest) => {
                    summary.defines.extend(rest.next().map(String::from))
                }
                (Some("in" | "input" | "load" | "require"), rest) => {
                    let names = rest.take(2).map(|name| unquote(name).unwrap_or_else(|| name.replace("::", "/")));
                    summary.includes.extend(names);
                }
                _ => {}
            }
        }
        summary
    }
}

#[derive(Default)]
struct Listing {
    workspace: Vec<PathBuf>,
    /// The folders that have been listed since the disk was last in doubt, each with the depth.
    fresh: FxHashSet<(PathBuf, usize)>,
    summaries: BTreeMap<PathBuf, (Stamp, Summary)>,
}

impl Listing {
    fn scan(&mut self, folder: &Path, depth: usize) {
        if !self.fresh.insert((folder.into(), depth)) {
            return;
        }
        let is_skipped = |name: &str| name.starts_with('.') || matches!(name, "target" | "node_modules");
        let walk = WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter();
        let entries =
            walk.filter_entry(|entry| entry.depth() == 0 || !is_skipped(&entry.file_name().to_string_lossy()));
        for entry in entries.take(MOST_ENTRIES).flatten() {
            let is_source = entry.path().extension().is_some_and(|extension| extension == "cafe" || extension == "mod");
            let Some(now) = is_source.then(|| stamp(entry.path())).flatten() else { continue };
            let path = identity(entry.path());
            if self.summaries.get(&path).is_none_or(|(then, _)| *then != now) {
                let summary = Source::read(&path).map(|source| Summary::of(&source.text));
                self.summaries.insert(path, (now, summary.unwrap_or_default()));
            }
        }
    }

    fn scan_workspace(&mut self) {
        self.workspace.clone().iter().for_each(|folder| self.scan(folder, usize::MAX));
    }
}

/// What the server knows of the disk.
pub struct Project {
    pub options: Options,
    /// What the command line loads before each document.
    preloaded: Vec<PathBuf>,
    listing: Mutex<Listing>,
    /// Set apart from the listing, so that the main thread never waits for a scan.
    is_in_doubt: AtomicBool,
    parsed: Mutex<BTreeMap<PathBuf, (Stamp, Arc<File>)>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Project {
    pub fn new(preloaded: &[PathBuf], options: Options) -> Project {
        let preloaded = preloaded.iter().map(|path| identity(path)).collect();
        Project { options, preloaded, listing: Mutex::default(), is_in_doubt: false.into(), parsed: Mutex::default() }
    }

    pub fn set_workspace(&self, folders: Vec<PathBuf>) {
        locked(&self.listing).workspace = folders;
    }

    /// Has the folders listed again when they are next needed.
    pub fn doubt_listing(&self) {
        self.is_in_doubt.store(true, Ordering::Relaxed);
    }

    fn listing(&self) -> MutexGuard<'_, Listing> {
        let mut listing = locked(&self.listing);
        if self.is_in_doubt.swap(false, Ordering::Relaxed) {
            listing.fresh.clear();
            listing.summaries.retain(|path, _| path.is_file());
        }
        listing
    }

    /// A file as it is on disk now.
    fn read(&self, path: &Path) -> Option<Arc<File>> {
        let now = stamp(path)?;
        if let Some((_, file)) = locked(&self.parsed).get(path).filter(|(then, _)| *then == now) {
            return Some(file.clone());
        }
        let file = Arc::new(parse(Source::read(path).ok()?));
        locked(&self.parsed).insert(path.into(), (now, file.clone()));
        Some(file)
    }
}

/// What a session needs to run one file.
#[derive(Default)]
pub struct Inputs {
    /// What to load, with that file last.
    pub paths: Vec<PathBuf>,
    /// Those, and what they include.
    pub files: BTreeMap<PathBuf, Arc<File>>,
    defined: FxHashSet<Name>,
}

impl Snapshot {
    pub fn file(&self, path: &Path) -> Option<Arc<File>> {
        self.documents.get(path).map(|document| document.file().clone()).or_else(|| self.project.read(path))
    }

    /// The file that `in name` means in the file `from`, unless that has changed the working directory.
    pub fn included(&self, from: &Path, name: &str) -> Option<PathBuf> {
        let mut folders = vec![from.parent()?, Path::new("")];
        folders.extend(self.project.options.include.iter().map(PathBuf::as_path));
        candidates(&folders, name)
            .map(|path| identity(&path))
            .find(|path| self.documents.contains_key(path) || path.is_file())
    }

    /// The files that pass a test: in the folder of `path`, or else also in the workspace.
    fn find(&self, path: &Path, looks_far: bool, test: impl Fn(&Summary) -> bool) -> Vec<PathBuf> {
        let folder = path.parent().unwrap_or(path);
        let mut listing = self.project.listing();
        listing.scan(folder, 1);
        if looks_far {
            listing.scan_workspace();
            self.project.options.include.iter().for_each(|folder| listing.scan(folder, 1));
        }
        let closed = listing.summaries.iter().filter(|(other, _)| !self.documents.contains_key(*other));
        let closed = closed.filter(|(_, (_, summary))| test(summary)).map(|(other, _)| other);
        let open = self
            .documents
            .iter()
            .filter(|(other, document)| *other != path && test(&Summary::of(&document.source.text)));
        let found = open.map(|(other, _)| other).chain(closed);
        found.filter(|other| *other != path && (looks_far || other.parent() == Some(folder))).cloned().collect()
    }

    /// The file nearest to `user` that defines a module or a view.
    fn definer(&self, user: &Path, name: &str) -> Option<PathBuf> {
        let defines = |summary: &Summary| summary.defines.iter().any(|defined| defined == name);
        let nearest = |looks_far: bool| {
            let distance = |path: &PathBuf| {
                let shared = path.iter().zip(user).take_while(|(one, other)| one == other).count();
                (std::cmp::Reverse(shared), path.iter().count(), path.clone())
            };
            self.find(user, looks_far, defines).into_iter().min_by_key(distance)
        };
        nearest(false).or_else(|| nearest(true))
    }

    /// The files that include this one, directly or not.
    pub fn includers(&self, path: &Path) -> BTreeSet<PathBuf> {
        let mut found = BTreeSet::new();
        let mut pending = vec![path.to_owned()];
        while let Some(included) = pending.pop() {
            let has_its_stem =
                |name: &String| [included.file_stem(), included.file_name()].contains(&Path::new(name).file_name());
            for other in self.find(&included, true, |summary| summary.includes.iter().any(has_its_stem)) {
                let Some(file) = self.file(&other) else { continue };
                let mut names = file.commands.iter().filter_map(|(_, command)| included_name(command));
                if names.any(|name| self.included(&other, &name).as_ref() == Some(&included))
                    && found.insert(other.clone())
                {
                    pending.push(other);
                }
            }
        }
        found.remove(path);
        found
    }

    pub fn inputs(&self, path: &Path) -> Inputs {
        let mut inputs = Inputs::default();
        for preloaded in self.project.preloaded.iter().take_while(|preloaded| *preloaded != path) {
            self.add_input(preloaded, &mut inputs);
        }
        self.add_input(path, &mut inputs);
        inputs
    }

    fn add_input(&self, path: &Path, inputs: &mut Inputs) {
        if !inputs.files.contains_key(path) {
            self.follow(path, inputs);
            inputs.paths.push(path.into());
        }
    }

    /// Goes through a file as a session would, and adds the files that it takes for granted.
    fn follow(&self, path: &Path, inputs: &mut Inputs) {
        let Some(file) = self.file(path).filter(|_| !inputs.files.contains_key(path)) else { return };
        inputs.files.insert(path.into(), file.clone());
        // A name that comes too early in its own file is a mistake, which no other file should hide.
        inputs
            .defined
            .extend(file.commands.iter().filter_map(|(_, command)| command.defined_name()).map(|name| name.name()));
        for (_, command) in &file.commands {
            if let Some(included) = included_name(command).and_then(|name| self.included(path, &name)) {
                self.follow(&included, inputs);
            }
            if let Command::Module(text) = command {
                inputs.defined.extend(text.parameters.iter().map(|(name, _)| name.name()));
            }
            for name in command.expressions().into_iter().flat_map(|expression| expression.names()) {
                if inputs.defined.insert(name.name())
                    && builtin(name.text()).is_none()
                    && let Some(definer) = self.definer(path, name.text())
                {
                    self.add_input(&definer, inputs);
                }
            }
        }
    }

    /// Runs the inputs in a session that the next edit cancels.
    pub fn load(&self, inputs: &Inputs, options: &Options) -> Plan {
        let mut files = Files::default();
        inputs.files.values().for_each(|file| files.insert(file.clone()));
        self.documents.values().for_each(|document| files.insert(document.file().clone()));
        let mut session = Session::with_files(options, files);
        session.load(&inputs.paths);
        session.finish()
    }

    /// The options of the command line, with the flag that the next edit sets.
    pub fn options(&self) -> Options {
        Options { cancel: self.cancel.clone(), ..self.project.options.clone() }
    }
}
