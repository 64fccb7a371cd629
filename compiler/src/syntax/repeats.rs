//! Lines that repeat an earlier declaration. The blocks of a score differ in few lines, so most are read only once.

use rustc_hash::FxHashMap;
use winnow::stream::Stream;

use crate::source::Span;
use crate::syntax::ast::{Command, Declaration};
use crate::syntax::declarations::declaration;
use crate::syntax::input::Input;
use crate::syntax::lexer::Word;

/// The lines of a file that were one whole declaration, each with the index of its command.
#[derive(Default)]
pub struct Lines<'s>(FxHashMap<&'s str, usize>);

/// The next line, if the next word starts it and may start a declaration that is worth remembering.
pub fn next_line<'s>(input: &Input<'s>) -> Option<Word<'s>> {
    let is_candidate = matches!(input.next().text, "op" | "ops" | "eq" | "ceq") && !input.line_goes_on();
    is_candidate.then(|| input.line_from(input.next()))
}

impl<'s> Lines<'s> {
    pub fn find(&self, line: Word) -> Option<usize> {
        self.0.get(line.text).copied()
    }

    /// Notes the last command, which was read without a message, if it is all of `line`.
    /// It must end with its dot, as no rule looks beyond a dot that ends a line.
    pub fn note(&mut self, line: Word<'s>, commands: &[(Span, Command)]) {
        let Some((span, Command::Declare(declaration))) = commands.last() else { return };
        let is_whole_line = (span.start as usize, span.end as usize) == (line.start, line.end());
        // An editor lists each label where it stands.
        let has_label = matches!(declaration, Declaration::Axiom(axiom) if !axiom.labels.is_empty());
        if is_whole_line && line.text.ends_with(" .") && !has_label {
            self.0.insert(line.text, commands.len() - 1);
        }
    }
}

/// The declaration of a [`Command::Repeat`] at this place.
pub fn repeated(span: &Span) -> Declaration {
    let mut input = Input::new(span);
    let parsed = input.next_token().and_then(|keyword| declaration(&mut input, keyword).ok().flatten());
    parsed.expect("the same words have been a declaration before")
}
