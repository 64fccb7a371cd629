//! `cargo bench --bench scaling`: the CPU time and the memory of `cafe check` on `specs/`, and on generated inputs at
//! two sizes. It fails if ten times the input costs more than fifteen times as much.
//!
//! An argument keeps only the benchmarks whose name contains it.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use cafe_tests::workloads::{GROWTH, WORKLOADS};
use wait4::Wait4;

const MOST_GROWTH: f64 = 15.0;

struct Cost {
    seconds: f64,
    megabytes: f64,
}

fn run(files: &[PathBuf]) -> io::Result<Cost> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cafe-under-test"));
    let ended = command.args(["check", "--jobs", "1"]).args(files).stdout(Stdio::null()).spawn()?.wait4()?;
    assert!(ended.status.success(), "{files:?} does not hold");
    let seconds = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
    Ok(Cost { seconds, megabytes: ended.rusage.maxrss as f64 / 1e6 })
}

/// The fastest of three runs on one thread.
fn cost(files: &[PathBuf]) -> io::Result<Cost> {
    let mut runs = [run(files)?, run(files)?, run(files)?];
    runs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    let [fastest, ..] = runs;
    Ok(fastest)
}

fn main() -> io::Result<ExitCode> {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    if "specs".contains(&filter) {
        let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join("../specs").read_dir()?;
        let mut files: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
        files.retain(|path| path.extension().is_some_and(|extension| extension == "cafe"));
        println!("{:<12} {:>8.3} s", "specs", cost(&files)?.seconds);
    }
    let folder = tempfile::tempdir()?;
    let file = [folder.path().join("input.cafe")];
    let mut exit = ExitCode::SUCCESS;
    for workload in WORKLOADS.iter().chain(&GROWTH).filter(|workload| workload.name.contains(&filter)) {
        let measure = |size: usize| std::fs::write(&file[0], (workload.text)(size)).and_then(|()| cost(&file));
        let small = measure(workload.size)?;
        let large = measure(workload.size * 10)?;
        let time = large.seconds / small.seconds;
        let memory = large.megabytes / small.megabytes;
        println!(
            "{:<12} {:>8.3} s for {} {}; ten times as many: {:.3} s ({time:.1}x), {:.0} MB ({memory:.1}x)",
            workload.name, small.seconds, workload.size, workload.unit, large.seconds, large.megabytes
        );
        if time.max(memory) > MOST_GROWTH {
            exit = ExitCode::FAILURE;
        }
    }
    Ok(exit)
}
