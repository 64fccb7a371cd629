//! Goes on after a syntax error, so that one run reports them all.

use winnow::stream::Stream;

use crate::syntax::input::{Input, Miss};
use crate::syntax::lexer::Word;
use crate::syntax::rules::expected;

/// A file with this many syntax errors is probably not CafeOBJ, and the rest of it is not read.
const MOST_ERRORS: usize = 20;

/// Records why the command or declaration at `keyword` failed, and takes the rest of that line, which it gives.
pub fn give_up<'s>(input: &mut Input<'s>, miss: Miss, keyword: Word<'s>) -> Word<'s> {
    let error = match miss {
        Miss::Fault(error) => *error,
        Miss::Other => expected(input, &format!("the rest of this `{}`", keyword.text)),
    };
    input.notes.errors.push(error);
    input.notes.has_run_out |= input.next().text.is_empty();
    input.continue_after(keyword);
    input.rest_of_line();
    if input.notes.errors.len() >= MOST_ERRORS {
        input.finish();
    }
    input.stretch(keyword.start, input.last().end())
}

/// Skips lines up to one that starts with a word that `resumes` accepts.
pub fn skip_lines_until(input: &mut Input, resumes: impl Fn(&str) -> bool) {
    while !resumes(input.next().text) && input.next_token().is_some() {
        input.rest_of_line();
    }
}
