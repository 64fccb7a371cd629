//! `cafe check --watch`: checks again when a file changes, even in the middle of a reduction.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cafe_runtime::machine::Cancel;
use notify::{Config, Event, PollWatcher, RecursiveMode, Watcher};
use rustc_hash::FxHashSet;

use crate::cli::Exit;
use crate::cli::arguments::{Input, Output};
use crate::cli::check::{Mode, judge};
use crate::cli::stages::Stages;
use crate::plan::Options;
use crate::session::{Files, Session, identity};

/// An editor may save in several writes, so a round starts only when there has been none for this long.
const QUIET: Duration = Duration::from_millis(60);

/// What ends a round.
#[derive(Clone)]
struct Alarm {
    /// Each file that the round has read or looked for.
    paths: Arc<Mutex<FxHashSet<PathBuf>>>,
    cancel: Cancel,
    changes: Sender<()>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl notify::EventHandler for Alarm {
    fn handle_event(&mut self, event: notify::Result<Event>) {
        let Ok(event) = event else { return };
        // A folder that appears or goes takes its files with it.
        let moves_folder = event.kind.is_create() || event.kind.is_remove();
        let matters = |changed: &PathBuf| {
            locked(&self.paths).iter().any(|path| path == changed || (moves_folder && path.starts_with(changed)))
        };
        if event.need_rescan() || (!event.kind.is_access() && event.paths.iter().any(matters)) {
            self.cancel.cancel();
            let _ = self.changes.send(());
        }
    }
}

impl Alarm {
    /// Polls where the system will not tell of changes.
    fn watcher(&self) -> notify::Result<Box<dyn Watcher + Send>> {
        match notify::recommended_watcher(self.clone()) {
            Ok(watcher) => Ok(Box::new(watcher)),
            Err(_) => {
                let config = Config::default().with_poll_interval(4 * QUIET).with_compare_contents(true);
                Ok(Box::new(PollWatcher::new(self.clone(), config)?))
            }
        }
    }

    /// Files that are watched from just before they are read.
    fn files(&self, watcher: Arc<Mutex<Box<dyn Watcher + Send>>>) -> Files {
        let paths = self.paths.clone();
        let mut files = Files::default();
        files.observe(Arc::new(move |path: &Path| {
            // A link may come to point elsewhere, and what it points at may change.
            let link = path.file_name().map(|name| identity(&path.with_file_name(".")).join(name));
            for path in link.into_iter().chain([identity(path)]) {
                // The folder is watched, as editors save by putting a new file in the old one's place.
                if locked(&paths).insert(path.clone())
                    && let Some(folder) = path.ancestors().skip(1).find(|folder| folder.is_dir())
                {
                    let _ = locked(&watcher).watch(folder, RecursiveMode::NonRecursive);
                }
            }
        }));
        files
    }
}

/// Ends only with an error.
pub(super) fn watch(input: &Input, output: &Output) -> io::Result<Exit> {
    let (changes, changed) = mpsc::channel();
    let alarm = Alarm { paths: Arc::default(), cancel: Cancel::default(), changes };
    let watcher = Arc::new(Mutex::new(alarm.watcher().map_err(io::Error::other)?));
    let options = Options { cancel: alarm.cancel.clone(), ..input.options() };
    loop {
        let mut stages = Stages::default();
        let plan = stages.run("load", 0, |_| {
            let mut session = Session::with_files(&options, alarm.files(watcher.clone()));
            session.load(&input.files);
            session.finish()
        });
        judge(Arc::new(plan), input, output, Mode::Watch(&alarm.cancel), &mut stages)?;
        if !alarm.cancel.is_cancelled() {
            writeln!(io::stderr(), "watching for changes; Ctrl-C ends")?;
        }
        changed.recv().map_err(io::Error::other)?;
        while changed.recv_timeout(QUIET).is_ok() {}
        locked(&alarm.paths).clear();
        alarm.cancel.reset();
        if io::stdout().is_terminal() {
            write!(io::stderr(), "\x1b[2J\x1b[H")?;
        }
    }
}
