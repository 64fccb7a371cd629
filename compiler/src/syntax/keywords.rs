//! The keywords by kind, for the places that must recognise one without reading what follows it.

use crate::source::{Diagnostic, did_you_mean};
use crate::syntax::axioms::is_axiom_keyword;
use crate::syntax::input::Input;
use crate::syntax::lexer::Word;

/// The commands that start a new part of a file, and so end a module that lacks its `}`.
const OPENERS: &[&str] = &["mod", "mod!", "mod*", "module", "module!", "module*", "view", "make", "open"];

/// The other common commands.
const COMMANDS: &[&str] = &[
    "close", "select", "red", "reduce", "exec", "execute", "bred", "breduce", "parse", "in", "input", "load",
    "require", "provide", "set", "show",
];

pub const IMPORTS: &[&str] = &["pr", "protecting", "ex", "extending", "inc", "including", "us", "using"];

/// The other common declarations.
const DECLARATIONS: &[&str] = &[
    "op", "ops", "bop", "bops", "pred", "preds", "bpred", "bpreds", "var", "vars", "eq", "ceq", "cq", "beq", "bceq",
    "trans", "ctrans", "let",
];

/// Commands of the reference that could change a verdict and that we do not have.
const UNSUPPORTED: &str = "cbred cbreduce ev eval evq lisp lispq ! save restore save-system prelude tram resolve goal \
    ax bax db sos passive flag param option demod clause sigmatch stop lex autoload pushd popd #! exec! cont continue \
    scase test record class";

pub fn is_opener(word: &str) -> bool {
    OPENERS.contains(&word)
}

pub fn is_command(word: &str) -> bool {
    is_opener(word) || COMMANDS.contains(&word)
}

pub fn is_declaration(word: &str) -> bool {
    DECLARATIONS.contains(&word) || IMPORTS.contains(&word)
}

/// Whether a line that starts with this word is likely to start a command or a declaration.
pub fn is_keyword(word: &str) -> bool {
    is_command(word) || is_declaration(word) || word.starts_with(':')
}

/// Whether a verdict could change if the command that this word starts were lost. Words that terms often have are left out.
pub fn changes_verdicts(word: &str) -> bool {
    is_opener(word)
        || is_axiom_keyword(word)
        || matches!(word, "red" | "reduce" | "exec" | "execute" | "bred" | "breduce" | "select" | ":goal" | ":red")
}

pub fn is_unsupported(word: &str) -> bool {
    UNSUPPORTED.split_whitespace().any(|known| known == word)
}

/// The error for a command that is written at `place` and called `what`.
pub fn unsupported(input: &Input, place: Word, what: &str) -> Diagnostic {
    input.error(place, format!("`{what}` is not supported")).note("it could change a verdict, so it is not skipped")
}

pub fn unknown_command(input: &Input, word: Word) -> Diagnostic {
    unknown(input, word, "command", &[OPENERS, COMMANDS, DECLARATIONS, IMPORTS].concat())
}

pub fn unknown_declaration(input: &Input, word: Word) -> Diagnostic {
    unknown(input, word, "declaration", &[DECLARATIONS, IMPORTS].concat())
}

/// The error for a word that stands where one of `keywords` should. `what` names their kind.
pub fn unknown(input: &Input, word: Word, what: &str, keywords: &[&str]) -> Diagnostic {
    match word.text {
        "\"" => input.error(word, "this string is never closed"),
        text if text.starts_with("#|") => input.error(word, "this comment is never closed with `|#`"),
        "}" | ")" | "]" => input.error(word, format!("this `{}` closes nothing", word.text)),
        text => {
            let shown: String = text.chars().take(60).collect();
            let error = input.error(word, format!("unknown {what} `{}`", shown.escape_debug()));
            error.notes(did_you_mean(text, keywords.iter().copied()))
        }
    }
}
