//! Collects the statements of a routine, and computes no value twice.

use cafe_runtime::code::Usage;
use cafe_runtime::direct::{Functions, Operation, Roles, STRICT, Word, word};
use cafe_runtime::signature::{Op, Sort, Symbols};

use crate::automata::Automata;
use crate::automata::direct::code::{Operand, Register, Routine, Statement, Value};

pub(super) const TRUE: Operand = Operand::Constant(word::TRUE);
/// The second operand of an operation that has one.
pub(super) const UNUSED: Operand = Operand::Constant(0);

/// An operand, with a sort that its value is sure to have.
#[derive(Clone, Copy)]
pub(super) struct Typed {
    pub operand: Operand,
    pub sort: Sort,
}

/// What a slot of a decision tree holds.
#[derive(Clone)]
pub(super) struct Binding {
    /// It is computed where it is used.
    pub source: Value,
    pub sort: Sort,
    /// It may be a lazy argument that has not been evaluated.
    pub is_lazy: bool,
}

/// The routine that is being written.
#[derive(Default)]
struct Draft {
    statements: Vec<Statement>,
    /// The values that are in registers at this point.
    known: Vec<(Value, Register)>,
    /// The operands whose constructors the switches above have found.
    matched: Vec<(Op, Operand)>,
    next_register: Register,
    registers: Register,
}

/// The state of defining one operator. A method gives `None` where the rules need the machine.
pub(super) struct Builder<'a> {
    pub automata: &'a Automata,
    pub symbols: Symbols<'a>,
    pub roles: &'a Roles,
    pub op: Op,
    /// The site of the version of its rules that is being written.
    pub version: u32,
    /// The routines of its lazy arguments, whose sites come after those of the versions.
    pub sites: Vec<Routine>,
    pub callees: Vec<Op>,
    /// Something so far may give up, or may not end.
    pub may_fail: bool,
    draft: Draft,
}

impl<'a> Builder<'a> {
    pub fn new(automata: &'a Automata, op: Op) -> Builder<'a> {
        let (symbols, roles) = (automata.symbols(), automata.roles());
        let (sites, callees) = (Vec::new(), Vec::new());
        Builder {
            automata,
            symbols,
            roles,
            op,
            version: STRICT,
            sites,
            callees,
            may_fail: false,
            draft: Draft::default(),
        }
    }

    pub fn usage(&self, op: Op) -> &'a Usage {
        &self.automata.program.usage[op.0 as usize]
    }

    /// How many versions its rules have.
    pub fn versions(&self) -> u32 {
        1 + u32::from(self.usage(self.op).lazy != 0)
    }

    /// Whether an argument may come unevaluated to the version that is being written.
    pub fn may_be_delayed(&self, position: usize) -> bool {
        self.version != STRICT && self.usage(self.op).is_lazy(position)
    }

    /// Writes a whole routine.
    pub fn routine(&mut self, arity: usize, write: impl FnOnce(&mut Self) -> Option<()>) -> Option<Routine> {
        let arity = arity as Register;
        let new = Draft { next_register: arity, registers: arity, ..Draft::default() };
        let outer = std::mem::replace(&mut self.draft, new);
        write(self)?;
        let Draft { statements, registers, .. } = std::mem::replace(&mut self.draft, outer);
        Some(Routine { arity, registers, statements })
    }

    /// Writes statements that may be skipped, so that their values are not known after them.
    pub fn nested<R>(&mut self, write: impl FnOnce(&mut Self) -> Option<R>) -> Option<(Vec<Statement>, R)> {
        let outer = std::mem::take(&mut self.draft.statements);
        let (known, next_register) = (self.draft.known.len(), self.draft.next_register);
        let result = write(self)?;
        self.draft.known.truncate(known);
        self.draft.next_register = next_register;
        Some((std::mem::replace(&mut self.draft.statements, outer), result))
    }

