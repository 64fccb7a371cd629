//! The named modules and views, and the meaning of module expressions.

use cafe_runtime::tree::Name;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::modules::draft::{contents, has_transitions};
use crate::modules::morphism::Morphism;
use crate::modules::{Draft, Id, Import, Module, builtin, congruence, prelude, qualified, view};
use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{Argument, Declaration, Expression, Form, ImportText, ModuleText, ViewText};

/// The switches that a module is defined under.
#[derive(Clone, Copy, PartialEq)]
pub struct Switches {
    pub include_bool: bool,
    pub include_rwl: bool,
    /// `set accept =*= proof on`
    pub accept_congruence: bool,
}

impl Default for Switches {
    fn default() -> Switches {
        Switches { include_bool: true, include_rwl: true, accept_congruence: false }
    }
}

#[derive(Clone)]
struct Entry {
    module: Id<Module>,
    /// `None` for a module that a command made, which cannot be made again.
    text: Option<&'static ModuleText>,
    switches: Switches,
    /// The named modules that it was made from.
    uses: Vec<(Name, Id<Module>)>,
    /// The value of [`Library::redefinitions`] when `uses` was last found current.
    checked: usize,
}

#[derive(Default)]
pub struct Library {
    modules: FxHashMap<Name, Entry>,
    /// Every module that has ever had a name.
    named: FxHashSet<Id<Module>>,
    views: FxHashMap<Name, &'static ViewText>,
    /// What expressions outside modules have meant, so that blocks that open the same one share it.
    expressions: FxHashMap<Name, Id<Module>>,
    redefinitions: usize,
    /// The named modules that the module being defined has asked for.
    uses: Vec<(Name, Id<Module>)>,
    /// The views being evaluated, which must not mention themselves.
    active_views: Vec<Name>,
    pub switches: Switches,
    pub diagnostics: Vec<Diagnostic>,
}

impl Library {
    pub fn define(&mut self, text: &'static ModuleText) -> Id<Module> {
        let name = text.name.text();
        let is_repeat =
            |entry: &Entry| entry.text.is_some_and(|old| std::ptr::eq(old, text)) && entry.switches == self.switches;
        if self.modules.get(name).is_some_and(is_repeat)
            && let Some(module) = self.current(name)
        {
            return module;
        }
        let entry = self.entry(text, self.switches);
        self.insert(Name::new(name), entry)
    }

    /// Gives a name to a module that has no text.
    pub fn name(&mut self, name: Name, module: Id<Module>) {
        self.insert(name, Entry { module, text: None, switches: self.switches, uses: Vec::new(), checked: 0 });
    }

    fn insert(&mut self, name: Name, entry: Entry) -> Id<Module> {
        let module = entry.module;
        self.named.insert(module);
        if self.modules.insert(name, entry).is_some() || prelude::names().any(|builtin| builtin == name) {
            self.redefinitions += 1;
            self.expressions.clear();
        }
        module
    }

    pub fn define_view(&mut self, text: &'static ViewText) {
        self.expressions.clear();
        let checked = self.expression(&text.from, &[]).and_then(|theory| {
            let (target, parameter) =
                (self.expression(&text.to, &[])?, Morphism::default().parameter(theory, Name::fixed("X"), &[]));
            view::bind(&mut Morphism::default(), parameter, parameter, target, &text.maps, text.name)
        });
        self.diagnostics.extend(checked.err());
        self.views.insert(text.name.name(), text);
    }

    fn entry(&mut self, text: &'static ModuleText, switches: Switches) -> Entry {
        let outer = std::mem::take(&mut self.uses);
        let module = self.elaborate(text, switches);
        Entry {
            module,
            text: Some(text),
            switches,
            uses: std::mem::replace(&mut self.uses, outer),
            checked: self.redefinitions,
        }
    }

