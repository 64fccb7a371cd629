//! `cargo bench --bench editing -- FILE`: edits a file 1,000 times in `cafe lsp`. It fails if diagnostics take over
//! 100 ms to follow the median edit, or if the server's memory grows. The default is a generated proof score.

use std::path::PathBuf;
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use cafe_tests::editor::Editor;
use cafe_tests::workloads::WORKLOADS;
use serde_json::{Value, json};

const EDITS: usize = 1_000;
const MOST_DELAY: Duration = Duration::from_millis(100);
const MOST_GROWTH: f64 = 1.2;

/// Resident memory, where the system tells it.
fn megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes: f64 = status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes / 1e3)
}

fn main() -> std::io::Result<ExitCode> {
    let scratch = tempfile::tempdir()?;
    let path = match std::env::args().skip(1).map(PathBuf::from).find(|path| path.is_file()) {
        Some(path) => path.canonicalize()?,
        None => {
            std::fs::write(scratch.path().join("score.cafe"), (WORKLOADS[0].text)(300))?;
            scratch.path().join("score.cafe")
        }
    };
    let name = &path.file_name().unwrap_or_default().to_string_lossy();
    let mut command = Command::new(env!("CARGO_BIN_EXE_cafe-under-test"));
    command.arg("lsp");
    let mut editor = Editor::start(command, path.parent().unwrap_or(&path));
    let text = std::fs::read_to_string(&path)?;
    editor.open(name, &text);

    // Each edit adds a false claim at the very end, which is marked only once all leaves have been checked.
    let mut delays = Vec::new();
    let mut memory = Vec::new();
    for edit in 0..EDITS {
        let started = Instant::now();
        let version = editor.change(name, json!({"text": format!("{text}\nred in NAT : {edit} < 0 .\n")}));
        let is_marked = |diagnostic: &Value| diagnostic["range"]["start"]["line"] == text.matches('\n').count() + 1;
        editor.diagnostics(name, Some(version), |diagnostics| diagnostics.iter().any(is_marked));
        delays.push(started.elapsed());
        memory.extend(megabytes(editor.server.id()));
    }
    delays.sort();
    let peak = |tenth: usize| memory.iter().skip(tenth * EDITS / 10).take(EDITS / 10).copied().fold(0.0, f64::max);
    let (median, early, late) = (delays[EDITS / 2], peak(1), peak(9));
    println!("editing      diagnostics after {median:.0?} (95%: {:.0?})", delays[EDITS * 95 / 100]);
    println!("editing      {early:.0} MB by edit 200, {late:.0} MB by edit {EDITS}");
    Ok(if median <= MOST_DELAY && late <= early * MOST_GROWTH { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
