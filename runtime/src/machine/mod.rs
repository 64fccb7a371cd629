//! The rewriting machine. One is made for each leaf, so leaves cannot influence each other.

mod arithmetic;
mod behaviour;
mod boolean;
mod build;
mod builtin;
mod data;
mod eval;
mod limits;
mod matcher;
mod reduce;
mod search;
mod watch;

pub use builtin::Equality;
pub use limits::{Limit, Limits, Stop};
pub use search::{Ending, Offer, SearchLog, Solution};
pub use watch::{Blocked, Count, TraceStep, Watch};

use smallvec::SmallVec;

use crate::code::overlay::Test;
use crate::code::{Code, Overlay, Route};
use crate::heap::{Heap, LOOSE, MOVABLE, Term};
use crate::signature::{Op, Sort, Symbols};
use crate::tree::Name;

/// A list of terms that is usually short.
pub type Terms = SmallVec<[Term; 12]>;

/// What the machine looks up for an operator at each call.
#[derive(Clone, Copy)]
struct OpState<'a> {
    route: Route,
    /// It has no equational attributes.
    free: bool,
    is_cheap: bool,
    /// The flags of each of its nodes.
    flags: u32,
    /// While positive, results are remembered. Hits earn credit and misses spend it.
    credit: i32,
    lazy: u64,
    /// Arguments that the module's code leaves unreduced but the leaf's assumptions look at.
    promoted: u64,
    /// The lowest declaration, which gives the sort of nearly every node.
    wanted: &'a [Sort],
    result: Sort,
    identity: Term,
    /// Its node, if it is a constant and has been built since the last collection.
    constant: Term,
    /// Its rules in the overlay.
    assumed: (u32, u32),
}

/// Reduces terms with a module's code and a leaf's assumptions.
pub struct Machine<'a> {
    heap: Heap,
    ops: Vec<OpState<'a>>,
    pub symbols: Symbols<'a>,
    pub overlay: &'a Overlay<'a>,
    code: &'a dyn Code,
    /// The left side of each ground rule of the overlay.
    ground: Vec<Term>,
    /// The names of the variables in the heap.
    names: Vec<Name>,
    /// The call that [`Machine::tail`] was given.
    pending: (Op, Terms),
    /// The heap size above which a finishing call collects its garbage.
    threshold: usize,
    meter: limits::Meter,
    diagrams: boolean::Cache,
    offers: search::Offers,
    /// Whether `==` compares up to behavioural equations, as under `bred`.
    behaving: bool,
    /// How far `==` may go in calling two terms different.
    pub equality: Equality,
    /// Set once `==` has separated terms that some model may identify.
    pub doubted: bool,
    watch: Option<Box<Watch>>,
    /// If set, the outermost search reports here.
    pub log: Option<SearchLog>,
}

impl<'a> Machine<'a> {
    pub fn new(overlay: &'a Overlay<'a>, code: &'a dyn Code, limits: Limits) -> Machine<'a> {
        let symbols = overlay.symbols;
        let state = |(op, info): (Op, &'a crate::signature::OpInfo)| {
            let usage = &overlay.usage[op.0 as usize];
            let is_rigid = info.tight && !usage.equations && info.builtin.is_none();
            OpState {
                route: usage.route,
                free: info.theory.is_free() && op != Op::DECISION,
                is_cheap: usage.is_cheap,
                flags: if usage.transitions { MOVABLE } else { 0 } | if is_rigid { 0 } else { LOOSE },
                credit: reduce::FIRST_CREDIT,
                lazy: usage.lazy,
                promoted: overlay.program.usage.get(op.0 as usize).map_or(0, |compiled| compiled.lazy & !usage.lazy),
                wanted: &info.ranks[0].args,
                result: info.ranks[0].result,
                identity: Term::NONE,
                constant: Term::NONE,
                assumed: (0, 0),
            }
        };
        let mut machine = Machine {
            heap: Heap::new(),
            ops: symbols.all_ops().map(state).collect(),
            symbols,
            overlay,
            code,
            ground: Vec::new(),
            names: Vec::new(),
            pending: (Op::TRUE, Terms::new()),
            threshold: reduce::FIRST_THRESHOLD,
            meter: limits::Meter::new(limits),
            diagrams: boolean::Cache::default(),
            offers: search::Offers::default(),
            behaving: false,
            equality: Equality::Syntactic,
            doubted: false,
            watch: None,
            log: None,
        };
        machine.ops[Op::TRUE.0 as usize].constant = Term::TRUE;
        machine.ops[Op::FALSE.0 as usize].constant = Term::FALSE;
        for (op, info) in symbols.all_ops().filter(|(_, info)| info.theory.identity.is_some()) {
            let identity = info.theory.identity.as_deref().map(|identity| machine.quote(identity));
            machine.ops[op.0 as usize].identity = identity.unwrap_or(Term::NONE);
        }
        for (index, rule) in (0..).zip(&overlay.rules) {
            let range = &mut machine.ops[rule.op.0 as usize].assumed;
            *range = (if range.1 == 0 { index } else { range.0 }, index + 1);
            let lhs = if let Test::Ground(lhs) = &rule.test { machine.quote(lhs) } else { Term::NONE };
            machine.ground.push(lhs);
        }
        machine
    }

    #[inline]
    pub fn op(&self, term: Term) -> Op {
        self.heap.op(term)
    }

    #[inline]
    pub fn arg(&self, term: Term, index: usize) -> Term {
        self.heap.arg(term, index)
    }

    /// The arguments; none for a literal or a variable.
    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        self.heap.subterms(term)
    }

    /// The least sort of a term.
    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.heap.sort(term)
    }

    /// Whether a variable of this sort can stand for the term.
    #[inline]
    pub fn fits(&self, term: Term, sort: Sort) -> bool {
        let least = self.heap.sort(term);
        least == sort || self.symbols.fits(least, sort)
    }

    /// The identity of an operator, or [`Term::NONE`].
    #[inline]
    pub fn identity(&self, op: Op) -> Term {
        self.ops[op.0 as usize].identity
    }

    fn copy_args(&self, term: Term) -> Terms {
        Terms::from_slice(self.heap.subterms(term))
    }
}
