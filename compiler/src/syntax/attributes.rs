//! The attributes of an operator.

use cafe_runtime::signature::Builtin;
use winnow::Parser;
use winnow::combinator::{alt, opt, preceded};

use crate::source::{Diagnostic, Span, did_you_mean};
use crate::syntax::ast::{Attributes, Grouping};
use crate::syntax::comments::inner_comment;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::lexer::Word;
use crate::syntax::rules::{list_until, must, word};
use crate::syntax::terms::words_until;

/// The usual spellings.
const ATTRIBUTES: &[&str] = &[
    "assoc", "comm", "idem", "constr", "ctor", "memo", "coherent", "l-assoc", "r-assoc", "prec:", "strat:", "id:",
    "idr:",
];

const OTHER_SPELLINGS: &[&str] = &[
    "associative",
    "commutative",
    "idempotent",
    "constructor",
    "left-associative",
    "right-associative",
    "beh-coherent",
    "prec",
    "precedence:",
    "strat",
    "strategy:",
    "demod",
    "builtin:",
];

const HIGHEST_PRECEDENCE: u8 = 127;

/// `{ ATTRIBUTE ... }`, with or without commas, added to `attributes`.
pub fn attributes<'s>(input: &mut Input<'s>, mut attributes: Attributes) -> Parsed<Attributes> {
    let entry = |input: &mut Input<'s>| match opt(alt((",".void(), inner_comment))).parse_next(input)? {
        Some(()) => Ok(()),
        None => attribute(input, &mut attributes),
    };
    let () = preceded(must("{"), list_until(entry, "}")).parse_next(input)?;
    Ok(attributes)
}

/// Warns of the attributes that an operator with this many arguments cannot have. They are ignored.
pub fn check_attributes(input: &mut Input, attributes: &Attributes, arity: usize, place: &Span) {
    let mut warn = |message: String| input.notes.warnings.push(Diagnostic::warning(place, message));
    if let Some(entry) = attributes.strategy.iter().flatten().find(|entry| entry.unsigned_abs() as usize > arity) {
        warn(format!("`strat:` is ignored: it names argument {}, but the operator has {arity}", entry.abs()));
    }
    let binary = [
        ("assoc", attributes.assoc),
        ("comm", attributes.comm),
        ("idem", attributes.idem),
        ("id:", attributes.identity.is_some()),
    ];
    for (name, _) in binary.into_iter().filter(|&(_, is_given)| is_given && arity != 2) {
        warn(format!("`{name}` is ignored: it needs two arguments, but the operator has {arity}"));
    }
}

fn attribute(input: &mut Input, attributes: &mut Attributes) -> Parsed<()> {
    let keyword = word("an attribute or `}`").parse_next(input)?;
    match keyword.text.trim_end_matches(':') {
        "assoc" | "associative" => attributes.assoc = true,
        "comm" | "commutative" => attributes.comm = true,
        "idem" | "idempotent" => attributes.idem = true,
        "constr" | "ctor" | "constructor" => attributes.constructor = true,
        "coherent" | "beh-coherent" => attributes.coherent = true,
        "l-assoc" | "left-associative" => attributes.grouping = Some(Grouping::Left),
        "r-assoc" | "right-associative" => attributes.grouping = Some(Grouping::Right),
        // The machine decides for itself what to remember.
        "memo" | "demod" | "meta-demod" => {}
        "prec" | "precedence" => attributes.precedence = precedence(input)?.or(attributes.precedence),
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

/// A number. Like the reference, we ignore one that is out of range.
fn precedence(input: &mut Input) -> Parsed<Option<u8>> {
    let number = word("a precedence").parse_next(input)?;
    if !number.text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit()) {
        return fault(input.error(number, format!("a precedence is a number from 0 to {HIGHEST_PRECEDENCE}")));
    }
    let precedence = number.text.parse().ok().filter(|&precedence| precedence <= HIGHEST_PRECEDENCE);
    if precedence.is_none() {
        let message = format!("`prec: {}` is ignored: a precedence is from 0 to {HIGHEST_PRECEDENCE}", number.text);
        input.notes.warnings.push(input.warning(number, message));
    }
    Ok(precedence)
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
        ATTRIBUTES.contains(&next) || OTHER_SPELLINGS.contains(&next) || matches!(next, "}" | "," | "--")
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
