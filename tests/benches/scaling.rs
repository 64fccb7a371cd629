//! `cargo bench`: times `cafe check` on `specs/` and on generated inputs at two sizes.
//!
//! An argument keeps only the benchmarks whose name contains it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use cafe_tests::workloads::WORKLOADS;

/// The shortest wall time of three runs on one thread, in seconds.
fn time(files: &[PathBuf]) -> f64 {
    let run = |_| {
        let (mut command, started) = (Command::new(env!("CARGO_BIN_EXE_cafe-under-test")), Instant::now());
        let status =
            command.args(["check", "--jobs", "1"]).args(files).stdout(Stdio::null()).status().expect("cafe starts");
        assert!(status.success(), "{files:?} does not hold");
        started.elapsed().as_secs_f64()
    };
    (0..3).map(run).fold(f64::INFINITY, f64::min)
}

fn main() -> std::io::Result<()> {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    if "specs".contains(&filter) {
        let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join("../specs").read_dir()?;
        let mut files =
            entries.map(|entry| entry.map(|entry| entry.path())).collect::<std::io::Result<Vec<PathBuf>>>()?;
        files.retain(|path| path.extension().is_some_and(|extension| extension == "cafe"));
        println!("{:<12} {:>8.3} s", "specs", time(&files));
    }
    let folder = tempfile::tempdir()?;
    for workload in WORKLOADS.iter().filter(|workload| workload.name.contains(&filter)) {
        let file = [folder.path().join("input.cafe")];
        let measure = |size: usize| std::fs::write(&file[0], (workload.text)(size)).map(|()| time(&file));
        let (small, large) = (measure(workload.size)?, measure(workload.size * 10)?);
        let (name, size, unit) = (workload.name, workload.size, workload.unit);
        println!(
            "{name:<12} {small:>8.3} s for {size} {unit}, {large:.3} s for ten times as many: {:.1}x",
            large / small
        );
    }
    Ok(())
}
