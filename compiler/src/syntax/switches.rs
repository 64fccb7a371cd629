//! The `set` command.

use crate::syntax::ast::Switch;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::unsupported;
use crate::syntax::lexer::Word;
use crate::syntax::terms::line_arguments;

/// The rest of a `set` line. A switch that changes nothing here gives `None`.
pub fn switch<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Option<Switch>> {
    let line = line_arguments(input, keyword)?;
    let words: Vec<Word> = input.inside(line).ahead().collect();
    let texts: Vec<&str> = words.iter().map(|word| word.text).collect();
    let on = !texts.contains(&"off");
    let refuse = |what: &str| fault(unsupported(input, input.since(keyword), what));
    Ok(Some(match texts[..] {
        ["include", "BOOL", ..] => Switch::IncludeBool(on),
        ["include", "RWL", ..] => Switch::IncludeRwl(on),
        ["auto", "context", ..] => Switch::AutoContext(on),
        ["accept", "=*=", ..] => Switch::AcceptCongruence(on),
        ["rwt", "limit", limit, ..] => Switch::RewriteLimit(limit.parse().ok()),
        ["libpath", _, ..] => Switch::LibraryPath(input.span(words[1])),
        ["cond" | "exec", "limit", value, ..] | ["stop", "pattern", value, ..] if value != "." => {
            return refuse(&format!("set {} {}", texts[0], texts[1]));
        }
        ["exec", "normalize", "off", ..] => return refuse("set exec normalize off"),
        _ => return Ok(None),
    }))
}
