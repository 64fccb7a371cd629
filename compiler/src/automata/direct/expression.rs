//! Lowers right sides and conditions.

use cafe_runtime::code::{Expr, Slot};
use cafe_runtime::direct::word::{self, MOST_ARGUMENTS};
use cafe_runtime::direct::{Form, LAZY, Layout, Operation, Role, STRICT};
use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Relation, Tree};

use crate::automata::Node;
use crate::automata::direct::Definition;
use crate::automata::direct::builder::{Binding, Builder, TRUE, Typed, UNUSED};
use crate::automata::direct::code::{Branch, Operand, Statement, Value};

/// An operator whose one equation has no more nodes than this is replaced by its right side.
const MOST_INLINED: usize = 6;

/// An expression without the machine's plan of what to reduce, which is made anew here.
pub(super) enum Written<'e> {
    Variable(Slot),
    Leaf(&'e Tree),
    Application(Op, &'e [Expr]),
}

pub(super) fn written(expr: &Expr) -> Written<'_> {
    match expr {
        Expr::Var(slot) | Expr::Shared(slot) | Expr::Force(slot) => Written::Variable(*slot),
        Expr::Leaf(tree) => Written::Leaf(tree),
        Expr::Call(op, args) | Expr::Quote(op, args) => Written::Application(*op, args),
        Expr::If(parts) => Written::Application(Op::IF, &parts[..]),
        Expr::Shortcut(op, operands) => Written::Application(*op, &operands[..]),
    }
}

fn visit<'e>(expr: &'e Expr, visitor: &mut impl FnMut(&Written<'e>)) {
    let part = written(expr);
    visitor(&part);
    if let Written::Application(_, args) = part {
        args.iter().for_each(|arg| visit(arg, visitor));
    }
}

fn boolean(operand: Operand) -> Typed {
    Typed { operand, sort: Sort::BOOL }
}

impl<'a> Builder<'a> {
    /// Ends the routine with the value of an expression. With `may_repeat`, a call of the operator itself loops.
    pub fn conclude(&mut self, expr: &Expr, slots: &[Binding], sort: Sort, may_repeat: bool) -> Option<()> {
        if let Written::Application(op, args) = written(expr) {
            match (self.roles.of(op), args) {
                (Role::Function, _) if may_repeat && op == self.op => {
                    let (version, args) = self.arguments(op, args, slots)?;
                    let last = match version <= self.version {
                        true => Statement::Repeat(args),
                        false => Statement::Return(self.plain_call(op, version, args)),
                    };
                    self.push(last);
                    return Some(());
                }
                (Role::If, [condition, then, otherwise]) => {
                    let holds = self.value_as(condition, slots, Sort::BOOL)?;
                    self.when(holds, |builder| builder.conclude(then, slots, sort, may_repeat))?;
                    return self.conclude(otherwise, slots, sort, may_repeat);
                }
                (&Role::Shortcut { operand, value }, [first, second]) if sort == Sort::BOOL => {
                    let settles = self.settles(first, operand, slots)?;
                    self.push(Statement::If(settles, vec![Statement::Return(Operand::Constant(value))]));
                    return self.conclude(second, slots, sort, may_repeat);
                }
                _ => {}
            }
        }
        let result = self.value_as(expr, slots, sort)?;
        self.push(Statement::Return(result));
        Some(())
    }

    pub fn value_as(&mut self, expr: &Expr, slots: &[Binding], sort: Sort) -> Option<Operand> {
        let value = self.value(expr, slots)?;
        self.narrow(value, sort)
    }

    fn value(&mut self, expr: &Expr, slots: &[Binding]) -> Option<Typed> {
        let (op, args) = match written(expr) {
            Written::Variable(slot) => return Some(self.forced(&slots[slot])),
            Written::Leaf(tree) => {
                let operand = Operand::Constant(self.roles.literal(tree)?);
                return Some(Typed { operand, sort: self.symbols.sort_of(tree) });
            }
            Written::Application(op, args) => (op, args),
        };
        match (self.roles.of(op), args) {
            (Role::Constructor(form), _) => {
                let (_, args) = self.arguments(op, args, slots)?;
                Some(Typed { operand: self.construct(op, form, args), sort: self.symbols.op(op).top().result })
            }
            (Role::Function, _) => {
                let (version, args) = self.arguments(op, args, slots)?;
                self.call(op, version, args)
            }
            (&Role::Operation(operation), _) => self.operation(op, operation, args, slots),
            (&Role::Same { negated }, [left, right]) => {
                let (left, right) = (self.value(left, slots)?, self.value(right, slots)?);
                let is_tight = self.roles.kind(self.symbols.kind(left.sort)).is_tight;
                let equal = self.equal(left, right).filter(|_| is_tight)?;
                Some(boolean(if negated { self.operate(Operation::Not, equal, UNUSED) } else { equal }))
            }
            (&Role::Shortcut { operand, value }, [first, second]) => {
                let settles = self.settles(first, operand, slots)?;
                let settled = Branch { statements: Vec::new(), value: Operand::Constant(value) };
                let (statements, value) = self.nested(|builder| builder.value_as(second, slots, Sort::BOOL))?;
                Some(boolean(self.compute(Value::Choose(settles, Box::new([settled, Branch { statements, value }])))))
            }
            (Role::If, [condition, then, otherwise]) => {
                let holds = self.value_as(condition, slots, Sort::BOOL)?;
                let (then, then_sort) = self.branch(then, slots)?;
                let (otherwise, other_sort) = self.branch(otherwise, slots)?;
                let operand = self.compute(Value::Choose(holds, Box::new([then, otherwise])));
                let is_one_kind = self.symbols.kind(then_sort) == self.symbols.kind(other_sort);
                is_one_kind.then(|| Typed { operand, sort: self.symbols.join(then_sort, other_sort) })
            }
            _ => None,
        }
    }

