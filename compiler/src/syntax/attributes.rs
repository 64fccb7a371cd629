//! The attributes of an operator.

use cafe_runtime::signature::Builtin;
use winnow::Parser;
use winnow::combinator::{opt, preceded};

use crate::source::{Diagnostic, Span, did_you_mean};
use crate::syntax::ast::{Attributes, Grouping};
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::lexer::Word;
use crate::syntax::rules::{list_until, must, word};
use crate::syntax::terms::words_until;

/// The usual spellings.
const ATTRIBUTES: &[&str] = &[
    "assoc", "comm", "idem", "constr", "ctor", "memo", "coherent", "l-assoc", "r-assoc", "prec:", "strat:", "id:",
    "idr:",
];

const HIGHEST_PRECEDENCE: u8 = 127;

/// `{ ATTRIBUTE ... }`, with or without commas.
pub fn attributes<'s>(input: &mut Input<'s>) -> Parsed<Attributes> {
    let mut attributes = Attributes::default();
    let entry = |input: &mut Input<'s>| match opt(",").parse_next(input)? {
        Some(_) => Ok(()),
        None => attribute(input, &mut attributes),
    };
    let () = preceded(must("{"), list_until(entry, "}")).parse_next(input)?;
    Ok(attributes)
}

fn attribute(input: &mut Input, attributes: &mut Attributes) -> Parsed<()> {
    let keyword = word("an attribute or `}`").parse_next(input)?;
    match keyword.text.trim_end_matches(':') {
        "assoc" | "associative" => attributes.assoc = true,
        "comm" | "commutative" => attributes.comm = true,
        "idem" | "idempotent" => attributes.idem = true,
        "constr" | "ctor" | "constructor" => attributes.constructor = true,
        "coherent" => attributes.coherent = true,
        "l-assoc" => attributes.grouping = Some(Grouping::Left),
        "r-assoc" => attributes.grouping = Some(Grouping::Right),
        // The machine decides for itself what to remember.
        "memo" | "demod" => {}
        "prec" | "precedence" => attributes.precedence = precedence(input)?,
        "strat" | "strategy" => attributes.strategy = Some(strategy(input)?),
        kind @ ("id" | "idr" | "identity" | "identity-rules") => {
            attributes.collapses = matches!(kind, "id" | "identity");
            attributes.identity = Some(identity(input)?);
        }
        "builtin" if input.span(keyword).source.is_prelude() => {
            attributes.builtin = Builtin::named(word("a name").parse_next(input)?.text);
        }
        _ => return fault(unknown_attribute(input, keyword)),
    }
    Ok(())
}

/// A number. Like the reference, we ignore one that is too large.
fn precedence(input: &mut Input) -> Parsed<Option<u8>> {
    let number = word("a precedence").parse_next(input)?;
    match number.text.parse::<u32>() {
        Ok(precedence) => Ok(u8::try_from(precedence).ok().filter(|&precedence| precedence <= HIGHEST_PRECEDENCE)),
        Err(_) => fault(input.error(number, format!("a precedence is a number from 0 to {HIGHEST_PRECEDENCE}"))),
    }
}

/// `(1 2 0)`. A list that never tries the operator's own equations does so last.
fn strategy(input: &mut Input) -> Parsed<Vec<i32>> {
    let mut strategy: Vec<i32> = preceded(must("("), list_until(argument_number, ")")).parse_next(input)?;
    if !strategy.contains(&0) {
        strategy.push(0);
    }
    Ok(strategy)
}

fn argument_number(input: &mut Input) -> Parsed<i32> {
    let entry = word("an argument number or `)`").parse_next(input)?;
    match entry.text.parse::<i16>() {
        Ok(number) => Ok(number.into()),
        Err(_) => fault(input.error(entry, "expected an argument number")),
    }
}

/// A term that runs up to the next attribute.
fn identity(input: &mut Input) -> Parsed<Span> {
    let ends = |input: &Input| {
        let next = input.next().text;
        ATTRIBUTES.contains(&next)
            || matches!(next, "}" | "," | "associative" | "commutative" | "prec" | "strat" | "builtin:")
    };
    words_until("the identity", ends).parse_next(input)
}

fn unknown_attribute(input: &Input, keyword: Word) -> Diagnostic {
    let text = keyword.text.trim_end_matches(':');
    let hint = match text.split_once(':') {
        Some((name, value)) => Some(format!("write `{name}: {value}`, with a space")),
        None => did_you_mean(text, ATTRIBUTES.iter().copied()),
    };
    input.error(keyword, format!("unknown attribute `{text}`")).notes(hint)
}
