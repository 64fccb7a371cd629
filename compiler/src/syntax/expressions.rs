//! Module expressions, and the maps of renamings and views.

use winnow::Parser;
use winnow::combinator::{alt, opt, peek, preceded, separated, separated_pair, terminated};

use crate::syntax::ast::{Argument, Expression, Form, Map};
use crate::syntax::comments::inner_comment;
use crate::syntax::declarations::variables;
use crate::syntax::input::{Input, Miss, Parsed};
use crate::syntax::lexer::Word;
use crate::syntax::rules::{
    expect, flag, is_name, must, name, nested, one_of, opening_bracket, padded_list_until, span_of, word_if,
};
use crate::syntax::terms::{words_before, words_until};

/// `SUMMAND + SUMMAND + ...`
pub fn expression(input: &mut Input) -> Parsed<Expression> {
    let first = input.next();
    let mut summands: Vec<Expression> = separated(1.., nested(summand), "+").parse_next(input)?;
    if summands.len() == 1 {
        return Ok(summands.remove(0));
    }
    Ok(Expression { span: input.span(input.since(first)), form: Form::Sum(summands) })
}

/// A name or an expression in parentheses, with its suffixes.
fn summand(input: &mut Input) -> Parsed<Expression> {
    let first = input.next();
    let grouped = preceded("(", terminated(expression, must(")")));
    let named = name("a module").map(|span| Expression { span, form: Form::Name });
    let base = alt((grouped, named)).parse_next(input)?;
    with_suffixes(input, first, base)
}

/// Applies any number of `(ARGUMENTS)` and `* { MAPS }` to `base`, which starts at `first`.
fn with_suffixes<'s>(input: &mut Input<'s>, first: Word<'s>, base: Expression) -> Parsed<Expression> {
    let form = if let Some(arguments) = opt(arguments).parse_next(input)? {
        Form::Instance(Box::new(base), arguments)
    } else if let Some(maps) = opt(preceded(("*", peek("{")), maps)).parse_next(input)? {
        Form::Renaming(Box::new(base), maps)
    } else {
        return Ok(base);
    };
    let mut suffixed = Some(Expression { span: input.span(input.since(first)), form });
    let rest = |input: &mut Input<'s>| with_suffixes(input, first, suffixed.take().ok_or(Miss::Other)?);
    nested(rest).parse_next(input)
}

fn arguments(input: &mut Input) -> Parsed<Vec<Argument>> {
    // After `open M` with no dot, a `[` on the next line declares sorts.
    if input.next().text == "[" && !input.line_goes_on() {
        return Err(Miss::Other);
    }
    let closing = opening_bracket(input)?;
    let mut arguments = vec![argument(input)?];
    // An argument that names its parameter needs no comma before it.
    while flag(",").parse_next(input)? || input.after(1) == "<=" {
        arguments.push(argument(input)?);
    }
    must(closing).parse_next(input)?;
    Ok(arguments)
}

/// `[PARAMETER <=] [view [from EXPRESSION] to] EXPRESSION [{ MAPS }]`
fn argument(input: &mut Input) -> Parsed<Argument> {
    let parameter = opt(terminated(span_of(word_if(is_name)), "<="));
    let view_to = opt(("view", opt(("from", expression)), must("to")));
    let maps = opt(preceded(peek("{"), maps));
    let (parameter, _, target, maps) = (parameter, view_to, expression, maps).parse_next(input)?;
    Ok(Argument { parameter, target, maps: maps.unwrap_or_default() })
}

/// `{ MAP, ... }`
pub fn maps(input: &mut Input) -> Parsed<Vec<Map>> {
    let map = expect("`sort`, `op`, `var` or `}`", alt((sort_map, operator_map, variable_map)));
    // The reference reads the renaming of a parameter, and does nothing with it.
    let parameter_map = ("param", name("a parameter"), must("->"), name("a parameter")).void();
    let filler = alt((one_of(&[",", "."]).void(), inner_comment, parameter_map));
    preceded(must("{"), padded_list_until(map, filler, "}")).parse_next(input)
}

fn sort_map(input: &mut Input) -> Parsed<Map> {
    let sorts = separated_pair(name("a sort"), must("->"), name("a sort"));
    preceded(one_of(&["sort", "hsort"]), sorts).map(|(from, to)| Map::Sort(from, to)).parse_next(input)
}

fn operator_map(input: &mut Input) -> Parsed<Map> {
    one_of(&["op", "bop"]).parse_next(input)?;
    let from = match glued_arrow(input) {
        Some(arrow) => {
            let from = input.stretch(input.next().start, arrow.start).trimmed();
            input.continue_after(arrow);
            input.span(from)
        }
        None => terminated(words_before("an operator", &["->"]), "->").parse_next(input)?,
    };
    Ok(Map::Operator(from, words_until("an operator", ends_map).parse_next(input)?))
}

/// The arrow of a map such as `op _+_->_*_`, which only underscores set apart.
fn glued_arrow<'s>(input: &Input<'s>) -> Option<Word<'s>> {
    let starts_next_map = |word: &Word| word.text == "," && starts_map(input.text_after(*word));
    let words: Vec<Word> = input.ahead().take_while(|word| word.text != "}" && !starts_next_map(word)).collect();
    if words.iter().any(|word| word.text == "->") {
        return None;
    }
    words.iter().find_map(|word| {
        let (before, after) = word.text.split_once("->")?;
        let is_set_apart = (before.is_empty() || before.ends_with('_')) && (after.is_empty() || after.starts_with('_'));
        let start = word.start + before.len();
        is_set_apart.then(|| input.stretch(start, start + "->".len()))
    })
}

fn starts_map(word: &str) -> bool {
    matches!(word, "sort" | "hsort" | "op" | "bop" | "var" | "vars" | "param" | "--")
}

fn variable_map(input: &mut Input) -> Parsed<Map> {
    preceded(one_of(&["var", "vars"]), variables).map(|(names, sort)| Map::Variables(names, sort)).parse_next(input)
}

/// The target of a map may hold commas and dots; the one that ends it comes before the next map. It may be left out.
fn ends_map(input: &Input) -> bool {
    match input.next().text {
        "}" => true,
        "," | "." => starts_map(input.after(1)) || input.after(1) == "}",
        next => starts_map(next) && input.last().text != "->" && has_arrow_ahead(input),
    }
}

fn has_arrow_ahead(input: &Input) -> bool {
    input.ahead().take_while(|word| !matches!(word.text, "," | "}")).any(|word| word.text == "->")
}
