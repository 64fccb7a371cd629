//! Runs `cafe` in a folder of its own.
#![allow(dead_code)]

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// The top of the repository.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().into()
}

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// The JSON events of one kind.
    pub fn events(&self, kind: &str) -> Vec<Value> {
        let events = self.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        events.filter(|event| event["event"] == kind).collect()
    }

    /// One field of each event of a kind.
    pub fn fields(&self, kind: &str, field: &str) -> Vec<String> {
        self.events(kind).iter().map(|event| event[field].as_str().unwrap_or_default().to_owned()).collect()
    }
}

/// The command, to be run in `folder`. All tests share one cache, so the runtime is compiled once.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cafe-under-test"));
    command.current_dir(folder).env("NO_COLOR", "1").env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command
}

pub fn cafe_in(folder: &Path, args: &[&str]) -> Run {
    let output = command(folder).args(args).output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
    Run { code: output.status.code().unwrap_or_else(|| panic!("cafe was killed: {stderr}")), stdout, stderr }
}

/// A temporary folder.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A copy of `specs/`.
    pub fn of_specs() -> Folder {
        let (folder, specs) = (Folder::with(&[]), root().join("specs"));
        for entry in
            [specs.clone(), specs.join("lib"), specs.join("open")].iter().flat_map(|place| place.read_dir().unwrap())
        {
            let path = entry.unwrap().path();
            if path.is_file() {
                folder.write(path.strip_prefix(&specs).unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
            }
        }
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn cafe(&self, args: &[&str]) -> Run {
        cafe_in(self.path(), args)
    }
}

/// Runs `cafe ARGS a.cafe` on a text.
pub fn cafe(args: &[&str], text: &str) -> Run {
    Folder::with(&[("a.cafe", text)]).cafe(&[args, &["a.cafe"]].concat())
}

/// `cafe check --format json` on a text that must be accepted.
pub fn check(text: &str) -> Run {
    let run = cafe(&["check", "--format", "json"], text);
    assert!(run.code < 2, "{}", run.stderr);
    run
}

/// The names of the proof files in `specs/`.
pub fn spec_names() -> Vec<String> {
    let names = root().join("specs").read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = names.filter(|name| name.ends_with(".cafe")).collect();
    names.sort();
    names
}
