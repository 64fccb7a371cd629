//! Runs all leaves of a generated crate in one process, for `cafe test`.
//!
//! A test binary for each source file would spend longer in the linker, and on a thread for each test,
//! than the leaves of a library take.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, process, thread};

use crate::leaf::Compiled;
use crate::stack;
use crate::wire::{Reader, Wire, wire_struct};

/// A thread writes its records once it has this many bytes of them.
const BATCH: usize = 1 << 15;

/// Where one leaf is.
pub struct Entry {
    /// The index of its file among the runner's arguments.
    pub file: usize,
    pub offset: usize,
    /// The index of its module.
    pub module: usize,
}
wire_struct!(Entry { file, offset, module });

/// Names are borrowed from what is read, and the process ends with the leaves.
fn read(path: &str) -> io::Result<&'static str> {
    Ok(fs::read_to_string(path)?.leak())
}

/// Writes a [`super::Record`] for each leaf to standard output, in any order.
///
/// The arguments of the process are the number of threads, a file of [`Entry`]s, and the files of leaves.
/// The process ends when its standard input does.
pub fn run_leaves(modules: &[&Compiled]) -> io::Result<()> {
    let usage = || io::Error::other("this program is for `cafe test`; run `cargo test` instead");
    let args: Vec<String> = env::args().skip(1).collect();
    let [threads, index, paths @ ..] = &args[..] else { return Err(usage()) };
    let threads: usize = threads.parse().map_err(|_| usage())?;
    let entries = Vec::<Entry>::read(&mut Reader::embedded(read(index)?)).ok_or_else(usage)?;
    let files = paths.iter().map(|path| read(path)).collect::<io::Result<Vec<&str>>>()?;

    thread::Builder::new().spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    })?;

    let next = AtomicUsize::new(0);
    let work = || {
        let mut records = String::new();
        while let Some(entry) = entries.get(next.fetch_add(1, Ordering::Relaxed)) {
            let (_, record) = modules[entry.module].run(files[entry.file], entry.offset);
            record.write(&mut records);
            if records.len() >= BATCH {
                io::stdout().write_all(std::mem::take(&mut records).as_bytes())?;
            }
        }
        io::stdout().write_all(records.as_bytes())
    };
    thread::scope(|scope| {
        let others: Vec<_> = (1..threads.min(entries.len())).map(|_| scope.spawn(|| stack::with_room(work))).collect();
        stack::with_room(work)?;
        others.into_iter().try_for_each(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })?;
    io::stdout().flush()
}
