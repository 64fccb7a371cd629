//! A leaf's own operators and assumptions, laid over a compiled module.

use crate::code::{Body, Lowering, Pattern, Program, Route, Usage, Variant, variants};
use crate::signature::{Op, OpInfo, Symbols};
use crate::tree::{Axiom, Name, Origin, Relation, Tree};

/// How the left side of an assumption is recognised.
pub(crate) enum Test {
    /// By identity with this term, as nearly all assumptions are.
    Ground(Tree),
    /// By a plan for the whole application.
    Plan(Pattern),
}

pub(crate) struct Assumed {
    pub op: Op,
    pub relation: Relation,
    pub test: Test,
    pub body: Body,
    /// The number of its axiom, counted after the module's.
    pub number: u32,
}

/// Everything that a [`crate::machine::Machine`] needs to know and never changes.
pub struct Overlay<'a> {
    pub program: &'a Program,
    pub symbols: Symbols<'a>,
    pub assumptions: &'a [Axiom],
    pub(crate) usage: Vec<Usage>,
    /// Grouped by operator, and within a group in the order they are tried.
    pub(crate) rules: Vec<Assumed>,
}

impl<'a> Overlay<'a> {
    /// Lowers `assumptions`, of which the first is tried first.
    pub fn new(program: &'a Program, added: &'a [OpInfo], assumptions: &'a [Axiom]) -> Overlay<'a> {
        let symbols = Symbols { signature: &program.signature, added };
        let mut usage = Vec::with_capacity(program.usage.len() + added.len());
        usage.extend_from_slice(&program.usage);
        usage.resize(program.usage.len() + added.len(), Usage::UNUSED);
        let mut touched: Vec<Op> = (program.usage.len()..usage.len()).map(|index| Op(index as u32)).collect();
        let mut rules: Vec<(u32, Variant)> = Vec::new();
        for (number, axiom) in (program.origins.len() as u32..).zip(assumptions) {
            if let Some(op) = axiom.lhs.op() {
                usage[op.0 as usize].note_axiom(symbols, op, axiom);
                touched.push(op);
            }
            for rule in variants(symbols, axiom) {
                usage[rule.op().0 as usize].note_rule(rule.relation);
                touched.push(rule.op());
                rules.push((number, rule));
            }
        }
        let observed = usage.iter().any(|usage| usage.behavioural);
        if observed {
            touched.extend(symbols.all_ops().filter(|(_, info)| info.behavioural).map(|(op, _)| op));
        }
        for op in touched {
            let usage = &mut usage[op.0 as usize];
            usage.settle(symbols, op, observed);
            usage.is_bounded = false;
            if usage.route == Route::Plain {
                usage.route = Route::General;
            }
        }
        // In a polynomial the products are reduced before their sum.
        let is_sum = |rule: &Variant| rule.op() == Op::POLYNOMIAL && rule.lhs.args()[0].op() == Some(Op::XOR);
        let is_last = |number: u32| assumptions[number as usize - program.origins.len()].otherwise;
        rules.sort_by_key(|(number, rule)| (rule.op(), is_sum(rule), is_last(*number)));
        let rules = rules.iter().map(|(number, rule)| lower(symbols, &usage, *number, rule)).collect();
        Overlay { program, symbols, assumptions, usage, rules }
    }

    /// Where the axiom with this number stands.
    pub fn origin(&self, number: u32) -> Origin {
        let origins = &self.program.origins;
        origins
            .get(number as usize)
            .copied()
            .unwrap_or_else(|| self.assumptions[number as usize - origins.len()].origin)
    }

    /// The first label of the axiom with this number, or the empty string.
    pub fn label(&self, number: u32) -> Name {
        let labels = &self.program.labels;
        let assumed = || self.assumptions[number as usize - labels.len()].labels.first();
        labels.get(number as usize).or_else(assumed).copied().unwrap_or_default()
    }

    /// Whether some equation has this operator on top.
    pub fn is_defined(&self, op: Op) -> bool {
        self.usage[op.0 as usize].equations
    }
}

fn lower(symbols: Symbols, usage: &[Usage], number: u32, rule: &Variant) -> Assumed {
    let mut lowering = Lowering::new(symbols, usage, Some(rule));
    // Identity decides a match unless a variable, a Boolean form or an argument on demand is in the way.
    let needs_plan = rule.lhs.any(&mut |tree| match tree.op() {
        Some(op) => op.is_connective() || symbols.op(op).strategy.iter().flatten().any(|&entry| entry < 0),
        None => tree.variable().is_some(),
    });
    let test = match (needs_plan, rule.op()) {
        (false, _) => Test::Ground(rule.lhs.clone()),
        (true, Op::POLYNOMIAL) => Test::Plan(Pattern::Free(Op::POLYNOMIAL, vec![(0, lowering.pattern(&rule.lhs))])),
        (true, _) => Test::Plan(lowering.pattern(&rule.lhs)),
    };
    Assumed { op: rule.op(), relation: rule.relation, test, body: lowering.body(rule), number }
}
