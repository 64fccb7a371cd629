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

/// The blocks that only group the declarations of a module.
pub const SECTIONS: &[&str] = &["imports", "import", "signature", "sig", "axioms", "axiom", "axs"];

/// The commands of the reference that could change a verdict and that we do not have, by what they belong to.
const UNSUPPORTED: [(&str, &str); 4] = [
    (
        "the PigNose prover",
        "resolve goal bgoal ax bax fax bfax frm bfrm db sos passive list flag param option save-option save-options \
         demod clause sigmatch lex pvar pvars dpred dbpred",
    ),
    ("the Lisp system below CafeOBJ", "ev eval evq lisp lispq bsort hbsort restore save-system #! #!!"),
    ("the interactive use of CafeOBJ", "! stop cont continue"),
    ("an old or experimental part of CafeOBJ", "tram scase record class delimiter"),
];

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
        || matches!(
            word,
            "red" | "reduce" | "exec" | "execute" | "bred" | "breduce" | "cbred" | "select" | ":goal" | ":red"
        )
}

/// The error for a keyword that starts a command which we do not have.
pub fn refusal(input: &Input, keyword: Word) -> Option<Diagnostic> {
    let (part, _) = UNSUPPORTED.iter().find(|(_, words)| words.split_whitespace().any(|word| word == keyword.text))?;
    Some(unsupported(input, keyword, keyword.text).note(format!("it belongs to {part}")))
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
            let follows_dot = input.stretch(0, word.start).text.trim_end_matches([' ', '\t']).ends_with(" .");
            let dot_hint =
                follows_dot.then(|| "the dot before it ends a term; one that is an operator needs parentheses".into());
            error.notes(did_you_mean(text, keywords.iter().copied()).or(dot_hint))
        }
    }
}
