//! `cafe check --watch`.
//!
//! Sources and modules are never freed, so each round is a process of its own. It checks, and ends
//! as soon as a file changes, even in the middle of a reduction. The first process only starts rounds.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, SystemTime};
use std::{env, fs, process, thread};

use crate::cli::arguments::Input;
use crate::cli::children::{copy_of_self, has_role, outlive_parent};
use crate::plan::Plan;
use crate::source::Source;

const ROLE: &str = "round";
/// The exit status with which a round asks for the next.
const AGAIN: i32 = 75;
const POLL: Duration = Duration::from_millis(60);

/// The time of a file's last change and its length, if it exists.
type Stamp = Option<(SystemTime, u64)>;

static WATCHED: Mutex<Vec<(PathBuf, Stamp)>> = Mutex::new(Vec::new());

fn stamp(path: &Path) -> Stamp {
    fs::metadata(path).and_then(|file| Ok((file.modified()?, file.len()))).ok()
}

fn add(path: &Path) {
    WATCHED.lock().iter_mut().for_each(|watched| watched.push((path.into(), stamp(path))));
}

/// Takes new stamps, and tells whether any differs.
fn has_changed() -> bool {
    let renew = |(path, old): &mut (PathBuf, Stamp)| std::mem::replace(old, stamp(path)) != *old;
    WATCHED.lock().is_ok_and(|mut watched| watched.iter_mut().map(renew).filter(|&differs| differs).count() > 0)
}

/// Returns in a round. The first process stays here, starting one after another.
pub fn begin_round(input: &Input) -> io::Result<()> {
    if !has_role(ROLE) {
        let mut command = copy_of_self(ROLE)?;
        command.args(env::args_os().skip(1));
        loop {
            let mut round = command.spawn()?;
            let _tie = round.stdin.take();
            match round.wait()?.code() {
                Some(AGAIN) if io::stdout().is_terminal() => write!(io::stderr(), "\x1b[2J\x1b[H")?,
                Some(AGAIN) => {}
                code => process::exit(code.unwrap_or(130)),
            }
        }
    }
    input.files.iter().for_each(|path| add(path));
    thread::spawn(|| {
        outlive_parent();
        process::exit(0)
    });
    thread::spawn(|| {
        // An editor may save in several writes, so the round ends only when they have stopped.
        for awaited in [true, false] {
            thread::sleep(POLL);
            while has_changed() != awaited {
                thread::sleep(POLL);
            }
        }
        process::exit(AGAIN)
    });
    Ok(())
}

/// Watches the files that the input has included too.
pub fn follow(plan: &Plan, input: &Input) {
    for source in plan.files.iter().map(|file| &file.source) {
        add(&source.path);
        if Source::read(&source.path).is_ok_and(|now| now.text != source.text) {
            process::exit(AGAIN);
        }
    }
    // A missing file may yet appear in one of the folders that were searched.
    if plan.has_errors() {
        let beside = plan.files.iter().filter_map(|file| file.source.path.parent());
        beside.chain(input.include.iter().map(PathBuf::as_path)).chain([Path::new(".")]).for_each(add);
    }
}

/// Waits for the change that ends the round.
pub fn idle() -> ! {
    let _ = writeln!(io::stderr(), "watching for changes; Ctrl-C ends");
    loop {
        thread::park();
    }
}
