//! Where CiMPA, the proof assistant of CafeInMaude, differs from the reference beyond single tactics.

use cafe_runtime::signature::Sort;
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};

use crate::mixfix::Scope;
use crate::proof::script::bound_variable;
use crate::proof::{NodeId, Proof};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::{AxiomReference, InstanceText};

/// With a number after it, this labels what `:proven` states.
const PROVEN: &str = "proven-goal";

/// Whose conventions a script follows.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Dialect {
    Reference,
    Cimpa,
}

impl Dialect {
    /// A name for an argument of a constructor in an induction on `variable`. Attempts count from 1.
    pub(super) fn argument_name(self, variable: Name, sort: Name, attempt: usize) -> String {
        let initial: String = sort.chars().take(1).flat_map(char::to_uppercase).collect();
        match (self, attempt) {
            (Dialect::Reference, 1) => format!("{variable}#{sort}"),
            (Dialect::Reference, _) => format!("{variable}{attempt}#{sort}"),
            (Dialect::Cimpa, 1) => format!("{initial}#{sort}"),
            (Dialect::Cimpa, _) => format!("{initial}{}#{sort}", attempt - 2),
        }
    }
}

/// The lemma that `:proven(term)` cites. Nothing is taken on trust: the audit looks for its proof.
pub(super) fn cited_lemma(scope: &Scope, term: &Span) -> Fallible<Axiom> {
    let claim = scope.term(term, Some(Sort::BOOL))?;
    Ok(Axiom { executable: false, ..Axiom::equation(claim, Tree::boolean(true), term.origin()) })
}

impl Proof {
    /// The lemmas that a label such as `proven-goal0` may mean, or `None` for another label. CiMPA numbers them in an
    /// order of its own, so these are all that have the variables which `text` binds.
    pub(super) fn cited_lemmas(&self, text: &InstanceText) -> Option<Fallible<Vec<Axiom>>> {
        let AxiomReference::Label(label) = &text.axiom else { return None };
        label.text().strip_prefix(PROVEN).filter(|_| self.dialect == Dialect::Cimpa)?;
        let fits = |lemma: &&Axiom| {
            let variables = lemma.variables();
            text.bindings.iter().all(|(name, value)| {
                bound_variable(&variables, name)
                    .is_ok_and(|variable| self.scope.term(value, Some(variable.sort)).is_ok())
            })
        };
        let lemmas: Vec<Axiom> = self.cited.iter().filter(fits).cloned().collect();
        let error = || Diagnostic::error(label, "no `:proven` before this goal has variables for these values");
        Some(if lemmas.is_empty() { Err(error()) } else { Ok(lemmas) })
    }

    /// What a cited lemma is about where the script does not say: the state before the step of the induction.
    pub(super) fn implied_value(&self, node: NodeId, variable: Variable) -> Option<Tree> {
        self.nodes[node].induction_variables.iter().find(|inducted| inducted.sort == variable.sort)?;
        let constants = self.path(node).flat_map(|node| node.constants.iter().rev());
        let oldest = constants.filter(|&&op| self.scope.symbols().op(op).top().result == variable.sort).last()?;
        Some(Tree::constant(*oldest))
    }

    /// The first open goal below the lowest goal, from `node` upwards, that has one.
    pub(super) fn nearest_open(&self, node: NodeId) -> Option<NodeId> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent).find_map(|top| self.first_open(top))
    }
}
