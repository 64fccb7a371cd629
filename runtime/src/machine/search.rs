//! Transitions and the search predicates: breadth first, with states identified modulo the attributes.

use rustc_hash::FxHashMap;

use crate::code::{Lowering, Pattern, UNNAMED};
use crate::heap::{HEADER, MOVABLE, Term};
use crate::machine::{Limit, Machine, Terms};
use crate::signature::{Arrow, Builtin, Op, SearchForm};
use crate::tree::Relation;

/// One match of a transition.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub successor: Term,
    /// The reduced condition.
    pub condition: Term,
    pub axiom: u32,
}

/// Which matches of transitions are asked for.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Want {
    First,
    #[default]
    Enabled,
    /// Whatever the condition reduces to.
    All,
}

#[derive(Default)]
pub(super) struct Offers {
    want: Want,
    found: Vec<Offer>,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Ending {
    #[default]
    Exhausted,
    Depth(u64),
    Count(u64),
}

/// A state that a search accepted, in print.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub index: usize,
    pub state: String,
    pub target: String,
    pub bindings: Vec<(String, String)>,
    /// The value of the `{...}` part.
    pub note: Option<String>,
}

/// What the outermost search found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SearchLog {
    /// The state whose path is wanted; by default the first solution.
    pub path_to: Option<usize>,
    pub solutions: Vec<Solution>,
    /// `None` until a search has ended.
    pub ending: Option<Ending>,
    /// Each state of the path: its number, the axiom that led to it, and the term.
    pub path: Vec<(usize, Option<u32>, String)>,
}

/// A term with variables, made ready for matching.
struct Target {
    pattern: Pattern,
    /// The variable of each slot. Those that are not to be bound hold themselves in `slots`.
    variables: Terms,
    slots: Terms,
}

/// A state with the state and the axiom that it was first reached by.
#[derive(Clone, Copy)]
struct State {
    term: Term,
    parent: u32,
    axiom: u32,
}

/// A set of terms as a sparse bitmap of the heap. States that are found together lie together, so
/// this stays in the processor's cache where a hash set of them would not.
#[derive(Default)]
struct Seen(FxHashMap<u32, u64>);

impl Seen {
    /// Tells whether the term is new.
    fn insert(&mut self, term: Term) -> bool {
        let place = term.0 / HEADER as u32;
        let (bits, bit) = (self.0.entry(place / 64).or_default(), 1 << (place % 64));
        std::mem::replace(bits, *bits | bit) & bit == 0
    }
}

struct Search<'s> {
    form: &'s SearchForm,
    args: &'s [Term],
    target: Target,
    states: Vec<State>,
    seen: Seen,
    solutions: u64,
    log: Option<SearchLog>,
}

/// The tables' share of each state, for the memory limit.
const STATE_BYTES: usize = 40;

