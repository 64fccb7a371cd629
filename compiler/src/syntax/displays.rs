//! Commands that only display something, and so cannot change a verdict. Each is read by its own grammar, so that
//! none can hide the command after it.

use cafe_runtime::leaf::Method;
use winnow::Parser;
use winnow::combinator::{alt, opt, preceded, separated};

use crate::syntax::ast::Command;
use crate::syntax::expressions::expression;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::changes_verdicts;
use crate::syntax::lexer::Word;
use crate::syntax::rules::{expect, list_until, must, one_of, word, word_if};
use crate::syntax::tactics::show_proof;
use crate::syntax::terms::{line_arguments, words_to_dot, words_until};

/// Takes the rest of the command that `keyword` starts, if it is one that only displays.
pub fn display<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<bool> {
    match keyword.text {
        "pwd" | "dirs" | "version" | "commands" | "command" | "com" | "reset" => {}
        "clean" => _ = must("memo").parse_next(input)?,
        "dribble" | "gendoc" | "find" => _ = expect("one word", word_if(|_| true)).parse_next(input)?,
        "names" | "name" => _ = expression(input)?,
        "choose" => _ = selection(input)?,
        "match" | "xmatch" | "unify" | "binspect" | "bgrind" | ":binspect" | ":bgrind" => {
            unread_term(input, keyword)?;
        }
        "ls" | "look" | "lookup" | "inspect" | "inspect-term" | "check" | "regularize" | "protect" | "unprotect"
        | "bshow" | "bresolve" | "bguess" | "bg" | ":bshow" | ":bresolve" | ":bguess" | ":bg" | ":verbose"
        | ":normalize" => _ = line_arguments(input, keyword)?,
        // These are asked about keywords.
        "help" | "?" | "??" | "?ex" | "?example" | "?ap" | "?apropos" | "?com" | "?command" => {
            input.rest_of_line();
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Words up to a dot that are never parsed. So a missing dot must be noticed here.
fn unread_term<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<()> {
    let mut words = Vec::new();
    words_to_dot(input, keyword, |word| words.push(word))?;
    let starts_command =
        |word: &&Word| changes_verdicts(word.text) && !matches!(input.text_after(**word), "to" | "with" | ".");
    match words.iter().find(starts_command) {
        Some(&next) => {
            let error = input.error(keyword, format!("this `{}` has no final dot", keyword.text));
            fault(error.label(input.span(next), "so this is read as part of it"))
        }
        None => Ok(()),
    }
}

/// `ACTION [with BINDINGS] (at | within) SELECTION`, after `apply`. Printing leaves the term as it is.
pub fn apply(input: &mut Input) -> Parsed<Option<Command>> {
    let action = word("a rule, `reduce`, `exec` or `print`").parse_next(input)?;
    if matches!(action.text, "?" | "help") {
        return Ok(None);
    }
    const RANGES: &[&str] = &["at", "within"];
    let ends = |input: &Input| RANGES.contains(&input.next().text) || input.next().text == ".";
    opt(preceded("with", words_until("a substitution", ends))).parse_next(input)?;
    let is_whole = preceded(expect("`at` or `within`", one_of(RANGES)), selection).parse_next(input)?;
    let method = match action.text {
        "print" => return Ok(None),
        "red" | "reduce" | "reduction" => Some(Method::Reduce),
        "exec" | "execute" => Some(Method::Execute),
        "bred" | "breduce" => Some(Method::Behave),
        _ => None,
    };
    Ok(Some(Command::Step(method.filter(|_| is_whole))))
}

/// `SELECTOR of SELECTOR ...`. It tells whether that is the whole term.
fn selection(input: &mut Input) -> Parsed<bool> {
    let selectors: Vec<bool> = separated(1.., selector, "of").parse_next(input)?;
    Ok(selectors.iter().all(|&is_whole| is_whole))
}

fn selector(input: &mut Input) -> Parsed<bool> {
    let closing = alt(("(".value(")"), "[".value("]"), "{".value("}")));
    let Some(closing) = opt(closing).parse_next(input)? else {
        let named = expect("`top`, `term`, `subterm` or a position", one_of(&["top", "term", "subterm", "it"]));
        return named.map(|name| matches!(name.text, "top" | "term")).parse_next(input);
    };
    let is_position = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit() || b",.".contains(&byte));
    let positions: usize = list_until(expect("an argument number", word_if(is_position)), closing).parse_next(input)?;
    Ok(positions == 0)
}

/// `show` or `describe`. We can show a proof and the path to a state.
pub fn show<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Option<Command>> {
    if input.next().text != "path" {
        return show_proof(input, keyword);
    }
    let line = line_arguments(input, keyword)?;
    let words: Vec<&str> = input.inside(line).ahead().map(|word| word.text).collect();
    // A state is written `3`, or with its search as `0-3`.
    let state = words.iter().find_map(|word| word.rsplit('-').next()?.parse().ok());
    Ok(state.map(|state| Command::ShowPath { state, labels_only: words.contains(&"labels") }))
}
