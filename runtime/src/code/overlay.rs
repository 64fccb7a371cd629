//! A leaf's own operators and assumptions, laid over a compiled module.

use smallvec::SmallVec;

use crate::code::{Body, Lowering, Pattern, Program, Route, Usage, Variant, variants};
use crate::signature::{Op, Symbols};
use crate::tree::{Axiom, Name, Origin, Relation, Tree};

const NO_LIST: u32 = u32::MAX;

/// One rule of an assumption.
pub(crate) struct Assumed {
    pub source: Variant,
    /// How to match the whole application. Nearly all assumptions have none, as they apply to one term only.
    pub plan: Option<Pattern>,
    pub body: Body,
    /// The number of its axiom, counted after the module's.
    pub number: u32,
}

/// The rules of some assumptions, and the strategies that hold with them.
pub(crate) struct Assumptions {
    pub usage: Vec<Usage>,
    /// In the order that they were added.
    pub rules: Vec<Assumed>,
    /// Indices into `rules` in the order they are tried, for each operator that has had some.
    lists: Vec<SmallVec<[u32; 4]>>,
    /// By operator, its place in `lists`, or [`NO_LIST`]. It may lack the last operators.
    list_of: Vec<u32>,
    /// The usage that an operator had before each change, oldest first.
    replaced: Vec<(Op, Usage)>,
    /// Whether some behavioural equation is in force.
    is_observed: bool,
}

/// A state of [`Assumptions`] to go back to.
pub(crate) struct Mark {
    ops: usize,
    rules: usize,
    replaced: usize,
    is_observed: bool,
}

impl Assumptions {
    /// The module alone.
    pub fn new(program: &Program) -> Assumptions {
        let is_observed = program.usage.iter().any(|usage| usage.behavioural);
        let usage = program.usage.clone();
        Assumptions {
            usage,
            rules: Vec::new(),
            lists: Vec::new(),
            list_of: Vec::new(),
            replaced: Vec::new(),
            is_observed,
        }
    }

    /// The indices of the rules that `op` heads, in the order they are tried.
    #[inline]
    pub fn of(&self, op: Op) -> &[u32] {
        self.lists.get(self.list(op)).map_or(&[], SmallVec::as_slice)
    }

    #[inline]
    fn list(&self, op: Op) -> usize {
        *self.list_of.get(op.0 as usize).unwrap_or(&NO_LIST) as usize
    }

    /// Takes in the new operators of `symbols` and some numbered axioms, of which the last is
    /// tried first. Gives the operators that are now evaluated differently.
    pub fn extend<'x>(&mut self, symbols: Symbols, axioms: impl Iterator<Item = (u32, &'x Axiom)>) -> Vec<Op> {
        let (known_ops, first_change) = (self.usage.len(), self.replaced.len());
        self.usage.resize(symbols.op_count(), Usage::UNUSED);
        self.replaced.reserve(self.usage.len() - known_ops + 2 * axioms.size_hint().0);
        for index in known_ops..self.usage.len() {
            self.change(Op(index as u32));
        }
        let mut new_rules = Vec::with_capacity(axioms.size_hint().0);
        for (number, axiom) in axioms {
            if let Some(op) = axiom.lhs.op() {
                self.change(op).note_axiom(symbols, op, axiom);
            }
            for rule in variants(symbols, axiom).into_iter().rev() {
                self.change(rule.op()).note_rule(rule.relation);
                new_rules.push((number, rule));
            }
        }
        self.is_observed |= new_rules.iter().any(|(_, rule)| rule.relation == Relation::Behavioural);
        if self.is_observed {
            for (op, _) in symbols.all_ops().filter(|(_, info)| info.behavioural) {
                self.change(op);
            }
        }
        let changed = self.changed_since(first_change);
        for &(op, _) in &changed {
            self.settle(symbols, op);
        }
        self.lower_again(symbols, &changed);
        self.rules.reserve(new_rules.len());
        for (number, rule) in new_rules {
            self.add_rule(lower(symbols, &self.usage, number, rule));
        }
        changed.into_iter().map(|(op, _)| op).collect()
    }

    pub fn mark(&self) -> Mark {
        let Assumptions { usage, rules, replaced, is_observed, .. } = self;
        Mark { ops: usage.len(), rules: rules.len(), replaced: replaced.len(), is_observed: *is_observed }
    }

    /// Takes back all since `mark`, and gives the remaining operators that this changes.
    pub fn go_back(&mut self, symbols: Symbols, mark: &Mark) -> Vec<Op> {
        let mut changed = self.changed_since(mark.replaced);
        self.replaced.truncate(mark.replaced);
        for (op, usage) in &mut changed {
            std::mem::swap(usage, &mut self.usage[op.0 as usize]);
            let list = self.list(*op);
            if let Some(indices) = self.lists.get_mut(list) {
                indices.retain(|&mut index| (index as usize) < mark.rules);
            }
        }
        changed.retain(|(op, _)| (op.0 as usize) < mark.ops);
        self.usage.truncate(mark.ops);
        self.rules.truncate(mark.rules);
        self.is_observed = mark.is_observed;
        self.lower_again(symbols, &changed);
        changed.into_iter().map(|(op, _)| op).collect()
    }

    /// The usage of an operator, to be changed in a way that can be taken back.
    fn change(&mut self, op: Op) -> &mut Usage {
        let usage = &mut self.usage[op.0 as usize];
        self.replaced.push((op, *usage));
        usage
    }

    /// Each operator in `replaced` from this index on, with the usage that it had before.
    fn changed_since(&self, first: usize) -> Vec<(Op, Usage)> {
        let mut changed = self.replaced[first..].to_vec();
        changed.sort_by_key(|&(op, _)| op);
        changed.dedup_by_key(|&mut (op, _)| op);
        changed
    }

    fn settle(&mut self, symbols: Symbols, op: Op) {
        let usage = &mut self.usage[op.0 as usize];
        usage.settle(symbols, op, self.is_observed);
        usage.is_bounded = false;
        // Only the general route looks at assumptions.
        if usage.route == Route::Plain {
            usage.route = Route::General;
        }
    }

    /// Renews the rules that were lowered under a strategy that no longer holds.
    fn lower_again(&mut self, symbols: Symbols, changed: &[(Op, Usage)]) {
        for &(op, before) in changed {
            let now = self.usage[op.0 as usize];
            let regroups = symbols.op(op).theory.assoc && (now.route == Route::Inert) != (before.route == Route::Inert);
            if now.lazy == before.lazy && !regroups {
                continue;
            }
            for rule in self.rules.iter_mut().filter(|rule| rule.source.may_call(|called| called == op)) {
                *rule = lower(symbols, &self.usage, rule.number, rule.source.clone());
            }
        }
    }

    /// Puts a rule before the others of its turn.
    fn add_rule(&mut self, rule: Assumed) {
        let op = rule.source.op();
        if self.list(op) == NO_LIST as usize {
            self.list_of.resize(self.usage.len().max(self.list_of.len()), NO_LIST);
            self.list_of[op.0 as usize] = self.lists.len() as u32;
            self.lists.push(SmallVec::new());
        }
        let list = &mut self.lists[self.list_of[op.0 as usize] as usize];
        let place = list.partition_point(|&index| turn(&self.rules[index as usize]) < turn(&rule));
        list.insert(place, self.rules.len() as u32);
        self.rules.push(rule);
    }
}

