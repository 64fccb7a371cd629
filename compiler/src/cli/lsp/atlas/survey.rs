//! Makes the atlas: from the commands of each file, and from the phrases that parsing has recorded.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cli::lsp::atlas::{Atlas, Kind, Mention, Region, Symbol};
use crate::elaborate::Library;
use crate::mixfix::{Head, Phrase};
use crate::modules::{Id, Module, sorts_named};
use crate::plan::Plan;
use crate::source::Span;
use crate::syntax::ast::{
    AxiomReference, AxiomText, Command, Declaration, Expression, File, Form, Map, ModuleText, ProofCommand, TacticText,
};
use crate::syntax::operator_name;

type Modules = Arc<[Id<Module>]>;

struct Survey<'l> {
    library: &'l mut Library,
    atlas: Atlas,
    closures: FxHashMap<Id<Module>, Modules>,
    /// The region that is being read. Its span is mended when it ends.
    region: Region,
    selected: Modules,
}

pub(super) fn survey(plan: &mut Plan, phrases: Vec<Phrase>) -> Atlas {
    let mut atlas = Atlas::default();
    for (_, command) in plan.files.iter().flat_map(|file| &file.commands) {
        atlas.globals.extend(command.defined_name().map(|name| Symbol::new(Kind::Module, name.name(), name)));
        let labels = |axiom: &AxiomText| {
            axiom.labels.iter().map(|&label| Symbol::new(Kind::Label, label, &axiom.span)).collect::<Vec<_>>()
        };
        atlas.globals.extend(command.axioms().into_iter().flat_map(labels));
    }
    let declared = atlas.globals.iter().map(|symbol| Mention {
        span: symbol.place(),
        symbol: symbol.clone(),
        is_first_word: true,
    });
    atlas.mentions = declared.collect();
    let Some(first) = plan.files.first() else { return atlas };
    let region = Region { span: first.source.span(0, 0), modules: Modules::default(), symbols: Vec::new() };
    let mut survey = Survey {
        library: &mut plan.library,
        atlas,
        closures: FxHashMap::default(),
        region,
        selected: Modules::default(),
    };
    plan.files.iter().for_each(|file| survey.file(file));
    let mut atlas = survey.atlas;
    phrases.iter().for_each(|phrase| add_phrase(&mut atlas, phrase));
    Atlas { phrases, ..atlas }
}

fn sort_in(region: &Region, modules: &[Id<Module>], name: &str) -> Option<Symbol> {
    let name = name.trim_start_matches('?');
    let known = sorts_named(modules, name).first().map(|sort| Symbol::new(Kind::Sort, sort.span.name(), &sort.span));
    known.or_else(|| local(region, Kind::Sort, name))
}

fn local(region: &Region, kind: Kind, name: &str) -> Option<Symbol> {
    region.symbols.iter().rfind(|symbol| symbol.kind == kind && symbol.name == name).cloned()
}

fn add_phrase(atlas: &mut Atlas, phrase: &Phrase) {
    let (symbol, name) = match &phrase.head {
        Head::Operator(op) => (Symbol::of_operator(op), op.name),
        Head::Local(info, declared) => (Symbol::new(Kind::Operator, info.name, declared), info.name),
        Head::Variable(name) => {
            let Some(region) = atlas.region_at(&phrase.span) else { return };
            let found = match phrase.span.text().rsplit_once(':') {
                Some((_, sort)) => {
                    sort_in(region, &region.modules, sort).map(|symbol| (phrase.span.of_part(sort), symbol))
                }
                None => local(region, Kind::Variable, name).map(|symbol| (phrase.span.clone(), symbol)),
            };
            return atlas.mentions.extend(found.map(|(span, symbol)| Mention { span, symbol, is_first_word: true }));
        }
        Head::Value => return,
    };
    // The parentheses and commas of a prefix application are not the operator's, and `__` has no word at all.
    let words = match &phrase.words[..] {
        [] => std::slice::from_ref(&phrase.span),
        [first, ..] if !name.contains('_') => std::slice::from_ref(first),
        all => all,
    };
    let mention = |(index, word): (usize, &Span)| Mention {
        span: word.clone(),
        symbol: symbol.clone(),
        is_first_word: index == 0,
    };
    atlas.mentions.extend(words.iter().enumerate().map(mention));
}