    /// The module of this name, made again from its text if one that it uses has been redefined.
    pub fn current(&mut self, name: &str) -> Option<Id<Module>> {
        let (&name, entry) = self.modules.get_key_value(name)?;
        if entry.checked == self.redefinitions {
            return Some(entry.module);
        }
        let mut entry = Entry { checked: self.redefinitions, ..entry.clone() };
        self.modules.insert(name, entry.clone());
        let is_stale = entry
            .uses
            .iter()
            .any(|&(used, module)| used != name && self.current(used.as_str()).is_some_and(|now| now != module));
        if let Some(text) = entry.text.filter(|_| is_stale) {
            entry = self.entry(text, entry.switches);
        }
        let module = entry.module;
        self.named.insert(module);
        self.modules.insert(name, entry);
        Some(module)
    }

    /// A selected module, or what its name has come to mean since.
    pub fn latest(&mut self, module: Id<Module>) -> Id<Module> {
        let was_named = self.named.contains(&module);
        was_named.then(|| self.current(module.name.as_str())).flatten().unwrap_or(module)
    }

    fn lookup(&mut self, name: Span, visible: &[Id<Module>]) -> Fallible<Id<Module>> {
        // The importer's own parameters come after inherited ones of the same name.
        let module = match qualified(visible, name.text()).into_iter().rfind(|module| module.is_parameter) {
            Some(parameter) => parameter,
            None => {
                let module = self.current(name.text()).or_else(|| builtin(name.text())).ok_or_else(|| {
                    let hint = did_you_mean(
                        name.text(),
                        self.modules.keys().map(|name| name.as_str()).chain(prelude::names()),
                    );
                    Diagnostic::error(name, format!("unknown module `{}`", name.text())).notes(hint)
                })?;
                self.uses.push((name.name(), module));
                module
            }
        };
        if module.is_broken { Err(Diagnostic::follow_up()) } else { Ok(module) }
    }

    /// The meaning of an expression in a command.
    pub fn evaluate(&mut self, expression: &Expression) -> Fallible<Id<Module>> {
        if let Some(&module) = self.expressions.get(expression.span.text()) {
            return Ok(module);
        }
        let module = self.expression(expression, &[])?;
        self.uses.clear();
        self.expressions.insert(expression.span.name(), module);
        Ok(module)
    }

    /// The meaning of an expression where the parameters among `visible` can be named.
    fn expression(&mut self, expression: &Expression, visible: &[Id<Module>]) -> Fallible<Id<Module>> {
        match &expression.form {
            Form::Name => self.lookup(expression.span, visible),
            Form::Sum(summands) => {
                let mut modules =
                    summands.iter().map(|summand| self.expression(summand, visible)).collect::<Fallible<Vec<_>>>()?;
                modules.sort_by_key(|module| std::cmp::Reverse(module.name));
                Ok(Module::joining(expression.span.name(), modules))
            }
            Form::Renaming(inner, maps) => {
                let module = self.expression(inner, visible)?;
                Ok(view::renaming(module, maps)?.apply(module))
            }
            Form::Instance(inner, arguments) => {
                let module = self.expression(inner, visible)?;
                self.instantiate(module, arguments, visible)
            }
        }
    }

    fn instantiate(
        &mut self,
        module: Id<Module>,
        arguments: &[Argument],
        visible: &[Id<Module>],
    ) -> Fallible<Id<Module>> {
        let (parameters, mut bound) = (module.open_parameters(), Vec::new());
        for (position, argument) in arguments.iter().enumerate() {
            let index = match argument.parameter {
                None => Some(position).filter(|&position| position < parameters.len()),
                Some(name) => {
                    let named = qualified(&module.closure(), name.text());
                    parameters.iter().rposition(|parameter| named.contains(parameter))
                }
            };
            let names: Vec<&str> = parameters.iter().map(|parameter| parameter.name.as_str()).collect();
            let error = || {
                Diagnostic::error(
                    argument.parameter.unwrap_or(argument.target.span),
                    format!("`{}` has no parameter for this argument", module.name),
                )
                .notes((!names.is_empty()).then(|| format!("its parameters are {}", names.join(", "))))
            };
            bound.push((index.ok_or_else(error)?, argument));
        }
        // A parameter's theory may mention those before it.
        bound.sort_by_key(|&(index, _)| {
            (parameters[index].closure().iter().filter(|module| module.is_parameter).count(), index)
        });
        let mut morphism = Morphism::default();
        for (index, argument) in bound {
            let span = argument.target.span;
            let view = self.views.get(span.text()).copied().filter(|_| !self.active_views.contains(&span.name()));
            let view = view.filter(|_| !visible.iter().any(|module| module.is_parameter && module.name == span.text()));
            self.active_views.extend(view.map(|view| view.name.name()));
            let target = match view {
                Some(view) => self.expression(&view.to, &[]),
                None => self.expression(&argument.target, visible),
            };
            self.active_views.truncate(self.active_views.len() - usize::from(view.is_some()));
            view::bind(
                &mut morphism,
                module,
                parameters[index],
                target?,
                view.map_or(&argument.maps, |view| &view.maps),
                span,
            )?;
        }
        Ok(morphism.apply(module))
    }