impl Machine<'_> {
    /// Whether a transition with this reduced condition should be offered.
    #[inline]
    pub fn wants(&mut self, condition: Term, number: u32) -> bool {
        (self.holds(condition, number) || self.offers.want == Want::All) && {
            self.fired(number);
            true
        }
    }

    /// Takes one match of a transition, and tells whether no more are needed.
    #[inline]
    pub fn offer(&mut self, successor: Term, condition: Term, axiom: u32) -> bool {
        self.offers.found.push(Offer { successor, condition, axiom });
        self.offers.want == Want::First
    }

    pub(super) fn steps_at_top(&mut self, term: Term, want: Want) -> Vec<Offer> {
        let mut found = Vec::new();
        self.add_steps_at_top(term, want, &mut found);
        found
    }

    fn add_steps_at_top(&mut self, term: Term, want: Want, found: &mut Vec<Offer>) {
        let outer = std::mem::replace(&mut self.offers, Offers { want, found: std::mem::take(found) });
        self.rewrite(Relation::Transition, term);
        *found = std::mem::replace(&mut self.offers, outer).found;
    }

    /// Adds each step at any position, the top before the arguments.
    fn add_steps(&mut self, term: Term, want: Want, found: &mut Vec<Offer>) {
        if !self.heap.is(term, MOVABLE) {
            return;
        }
        self.add_steps_at_top(term, want, found);
        let (op, mut args) = (self.op(term), self.copy_args(term));
        for position in 0..args.len() {
            let (arg, first) = (args[position], found.len());
            if !self.heap.is(arg, MOVABLE)
                || (position > 0 && args[position - 1] == arg && self.symbols.op(op).theory.comm)
            {
                continue;
            }
            self.nested(|m| m.add_steps(arg, want, found));
            for offer in &mut found[first..] {
                args[position] = offer.successor;
                let whole = self.build(op, &args);
                offer.successor = self.force(whole);
            }
            args[position] = arg;
        }
    }

    /// The enabled steps from a reduced state.
    pub fn successors(&mut self, state: Term) -> Vec<Offer> {
        let mut found = Vec::new();
        self.add_steps(state, Want::Enabled, &mut found);
        found
    }

    fn target(&mut self, term: Term, constants: &[Term]) -> Target {
        let tree = self.tree(term).flattened(self.symbols, false);
        let mut lowering = Lowering::new(self.symbols, self.overlay.usage, None);
        for constant in constants.iter().filter_map(|&constant| self.leaf_tree(constant)?.variable()) {
            lowering.bind(constant);
        }
        let pattern = lowering.pattern(&tree);
        let variables: Terms = lowering
            .bound
            .iter()
            .map(|&variable| if variable == UNNAMED { Term::NONE } else { self.variable(variable) })
            .collect();
        Target { pattern, slots: variables.clone(), variables }
    }

    /// Whether `subject` is an instance of `pattern`.
    pub fn is_instance(&mut self, pattern: Term, subject: Term) -> bool {
        self.bindings(pattern, subject).is_some()
    }

    /// The value of each variable of `pattern` in its first match with `subject`.
    pub fn bindings(&mut self, pattern: Term, subject: Term) -> Option<Vec<(Term, Term)>> {
        let Target { pattern, variables, mut slots } = self.target(pattern, &[]);
        self.each_match(&pattern, subject, &mut slots, &mut |_, _| true)
            .then(|| variables.into_iter().zip(slots).filter(|pair| pair.0 != Term::NONE).collect())
    }

    /// The number in a bound of a search, which `*` leaves unbounded.
    fn bound(&mut self, position: Option<usize>, args: &[Term]) -> Option<u64> {
        let Some(position) = position else { return Some(u64::MAX) };
        let term = self.force(args[position]);
        match self.small(term) {
            Some(number) => u64::try_from(number).ok(),
            None => {
                let is_star = self.symbols.op(self.op(term)).tag == Some(Builtin::Unbounded);
                (is_star || self.op(term) == Op::INTEGER).then_some(u64::MAX)
            }
        }
    }

    /// The value of a search predicate, unless a bound is not a number or the answer depends on a variable.
    pub(super) fn search(&mut self, op: Op, args: &[Term]) -> Option<bool> {
        let form = self.symbols.op(op).search.as_deref()?;
        let count = if form.first_only { 1 } else { self.bound(form.count, args)?.max(1) };
        let depth = self.bound(form.depth, args)?;
        self.has_searched = true;
        let log = self.log.take();
        let start = self.force(args[0]);
        let target = self.target(args[form.target], &self.variables(start));
        let states = vec![State { term: start, parent: 0, axiom: 0 }];
        let mut search = Search { form, args, target, states, seen: Seen::default(), solutions: 0, log };
        search.seen.insert(start);
        let outside = self.meter.extra_bytes;
        let ending = self.explore(&mut search, count, depth);
        self.meter.extra_bytes = outside;
        if let Some(mut log) = search.log {
            log.ending = Some(ending);
            log.path.clear();
            let mut next = log.path_to.or(log.solutions.first().map(|solution| solution.index));
            while let Some((index, state)) = next.and_then(|index| Some((index, *search.states.get(index)?))) {
                log.path.push((index, (index > 0).then_some(state.axiom), self.show_sorted(state.term)));
                next = (index > 0).then_some(state.parent as usize);
            }
            log.path.reverse();
            self.log = Some(log);
        }
        // An instance of a state with variables may have steps that the state lacks.
        let found = search.solutions > 0;
        (!self.is_schematic(start) || (found && form.arrow != Arrow::Final)).then_some(found)
    }

    fn explore(&mut self, search: &mut Search, count: u64, depth: u64) -> Ending {
        let (form, start) = (search.form, search.states[0].term);
        let plain = |successor: Term| Offer { successor, condition: Term::TRUE, axiom: 0 };
        // Under `=>+` the start is tested only once a step has come back to it.
        let mut start_untested = form.arrow == Arrow::Later;
        if form.arrow == Arrow::Any && self.accepts(search, 0, plain(start)) && count == 1 {
            return Ending::Count(count);
        }
        let want = if form.condition.is_some() { Want::All } else { Want::Enabled };
        let (mut offers, mut counted) = (Vec::new(), search.solutions);
        let (mut index, mut level, mut level_end) = (0, 0, 1);
        while let Some(&State { term, .. }) = search.states.get(index) {
            if index == level_end {
                (level, level_end) = (level + 1, search.states.len());
            }
            if level >= depth && form.arrow != Arrow::Final {
                break;
            }
            offers.clear();
            self.add_steps(term, want, &mut offers);
            if form.arrow == Arrow::Final && offers.is_empty() {
                counted += u64::from(self.accepts(search, index, plain(term)));
            }
            for &offer in offers.iter().filter(|_| level < depth) {
                let enabled = offer.condition == Term::TRUE;
                let is_new = enabled
                    && self
                        .add_state(search, State { term: offer.successor, parent: index as u32, axiom: offer.axiom });
                let returns = enabled && offer.successor == start && std::mem::take(&mut start_untested);
                if form.arrow != Arrow::Final && (is_new || returns || want == Want::All) {
                    let number = if is_new {
                        search.states.len() - 1
                    } else if returns {
                        0
                    } else {
                        index
                    };
                    counted += u64::from(self.accepts(search, number, offer) && enabled);
                }
                if counted >= count {
                    break;
                }
            }
            if counted >= count {
                return Ending::Count(count);
            }
            index += 1;
        }
        if level >= depth { Ending::Depth(depth) } else { Ending::Exhausted }
    }

    fn add_state(&mut self, search: &mut Search, state: State) -> bool {
        if !search.seen.insert(state.term) {
            return false;
        }
        if let Some(test) = search.form.same_state.map(|position| search.args[position]) {
            let mut variables = self.variables(test);
            variables.reverse();
            let is_known = search.states.iter().any(|earlier| {
                let pairs: Vec<(Term, Term)> = variables.iter().copied().zip([state.term, earlier.term]).collect();
                let instance = self.substitute(test, &pairs);
                self.force(instance) == Term::TRUE
            });
            if is_known {
                return false;
            }
        }
        if search.states.len() as u64 >= self.meter.limits.states {
            self.stop(Limit::States);
        }
        self.meter.extra_bytes += STATE_BYTES;
        search.states.push(state);
        true
    }

    /// Tests one state against the target, and counts it if it is a solution.
    fn accepts(&mut self, search: &mut Search, index: usize, offer: Offer) -> bool {
        let Search { form, args, target: Target { pattern, variables, slots }, log, .. } = search;
        let pairs = |slots: &[Term]| -> Vec<(Term, Term)> {
            let condition = form.condition.map(|position| (args[position], offer.condition));
            variables
                .iter()
                .copied()
                .zip(slots.iter().copied())
                .filter(|pair| pair.0 != Term::NONE)
                .chain(condition)
                .collect()
        };
        let value = |m: &mut Self, position: usize, slots: &[Term]| {
            let instance = m.substitute(args[position], &pairs(slots));
            m.force(instance)
        };
        let mut holds = |m: &mut Self, slots: &mut [Term]| {
            form.such_that.is_none_or(|position| value(m, position, slots) == Term::TRUE)
        };
        if !self.each_match(pattern, offer.successor, slots, &mut holds) {
            return false;
        }
        search.solutions += 1;
        if let Some(log) = log {
            let note = form.note.map(|position| value(self, position, slots)).map(|note| self.show_sorted(note));
            let bindings =
                pairs(slots).into_iter().map(|(variable, value)| (self.show(variable), self.show(value))).collect();
            let (state, target) = (self.show_sorted(offer.successor), self.show(args[form.target]));
            log.solutions.push(Solution { index, state, target, bindings, note });
        }
        true
    }
}
