//! `cargo bench --bench reload -- FILE...`: loads, checks and drops the files 100 times in one process. It fails unless
//! that ends with the memory of the tenth round. The default is a generated proof score.

use std::alloc::System;
use std::path::PathBuf;
use std::process::ExitCode;

use cafe_compiler::audit::Audit;
use cafe_compiler::plan::{Options, Plan};
use cafe_runtime::machine::Limits;
use cafe_tests::workloads::WORKLOADS;
use cap::Cap;

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

/// What the pool of threads may still be holding.
const SLACK: usize = 64 << 10;

/// The bytes that are in use after one more round.
fn round(files: &[PathBuf]) -> usize {
    cafe_runtime::stack::with_room(|| {
        let plan = Plan::of_files(files, &Options::default());
        assert!(!plan.has_errors(), "{files:?} does not load");
        let outcomes: Vec<_> = plan.cases.iter().map(|case| case.run(Limits::default())).collect();
        Audit::new(&plan, &outcomes, Limits::default());
    });
    ALLOCATOR.allocated()
}

fn main() -> std::io::Result<ExitCode> {
    let folder = tempfile::tempdir()?;
    let mut files: Vec<PathBuf> = std::env::args().skip(1).map(PathBuf::from).filter(|path| path.is_file()).collect();
    if files.is_empty() {
        files.push(folder.path().join("input.cafe"));
        std::fs::write(&files[0], (WORKLOADS[0].text)(200))?;
    }
    let bytes: Vec<usize> = (0..100).map(|_| round(&files)).collect();
    println!("reload       {} bytes in use after round 10, {} after round 100", bytes[9], bytes[99]);
    Ok(if bytes[99] <= bytes[9] + SLACK { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
