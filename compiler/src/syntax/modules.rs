//! Definitions of modules and views.

use std::sync::Arc;

use winnow::Parser;
use winnow::combinator::{not, opt, preceded, terminated};
use winnow::stream::Stream;

use crate::source::Span;
use crate::syntax::ast::{Command, Declaration, Denotation, Expression, ImportText, ModuleText, ViewText};
use crate::syntax::comments::comment;
use crate::syntax::declarations::declaration;
use crate::syntax::expressions::{expression, maps};
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::{
    IMPORTS, SECTIONS, is_command, is_keyword, is_opener, refusal, unknown, unknown_declaration,
};
use crate::syntax::lexer::Word;
use crate::syntax::operators::later_attributes;
use crate::syntax::recovery::{give_up, skip_lines_until};
use crate::syntax::rules::{list_until, must, name, nested, one_of, opening_bracket};

/// `NAME [(PARAMETERS)] [principal-sort SORT] { DECLARATIONS }`
pub fn module(input: &mut Input, denotation: Denotation) -> Parsed<Command> {
    let principal_sort = preceded(one_of(&["principal-sort", "psort", "p-sort"]), name("a sort"));
    let (name, parameters, principal) =
        (name("the name of the module"), opt(parameters), opt(principal_sort)).parse_next(input)?;
    let errors_before = input.notes.errors.len();
    let mut declarations = Vec::new();
    body(input, &mut declarations)?;
    let is_broken = input.notes.errors.len() > errors_before;
    let parameters = parameters.unwrap_or_default();
    Ok(Command::Module(Arc::new(ModuleText { name, denotation, parameters, principal, body: declarations, is_broken })))
}

/// `(X Y :: THEORY, ...)`, as each name with its theory.
fn parameters(input: &mut Input) -> Parsed<Vec<(Span, Expression)>> {
    let closing = opening_bracket(input)?;
    let groups: Vec<_> = list_until(terminated(parameter_group, opt(",")), closing).parse_next(input)?;
    Ok(groups.into_iter().flatten().collect())
}

fn parameter_group(input: &mut Input) -> Parsed<Vec<(Span, Expression)>> {
    // The mode of the import changes nothing. A parameter may itself be called `ex`.
    let mode = (one_of(IMPORTS), not("::"));
    let parameter = preceded(opt(mode), name("a parameter, as in `X :: TRIV`"));
    let names: Vec<Span> = list_until(parameter, "::").parse_next(input)?;
    let theory = expression(input)?;
    Ok(names.into_iter().map(|name| (name, theory.clone())).collect())
}

/// `{ DECLARATIONS }`. It goes on after a wrong declaration.
fn body(input: &mut Input, declarations: &mut Vec<Declaration>) -> Parsed<()> {
    let brace = must("{").parse_next(input)?;
    loop {
        if comment(input).is_ok() {
            continue;
        }
        let keyword = input.next();
        if is_opener(keyword.text) || input.next_token().is_none() {
            let error = input.error(brace, "this `{` is never closed");
            input.notes.errors.push(error);
            return Ok(());
        }
        if keyword.text == "}" {
            return Ok(());
        }
        if let Err(miss) = element(input, keyword, brace, declarations) {
            let line = give_up(input, miss, keyword).text;
            let closes_body = line.matches('}').count() > line.matches('{').count();
            if closes_body {
                return Ok(());
            }
            skip_lines_until(input, |word| word == "}" || word == "[" || is_keyword(word));
        }
    }
}

/// Adds the declaration that `keyword` starts, or those of a section such as `axioms { ... }`.
fn element<'s>(
    input: &mut Input<'s>,
    keyword: Word<'s>,
    brace: Word<'s>,
    declarations: &mut Vec<Declaration>,
) -> Parsed<()> {
    if let Some(declaration) = declaration(input, keyword)? {
        declarations.push(declaration);
        return Ok(());
    }
    match keyword.text {
        "." => return Ok(()),
        "attr" | "attrs" => return later_attributes(input, keyword, declarations),
        text if SECTIONS.contains(&text) => {}
        text if is_command(text) => {
            let error = input.error(keyword, format!("`{text}` cannot stand inside a module"));
            return fault(error.label(input.span(brace), "is this `{` closed?"));
        }
        _ if input.next().text == "{" => {
            let error = unknown(input, keyword, "section", SECTIONS);
            input.notes.errors.push(error);
        }
        _ => return fault(refusal(input, keyword).unwrap_or_else(|| unknown_declaration(input, keyword))),
    }
    nested(|input: &mut Input<'s>| body(input, declarations)).parse_next(input)
}

/// `make NAME (EXPRESSION)`: a module that imports the expression and has nothing else.
pub fn make(input: &mut Input) -> Parsed<Command> {
    let (name, module) = (name("the name of the module"), expression).parse_next(input)?;
    let import = Declaration::Import(Box::new(ImportText { copies: false, alias: None, module }));
    Ok(Command::Module(Arc::new(ModuleText {
        name,
        denotation: Denotation::Unstated,
        parameters: Vec::new(),
        principal: None,
        body: vec![import],
        is_broken: false,
    })))
}

/// `view NAME from EXPRESSION to EXPRESSION { MAPS }`
pub fn view(input: &mut Input) -> Parsed<Command> {
    let source = preceded(must("from"), expression);
    let target = preceded(must("to"), expression);
    let (name, from, to, maps) = (name("the name of the view"), source, target, maps).parse_next(input)?;
    Ok(Command::View(Arc::new(ViewText { name, from, to, maps })))
}
