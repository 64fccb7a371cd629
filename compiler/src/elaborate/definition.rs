//! Makes a module of its text, and goes on after errors where it can.

use std::sync::Arc;

use crate::elaborate::draft::{Draft, contents, has_transitions, words_declared_by};
use crate::elaborate::morphism::Morphism;
use crate::elaborate::visible::Visible;
use crate::elaborate::{Library, Switches, congruence, prelude};
use crate::mixfix::Scope;
use crate::modules::{Contents, Flat, Id, Module};
use crate::source::{Fallible, Span};
use crate::syntax::Words;
use crate::syntax::ast::{Declaration, ModuleText};

impl Library {
    /// A wrong declaration costs the module only that declaration. A wrong import or parameter leaves it broken.
    pub(super) fn elaborate(&mut self, text: &ModuleText, switches: Switches) -> Id<Module> {
        let sealed = self.signature(text, switches).map(|draft| draft.seal(&mut self.diagnostics)).transpose();
        let Some((module, mut visible)) = sealed.map_err(|error| self.diagnostics.push(error)).ok().flatten() else {
            return Id::new(Module { is_broken: true, ..Module::named(text.name.name()) });
        };
        let is_signature = |declaration: &Declaration| {
            matches!(declaration, Declaration::Import(_) | Declaration::Sorts(_) | Declaration::Operators(_))
        };
        let has_observers = module.ops.iter().any(|op| op.attributes.behavioural);
        if has_observers || !text.body.iter().all(is_signature) {
            let contents = match has_observers {
                true => self.contents_with_congruences(&module, &text.body, switches),
                false => self.contents(&module, &visible, &text.body),
            };
            module.contents.get_or_init(|| contents);
        }
        // A copied import comes after the module, so that the next one could not tell what it has.
        if !module.imports.iter().any(|import| import.copies) {
            visible.add(&module);
            self.last_defined = visible;
        }
        module
    }

    fn scope(&self, flat: Flat) -> Scope {
        Scope::new(Arc::new(flat)).recording_in(self.hooks.index.clone())
    }

    /// Reads the contents with no more of the signature than they need.
    fn contents(&mut self, module: &Id<Module>, visible: &Visible, body: &[Declaration]) -> Contents {
        if let Some(contents) = self.contents_from_excerpt(module, visible, body) {
            return contents;
        }
        let may_search =
            self.hooks.index.is_some() || body.iter().flat_map(terms_and_sorts).any(|span| span.text().contains("=>"));
        let flat = if may_search { Flat::without_axioms(module) } else { Flat::without_searches(module) };
        contents(self.scope(flat), body, &mut self.diagnostics)
    }

    fn contents_with_congruences(&mut self, module: &Id<Module>, body: &[Declaration], switches: Switches) -> Contents {
        let scope = self.scope(Flat::without_axioms(module));
        let flat = scope.flat.clone();
        let mut contents = contents(scope, body, &mut self.diagnostics);
        congruence::add_axioms(&flat, &mut contents, switches.accept_congruence);
        contents
    }

    /// The contents, if they can be read without a message from an [excerpt](Visible::excerpt) of the signature.
    fn contents_from_excerpt(&self, module: &Id<Module>, visible: &Visible, body: &[Declaration]) -> Option<Contents> {
        let texts = body.iter().flat_map(terms_and_sorts).map(Span::text);
        if !visible.is_much_larger_than(texts.clone().map(str::len).sum()) {
            return None;
        }
        let words = texts.flat_map(Words::new);
        let mut messages = Vec::new();
        let contents = contents(self.scope(visible.excerpt(module, words)?), body, &mut messages);
        messages.is_empty().then_some(contents)
    }

    /// Whether a step went well. If not, its error is reported.
    fn succeeds(&mut self, step: Fallible<()>) -> bool {
        step.map_err(|error| self.diagnostics.push(error)).is_ok()
    }

    /// The imports, sorts and operators; `None` if so much is lost that most later lines would be errors.
    fn signature(&mut self, text: &ModuleText, switches: Switches) -> Option<Draft> {
        let is_builtin = text.name.source.is_prelude();
        let mut draft =
            Draft::new(Module { denotation: Some(text.denotation), is_builtin, ..Module::named(text.name.name()) });
        if !is_builtin {
            draft.import(prelude::required(if switches.include_bool { "BOOL" } else { "TRUTH" }).into());
        }
        if switches.include_rwl && has_transitions(&text.body) {
            draft.import(prelude::required("RWL").into());
        }
        let mut sees_all = true;
        for (name, theory) in &text.parameters {
            let added = self.expression(theory, draft.visible.for_parameters()).map(|theory| {
                let parameter = Morphism::default().parameter(&theory, name.name(), &draft.visible.modules);
                draft.module.parameters.push(parameter.clone());
                draft.import(parameter.into());
            });
            sees_all &= self.succeeds(added);
        }
        for declaration in &text.body {
            let declared = match declaration {
                Declaration::Import(import) => {
                    let found = self.import(import, draft.visible.for_parameters());
                    let imported = found.map(|import| draft.import_reusing(import, &mut self.last_defined));
                    sees_all &= imported.is_ok();
                    imported
                }
                Declaration::Sorts(sorts) if sees_all => draft.declare_sorts(sorts),
                Declaration::Operators(operators) if sees_all => {
                    draft.declare_operators(operators, &mut self.diagnostics)
                }
                _ => Ok(()),
            };
            if !self.succeeds(declared) {
                draft.module.lost_words.extend(words_declared_by(declaration));
            }
        }
        if let Some(name) = text.principal.as_ref().filter(|_| sees_all) {
            let found = draft.sort(name).map(|sort| draft.module.principal = Some(sort));
            self.succeeds(found);
        }
        (sees_all && !text.is_broken).then_some(draft)
    }
}

/// The text of a declaration that is read with the module's grammar.
fn terms_and_sorts(declaration: &Declaration) -> Vec<&Span> {
    match declaration {
        Declaration::Axiom(axiom) => [&axiom.lhs, &axiom.rhs].into_iter().chain(&axiom.condition).collect(),
        Declaration::Variables(names, sort) => names.iter().chain([sort]).collect(),
        Declaration::Let(name, term) => vec![name, term],
        Declaration::Macro(lhs, rhs) => vec![lhs, rhs],
        Declaration::Import(_) | Declaration::Sorts(_) | Declaration::Operators(_) => Vec::new(),
    }
}
