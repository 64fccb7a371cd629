//! Whether a left side matches a term of its own rule, modulo the attributes. This is asked of trees, before there
//! is a machine to match with.

use crate::signature::{Op, Symbols};
use crate::tree::{Tree, Variable};

/// A bag with more elements is only cut in the order in which it is written.
const LARGEST_BAG: usize = 10;

/// Whether `subject` is an instance of `pattern`. Both are flattened and sorted.
pub(super) fn subsumes(symbols: Symbols, pattern: &Tree, subject: &Tree) -> bool {
    Search { symbols }.solve(vec![(pattern.clone(), subject.clone())], Vec::new())
}

struct Search<'a> {
    symbols: Symbols<'a>,
}

impl Search<'_> {
    /// Whether the bindings can be extended so that each pending pattern becomes its subject.
    fn solve(&self, mut pending: Vec<(Tree, Tree)>, mut bound: Vec<(Variable, Tree)>) -> bool {
        while let Some((pattern, subject)) = pending.pop() {
            let agrees = match (pattern.variable(), pattern.op()) {
                (Some(variable), _) => self.bind(variable, subject, &mut bound),
                (_, Some(op)) if !self.symbols.op(op).theory.is_free() => {
                    return self.share_out(op, pattern.args(), &subject, &pending, &bound);
                }
                (_, Some(op)) => {
                    pending.extend(pattern.args().iter().cloned().zip(subject.args().iter().cloned()));
                    subject.op() == Some(op)
                }
                _ => pattern == subject,
            };
            if !agrees {
                return false;
            }
        }
        true
    }

    fn bind(&self, variable: Variable, value: Tree, bound: &mut Vec<(Variable, Tree)>) -> bool {
        if let Some((_, earlier)) = bound.iter().find(|(known, _)| *known == variable) {
            return *earlier == value;
        }
        let fits = self.symbols.fits(self.symbols.sort_of(&value), variable.sort);
        bound.push((variable, value));
        fits
    }

    /// Tries each way to give some arguments of `subject` to the first of `patterns`, and the others to the rest.
    fn share_out(
        &self,
        op: Op,
        patterns: &[Tree],
        subject: &Tree,
        pending: &[(Tree, Tree)],
        bound: &[(Variable, Tree)],
    ) -> bool {
        let elements = match subject {
            _ if subject.op() == Some(op) => subject.args(),
            _ if self.identity(op) == Some(subject) => &[],
            _ => std::slice::from_ref(subject),
        };
        let count = elements.len().min(63);
        let choices: Vec<u64> = match self.symbols.op(op).theory.comm && count <= LARGEST_BAG {
            true => (0..1 << count).collect(),
            false => (0..=count).map(|length| (1 << length) - 1).collect(),
        };
        let takes_one = patterns[0].op().is_some_and(|inner| self.symbols.op(inner).theory.is_free());
        choices.into_iter().filter(|choice| !takes_one || choice.is_power_of_two()).any(|choice| {
            let part = |is_chosen: bool| {
                let indices =
                    (0..elements.len()).filter(|&index| (index < count && choice >> index & 1 != 0) == is_chosen);
                self.gather(op, &indices.map(|index| elements[index].clone()).collect::<Vec<Tree>>())
            };
            let (Some(first), Some(others), Some(rest)) = (part(true), part(false), self.gather(op, &patterns[1..]))
            else {
                return false;
            };
            self.solve([pending, &[(rest, others), (patterns[0].clone(), first)]].concat(), bound.to_vec())
        })
    }

    /// The identity that a variable may match where it is not written.
    fn identity(&self, op: Op) -> Option<&Tree> {
        let theory = &self.symbols.op(op).theory;
        theory.identity.as_deref().filter(|_| theory.collapses)
    }

    fn gather(&self, op: Op, elements: &[Tree]) -> Option<Tree> {
        match elements {
            [] => self.identity(op).cloned(),
            [only] => Some(only.clone()),
            _ => Some(Tree::app(op, elements.iter().cloned())),
        }
    }
}
