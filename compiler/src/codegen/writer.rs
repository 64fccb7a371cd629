//! Writes generated files into a folder without touching any that it did not write.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Component, Path};
use std::{fs, iter};

use crate::codegen::lock;

/// Lists, one to a line, the files that earlier runs have written.
const LEDGER: &str = ".cafe-files";

fn replace(path: &Path, text: &str) -> io::Result<()> {
    // An unchanged file keeps its time stamp, so cargo does not rebuild it.
    if fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().prefix(".cafe-").make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(text.as_bytes())?;
    file.persist(path)?;
    Ok(())
}

fn write_ledger<'p>(folder: &Path, paths: impl Iterator<Item = &'p str>) -> io::Result<()> {
    replace(&folder.join(LEDGER), &paths.flat_map(|path| [path, "\n"]).collect::<String>())
}

/// Makes `files` the generated content of `folder`. Nothing is written if one would replace a foreign file.
pub fn write_files(folder: &Path, files: &[(String, String)]) -> io::Result<()> {
    let ledger = fs::read_to_string(folder.join(LEDGER)).unwrap_or_default();
    let is_inside =
        |path: &&str| !path.is_empty() && Path::new(path).components().all(|part| matches!(part, Component::Normal(_)));
    let old: BTreeSet<&str> = ledger.lines().filter(is_inside).collect();
    let new: BTreeSet<&str> = files.iter().map(|file| file.0.as_str()).collect();
    // Cargo adds a lock file to a generated crate that has none, and that is as good as ours.
    let is_from_cargo = |path: &str| path == lock::FILE && old.contains("Cargo.toml");
    let mut added = new.difference(&old).filter(|path| !is_from_cargo(path)).map(|path| folder.join(path));
    if let Some(foreign) = added.find(|path| path.symlink_metadata().is_ok()) {
        let message =
            format!("`{}` is there already and was not written by cafe; choose another folder", foreign.display());
        return Err(io::Error::new(io::ErrorKind::AlreadyExists, message));
    }
    // Claim the new files first, so that a run that is killed midway leaves none unaccounted for.
    write_ledger(folder, old.union(&new).copied())?;
    files.iter().try_for_each(|(path, text)| replace(&folder.join(path), text))?;
    for stale in old.difference(&new).map(Path::new) {
        fs::remove_file(folder.join(stale))
            .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })?;
        // Only an empty folder can be removed this way.
        let parents =
            iter::successors(stale.parent(), |path| path.parent()).filter(|path| !path.as_os_str().is_empty());
        parents.for_each(|parent| drop(fs::remove_dir(folder.join(parent))));
    }
    write_ledger(folder, new.into_iter())
}
