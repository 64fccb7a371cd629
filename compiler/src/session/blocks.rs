//! Blocks that need nothing but their module are set aside, and read in parallel.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use cafe_runtime::leaf::Leaf;
use cafe_runtime::tree::Name;

use crate::elaborate::{Block, Prepared, reduction_leaf};
use crate::modules::Term;
use crate::plan::{Item, Reduction, Setting};
use crate::session::Session;
use crate::session::journal::{Entry, Parsed};
use crate::session::last_term::mentions_last_term;
use crate::source::{Fallible, Span};
use crate::syntax::ast::{self, Command, Declaration, File};
use crate::syntax::repeated;

/// A block that has been set aside.
pub(super) struct Deferred {
    pub module: Arc<Prepared>,
    pub lets: Vec<(Name, Term)>,
    pub file: Arc<File>,
    /// Its commands in the file: from the `open` on, without the `close`.
    pub commands: Range<usize>,
    pub most_rewrites: Option<u64>,
}

/// Whether a command neither reads nor changes anything outside its block.
fn is_local(command: &Command) -> bool {
    match command {
        Command::Declare(Declaration::Let(_, term)) => !mentions_last_term(term),
        Command::Declare(declaration) => !matches!(declaration, Declaration::Import(_)),
        Command::Reduce(reduction) => {
            reduction.module.is_none() && !reduction.is_circular && !mentions_last_term(&reduction.term)
        }
        other => matches!(other, Command::Echo | Command::Repeat(_)),
    }
}

impl Session {
    /// Sets aside the block that starts at this command, if it can be read on its own, and gives the command after it.
    pub(super) fn defer_block(&mut self, file: &Arc<File>, start: usize) -> Option<usize> {
        let Command::Open(Some(expression)) = &file.commands[start].1 else { return None };
        let end = (start + 1..file.commands.len()).find(|&index| !is_local(&file.commands[index].1))?;
        if !matches!(file.commands[end].1, Command::Close) || self.open.is_some() {
            return None;
        }
        let module = self.library.evaluate(expression).ok()?;
        self.record_diagnostics();
        self.journal.push(Entry::Block(Deferred {
            module: self.library.prepare(&module),
            lets: self.lets.get(&module).cloned().unwrap_or_default(),
            file: file.clone(),
            commands: start..end,
            most_rewrites: self.most_rewrites,
        }));
        Some(end + 1)
    }
}

/// Parses a reduction in a block whose axioms have been parsed. `open` is the command that began the block, if one did.
pub(super) fn read_reduction(
    block: &Block,
    open: Option<&Span>,
    span: &Span,
    text: &ast::Reduction,
    most_rewrites: Option<u64>,
) -> Fallible<Entry> {
    let leaf = Leaf { most_rewrites, ..reduction_leaf(&block.scope, block.assumptions.clone(), text, span)? };
    Ok(reduction_entry(block, open, span, text, leaf))
}

pub(super) fn reduction_entry(
    block: &Block,
    open: Option<&Span>,
    span: &Span,
    text: &ast::Reduction,
    leaf: Leaf,
) -> Entry {
    let name = block.base.module.name;
    let context = if open.is_some() { Setting::Block(name) } else { Setting::Module(name) };
    let reduction = Reduction { case: 0, block: open.cloned(), expect: text.expect.clone(), context };
    Entry::Reduction(Box::new(Parsed { span: span.clone(), flat: block.flat.clone(), leaf, reduction }))
}

impl Deferred {
    /// Reads every command, also after an error. A reduction that has lost an assumption is parsed but not kept.
    pub fn read(&self, display: bool) -> Vec<Entry> {
        let commands = &self.file.commands[self.commands.clone()];
        let open = &commands[0].0;
        let mut block = Block::new(self.module.clone(), self.lets.clone());
        let mut entries = Vec::new();
        let mut diagnostics = Vec::new();
        let mut is_whole = true;
        for (span, command) in &commands[1..] {
            match command {
                Command::Declare(_) | Command::Repeat(_) => {
                    let declaration = match command {
                        Command::Declare(declaration) => Cow::Borrowed(declaration),
                        _ => Cow::Owned(repeated(span)),
                    };
                    let declared = block.declare(declaration, &mut diagnostics);
                    is_whole &= declared.is_ok();
                    diagnostics.extend(declared.err());
                }
                Command::Reduce(reduction) => {
                    is_whole &= block.end_batch(&mut diagnostics);
                    match read_reduction(&block, Some(open), span, reduction, self.most_rewrites) {
                        Ok(entry) => entries.extend(is_whole.then_some(entry)),
                        Err(error) => diagnostics.push(error),
                    }
                }
                _ => entries.extend(display.then(|| Entry::Item(Item::Text(span.text().into())))),
            }
        }
        block.end_batch(&mut diagnostics);
        entries.extend(diagnostics.into_iter().map(Entry::Message));
        entries
    }
}
