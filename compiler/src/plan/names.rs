//! Names for tests. They count reductions and goals, not lines, so that most edits leave them alone.

use cafe_runtime::signature::{Op, Symbols};
use cafe_runtime::tree::Tree;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::Source;

/// The ASCII letters and digits of any text, in lower case, with one `_` for each run of others.
/// It may be empty, start with a digit or be a keyword.
pub fn identifier(text: &str) -> String {
    let words = text.split(|character: char| !character.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = words.collect::<Vec<&str>>().join("_").to_ascii_lowercase();
    name.truncate(48);
    name.trim_end_matches('_').into()
}

/// The operator that a claim is about: the outermost one under the connectives, in the conclusion.
fn subject(symbols: Symbols, tree: &Tree) -> String {
    match tree.op() {
        Some(op) if op.is_connective() => subject(symbols, &tree.args()[tree.args().len() - 1]),
        Some(op) if op == Op::EQUALS || symbols.op(op).name == "_ == _" => subject(symbols, &tree.args()[0]),
        Some(op) if symbols.op(op).search.is_some() => "search".into(),
        Some(op) => identifier(symbols.op(op).name.as_str()),
        None => String::new(),
    }
}

#[derive(Default)]
pub struct Names {
    /// By the address of a source: its module name, and how many reductions and goals it has had.
    files: FxHashMap<usize, (String, [usize; 2])>,
    taken: FxHashSet<String>,
}

impl Names {
    /// The name of the next reduction or goal of a file.
    pub fn next(&mut self, source: &Source, is_goal: bool, symbols: Symbols, claim: &Tree) -> String {
        let (file, counts) = self.files.entry(std::ptr::from_ref(source).addr()).or_insert_with(|| {
            let stem = identifier(&source.path.file_stem().unwrap_or_default().to_string_lossy());
            let is_reserved = ["std", "core", "test", "matchers", "build", "deps", "examples", "incremental", "gen"]
                .contains(&&*stem);
            let stem = if syn::parse_str::<syn::Ident>(&stem).is_ok() && !is_reserved {
                stem
            } else {
                identifier(&format!("file {stem}"))
            };
            let mut candidates = std::iter::once(stem.clone()).chain((2..).map(|copy: usize| format!("{stem}_{copy}")));
            (candidates.find(|name| self.taken.insert(name.clone())).unwrap_or(stem), [0, 0])
        });
        let count = &mut counts[usize::from(is_goal)];
        *count += 1;
        let name = if is_goal { format!("{file}::goal_{count:02}") } else { format!("{file}::red_{count:04}") };
        match subject(symbols, claim) {
            subject if subject.is_empty() => name,
            subject => format!("{name}_{subject}"),
        }
    }
}
