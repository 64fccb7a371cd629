//! Where each name of a plan is mentioned, and what it means there.

mod survey;

use std::sync::Arc;

use cafe_runtime::tree::Name;

use crate::cli::lsp::places::meet;
use crate::mixfix::Phrase;
use crate::modules::{Id, Module, OpDeclaration};
use crate::plan::Plan;
use crate::session::identity;
use crate::source::Span;
use crate::syntax::Words;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Module,
    Sort,
    Operator,
    Variable,
    Label,
    Tactic,
}

/// Something that has been declared. The copies that renaming and instantiation make are the same symbol.
#[derive(Clone)]
pub struct Symbol {
    pub kind: Kind,
    /// The name that it was declared with.
    pub name: Name,
    /// Its name, or the declaration or axiom that has it.
    pub declared: Span,
    /// Where a module's operator is meant: the copy that is.
    pub operator: Option<Id<OpDeclaration>>,
}

/// The first words of `within` that spell `name`, whatever spaces are between them.
pub fn spelled_in(within: &Span, name: &str) -> Option<Span> {
    let wanted = name.replace(' ', "");
    let words: Vec<&str> = Words::new(within.text()).collect();
    // The first of several words is a keyword.
    (usize::from(words.len() > 1)..words.len()).find_map(|first| {
        let mut rest = wanted.as_str();
        for word in &words[first..] {
            rest = rest.strip_prefix(word)?;
            if rest.is_empty() {
                return Some(within.of_part(words[first]).to(&within.of_part(word)));
            }
        }
        None
    })
}

impl Symbol {
    pub fn new(kind: Kind, name: Name, declared: &Span) -> Symbol {
        Symbol { kind, name, declared: declared.clone(), operator: None }
    }

    pub fn of_operator(op: &Id<OpDeclaration>) -> Symbol {
        Symbol { operator: Some(op.clone()), ..Symbol::new(Kind::Operator, op.first_name, &op.span) }
    }

    /// Its name in its declaration.
    pub fn place(&self) -> Span {
        spelled_in(&self.declared, &self.name).unwrap_or_else(|| self.declared.clone())
    }

    /// Whether both are the same, also if they come from different plans.
    pub fn is(&self, other: &Symbol) -> bool {
        let [own, others] = [self, other].map(|symbol| &symbol.declared.source);
        (self.kind, self.name, self.declared.start) == (other.kind, other.name, other.declared.start)
            && (Arc::ptr_eq(own, others) || identity(&own.path) == identity(&others.path))
    }
}

pub struct Mention {
    pub span: Span,
    pub symbol: Symbol,
    /// Of the words of one application, only the first counts as a reference.
    pub is_first_word: bool,
}

/// A stretch of a file in which the same names are visible.
pub struct Region {
    pub span: Span,
    /// The module of that place, with all its imports.
    pub modules: Arc<[Id<Module>]>,
    /// What the stretch itself declares. It is known also if the module has errors.
    pub symbols: Vec<Symbol>,
}

#[derive(Default)]
pub struct Atlas {
    pub mentions: Vec<Mention>,
    pub regions: Vec<Region>,
    pub phrases: Vec<Phrase>,
    /// The modules, views and labels of all files.
    pub globals: Vec<Symbol>,
}

/// The shortest item that has the cursor. One that only ends there comes after those that the cursor is on.
fn innermost<'i, T>(items: &'i [T], span: impl Fn(&T) -> &Span, at: &Span) -> Option<&'i T> {
    let around = items.iter().filter(|item| meet(span(item), at));
    around.min_by_key(|item| (span(item).end == at.start, span(item).end - span(item).start))
}

impl Atlas {
    pub fn new(plan: &mut Plan, phrases: Vec<Phrase>) -> Atlas {
        survey::survey(plan, phrases)
    }

    pub fn mention_at(&self, at: &Span) -> Option<&Mention> {
        innermost(&self.mentions, |mention| &mention.span, at)
    }

    pub fn phrase_at(&self, at: &Span) -> Option<&Phrase> {
        innermost(&self.phrases, |phrase| &phrase.span, at)
    }

    pub fn region_at(&self, at: &Span) -> Option<&Region> {
        innermost(&self.regions, |region| &region.span, at)
    }
}
