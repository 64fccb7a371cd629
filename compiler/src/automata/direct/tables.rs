//! Turns a total function on a few bits, such as a gate or the carry of an adder, into a table in one word.

use cafe_runtime::direct::{Field, Layout, Operation, STRICT, Word, word};
use cafe_runtime::signature::{Op, Sort};

use crate::automata::Automata;
use crate::automata::direct::builder::Builder;
use crate::automata::direct::code::{Operand, Routine, Statement, Value};

/// The results of a function, side by side in the order of its packed arguments.
pub(super) struct Table {
    entries: Word,
    /// Where each argument goes in the place of an entry's lowest bit.
    shifts: Vec<u32>,
    mask: Word,
}

/// Why some statements gave no value.
enum NoValue {
    /// They came to their end. In a total function, that means bits which are no value of their kind.
    Passed,
    /// They need an arena.
    Unsupported,
}

impl Builder<'_> {
    /// The table of the total function with these rules, if it has one that fits.
    pub fn tabulate(&self, rules: &Routine) -> Option<Table> {
        let bits = |sort: &Sort| match self.roles.kind(self.symbols.kind(*sort)).layout {
            Layout::Packed { bits, .. } => Some(bits),
            Layout::Numeral | Layout::Boxed => None,
        };
        let rank = self.symbols.op(self.op).top();
        let widths: Vec<u32> = rank.args.iter().map(bits).collect::<Option<_>>()?;
        let result_bits = bits(&rank.result)?;
        let first_shift = result_bits.next_power_of_two().trailing_zeros();
        let (mut shifts, mut end) = (Vec::new(), first_shift);
        for width in &widths {
            shifts.push(end);
            end += width;
        }
        if end > Word::BITS.trailing_zeros() {
            return None;
        }
        let mut entries = 0;
        for place in (0..1 << end).step_by(1 << first_shift) {
            let args = shifts.iter().zip(&widths).map(|(shift, width)| place >> shift & ((1 << width) - 1));
            match run(self.automata, rules, args) {
                Ok(result) => entries |= result << place,
                Err(NoValue::Passed) => {}
                Err(NoValue::Unsupported) => return None,
            }
        }
        Some(Table { entries, shifts, mask: (1 << result_bits) - 1 })
    }

    pub fn look_up(&mut self, table: &Table, args: &[Operand]) -> Operand {
        if args.is_empty() {
            return Operand::Constant(table.entries);
        }
        let place = self.pack(0, args.iter().copied().zip(table.shifts.iter().copied()));
        let shifted = self.operate(Operation::Shift, Operand::Constant(table.entries), place);
        self.compute(Value::Unpack(shifted, Field { shift: 0, mask: table.mask }))
    }
}

fn run(automata: &Automata, routine: &Routine, args: impl Iterator<Item = Word>) -> Result<Word, NoValue> {
    let mut registers: Vec<Word> = args.collect();
    registers.resize(routine.registers as usize, 0);
    Evaluation { automata, registers }.statements(&routine.statements)?.ok_or(NoValue::Passed)
}

/// One call of a routine on unboxed values, at compile time.
struct Evaluation<'a> {
    automata: &'a Automata,
    registers: Vec<Word>,
}

impl Evaluation<'_> {
    fn read(&self, operand: Operand) -> Word {
        match operand {
            Operand::Register(register) => self.registers[register as usize],
            Operand::Constant(value) => value,
        }
    }

    /// The value that the statements return, if they do.
    fn statements(&mut self, statements: &[Statement]) -> Result<Option<Word>, NoValue> {
        for statement in statements {
            let inner = match statement {
                Statement::Let(register, value) => {
                    self.registers[*register as usize] = self.value(value)?;
                    None
                }
                Statement::Count(_) => None,
                Statement::Return(result) => return Ok(Some(self.read(*result))),
                Statement::If(condition, then) => (self.read(*condition) == word::TRUE).then_some(then),
                Statement::Switch(subject, key, arms) => {
                    arms.iter().find(|arm| arm.key == key.of(self.read(*subject))).map(|arm| &arm.statements)
                }
                Statement::Require(_) | Statement::Repeat(_) => return Err(NoValue::Unsupported),
            };
            if let Some(result) = self.statements(inner.map_or(&[], Vec::as_slice))? {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    fn value(&mut self, value: &Value) -> Result<Word, NoValue> {
        Ok(match *value {
            Value::Unpack(from, field) => self.read(from) >> field.shift & field.mask,
            Value::Pack(bits, ref parts) => {
                parts.iter().fold(bits, |bits, &(part, shift)| bits | self.read(part) << shift)
            }
            Value::Operate(operation, left, right) => {
                operation.on_bits(self.read(left), self.read(right)).ok_or(NoValue::Unsupported)?
            }
            Value::Call(op, STRICT, ref args) => self.call(op, args)?,
            Value::Choose(condition, ref branches) => {
                let branch = &branches[usize::from(self.read(condition) != word::TRUE)];
                self.statements(&branch.statements)?;
                self.read(branch.value)
            }
            _ => return Err(NoValue::Unsupported),
        })
    }

    fn call(&self, op: Op, args: &[Operand]) -> Result<Word, NoValue> {
        let definition = self.automata.definition(op).ok_or(NoValue::Unsupported)?;
        run(self.automata, &definition.routines[STRICT as usize], args.iter().map(|&arg| self.read(arg)))
    }
}
