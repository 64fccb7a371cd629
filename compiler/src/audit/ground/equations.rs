//! Tests the equations that theorems rest on, and the axioms that views promise.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::{Axiom, Relation, Tree};

use crate::audit::Check;
use crate::audit::ground::witness::{self, Effort, Trials, bound_variables, normal_form};
use crate::audit::locale::Locale;
use crate::logic::fresh::renamed_apart;
use crate::logic::substitution::is_linear;
use crate::logic::{formula, matching, sorts, unify};
use crate::parallel;

/// An axiom that fails on some values.
#[derive(Clone)]
pub struct Fault {
    pub check: Check,
    /// The equations that a theorem must not rest on.
    pub culprits: Vec<Axiom>,
    pub message: String,
}

/// The other equations that apply to some term that this one applies to.
fn rivals<'s>(locale: &'s Locale, axiom: &Axiom) -> Vec<&'s Axiom> {
    let symbols = locale.symbols();
    let Some(op) = axiom.lhs.op().filter(|_| !axiom.otherwise) else { return Vec::new() };
    let overlaps = |other: &Axiom| {
        // Unification does not look through associative operators.
        let is_collection = |part: &Tree| part.op().is_some_and(|op| symbols.op(op).theory.assoc);
        let has_collection = |axiom: &Axiom| axiom.lhs.any(&mut { is_collection });
        (has_collection(axiom) && has_collection(other))
            || !unify::unifiers(symbols, &axiom.lhs, &renamed_apart(other, &axiom.variables()).lhs).is_empty()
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

/// An instance at which reduction gives another result than the equation says.
fn disagreement(locale: &Locale, axiom: &Axiom) -> Option<Fault> {
    let symbols = locale.symbols();
    let says = formula::of_axiom(axiom)
        .filter(|says| !axiom.otherwise && axiom.gathers().is_none() && bound_variables(symbols, says).is_empty())?;
    let witness = witness::search(locale, &says, &[], Effort::Brief)?;
    // An equation that is tried before a more general one is an exception to it. Any other is as much to blame.
    let is_exception = |rival: &Axiom| {
        matching::is_instance(symbols, &axiom.lhs, &rival.lhs)
            && (rival.condition.is_some() || !matching::is_instance(symbols, &rival.lhs, &axiom.lhs))
    };
    let applies = |rival: &Axiom| {
        let term = witness.leaf.term.iter();
        term.into_iter().any(|term| {
            term.any(&mut |part| {
                part.op() == rival.lhs.op()
                    && matching::is_instance(witness_symbols(locale, &witness), &rival.lhs, part)
            })
        })
    };
    let others = rivals(locale, axiom).into_iter().filter(|rival| !is_exception(rival) && applies(rival));
    let culprits = std::iter::once(axiom).chain(others).cloned().collect();
    let message = format!(
        "`{}` at {} disagrees with the other equations, so they have no model. This reduces to `false`:\n{}",
        symbols.show_axiom(axiom),
        axiom.origin,
        witness.text
    );
    Some(Fault { check: Check::Equation, culprits, message })
}

fn witness_symbols<'w>(locale: &'w Locale, witness: &'w witness::Witness) -> cafe_runtime::signature::Symbols<'w> {
    cafe_runtime::signature::Symbols { added: &witness.leaf.added, ..locale.symbols() }
}

/// An instance whose value is not of the sort that its operator is declared with.
fn escape(locale: &Locale, axiom: &Axiom) -> Option<Fault> {
    let trials = Trials::new(locale, &axiom.lhs, &axiom.lhs.variables(), Effort::Brief);
    let symbols = trials.locale.symbols();
    let message = trials.find(|context, values| {
        let term = values.apply(&axiom.lhs);
        let value = normal_form(context, &term).filter(|value| trials.locale.is_pattern(value))?;
        let sort = symbols.sort_of(&term);
        let (shown, name) = (symbols.show(&term), symbols.sort(sort).name);
        (!sorts::has_sort(symbols, &value, sort))
            .then(|| format!("`{shown}` is declared to be a `{name}`, but reduces to `{}`", symbols.show(&value)))
    })?;
    let message = format!("`{}` at {} leaves its sort: {message}", symbols.show_axiom(axiom), axiom.origin);
    Some(Fault { check: Check::Equation, culprits: vec![axiom.clone()], message })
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
        Some(Fault { check: Check::View, culprits: Vec::new(), message })
    };
    locale.spec.obligations().iter().filter_map(test).collect()
}
