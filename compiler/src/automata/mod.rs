//! Each operator's rules as one decision tree, which `walk` runs and `codegen` prints as Rust.
//!
//! The trees backtrack in place of copying rules into several arms. So each rule appears once (or
//! once for each order of its commutative arguments), and code size is linear in the module.

mod analysis;
mod build;
pub mod direct;
mod executable;
mod walk;

pub use executable::{Executable, needs_lazy_connectives};

use std::sync::OnceLock;

use cafe_runtime::code::{Body, Pattern, Program, Slot, Variant, usages, variants};
use cafe_runtime::leaf::Engine;
use cafe_runtime::machine::{Cancel, Limits};
use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Axiom, Relation, Tree};
use rustc_hash::FxHashMap;

use crate::source::PRELUDE;

/// One choice of a decision tree. If it comes to nothing, the next one in its list is tried.
pub enum Node {
    /// Goes by the top operator of the term in a slot.
    Switch(Slot, Vec<Arm>),
    Rule(Box<Rule>),
}

pub struct Arm {
    pub op: Op,
    /// The slots that receive the arguments.
    pub args: std::ops::Range<Slot>,
    pub then: Vec<Node>,
}

/// A test on slots that the switches have filled.
pub enum Check {
    Fits(Slot, Sort),
    Equal(Slot, Slot),
    /// A literal or a backquote constant.
    Is(Slot, Tree),
}

/// What is left of a rule once the switches have led to it.
pub struct Rule {
    pub number: u32,
    /// How many slots the switches have filled.
    pub filled: usize,
    pub checks: Vec<Check>,
    /// The parts of the left side that are for the runtime's matcher, and where their subjects are.
    pub plans: Vec<Pattern>,
    pub subjects: Vec<Slot>,
    pub body: Body,
}

/// The rules of one operator for one relation. Its arguments are in the first slots.
pub struct Matcher {
    pub arity: usize,
    pub slots: usize,
    pub nodes: Vec<Node>,
}

/// The rules that a matcher is made of, each with the number of its axiom. Most are never needed.
struct Pending {
    relation: Relation,
    rules: Vec<(u32, Variant)>,
    matcher: OnceLock<Matcher>,
}

/// A compiled module.
pub struct Automata {
    pub program: Program,
    by_op: Vec<Vec<Pending>>,
    /// For each operator, those whose rules call it. Only a context asks.
    callers: OnceLock<Vec<Vec<Op>>>,
    direct: OnceLock<direct::Direct>,
    /// It ends the reductions of all its engines.
    cancel: Cancel,
}

impl Automata {
    /// `axioms` are in the order they are tried. They are numbered from the last, so that modules
    /// with common imports give the same numbers and can share generated code.
    pub fn new(symbols: Symbols, axioms: &[Axiom], lazy_connectives: bool) -> Automata {
        let rules: Vec<Vec<Variant>> = axioms.iter().map(|axiom| variants(symbols, axiom)).collect();
        let mut usage = usages(symbols, axioms.iter().zip(rules.iter().map(Vec::as_slice)), lazy_connectives);
        analysis::refine(symbols, &mut usage, rules.iter().flatten());
        for (_, rules) in axioms.iter().zip(&rules).filter(|(axiom, _)| axiom.origin.file != PRELUDE) {
            rules.iter().for_each(|rule| usage[rule.op().0 as usize].has_user_rules = true);
        }
        let mut groups: FxHashMap<(Op, Relation), Vec<(u32, Variant)>> = FxHashMap::default();
        for (number, rules) in (0..axioms.len() as u32).rev().zip(rules) {
            rules
                .into_iter()
                .for_each(|rule| groups.entry((rule.op(), rule.relation)).or_default().push((number, rule)));
        }
        let mut by_op: Vec<Vec<Pending>> = symbols.ops.iter().map(|_| Vec::new()).collect();
        for ((op, relation), mut rules) in groups {
            // `owise` comes last, products before sums, and a lower overload before a higher one.
            rules.sort_by_cached_key(|(number, rule)| {
                let axiom = &axioms[axioms.len() - 1 - *number as usize];
                let is_overloaded =
                    axiom.lhs.op() == Some(op) && symbols.op(op).ranks.len() > 1 && relation != Relation::Transition;
                let rank = is_overloaded
                    .then(|| symbols.least_rank(op, &symbols.sorts_of(axiom.lhs.args())).unwrap_or(usize::MAX));
                (axiom.otherwise, rule.is_on_sums(), rank.unwrap_or(usize::MAX))
            });
            by_op[op.0 as usize].push(Pending { relation, rules, matcher: OnceLock::new() });
        }
        let origins = axioms.iter().rev().map(|axiom| axiom.origin).collect();
        let labels = axioms.iter().rev().map(|axiom| axiom.labels.first().copied().unwrap_or_default()).collect();
        Automata {
            program: Program { signature: symbols.signature.clone(), usage, origins, labels },
            by_op,
            callers: OnceLock::new(),
            direct: OnceLock::new(),
            cancel: Cancel::default(),
        }
    }

    /// The engine that walks these trees in process.
    pub fn engine(&self, limits: Limits) -> Engine<'_> {
        Engine::new(&self.program, self, limits).with_cancel(&self.cancel)
    }

    pub fn symbols(&self) -> Symbols<'_> {
        Symbols { signature: &self.program.signature, added: &[] }
    }

    fn find_callers(&self) -> Vec<Vec<Op>> {
        let mut callers: Vec<Vec<Op>> = vec![Vec::new(); self.by_op.len()];
        for (_, rule) in self.by_op.iter().flatten().flat_map(|pending| &pending.rules) {
            rule.may_call(|called| {
                let known = &mut callers[called.0 as usize];
                if known.last() != Some(&rule.op()) {
                    known.push(rule.op());
                }
                false
            });
        }
        callers
    }

    #[inline]
    pub fn matcher(&self, relation: Relation, op: Op) -> Option<&Matcher> {
        let pending = self.by_op.get(op.0 as usize)?.iter().find(|pending| pending.relation == relation)?;
        Some(pending.matcher.get_or_init(|| build::matcher(self.symbols(), &self.program.usage, op, &pending.rules)))
    }
}
