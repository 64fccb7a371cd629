//! `$$term`, and the commands that set it without claiming anything. Each module and each block has its own.

use std::sync::Arc;

use cafe_runtime::leaf::{Leaf, Method};
use cafe_runtime::signature::Symbols;
use cafe_runtime::tree::{Name, Tree};

use crate::automata::Executable;
use crate::elaborate::Block;
use crate::session::Session;
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::Expression;
use crate::syntax::{Words, is_keyword};

const LAST_TERM: &str = "$$term";

pub(super) fn mentions_last_term(term: &Span) -> bool {
    term.text().contains(LAST_TERM)
}

fn with_sort(symbols: Symbols, tree: &Tree) -> String {
    format!("({}):{}", symbols.show(tree), symbols.sort(symbols.sort_of(tree)).name)
}

/// What `$$term` stands for. It is worked out only if a term mentions it.
pub(super) enum LastTerm {
    /// The term of this leaf, as it is written.
    Written(Arc<Executable>, Leaf),
    /// The result of this leaf.
    Reduced(Arc<Executable>, Leaf),
    /// This command has given it a value that we do not know.
    Unknown(Span),
}

impl Session {
    /// Records the last term of the context that `module` names, which is `block`.
    pub(super) fn set_last_term(&mut self, module: Option<&Expression>, block: &Block, last: LastTerm) {
        match self.open.as_mut().filter(|_| module.is_none()) {
            Some(open) => open.last_term = Some(last),
            None => drop(self.last_terms.insert(block.base.module.clone(), last)),
        }
    }

    fn last_term(&self, module: Option<&Expression>, block: &Block, span: &Span) -> Fallible<Tree> {
        let last = match self.open.as_ref().filter(|_| module.is_none()) {
            Some(open) => open.last_term.as_ref(),
            None => self.last_terms.get(&block.base.module),
        };
        let missing = || Diagnostic::error(span, format!("`{LAST_TERM}` needs an earlier term in the same context"));
        let (flat, leaf) = match last.ok_or_else(missing)? {
            LastTerm::Written(flat, leaf) | LastTerm::Reduced(flat, leaf) => (flat, leaf),
            LastTerm::Unknown(command) => {
                let error = Diagnostic::error(span, format!("the value of `{LAST_TERM}` is not known"));
                return Err(error.label(command, "this command changes it, but is not carried out"));
            }
        };
        if flat.module != block.flat.module || !block.scope.added.starts_with(&leaf.added) {
            return Err(missing());
        }
        if let (Some(LastTerm::Written(..)), Some(term)) = (last, &leaf.term) {
            return Ok(term.clone());
        }
        let result = leaf.with_machine(flat.automata_for(leaf).engine(self.options.limits), |machine| {
            machine.guarded(|machine| {
                let result = leaf.evaluate(machine);
                machine.tree(result)
            })
        });
        result.map_err(|stop| Diagnostic::error(span, format!("`{LAST_TERM}` has no value: its reduction {stop}")))
    }

    /// `show term`
    pub(super) fn show_last_term(&mut self, span: &Span) -> Fallible<String> {
        let block = self.context(None, span)?;
        Ok(with_sort(block.scope.symbols(), &self.last_term(None, &block, span)?))
    }

    /// Lets `term` use `$$term` in `block`.
    pub(super) fn offer_last_term(&self, module: Option<&Expression>, block: &mut Block, term: &Span) -> Fallible<()> {
        if mentions_last_term(term) {
            let value = self.last_term(module, block, term)?;
            block.scope.lets.push((Name::fixed(LAST_TERM), value));
        }
        Ok(())
    }

    /// `start` or `parse`. It gives the term with its sort. One that does not parse changes no verdict.
    pub(super) fn start(&mut self, span: &Span, module: Option<&Expression>, term: &Span) -> Fallible<Option<String>> {
        let mut block = self.context(module, span)?;
        let parsed = self.offer_last_term(module, &mut block, term).and_then(|()| block.scope.term(term, None));
        match parsed {
            Ok(tree) => {
                let shown = with_sort(block.scope.symbols(), &tree);
                let leaf = Leaf { added: block.scope.shared_operators(), ..Leaf::reduction(span.origin(), tree) };
                self.set_last_term(module, &block, LastTerm::Written(block.flat.clone(), leaf));
                Ok(Some(shown))
            }
            Err(error) if holds_command(&block, term) => Err(error.note("a final dot may be missing")),
            Err(error) => {
                self.set_last_term(module, &block, LastTerm::Unknown(span.clone()));
                self.library.diagnostics.push(Diagnostic { is_error: false, ..error });
                Ok(None)
            }
        }
    }

    /// `apply`. Only a reduction of the whole term is followed.
    pub(super) fn step(&mut self, span: &Span, method: Option<Method>) -> Fallible<()> {
        let Ok(mut block) = self.context(None, span) else { return Ok(()) };
        // The axioms of an open block get their messages at its next reduction.
        block.end_batch(&mut Vec::new());
        let reduction = method.and_then(|method| {
            let term = self.last_term(None, &block, span).ok()?;
            let (added, assumptions) = (block.scope.shared_operators(), block.assumptions.clone());
            Some(Leaf { method, added, assumptions, ..Leaf::reduction(span.origin(), term) })
        });
        let last =
            reduction.map_or(LastTerm::Unknown(span.clone()), |leaf| LastTerm::Reduced(block.flat.clone(), leaf));
        self.set_last_term(None, &block, last);
        Ok(())
    }
}

/// Whether words that are no term may have run on into the next command.
fn holds_command(block: &Block, term: &Span) -> bool {
    let starts_line = |word: &str| term.text().lines().skip(1).any(|line| Words::new(line).next() == Some(word));
    let mut keywords = Words::new(term.text()).skip(1).filter(|word| is_keyword(word) && !word.starts_with(':'));
    keywords.any(|keyword| !block.scope.knows(keyword) || starts_line(keyword))
}
