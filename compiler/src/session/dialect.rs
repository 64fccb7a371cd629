//! Tells a script for CiMPA, the proof assistant of CafeInMaude, from one for the reference.

use crate::elaborate::Block;
use crate::proof::Dialect;
use crate::session::{Selection, Session};
use crate::source::{Fallible, Span};
use crate::syntax::Words;
use crate::syntax::ast::{AxiomText, Command, ProofCommand};

/// Whether a word is a constant such as `P#Pid` or `P0#Pid`, named after its sort, that the reference would have
/// named after one of the `inducted` variables.
fn is_named_after_sort(word: &str, inducted: &[&str]) -> bool {
    let Some((stem, sort)) = word.split_once('#') else { return false };
    let initial = stem.trim_end_matches(|last: char| last.is_ascii_digit());
    let is_inducted = |variable: &&str| stem == *variable || (initial == *variable && !stem.ends_with(['0', '1']));
    initial.chars().count() == 1 && sort.to_uppercase().starts_with(initial) && !inducted.iter().any(is_inducted)
}

impl Session {
    /// The dialect of the script that the `:goal` at `span` starts, and the context of that goal.
    pub(super) fn goal_context(&mut self, span: &Span, sentences: &[AxiomText]) -> (Dialect, Fallible<Block<'static>>) {
        let script = self.script_after(span);
        let selects_in_parentheses = |(span, command): &(&Span, &ProofCommand)| {
            matches!(command, ProofCommand::Select(_)) && span.text().ends_with(')')
        };
        let has_no_module = self.open.is_none() && matches!(self.selection, Selection::Nothing);
        let is_marked = self.prover.has_citations()
            || script.iter().any(selects_in_parentheses)
            || (has_no_module && sentences.iter().all(|sentence| !sentence.executable));
        let constants = constants_named_after_sorts(&script);
        let block = match self.last_defined.clone().filter(|_| has_no_module && (is_marked || !constants.is_empty())) {
            Some(module) => self.block_of(module),
            None => self.settled_context(None, span),
        };
        // The user may have declared a constant with such a name.
        let is_new = |constant: &String| block.as_ref().is_ok_and(|block| !block.scope.knows(constant));
        (if is_marked || constants.iter().any(is_new) { Dialect::Cimpa } else { Dialect::Reference }, block)
    }

    /// The proof commands from a `:goal` up to the next one in its file.
    fn script_after(&self, goal: &Span) -> Vec<(&Span, &ProofCommand)> {
        let commands = self.active.last().map_or(&[][..], |file| &file.commands);
        let later = &commands[commands.partition_point(|(span, _)| span.start <= goal.start)..];
        let script = later.iter().filter_map(|(span, command)| match command {
            Command::Proof(command) => Some((span, &**command)),
            _ => None,
        });
        script.take_while(|(_, command)| !matches!(command, ProofCommand::Goal(_))).collect()
    }
}

fn constants_named_after_sorts(script: &[(&Span, &ProofCommand)]) -> Vec<String> {
    let mut inducted = Vec::new();
    let mut constants = Vec::new();
    for (span, command) in script {
        if let ProofCommand::Induction { variables, .. } = command {
            inducted.extend(variables.iter().filter_map(|variable| variable.text().split(':').next()));
        } else if !inducted.is_empty() && span.text().contains('#') {
            constants
                .extend(Words::new(span.text()).filter(|word| is_named_after_sort(word, &inducted)).map(String::from));
        }
    }
    constants
}
