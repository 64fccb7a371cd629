//! What an editor or a report can make of a finding: the cases to add, and a counterexample as a run.

use cafe_runtime::signature::{Op, OpInfo, Sort, Symbols};
use cafe_runtime::tree::{Name, Tree};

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
    /// Its [`longest_run`].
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

/// The longest run in a term, from its first state on. Each later step has `…` for the state before it.
pub fn longest_run(symbols: Symbols, term: &Tree) -> Vec<String> {
    let mut runs = Vec::new();
    term.visit(&mut |part| runs.push(states(symbols, part)));
    let longest = runs.into_iter().max_by_key(Vec::len).filter(|run| run.len() > 1).unwrap_or_default();
    let step = |state: &&Tree| {
        let (Some(op), Some(place)) = (state.op(), earlier_state(symbols, state)) else { return symbols.show(state) };
        let mut args = state.args().to_vec();
        let hole = OpInfo::plain(Name::fixed("…"), Vec::new(), symbols.sort_of(&args[place]));
        args[place] = Tree::constant(Op(symbols.op_count() as u32));
        Symbols { added: &[symbols.added, &[hole]].concat(), ..symbols }.show(&Tree::app(op, args))
    };
    longest.iter().rev().map(step).collect()
}

impl Falsehood {
    pub(super) fn new(locale: &Locale, witness: &Witness) -> Falsehood {
        let symbols = Symbols { added: &witness.leaf.added, ..locale.symbols() };
        let steps = witness.leaf.term.iter().flat_map(|term| longest_run(symbols, term)).collect();
        Falsehood { steps, block: witness.text.clone() }
    }
}
