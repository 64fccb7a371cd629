//! The threads that load and check files.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;
use std::{io, thread};

use cafe_runtime::stack;

/// The address space that a thread takes: its stack, and the 64 MB that the C library reserves for it.
const THREAD_BYTES: u64 = stack::SIZE as u64 + (64 << 20);

/// How long the first thread works alone. Most runs are over by then, and sharing them out costs more than it saves.
const HEAD_START: Duration = Duration::from_millis(20);

/// Files of this size take longer than that.
const LARGE_INPUT: u64 = 1 << 19;

/// Starts `jobs` threads, or one for each core, for work on `files`. They take at most half of a capped address space.
pub fn pool(jobs: Option<usize>, files: &[PathBuf]) -> io::Result<rayon::ThreadPool> {
    let cores = || thread::available_parallelism().map_or(1, NonZero::get);
    let wanted = jobs.filter(|&jobs| jobs > 0).unwrap_or_else(cores);
    let fitting = address_space().map_or(u64::MAX, |bytes| bytes / 2 / THREAD_BYTES);
    let threads = (wanted as u64).min(fitting).max(1) as usize;
    let mut workers = Vec::new();
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|worker| {
        workers.push(worker);
        Ok(())
    });
    let pool = builder.build().map_err(io::Error::other)?;
    let bytes: u64 = files.iter().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum();
    let late = workers.split_off(if bytes < LARGE_INPUT { 1 } else { workers.len() });
    workers.into_iter().try_for_each(start)?;
    if !late.is_empty() {
        thread::Builder::new().spawn(|| {
            thread::sleep(HEAD_START);
            // The threads that did start do the work of one that cannot.
            let _ = late.into_iter().try_for_each(start);
        })?;
    }
    Ok(pool)
}

fn start(worker: rayon::ThreadBuilder) -> io::Result<()> {
    thread::Builder::new().stack_size(stack::SIZE).spawn(|| worker.run()).map(drop)
}

/// The cap that `ulimit -v` sets.
#[cfg(target_os = "linux")]
fn address_space() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::As).current
}

#[cfg(not(target_os = "linux"))]
fn address_space() -> Option<u64> {
    None
}
