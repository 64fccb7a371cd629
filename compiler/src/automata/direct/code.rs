//! The code of a function: statements over registers, each of which is set once.

use cafe_runtime::direct::{Field, Operation, Word, word};
use cafe_runtime::signature::{Op, Sort};

/// The arguments of a routine are in its first registers.
pub type Register = u32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Register(Register),
    Constant(Word),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Copy(Operand),
    /// An argument of a packed value.
    Unpack(Operand, Field),
    /// Some constant bits, and operands shifted to their places.
    Pack(Word, Vec<(Operand, u32)>),
    /// An argument of a node.
    Field(Operand, usize),
    Node(Op, Vec<Operand>),
    /// The rules of an operator, at this site.
    Call(Op, u32, Vec<Operand>),
    /// A lazy argument: the routine at this site, with its variables.
    Delay(u32, Vec<Operand>),
    Force(Operand),
    Operate(Operation, Operand, Operand),
    Fits(Operand, Sort),
    /// The first branch if the operand is true, and else the second.
    Choose(Operand, Box<[Branch; 2]>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub statements: Vec<Statement>,
    pub value: Operand,
}

/// What tells the constructors of a kind apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Key {
    /// 0 for zero, and 1 for a successor.
    Numeral,
    /// The bits of this mask.
    Tag(u32),
    Head,
}

impl Key {
    #[inline(always)]
    pub fn of(self, value: Word) -> u32 {
        match self {
            Key::Numeral => u32::from(value != 0),
            Key::Tag(mask) => value as u32 & mask,
            Key::Head => (value >> word::HEAD_SHIFT) as u32,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    pub key: u32,
    pub constructor: Op,
    pub statements: Vec<Statement>,
}

/// A list of statements that does not return goes on with what follows it.
#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Let(Register, Value),
    /// Gives up unless the operand is true.
    Require(Operand),
    /// Counts a rewrite by the axiom with this number.
    Count(u32),
    Switch(Operand, Key, Vec<Arm>),
    If(Operand, Vec<Statement>),
    Return(Operand),
    /// Starts the routine again with these arguments.
    Repeat(Vec<Operand>),
}

/// It gives up if it comes to the end of its statements.
#[derive(Debug, PartialEq)]
pub struct Routine {
    pub arity: u32,
    pub registers: u32,
    pub statements: Vec<Statement>,
}
