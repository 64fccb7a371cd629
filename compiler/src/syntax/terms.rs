//! Finds where a term ends. What is inside is parsed later, by the grammar of its module.

use winnow::stream::Stream;

use crate::source::{Diagnostic, Span};
use crate::syntax::comments::is_comment;
use crate::syntax::input::{Input, Parsed, Rule, fault};
use crate::syntax::keywords::{changes_verdicts, is_keyword};
use crate::syntax::lexer::{Word, plain_group_length};
use crate::syntax::rules::{expected, span_of};

/// A term and its final dot, in the command that starts with `keyword`.
pub fn sentence<'s>(keyword: Word<'s>) -> impl Rule<'s, Span> {
    span_of(move |input: &mut Input<'s>| words_to_dot(input, keyword, |_| {}))
}

/// Takes the words up to and with the final dot, and shows `visit` those outside round parentheses.
pub fn words_to_dot<'s>(input: &mut Input<'s>, keyword: Word<'s>, mut visit: impl FnMut(Word<'s>)) -> Parsed<Word<'s>> {
    let first = input.next();
    let mut open_braces = 0usize;
    loop {
        let word = input.next();
        match word.text {
            "(" => {
                skip_group(input)?;
                continue;
            }
            ")" => return fault(input.error(word, "this `)` closes nothing")),
            "." if word == first => return fault(input.error(word, "expected a term before the dot")),
            "." => {
                let term = input.since(first);
                input.next_token();
                return Ok(term);
            }
            "" => return fault(missing_dot(input, keyword, input.since(first))),
            "}" if open_braces == 0 => return fault(missing_dot(input, keyword, input.since(first))),
            "}" => open_braces -= 1,
            "{" => open_braces += 1,
            _ => {}
        }
        visit(word);
        input.next_token();
    }
}

/// Takes a `(` and all up to the `)` that closes it.
fn skip_group(input: &mut Input) -> Parsed<()> {
    let opening = input.next();
    if let Some(length) = plain_group_length(input.rest().text) {
        let end = opening.start + length;
        input.continue_after(input.stretch(end - 1, end));
        return Ok(());
    }
    let mut depth = 0usize;
    while let Some(word) = input.next_token() {
        match word.text {
            "(" => depth += 1,
            ")" if depth == 1 => return Ok(()),
            ")" => depth -= 1,
            _ => {}
        }
    }
    fault(input.error(opening, "this `(` is never closed"))
}

fn missing_dot<'s>(input: &Input<'s>, keyword: Word, term: Word<'s>) -> Diagnostic {
    let error = input.error(keyword, format!("this `{}` has no final dot", keyword.text));
    let glued = input.inside(term).ahead().find(|word| word.text.len() > 1 && word.text.ends_with('.'));
    match glued {
        Some(word) => error.label(input.span(word), "this dot needs a space before it"),
        None => error.note("end it with ` .`, a dot with a space before it"),
    }
}

/// The arguments of a command that ends with its line. It also ends at a comment, and at a dot before another command.
pub fn line_arguments<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Word<'s>> {
    let first = input.next();
    while input.line_goes_on() && !is_comment(input.next().text) {
        let word = input.next();
        if input.last().text == "." && is_keyword(word.text) {
            break;
        }
        input.next_token();
        // In `show op red .` or `set exec limit 9`, the keyword starts nothing.
        let ends_in_dot = || input.inside(input.line_ahead()).ahead().skip(1).any(|later| later.text == ".");
        if word != first && changes_verdicts(word.text) && ends_in_dot() {
            let error =
                input.error(word, format!("`{}` takes the rest of its line, so this would be lost", keyword.text));
            return fault(error.note("start a new line"));
        }
    }
    Ok(input.since(first))
}

/// The words up to the first place, outside all brackets, where `ends` holds. `what` names them.
pub fn words_until<'s>(what: &str, ends: impl Fn(&Input<'s>) -> bool) -> impl Rule<'s, Span> {
    move |input: &mut Input<'s>| {
        let first = input.next();
        let mut depth = 0usize;
        while depth > 0 || !ends(input) {
            let Some(word) = input.next_token() else {
                let start = if first.text.is_empty() { input.last() } else { first };
                return fault(input.error(start, format!("{what} that starts here never ends")));
            };
            match word.text {
                "(" | "{" => depth += 1,
                ")" | "}" if depth == 0 => {
                    return fault(input.error(word, format!("`{}` comes before the end of {what}", word.text)));
                }
                ")" | "}" => depth -= 1,
                _ => {}
            }
        }
        if input.next() == first {
            return fault(expected(input, what));
        }
        Ok(input.span(input.since(first)))
    }
}

/// The words up to one of `ends`, outside all brackets.
pub fn words_before<'s>(what: &str, ends: &[&str]) -> impl Rule<'s, Span> {
    words_until(what, |input| ends.contains(&input.next().text))
}