    pub fn import(&mut self, text: &ImportText, visible: &[Id<Module>]) -> Fallible<Import> {
        Ok(Import {
            module: self.expression(&text.module, visible)?,
            copies: text.copies,
            alias: text.alias.map(Span::name),
        })
    }

    /// Makes a module of its text. After an error the module is marked as broken.
    pub(super) fn elaborate(&mut self, text: &'static ModuleText, switches: Switches) -> Id<Module> {
        let name = text.name.text();
        let is_builtin = text.name.source.name == prelude::PRELUDE;
        let mut draft =
            Draft::new(Module { denotation: Some(text.denotation), is_builtin, ..Module::named(Name::new(name)) });
        let base = if switches.include_bool { "BOOL" } else { "TRUTH" };
        if !is_builtin {
            draft.import(prelude::required(base).into());
        }
        if switches.include_rwl && has_transitions(&text.body) {
            draft.import(prelude::required("RWL").into());
        }
        let mut errors = Vec::new();
        for (name, theory) in &text.parameters {
            match self.expression(theory, &draft.visible) {
                Ok(theory) => {
                    let parameter = Morphism::default().parameter(theory, name.name(), &draft.visible);
                    draft.module.parameters.push(parameter);
                    draft.import(parameter.into());
                }
                Err(error) => errors.push(error),
            }
        }
        // A lost import or parameter would make every later line an error.
        let mut is_blind = !errors.is_empty();
        for declaration in &text.body {
            let declared = match declaration {
                Declaration::Import(import) => self
                    .import(import, &draft.visible)
                    .map(|import| draft.import(import))
                    .inspect_err(|_| is_blind = true),
                Declaration::Sorts(sorts) if !is_blind => draft.declare_sorts(sorts),
                Declaration::Operators(operators) if !is_blind => {
                    draft.declare_operators(operators, &mut self.diagnostics)
                }
                _ => Ok(()),
            };
            errors.extend(declared.err());
        }
        match text.principal.filter(|_| !is_blind).map(|name| draft.sort(name)).transpose() {
            Ok(principal) => draft.module.principal = principal,
            Err(error) => errors.push(error),
        }
        let is_sound = errors.is_empty() && !text.is_broken;
        let module = is_sound.then(|| draft.seal().map_err(|error| errors.push(error)).ok()).flatten();
        self.diagnostics.extend(errors);
        let Some(module) = module else { return Id::new(Module { is_broken: true, ..Module::named(Name::new(name)) }) };
        let is_signature =
            |it: &Declaration| matches!(it, Declaration::Import(_) | Declaration::Sorts(_) | Declaration::Operators(_));
        if !text.body.iter().all(is_signature) {
            let (flat, mut contents) = (module.flat(), contents(module.flat(), &text.body, &mut self.diagnostics));
            for &sort in module.sorts.iter().filter(|sort| sort.hidden && switches.accept_congruence) {
                let imported = module.imported().into_iter().rev().flat_map(|module| module.get().axioms());
                let axioms: Vec<_> =
                    contents.axioms.iter().chain(imported).map(|axiom| axiom.map(|term| flat.local(term))).collect();
                let axiom = congruence::axiom(flat, &axioms, flat.numbering.sort(sort.into()), sort.span.origin());
                contents.axioms.extend(axiom.map(|axiom| axiom.map(|tree| flat.global(tree))));
            }
            module.contents.get_or_init(|| contents);
        }
        module
    }
}
