//! Tests the equations that theorems rest on, and the axioms that views promise.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Relation, Tree};

use crate::audit::Check;
use crate::audit::ground::witness::{self, Effort, Trials, bound_variables};
use crate::audit::locale::Locale;
use crate::logic::fresh::renamed_apart;
use crate::logic::substitution::is_linear;
use crate::logic::{formula, matching, sorts, unify};
use crate::modules::Module;
use crate::parallel;

/// An axiom that fails on some values.
#[derive(Clone)]
pub struct Fault {
    pub check: Check,
    /// The equations that a theorem must not rest on.
    pub culprits: Vec<Axiom>,
    pub message: String,
    /// Specifications do this on purpose, so only a false instance of a theorem shows that it does harm.
    pub is_idiom: bool,
}

/// The other equations that apply to some term that this one applies to.
fn rivals<'s>(locale: &'s Locale, axiom: &Axiom) -> Vec<&'s Axiom> {
    let symbols = locale.symbols();
    let Some(op) = axiom.lhs.op().filter(|_| !axiom.otherwise) else { return Vec::new() };
    let overlaps = |other: &Axiom| {
        // Unification does not look through associative operators.
        let is_collection = |part: &Tree| part.op().is_some_and(|op| symbols.op(op).theory.assoc);
        let has_collection = |axiom: &Axiom| axiom.lhs.any(&mut { is_collection });
        let unifiers = || unify::unifiers(symbols, &axiom.lhs, &renamed_apart(other, &axiom.variables()).lhs);
        (has_collection(axiom) && has_collection(other))
            || (!unify::clash(symbols, &axiom.lhs, &other.lhs) && !unifiers().is_empty())
    };
    locale.equations(op).filter(|other| *other != axiom && !other.otherwise && overlaps(other)).collect()
}

fn keeps_sort(locale: &Locale, axiom: &Axiom) -> bool {
    sorts::has_sort(locale.symbols(), &axiom.rhs, locale.symbols().sort_of(&axiom.lhs))
}

/// Whether an equation has the form of one case of a definition: an operator of the user's over constructor
/// patterns, which no other equation without a condition overlaps.
pub fn is_definition(locale: &Locale, axiom: &Axiom) -> bool {
    let defines = |op: Op| op.0 >= Op::RESERVED && locale.symbols().op(op).builtin.is_none();
    let is_unconditional = |axiom: &Axiom| axiom.condition.is_none();
    axiom.lhs.op().is_some_and(defines)
        && !locale.is_built(&axiom.lhs)
        && is_linear(&axiom.lhs)
        && axiom.lhs.args().iter().all(|arg| locale.is_pattern(arg))
        && keeps_sort(locale, axiom)
        && !rivals(locale, axiom).into_iter().any(|rival| is_unconditional(rival) || is_unconditional(axiom))
}

/// Whether one equation is written as an exception to another: for some of its terms, and in the same module.
fn is_exception(locale: &Locale, special: &Axiom, general: &Axiom) -> bool {
    let symbols = locale.symbols();
    let states = |module: &Module, axiom: &Axiom| module.axioms().iter().any(|own| own.origin == axiom.origin);
    matching::is_instance(symbols, &general.lhs, &special.lhs)
        && (special.condition.is_some() || !matching::is_instance(symbols, &special.lhs, &general.lhs))
        && locale.spec.flat.modules.iter().any(|module| states(module, special) && states(module, general))
}

