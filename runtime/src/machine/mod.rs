//! The rewriting machine. One is made for each leaf, and for each question of a context.

mod arithmetic;
mod bags;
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
mod stop;
mod store;
mod watch;

pub use builtin::Equality;
pub use search::{Ending, Offer, SearchLog, Solution};
pub use stop::{Cancel, Limit, Limits, Stop};
pub(crate) use store::{Store, StoreMark};
pub use watch::{Blocked, Count, TraceStep, Watch};

use smallvec::SmallVec;

use crate::code::{Code, Overlay};
use crate::heap::{Heap, Term};
use crate::leaf::Engine;
use crate::signature::{Op, Sort, Symbols};
use crate::tree::Name;

/// A list of terms that is usually short.
pub type Terms = SmallVec<[Term; 12]>;

/// Reduces terms with a module's code and a leaf's assumptions.
pub struct Machine<'a> {
    heap: Heap,
    ops: Vec<store::OpState>,
    pub symbols: Symbols<'a>,
    pub overlay: Overlay<'a>,
    code: &'a dyn Code,
    cancel: Option<&'a Cancel>,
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
    /// Whether the heap may hold normal forms from earlier questions.
    has_inherited: bool,
    has_searched: bool,
    /// Whether a watch has changed the routes in `ops`.
    has_traced: bool,
    /// How far `==` may go in calling two terms different. Set it before the first reduction, or on the context.
    pub equality: Equality,
    /// Set once `==` has separated terms that some model may identify.
    pub doubted: bool,
    watch: Option<Box<Watch>>,
    /// If set, the outermost search reports here.
    pub log: Option<SearchLog>,
}

impl<'a> Machine<'a> {
    /// A machine that goes on from `store`, which must have been kept in step with `overlay`.
    pub(crate) fn new(overlay: Overlay<'a>, engine: Engine<'a>, store: Store) -> Machine<'a> {
        let Store { heap, ops, ground, names, diagrams } = store;
        Machine {
            threshold: reduce::FIRST_THRESHOLD.max(heap.len() * 2),
            heap,
            ops,
            symbols: overlay.symbols,
            overlay,
            code: engine.code,
            cancel: engine.cancel,
            ground,
            names,
            pending: (Op::TRUE, Terms::new()),
            meter: limits::Meter::new(engine.limits),
            diagrams,
            offers: search::Offers::default(),
            behaving: false,
            has_inherited: true,
            has_searched: false,
            has_traced: false,
            equality: Equality::Syntactic,
            doubted: false,
            watch: None,
            log: None,
        }
    }

    /// A machine that knows nothing but `overlay`.
    pub(crate) fn fresh(overlay: Overlay<'a>, engine: Engine<'a>) -> Machine<'a> {
        let mut store = Store::new();
        store.update_ops(overlay, &[]);
        let mut machine = Machine { has_inherited: false, ..Machine::new(overlay, engine, store) };
        machine.build_fixed_terms(0);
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

    /// The memory that the terms take.
    pub fn heap_bytes(&self) -> usize {
        self.heap.bytes()
    }

    fn copy_args(&self, term: Term) -> Terms {
        let mut args = Terms::new();
        bags::append(&mut args, self.heap.subterms(term));
        args
    }
}
