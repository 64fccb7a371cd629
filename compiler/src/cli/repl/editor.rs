//! Input from a terminal, with history and completion.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cafe_runtime::tree::Name;
use etcetera::base_strategy::{BaseStrategy, choose_base_strategy};
use itertools::Itertools;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use crate::cli::repl::{Progress, Repl, ReplOptions, TYPED, is_unfinished};
use crate::proof::builtin_tactics;
use crate::session::SHOWN;
use crate::source::Source;
use crate::syntax::{Words, keywords, word_start};

#[derive(Default)]
struct Assistant {
    /// Those of the context.
    words: Vec<Name>,
    files: FilenameCompleter,
}

impl Assistant {
    fn words_after(&self, earlier: &[&str]) -> Vec<&'static str> {
        let known = self.words.iter().map(|word| word.as_str()).filter(|word| *word != "_");
        match earlier {
            [] => keywords().chain([":prove", "describe", "help", "quit"]).collect(),
            ["set"] => vec!["trace", "include", "libpath", "rwt"],
            ["set", ..] => vec!["on", "off"],
            [":show" | ":describe"] => vec!["goal", "proof", "unproved"],
            [":apply", ..] => builtin_tactics().collect(),
            ["show" | "describe"] => known.chain(SHOWN).collect(),
            _ => known.collect(),
        }
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, text: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let line = text[..cursor].rsplit('\n').next().unwrap_or_default();
        let (earlier, word) = line.split_at(word_start(line));
        let earlier: Vec<&str> = Words::new(earlier).collect();
        if matches!(earlier.first(), Some(&("in" | "input" | "load" | "cd"))) {
            return self.files.complete_path(text, cursor);
        }
        let fitting = self.words_after(&earlier).into_iter().filter(|known| known.starts_with(word)).sorted().dedup();
        let pair = |known: &str| Pair { display: known.into(), replacement: known.into() };
        Ok((cursor - word.len(), fitting.map(pair).collect()))
    }
}

/// Enter starts a new line of the same entry while its command is unfinished.
impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(if is_unfinished(context.input()) { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Highlighter for Assistant {}

impl Helper for Assistant {}

/// With its folder made. Without one, the history lasts for this run.
fn history_file() -> Option<PathBuf> {
    let folders = choose_base_strategy().ok()?;
    let folder = folders.state_dir().unwrap_or_else(|| folders.data_dir()).join("cafe");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

pub(super) fn converse(chosen: &ReplOptions) -> io::Result<()> {
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
    let config = config.max_history_size(1000).map_err(io::Error::other)?.build();
    let mut editor: Editor<Assistant, FileHistory> = Editor::with_config(config).map_err(io::Error::other)?;
    let history = history_file();
    history.iter().for_each(|path| drop(editor.load_history(path)));
    writeln!(io::stdout(), "cafe {}; `?` lists the commands", env!("CARGO_PKG_VERSION"))?;
    // The line editor has set a handler for Ctrl-C, which ours must come after.
    let mut repl = Repl::start(chosen)?;
    let nowhere = Source::new(Path::new(TYPED), String::new()).span(0, 0);
    loop {
        editor.set_helper(Some(Assistant { words: repl.session.words(&nowhere), ..Assistant::default() }));
        let prompt = format!("{}> ", repl.session.context_name().as_deref().unwrap_or("CafeOBJ"));
        let entry = match editor.readline(&prompt) {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => continue,
            Err(error) => return Err(io::Error::other(error)),
        };
        history.iter().for_each(|path| drop(editor.append_history(path)));
        if repl.run(entry, true)? == Progress::Quit {
            return Ok(());
        }
    }
}
