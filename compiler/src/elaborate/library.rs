//! The named modules and views, and the meaning of module expressions.

use std::sync::Arc;

use cafe_runtime::tree::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::elaborate::morphism::Morphism;
use crate::elaborate::renaming::renaming;
use crate::elaborate::visible::Visible;
use crate::elaborate::{Hooks, Prepared, builtin, prelude, view};
use crate::modules::{Id, Import, Module, qualified};
use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{Argument, Expression, Form, ImportText, ModuleText, ViewText};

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
    text: Option<Arc<ModuleText>>,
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
    views: FxHashMap<Name, Arc<ViewText>>,
    /// What expressions outside modules have meant, so that blocks that open the same one share it.
    expressions: FxHashMap<Name, Id<Module>>,
    /// The modules that commands have used. One that is only imported is never flattened for good.
    prepared: FxHashMap<Id<Module>, Arc<Prepared>>,
    redefinitions: usize,
    /// The named modules that the module being defined has asked for.
    uses: Vec<(Name, Id<Module>)>,
    /// The views being evaluated, which must not mention themselves.
    active_views: Vec<Name>,
    /// The module that was defined last, with its imports. The next one often builds on it.
    pub(super) last_defined: Visible,
    pub(super) hooks: Hooks,
    pub switches: Switches,
    pub diagnostics: Vec<Diagnostic>,
}

impl Library {
    pub fn new(hooks: Hooks) -> Library {
        Library { hooks, ..Library::default() }
    }

    pub fn define(&mut self, text: &Arc<ModuleText>) -> Id<Module> {
        let name = text.name.text();
        let is_repeat = |entry: &Entry| {
            entry.text.as_ref().is_some_and(|old| Arc::ptr_eq(old, text)) && entry.switches == self.switches
        };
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
        let module = entry.module.clone();
        self.named.insert(module.clone());
        if self.modules.insert(name, entry).is_some() || prelude::names().any(|builtin| builtin == name) {
            self.redefinitions += 1;
            self.expressions.clear();
        }
        module
    }

    pub fn define_view(&mut self, text: &Arc<ViewText>) {
        self.expressions.clear();
        let checked = self.expression(&text.from, &[]).and_then(|theory| {
            let target = self.expression(&text.to, &[])?;
            let parameter = Morphism::default().parameter(&theory, Name::fixed("X"), &[]);
            view::bind(&mut Morphism::default(), &parameter, &parameter, &target, &text.maps, &text.name)
        });
        self.diagnostics.extend(checked.err());
        self.views.insert(text.name.name(), text.clone());
    }

    fn entry(&mut self, text: &Arc<ModuleText>, switches: Switches) -> Entry {
        let outer = std::mem::take(&mut self.uses);
        let module = self.elaborate(text, switches);
        Entry {
            module,
            text: Some(text.clone()),
            switches,
            uses: std::mem::replace(&mut self.uses, outer),
            checked: self.redefinitions,
        }
    }

    /// The module of this name, made again from its text if one that it uses has been redefined.
    pub fn current(&mut self, name: &str) -> Option<Id<Module>> {
        let (&name, entry) = self.modules.get_key_value(name)?;
        if entry.checked == self.redefinitions {
            return Some(entry.module.clone());
        }
        let mut entry = Entry { checked: self.redefinitions, ..entry.clone() };
        self.modules.insert(name, entry.clone());
        let is_stale = entry
            .uses
            .iter()
            .any(|(used, module)| *used != name && self.current(used).is_some_and(|now| now != *module));
        if let Some(text) = entry.text.clone().filter(|_| is_stale) {
            entry = self.entry(&text, entry.switches);
        }
        let module = entry.module.clone();
        self.named.insert(module.clone());
        self.modules.insert(name, entry);
        Some(module)
    }

    /// What the commands that use a module share.
    pub fn prepare(&mut self, module: &Id<Module>) -> Arc<Prepared> {
        self.prepared.entry(module.clone()).or_insert_with(|| Prepared::new(module.clone(), &self.hooks)).clone()
    }

    /// The names of all modules, the built-in ones too.
    pub fn module_names(&self) -> impl Iterator<Item = Name> {
        self.modules.keys().copied().chain(prelude::names().map(Name::fixed))
    }

    /// A selected module, or what its name has come to mean since.
    pub fn latest(&mut self, module: &Id<Module>) -> Id<Module> {
        let was_named = self.named.contains(module);
        was_named.then(|| self.current(module.name.as_str())).flatten().unwrap_or_else(|| module.clone())
    }

