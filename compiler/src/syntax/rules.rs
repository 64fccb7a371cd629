//! The building blocks of the grammar, and the messages that they give.

use winnow::Parser;
use winnow::combinator::{alt, delimited, opt, repeat_till};
use winnow::stream::{Accumulate, Stream};

use crate::source::{Diagnostic, Span};
use crate::syntax::input::{Input, Miss, Parsed, Rule, fault};
use crate::syntax::lexer::Word;

/// Module expressions and sections nest no deeper, so that the rules cannot overflow the stack.
const MOST_DEPTH: usize = 200;
/// A message quotes no word that is longer.
const LONGEST_QUOTED: usize = 40;

/// An error at the next word.
pub fn expected(input: &Input, what: &str) -> Diagnostic {
    let found = input.next();
    match found.text.len() {
        0 => input.error(input.last(), format!("expected {what}, but the file ends")),
        1..LONGEST_QUOTED => input.error(found, format!("expected {what}, found `{}`", found.text)),
        _ => input.error(found, format!("expected {what}")),
    }
}

/// Makes it an error if `rule` does not apply. `what` names what it reads.
pub fn expect<'s, T>(what: &str, mut rule: impl Rule<'s, T>) -> impl Rule<'s, T> {
    move |input: &mut Input<'s>| match opt(rule.by_ref()).parse_next(input)? {
        Some(value) => Ok(value),
        None => fault(expected(input, what)),
    }
}

/// A word that must come next.
pub fn must<'s>(word: &str) -> impl Rule<'s, Word<'s>> {
    move |input: &mut Input<'s>| match opt(word).parse_next(input)? {
        Some(found) => Ok(found),
        None => fault(expected(input, &format!("`{word}`"))),
    }
}

/// Takes a word if it comes next, and says whether it did.
pub fn flag<'s>(word: &str) -> impl Rule<'s, bool> {
    opt(word).map(|found| found.is_some())
}

/// Any word whose text `accepts` accepts. If there is none, nothing is taken.
pub fn word_if<'s>(accepts: impl Fn(&str) -> bool) -> impl Rule<'s, Word<'s>> {
    move |input: &mut Input<'s>| {
        if accepts(input.next().text) { input.next_token().ok_or(Miss::Other) } else { Err(Miss::Other) }
    }
}

/// One of several words.
pub fn one_of<'s>(words: &[&str]) -> impl Rule<'s, Word<'s>> {
    word_if(|text| words.contains(&text))
}

pub fn is_name(word: &str) -> bool {
    !matches!(word, "(" | ")" | "[" | "]" | "{" | "}" | "," | ";" | ".")
}

/// A word that must come next and is not a bracket, a separator or a dot.
pub fn word<'s>(what: &str) -> impl Rule<'s, Word<'s>> {
    expect(what, word_if(is_name))
}

/// The span of a [`word`].
pub fn name<'s>(what: &str) -> impl Rule<'s, Span> {
    span_of(word(what))
}

/// The span of the words that a rule gives.
pub fn span_of<'s>(mut rule: impl Rule<'s, Word<'s>>) -> impl Rule<'s, Span> {
    move |input: &mut Input<'s>| rule.parse_next(input).map(|word| input.span(word))
}

/// Items up to and with the word `end`.
pub fn list_until<'s, T, List: Accumulate<T>>(item: impl Rule<'s, T>, end: &str) -> impl Rule<'s, List> {
    repeat_till(0.., item, end).map(|(items, _)| items)
}

/// Like [`list_until`], with any number of `filler` before, between and after the items.
pub fn padded_list_until<'s, T, Ignored>(
    item: impl Rule<'s, T>,
    filler: impl Rule<'s, Ignored>,
    end: &str,
) -> impl Rule<'s, Vec<T>> {
    let entry = alt((filler.map(|_| None), item.map(Some)));
    list_until(entry, end).map(|entries: Vec<Option<T>>| entries.into_iter().flatten().collect())
}

pub fn parenthesised<'s, T>(rule: impl Rule<'s, T>) -> impl Rule<'s, T> {
    delimited(must("("), rule, must(")"))
}

/// Takes `(` or `[`, and gives the bracket that closes it.
pub fn opening_bracket(input: &mut Input) -> Parsed<&'static str> {
    alt(("(".value(")"), "[".value("]"))).parse_next(input)
}

/// A rule that may call itself.
pub fn nested<'s, T>(mut rule: impl Rule<'s, T>) -> impl Rule<'s, T> {
    move |input: &mut Input<'s>| {
        if input.notes.depth > MOST_DEPTH {
            return fault(input.error(input.last(), format!("brackets are nested more than {MOST_DEPTH} deep here")));
        }
        input.notes.depth += 1;
        let parsed = rule.parse_next(input);
        input.notes.depth -= 1;
        parsed
    }
}

/// Makes a fault of `rule` a mere mismatch, for the places where two readings start alike.
pub fn attempt<'s, T>(mut rule: impl Rule<'s, T>) -> impl Rule<'s, T> {
    move |input: &mut Input<'s>| rule.parse_next(input).map_err(|_| Miss::Other)
}

/// What is left of the line.
pub fn rest_of_line<'s>(input: &mut Input<'s>) -> Parsed<Word<'s>> {
    Ok(input.rest_of_line())
}
