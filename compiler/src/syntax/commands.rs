//! A file, and the commands at its top level.

use cafe_runtime::leaf::Method;
use winnow::Parser;
use winnow::combinator::{alt, cond, delimited, opt};
use winnow::stream::Stream;

use crate::source::Span;
use crate::syntax::ast::{Command, Denotation, Expression, Move, Reduction};
use crate::syntax::comments::{comment, is_comment, reject_unused_expect};
use crate::syntax::declarations::declaration;
use crate::syntax::displays::{apply, display, show};
use crate::syntax::expressions::expression;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::{changes_verdicts, is_keyword, is_opener, refusal, unknown_command};
use crate::syntax::lexer::Word;
use crate::syntax::modules::{make, module, view};
use crate::syntax::recovery::{give_up, skip_lines_until};
use crate::syntax::repeats::{Lines, next_line};
use crate::syntax::rules::{attempt, expect, name, one_of, word_if};
use crate::syntax::switches::switch;
use crate::syntax::tactics::proof_command;
use crate::syntax::terms::{sentence, words_before};

/// All commands up to the end of the file, or to a command that ends it.
pub fn commands(input: &mut Input) -> Vec<(Span, Command)> {
    // Room that stays unused is never touched, and so costs less than growing.
    let mut commands = Vec::with_capacity(input.line_count());
    let mut lines = Lines::default();
    loop {
        // An `@expect` before a declaration is an error, which the rule for commands reports.
        let line = next_line(input).filter(|_| input.notes.expect.is_none());
        if let Some((line, first)) = line.and_then(|line| Some((line, lines.find(line)?))) {
            input.continue_after(input.stretch(line.end() - 1, line.end()));
            commands.push((input.span(line), Command::Repeat(first)));
            continue;
        }
        let messages = input.notes.message_count();
        if !next_command(input, &mut commands) {
            return commands;
        }
        if let Some(line) = line.filter(|_| input.notes.message_count() == messages) {
            lines.note(line, &commands);
        }
    }
}

/// Reads one command or comment, and tells whether more may follow.
pub fn next_command(input: &mut Input, commands: &mut Vec<(Span, Command)>) -> bool {
    if let Ok(comment) = comment(input) {
        let is_echoed = comment.text.starts_with("-->") || comment.text.starts_with("**>");
        commands.extend(is_echoed.then(|| (input.span(comment), Command::Echo)));
        return true;
    }
    let Some(keyword) = input.next_token().filter(|word| !matches!(word.text, "eof" | "q" | "quit" | ":q" | ":quit"))
    else {
        reject_unused_expect(input);
        return false;
    };
    match command(input, keyword) {
        Ok(Some(command)) => commands.push((input.span(input.since(keyword)), command)),
        Ok(None) => {}
        Err(miss) => {
            give_up(input, miss, keyword);
            // The body of a module or a block makes no sense without its head.
            skip_lines_until(input, if is_opener(keyword.text) { is_opener } else { is_keyword });
        }
    }
    if keyword.text != "open" {
        reject_unused_expect(input);
    }
    true
}

