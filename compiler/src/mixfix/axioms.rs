//! Parses axioms, whose two sides help to choose each other's reading.

use cafe_runtime::signature::{Builtin, Op, Sort};
use cafe_runtime::tree::{Axiom, Relation, Tree};
use smallvec::SmallVec;

use crate::mixfix::readings::Reading;
use crate::mixfix::{OnTheFly, Scope};
use crate::source::{Diagnostic, Fallible};
use crate::syntax::ast::AxiomText;

impl Scope {
    /// An axiom as a statement, which need not be usable for rewriting.
    pub fn sentence(&self, text: &AxiomText, diagnostics: &mut Vec<Diagnostic>) -> Fallible<Axiom> {
        let variables = &mut OnTheFly::new();
        let (left, right) = (self.chart(&text.lhs, variables)?, self.chart(&text.rhs, variables)?);
        let (lefts, rights) = (left.readings(), right.readings());
        let pairs = lefts.iter().flat_map(|&left| rights.iter().map(move |&right| (left, right)));
        let pairs: SmallVec<[(Reading, Reading); 2]> =
            pairs.filter(|(left, right)| self.are_related(left.sort, right.sort)).collect();
        if pairs.is_empty() {
            return Err(self
                .wrong_sort(&text.rhs, rights[0].sort, lefts[0].sort)
                .label(&text.lhs, "to agree with the left side"));
        }
        let ((lhs, _), rival) = self.choose(&pairs, |(left, right)| (left.cost.saturating_add(right.cost), left.sort));
        let partners: SmallVec<[Reading; 2]> = pairs.iter().filter(|pair| pair.0 == lhs).map(|pair| pair.1).collect();
        let (rhs, right_rival) = self.choose(&partners, |reading| (reading.cost, reading.sort));
        let left_rival = rival.map(|pair| pair.0).filter(|&other| other != lhs);
        for (chart, best, rival) in [(&left, lhs, left_rival), (&right, rhs, right_rival)] {
            if let Some(other) = self.rival(chart, best, rival)? {
                let warning =
                    self.ambiguous(chart.span, &chart.tree(best, false)?, &other).note("the first reading is used");
                diagnostics.push(Diagnostic { is_error: false, ..warning });
            }
        }
        Ok(Axiom {
            relation: text.relation,
            lhs: self.finish(&left, lhs)?,
            rhs: self.finish(&right, rhs)?,
            condition: text
                .condition
                .as_ref()
                .map(|condition| self.term_with(condition, Some(Sort::BOOL), variables))
                .transpose()?,
            executable: text.executable,
            otherwise: text.otherwise,
            labels: text.labels.clone(),
            origin: text.span.origin(),
        })
    }

    /// An axiom to rewrite with. Like the reference, this warns of one that cannot, and keeps it as a statement.
    pub fn rule(&self, text: &AxiomText, diagnostics: &mut Vec<Diagnostic>) -> Fallible<Axiom> {
        let mut axiom = self.sentence(text, diagnostics)?;
        let can_gather =
            |op: Op| self.symbols().op(op).theory.is_free() && self.symbols().op(op).top().result == Sort::BOOL;
        if axiom.gathers().is_some()
            && (axiom.relation == Relation::Transition || !axiom.lhs.op().is_some_and(can_gather))
        {
            return Err(Diagnostic::error(
                &text.span,
                "`:m-and` and `:m-or` are for equations on a predicate without attributes",
            ));
        }
        if let Some(reason) = self.why_unusable(&axiom).filter(|_| axiom.executable) {
            if axiom.lhs.op().is_none() && (axiom.lhs.variable().is_none() || axiom.relation == Relation::Transition) {
                return Err(Diagnostic::error(&text.lhs, format!("this axiom cannot rewrite: {reason}")));
            }
            let warning = Diagnostic::warning(&text.span, format!("this axiom is not used for rewriting: {reason}"));
            diagnostics.push(warning.note("label it `[:nonexec]` if that is meant"));
            axiom.executable = false;
        }
        Ok(axiom)
    }

    /// Why an axiom is no rewrite rule, if it is none.
    pub fn why_unusable(&self, axiom: &Axiom) -> Option<String> {
        if axiom.lhs.op().is_none() {
            return Some(format!(
                "its left side is a {}",
                if axiom.lhs.variable().is_some() { "variable" } else { "literal" }
            ));
        }
        let binds = |tree: &Tree| {
            tree.op()
                .is_some_and(|op| matches!(self.symbols().op(op).builtin, Some(Builtin::Matches | Builtin::Search)))
        };
        let mut others = axiom.terms().skip(1);
        let unbound = others.find_map(|tree| {
            tree.variables().into_iter().find(|&variable| !axiom.lhs.contains(&Tree::Var(variable)))
        })?;
        (!axiom.terms().skip(1).any(|tree| tree.any(&mut { binds })))
            .then(|| format!("`{}` does not occur in its left side", unbound.name))
    }
}
