//! What each command does to a session.

use std::borrow::Cow;

use crate::elaborate::{Block, Library};
use crate::modules::{Id, Module};
use crate::plan::{Item, Reduction, Setting};
use crate::session::blocks::read_reduction;
use crate::session::files::written;
use crate::session::journal::{Entry, Parsed};
use crate::session::last_term::{LastTerm, mentions_last_term};
use crate::session::{Open, Selection, Session, coinduction};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::{self, Command, Declaration, Expression, ProofCommand, Switch};
use crate::syntax::repeated;

impl Session {
    pub(super) fn command(&mut self, span: &Span, command: &Command) -> Fallible<()> {
        match command {
            Command::Module(text) => {
                let module = self.library.define(text);
                self.last_defined = Some(module.clone());
                if self.selects_definitions {
                    self.selection = Selection::Module(module);
                }
            }
            Command::View(text) => self.library.define_view(text),
            Command::Select(expression) => {
                self.selection = Selection::Lost;
                self.selection = Selection::Module(self.library.evaluate(expression)?);
            }
            Command::Open(expression) => self.open_block(span, expression.as_deref())?,
            Command::Close if self.open.is_none() => self.warn(span, "no module is open"),
            Command::Close => self.close_block(),
            Command::Declare(declaration) => self.declare(span, declaration)?,
            Command::Repeat(_) => self.declare(span, &repeated(span))?,
            Command::Reduce(reduction) => self.reduce(span, reduction)?,
            Command::Parse(module, term) => {
                let shown = self.start(span, module.as_deref(), term)?;
                shown.into_iter().for_each(|shown| self.display(|| shown));
            }
            Command::Start(term) => drop(self.start(span, None, term)?),
            Command::Step(method) => self.step(span, *method)?,
            Command::Include(name) => self.include(&written(name), name)?,
            Command::Require { feature, file } => self.require(feature, file.as_ref())?,
            Command::Provide(feature) => drop(self.provided.insert(feature.name())),
            Command::Directory(change) => self.files.change_directory(change),
            Command::Autoload { module, file } => {
                self.autoloads.retain(|(known, _)| *known != module.text());
                self.autoloads.extend(file.clone().map(|file| (module.name(), file)));
            }
            Command::Set(switch) => self.set(switch),
            Command::Reset => {
                self.library = Library::new(self.options.hooks());
                self.selection = Selection::Nothing;
                self.last_defined = None;
                self.open = None;
                self.provided.clear();
            }
            Command::Show(_) if !self.options.display => {}
            Command::Show(line) => match self.show(span, line) {
                Ok(text) => self.display(|| text),
                Err(error) => self.library.diagnostics.push(Diagnostic { is_error: false, ..error }),
            },
            Command::Echo => self.display(|| span.text().into()),
            &Command::ShowPath { state, labels_only } => {
                self.journal.push(Entry::Item(Item::Path { state, labels_only }))
            }
            Command::Proof(command) => self.prove(span, command)?,
        }
        Ok(())
    }

    fn display(&mut self, text: impl FnOnce() -> String) {
        self.journal.extend(self.options.display.then(|| Entry::Item(Item::Text(text()))));
    }

    fn set(&mut self, switch: &Switch) {
        match switch {
            Switch::IncludeBool(on) => self.library.switches.include_bool = *on,
            Switch::IncludeRwl(on) => self.library.switches.include_rwl = *on,
            Switch::AcceptCongruence(on) => self.library.switches.accept_congruence = *on,
            Switch::AutoContext(on) => self.selects_definitions = *on,
            Switch::Trace(on) => self.journal.extend(self.options.display.then_some(Entry::Item(Item::Trace(*on)))),
            Switch::RewriteLimit(limit) => self.most_rewrites = *limit,
            Switch::AddFolders { list, go_first } => self.files.add_folders(list, *go_first),
            Switch::RemoveFolders(folders) => self.files.remove_folders(folders),
        }
    }

    fn open_block(&mut self, span: &Span, expression: Option<&Expression>) -> Fallible<()> {
        if let Some(earlier) = self.open.take() {
            self.warn(&earlier.span, "this `open` has no `close`; the next `open` ends it");
        }
        let block = self.context(expression, span);
        self.open = Some(Open { span: span.clone(), block: block.as_ref().ok().cloned(), last_term: None });
        block.map(drop)
    }

    pub(super) fn close_block(&mut self) {
        if let Some(mut block) = self.open.take().and_then(|open| open.block) {
            block.end_batch(&mut self.library.diagnostics);
        }
    }

