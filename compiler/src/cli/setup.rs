//! The commands that read no specification.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Subcommand};
use clap_complete::Shell;

use crate::cli::arguments::Arguments;

#[derive(Subcommand)]
pub enum Setup {
    /// Write a starter project with a passing proof
    New {
        /// A folder that is empty or does not exist yet
        #[arg(value_name = "DIR")]
        directory: PathBuf,
    },
    /// Print the completion script for a shell
    Completions { shell: Shell },
}

const STARTER: [(&str, &str); 4] = [
    ("proof.cafe", include_str!("starter/proof.cafe")),
    ("goals.cafe", include_str!("starter/goals.cafe")),
    ("README.md", include_str!("starter/README.md")),
    (".gitignore", "/generated\n"),
];

pub(super) fn execute(command: &Setup) -> io::Result<()> {
    match command {
        Setup::New { directory } => {
            let explain = |error: io::Error| format!("cannot start a project in `{}`: {error}", directory.display());
            write_starter(directory).map_err(explain).map_err(io::Error::other)?;
            let [checked, open] = [0, 1].map(|index| quoted(&directory.join(STARTER[index].0)));
            writeln!(io::stdout(), "wrote a starter project; run `cafe check {checked}`, and then `cafe prove {open}`")
        }
        Setup::Completions { shell } => {
            // The generator panics if it cannot write, as into a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "cafe", &mut script);
            io::stdout().write_all(&script)
        }
    }
}

/// A path as one word of a shell.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') { format!("./{text}") } else { text.into() };
    let is_plain = |character: char| {
        character.is_alphanumeric() || "-_./+:,@".contains(character) || (cfg!(windows) && character == '\\')
    };
    match text.chars().all(is_plain) {
        true => text,
        false if cfg!(windows) => format!("\"{text}\""),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

fn write_starter(directory: &Path) -> io::Result<()> {
    fs::create_dir_all(directory)?;
    // A repository that has just been made counts as empty.
    if fs::read_dir(directory)?.any(|entry| !entry.is_ok_and(|entry| entry.file_name() == ".git")) {
        return Err(io::Error::new(ErrorKind::DirectoryNotEmpty, "the folder is not empty"));
    }
    STARTER.iter().try_for_each(|(name, text)| fs::File::create_new(directory.join(name))?.write_all(text.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::{Options, Plan};

    #[test]
    fn the_starter_holds() {
        let folder = tempfile::tempdir().unwrap();
        write_starter(&folder.path().join("new")).unwrap();
        let (plan, limits) =
            (Plan::of_files(&[folder.path().join("new/proof.cafe")], &Options::default()), Default::default());
        assert_eq!((&plan.diagnostics[..], plan.proofs().count()), (&[][..], 1));
        for case in plan.cases.iter().chain(&crate::audit::tests(&plan, limits, true)) {
            assert!(case.run(limits).status.holds(), "{}", case.name);
        }
    }

    #[test]
    fn a_folder_in_use_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("README.md"), "mine").unwrap();
        assert_eq!(write_starter(folder.path()).unwrap_err().kind(), ErrorKind::DirectoryNotEmpty);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
