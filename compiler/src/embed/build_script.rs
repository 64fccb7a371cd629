//! The interface for build scripts.

use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use crate::embed::{Input, Settings, embed};

/// Compiles CafeOBJ files in a build script, into the items that `cafe!` would give.
///
/// A macro does its work whenever its crate is compiled; a build script only when a CafeOBJ file has changed.
///
/// ```no_run
/// // build.rs
/// fn main() -> Result<(), cafe_compiler::BuildError> {
///     cafe_compiler::Build::new().file("specs/lock.cafe").expose("LOCK", "lock").write("lock.rs")
/// }
/// ```
///
/// The crate then says `include!(concat!(env!("OUT_DIR"), "/lock.rs"));` and depends on `cafe-runtime`.
#[derive(Clone, Debug, Default)]
#[must_use = "nothing is compiled before `write`"]
pub struct Build {
    files: Vec<PathBuf>,
    settings: Settings,
}

impl Build {
    /// A build with no files yet.
    pub fn new() -> Build {
        Build::default()
    }

    /// Adds a file, relative to the package's manifest. Files load in order into one environment.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Build {
        self.files.push(path.into());
        self
    }

    /// Adds a folder in which `in` and `require` look for files.
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Build {
        self.settings.include.push(folder.into());
        self
    }

    /// Gives a CafeOBJ module a typed face, in a Rust module called `name`.
    pub fn expose(mut self, module: &str, name: &str) -> Build {
        self.settings.exposed.push((module.into(), name.into()));
        self
    }

    /// Names a sort or an operator in the typed faces. `"size : Bag -> Nat"` picks one overload.
    pub fn rename(mut self, declared: &str, name: &str) -> Build {
        self.settings.renamed.push((declared.into(), name.into()));
        self
    }

    /// Makes the tests fail unless the kernel certifies every theorem.
    pub fn strict(mut self) -> Build {
        self.settings.strict = true;
        self
    }

    /// Sets the most rewrites for one reduction.
    pub fn max_rewrites(mut self, rewrites: u64) -> Build {
        self.settings.limits.rewrites = rewrites;
        self
    }

    /// Sets the most calls in progress at once.
    pub fn max_depth(mut self, calls: u64) -> Build {
        self.settings.limits.depth = calls;
        self
    }

    /// Sets the most states of one search.
    pub fn max_states(mut self, states: u64) -> Build {
        self.settings.limits.states = states;
        self
    }

    /// Sets the most memory for one reduction.
    pub fn max_memory(mut self, megabytes: u64) -> Build {
        self.settings.limits.megabytes = megabytes;
        self
    }

    /// Writes the items to the file of this name in `OUT_DIR`, and tells Cargo of warnings and of each file read.
    ///
    /// # Errors
    /// If the input is wrong or the file cannot be written. A proof that fails is no error here: its test fails.
    pub fn write(self, name: impl AsRef<Path>) -> Result<(), BuildError> {
        let failure = |message: &str| BuildError(message.into());
        let folder = env::var_os("OUT_DIR").ok_or_else(|| failure("OUT_DIR is not set; call this from `build.rs`"))?;
        if self.files.is_empty() {
            return Err(failure("there is nothing to compile; call `file` first"));
        }
        let embedded = embed(&Input::Files(self.files), &self.settings, crate::codegen::format);
        embedded.files.iter().for_each(|file| println!("cargo::rerun-if-changed={}", file.display()));
        let mut errors = Vec::new();
        for diagnostic in &embedded.diagnostics {
            let text = diagnostic.render(false);
            match diagnostic.is_error {
                true => errors.push(text),
                false => {
                    text.trim_start_matches("warning: ").lines().for_each(|line| println!("cargo::warning={line}"))
                }
            }
        }
        if !errors.is_empty() {
            return Err(BuildError(format!("the CafeOBJ input is wrong\n\n{}", errors.join("\n\n"))));
        }
        let path = Path::new(&folder).join(name);
        fs::write(&path, embedded.code).map_err(|error| failure(&format!("cannot write `{}`: {error}", path.display())))
    }
}

/// Why [`Build::write`] failed. It prints as messages with file, line and marked source.
pub struct BuildError(String);

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same text as `Display`, as this is what `main` prints of an error.
impl fmt::Debug for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl std::error::Error for BuildError {}
