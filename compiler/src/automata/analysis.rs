//! Finds the operators that can be evaluated more cheaply than their strategy says, with the same results.

use cafe_runtime::code::{Route, Usage, Variant};
use cafe_runtime::signature::{Builtin, Op, Symbols};
use cafe_runtime::tree::{Relation, Tree, Variable};

/// An operator that takes at most this many calls is cheaper to evaluate again than to look up.
const CHEAP: u32 = 24;
const UNBOUNDED: u32 = u32::MAX;

struct Analysis<'a> {
    symbols: Symbols<'a>,
    usage: &'a mut [Usage],
    /// By operator.
    rules: Vec<Vec<&'a Variant>>,
}

pub(super) fn refine<'a>(symbols: Symbols<'a>, usage: &'a mut [Usage], rules: impl Iterator<Item = &'a Variant>) {
    let mut analysis = Analysis { symbols, rules: vec![Vec::new(); usage.len()], usage };
    rules.for_each(|rule| analysis.rules[rule.op().0 as usize].push(rule));
    analysis.mark_bounded();
    analysis.make_eager();
}

fn bodies<'r>(rule: &&'r Variant) -> impl Iterator<Item = &'r Tree> + use<'r> {
    rule.condition.iter().chain([&rule.rhs])
}

impl Analysis<'_> {
    /// Operators that reach no recursion need no tail calls, and the cheap ones no remembered results.
    fn mark_bounded(&mut self) {
        let mut costs = vec![None; self.usage.len()];
        for index in 0..self.usage.len() {
            let cost = self.cost(Op(index as u32), &mut costs, 0);
            let usage = &mut self.usage[index];
            usage.is_bounded = cost != UNBOUNDED;
            usage.is_cheap = cost <= CHEAP;
        }
    }

    /// The most calls that one application makes.
    fn cost(&self, op: Op, costs: &mut [Option<u32>], depth: usize) -> u32 {
        if let Some(cost) = costs[op.0 as usize] {
            return cost;
        }
        // Whatever comes back to this operator meanwhile is recursive.
        costs[op.0 as usize] = Some(UNBOUNDED);
        if depth > 200 || self.symbols.op(op).search.is_some() {
            return UNBOUNDED;
        }
        let mut cost = 0u32;
        for rule in &self.rules[op.0 as usize] {
            let mut calls = 1u32;
            for tree in bodies(rule) {
                tree.visit(&mut |part| {
                    calls = part
                        .op()
                        .map_or(calls, |callee| calls.saturating_add(self.cost(callee, costs, depth + 1).max(1)))
                });
            }
            cost = if rule.condition.is_some() { cost.saturating_add(calls) } else { cost.max(calls) };
        }
        costs[op.0 as usize] = Some(cost);
        cost
    }

    /// Whether the operator itself can tell an unreduced argument from its normal form.
    fn sees_unreduced(&self, op: Op) -> bool {
        let (info, usage) = (self.symbols.op(op), &self.usage[op.0 as usize]);
        let compares = |rule: &&Variant| {
            rule.lhs
                .args()
                .iter()
                .zip(&info.top().args)
                .enumerate()
                .filter(|(position, _)| usage.is_lazy(*position))
                .any(|(_, (arg, &sort))| {
                    rule.lhs.args().iter().filter(|other| other.contains(arg)).count() > 1
                        || arg.variable().is_none_or(|variable| variable.sort != sort)
                })
        };
        let is_special = info.strategy.is_some()
            || matches!(info.builtin, Some(Builtin::Search | Builtin::Matches))
            || usage.transitions
            || usage.behavioural;
        let is_plain = usage.route == Route::Plain;
        is_special || (usage.lazy != 0 && (!is_plain || self.rules[op.0 as usize].iter().any(compares)))
    }

    /// Makes a lazy argument eager where it is sure to be reduced anyway and nothing can see it before.
    /// That saves building it first.
    fn make_eager(&mut self) {
        let symbols = self.symbols;
        // Reduction could otherwise lift an argument out of the sort of the variable that takes it.
        let keeps_sort = |rule: &&Variant| {
            let declared = symbols.op(rule.op()).top().result;
            rule.relation != Relation::Equation
                || rule.op() == Op::POLYNOMIAL
                || !symbols.op(rule.op()).theory.is_free()
                || symbols.fits(symbols.sort_of(&rule.rhs), declared)
        };
        let mut is_tainted: Vec<bool> =
            (0..self.usage.len() as u32).map(|index| self.sees_unreduced(Op(index))).collect();
        let calls_tainted = |index: usize, is_tainted: &[bool]| {
            self.rules[index]
                .iter()
                .flat_map(bodies)
                .any(|tree| tree.any(&mut |part| part.op().is_some_and(|op| is_tainted[op.0 as usize])))
        };
        let mut candidates: Vec<usize> =
            (0..self.usage.len()).filter(|&index| !is_tainted[index] && self.usage[index].equations).collect();
        loop {
            let before = candidates.len();
            candidates.retain(|&index| {
                is_tainted[index] = calls_tainted(index, &is_tainted);
                !is_tainted[index]
            });
            if candidates.len() == before {
                break;
            }
        }
        candidates.retain(|&index| self.usage[index].lazy != 0);
        if candidates.is_empty() || !self.rules.iter().flatten().all(keeps_sort) {
            return;
        }
        // Start from all eager, and give up each argument that some rule may leave alone.
        let wanted: Vec<u64> = candidates.iter().map(|&index| std::mem::take(&mut self.usage[index].lazy)).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (&index, wanted) in candidates.iter().zip(&wanted) {
                for position in (0..64).filter(|position| wanted >> position & 1 != 0) {
                    let reduces = |rule: &&Variant| {
                        rule.lhs.args()[position]
                            .variable()
                            .is_some_and(|variable| bodies(rule).any(|tree| self.surely_reduces(tree, variable)))
                    };
                    if !self.usage[index].is_lazy(position) && !self.rules[index].iter().all(reduces) {
                        self.usage[index].lazy |= 1 << position;
                        has_changed = true;
                    }
                }
            }
        }
    }

    fn surely_reduces(&self, tree: &Tree, variable: Variable) -> bool {
        match tree.op() {
            None => tree.variable() == Some(variable),
            Some(Op::AND | Op::OR | Op::IMPLIES) => self.surely_reduces(&tree.args()[0], variable),
            Some(op) => tree.args().iter().enumerate().any(|(position, arg)| {
                !self.usage[op.0 as usize].is_lazy(position) && self.surely_reduces(arg, variable)
            }),
        }
    }
}
