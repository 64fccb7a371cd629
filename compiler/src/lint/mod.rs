//! Checks of the specification itself: the properties that make reduction agree with equality.

mod completeness;
mod confluence;
mod dead;
mod sorts;
mod termination;

use std::sync::Arc;

use cafe_runtime::machine::Limits;
use cafe_runtime::tree::{Axiom, Name, Origin, Relation};
use rustc_hash::FxHashSet;

use crate::audit::locale::Locale;
use crate::audit::spec::Spec;
use crate::audit::trust::reach;
use crate::automata::Executable;
use crate::modules::{Flat, Id, Module};
use crate::plan::Plan;
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Command, File};
use crate::syntax::{Annotation, annotation, is_comment};

/// The name of every lint.
pub const NAMES: [&str; 8] = [
    "sort-increasing",
    "not-conjunctive",
    "not-regular",
    "not-sensible",
    "incomplete",
    "critical-pair",
    "termination",
    "dead-equation",
];

/// One finding.
pub struct Lint {
    /// One of [`NAMES`].
    pub name: &'static str,
    pub span: Span,
    pub message: String,
    /// Another declaration that takes part.
    pub related: Option<Span>,
}

impl Lint {
    pub fn diagnostic(&self) -> Diagnostic {
        let warning = Diagnostic::warning(&self.span, format!("{}: {}", self.name, self.message));
        let warning = self.related.iter().fold(warning, |warning, span| warning.label(span, "with this"));
        warning.note(format!("to allow it, write `-- @allow {}` before it", self.name))
    }
}

/// The files of a plan, in which axioms have their places.
#[derive(Clone, Copy)]
struct Files<'p>(&'p [Arc<File>]);

impl<'p> Files<'p> {
    /// The line on which an axiom starts. A built-in one has none.
    fn span(self, origin: Origin) -> Option<Span> {
        let line = self.0.iter().find(|file| file.source.name == origin.file)?.source.line(origin.line);
        let (text, start) = (line.text(), line.start as usize);
        let indent = text.len() - text.trim_start().len();
        Some(line.source.span(start + indent, start + indent + text.trim().len()))
    }

    fn lint(self, name: &'static str, axiom: &Axiom, message: String) -> Option<Lint> {
        Some(Lint { name, span: self.span(axiom.origin)?, message, related: None })
    }

    /// Each name in an `@allow` comment, with the lines that it covers.
    fn allowances(self) -> Vec<(&'p str, Name, std::ops::RangeInclusive<u32>)> {
        let mut found = Vec::new();
        for file in self.0 {
            let mut pending: Vec<&str> = Vec::new();
            for (number, line) in (1..).zip(file.source.text.lines().map(str::trim)) {
                match is_comment(line).then(|| annotation(line)) {
                    Some(Some((Annotation::Allow, names))) => pending.extend(names.split([' ', '\t', ','])),
                    Some(_) => {}
                    None if line.is_empty() => {}
                    None => found.extend(pending.drain(..).map(|name| (name, file.source.name, reach(file, number)))),
                }
            }
        }
        found
    }
}

/// One of the user's modules. Each lint looks at what the module adds to its imports.
struct Subject<'p> {
    module: Id<Module>,
    locale: Locale<'p>,
    /// Its own axioms.
    axioms: Vec<Axiom>,
    files: Files<'p>,
}

impl Subject<'_> {
    /// Its own equations that rewrite.
    fn equations(&self) -> impl Iterator<Item = &Axiom> {
        self.axioms.iter().filter(|axiom| axiom.executable && axiom.relation != Relation::Transition)
    }
}

fn check_module(module: Id<Module>, files: Files, limits: Limits) -> Vec<Lint> {
    let flat = Arc::new(Executable::new(Arc::new(Flat::new(&module))));
    let axioms = module.axioms().iter().map(|axiom| axiom.map(|term| flat.local(term))).collect();
    let subject = Subject {
        module,
        locale: Locale::new(Arc::new(Spec::new(flat, &FxHashSet::default(), limits)), &[]),
        axioms,
        files,
    };
    let checks = [
        sorts::of_axioms,
        sorts::of_operators,
        completeness::check,
        confluence::check,
        termination::check,
        dead::equations,
    ];
    checks.into_iter().flat_map(|check| check(&subject)).collect()
}

/// All findings that no `@allow` comment covers, in source order.
pub fn check(plan: &mut Plan, limits: Limits) -> Vec<Lint> {
    let commands = plan.files.iter().flat_map(|file| &file.commands);
    let names = commands
        .filter_map(|(_, command)| if let Command::Module(text) = command { Some(text.name.text()) } else { None });
    let modules: FxHashSet<Id<Module>> = names.filter_map(|name| plan.library.current(name)).collect();
    let files = Files(&plan.files);
    let found = crate::parallel::map(modules.into_iter().collect(), |module| check_module(module, files, limits));
    let mut lints: Vec<Lint> = found.into_iter().flatten().chain(dead::assumptions(plan, files, limits)).collect();
    let allowances = files.allowances();
    lints.retain(|lint| {
        let mut places = std::iter::once(&lint.span).chain(&lint.related).map(Span::origin);
        !places.any(|place| {
            allowances.iter().any(|(name, file, lines)| {
                (*name, *file) == (lint.name, Name::new(place.file.as_str())) && lines.contains(&place.line)
            })
        })
    });
    let key = |it: &Lint| {
        (
            files.0.iter().position(|file| Arc::ptr_eq(&file.source, &it.span.source)),
            it.span.start,
            it.name,
            it.message.clone(),
        )
    };
    lints.sort_by_cached_key(key);
    lints.dedup_by_key(|lint| key(lint));
    lints
}
