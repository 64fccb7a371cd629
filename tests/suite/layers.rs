//! The folders of the compiler import one way.

use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use crate::support::root;

/// The code of a file, or of all files below a folder, without comments and unit tests.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return path.read_dir().unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    if path.extension().is_none_or(|extension| extension != "rs") || path.ends_with("tests.rs") {
        return String::new();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    lines.filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| [line, "\n"]).collect()
}

/// The first segment of each path that starts with `crate::`, also inside `crate::{...}`.
fn imports(code: &str) -> Vec<&str> {
    let mut found = Vec::new();
    for rest in code.split("crate::").skip(1) {
        let paths = match rest.strip_prefix('{') {
            Some(group) => group.split(';').next().unwrap().split(',').collect(),
            None => vec![rest],
        };
        found.extend(paths.iter().filter_map(|path| path.trim_start().split(|c: char| !c.is_alphanumeric()).next()));
    }
    found
}

/// Each set of parts that import one another.
fn circles(parts: &[(String, String)]) -> Vec<Vec<&str>> {
    let edges = parts.iter().flat_map(|(name, code)| imports(code).into_iter().map(move |used| (name.as_str(), used)));
    let mut groups = tarjan_scc(&DiGraphMap::<&str, ()>::from_edges(edges));
    groups.retain(|group| group.len() > 1);
    groups.iter_mut().for_each(|group| group.sort());
    groups
}

#[test]
fn no_folders_import_one_another() {
    let paths = root().join("compiler/src").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let part = |path: &Path| (path.file_stem().unwrap().to_string_lossy().into_owned(), code(path));
    let mut parts: Vec<(String, String)> = paths.map(|path| part(&path)).collect();
    assert_eq!(circles(&parts), Vec::<Vec<&str>>::new());

    parts.push(("source".into(), "use crate::{parallel, syntax::parse};".into()));
    assert_eq!(circles(&parts), [["source", "syntax"]]);
}