/// The rest of the command that `keyword` starts. One that has no effect here gives `None`.
fn command<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Option<Command>> {
    // The modules of the reference's own library have this prefix.
    let command = match keyword.text.strip_prefix("sys:").filter(|rest| rest.starts_with("mod")).unwrap_or(keyword.text)
    {
        "." => return Ok(None),
        "mod" | "module" => module(input, Denotation::Unstated)?,
        "mod!" | "module!" => module(input, Denotation::Tight)?,
        "mod*" | "module*" => module(input, Denotation::Loose)?,
        "view" => view(input)?,
        "make" => make(input)?,
        "open" => alt((".".value(None), expression.map(Box::new).map(Some))).map(Command::Open).parse_next(input)?,
        "close" | "close." => Command::Close,
        text if text.strip_prefix("close").is_some_and(is_comment) => {
            input.rest_of_line();
            Command::Close
        }
        "select" => return cond(has_argument(input), expression.map(Box::new).map(Command::Select)).parse_next(input),
        "red" | "reduce" => reduction(input, keyword, Method::Reduce)?,
        "exec" | "execute" | "exec!" | "execute!" => reduction(input, keyword, Method::Execute)?,
        "bred" | "breduce" | "cbred" | "cbreduce" => reduction(input, keyword, Method::Behave)?,
        "test" => test(input, keyword)?,
        "parse" => Command::Parse(context(input)?.map(Box::new), sentence(keyword).parse_next(input)?),
        "start" => Command::Start(sentence(keyword).parse_next(input)?),
        "apply" => return apply(input),
        "in" | "input" | "load" | "prelude" => Command::Include(path(input)?),
        "cd" => Command::Directory(Move::To(path(input)?)),
        "pushd" => Command::Directory(Move::Push(path(input)?)),
        "popd" => Command::Directory(Move::Pop),
        "autoload" => Command::Autoload { module: name("a module").parse_next(input)?, file: Some(path(input)?) },
        "no-autoload" => Command::Autoload { module: name("a module").parse_next(input)?, file: None },
        "save" => {
            path(input)?;
            input.notes.warnings.push(input.warning(input.since(keyword), "`save` is skipped: no file is written"));
            return Ok(None);
        }
        "provide" => name("a name").map(Command::Provide).parse_next(input)?,
        "require" => require(input)?,
        "full" if opt("reset").parse_next(input)?.is_some() => Command::Reset,
        "full-reset" => Command::Reset,
        "set" => return Ok(switch(input, keyword)?.map(Command::Set)),
        "show" | "sh" | "describe" | "desc" => return show(input, keyword),
        text if text.starts_with(':') => return proof_command(input, keyword),
        _ => match declaration(input, keyword)? {
            Some(declaration) => Command::Declare(declaration),
            None if display(input, keyword)? => return Ok(None),
            None => return fault(refusal(input, keyword).unwrap_or_else(|| unknown_command(input, keyword))),
        },
    };
    Ok(Some(command))
}

/// Whether the line of a command goes on with something that is neither a final dot nor a comment.
fn has_argument(input: &Input) -> bool {
    input.line_goes_on() && input.next().text != "." && !is_comment(input.next().text)
}

fn reduction<'s>(input: &mut Input<'s>, keyword: Word<'s>, method: Method) -> Parsed<Command> {
    let expect = input.notes.expect.take();
    let (module, term) = (context, sentence(keyword)).parse_next(input)?;
    Ok(Command::Reduce(Box::new(Reduction {
        method,
        is_circular: keyword.text.starts_with('c'),
        module,
        term,
        expect,
    })))
}

/// `test reduction [in MODULE :] TERM expect TERM .`, which is a reduction with its `@expect`.
fn test<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Command> {
    const SEPARATORS: &[&str] = &["expect", ":expect", "expect:"];
    let method = alt((
        one_of(&["reduction", "red"]).value(Method::Reduce),
        one_of(&["execution", "exec"]).value(Method::Execute),
    ));
    let (method, module) = (expect("`reduction` or `execution`", method), context).parse_next(input)?;
    let (term, _, result) =
        (words_before("a term", SEPARATORS), one_of(SEPARATORS), sentence(keyword)).parse_next(input)?;
    Ok(Command::Reduce(Box::new(Reduction { method, is_circular: false, module, term, expect: Some(result) })))
}

/// The `in MODULE :` before a term. Without the colon, `in` is the first word of the term.
pub fn context(input: &mut Input) -> Parsed<Option<Expression>> {
    opt(delimited("in", attempt(expression), ":")).parse_next(input)
}

/// `require FEATURE [FILE]`
fn require(input: &mut Input) -> Parsed<Command> {
    let feature = name("a name").parse_next(input)?;
    let file = cond(has_argument(input), path).parse_next(input)?;
    Ok(Command::Require { feature, file })
}

/// A file name: a string, or the text up to the end of the line, a final dot, a comment or another command.
fn path(input: &mut Input) -> Parsed<Span> {
    let first = expect("a file name", word_if(|_| true)).parse_next(input)?;
    let is_glued = |input: &Input| input.next().start == input.last().end();
    let has_more =
        |input: &Input| has_argument(input) && !first.text.starts_with('"') && !starts_command(input.next().text);
    while (is_glued(input) || has_more(input)) && input.next_token().is_some() {}
    Ok(input.span(input.since(first)))
}

fn starts_command(word: &str) -> bool {
    is_keyword(word)
        || changes_verdicts(word)
        || matches!(word, "cd" | "pushd" | "popd" | "pwd" | "start" | "eof" | "q" | "quit")
}
