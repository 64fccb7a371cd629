//! Lists this crate's files for the `sources` feature.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let mut names = vec!["README.md".to_owned()];
    for entry in fs::read_dir("src")? {
        names.push(format!("src/{}", entry?.file_name().to_string_lossy()));
    }
    names.retain(|name| name.ends_with(".rs") || name.ends_with(".md"));
    names.sort();
    let entry =
        |name: &String| format!(r#"({name:?}, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", {name:?})))"#);
    let entries: Vec<String> = names.iter().map(entry).collect();
    fs::write(
        PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("sources.rs"),
        format!("&[{}]", entries.join(",")),
    )
}
