//! Lowers the decision tree of an operator.

use cafe_runtime::code::{Expr, Guard, Slot};
use cafe_runtime::direct::{Form, Layout, Operation, Role, word};
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::Relation;

use crate::automata::direct::Definition;
use crate::automata::direct::builder::{Binding, Builder, Typed};
use crate::automata::direct::code::{Arm, Key, Operand, Statement, Value};
use crate::automata::direct::numerals::Descent;
use crate::automata::{self, Automata, Check, Node, Rule};

pub(super) fn define(automata: &Automata, op: Op) -> Option<Definition> {
    let mut builder = Builder::new(automata, op);
    let matcher = automata.matcher(Relation::Equation, op).filter(|_| *builder.roles.of(op) == Role::Function)?;
    let mut routines = Vec::new();
    for version in 0..builder.versions() {
        builder.version = version;
        let parameter = |(position, &sort): (usize, &Sort)| Binding {
            source: Value::Copy(Operand::Register(position as u32)),
            sort,
            is_lazy: builder.may_be_delayed(position),
        };
        let slots: Vec<Binding> = builder.symbols.op(op).top().args.iter().enumerate().map(parameter).collect();
        routines.push(builder.routine(slots.len(), |builder| {
            let is_exhaustive = builder.choices(&matcher.nodes, &slots, Some(Descent::default()))?;
            builder.may_fail |= !is_exhaustive;
            Some(())
        })?);
    }
    let (versions, is_total) = (routines.len(), builder.usage(op).is_cheap && !builder.may_fail);
    let table = is_total.then(|| builder.tabulate(&routines[0])).flatten();
    routines.append(&mut builder.sites);
    Some(Definition { routines, versions, callees: builder.callees, is_total, table })
}

