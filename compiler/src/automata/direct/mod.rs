//! Turns the decision trees of first-order operators into functions over words, for
//! [`cafe_runtime::direct`]. `bytecode` runs them in process, and `codegen` prints them as Rust.

mod builder;
mod bytecode;
mod code;
mod expression;
mod interpreter;
mod numerals;
mod rules;
mod tables;

pub use code::{Arm, Branch, Key, Operand, Routine, Statement, Value};

use std::sync::OnceLock;

use cafe_runtime::code::Program;
use cafe_runtime::direct::{Arena, Functions, Roles, Word};
use cafe_runtime::signature::Op;
use rustc_hash::FxHashSet;

use crate::automata::Automata;
use bytecode::Bytecode;

/// The code of one operator.
pub struct Definition {
    /// By their sites: its rules in one or two versions, and then the lazy arguments in them.
    pub routines: Vec<Routine>,
    pub versions: usize,
    callees: Vec<Op>,
    /// It is cheap, and has a value on all arguments.
    is_total: bool,
    table: Option<tables::Table>,
}

/// What is known of one operator. Each part is worked out when it is first needed.
#[derive(Default)]
struct Entry {
    /// `None` if its rules need the machine.
    definition: OnceLock<Option<Definition>>,
    /// It and all that it calls have definitions.
    is_closed: OnceLock<bool>,
    bytecode: OnceLock<Vec<Bytecode>>,
}

pub(super) struct Direct {
    roles: Roles,
    by_op: Vec<Entry>,
}

impl Direct {
    fn new(program: &Program) -> Direct {
        Direct { roles: Roles::new(program), by_op: program.usage.iter().map(|_| Entry::default()).collect() }
    }
}

impl Automata {
    fn direct(&self) -> &Direct {
        self.direct.get_or_init(|| Direct::new(&self.program))
    }

    #[inline]
    fn entry(&self, op: Op) -> &Entry {
        &self.direct().by_op[op.0 as usize]
    }

    /// The code of a function, unless its own rules need the machine.
    pub fn definition(&self, op: Op) -> Option<&Definition> {
        self.entry(op).definition.get_or_init(|| rules::define(self, op)).as_ref()
    }

    /// The functions that `roots` may call, with the roots, in order; none if one of them needs the machine.
    pub fn reached_functions(&self, roots: impl IntoIterator<Item = Op>) -> Option<Vec<Op>> {
        let mut pending: Vec<Op> = roots.into_iter().collect();
        let mut reached = FxHashSet::default();
        while let Some(op) = pending.pop() {
            if reached.insert(op) {
                pending.extend(&self.definition(op)?.callees);
            }
        }
        let mut reached: Vec<Op> = reached.into_iter().collect();
        reached.sort_unstable();
        Some(reached)
    }

    #[inline]
    fn bytecode(&self, op: Op) -> &[Bytecode] {
        self.entry(op).bytecode.get_or_init(|| {
            let definition = self.definition(op).expect("only closed functions run");
            definition.routines.iter().map(|routine| Bytecode::new(routine, op, &self.program.usage)).collect()
        })
    }
}

impl Functions for Automata {
    fn roles(&self) -> &Roles {
        &self.direct().roles
    }

    fn has(&self, op: Op) -> bool {
        *self.entry(op).is_closed.get_or_init(|| self.reached_functions([op]).is_some())
    }

    fn run(&self, arena: &mut Arena, op: Op, site: u32, args: &[Word]) -> Word {
        interpreter::enter(self, &self.bytecode(op)[site as usize], arena, args)
    }
}