impl Survey<'_> {
    fn mention(&mut self, span: &Span, symbol: Option<Symbol>) {
        self.atlas.mentions.extend(symbol.map(|symbol| Mention { span: span.clone(), symbol, is_first_word: true }));
    }

    fn declare(&mut self, symbol: Symbol) {
        self.mention(&symbol.place(), Some(symbol.clone()));
        self.region.symbols.push(symbol);
    }

    fn closure(&mut self, module: Id<Module>) -> Modules {
        self.closures.entry(module).or_insert_with_key(|module| module.closure().into()).clone()
    }

    /// The modules of an expression, or else those of the region: it may name a parameter.
    fn modules_of(&mut self, expression: &Expression) -> Modules {
        match self.library.evaluate(expression) {
            Ok(module) => self.closure(module),
            Err(_) => self.region.modules.clone(),
        }
    }

    /// Ends the region where `next` starts, and starts another there.
    fn enter(&mut self, next: &Span, modules: Modules) {
        let mut ended =
            std::mem::replace(&mut self.region, Region { span: next.clone(), modules, symbols: Vec::new() });
        let is_same_file = Arc::ptr_eq(&ended.span.source, &next.source);
        ended.span.end = if is_same_file { next.start } else { ended.span.source.text.len() as u32 };
        self.atlas.regions.extend((ended.span.start < ended.span.end).then_some(ended));
    }

    fn enter_after(&mut self, span: &Span) {
        self.enter(&span.source.span(span.end as usize, span.end as usize), self.selected.clone());
    }

    fn file(&mut self, file: &File) {
        self.enter(&file.source.span(0, 0), self.selected.clone());
        for (span, command) in &file.commands {
            self.command(span, command);
        }
        self.enter_after(&file.source.span(0, file.source.text.len()));
    }

    fn command(&mut self, span: &Span, command: &Command) {
        match command {
            Command::Module(text) => {
                self.module(span, text);
                command.expressions().into_iter().for_each(|expression| self.expression(expression));
                if span.text().ends_with('}') {
                    self.enter_after(span);
                }
                return;
            }
            Command::View(text) => {
                let [from, to] = [&text.from, &text.to].map(|expression| self.modules_of(expression));
                self.maps(&text.maps, &from, Some(&to));
            }
            Command::Select(expression) => {
                self.selected = self.modules_of(expression);
                self.enter(span, self.selected.clone());
            }
            Command::Open(Some(expression)) => {
                let modules = self.modules_of(expression);
                self.enter(span, modules);
            }
            Command::Reduce(reduction) if reduction.module.is_some() => {
                let modules = reduction.module.iter().flat_map(|module| self.modules_of(module).to_vec()).collect();
                self.atlas.regions.push(Region { span: span.clone(), modules, symbols: Vec::new() });
            }
            Command::Close => self.enter_after(span),
            Command::Declare(declaration) => self.declaration(declaration),
            Command::Repeat(_) => self.declaration(&crate::syntax::repeated(span)),
            Command::Proof(step) => self.proof_command(step),
            _ => {}
        }
        command.expressions().into_iter().for_each(|expression| self.expression(expression));
    }

    fn module(&mut self, span: &Span, text: &ModuleText) {
        let modules = match self.library.current(text.name.text()).filter(|module| !module.is_broken) {
            Some(module) => self.closure(module),
            // While it is being typed, it still sees its imports.
            None => {
                let imports = text.expressions().into_iter().filter_map(|import| self.library.evaluate(import).ok());
                let imports: Vec<Id<Module>> = crate::elaborate::builtin("BOOL").into_iter().chain(imports).collect();
                Module::joining(text.name.name(), imports).closure().into()
            }
        };
        self.enter(span, modules);
        text.parameters.iter().for_each(|(name, _)| self.declare(Symbol::new(Kind::Module, name.name(), name)));
        text.body.iter().for_each(|declaration| self.declaration(declaration));
    }

    fn sort(&mut self, name: &Span) {
        self.mention(name, sort_in(&self.region, &self.region.modules, name.text()));
    }

    fn declaration(&mut self, declaration: &Declaration) {
        match declaration {
            Declaration::Sorts(text) => {
                for name in text.chains.iter().flatten().flatten() {
                    match sort_in(&self.region, &self.region.modules, name.text()) {
                        Some(_) => self.sort(name),
                        None => self.declare(Symbol::new(Kind::Sort, name.name(), name)),
                    }
                }
            }
            Declaration::Operators(text) => {
                text.names.iter().for_each(|&name| self.declare(Symbol::new(Kind::Operator, name, &text.span)));
                text.args.iter().chain(&text.result).for_each(|sort| self.sort(sort));
            }
            Declaration::Variables(names, sort) => {
                names.iter().for_each(|name| self.declare(Symbol::new(Kind::Variable, name.name(), name)));
                self.sort(sort);
            }
            _ => {}
        }
    }

    /// The last one before `name` in its file, or else any.
    fn global(&self, kind: Kind, name: &Span) -> Option<Symbol> {
        let named = self.atlas.globals.iter().filter(|symbol| symbol.kind == kind && symbol.name == name.text());
        let is_before = |symbol: &&Symbol| {
            Arc::ptr_eq(&symbol.declared.source, &name.source) && symbol.declared.start <= name.start
        };
        named.max_by_key(is_before).cloned()
    }

    fn expression(&mut self, expression: &Expression) {
        match &expression.form {
            Form::Name => {
                let name = &expression.span;
                self.mention(
                    name,
                    local(&self.region, Kind::Module, name.text()).or_else(|| self.global(Kind::Module, name)),
                );
            }
            Form::Sum(summands) => summands.iter().for_each(|summand| self.expression(summand)),
            Form::Renaming(inner, maps) => {
                self.expression(inner);
                let modules = self.modules_of(inner);
                self.maps(maps, &modules, None);
            }
            Form::Instance(inner, arguments) => {
                self.expression(inner);
                for argument in arguments {
                    self.expression(&argument.target);
                    let [from, to] = [inner, &argument.target].map(|expression| self.modules_of(expression));
                    self.maps(&argument.maps, &from, Some(&to));
                }
            }
        }
    }

    /// A renaming has no `target`: its new name is a mention of the old symbol.
    fn maps(&mut self, maps: &[Map], source: &[Id<Module>], target: Option<&Modules>) {
        for map in maps {
            let (Map::Sort(from, to) | Map::Operator(from, to)) = map else { continue };
            let find = |modules: &[Id<Module>], name: &Span| match map {
                Map::Sort(..) => sort_in(&self.region, modules, name.text()),
                _ => {
                    let name = operator_name(name);
                    modules.iter().flat_map(|module| &module.ops).rfind(|op| op.name == name).map(Symbol::of_operator)
                }
            };
            let old = find(source, from);
            let new = target.map_or_else(|| old.clone(), |target| find(target, to));
            self.mention(from, old);
            self.mention(to, new);
        }
    }

    fn tactics(&mut self, names: &[Span]) {
        names.iter().for_each(|name| self.mention(name, local(&self.region, Kind::Tactic, name.text())));
    }

    fn labels(&mut self, labels: &[Span]) {
        labels.iter().for_each(|label| self.mention(label, self.global(Kind::Label, label)));
    }

    fn proof_command(&mut self, command: &ProofCommand) {
        match command {
            ProofCommand::Define(_, text) | ProofCommand::Direct(text) => match text {
                TacticText::Sequence(names) => self.tactics(names),
                TacticText::Init(instance) | TacticText::Imp(instance) => {
                    if let AxiomReference::Label(label) = &instance.axiom {
                        self.labels(std::slice::from_ref(label));
                    }
                }
                _ => {}
            },
            ProofCommand::Apply { tactics, .. } => self.tactics(tactics),
            ProofCommand::Use(labels) | ProofCommand::Embed { labels, .. } => self.labels(labels),
            _ => {}
        }
        if let ProofCommand::Define(name, _) = command {
            self.declare(Symbol::new(Kind::Tactic, name.name(), name));
        }
    }
}
