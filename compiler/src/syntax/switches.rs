//! The `set` command.

use crate::source::did_you_mean;
use crate::syntax::ast::Switch;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::unsupported;
use crate::syntax::lexer::Word;
use crate::syntax::terms::line_arguments;

/// What a switch takes, and what that means here.
#[derive(Clone, Copy)]
enum Kind {
    Flag(fn(bool) -> Switch),
    RewriteLimit,
    Folders,
    /// `on` or `off`, of which neither changes a result.
    IdleFlag,
    IdleNumber,
    IdleValue,
    /// It could change a result, unless it has this value.
    Refused {
        but: &'static str,
    },
}

/// A name comes before those that start it.
const SWITCHES: &[(Kind, &[&str])] = &[
    (Kind::Flag(Switch::IncludeBool), &["include BOOL"]),
    (Kind::Flag(Switch::IncludeRwl), &["include RWL"]),
    (Kind::Flag(Switch::AutoContext), &["auto context"]),
    (Kind::Flag(Switch::AcceptCongruence), &["accept =*= proof"]),
    (Kind::RewriteLimit, &["rwt limit", "rewrite limit"]),
    (Kind::Folders, &["libpath"]),
    (Kind::Refused { but: "" }, &["cond limit", "exec limit", "stop pattern", "BOOL ="]),
    (Kind::Refused { but: "on" }, &["exec normalize"]),
    (Kind::IdleNumber, &["memo size", "print depth"]),
    (Kind::IdleValue, &["show mode", "print mode", "print fancy", "tree print", "?"]),
    (Kind::IdleFlag, &["trace whole", "trace", "exec trace", "step", "statistics", "stats", "verbose", "quiet"]),
    (Kind::IdleFlag, &["memo", "always memo", "clean memo", "reduce conditions", "parse normalize", "find all rules"]),
    (Kind::IdleFlag, &["variable as constant", "variables as constant", "regularize signature", "reg signature"]),
    (Kind::IdleFlag, &["check import", "check regularity", "check coherency", "check sensible", "check compatibility"]),
    (Kind::IdleFlag, &["all axioms", "show var sorts", "show ext-rule", "show every finding", "print grind"]),
    (
        Kind::IdleFlag,
        &["print trs", "tree horizontal", "auto reconstruct", "include FOPL-CLAUSE", "sys universal-sort"],
    ),
];

fn all_switches() -> impl Iterator<Item = (Kind, &'static str)> {
    SWITCHES.iter().flat_map(|&(kind, names)| names.iter().map(move |&name| (kind, name)))
}

/// The rest of a `set` line. A switch that changes nothing here gives `None`. So does, with a warning, a wrong one.
pub fn switch<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Option<Switch>> {
    let line = line_arguments(input, keyword)?;
    let whole = input.since(keyword);
    let mut words: Vec<Word> = input.inside(line).ahead().collect();
    let is_named = |name: &str| name.split(' ').eq(words.iter().map(|word| word.text).take(name.split(' ').count()));
    let Some((kind, name)) = all_switches().find(|(_, name)| is_named(name)) else {
        let written: Vec<&str> = words.iter().map(|word| word.text).filter(|word| !is_value(word)).collect();
        let hint = did_you_mean(&written.join(" "), all_switches().map(|(_, name)| name));
        let warning = input.warning(whole, format!("unknown switch `{}`; this is ignored", written.join(" ")));
        input.notes.warnings.push(warning.notes(hint));
        return Ok(None);
    };
    words.drain(..name.split(' ').count());
    let sign =
        words.first().map(|word| word.text).filter(|text| matches!(kind, Kind::Folders) && matches!(*text, "+" | "-"));
    words.drain(..usize::from(sign.is_some()));
    // A dot alone resets a number, and is a folder. After a value it ends the command.
    if words.last().is_some_and(|last| last.text == ".") && (words.len() > 1 || !matches!(kind, Kind::Folders)) {
        words.pop();
    }
    let value = words
        .first()
        .zip(words.last())
        .map_or(input.stretch(0, 0), |(first, last)| input.stretch(first.start, last.end()));
    let wanted = match (kind, value.text) {
        (Kind::Flag(switch), text @ ("on" | "off")) => return Ok(Some(switch(text == "on"))),
        (Kind::IdleFlag, "on" | "off") | (Kind::IdleValue, _) => return Ok(None),
        (Kind::Flag(_) | Kind::IdleFlag, _) => "`on` or `off`",
        (Kind::RewriteLimit | Kind::IdleNumber, text) if !text.is_empty() && text.parse::<u64>().is_err() => "a number",
        (Kind::RewriteLimit, text) => return Ok(Some(Switch::RewriteLimit(text.parse().ok()))),
        (Kind::IdleNumber, _) => return Ok(None),
        (Kind::Folders, "") => "a folder",
        (Kind::Folders, _) if sign == Some("-") => return Ok(Some(Switch::RemoveFolders(input.span(value)))),
        (Kind::Folders, _) => {
            return Ok(Some(Switch::AddFolders { list: input.span(value), go_first: sign.is_none() }));
        }
        (Kind::Refused { but }, text) if text == but => return Ok(None),
        (Kind::Refused { .. }, _) => return fault(unsupported(input, whole, &format!("set {name}"))),
    };
    input.notes.warnings.push(input.warning(whole, format!("`set {name}` takes {wanted}; this is ignored")));
    Ok(None)
}

fn is_value(word: &str) -> bool {
    matches!(word, "on" | "off" | ".") || word.starts_with(|first: char| first.is_ascii_digit())
}
