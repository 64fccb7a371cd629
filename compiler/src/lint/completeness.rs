//! Finds constructor terms on which an operator has no value.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Tree};
use rustc_hash::FxHashSet;

use crate::audit::cases::Cover;
use crate::audit::finding::listing;
use crate::audit::locale::Locale;
use crate::lint::{Lint, Subject};
use crate::logic::constructors::wildcard;
use crate::logic::substitution::is_linear;
use crate::logic::{Fact, formula, matching};

/// The arguments that these equations match, also by way of the operator's attributes.
fn rows<'a>(locale: &Locale, op: Op, equations: impl Iterator<Item = &'a Axiom>) -> Vec<Vec<Tree>> {
    let info = locale.symbols().op(op);
    let linear = equations.filter(|axiom| is_linear(&axiom.lhs));
    let mut rows: Vec<Vec<Tree>> = linear.map(|axiom| axiom.lhs.args().to_vec()).collect();
    if let Some(identity) = info.theory.identity.as_deref() {
        rows.push(vec![identity.clone(), wildcard(info.top().args[1])]);
        rows.push(vec![wildcard(info.top().args[0]), identity.clone()]);
    }
    let swapped = rows.iter().filter(|_| info.theory.comm).map(|row| row.iter().rev().cloned().collect()).collect();
    [rows, swapped].concat()
}

/// A pattern with a new constant for each occurrence of a variable.
fn instance(locale: &mut Locale, pattern: &Tree) -> Tree {
    pattern.replace(&mut |part| part.variable().map(|variable| locale.declare(variable.name, variable.sort)))
}

/// Whether reduction leaves a pattern as it is.
fn is_stuck(locale: &Locale, pattern: &Tree) -> bool {
    let mut locale = locale.clone();
    let term = instance(&mut locale, pattern);
    locale.ask(&[], |machine| machine.reduce(&term) == machine.quote(&term)) == Some(true)
}

/// If the conditions of the equations for a pattern, and for its parts, can all fail: when they do.
fn gap(locale: &Locale, pattern: &Tree) -> Option<String> {
    let mut locale = locale.clone();
    let term = instance(&mut locale, pattern);
    let symbols = locale.symbols();
    let mut cases = Vec::new();
    term.visit(&mut |part| {
        for axiom in part.op().map_or(&[][..], |op| locale.spec.equations(op)) {
            let Some(values) = matching::first_match(symbols, &axiom.lhs, part) else { continue };
            cases.push(
                axiom
                    .condition
                    .iter()
                    .map(|condition| Fact::of_formula(symbols, &values.apply(condition), true))
                    .collect(),
            );
        }
    });
    let cover = Cover::of(locale, cases, None);
    let condition = formula::all_of(cover.missing.first()?.iter().map(Fact::formula));
    Some(format!("`{}` if `{}`", cover.locale.show(&term), cover.locale.show(&condition)))
}

fn undefined(locale: &Locale, op: Op) -> Vec<String> {
    let info = locale.symbols().op(op);
    let equations = locale.spec.equations(op);
    let unmatched = locale.missing(&info.top().args, &rows(locale, op, equations.iter()));
    // In a loose module, equations that look at no constructor are laws, not a definition.
    let is_meant = |args: &Vec<Tree>| info.tight || args.iter().any(|arg| arg.variable().is_none());
    let patterns = unmatched.into_iter().filter(is_meant).map(|args| Tree::app(op, args));
    let stuck = patterns.filter(|pattern| is_stuck(locale, pattern));
    let mut found: Vec<String> = stuck.map(|pattern| format!("`{}`", locale.show(&pattern))).collect();

    let unconditional = rows(locale, op, equations.iter().filter(|axiom| axiom.condition.is_none()));
    if !locale.missing(&info.top().args, &unconditional).is_empty() {
        let is_case = |axiom: &&Axiom| {
            axiom.condition.is_some()
                && is_linear(&axiom.lhs)
                && axiom.lhs.args().iter().all(|arg| locale.is_pattern(arg))
        };
        let mut seen = FxHashSet::default();
        let cases = equations.iter().filter(is_case).filter(|axiom| seen.insert(&axiom.lhs));
        found.extend(cases.filter_map(|axiom| gap(locale, &axiom.lhs)));
    }
    found
}

pub(super) fn check(subject: &Subject) -> Vec<Lint> {
    let locale = &subject.locale;
    let spec = &locale.spec;
    let mut seen = FxHashSet::default();
    let mut lints = Vec::new();
    for declaration in &subject.module.ops {
        let op = spec.flat.numbering.ops[declaration];
        let info = locale.symbols().op(op);
        let builds = info.is_constructor() || (spec.constructors.is_unmarked(op) && !spec.definitions.is_defined(op));
        if info.arity() == 0 || info.builtin.is_some() || builds || !seen.insert(op) {
            continue;
        }
        let patterns = listing(undefined(locale, op));
        if !patterns.is_empty() {
            let message = format!("no equation applies to {patterns}");
            lints.push(Lint { name: "incomplete", span: declaration.span.clone(), message, related: None });
        }
    }
    lints
}
