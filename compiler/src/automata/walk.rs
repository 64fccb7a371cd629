//! Runs the decision trees in process.

use cafe_runtime::code::{Code, Step};
use cafe_runtime::direct::Functions;
use cafe_runtime::heap::Term;
use cafe_runtime::machine::{Machine, Terms};
use cafe_runtime::signature::Op;
use cafe_runtime::tree::Relation;

use crate::automata::{Automata, Check, Node, Rule};

impl Code for Automata {
    fn apply(&self, machine: &mut Machine, relation: Relation, op: Op, args: &mut [Term]) -> Step {
        let Some(matcher) = self.matcher(relation, op) else { return Step::STUCK };
        let (mut few, mut many) = ([Term::NONE; 24], Vec::new());
        let slots = few.get_mut(..matcher.slots).unwrap_or_else(|| {
            many.resize(matcher.slots, Term::NONE);
            &mut many
        });
        slots.iter_mut().zip(args.iter()).for_each(|(slot, arg)| *slot = *arg);
        walk(machine, relation, &matcher.nodes, slots)
    }

    fn callers(&self, op: Op) -> Option<&[Op]> {
        let callers = self.callers.get_or_init(|| self.find_callers());
        Some(callers.get(op.0 as usize).map_or(&[], Vec::as_slice))
    }

    fn functions(&self) -> Option<&dyn Functions> {
        Some(self)
    }
}

fn walk(machine: &mut Machine, relation: Relation, mut nodes: &[Node], slots: &mut [Term]) -> Step {
    while let Some((node, later)) = nodes.split_first() {
        nodes = later;
        let step = match node {
            Node::Rule(rule) => try_rule(machine, relation, rule, slots),
            Node::Switch(slot, arms) => {
                let (term, op) = (slots[*slot], machine.op(slots[*slot]));
                let found = match arms.len() > 16 {
                    true => arms.binary_search_by_key(&op, |arm| arm.op).ok().map(|index| &arms[index]),
                    false => arms.iter().find(|arm| arm.op == op),
                };
                let Some(arm) = found else { continue };
                for (position, slot) in arm.args.clone().enumerate() {
                    slots[slot] = machine.arg(term, position);
                }
                if later.is_empty() {
                    nodes = &arm.then;
                    continue;
                }
                walk(machine, relation, &arm.then, slots)
            }
        };
        if step != Step::STUCK {
            return step;
        }
    }
    Step::STUCK
}

#[inline(always)]
fn try_rule(machine: &mut Machine, relation: Relation, rule: &Rule, slots: &mut [Term]) -> Step {
    let passes = rule.checks.iter().all(|check| match check {
        Check::Fits(slot, sort) => machine.fits(slots[*slot], *sort),
        Check::Equal(first, second) => slots[*first] == slots[*second],
        Check::Is(slot, leaf) => machine.op(slots[*slot]).holds_data() && machine.quote(leaf) == slots[*slot],
    });
    match &rule.subjects[..] {
        _ if !passes => Step::STUCK,
        [] => machine.try_rule(relation, &[], &[], &rule.body, slots, rule.number),
        subjects => {
            let subjects: Terms = subjects.iter().map(|&slot| slots[slot]).collect();
            machine.try_rule(relation, &rule.plans, &subjects, &rule.body, slots, rule.number)
        }
    }
}
