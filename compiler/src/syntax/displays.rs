//! Commands that only display something, and so cannot change a verdict.

use winnow::Parser;

use crate::syntax::ast::Command;
use crate::syntax::input::{Input, Parsed};
use crate::syntax::lexer::Word;
use crate::syntax::tactics::show_proof;
use crate::syntax::terms::sentence;

/// Those that take the rest of their line.
const ON_ONE_LINE: &str = "desc ls pwd dirs look lookup names inspect check find match unify xmatch choose clean \
    protect unprotect regularize dribble version help commands com ? ?? ?ex ?ap ?apropos ?com reset gendoc bgoal \
    bshow bresolve";

/// Takes the rest of the command that `keyword` starts, if it is one that only displays.
pub fn display<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<bool> {
    match keyword.text {
        "start" | "apply" | "binspect" | "lex" => drop(sentence(keyword).parse_next(input)?),
        text if ON_ONE_LINE.split_whitespace().any(|known| known == text) => drop(input.rest_of_line()),
        _ => return Ok(false),
    }
    Ok(true)
}

/// `show` or `describe`. We can show a proof and the path to a state.
pub fn show<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Option<Command>> {
    if input.next().text != "path" {
        return show_proof(input, keyword);
    }
    let line = input.rest_of_line();
    let words: Vec<&str> = input.inside(line).ahead().map(|word| word.text).collect();
    // A state is written `3`, or with its search as `0-3`.
    let state = words.iter().find_map(|word| word.rsplit('-').next()?.parse().ok());
    Ok(state.map(|state| Command::ShowPath { state, labels_only: words.contains(&"labels") }))
}
