//! Words a refutation, with a block that anyone can run.

use cafe_runtime::signature::{Op, Symbols};
use cafe_runtime::tree::Tree;

use crate::logic::{Substitution, formula};
use crate::prove::blocks::block;
use crate::prove::command::goals::{Goal, Sentence};
use crate::prove::print::{declarations, show_statement};
use crate::prove::task::Refutation;

/// Values for which a goal is false.
pub struct Counterexample {
    /// Each variable or arbitrary constant of the goal, with its value.
    pub values: Vec<(String, String)>,
    /// For a run of a system: each step, with the observations that it changes.
    pub trace: Vec<(String, Vec<String>)>,
    /// The lines of a block whose reduction gives `false`.
    pub block: Vec<String>,
}

impl Counterexample {
    /// `base` are the symbols that the refutation's constants are numbered after.
    pub fn new(goal: &Goal, sentence: &Sentence, base: Symbols, refutation: &Refutation) -> Option<Counterexample> {
        let added = [base.added, &refutation.constants].concat();
        let symbols = Symbols { added: &added, ..base };
        let values: Substitution = refutation.values.iter().cloned().collect();
        let claim = values.apply(&formula::of_axiom(&sentence.statement)?);

        let further = (base.op_count() as u32..symbols.op_count() as u32).map(|number| Tree::constant(Op(number)));
        let (used, unused): (Vec<Tree>, Vec<Tree>) = further.partition(|constant| {
            let defines = refutation.assumptions.iter().any(|axiom| axiom.rhs.contains(constant));
            defines || claim.contains(constant)
        });
        let mut lines = declarations(symbols, &used);
        let needed =
            refutation.assumptions.iter().filter(|axiom| !unused.iter().any(|constant| axiom.lhs.contains(constant)));
        lines.extend(needed.map(|axiom| show_statement(symbols, axiom)));

        let shown = values.iter().map(|(variable, value)| {
            let constant = sentence.constants.get(*variable).map(|constant| goal.proof.scope.symbols().show(constant));
            (constant.unwrap_or_else(|| variable.name.to_string()), symbols.show(value))
        });
        let block = block(&goal.place.opening(), &lines, &symbols.show(&claim));
        Some(Counterexample { values: shown.collect(), trace: refutation.trace.clone(), block })
    }
}