    fn branch(&mut self, expr: &Expr, slots: &[Binding]) -> Option<(Branch, Sort)> {
        let (statements, value) = self.nested(|builder| builder.value(expr, slots))?;
        Some((Branch { statements, value: value.operand }, value.sort))
    }

    /// Whether the first operand of a connective has the value that settles it.
    fn settles(&mut self, first: &Expr, settling: word::Word, slots: &[Binding]) -> Option<Operand> {
        let first = self.value_as(first, slots, Sort::BOOL)?;
        Some(if Operand::Constant(settling) == TRUE { first } else { self.operate(Operation::Not, first, UNUSED) })
    }

    pub fn equal(&mut self, left: Typed, right: Typed) -> Option<Operand> {
        let kind = self.symbols.kind(left.sort);
        let is_constant = |value: Typed| matches!(value.operand, Operand::Constant(_));
        let may_be_nodes = self.roles.kind(kind).layout == Layout::Boxed && !is_constant(left) && !is_constant(right);
        let operation = if may_be_nodes { Operation::Equal } else { Operation::Identical };
        (kind == self.symbols.kind(right.sort)).then(|| self.operate(operation, left.operand, right.operand))
    }

    fn operation(&mut self, op: Op, operation: Operation, args: &[Expr], slots: &[Binding]) -> Option<Typed> {
        let rank = self.symbols.op(op).top();
        let kind = self.symbols.kind(rank.args[0]);
        let mut operand = self.value_as(&args[0], slots, kind)?;
        if args.len() == 1 {
            operand = self.operate(operation, operand, UNUSED);
        }
        for arg in &args[1..] {
            let right = self.value_as(arg, slots, kind)?;
            operand = self.operate(operation, operand, right);
        }
        // The sort of a number follows from its value, whatever is declared.
        let is_number = Some(self.symbols.kind(rank.result)) == self.roles.integers;
        Some(if is_number { Typed { operand, sort: kind } } else { boolean(operand) })
    }

    fn construct(&mut self, op: Op, form: &Form, args: Vec<Operand>) -> Operand {
        let constant = |arg: &Operand| if let Operand::Constant(value) = *arg { Some(value) } else { None };
        let constants: Option<Vec<word::Word>> = args.iter().map(constant).collect();
        if let Some(value) = constants.and_then(|constants| form.unboxed(&constants)) {
            return Operand::Constant(value);
        }
        match form {
            Form::Zero | Form::Successor => self.operate(Operation::Plus, args[0], Operand::Constant(1)),
            Form::Packed { tag, fields } => {
                self.pack(*tag, args.into_iter().zip(fields.iter().map(|field| field.shift)))
            }
            Form::Boxed { .. } => self.node(op, args),
        }
    }

    fn call(&mut self, op: Op, version: u32, args: Vec<Operand>) -> Option<Typed> {
        let rank = self.symbols.op(op).top();
        if let Some(table) = self.total(op).and_then(|total| total.table.as_ref()).filter(|_| version == STRICT) {
            return Some(Typed { operand: self.look_up(table, &args), sort: rank.result });
        }
        let binding = |(&arg, &sort): (&Operand, &Sort)| Binding { source: Value::Copy(arg), sort, is_lazy: false };
        let slots: Vec<Binding> = args.iter().zip(&rank.args).map(binding).collect();
        let operand = match self.abbreviation(op, &slots).filter(|_| version == STRICT) {
            Some((number, right_side)) => {
                self.push(Statement::Count(number));
                self.value_as(right_side, &slots, rank.result)?
            }
            None => self.plain_call(op, version, args),
        };
        Some(Typed { operand, sort: rank.result })
    }

