//! Reads a renaming into a morphism, and finds the operators that a map names.

use crate::elaborate::morphism::Morphism;
use crate::modules::{Id, Module, OpDeclaration, qualified, sorts_named, unknown_sort};
use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::Map;
use crate::syntax::{operator_name, spelling, with_arity};

/// The declarations with this name, which may be qualified by a module, as in `f.M`, or by an arity, as in `f/2`.
pub(super) fn ops_named(modules: &[Id<Module>], name: &str) -> Vec<Id<OpDeclaration>> {
    let found: Vec<Id<OpDeclaration>> =
        modules.iter().flat_map(|module| &module.ops).filter(|op| op.name == name).cloned().collect();
    if !found.is_empty() || name.len() > 200 {
        return found;
    }
    if let (bare, Some(arity)) = with_arity(name) {
        return ops_named(modules, &spelling(bare)).into_iter().filter(|op| op.args.len() == arity).collect();
    }
    let Some((bare, qualifier)) = name.rsplit_once('.') else { return found };
    qualified(modules, qualifier).iter().flat_map(|owner| ops_named(&owner.closure(), &spelling(bare))).collect()
}

fn unknown_operator(modules: &[Id<Module>], name: &Span) -> Diagnostic {
    let names = modules.iter().flat_map(|module| &module.ops).map(|op| op.name.as_str());
    Diagnostic::error(name, format!("unknown operator `{}`", name.text()))
        .notes(did_you_mean(operator_name(name).as_str(), names))
}

pub(super) fn renaming(module: &Id<Module>, maps: &[Map]) -> Fallible<Morphism> {
    let (mut morphism, modules) = (Morphism::default(), module.closure());
    for map in maps {
        match map {
            Map::Sort(from, to) => {
                let sorts = sorts_named(&modules, from.text());
                let own = sorts.iter().find(|sort| sorts.len() == 1 || module.sorts.contains(sort));
                morphism.sort_names.insert(own.ok_or_else(|| unknown_sort(&modules, &[], from))?.clone(), to.name());
            }
            Map::Operator(from, to) => {
                let (mut ops, name) = (ops_named(&modules, operator_name(from).as_str()), operator_name(to));
                // The user's own operator is meant, not a built-in one that happens to share its name.
                if ops.iter().any(|op| !op.span.source.is_prelude()) {
                    ops.retain(|op| !op.span.source.is_prelude());
                }
                if ops.is_empty() {
                    return Err(unknown_operator(&modules, from));
                }
                ops.retain(|op| name != "_" && [0, op.args.len()].contains(&name.matches('_').count()));
                if ops.is_empty() {
                    return Err(Diagnostic::error(
                        to,
                        format!("`{}` has the wrong number of places for `{}`", to.text(), from.text()),
                    ));
                }
                morphism.op_names.extend(ops.into_iter().map(|op| (op, name)));
            }
            Map::Variables(_, sort) => return Err(Diagnostic::error(sort, "a renaming has no variables")),
        }
    }
    Ok(morphism)
}
