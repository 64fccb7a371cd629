//! What an editor or a report can make of a finding: the cases to add, and a counterexample as a run.

use cafe_runtime::signature::{Sort, Symbols};
use cafe_runtime::tree::Tree;

use crate::audit::ground::Witness;
use crate::audit::locale::Locale;
use crate::source::Span;

/// The text that a proof lacks to cover every case.
#[derive(Clone, Debug)]
pub enum Missing {
    /// Equations for the `:csp` of the finding, and the declarations that they need before this `:goal`.
    Cases { equations: Vec<String>, constants: Vec<String>, goal: Span },
    /// Blocks to follow the one with this reduction.
    Blocks { blocks: Vec<String>, after: Span },
}

/// An instance of a theorem that is false.
#[derive(Clone, Debug)]
pub struct Falsehood {
    /// The longest run in it, from its first state on. Each later step has `_` for the state before it.
    pub steps: Vec<String>,
    /// It reduces to `false`.
    pub block: String,
}

/// The place of the argument that continues a run: the only one with the kind of the term itself.
fn earlier_state(symbols: Symbols, term: &Tree) -> Option<usize> {
    let kind = |tree: &Tree| symbols.kind(symbols.sort_of(tree));
    let places: Vec<usize> = (0..term.args().len()).filter(|&place| kind(&term.args()[place]) == kind(term)).collect();
    (places.len() == 1 && kind(term) != symbols.kind(Sort::BOOL)).then(|| places[0])
}

/// A term and the states before it, latest first.
fn states<'t>(symbols: Symbols, term: &'t Tree) -> Vec<&'t Tree> {
    std::iter::successors(Some(term), |term| Some(&term.args()[earlier_state(symbols, term)?])).collect()
}

impl Falsehood {
    pub(super) fn new(locale: &Locale, witness: &Witness) -> Falsehood {
        let symbols = Symbols { added: &witness.leaf.added, ..locale.symbols() };
        let mut runs = Vec::new();
        witness.leaf.term.iter().for_each(|term| term.visit(&mut |part| runs.push(states(symbols, part))));
        let longest = runs.into_iter().max_by_key(Vec::len).filter(|run| run.len() > 1).unwrap_or_default();
        let step = |state: &&Tree| match earlier_state(symbols, state) {
            Some(place) => symbols.show(state).replacen(&symbols.show(&state.args()[place]), "_", 1),
            None => symbols.show(state),
        };
        Falsehood { steps: longest.iter().rev().map(step).collect(), block: witness.text.clone() }
    }
}
