//! Lists this crate's files for the `sources` feature.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn list(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            list(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push(path);
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let mut files = vec![PathBuf::from("README.md")];
    list(Path::new("src"), &mut files)?;
    // A crate of tests has no typed face.
    files.retain(|file| !file.starts_with("src/value"));
    files.sort();
    let mut text = String::from("&[");
    for file in files {
        let name = file.to_string_lossy().replace('\\', "/");
        let _ = write!(text, r#"({name:?}, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", {name:?}))),"#);
    }
    fs::write(PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("sources.rs"), text + "]")
}
