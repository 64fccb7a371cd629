//! The axioms of a setting, arranged for rewriting.

use cafe_kernel::boolean;
use cafe_kernel::certificate::AxiomKind;
use cafe_kernel::signature::{Meaning, Op};
use cafe_kernel::terms::{Term, Terms};
use rustc_hash::FxHashMap;

use crate::certify::theory::{Setting, vocabulary};

#[derive(Clone, Copy)]
pub struct Rule {
    pub axiom: u32,
    /// A sketch of the operators that the arguments of a redex must have on top.
    needs: u64,
}

#[derive(Default)]
pub struct Rules {
    /// By the operator on top of the left side, those with `owise` last.
    by_op: FxHashMap<Op, Vec<Rule>>,
    /// The equations with a connective on top of the left side. They are used as lemmas are.
    pub laws: Vec<u32>,
    /// The operators with `id:`.
    pub collapsing: Vec<Op>,
    /// The arguments that a `strat:` leaves unreduced.
    pub lazy: Vec<(Op, usize)>,
    pub less: Option<Op>,
    pub multiply: Option<Op>,
}

fn sketch(ops: impl Iterator<Item = Op>) -> u64 {
    ops.fold(0, |bits, op| bits | 1 << (op.0 % u64::BITS))
}

impl Rules {
    pub fn new(setting: &Setting) -> Rules {
        let terms = &setting.theory.terms;
        let mut rules = Rules::default();
        for (op, info) in setting.problem.symbols.all_ops() {
            let Some(op) = vocabulary::op(op).filter(|&op| op >= Op::DECLARED) else { continue };
            rules.collapsing.extend(info.theory.collapses.then_some(op));
            if let Some(strategy) = &info.strategy {
                let is_lazy =
                    |position: &usize| !strategy.iter().any(|step| step.unsigned_abs() as usize == position + 1);
                rules.lazy.extend((0..info.arity()).filter(is_lazy).map(|position| (op, position)));
            }
        }
        (rules.less, rules.multiply) = (on_numbers(terms, Meaning::Less), on_numbers(terms, Meaning::Multiply));

        let equations = setting.theory.axioms_of(AxiomKind::Equation);
        for (axiom, schema) in equations.chain(setting.theory.axioms_of(AxiomKind::Otherwise)) {
            let (left, right) = (schema.body.left, schema.body.right);
            let Some(op) = terms.op(left).filter(|_| left != right && left > Term::FALSE) else { continue };
            if !boolean::is_compound(terms, left) {
                rules.by_op.entry(op).or_default().push(Rule { axiom, needs: needs(terms, left) });
            } else if schema.body.kind == AxiomKind::Equation && boolean::follows(terms, &[], (left, right)) != Ok(true)
            {
                rules.laws.push(axiom);
            }
        }
        rules
    }

    pub fn defines(&self, op: Op) -> bool {
        self.by_op.contains_key(&op)
    }

    /// The rules that may match a term, in the order in which they are tried.
    pub fn candidates<'r>(&'r self, terms: &Terms, term: Term) -> impl Iterator<Item = u32> + use<'r> {
        let offered = sketch(terms.args(term).iter().filter_map(|&arg| terms.op(arg)));
        let rules = terms.op(term).and_then(|op| self.by_op.get(&op)).into_iter().flatten();
        rules.filter(move |rule| rule.needs & !offered == 0).map(|rule| rule.axiom)
    }
}

fn needs(terms: &Terms, left: Term) -> u64 {
    let may_vanish = |op: Op| terms.identity(op).is_some();
    let ops = terms.args(left).iter().filter_map(|&arg| terms.op(arg));
    if terms.op(left).is_some_and(may_vanish) { 0 } else { sketch(ops.filter(|&op| !may_vanish(op))) }
}

/// The operator with this meaning that takes the built-in numbers.
fn on_numbers(terms: &Terms, meaning: Meaning) -> Option<Op> {
    let signature = &terms.signature;
    let numbers = signature.kind(signature.sort_of_number(&num_traits::One::one())?);
    let mut operators = signature.operators().filter(|(_, operator)| operator.meaning == meaning);
    operators.find(|(_, operator)| signature.kind(operator.ranks[0].args[0]) == numbers).map(|(op, _)| op)
}