impl Builder<'_> {
    /// Lowers each choice in turn, and tells whether one of them is sure to apply.
    fn choices(&mut self, nodes: &[Node], slots: &[Binding], mut descent: Option<Descent>) -> Option<bool> {
        for node in nodes {
            let is_exhaustive = match node {
                Node::Switch(slot, arms) => self.switch(*slot, arms, slots, descent.as_ref())?,
                Node::Rule(rule) => self.rule(rule, slots, descent.as_ref())?,
            };
            if is_exhaustive {
                return Some(true);
            }
            descent = descent.and_then(|descent| descent.past(self, node));
        }
        Some(false)
    }

    fn switch(
        &mut self,
        slot: Slot,
        arms: &[automata::Arm],
        slots: &[Binding],
        descent: Option<&Descent>,
    ) -> Option<bool> {
        let subject = self.matched(&slots[slot])?;
        let kind = self.symbols.kind(subject.sort);
        let values = self.roles.kind(kind);
        let key = match values.layout {
            Layout::Numeral => Key::Numeral,
            Layout::Packed { tag_bits, .. } => Key::Tag((1 << tag_bits) - 1),
            Layout::Boxed => Key::Head,
        };
        let mut is_exhaustive = arms.len() == values.constructors.len() && Some(kind) != self.roles.integers;
        let mut lowered = Vec::new();
        for arm in arms {
            let Role::Constructor(form) = self.roles.of(arm.op) else { return None };
            let rank = self.symbols.op(arm.op).top();
            if self.symbols.kind(rank.result) != kind {
                return None;
            }
            let argument = |(position, &sort): (usize, &Sort)| Binding {
                source: argument(form, subject.operand, position),
                sort,
                is_lazy: false,
            };
            let inner: Vec<Binding> = slots.iter().cloned().chain(rank.args.iter().enumerate().map(argument)).collect();
            let descent = descent.and_then(|descent| descent.under(self, slot, arm));
            let choices = |builder: &mut Self| builder.nested(|builder| builder.choices(&arm.then, &inner, descent));
            let (statements, always_applies) = self.knowing(arm.op, subject.operand, choices)?;
            is_exhaustive &= always_applies;
            lowered.push(Arm { key: key.of(sample(form)), constructor: arm.op, statements });
        }
        self.push(Statement::Switch(subject.operand, key, lowered));
        Some(is_exhaustive)
    }

    /// A slot that a pattern looks at. The machine would see a lazy one unreduced.
    fn matched(&mut self, binding: &Binding) -> Option<Typed> {
        (!binding.is_lazy).then(|| self.forced(binding))
    }

    fn rule(&mut self, rule: &Rule, slots: &[Binding], descent: Option<&Descent>) -> Option<bool> {
        let is_tight = |slot: &Slot| self.roles.kind(self.symbols.kind(slots[*slot].sort)).is_tight;
        let always_passes = |guard: &Guard| matches!(guard, Guard::Otherwise(slots) if slots.iter().all(is_tight));
        if !rule.plans.is_empty() || rule.body.gathers.is_some() || !rule.body.guards.iter().all(always_passes) {
            return None;
        }
        let checks: Vec<&Check> = rule.checks.iter().filter(|check| !self.always_holds(check, slots)).collect();
        let is_unconditional = checks.is_empty() && rule.body.condition.is_none();
        match descent.filter(|_| is_unconditional).and_then(|descent| descent.leap(self, rule)) {
            Some(leap) => self.leap(&leap, slots),
            None => self.after_checks(&checks, rule, slots.to_vec())?,
        }
        Some(is_unconditional)
    }

    pub fn always_holds(&self, check: &Check, slots: &[Binding]) -> bool {
        matches!(*check, Check::Fits(slot, sort) if self.symbols.fits(slots[slot].sort, sort))
    }

    fn after_checks(&mut self, checks: &[&Check], rule: &Rule, mut slots: Vec<Binding>) -> Option<()> {
        let Some((&check, later)) = checks.split_first() else {
            return self.conjuncts(&mut rule.body.condition.iter().collect(), rule, &slots);
        };
        let holds = match *check {
            Check::Fits(slot, sort) => {
                let value = self.matched(&slots[slot])?;
                slots[slot].sort = sort;
                self.fits(value, sort)?
            }
            Check::Equal(first, second) => {
                let (first, second) = (self.matched(&slots[first])?, self.matched(&slots[second])?);
                self.equal(first, second)?
            }
            Check::Is(slot, ref literal) => {
                let operand = Operand::Constant(self.roles.literal(literal)?);
                let value = self.matched(&slots[slot])?;
                self.equal(value, Typed { operand, sort: self.symbols.sort_of(literal) })?
            }
        };
        self.when(holds, |builder| builder.after_checks(later, rule, slots))
    }

    /// Tests what is left of a condition, last in the list first, and then rewrites.
    fn conjuncts<'e>(&mut self, pending: &mut Vec<&'e Expr>, rule: &'e Rule, slots: &[Binding]) -> Option<()> {
        match pending.pop() {
            None => {
                self.push(Statement::Count(rule.number));
                self.conclude(&rule.body.result, slots, self.symbols.op(self.op).top().result, true)
            }
            Some(Expr::Shortcut(Op::AND, operands)) if *self.roles.of(Op::AND) != Role::Unsupported => {
                pending.extend(operands.iter().rev());
                self.conjuncts(pending, rule, slots)
            }
            Some(conjunct) => {
                let holds = self.value_as(conjunct, slots, Sort::BOOL)?;
                self.when(holds, |builder| builder.conjuncts(pending, rule, slots))
            }
        }
    }

    pub fn when(&mut self, condition: Operand, then: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let (statements, ()) = self.nested(then)?;
        self.push(Statement::If(condition, statements));
        Some(())
    }
}

/// How to get an argument out of a value that this constructor made.
fn argument(form: &Form, value: Operand, position: usize) -> Value {
    match form {
        Form::Zero | Form::Successor => Value::Operate(Operation::Minus, value, Operand::Constant(1)),
        Form::Packed { fields, .. } => Value::Unpack(value, fields[position]),
        Form::Boxed { .. } => Value::Field(value, position),
    }
}

/// A word with the key of all that this constructor makes.
fn sample(form: &Form) -> word::Word {
    match *form {
        Form::Zero => 0,
        Form::Successor => 1,
        Form::Packed { tag, .. } => tag,
        Form::Boxed { head } => head,
    }
}
