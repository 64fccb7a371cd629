//! Comments, and the annotations in them that mean something to us.

use winnow::Parser;
use winnow::combinator::{alt, opt, repeat};
use winnow::stream::Stream;

use crate::source::Diagnostic;
use crate::syntax::input::{Input, Parsed};
use crate::syntax::lexer::Word;
use crate::syntax::rules::{rest_of_line, word_if};

/// Whether a word starts a comment where a command or a declaration may start.
pub fn is_comment(word: &str) -> bool {
    word.starts_with("--") || word.starts_with("**")
}

/// A comment where a command or a declaration may start. A string is one too.
pub fn comment<'s>(input: &mut Input<'s>) -> Parsed<Word<'s>> {
    let string = word_if(|word| word.len() > 1 && word.starts_with('"'));
    alt((string, annotated_comment)).parse_next(input)
}

/// A comment in the middle of a command, where only `--` starts one and annotations mean nothing.
pub fn inner_comment(input: &mut Input) -> Parsed<()> {
    ("--", rest_of_line).void().parse_next(input)
}

fn annotated_comment<'s>(input: &mut Input<'s>) -> Parsed<Word<'s>> {
    let marker = word_if(is_comment).parse_next(input)?;
    let text = input.rest_of_line();
    let whole = input.since(marker);
    if text.text.starts_with('@') {
        annotate(input, text)?;
    }
    Ok(whole)
}

fn annotate<'s>(input: &mut Input<'s>, text: Word<'s>) -> Parsed<()> {
    let mut line = input.inside(text);
    let annotation = line.next_token().map_or("", |word| word.text);
    let argument = input.span(line.rest_of_line());
    match annotation {
        "@expect" => input.notes.expect = Some(argument),
        "@trust" => {
            let subject = word_after_comments(input)?;
            let line = subject.map(|word| input.span(word).line());
            input.notes.trusted.extend(line.map(|line| (line, argument)));
        }
        _ => {}
    }
    Ok(())
}

/// The first word after the comments that come next. Nothing is taken.
fn word_after_comments<'s>(input: &mut Input<'s>) -> Parsed<Option<Word<'s>>> {
    let start = input.checkpoint();
    let () = repeat(0.., (word_if(is_comment), rest_of_line)).parse_next(input)?;
    let word = opt(word_if(|_| true)).parse_next(input);
    input.reset(&start);
    word
}

/// Reports an `@expect` that the command after it has not taken.
pub fn reject_unused_expect(input: &mut Input) {
    if let Some(term) = input.notes.expect.take() {
        let error = Diagnostic::error(term, "`@expect` must stand directly before a reduction");
        input.notes.errors.push(error);
    }
}
