//! Runs commands in order. Blocks that need nothing but their module are set aside and read in parallel.

use std::path::PathBuf;

use cafe_runtime::leaf::Leaf;
use cafe_runtime::tree::{Name, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::modules::{Flat, Id, Library, Module, Term};
use crate::plan::files::{Files, written};
use crate::plan::names::Names;
use crate::plan::{Block, Case, Item, Options, Plan, Reduction, automata_for};
use crate::proof::{Proof, Prover};
use crate::source::{Diagnostic, Fallible, Source, Span, keep};
use crate::syntax::ast::{self, Command, Declaration, Expression, File, ProofCommand, Switch};
use crate::syntax::parse;

type Commands = &'static [(Span, Command)];

/// A reduction that has been parsed but not yet numbered.
struct Parsed {
    span: Span,
    flat: &'static Flat,
    leaf: Leaf,
    reduction: Reduction,
}

/// The commands of a block that has been set aside, from its `open` on.
struct Deferred {
    module: Id<Module>,
    lets: Vec<(Name, Term)>,
    commands: Commands,
    most_rewrites: Option<u64>,
}

enum Entry {
    Item(Item),
    Reduction(Box<Parsed>),
    /// An index into the prover's proofs.
    Proof(usize),
    Block(Deferred),
    Message(Diagnostic),
}

/// The word that stands for the result of the last reduction.
const LAST_RESULT: &str = "$$term";

pub(super) struct Session<'o> {
    options: &'o Options,
    files: Files,
    /// The files being run, outermost first.
    active: Vec<&'static File>,
    read: Vec<&'static File>,
    provided: FxHashSet<Name>,
    library: Library,
    prover: Prover,
    selected: Option<Id<Module>>,
    /// The `open` command and its block. An `open` that failed has none.
    open: Option<(Span, Option<Block>)>,
    /// An error has lost the selection, so commands that need one add nothing.
    is_lost: bool,
    lets: FxHashMap<Id<Module>, Vec<(Name, Term)>>,
    selects_definitions: bool,
    most_rewrites: Option<u64>,
    entries: Vec<Entry>,
}

