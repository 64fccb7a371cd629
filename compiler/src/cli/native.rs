//! `cafe test`: builds the generated crate in the user's cache and runs its leaves.
//!
//! All libraries share one target folder and one copy of the runtime, which is so compiled once.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs, io};

use cafe_runtime::leaf::{Outcome, Record};
use cafe_runtime::machine::Limits;
use cafe_runtime::wire::{Reader, Wire};
use etcetera::base_strategy::{BaseStrategy, choose_native_strategy};
use rustc_hash::FxHashMap;

use crate::cli::arguments::Input;
use crate::cli::children::Warden;
use crate::cli::stages::Stages;
use crate::codegen::{LEAF_INDEX, Package, Runtime, package, runtime_files, write_files};
use crate::plan::Plan;

/// The address space that is set aside for the runner's output. What it does not fill costs nothing.
const OUTPUT_ROOM: usize = 16 << 20;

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
    command.args(["build", "--message-format=json-render-diagnostics", "--target-dir"]).arg(target);
    warden.guard(command.args(offline.then_some("--offline")).current_dir(folder)).output().map_err(|error| match error
        .kind()
    {
        io::ErrorKind::NotFound => io::Error::other(
            "`cafe test` needs `cargo`, which was not found; `cafe check` gives the same verdicts without it",
        ),
        _ => error,
    })
}

/// Builds the crate in `folder` and gives the path of its runner.
fn compile(folder: &Path, target: &Path) -> io::Result<String> {
    let warden = &Warden::start()?;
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
    let runner = String::from_utf8_lossy(&output.stdout).lines().find_map(program);
    runner.ok_or_else(|| io::Error::other(format!("cargo built no program in {}", folder.display())))
}

/// What is kept beside a crate once it has been built.
#[derive(Default)]
struct Built {
    /// A digest of `cafe` itself and of the input.
    input: String,
    /// A digest of what the runner is compiled from, which most edits of a proof leave alone.
    code: String,
    runner: String,
    /// The files that the runner is given.
    data: Vec<String>,
}

impl Built {
    const FILE: &str = "built";

    fn read(folder: &Path) -> Option<Built> {
        let text = fs::read_to_string(folder.join(Built::FILE)).ok()?;
        let (input, code, runner, data): (String, String, String, Vec<String>) = serde_json::from_str(&text).ok()?;
        let is_whole = data.iter().chain([&runner]).all(|path| folder.join(path).is_file());
        is_whole.then_some(Built { input, code, runner, data })
    }

    fn write(&self, folder: &Path) -> io::Result<()> {
        fs::write(
            folder.join(Built::FILE),
            serde_json::to_string(&(&self.input, &self.code, &self.runner, &self.data))?,
        )
    }
}

/// Brings the crate of a plan up to date. It is written if the input has changed, and compiled if its code has.
fn build(plan: &Plan, cache: &Path, name: &str) -> io::Result<Built> {
    let this = env::current_exe().and_then(fs::metadata).map(|file| (file.len(), file.modified().ok()))?;
    let sources: Vec<(&str, &str)> =
        plan.files.iter().map(|file| (file.source.name.as_str(), file.source.text.as_str())).collect();
    // A limit can stop a tactic, so the same sources may have other leaves.
    let leaves: Vec<(&str, u8)> = plan.cases.iter().map(|case| (case.name.as_str(), case.leaf.method as u8)).collect();
    let (input, folder) = (digest((this, sources, leaves)), cache.join(name));
    let before = Built::read(&folder).unwrap_or_default();
    if before.input == input {
        return Ok(before);
    }
    let _ = fs::remove_file(folder.join(Built::FILE));
    let runtime = cache.join(format!("runtime-{}", digest(cafe_runtime::SOURCES)));
    lock(&runtime.with_extension("lock"))
        .and_then(|_turn| write_files(&runtime, &runtime_files(cafe_runtime::SOURCES)))?;
    let layout =
        Package { name: name.into(), runtime: Runtime::At(runtime), limits: Limits::default(), has_runner: true };
    let files = package(&plan.cases, layout);
    write_files(&folder, &files)?;

    let (tests, compiled): (Vec<_>, Vec<_>) = files.iter().partition(|(path, _)| path.starts_with("tests/"));
    let code = digest(compiled);
    let runner = if before.code == code { before.runner } else { compile(&folder, &cache.join("target"))? };
    let leaf_files = tests.into_iter().map(|(path, _)| path.clone()).filter(|path| path.ends_with(".leaves"));
    let built = Built { input, code, runner, data: [LEAF_INDEX.into()].into_iter().chain(leaf_files).collect() };
    built.write(&folder)?;
    Ok(built)
}

/// Like [`Command::output`], but it does not copy a long output again and again as that grows.
/// The runner ends when its input does, and so with this process.
fn run(runner: &mut Command) -> io::Result<Output> {
    let mut log = tempfile::tempfile()?;
    let mut child = runner.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log.try_clone()?).spawn()?;
    let (mut stdout, mut stderr) = (Vec::with_capacity(OUTPUT_ROOM), Vec::new());
    child.stdout.take().map_or(Ok(0), |mut pipe| pipe.read_to_end(&mut stdout))?;
    let status = child.wait()?;
    log.rewind()?;
    log.read_to_end(&mut stderr)?;
    Ok(Output { status, stdout, stderr })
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
    let built = stages.run("build", 0, |_| build(plan, &cache, &name))?;

    let mut runner = Command::new(&built.runner);
    runner.current_dir(cache.join(&name)).arg(rayon::current_num_threads().to_string()).args(&built.data);
    runner.envs(limits.variables().map(|(name, limit)| (name, limit.to_string())));
    let output = stages.run("test", 0, |_| run(&mut runner))?;
    let recorded = str::from_utf8(&output.stdout).unwrap_or_default();
    let records = &mut Reader::interning(recorded);
    let mut outcomes: FxHashMap<&str, Outcome> =
        std::iter::from_fn(|| Record::read(records)).map(|record| (record.name.as_str(), record.outcome)).collect();
    let missing = |name: &str| {
        let (status, log) = (output.status, String::from_utf8_lossy(&output.stderr));
        io::Error::other(format!("the test `{name}` ended without a result ({status})\n{log}"))
    };
    plan.cases.iter().map(|case| outcomes.remove(case.name.as_str()).ok_or_else(|| missing(&case.name))).collect()
}