/// An instance at which reduction gives another result than the equation says.
fn disagreement(locale: &Locale, axiom: &Axiom) -> Option<Fault> {
    let says = formula::of_axiom(axiom).filter(|_| !axiom.otherwise && axiom.gathers().is_none())?;
    if !bound_variables(locale.symbols(), &says).is_empty() {
        return None;
    }
    let head = axiom.lhs.op()?;
    let trials = Trials::new(locale, &says, &says.variables(), Effort::Brief);
    let symbols = trials.locale.symbols();
    let (left, term) = trials.find(|reducer, values| {
        let mut instance = values.apply_to_axiom(axiom);
        // Under a strategy, the equation would apply before its arguments show what they are.
        let args = instance.lhs.args().iter().map(|arg| reducer.normal_form(arg)).collect::<Option<Vec<Tree>>>();
        let left = args.map_or(instance.lhs.clone(), |args| Tree::app(head, args));
        if symbols.op(head).strategy.is_some() {
            instance.lhs = left.clone();
        }
        Some((left, trials.falsified(reducer, &formula::of_axiom(&instance)?)?))
    })?;
    let mut applying = rivals(locale, axiom);
    applying.retain(|rival| matching::is_instance(symbols, &rival.lhs, &left));
    // Protocols define `_=_` coarsely, and programs put special cases before general ones.
    let is_idiom = head == Op::EQUALS || applying.first().is_some_and(|first| is_exception(locale, first, axiom));
    let others = applying.into_iter().filter(|rival| !is_exception(locale, rival, axiom));
    let message = format!(
        "`{}` at {} disagrees with the other equations, so they have no model. This reduces to `false`:\n{}",
        symbols.show_axiom(axiom),
        axiom.origin,
        trials.witness(term).text
    );
    Some(Fault {
        check: Check::Equation,
        culprits: std::iter::once(axiom).chain(others).cloned().collect(),
        message,
        is_idiom,
    })
}

/// An instance whose value is not of the sort that its operator is declared with.
fn escape(locale: &Locale, axiom: &Axiom) -> Option<Fault> {
    let trials = Trials::new(locale, &axiom.lhs, &axiom.lhs.variables(), Effort::Brief);
    let symbols = trials.locale.symbols();
    let message = trials.find(|reducer, values| {
        let term = values.apply(&axiom.lhs);
        let value = reducer.normal_form(&term).filter(|value| trials.locale.is_pattern(value))?;
        let sort = symbols.sort_of(&term);
        let (shown, name) = (symbols.show(&term), symbols.sort(sort).name);
        (!sorts::has_sort(symbols, &value, sort))
            .then(|| format!("`{shown}` is declared to be a `{name}`, but reduces to `{}`", symbols.show(&value)))
    })?;
    let message = format!("`{}` at {} leaves its sort: {message}", symbols.show_axiom(axiom), axiom.origin);
    Some(Fault { check: Check::Equation, culprits: vec![axiom.clone()], message, is_idiom: false })
}

/// Tests those of some equations that could be wrong, and the equations that they overlap.
///
/// Reduction gives a term the value of the first equation that applies, so a false lemma shows in the equation that it hides.
pub fn test_equations(locale: &Locale, used: &[&Axiom]) -> Vec<Fault> {
    let mut suspects: Vec<&Axiom> = Vec::new();
    for &axiom in used.iter().filter(|axiom| axiom.relation == Relation::Equation) {
        let rivals = rivals(locale, axiom);
        let is_free = |part: &Tree| {
            part.op()
                .is_none_or(|op| locale.symbols().op(op).theory.is_free() && !locale.spec.definitions.is_defined(op))
        };
        let has_free_patterns = !axiom.lhs.args().iter().any(|arg| arg.any(&mut |part| !is_free(part)));
        if !rivals.is_empty() || !has_free_patterns || !is_definition(locale, axiom) {
            let new: Vec<&Axiom> =
                std::iter::once(axiom).chain(rivals).filter(|next| !suspects.contains(next)).collect();
            suspects.extend(new);
        }
    }
    let test = |axiom: &Axiom| {
        disagreement(locale, axiom).or_else(|| (!keeps_sort(locale, axiom)).then(|| escape(locale, axiom))?)
    };
    parallel::map(suspects, test).into_iter().flatten().collect()
}

/// Tests what the views in a module promise: the axioms of each parameter's theory, said of its argument.
pub fn test_views(locale: &Locale) -> Vec<Fault> {
    let test = |axiom: &Axiom| {
        let says = formula::of_axiom(axiom).filter(|_| !axiom.otherwise)?;
        let witness = witness::search(locale, &says, &bound_variables(locale.symbols(), &says), Effort::Brief)?;
        let message = format!(
            "a view breaks the axiom of its theory at {}, which there says `{}`. This reduces to `false`:\n{}",
            axiom.origin,
            locale.symbols().show_axiom(axiom),
            witness.text
        );
        Some(Fault { check: Check::View, culprits: Vec::new(), message, is_idiom: false })
    };
    locale.spec.obligations().iter().filter_map(test).collect()
}
