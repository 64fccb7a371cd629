//! The built-in modules. Each is made from `prelude.cafe` when it is first mentioned.

use std::fmt::Write;
use std::path::Path;
use std::sync::{LazyLock, OnceLock};

use cafe_runtime::signature::{Builtin, LiteralSort, Op, Sort};

use crate::elaborate::{Library, Switches};
use crate::modules::{Id, Module, OpDeclaration, SortDeclaration};
use crate::source::{Diagnostic, PRELUDE, Source, Span};
use crate::syntax::ast::Command;

/// The declarations of all search predicates: each bound with each arrow and each suffix.
fn search_declarations() -> String {
    let mut text = String::new();
    let mut declare = |name: String| {
        let mut sorts = String::new();
        for before in name.split('_').take(name.matches('_').count()) {
            sorts += match before {
                _ if before.ends_with(['(', ',']) => " NzNat*",
                "suchThat" | "withStateEq" | "if" => " Bool",
                _ => " *Cosmos*",
            };
        }
        let _ = writeln!(text, "op ({name}) :{sorts} -> Bool {{prec: 51 builtin: Search}}");
    };
    let bounded = ["=(_,_)=>", "=(_)=>", "=(,_)=>", "==>"]
        .into_iter()
        .flat_map(|bound| ['*', '+', '!'].map(|arrow| format!("{bound}{arrow}")));
    for arrow in bounded.chain(["==>1".into()]) {
        ["", "suchThat_", "withStateEq_", "suchThat_withStateEq_"]
            .iter()
            .for_each(|suffix| declare(format!("_{arrow}_{suffix}")));
        if arrow.starts_with("=(_,_)") {
            declare(format!("_{arrow}_suchThat_{{_}}"));
        }
    }
    ["_=>_", "_==>_", "_=(_,_)=>+_if_suchThat_{_}", "_=(_,_)=>+_if_suchThat_"]
        .into_iter()
        .for_each(|name| declare(name.into()));
    text
}

/// A built-in module. Most runs need few of them, so each is parsed only when it is made.
struct Entry {
    name: &'static str,
    text: &'static str,
    lines_before: usize,
    module: OnceLock<Id<Module>>,
}

/// In `prelude.cafe`, a module is the text from a line that starts with `mod` to the next such line.
static MODULES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    const TEXT: &str = include_str!("prelude.cafe");
    let (mut starts, mut offset) = (Vec::new(), 0);
    for (lines_before, line) in TEXT.split_inclusive('\n').enumerate() {
        starts.extend(line.starts_with("mod").then_some((offset, lines_before)));
        offset += line.len();
    }
    let ends = starts.iter().skip(1).map(|&(start, _)| start).chain([TEXT.len()]);
    let entry = |(&(start, lines_before), end): (&(usize, usize), usize)| {
        let text = &TEXT[start..end];
        Entry { name: text.split(' ').nth(1).unwrap_or_default(), text, lines_before, module: OnceLock::new() }
    };
    starts.iter().zip(ends).map(entry).collect()
});

impl Entry {
    fn make(&self) -> Id<Module> {
        let mut text = "\n".repeat(self.lines_before) + self.text;
        if self.name == "RWL" {
            text = text.replace("-- The search predicates are generated here.", &search_declarations());
        }
        let file = crate::syntax::parse(Source::new(Path::new(PRELUDE), text));
        let [(_, Command::Module(text))] = &file.commands[..] else { unreachable!("{} is one module", self.name) };
        let mut library = Library::default();
        let module = library.elaborate(text, Switches::default());
        let mut messages = file.errors.iter().chain(&library.diagnostics);
        assert_eq!(messages.next().map(|message| message.render(false)), None);
        module
    }
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|entry| entry.name)
}

/// The built-in module of this name.
pub fn builtin(name: &str) -> Option<Id<Module>> {
    let entry = MODULES.iter().find(|entry| entry.name == name)?;
    Some(entry.module.get_or_init(|| entry.make()).clone())
}

/// Whether this names a file of the reference's library whose modules are built in.
pub fn is_library_file(name: &str) -> bool {
    let module = name.trim_end_matches(".cafe").to_uppercase().replace('_', "-");
    matches!(&*module, "SYS-BOOL" | "NTRUTH") || names().any(|builtin| builtin == module)
}

/// The error for a module, or its file, that the reference has and we lack.
pub fn unsupported_module(name: &Span) -> Option<Diagnostic> {
    let reason = match name.text() {
        "FOPL-CLAUSE" | "FOPL-BASIC" | "FOPL-SENTENCE" | "fopl" => "it belongs to the PigNose prover",
        "META-LEVEL" | "metalevel" => "it is written in Lisp escapes",
        "ID" => "it makes every word a literal; QID has identifiers that start with a quote",
        _ => return None,
    };
    Some(Diagnostic::error(name, format!("the library module `{}` is not supported", name.text())).note(reason))
}

pub(super) fn required(name: &str) -> Id<Module> {
    builtin(name).expect("the prelude defines it")
}

/// Tells a built-in sort what the runtime knows it as.
pub(super) fn mark(sort: &mut SortDeclaration) {
    sort.reserved = [("*Cosmos*", Sort::ANY), ("Bool", Sort::BOOL), ("SortId", Sort::NAME)]
        .iter()
        .find(|it| it.0 == sort.name)
        .map(|it| it.1);
    sort.literals = match sort.name.as_str() {
        "NzNat" => Some(LiteralSort::Positive),
        "NzInt" => Some(LiteralSort::Negative),
        "NzRat" => Some(LiteralSort::Fraction),
        name => LiteralSort::named(name),
    };
}

pub(super) fn reserved_sort(sort: Sort) -> Id<SortDeclaration> {
    let sorts = &required("BASE-SORTS").sorts;
    sorts.iter().find(|known| known.reserved == Some(sort)).unwrap_or(&sorts[1]).clone()
}

pub(super) fn reserved_op(op: Op) -> Id<OpDeclaration> {
    let is_it =
        |declaration: &Id<OpDeclaration>| declaration.attributes.builtin.and_then(Builtin::reserved) == Some(op);
    required("BOOL").closure().iter().flat_map(|module| module.ops.clone()).find(is_it).expect("BOOL declares it")
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_builtin_module_compiles() {
        for name in super::names() {
            let flat = crate::elaborate::Prepared::new(super::required(name), &Default::default()).executable().clone();
            assert_eq!(flat.automata(false).program.origins.len(), flat.axioms().len(), "{name}");
        }
    }
}
