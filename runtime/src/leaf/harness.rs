//! What a generated `#[test]` calls.

use std::io::Write;
use std::sync::OnceLock;

use crate::code::{Code, Program, Step};
use crate::direct::{Arena, Functions, Roles, Word};
use crate::heap::Term;
use crate::leaf::{Engine, Leaf, Outcome};
use crate::machine::{Limits, Machine};
use crate::signature::{Op, Symbols};
use crate::tree::{Name, Relation};
use crate::wire::{Reader, Wire, wire_struct};

/// Names a file to which each test appends its [`Record`]. `cafe test` sets it.
pub const RESULTS_VARIABLE: &str = "CAFE_RESULTS";

/// The generated function that picks an operator's matcher.
pub type Rules = fn(&mut Machine, Relation, Op, &mut [Term]) -> Step;

/// The generated function that picks the code for direct evaluation; see [`Functions::run`].
pub type Direct = fn(&mut Arena, Op, u32, &[Word]) -> Word;

/// What a test reports to `cafe test`.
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
    ///
    /// # Panics
    /// If the leaf does not hold, with the explanation.
    #[track_caller]
    pub fn check(&self, leaves: &'static str, offset: usize) {
        let results = std::env::var_os(RESULTS_VARIABLE);
        let failure = crate::stack::with_room(|| {
            let (engine, input) = (self.engine(), &mut Reader::embedded(&leaves[offset..]));
            let (name, leaf) = Name::read(input).zip(Leaf::read(input)).expect(DAMAGED);
            let record = Record { name, outcome: leaf.run(engine) };
            results
                .iter()
                .for_each(|path| record.append_to(path.as_ref()).expect("the results file cannot be written"));
            // `cafe test` explains the failures that it shows itself.
            let symbols = Symbols { signature: &engine.program.signature, added: &leaf.added };
            (!record.outcome.status.holds()).then(|| match results {
                Some(_) => String::new(),
                None => leaf.describe_failure(symbols, &record.name, &record.outcome),
            })
        });
        if let Some(explanation) = failure {
            panic!("{explanation}");
        }
    }
}

impl Record {
    fn append_to(&self, path: &std::path::Path) -> std::io::Result<()> {
        static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let mut text = String::new();
        self.write(&mut text);
        let _turn = ONE_AT_A_TIME.lock();
        std::fs::OpenOptions::new().create(true).append(true).open(path)?.write_all(text.as_bytes())
    }
}