    /// Writes statements for where `subject` is known to have the constructor `op`.
    pub fn knowing<R>(&mut self, op: Op, subject: Operand, write: impl FnOnce(&mut Self) -> R) -> R {
        self.draft.matched.push((op, subject));
        let result = write(self);
        self.draft.matched.pop();
        result
    }

    /// A node. If the left side has taken just that node apart, it is used again.
    pub fn node(&mut self, op: Op, args: Vec<Operand>) -> Operand {
        let has_fields = |subject: Operand| {
            args.iter().enumerate().all(|(position, &arg)| self.known(&Value::Field(subject, position)) == Some(arg))
        };
        let same = self.draft.matched.iter().find(|&&(known, subject)| known == op && has_fields(subject));
        same.map(|&(_, subject)| subject).unwrap_or_else(|| self.compute(Value::Node(op, args)))
    }

    pub fn push(&mut self, statement: Statement) {
        self.draft.statements.push(statement);
    }

    /// The operand for a value, if that takes no further statement.
    pub fn known(&self, value: &Value) -> Option<Operand> {
        if let Value::Copy(operand) = value {
            return Some(*operand);
        }
        let (_, register) = self.draft.known.iter().rfind(|(known, _)| known == value)?;
        Some(Operand::Register(*register))
    }

    pub fn compute(&mut self, value: Value) -> Operand {
        self.known(&value).unwrap_or_else(|| {
            let register = self.draft.next_register;
            self.draft.next_register += 1;
            self.draft.registers = self.draft.registers.max(register + 1);
            if !matches!(value, Value::Choose(..)) {
                self.draft.known.push((value.clone(), register));
            }
            self.push(Statement::Let(register, value));
            Operand::Register(register)
        })
    }

    pub fn operate(&mut self, operation: Operation, left: Operand, right: Operand) -> Operand {
        self.may_fail |= operation.is_partial();
        self.compute(Value::Operate(operation, left, right))
    }

    /// Some constant bits, with operands shifted to their places among them.
    pub fn pack(&mut self, mut bits: Word, parts: impl Iterator<Item = (Operand, u32)>) -> Operand {
        let mut unknown = Vec::new();
        for (part, shift) in parts {
            match part {
                Operand::Constant(value) => bits |= value << shift,
                Operand::Register(_) => unknown.push((part, shift)),
            }
        }
        match (bits, &unknown[..]) {
            (_, []) => Operand::Constant(bits),
            (0, &[(only, 0)]) => only,
            _ => self.compute(Value::Pack(bits, unknown)),
        }
    }

    /// The value of a slot if it is at hand, and else the lazy argument that it holds.
    pub fn as_bound(&mut self, binding: &Binding) -> Operand {
        let operand = self.compute(binding.source.clone());
        self.known(&Value::Force(operand)).unwrap_or(operand)
    }

    /// Whether the value of a slot takes no evaluation.
    pub fn is_evaluated(&self, binding: &Binding) -> bool {
        !binding.is_lazy || self.known(&binding.source).is_some_and(|lazy| self.known(&Value::Force(lazy)).is_some())
    }

    pub fn forced(&mut self, binding: &Binding) -> Typed {
        let operand = self.compute(binding.source.clone());
        let operand = if binding.is_lazy { self.compute(Value::Force(operand)) } else { operand };
        Typed { operand, sort: binding.sort }
    }

    /// A value that must have this sort. Unless that is sure, it is tested.
    pub fn narrow(&mut self, value: Typed, sort: Sort) -> Option<Operand> {
        if !self.symbols.fits(value.sort, sort) {
            let fits = self.fits(value, sort)?;
            self.push(Statement::Require(fits));
            self.may_fail = true;
        }
        Some(value.operand)
    }

    pub fn fits(&mut self, value: Typed, sort: Sort) -> Option<Operand> {
        let is_comparable = self.symbols.kind(value.sort) == self.symbols.kind(sort);
        is_comparable.then(|| self.compute(Value::Fits(value.operand, sort)))
    }
}
