//! What must wait until a signature is complete: the check of its order, and its identities.

use std::sync::Arc;

use cafe_runtime::signature::Sort;
use cafe_runtime::tree::Tree;

use crate::elaborate::visible::Visible;
use crate::mixfix::Scope;
use crate::modules::{Flat, Id, Module, Numbering, OpDeclaration, SortDeclaration, SortRef, Term};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::Words;

/// Numbering this many sorts is quicker than making an excerpt.
const FEW_SORTS: usize = 150;

/// Operators, each with its identity.
type Identities = Vec<(Id<OpDeclaration>, Term)>;

/// Checks that the subsorts have no cycle, and parses the identities. An excerpt of `visible` may serve for both.
pub(super) fn checked_identities(
    module: &Id<Module>,
    visible: Option<&Visible>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Fallible<Identities> {
    let visible = visible.filter(|visible| visible.sort_count > FEW_SORTS);
    let written: Vec<&Span> = module.ops.iter().filter_map(|op| op.attributes.identity.as_ref()).collect();
    let excerpt =
        visible.and_then(|visible| visible.excerpt(module, written.iter().flat_map(|term| Words::new(term.text()))));
    let mut read = |flat: Flat| {
        check_order(module, &flat.modules, &flat.numbering)?;
        if written.is_empty() { Ok(Vec::new()) } else { identities(&Scope::new(Arc::new(flat)), diagnostics) }
    };
    // Messages come from the whole signature, where they can suggest any name.
    match excerpt.and_then(|excerpt| read(excerpt).ok()) {
        Some(identities) => Ok(identities),
        None => plain_identities(module)?.map_or_else(|| read(Flat::without_axioms(module)), Ok),
    }
}

/// The term of an `id:` of a binary operator, if deleting it leaves a term of the right kind. Like the reference, this
/// only warns of one that does not fit both arguments.
pub(super) fn identity_element(
    scope: &Scope,
    text: &Span,
    args: &[Sort],
    result: Sort,
    diagnostics: &mut Vec<Diagnostic>,
) -> Fallible<Option<Tree>> {
    let symbols = scope.symbols();
    let in_kind = |sort: Sort| scope.term(text, Some(sort));
    let tree =
        in_kind(args[0]).or_else(|error| in_kind(args[1]).or_else(|_| scope.term(text, None)).map_err(|_| error))?;
    let are_related = |left: Sort, right: Sort| left == Sort::ANY || symbols.kind(left) == symbols.kind(right);
    let can_vanish = |position: usize| {
        are_related(args[position], symbols.sort_of(&tree)) && are_related(args[1 - position], result)
    };
    let (message, identity) = match (can_vanish(0), can_vanish(1)) {
        (true, true) => return Ok(Some(tree)),
        (false, false) => ("this `id:` is ignored: deleting it would not leave a term of the result sort", None),
        _ => ("this `id:` fits only one argument: it is deleted there, but no variable matches it", Some(tree)),
    };
    diagnostics.push(Diagnostic::warning(text, message));
    Ok(identity)
}

/// Parses the identities of the module's own operators.
fn identities(scope: &Scope, diagnostics: &mut Vec<Diagnostic>) -> Fallible<Identities> {
    let flat = &scope.flat;
    let mut found = Vec::new();
    for op in flat.module.ops.iter().filter(|op| op.args.len() == 2) {
        let Some(identity) = &op.attributes.identity else { continue };
        let (args, result) = (flat.numbering.arguments(op), flat.numbering.sort(&op.result));
        let Some(tree) = identity_element(scope, identity, &args, result, diagnostics)? else { continue };
        if !tree.is_ground() || tree.any(&mut |part| part.op() == Some(flat.numbering.ops[op])) {
            return Err(Diagnostic::error(identity, "an identity can hold neither a variable nor its own operator"));
        }
        found.push((op.clone(), flat.global(&tree)));
    }
    Ok(found)
}

/// Checks the order of the sorts. Then gives the identities, if each is the name of one constant in the kind of its
/// operator. Those are the usual ones, and need neither the operators numbered nor a grammar.
fn plain_identities(module: &Id<Module>) -> Fallible<Option<Identities>> {
    let modules = module.closure();
    let numbering = Numbering::of_sorts(&modules);
    check_order(module, &modules, &numbering)?;
    let kind = |sort: &SortRef| numbering.signature.kind(numbering.sort(sort));
    let has_macros =
        modules.iter().filter_map(|module| module.contents.get()).any(|contents| !contents.macros.is_empty());
    let identity = |(op, written): (&Id<OpDeclaration>, &Span)| {
        let mut named = modules.iter().flat_map(|module| &module.ops).filter(|other| other.name == written.text());
        let constant = named.next().filter(|constant| constant.args.is_empty() && named.next().is_none())?;
        let is_in_kind = op.args.iter().chain([&op.result]).all(|sort| kind(sort) == kind(&constant.result));
        let is_plain = is_in_kind && !has_macros && constant.name.starts_with(char::is_alphabetic);
        is_plain.then(|| (op.clone(), Tree::constant(constant.clone())))
    };
    let binary = module.ops.iter().filter(|op| op.args.len() == 2);
    Ok(binary.filter_map(|op| Some((op, op.attributes.identity.as_ref()?))).map(identity).collect())
}

fn check_order(module: &Module, modules: &[Id<Module>], numbering: &Numbering) -> Fallible<()> {
    let number = |sort: &Id<SortDeclaration>| numbering.sort(&sort.clone().into());
    let mut subsorts = modules.iter().flat_map(|module| &module.subsorts);
    let Some((lower, upper)) = subsorts.rfind(|(lower, upper)| numbering.signature.fits(number(upper), number(lower)))
    else {
        return Ok(());
    };
    let error = Diagnostic::error(&lower.span, format!("the subsorts of `{}` form a cycle", module.name));
    Err(error.label(&upper.span, format!("`{}` is both above and below `{}`", upper.name, lower.name)))
}
