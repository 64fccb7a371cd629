//! `cafe test`: builds the generated crate in the user's cache and runs its tests.
//!
//! All libraries share one target folder and one copy of the runtime, which is so compiled once.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs, io};

use cafe_runtime::leaf::{Outcome, RESULTS_VARIABLE, Record};
use cafe_runtime::machine::Limits;
use cafe_runtime::wire::{Reader, Wire};
use etcetera::base_strategy::{BaseStrategy, choose_native_strategy};
use rustc_hash::FxHashMap;

use crate::cli::arguments::Input;
use crate::cli::children::Warden;
use crate::cli::stages::Stages;
use crate::codegen::{Package, Runtime, package, runtime_files, write_files};
use crate::plan::Plan;

/// `XDG_CACHE_HOME` counts on every system.
fn cache_folder() -> io::Result<PathBuf> {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let base = chosen.or_else(|| Some(choose_native_strategy().ok()?.cache_dir()));
    Ok(base.ok_or_else(|| io::Error::other("there is no cache folder; set XDG_CACHE_HOME"))?.join("cafe"))
}

fn digest(value: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// The paths in a form that is the same however they were written.
fn real_paths(paths: &[PathBuf]) -> io::Result<Vec<PathBuf>> {
    paths.iter().map(|path| fs::canonicalize(path).or_else(|_| std::path::absolute(path))).collect()
}

/// Waits until no other run holds the lock. The system frees it when a process ends, however it ends.
fn lock(path: &Path) -> io::Result<fs::File> {
    let file = fs::File::create(path)?;
    file.lock()?;
    Ok(file)
}

fn cargo(folder: &Path, target: &Path, offline: bool, warden: &Warden) -> io::Result<Output> {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| OsString::from("cargo")));
    command.args(["test", "--no-run", "--message-format=json-render-diagnostics", "--target-dir"]).arg(target);
    warden.guard(command.args(offline.then_some("--offline")).current_dir(folder)).output().map_err(|error| match error
        .kind()
    {
        io::ErrorKind::NotFound => io::Error::other(
            "`cafe test` needs `cargo`, which was not found; `cafe check` gives the same verdicts without it",
        ),
        _ => error,
    })
}

/// Builds the crate in `folder` and gives its test programs.
fn compile(folder: &Path, target: &Path, warden: &Warden) -> io::Result<Vec<String>> {
    // Only the first build on a machine needs the network.
    let mut output = cargo(folder, target, true, warden)?;
    let has_compiled = String::from_utf8_lossy(&output.stdout).contains(r#""reason":"build-finished""#);
    if !output.status.success() && !has_compiled {
        output = cargo(folder, target, false, warden)?;
    }
    if !output.status.success() {
        let log = String::from_utf8_lossy(&output.stderr);
        return Err(io::Error::other(format!(
            "cargo could not build {}; `cafe check` needs no build\n{log}",
            folder.display()
        )));
    }
    let program =
        |line: &str| Some(serde_json::from_str::<serde_json::Value>(line).ok()?["executable"].as_str()?.to_owned());
    Ok(String::from_utf8_lossy(&output.stdout).lines().filter_map(program).collect())
}

/// The test programs for a plan, built only if the sources or `cafe` itself have changed.
fn programs(plan: &Plan, cache: &Path, name: &str, warden: &Warden) -> io::Result<Vec<String>> {
    let this = env::current_exe().and_then(fs::metadata).map(|file| (file.len(), file.modified().ok()))?;
    let sources: Vec<(&str, &str)> =
        plan.files.iter().map(|file| (file.source.name.as_str(), file.source.text.as_str())).collect();
    // A limit can stop a tactic, so the same sources may have other leaves.
    let leaves: Vec<(&str, u8)> = plan.cases.iter().map(|case| (case.name.as_str(), case.leaf.method as u8)).collect();
    let (stamp, folder) = (digest((this, sources, leaves)), cache.join(name));
    let recorded = fs::read_to_string(folder.join("built")).unwrap_or_default();
    let mut lines = recorded.lines();
    if lines.next() == Some(&stamp)
        && lines.next_back() == Some(&stamp)
        && lines.clone().all(|program| Path::new(program).is_file())
    {
        return Ok(lines.map(String::from).collect());
    }
    let _ = fs::remove_file(folder.join("built"));
    let runtime = cache.join(format!("runtime-{}", digest(cafe_runtime::SOURCES)));
    lock(&runtime.with_extension("lock"))
        .and_then(|_turn| write_files(&runtime, &runtime_files(cafe_runtime::SOURCES)))?;
    write_files(
        &folder,
        &package(&plan.cases, Package { name: name.into(), runtime: Runtime::At(runtime), limits: Limits::default() }),
    )?;
    let programs = compile(&folder, &cache.join("target"), warden)?;
    fs::write(folder.join("built"), format!("{stamp}\n{}\n{stamp}", programs.join("\n")))?;
    Ok(programs)
}

/// The outcome of each of the plan's cases.
pub fn test(plan: &Plan, input: &Input, stages: &mut Stages) -> io::Result<Vec<Outcome>> {
    if plan.cases.is_empty() {
        return Ok(Vec::new());
    }
    let (cache, mut limits) = (cache_folder()?, input.limits());
    fs::create_dir_all(&cache)?;
    let name = format!("proofs-{}", digest((real_paths(&input.files)?, real_paths(&input.include)?)));
    let _turn = lock(&cache.join(&name).with_extension("lock"))?;
    let (warden, results) = (Warden::start()?, cache.join(&name).with_extension("results"));
    let programs = stages.run("build", 0, |_| programs(plan, &cache, &name, &warden))?;
    fs::write(&results, "")?;
    let mut run = |program: &String| {
        let mut command = Command::new(program);
        command.args(["--quiet", "--test-threads", &rayon::current_num_threads().to_string()]);
        command.envs(limits.variables().map(|(name, limit)| (name, limit.to_string())));
        command.env(RESULTS_VARIABLE, &results).env("RUST_BACKTRACE", "0").stdout(Stdio::null());
        Ok(String::from_utf8_lossy(&warden.guard(&mut command).output()?.stderr).into_owned())
    };
    let crashes: String = stages.run("test", 0, |_| programs.iter().map(&mut run).collect::<io::Result<_>>())?;
    let recorded = fs::read_to_string(&results)?;
    let records = &mut Reader::interning(&recorded);
    let mut outcomes: FxHashMap<&str, Outcome> =
        std::iter::from_fn(|| Record::read(records)).map(|record| (record.name.as_str(), record.outcome)).collect();
    let outcome = |name: &str| {
        outcomes
            .remove(name)
            .ok_or_else(|| io::Error::other(format!("the test `{name}` ended without a result\n{crashes}")))
    };
    plan.cases.iter().map(|case| case.name.as_str()).map(outcome).collect()
}
