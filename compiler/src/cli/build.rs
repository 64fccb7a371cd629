//! `cafe build`: a crate in which `cargo test` checks the leaves and replays the certificates.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cafe_runtime::machine::Limits;

use crate::audit::Tests;
use crate::cli::{Exit, check};
use crate::codegen::{Package, Runtime, add_theorems, kernel_files, package, runtime_files, write_files};
use crate::plan::{Plan, identifier};

/// Where a crate keeps its copy of the kernel.
const KERNEL: &str = "runtime/kernel";

/// Without a path for the `runtime`, the crate gets copies of the runtime and the kernel.
pub(super) fn build(
    plan: &Plan,
    limits: Limits,
    directory: &Path,
    strict: bool,
    runtime: Option<&Path>,
) -> io::Result<Exit> {
    check::warn_if_empty(plan);
    let folder = std::path::absolute(directory)?;
    let name =
        identifier(&format!("proofs {}", folder.file_name().unwrap_or_default().to_string_lossy())).replace('_', "-");
    let kernel = runtime.map_or(PathBuf::from(KERNEL), |runtime| runtime.join("kernel"));
    let is_copied = runtime.is_none();
    let runtime =
        runtime.map_or_else(|| Runtime::Copied(runtime_files(cafe_runtime::SOURCES)), |path| Runtime::At(path.into()));

    let audit = Tests::new(plan, limits, strict);
    let mut files = package(
        plan.cases.iter().chain(&audit.checks),
        Package { name: name.clone(), runtime, limits, has_runner: false },
    );
    if !audit.theorems.is_empty() {
        add_theorems(&mut files, &name, &plan.cases, &audit, &kernel);
        files.extend(is_copied.then(|| kernel_files(KERNEL, cafe_kernel::SOURCES)).into_iter().flatten());
    }
    write_files(directory, &files)?;
    let count = plan.cases.len() + audit.checks.len() + audit.theorems.len();
    writeln!(io::stdout(), "wrote {count} tests to {}; run `cargo test --no-fail-fast` there", directory.display())?;
    Ok(Exit::Holds)
}
