//! The states that transitions lead to.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::machine::{Limit, Stop};
use crate::value::{Error, Value};

/// A breadth-first walk that takes a state's steps only when it has run out of states to give.
struct Walk {
    sort: u32,
    /// Each state in the order found. Those before `expanded` have had their steps taken.
    states: Vec<Value>,
    expanded: usize,
    seen: FxHashSet<Value>,
    bytes: u64,
    ready: VecDeque<Result<Value, Error>>,
}

impl Walk {
    fn add(&mut self, found: Result<Vec<Value>, Error>) {
        if let Err(error) = found.and_then(|states| states.into_iter().try_for_each(|state| self.add_state(state))) {
            self.ready.push_back(Err(error));
            self.expanded = self.states.len();
        }
    }

    fn add_state(&mut self, state: Value) -> Result<(), Error> {
        if !self.seen.insert(state.clone()) {
            return Ok(());
        }
        let limits = state.specification().compiled.engine().limits;
        let stop = |limit: Limit, value: u64| Err(Error::limit(Stop { limit, value, repeating: Vec::new() }));
        self.bytes += size_of_val(&*state.nodes) as u64;
        if self.states.len() as u64 >= limits.states {
            return stop(Limit::States, limits.states);
        }
        if self.bytes >> 20 >= limits.megabytes {
            return stop(Limit::Memory, limits.megabytes);
        }
        self.states.push(state.clone());
        self.ready.push_back(Ok(state));
        Ok(())
    }
}

impl Iterator for Walk {
    type Item = Result<Value, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            let found = self.states.get(self.expanded)?.steps(self.sort);
            self.expanded += 1;
            self.add(found);
        }
        self.ready.pop_front()
    }
}

impl Value {
    /// The distinct states one step from the normal form, which must all have this sort.
    fn steps(&self, sort: u32) -> Result<Vec<Value>, Error> {
        let states = self.in_machine(|machine, term| {
            let (state, mut seen) = (machine.force(term), FxHashSet::default());
            let offers = machine.successors(state).into_iter().filter(|offer| seen.insert(offer.successor));
            offers.map(|offer| self.copy_out(machine, offer.successor)).collect::<Result<Vec<Value>, Error>>()
        })??;
        states.into_iter().map(|state| state.narrow(sort)).collect()
    }

    /// Each state one step away, or one error.
    pub fn successors(&self, sort: u32) -> impl Iterator<Item = Result<Value, Error>> + use<> {
        let (states, error) = self.steps(sort).map_or_else(|error| (Vec::new(), Some(error)), |states| (states, None));
        states.into_iter().map(Ok).chain(error.map(Err))
    }

    /// The normal form and then each state that it leads to, nearest first. An error is the last item.
    pub fn reachable(&self, sort: u32) -> impl Iterator<Item = Result<Value, Error>> + use<> {
        let (states, seen, ready) = Default::default();
        let mut walk = Walk { sort, states, expanded: 0, seen, bytes: 0, ready };
        walk.add(self.reduce(sort).map(|start| vec![start]));
        walk
    }
}
