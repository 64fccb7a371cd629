//! What a generated `#[test]` calls.

use std::sync::OnceLock;

use crate::code::{Code, Program, Step};
use crate::direct::{Arena, Functions, Roles, Word};
use crate::heap::Term;
use crate::leaf::{Engine, Leaf, Outcome};
use crate::machine::{Limits, Machine};
use crate::signature::{Op, Symbols};
use crate::tree::{Name, Relation};
use crate::wire::{Reader, Wire, wire_struct};

/// The generated function that picks an operator's matcher.
pub type Rules = fn(&mut Machine, Relation, Op, &mut [Term]) -> Step;

/// The generated function that picks the code for direct evaluation; see [`Functions::run`].
pub type Direct = fn(&mut Arena, Op, u32, &[Word]) -> Word;

/// What the runner reports to `cafe test`.
pub struct Record {
    /// The name of the test.
    pub name: Name,
    pub outcome: Outcome,
}
wire_struct!(Record { name, outcome });

/// A module in a generated crate: its matchers, and its signature to be read on first use.
pub struct Compiled {
    rules: Rules,
    encoded: &'static str,
    decoded: OnceLock<(Program, Limits)>,
    /// With the operators that it has code for, in order.
    direct: Option<(Direct, &'static [Op])>,
    roles: OnceLock<Roles>,
}

impl Code for Compiled {
    fn apply(&self, machine: &mut Machine, relation: Relation, op: Op, args: &mut [Term]) -> Step {
        (self.rules)(machine, relation, op, args)
    }

    fn functions(&self) -> Option<&dyn Functions> {
        self.direct.map(|_| self as &dyn Functions)
    }
}

impl Functions for Compiled {
    fn roles(&self) -> &Roles {
        self.roles.get_or_init(|| Roles::new(self.engine().program))
    }

    fn is_compiled(&self) -> bool {
        true
    }

    fn has(&self, op: Op) -> bool {
        self.direct.is_some_and(|(_, ops)| ops.binary_search(&op).is_ok())
    }

    fn run(&self, arena: &mut Arena, op: Op, site: u32, args: &[Word]) -> Word {
        match self.direct {
            Some((direct, _)) => direct(arena, op, site, args),
            None => arena.give_up(),
        }
    }
}

const DAMAGED: &str = "the generated data is damaged; generate the crate again";

impl Compiled {
    /// `encoded` holds a [`Program`] and then its [`Limits`].
    pub const fn new(rules: Rules, encoded: &'static str) -> Compiled {
        Compiled { rules, encoded, decoded: OnceLock::new(), direct: None, roles: OnceLock::new() }
    }

    /// A module that can also evaluate `ops` directly.
    pub const fn with_functions(rules: Rules, encoded: &'static str, direct: Direct, ops: &'static [Op]) -> Compiled {
        Compiled { rules, encoded, decoded: OnceLock::new(), direct: Some((direct, ops)), roles: OnceLock::new() }
    }

    pub fn engine(&self) -> Engine<'_> {
        let (program, limits) = self.decoded.get_or_init(|| {
            let input = &mut Reader::embedded(self.encoded);
            let read = |input: &mut Reader| Some((Program::read(input)?, Limits::read(input)?.with_environment()));
            crate::stack::with_room(|| read(input)).expect(DAMAGED)
        });
        Engine::new(program, self, *limits)
    }

    /// Runs the leaf that is encoded, after its name, at `offset` in `leaves`.
    pub(super) fn run(&self, leaves: &'static str, offset: usize) -> (Leaf, Record) {
        let input = &mut Reader::embedded(&leaves[offset..]);
        let (name, leaf) = Name::read(input).zip(Leaf::read(input)).expect(DAMAGED);
        let outcome = leaf.run(self.engine());
        (leaf, Record { name, outcome })
    }

    /// Runs a leaf as a test.
    ///
    /// # Panics
    /// If the leaf does not hold, with the explanation.
    #[track_caller]
    pub fn check(&self, leaves: &'static str, offset: usize) {
        let failure = crate::stack::with_room(|| {
            let (leaf, Record { name, outcome }) = self.run(leaves, offset);
            let symbols = Symbols { signature: &self.engine().program.signature, added: &leaf.added };
            (!outcome.status.holds()).then(|| leaf.describe_failure(symbols, &name, &outcome))
        });
        if let Some(explanation) = failure {
            panic!("{explanation}");
        }
    }
}