impl<'o> Session<'o> {
    pub fn new(options: &'o Options) -> Session<'o> {
        let (active, read, provided, library, lets, entries) = Default::default();
        let mut files = Files::default();
        files.search_path.clone_from(&options.include);
        let (prover, selected, open, most_rewrites) = (Prover::new(options.limits), None, None, None);
        let (is_lost, selects_definitions) = (false, false);
        Session {
            options,
            files,
            active,
            read,
            provided,
            library,
            prover,
            selected,
            open,
            is_lost,
            lets,
            selects_definitions,
            most_rewrites,
            entries,
        }
    }

    pub fn load_paths(mut self, paths: &[PathBuf]) -> Plan {
        for file in self.files.open_all(paths) {
            match file {
                Ok(file) => self.run(file),
                Err(error) => self.entries.push(Entry::Message(error)),
            }
        }
        self.finish()
    }

    pub fn load_source(mut self, source: &'static Source) -> Plan {
        self.run(keep(parse(source)));
        self.finish()
    }

    fn run(&mut self, file: &'static File) {
        if !self.read.iter().any(|known| std::ptr::eq(*known, file)) {
            self.read.push(file);
            self.entries.extend(file.errors.iter().cloned().map(Entry::Message));
        }
        self.active.push(file);
        let mut commands = &file.commands[..];
        while let Some((span, command)) = commands.first() {
            let length = self.defer(commands).unwrap_or_else(|| {
                let outcome = self.command(*span, command);
                self.entries.extend(self.library.diagnostics.drain(..).chain(outcome.err()).map(Entry::Message));
                1
            });
            commands = &commands[length..];
        }
        self.active.pop();
    }

    /// Sets aside a block at the start of `commands` if it can be read on its own, and gives its length.
    fn defer(&mut self, commands: Commands) -> Option<usize> {
        let Command::Open(Some(expression)) = &commands[0].1 else { return None };
        let is_local = |command: &Command| match command {
            Command::Declare(declaration) => !matches!(declaration, Declaration::Import(_)),
            Command::Reduce(reduction) => reduction.module.is_none() && !reduction.term.text().contains(LAST_RESULT),
            other => matches!(other, Command::Echo),
        };
        let end = 1 + commands[1..].iter().position(|(_, command)| !is_local(command))?;
        if !matches!(commands[end].1, Command::Close) || self.open.is_some() {
            return None;
        }
        let module = self.library.evaluate(expression).ok()?;
        self.entries.extend(self.library.diagnostics.drain(..).map(Entry::Message));
        let lets = self.lets.get(&module).cloned().unwrap_or_default();
        self.entries.push(Entry::Block(Deferred {
            module,
            lets,
            commands: &commands[..end],
            most_rewrites: self.most_rewrites,
        }));
        Some(end + 1)
    }

    fn display(&mut self, text: impl FnOnce() -> String) {
        self.entries.extend(self.options.display.then(|| Entry::Item(Item::Text(text()))));
    }

    fn warn(&mut self, span: Span, message: &str) {
        self.library.diagnostics.push(Diagnostic::warning(span, message));
    }

    fn command(&mut self, span: Span, command: &'static Command) -> Fallible<()> {
        match command {
            Command::Module(text) => {
                let module = self.library.define(text);
                self.selected = if self.selects_definitions { Some(module) } else { self.selected };
            }
            Command::View(text) => self.library.define_view(text),
            Command::Select(expression) => {
                let module = self.library.evaluate(expression);
                (self.selected, self.is_lost) = (module.as_ref().ok().copied(), module.is_err());
                module?;
            }
            Command::Open(expression) => {
                if let Some((earlier, _)) = self.open.take() {
                    self.warn(earlier, "this `open` has no `close`; the next `open` ends it");
                }
                let block = self.context(expression.as_ref(), span);
                self.open = Some((span, block.as_ref().ok().cloned()));
                block?;
            }
            Command::Close => match self.open.take() {
                Some((_, block)) => block.map_or(Ok(()), |mut block| block.end_batch(&mut self.library.diagnostics))?,
                None => self.warn(span, "no module is open"),
            },
            Command::Declare(declaration) => self.declare(span, declaration)?,
            Command::Reduce(reduction) => self.reduce(span, reduction)?,
            Command::Parse(module, term) => {
                let scope = self.context(module.as_ref(), span)?.scope;
                // `parse` only displays, so a term that does not parse changes no verdict.
                match scope.term(*term, None) {
                    Ok(tree) => self.display(|| {
                        format!(
                            "({}):{}",
                            scope.symbols().show(&tree),
                            scope.symbols().sort(scope.symbols().sort_of(&tree)).name
                        )
                    }),
                    Err(error) => self.library.diagnostics.push(Diagnostic { is_error: false, ..error }),
                }
            }
            Command::Include(name) => self.include(&written(*name), *name)?,
            Command::Require { feature, .. } if self.provided.contains(feature.text()) => {}
            Command::Require { feature, file } => {
                let name = file.map_or_else(|| feature.text().replace("::", "/"), written);
                match self.include(&name, file.unwrap_or(*feature)) {
                    Err(_) if crate::modules::builtin(&name.to_uppercase()).is_some() => {}
                    other => other?,
                }
            }
            Command::Provide(feature) => drop(self.provided.insert(feature.name())),
            Command::Directory(name) => self.files.directory.push(written(*name)),
            Command::Set(switch) => self.set(switch),
            Command::Reset => (self.library, self.selected, self.open, self.provided) = Default::default(),
            Command::Echo => self.display(|| span.text().into()),
            &Command::ShowPath { state, labels_only } => {
                self.entries.push(Entry::Item(Item::Path { state, labels_only }))
            }
            Command::Proof(command) => self.prove(span, command)?,
        }
        Ok(())
    }

    fn set(&mut self, switch: &Switch) {
        match *switch {
            Switch::IncludeBool(on) => self.library.switches.include_bool = on,
            Switch::IncludeRwl(on) => self.library.switches.include_rwl = on,
            Switch::AcceptCongruence(on) => self.library.switches.accept_congruence = on,
            Switch::AutoContext(on) => self.selects_definitions = on,
            Switch::RewriteLimit(limit) => self.most_rewrites = limit,
            Switch::LibraryPath(folders) => self
                .files
                .search_path
                .extend(std::env::split_paths(&written(folders)).map(|folder| self.files.directory.join(folder))),
        }
    }

    fn include(&mut self, name: &str, span: Span) -> Fallible<()> {
        let file = self.files.find(name, span)?;
        match self.active.iter().position(|active| std::ptr::eq(*active, file)) {
            None => self.run(file),
            Some(first) => {
                let cycle: Vec<&str> =
                    self.active[first..].iter().chain([&file]).map(|file| file.source.name.as_str()).collect();
                self.warn(span, &format!("this include is skipped, as it forms a cycle: {}", cycle.join(" -> ")));
            }
        }
        Ok(())
    }

    /// The named module; or else a copy of the open block; or else the selected module.
    fn context(&mut self, expression: Option<&Expression>, span: Span) -> Fallible<Block> {
        let module = match (expression, &self.open, self.selected) {
            (Some(expression), ..) => self.library.evaluate(expression)?,
            (_, Some((_, block)), _) => return block.clone().ok_or_else(Diagnostic::follow_up),
            (_, _, Some(selected)) => self.library.latest(selected),
            _ if self.is_lost => return Err(Diagnostic::follow_up()),
            _ => {
                return Err(Diagnostic::error(span, "no module is selected")
                    .note("write `select MODULE .` first, or `red in MODULE : ...`"));
            }
        };
        if module.is_broken {
            return Err(Diagnostic::follow_up());
        }
        Ok(Block::new(module, self.lets.get(&module).cloned().unwrap_or_default()))
    }

    /// Like [`Session::context`], after parsing the pending axioms of the open block.
    fn settled_context(&mut self, expression: Option<&Expression>, span: Span) -> Fallible<Block> {
        if let (None, Some((_, Some(block)))) = (expression, &mut self.open) {
            block.end_batch(&mut self.library.diagnostics)?;
        }
        self.context(expression, span)
    }

    fn declare(&mut self, span: Span, declaration: &'static Declaration) -> Fallible<()> {
        match (&mut self.open, declaration) {
            (Some((_, None)), _) => {}
            (Some((_, Some(block))), Declaration::Import(text)) => {
                block.import(self.library.import(text, &block.scope.flat.modules)?)?
            }
            (Some((_, Some(block))), _) => block.declare(declaration, &mut self.library.diagnostics)?,
            (None, Declaration::Let(name, term)) => {
                let block = self.context(None, span)?;
                let term = block.scope.flat.global(&block.scope.term(*term, None)?);
                self.lets.entry(block.base).or_default().push((name.name(), term));
            }
            (None, _) => self.warn(span, "this declaration is ignored, as no module is open"),
        }
        Ok(())
    }

    /// The result of the last reduction, for use in `block`.
    fn last_result(&self, block: &Block, span: Span) -> Fallible<Tree> {
        let last = self.entries.iter().rfind(|entry| matches!(entry, Entry::Reduction(_) | Entry::Block(_)));
        match last {
            Some(Entry::Reduction(last))
                if last.flat.module == block.scope.flat.module && block.scope.added.starts_with(&last.leaf.added) =>
            {
                let engine = automata_for(last.flat, &last.leaf).engine(self.options.limits);
                let result = last.leaf.with_machine(engine, |machine| {
                    machine.guarded(|machine| {
                        let result = last.leaf.evaluate(machine);
                        machine.tree(result)
                    })
                });
                result.map_err(|stop| {
                    Diagnostic::error(span, format!("`{LAST_RESULT}` has no value: its reduction {stop}"))
                })
            }
            _ => {
                Err(Diagnostic::error(span, format!("`{LAST_RESULT}` needs an earlier reduction in the same context")))
            }
        }
    }

    fn reduce(&mut self, span: Span, reduction: &ast::Reduction) -> Fallible<()> {
        let mut block = self.settled_context(reduction.module.as_ref(), span)?;
        if reduction.term.text().contains(LAST_RESULT) {
            let result = self.last_result(&block, span)?;
            block.scope.lets.push((Name::new(LAST_RESULT), result));
        }
        let open = self.open.as_ref().filter(|_| reduction.module.is_none()).map(|open| open.0);
        let entry =
            read_reduction(&mut block, open, span, reduction, self.most_rewrites, &mut self.library.diagnostics)?;
        self.entries.push(entry);
        Ok(())
    }

    fn prove(&mut self, span: Span, command: &'static ProofCommand) -> Fallible<()> {
        match command {
            ProofCommand::Goal(sentences) => {
                let block = self.settled_context(None, span);
                let index = self.prover.start(block, span, sentences, &mut self.library.diagnostics)?;
                self.entries.push(Entry::Proof(index));
            }
            ProofCommand::Reduce { goal, reduction } => {
                let (flat, leaf, context) = self.prover.current(span)?.reduction(*goal, reduction, span)?;
                let reduction = Reduction { case: 0, block: None, expect: reduction.expect, context };
                self.entries.push(Entry::Reduction(Box::new(Parsed { span, flat, leaf, reduction })));
            }
            &ProofCommand::Embed { ref labels, attribute, name, is_new } => {
                let base = match is_new {
                    true => self.context(None, span)?.base,
                    false => self.library.evaluate(&Expression { span: name, form: ast::Form::Name })?,
                };
                self.library.name(name.name(), self.prover.embed(base, labels, attribute, name)?);
            }
            _ => {
                let text = self.prover.command(span, command, self.options.display, &mut self.library.diagnostics)?;
                self.entries.extend(text.map(|text| Entry::Item(Item::Text(text))));
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Plan {
        if let Some((span, block)) = self.open.take() {
            self.warn(span, "this `open` has no `close`");
            let error = block.and_then(|mut block| block.end_batch(&mut self.library.diagnostics).err());
            self.entries.extend(self.library.diagnostics.drain(..).chain(error).map(Entry::Message));
        }
        let display = self.options.display;
        let entries = crate::parallel::map(self.entries, |entry| match entry {
            Entry::Block(block) => block.read(display),
            other => vec![other],
        });
        let (items, cases, diagnostics) = Default::default();
        let mut plan = Plan { items, cases, files: self.read, library: self.library, diagnostics };
        let (mut proofs, mut names): (Vec<Option<Proof>>, Names) =
            (self.prover.finish().into_iter().map(Some).collect(), Names::default());
        let mut reported = FxHashSet::default();
        for entry in entries.into_iter().flatten() {
            match entry {
                Entry::Item(item) => plan.items.push(item),
                // A file that is read twice says the same things twice.
                Entry::Message(message)
                    if reported
                        .insert((message.message.clone(), message.span().map(|span| (span.origin(), span.start)))) =>
                {
                    plan.diagnostics.push(message);
                }
                Entry::Reduction(parsed) => {
                    let Parsed { span, flat, leaf, reduction } = *parsed;
                    let mut case = Case { name: String::new(), span, flat, leaf, known: None };
                    case.name = names.next(
                        span.source,
                        false,
                        case.symbols(),
                        case.leaf.term.as_ref().unwrap_or(&Tree::boolean(true)),
                    );
                    plan.items.push(Item::Reduction(Reduction { case: plan.cases.len(), ..reduction }));
                    plan.cases.push(case);
                }
                Entry::Proof(index) => {
                    let Some(mut proof) = proofs[index].take() else { continue };
                    proof.name = names.next(proof.span.source, true, proof.scope.symbols(), &proof.goal[0].lhs);
                    proof.hand_over_leaves(&mut plan.cases);
                    plan.items.push(Item::Proof(Box::new(proof)));
                }
                Entry::Block(_) | Entry::Message(_) => {}
            }
        }
        plan.diagnostics.retain(|diagnostic| !diagnostic.message.is_empty());
        plan
    }
}

fn read_reduction(
    block: &mut Block,
    open: Option<Span>,
    span: Span,
    reduction: &ast::Reduction,
    most_rewrites: Option<u64>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Fallible<Entry> {
    let leaf = Leaf { most_rewrites, ..block.leaf(reduction, span, diagnostics)? };
    let context = format!("{}{}", if open.is_some() { "%" } else { "" }, block.base.name);
    let reduction = Reduction { case: 0, block: open, expect: reduction.expect, context };
    Ok(Entry::Reduction(Box::new(Parsed { span, flat: block.scope.flat, leaf, reduction })))
}

impl Deferred {
    fn read(self, display: bool) -> Vec<Entry> {
        let (mut block, open) = (Block::new(self.module, self.lets), Some(self.commands[0].0));
        let (mut entries, mut diagnostics) = (Vec::new(), Vec::new());
        for (span, command) in &self.commands[1..] {
            let outcome = match command {
                Command::Declare(declaration) => block.declare(declaration, &mut diagnostics),
                Command::Reduce(reduction) => {
                    read_reduction(&mut block, open, *span, reduction, self.most_rewrites, &mut diagnostics)
                        .map(|entry| entries.push(entry))
                }
                _ => {
                    entries.extend(display.then(|| Entry::Item(Item::Text(span.text().into()))));
                    Ok(())
                }
            };
            // Later lines would only repeat the error.
            if let Err(error) = outcome {
                return entries.into_iter().chain(diagnostics.into_iter().chain([error]).map(Entry::Message)).collect();
            }
        }
        let error = block.end_batch(&mut diagnostics).err();
        entries.extend(diagnostics.into_iter().chain(error).map(Entry::Message));
        entries
    }
}
