//! What the name of a module or a sort means among the visible modules.

use rustc_hash::FxHashSet;

use crate::modules::{Id, Module, SortDeclaration};
use crate::source::{Diagnostic, Span, did_you_mean};

/// The modules among `modules` that a qualifier such as `X` or `X.LIST` names.
pub fn qualified(modules: &[Id<Module>], qualifier: &str) -> Vec<Id<Module>> {
    let aliased = modules
        .iter()
        .flat_map(|module| &module.imports)
        .filter(|import| import.alias.is_some_and(|alias| alias == qualifier));
    let mut found: Vec<Id<Module>> = modules.iter().filter(|module| module.name == qualifier).cloned().collect();
    found.extend(aliased.map(|import| import.module.clone()));
    if found.is_empty()
        && let Some((inner, outer)) = qualifier.rsplit_once('.').filter(|_| qualifier.len() < 200)
    {
        return qualified(modules, outer).into_iter().flat_map(|module| qualified(&module.closure(), inner)).collect();
    }
    found
}

/// The sorts that a name, qualified or not, can mean in these modules. The user's hide built-in ones.
pub fn sorts_named(modules: &[Id<Module>], name: &str) -> Vec<Id<SortDeclaration>> {
    let own = |modules: &[Id<Module>], name: &str| -> Vec<Id<SortDeclaration>> {
        let all = |builtin: bool| -> Vec<Id<SortDeclaration>> {
            let modules = modules.iter().filter(|module| module.is_builtin == builtin);
            modules.flat_map(|module| &module.sorts).filter(|sort| sort.name == name).cloned().collect()
        };
        Some(all(false)).filter(|found| !found.is_empty()).unwrap_or_else(|| all(true))
    };
    let mut found = own(modules, name);
    for (dot, _) in name.match_indices('.').take(8) {
        if found.is_empty() {
            let owners = qualified(modules, &name[dot + 1..]);
            found = own(&owners, &name[..dot]);
            if found.is_empty() {
                found = owners.iter().flat_map(|owner| own(&owner.closure(), &name[..dot])).collect();
            }
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|sort| seen.insert(sort.clone()));
    found
}

pub fn is_universal(name: &str) -> bool {
    matches!(name, "*Cosmos*" | "*Universal*" | "*HUniversal*" | "Universal" | "Cosmos")
}

/// The error for a name that means no sort, or several.
pub fn unknown_sort(modules: &[Id<Module>], own: &[Id<SortDeclaration>], name: &Span) -> Diagnostic {
    let candidates = sorts_named(modules, name.text());
    if candidates.len() > 1 {
        let error = Diagnostic::error(name, format!("the sort name `{}` is ambiguous", name.text()));
        let owner = |sort: &Id<SortDeclaration>| {
            modules.iter().find(|module| module.sorts.contains(sort)).map_or("", |module| module.name.as_str())
        };
        let error = candidates
            .iter()
            .fold(error, |error, sort| error.label(&sort.span, format!("`{}.{}`", sort.name, owner(sort))));
        return error.note("qualify it with its module; each instantiation makes new sorts, so import a shared one");
    }
    let names = modules.iter().flat_map(|module| &module.sorts).chain(own).map(|sort| sort.name.as_str());
    Diagnostic::error(name, format!("unknown sort `{}`", name.text())).notes(did_you_mean(name.text(), names))
}
