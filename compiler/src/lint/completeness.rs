//! Finds constructor terms on which an operator has no value.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Tree};
use rustc_hash::FxHashSet;

use crate::audit::cover::Cover;
use crate::audit::fact::is_linear;
use crate::audit::shapes::wildcard;
use crate::audit::spec::{Context, all_of};
use crate::audit::theorem::listing;
use crate::lint::{Lint, Subject};

/// The arguments that these equations match, also by way of the operator's attributes.
fn rows<'a>(context: &Context, op: Op, equations: impl Iterator<Item = &'a Axiom>) -> Vec<Vec<Tree>> {
    let info = context.symbols().op(op);
    let mut rows: Vec<Vec<Tree>> = equations.filter(|it| is_linear(&it.lhs)).map(|it| it.lhs.args().to_vec()).collect();
    rows.extend(context.identity(op).map(|identity| vec![identity.clone(), wildcard(info.top().args[1])]));
    rows.extend(context.identity(op).map(|identity| vec![wildcard(info.top().args[0]), identity.clone()]));
    let swapped: Vec<Vec<Tree>> =
        rows.iter().filter(|_| info.theory.comm).map(|row| row.iter().rev().cloned().collect()).collect();
    [rows, swapped].concat()
}

/// A pattern with a new constant for each occurrence of a variable.
fn instance(context: &mut Context, pattern: &Tree) -> Tree {
    pattern.replace(&mut |part| part.variable().map(|variable| context.declare(variable.name, variable.sort)))
}

/// Whether reduction leaves a pattern as it is.
fn is_stuck(context: &Context, pattern: &Tree) -> bool {
    let mut context = context.clone();
    let term = instance(&mut context, pattern);
    context.ask(&[], |machine| machine.reduce(&term) == machine.quote(&term)) == Some(true)
}

/// If the conditions of the equations for a pattern, and for its parts, can all fail: when they do.
fn gap(context: &Context, pattern: &Tree) -> Option<String> {
    let mut context = context.clone();
    let (term, mut cases) = (instance(&mut context, pattern), Vec::new());
    term.visit(&mut |part| {
        for axiom in part.op().map_or(&[][..], |op| context.spec.equations(op)) {
            let mut pairs = Vec::new();
            if context.matches(&axiom.lhs, part, &mut pairs) {
                let condition = axiom.condition.as_ref().map(|condition| condition.substitute(&pairs));
                cases.push(condition.into_iter().map(|condition| context.fact_of(condition, true)).collect());
            }
        }
    });
    let cover = Cover::of(context, cases, None);
    let condition = all_of(cover.missing.first()?.iter().map(|fact| fact.formula()));
    Some(format!("`{}` if `{}`", cover.context.show(&term), cover.context.show(&condition)))
}

fn undefined(context: &Context, op: Op) -> Vec<String> {
    let (info, equations) = (context.symbols().op(op), context.spec.equations(op));
    let patterns = context.missing(&info.top().args, &rows(context, op, equations.iter()));
    // In a loose module, equations that look at no constructor are laws, not a definition.
    let is_meant = |args: &Vec<Tree>| info.tight || args.iter().any(|arg| arg.variable().is_none());
    let patterns = patterns.into_iter().filter(is_meant).map(|args| Tree::app(op, args));
    let mut found: Vec<String> =
        patterns.filter(|it| is_stuck(context, it)).map(|it| format!("`{}`", context.show(&it))).collect();
    let plain = rows(context, op, equations.iter().filter(|axiom| axiom.condition.is_none()));
    if !context.missing(&info.top().args, &plain).is_empty() {
        let is_case = |it: &&Axiom| {
            it.condition.is_some() && is_linear(&it.lhs) && it.lhs.args().iter().all(|arg| context.is_pattern(arg))
        };
        let mut seen = FxHashSet::default();
        let cases = equations.iter().filter(is_case).filter(|axiom| seen.insert(&axiom.lhs));
        found.extend(cases.filter_map(|axiom| gap(context, &axiom.lhs)));
    }
    found
}

pub(super) fn check(subject: &Subject) -> Vec<Lint> {
    let (context, mut seen) = (&subject.context, FxHashSet::default());
    let lints = subject.module.ops.iter().filter_map(|declaration| {
        let op = context.spec.flat.numbering.ops[declaration];
        let info = context.symbols().op(op);
        let builds = info.is_constructor() || (context.is_unmarked(op) && context.spec.equations(op).is_empty());
        let is_defined = info.arity() > 0 && info.builtin.is_none() && !builds && seen.insert(op);
        let patterns = if is_defined { listing(undefined(context, op)) } else { String::new() };
        let message = format!("no equation applies to {patterns}");
        (!patterns.is_empty()).then_some(Lint {
            name: "incomplete",
            span: declaration.span.clone(),
            message,
            related: None,
        })
    });
    lints.collect()
}