    pub fn plain_call(&mut self, op: Op, version: u32, args: Vec<Operand>) -> Operand {
        self.may_fail |= self.total(op).is_none();
        if !self.callees.contains(&op) {
            self.callees.push(op);
        }
        self.compute(Value::Call(op, version, args))
    }

    /// The number and the right side of an operator's only equation, if that is short and always
    /// applies. Written in place, its calls may turn out to be those that the caller has made.
    fn abbreviation(&self, op: Op, slots: &[Binding]) -> Option<(u32, &'a Expr)> {
        let nodes = |op: Op| self.automata.matcher(Relation::Equation, op).map_or(&[][..], |matcher| &matcher.nodes);
        let [Node::Rule(rule)] = nodes(op) else { return None };
        let (mut size, mut has_abbreviation) = (0, false);
        visit(&rule.body.result, &mut |part| {
            size += 1;
            has_abbreviation |= matches!(*part, Written::Application(op, _) if matches!(nodes(op), [Node::Rule(_)]));
        });
        let body = &rule.body;
        let is_bare = rule.plans.is_empty() && body.guards.is_empty() && body.condition.is_none();
        let always_applies = is_bare && rule.checks.iter().all(|check| self.always_holds(check, slots));
        let is_simple = size <= MOST_INLINED && !has_abbreviation && body.gathers.is_none();
        (always_applies && is_simple).then_some((rule.number, &body.result))
    }

    /// The definition of an operator, if that is total.
    fn total(&self, op: Op) -> Option<&'a Definition> {
        // A cheap operator reaches no recursion, so its definition does not wait for this one.
        self.usage(op).is_cheap.then(|| self.automata.definition(op))?.filter(|definition| definition.is_total)
    }

    /// The arguments of an application, and the version of its operator's rules that they need.
    fn arguments(&mut self, op: Op, args: &[Expr], slots: &[Binding]) -> Option<(u32, Vec<Operand>)> {
        let (mut version, mut operands) = (STRICT, Vec::new());
        for (position, (arg, &sort)) in args.iter().zip(&self.symbols.op(op).top().args).enumerate() {
            // The machine reduces an argument that is ill-sorted as written before any rule can apply.
            let may_wait = self.usage(op).is_lazy(position) && self.symbols.fits(self.written_sort(arg, slots), sort);
            let waits = may_wait && !self.is_harmless(arg, slots);
            if waits {
                version = LAZY;
            }
            operands.push(match written(arg) {
                _ if !waits => self.value_as(arg, slots, sort)?,
                Written::Variable(slot) => self.as_bound(&slots[slot]),
                _ => self.delay(arg, slots, sort)?,
            });
        }
        Some((version, operands))
    }

    fn written_sort(&self, expr: &Expr, slots: &[Binding]) -> Sort {
        match written(expr) {
            Written::Variable(slot) => slots[slot].sort,
            Written::Leaf(tree) => self.symbols.sort_of(tree),
            Written::Application(op, args) => {
                let sorts: Vec<Sort> = args.iter().map(|arg| self.written_sort(arg, slots)).collect();
                self.symbols.result_sort(op, &sorts)
            }
        }
    }

    /// Whether a lazy argument is quick to evaluate and sure to have a value, so that it need not wait.
    fn is_harmless(&self, expr: &Expr, slots: &[Binding]) -> bool {
        let mut is_harmless = true;
        visit(expr, &mut |part| {
            is_harmless &= match *part {
                Written::Variable(slot) => self.is_evaluated(&slots[slot]),
                Written::Leaf(_) => true,
                Written::Application(op, _) => match self.roles.of(op) {
                    Role::Function => self.total(op).is_some(),
                    Role::Operation(operation) => !operation.is_partial(),
                    _ => true,
                },
            }
        });
        is_harmless
    }

    /// Makes a routine of a lazy argument, whose own arguments are the variables in it.
    fn delay(&mut self, expr: &Expr, slots: &[Binding], sort: Sort) -> Option<Operand> {
        let mut used: Vec<Slot> = Vec::new();
        visit(expr, &mut |part| match *part {
            Written::Variable(slot) if !used.contains(&slot) => used.push(slot),
            _ => {}
        });
        if used.len() > MOST_ARGUMENTS {
            return None;
        }
        let mut inner = slots.to_vec();
        for (register, &slot) in (0..).zip(&used) {
            inner[slot].source = Value::Copy(Operand::Register(register));
            inner[slot].is_lazy = !self.is_evaluated(&slots[slot]);
        }
        let routine = self.routine(used.len(), |builder| builder.conclude(expr, &inner, sort, false))?;
        let index = self.sites.iter().position(|site| *site == routine).unwrap_or_else(|| {
            self.sites.push(routine);
            self.sites.len() - 1
        });
        let variables = used.iter().map(|&slot| self.as_bound(&slots[slot])).collect();
        Some(self.compute(Value::Delay(index as u32 + self.versions(), variables)))
    }
}
