//! The threads that load and check files.

use std::io;
use std::num::NonZero;

use cafe_runtime::stack;

/// The address space that a thread takes: its stack, and the 64 MB that the C library reserves for it.
const THREAD_BYTES: u64 = stack::SIZE as u64 + (64 << 20);

/// Starts `jobs` threads, or one for each core. They take at most half of a capped address space.
pub fn pool(jobs: Option<usize>) -> io::Result<rayon::ThreadPool> {
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let wanted = jobs.filter(|&jobs| jobs > 0).unwrap_or_else(cores);
    let fitting = address_space().map_or(u64::MAX, |bytes| bytes / 2 / THREAD_BYTES);
    let threads = (wanted as u64).min(fitting).max(1) as usize;
    rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack::SIZE).build().map_err(io::Error::other)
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