    /// The named module; or else a copy of the open block; or else the selected module.
    pub(super) fn context(&mut self, expression: Option<&Expression>, span: &Span) -> Fallible<Block<'static>> {
        let module = match (expression, &self.open, &self.selection) {
            (Some(expression), ..) => self.library.evaluate(expression)?,
            (_, Some(open), _) => return open.block.clone().ok_or_else(Diagnostic::follow_up),
            (.., Selection::Module(selected)) => self.library.latest(selected),
            (.., Selection::Lost) => return Err(Diagnostic::follow_up()),
            (.., Selection::Nothing) => {
                let error = Diagnostic::error(span, "no module is selected");
                return Err(error.note("write `select MODULE .` first, or `red in MODULE : ...`"));
            }
        };
        self.block_of(module)
    }

    pub(super) fn block_of(&mut self, module: Id<Module>) -> Fallible<Block<'static>> {
        if module.is_broken {
            return Err(Diagnostic::follow_up());
        }
        Ok(Block::new(self.library.prepare(&module), self.lets.get(&module).cloned().unwrap_or_default()))
    }

    /// Like [`Session::context`], after parsing the pending axioms of the open block.
    pub(super) fn settled_context(&mut self, expression: Option<&Expression>, span: &Span) -> Fallible<Block<'static>> {
        if let (None, Some(Open { block: Some(block), .. })) = (expression, &mut self.open)
            && !block.end_batch(&mut self.library.diagnostics)
        {
            return Err(Diagnostic::follow_up());
        }
        self.context(expression, span)
    }

    fn declare(&mut self, span: &Span, declaration: &Declaration) -> Fallible<()> {
        match (self.open.as_mut().map(|open| open.block.as_mut()), declaration) {
            (Some(None), _) => {}
            (Some(Some(block)), Declaration::Import(text)) => {
                block.import(self.library.import(text, &block.flat.modules)?)?
            }
            (Some(_), Declaration::Let(name, term)) if mentions_last_term(term) => self.bind(span, name, term)?,
            (Some(Some(block)), _) => block.declare(Cow::Owned(declaration.clone()), &mut self.library.diagnostics)?,
            (None, Declaration::Let(name, term)) => self.bind(span, name, term)?,
            (None, _) => self.warn(span, "this declaration is ignored, as no module is open"),
        }
        Ok(())
    }

    fn reduce(&mut self, span: &Span, reduction: &ast::Reduction) -> Fallible<()> {
        let module = reduction.module.as_ref();
        let mut block = self.settled_context(module, span)?;
        self.offer_last_term(module, &mut block, &reduction.term)?;
        let open = self.open.as_ref().filter(|_| module.is_none()).map(|open| &open.span);
        let mut entry = read_reduction(&block, open, span, reduction, self.most_rewrites)?;
        if let Entry::Reduction(parsed) = &mut entry {
            if reduction.is_circular {
                coinduction::unfold(&parsed.flat, &mut parsed.leaf, self.options.limits, &reduction.term)?;
            }
            self.set_last_term(module, &block, LastTerm::Reduced(parsed.flat.clone(), parsed.leaf.clone()));
        }
        self.journal.push(entry);
        Ok(())
    }

    /// `let`, in the open block or for the selected module.
    fn bind(&mut self, span: &Span, name: &Span, term: &Span) -> Fallible<()> {
        let mut block = self.context(None, span)?;
        self.offer_last_term(None, &mut block, term)?;
        let term = block.scope.term(term, None)?;
        match self.open.as_mut().and_then(|open| open.block.as_mut()) {
            Some(open) => open.scope.lets.push((name.name(), term)),
            None => {
                self.lets.entry(block.base.module.clone()).or_default().push((name.name(), block.flat.global(&term)))
            }
        }
        Ok(())
    }

    fn prove(&mut self, span: &Span, command: &ProofCommand) -> Fallible<()> {
        match command {
            ProofCommand::Goal(sentences) => {
                let (dialect, block) = self.goal_context(span, sentences);
                let index = self.prover.start(block, span, sentences, dialect, &mut self.library.diagnostics)?;
                self.journal.push(Entry::Proof(index));
            }
            ProofCommand::Reduce { goal, reduction } => {
                let proof = self.prover.current(span)?;
                let (leaf, goal) = proof.reduction(goal.as_ref(), reduction, span)?;
                let reduction =
                    Reduction { case: 0, block: None, expect: reduction.expect.clone(), context: Setting::Goal(goal) };
                let parsed = Parsed { span: span.clone(), flat: proof.flat.clone(), leaf, reduction };
                self.journal.push(Entry::Reduction(Box::new(parsed)));
            }
            ProofCommand::Embed { labels, attribute, name, is_new } => {
                let base = match is_new {
                    true => self.context(None, span)?.base.module.clone(),
                    false => self.library.evaluate(&Expression { span: name.clone(), form: ast::Form::Name })?,
                };
                self.library.name(name.name(), self.prover.embed(&base, labels, attribute.as_ref(), name)?);
            }
            _ => {
                let text = self.prover.command(span, command, self.options.display, &mut self.library.diagnostics)?;
                self.journal.extend(text.map(|text| Entry::Item(Item::Text(text))));
            }
        }
        Ok(())
    }
}
