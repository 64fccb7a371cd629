//! A routine as a flat list of instructions.

use cafe_runtime::code::Usage;
use cafe_runtime::direct::{Operation, Word, word};
use cafe_runtime::signature::{Op, Sort};

use crate::automata::direct::code::{Key, Operand, Register, Routine, Statement, Value};

/// The index of an instruction.
pub(super) type Target = u32;

/// The first register is the one that is written, if any is.
#[repr(u8)]
pub(super) enum Instruction {
    Set(Register, Word),
    Copy(Register, Register),
    Unpack {
        to: Register,
        from: Register,
        shift: u32,
        mask: Word,
    },
    /// Adds the second register, shifted, to the bits of the first.
    Insert {
        to: Register,
        from: Register,
        shift: u32,
    },
    Field {
        to: Register,
        from: Register,
        index: u32,
    },
    Node {
        to: Register,
        head: Word,
        args: Box<[Register]>,
    },
    Call {
        to: Register,
        op: Op,
        is_cheap: bool,
        version: u32,
        args: Box<[Register]>,
    },
    Delay {
        to: Register,
        op: Op,
        site: u32,
        args: Box<[Register]>,
    },
    Force(Register, Register),
    Operate {
        to: Register,
        operation: Operation,
        left: Register,
        right: Register,
    },
    Fits(Register, Register, Sort),
    Require(Register),
    Count,
    Jump(Target),
    JumpUnless(Register, Target),
    /// The arms are in the order of their keys.
    Switch {
        subject: Register,
        key: Key,
        arms: Box<[(u32, Target)]>,
        otherwise: Target,
    },
    Return(Register),
    Repeat(Box<[Register]>),
    GiveUp,
}

pub(super) struct Bytecode {
    pub instructions: Vec<Instruction>,
    /// How many registers it has. The arguments of a call or a node are gathered after them.
    pub registers: usize,
    /// The size of its frame, with those arguments.
    pub frame: usize,
}

struct Assembler<'a> {
    op: Op,
    usage: &'a [Usage],
    instructions: Vec<Instruction>,
    /// The registers from this one on hold the constants of one statement.
    first_scratch: Register,
    next_scratch: Register,
    registers: Register,
    most_arguments: usize,
}

impl Bytecode {
    pub fn new(routine: &Routine, op: Op, usage: &[Usage]) -> Bytecode {
        let registers = routine.registers;
        let mut assembler = Assembler {
            op,
            usage,
            instructions: Vec::new(),
            first_scratch: registers,
            next_scratch: registers,
            registers,
            most_arguments: 0,
        };
        assembler.statements(&routine.statements);
        assembler.instructions.push(Instruction::GiveUp);
        let registers = assembler.registers as usize;
        Bytecode { instructions: assembler.instructions, registers, frame: registers + assembler.most_arguments }
    }
}

impl Assembler<'_> {
    fn here(&self) -> Target {
        self.instructions.len() as Target
    }

    /// Leaves room for an instruction that jumps forward.
    fn gap(&mut self) -> usize {
        self.instructions.push(Instruction::GiveUp);
        self.instructions.len() - 1
    }

    fn register(&mut self, operand: Operand) -> Register {
        match operand {
            Operand::Register(register) => register,
            Operand::Constant(value) => {
                self.instructions.push(Instruction::Set(self.next_scratch, value));
                self.next_scratch += 1;
                self.registers = self.registers.max(self.next_scratch);
                self.next_scratch - 1
            }
        }
    }

    fn arguments(&mut self, operands: &[Operand]) -> Box<[Register]> {
        self.most_arguments = self.most_arguments.max(operands.len());
        operands.iter().map(|&operand| self.register(operand)).collect()
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.next_scratch = self.first_scratch;
            let last = match statement {
                Statement::Let(to, value) => self.value(*to, value),
                Statement::Require(holds) => Some(Instruction::Require(self.register(*holds))),
                Statement::Count(_) => Some(Instruction::Count),
                Statement::Return(result) => Some(Instruction::Return(self.register(*result))),
                Statement::Repeat(args) => Some(Instruction::Repeat(self.arguments(args))),
                Statement::If(condition, then) => {
                    let (condition, test) = (self.register(*condition), self.gap());
                    self.statements(then);
                    self.instructions[test] = Instruction::JumpUnless(condition, self.here());
                    None
                }
                Statement::Switch(subject, key, arms) => {
                    let (subject, switch) = (self.register(*subject), self.gap());
                    let (mut targets, mut exits) = (Vec::new(), Vec::new());
                    for arm in arms {
                        targets.push((arm.key, self.here()));
                        self.statements(&arm.statements);
                        exits.push(self.gap());
                    }
                    targets.sort_unstable();
                    let otherwise = self.here();
                    exits.into_iter().for_each(|exit| self.instructions[exit] = Instruction::Jump(otherwise));
                    self.instructions[switch] =
                        Instruction::Switch { subject, key: *key, arms: targets.into(), otherwise };
                    None
                }
            };
            self.instructions.extend(last);
        }
    }

    /// Adds the instructions for a value, but for a last one that it may give.
    fn value(&mut self, to: Register, value: &Value) -> Option<Instruction> {
        Some(match *value {
            Value::Copy(from) => copy(to, from),
            Value::Unpack(from, field) => {
                Instruction::Unpack { to, from: self.register(from), shift: field.shift, mask: field.mask }
            }
            Value::Pack(bits, ref parts) => {
                self.instructions.push(Instruction::Set(to, bits));
                for &(part, shift) in parts {
                    let from = self.register(part);
                    self.instructions.push(Instruction::Insert { to, from, shift });
                }
                return None;
            }
            Value::Field(from, index) => Instruction::Field { to, from: self.register(from), index: index as u32 },
            Value::Node(op, ref args) => {
                Instruction::Node { to, head: word::head(op, args.len()), args: self.arguments(args) }
            }
            Value::Call(op, version, ref args) => Instruction::Call {
                to,
                op,
                version,
                is_cheap: self.usage[op.0 as usize].is_cheap,
                args: self.arguments(args),
            },
            Value::Delay(site, ref args) => Instruction::Delay { to, op: self.op, site, args: self.arguments(args) },
            Value::Force(from) => Instruction::Force(to, self.register(from)),
            Value::Operate(operation, left, right) => {
                Instruction::Operate { to, operation, left: self.register(left), right: self.register(right) }
            }
            Value::Fits(from, sort) => Instruction::Fits(to, self.register(from), sort),
            Value::Choose(condition, ref branches) => {
                let (condition, test) = (self.register(condition), self.gap());
                self.statements(&branches[0].statements);
                self.instructions.push(copy(to, branches[0].value));
                let exit = self.gap();
                self.instructions[test] = Instruction::JumpUnless(condition, self.here());
                self.statements(&branches[1].statements);
                self.instructions.push(copy(to, branches[1].value));
                self.instructions[exit] = Instruction::Jump(self.here());
                return None;
            }
        })
    }
}

fn copy(to: Register, from: Operand) -> Instruction {
    match from {
        Operand::Register(from) => Instruction::Copy(to, from),
        Operand::Constant(value) => Instruction::Set(to, value),
    }
}