    fn lookup(&mut self, name: &Span, visible: &[Id<Module>]) -> Fallible<Id<Module>> {
        // The importer's own parameters come after inherited ones of the same name.
        let module = match qualified(visible, name.text()).into_iter().rfind(|module| module.is_parameter) {
            Some(parameter) => parameter,
            None => {
                let module = self.current(name.text()).or_else(|| builtin(name.text())).ok_or_else(|| {
                    let hint = did_you_mean(name.text(), self.module_names().map(Name::as_str));
                    let unknown = || Diagnostic::error(name, format!("unknown module `{}`", name.text())).notes(hint);
                    prelude::unsupported_module(name).unwrap_or_else(unknown)
                })?;
                self.uses.push((name.name(), module.clone()));
                module
            }
        };
        if module.is_broken { Err(Diagnostic::follow_up()) } else { Ok(module) }
    }

    /// The meaning of an expression in a command.
    pub fn evaluate(&mut self, expression: &Expression) -> Fallible<Id<Module>> {
        if let Some(module) = self.expressions.get(expression.span.text()) {
            return Ok(module.clone());
        }
        let module = self.expression(expression, &[])?;
        self.uses.clear();
        self.expressions.insert(expression.span.name(), module.clone());
        Ok(module)
    }

    /// The meaning of an expression where the parameters among `visible` can be named.
    pub(super) fn expression(&mut self, expression: &Expression, visible: &[Id<Module>]) -> Fallible<Id<Module>> {
        match &expression.form {
            Form::Name => self.lookup(&expression.span, visible),
            Form::Sum(summands) => {
                let mut modules =
                    summands.iter().map(|summand| self.expression(summand, visible)).collect::<Fallible<Vec<_>>>()?;
                modules.sort_by_key(|module| std::cmp::Reverse(module.name));
                Ok(Module::joining(expression.span.name(), modules))
            }
            Form::Renaming(inner, maps) => {
                let module = self.expression(inner, visible)?;
                Ok(renaming(&module, maps)?.apply(&module))
            }
            Form::Instance(inner, arguments) => {
                let module = self.expression(inner, visible)?;
                self.instantiate(&module, arguments, visible)
            }
        }
    }

    fn instantiate(
        &mut self,
        module: &Id<Module>,
        arguments: &[Argument],
        visible: &[Id<Module>],
    ) -> Fallible<Id<Module>> {
        let mut parameters = module.open_parameters();
        let positions = parameters.len();
        let mut bound = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let index = match &argument.parameter {
                None => Some(position).filter(|&position| position < positions),
                Some(name) => {
                    let named = qualified(&module.closure(), name.text());
                    // `X.Y` is the parameter `X` of the theory of `Y`, which has become a part of `Y`.
                    let is_inner = |inner: &&Id<Module>| inner.is_inner_parameter && !parameters.contains(inner);
                    if !named.iter().any(|named| parameters.contains(named)) {
                        parameters.extend(named.iter().rfind(is_inner).cloned());
                    }
                    parameters.iter().rposition(|parameter| named.contains(parameter))
                }
            };
            let names: Vec<&str> = parameters.iter().map(|parameter| parameter.name.as_str()).collect();
            let error = || {
                Diagnostic::error(
                    argument.parameter.as_ref().unwrap_or(&argument.target.span),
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
            let span = &argument.target.span;
            let view = self.views.get(span.text()).cloned().filter(|_| !self.active_views.contains(&span.name()));
            let view = view.filter(|_| !visible.iter().any(|module| module.is_parameter && module.name == span.text()));
            self.active_views.extend(view.as_ref().map(|view| view.name.name()));
            let target = match &view {
                Some(view) => self.expression(&view.to, &[]),
                None => self.expression(&argument.target, visible),
            };
            self.active_views.truncate(self.active_views.len() - usize::from(view.is_some()));
            view::bind(
                &mut morphism,
                module,
                &parameters[index],
                &target?,
                view.as_ref().map_or(&argument.maps, |view| &view.maps),
                span,
            )?;
        }
        Ok(morphism.apply(module))
    }

    pub fn import(&mut self, text: &ImportText, visible: &[Id<Module>]) -> Fallible<Import> {
        Ok(Import {
            module: self.expression(&text.module, visible)?,
            copies: text.copies,
            alias: text.alias.as_ref().map(Span::name),
        })
    }
}
