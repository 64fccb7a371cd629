//! Comments, and the annotations in them that mean something to us.

use winnow::Parser;
use winnow::combinator::{alt, opt, repeat};
use winnow::stream::Stream;

use crate::source::Diagnostic;
use crate::syntax::input::{Input, Parsed};
use crate::syntax::lexer::Word;
use crate::syntax::rules::{rest_of_line, word_if};

/// What a comment can say with a word that starts with `@`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Annotation {
    Expect,
    Trust,
    Allow,
}

const ANNOTATIONS: [(&str, Annotation); 3] =
    [("expect", Annotation::Expect), ("trust", Annotation::Trust), ("allow", Annotation::Allow)];

/// Whether a word starts a comment where a command or a declaration may start.
pub fn is_comment(word: &str) -> bool {
    word.starts_with("--") || word.starts_with("**")
}

/// The name after the `@` that a comment starts with, in lower case, and the text after that name.
fn named_part(comment: &str) -> Option<(String, &str)> {
    let text = comment.trim_start_matches(['-', '*', '>']).trim_start().strip_prefix(['@', '＠'])?.trim_start();
    let (name, rest) = text.split_at(text.find(|next: char| !next.is_alphabetic()).unwrap_or(text.len()));
    // In `@expect: b` the colon belongs to the name; in `@expect :b` it starts the term.
    Some((name.to_lowercase(), rest.strip_prefix([':', '=']).unwrap_or(rest).trim()))
}

/// The annotation of a comment, which is given with its marker, and its argument. Case, a colon and the endings of
/// English make no difference.
pub fn annotation(comment: &str) -> Option<(Annotation, &str)> {
    let (name, argument) = named_part(comment)?;
    let is_spelt = |usual: &str| name.strip_prefix(usual).is_some_and(|ending| matches!(ending, "" | "s" | "ed"));
    let (_, annotation) = ANNOTATIONS.iter().find(|(usual, _)| is_spelt(usual))?;
    Some((*annotation, argument))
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
    input.rest_of_line();
    let whole = input.since(marker);
    match annotation(whole.text) {
        Some((annotation, argument)) => {
            annotate(input, annotation, Word { text: argument, start: whole.end() - argument.len() })?;
        }
        None => warn_of_near_miss(input, whole),
    }
    Ok(whole)
}

fn annotate<'s>(input: &mut Input<'s>, annotation: Annotation, argument: Word<'s>) -> Parsed<()> {
    match annotation {
        Annotation::Expect => {
            reject_unused_expect(input);
            let term = without_final_dot(input, argument);
            if term.text.is_empty() {
                input.notes.errors.push(input.error(input.last(), "`@expect` needs the result after it"));
            } else {
                input.notes.expect = Some(input.span(term));
            }
        }
        Annotation::Trust => {
            let reason = input.span(argument);
            let line = word_after_comments(input)?.map(|subject| input.span(subject).line());
            input.notes.trusted.extend(line.map(|line| (line, reason)));
        }
        // The lints look for it themselves.
        Annotation::Allow => {}
    }
    Ok(())
}

/// A term without the dot that habit has put after it, or any comment after that.
fn without_final_dot<'s>(input: &Input<'s>, term: Word<'s>) -> Word<'s> {
    let words: Vec<Word> = input.inside(term).ahead().collect();
    let is_final =
        |index: &usize| words[*index].text == "." && words.get(index + 1).is_none_or(|next| is_comment(next.text));
    (0..words.len()).find(is_final).map_or(term, |dot| input.stretch(term.start, words[dot].start).trimmed())
}

fn warn_of_near_miss(input: &mut Input, comment: Word) {
    let Some((name, _)) = named_part(comment.text) else { return };
    let is_near = |usual: &&str| name.starts_with(usual) || strsim::damerau_levenshtein(&name, usual) <= 2;
    if let Some(usual) = ANNOTATIONS.map(|(usual, _)| usual).into_iter().find(is_near) {
        let warning = input.warning(comment, format!("`@{name}` is no annotation, so this is only a comment"));
        input.notes.warnings.push(warning.note(format!("did you mean `@{usual}`?")));
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plain_spellings_are_read() {
        for comment in ["-- @expect b", "--@expect b", "**> @Expected: b", "--- @ expects  b", "-- @EXPECT=b"] {
            assert_eq!(annotation(comment), Some((Annotation::Expect, "b")), "{comment}");
        }
        assert_eq!(annotation("-- @expect :b"), Some((Annotation::Expect, ":b")));
        assert_eq!(annotation("--@Trust"), Some((Annotation::Trust, "")));
        assert_eq!(annotation("-- @author Ada"), None);
        assert_eq!(annotation("-- we @expect b"), None);
    }
}
