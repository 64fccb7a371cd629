//! What version 0.1.0 stored in `tests/client` is still understood.

use std::collections::BTreeMap;
use std::fs::read_to_string;

use serde_json::Value;

use crate::support::{Folder, root};

fn stored(name: &str) -> String {
    read_to_string(root().join("tests/client").join(name)).unwrap()
}

fn with_the_spec() -> Folder {
    Folder::with(&[("stack.cafe", &stored("specs/stack.cafe"))])
}

#[test]
fn events_keep_their_fields() {
    let flags = "check --format json -j 1 -I . --explain 1 --max-rewrites 99 --max-depth 99 --max-states 9 --max-memory 99 \
                 --timeout 60 --stats --profile --assumptions --report page.html stack.cafe";
    let run = with_the_spec().cafe(&flags.split_whitespace().collect::<Vec<&str>>());
    assert_eq!(run.code, 0, "{}", run.stderr);
    for line in stored("stored/events.jsonl").lines() {
        let mut old: BTreeMap<String, Value> = serde_json::from_str(line).unwrap();
        let has_message = old.remove("message").is_some();
        let agrees = |new: &Value| {
            old.iter().all(|(field, value)| new[field] == *value) && (!has_message || new["message"].is_string())
        };
        assert!(run.events(old["event"].as_str().unwrap()).iter().any(agrees), "{line} is not in\n{}", run.stdout);
    }
}

#[test]
fn build_takes_over_an_older_crate() {
    let folder = with_the_spec();
    let files: BTreeMap<String, String> = serde_json::from_str(&stored("stored/proofs.json")).unwrap();
    files.iter().for_each(|(name, text)| folder.write(&format!("old/proofs/{name}"), text));
    folder.write("old/proofs/notes.txt", "mine");
    for crate_folder in ["old/proofs", "new/proofs"] {
        let run = folder.cafe(&["build", "stack.cafe", "-o", crate_folder]);
        assert_eq!(run.code, 0, "{}", run.stderr);
    }
    let ledger = folder.read("new/proofs/.cafe-files");
    for name in ledger.lines().chain(files.keys().map(String::as_str)) {
        let [old, new] =
            ["old", "new"].map(|age| read_to_string(folder.path().join(age).join("proofs").join(name)).ok());
        assert_eq!(old, new, "{name}");
    }
    assert_eq!(folder.read("old/proofs/notes.txt"), "mine");
}