/// Orders an operator's rules: a polynomial's products come before its sums, and `owise` comes last.
fn turn(rule: &Assumed) -> (bool, bool) {
    (rule.source.is_on_sums(), rule.source.otherwise)
}

fn lower(symbols: Symbols, usage: &[Usage], number: u32, source: Variant) -> Assumed {
    let mut lowering = Lowering::new(symbols, usage, Some(&source));
    // Identity decides a match unless a variable, a Boolean form or an argument on demand is in the way.
    let needs_plan = source.lhs.any(&mut |tree: &Tree| match tree.op() {
        Some(op) => op.is_connective() || symbols.op(op).strategy.iter().flatten().any(|&entry| entry < 0),
        None => tree.variable().is_some(),
    });
    let plan = needs_plan.then(|| match source.op() {
        Op::POLYNOMIAL => Pattern::Free(Op::POLYNOMIAL, vec![(0, lowering.pattern(&source.lhs))]),
        _ => lowering.pattern(&source.lhs),
    });
    let body = lowering.body(&source);
    Assumed { source, plan, body, number }
}

/// Everything that a [`crate::machine::Machine`] needs to know and never changes.
#[derive(Clone, Copy)]
pub struct Overlay<'a> {
    pub program: &'a Program,
    pub symbols: Symbols<'a>,
    /// By their numbers, which go on from the module's: in the order of the leaf or of the context.
    pub assumptions: &'a [Axiom],
    pub(crate) lowered: &'a Assumptions,
    pub(crate) usage: &'a [Usage],
}

impl<'a> Overlay<'a> {
    pub(crate) fn new(
        program: &'a Program,
        symbols: Symbols<'a>,
        assumptions: &'a [Axiom],
        lowered: &'a Assumptions,
    ) -> Overlay<'a> {
        Overlay { program, symbols, assumptions, lowered, usage: &lowered.usage }
    }

    /// The assumption with this number, unless that is one of the module's axioms.
    pub fn assumption(&self, number: u32) -> Option<&'a Axiom> {
        self.assumptions.get((number as usize).checked_sub(self.program.origins.len())?)
    }

    /// Where the axiom with this number stands.
    pub fn origin(&self, number: u32) -> Origin {
        self.assumption(number).map_or_else(|| self.program.origins[number as usize], |axiom| axiom.origin)
    }

    /// The first label of the axiom with this number, or the empty name.
    pub fn label(&self, number: u32) -> Name {
        match self.assumption(number) {
            Some(axiom) => axiom.labels.first().copied().unwrap_or_default(),
            None => self.program.labels[number as usize],
        }
    }

    /// Whether some equation has this operator on top.
    pub fn is_defined(&self, op: Op) -> bool {
        self.usage[op.0 as usize].equations
    }
}
