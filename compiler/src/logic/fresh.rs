//! Names that nothing else has.

use cafe_runtime::signature::{Sort, Symbols};
use cafe_runtime::tree::{Axiom, Name, Tree, Variable};
use rustc_hash::FxHashSet;

use crate::logic::Substitution;

/// The first of `candidate(1)`, `candidate(2)`, ... that is not taken.
pub fn first_free(candidate: impl Fn(usize) -> String, is_taken: impl Fn(&str) -> bool) -> Name {
    let free = (1..).map(candidate).find(|name| !is_taken(name));
    Name::new(&free.expect("only finitely many names are taken"))
}

/// The names that are taken. Each name that it hands out is taken from then on.
#[derive(Clone, Default)]
pub struct Names(FxHashSet<Name>);

impl Names {
    /// The names of all operators.
    pub fn of_operators(symbols: Symbols) -> Names {
        symbols.all_ops().map(|(_, info)| info.name).collect()
    }

    pub fn is_taken(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    pub fn reserve(&mut self, name: &str) {
        self.0.insert(Name::new(name));
    }

    pub fn reserve_variables(&mut self, tree: &Tree) {
        tree.variables().iter().for_each(|variable| self.reserve(&variable.name));
    }

    pub fn release(&mut self, name: &str) {
        self.0.remove(name);
    }

    /// See [`first_free`].
    pub fn take(&mut self, candidate: impl Fn(usize) -> String) -> Name {
        let name = first_free(candidate, |name| self.is_taken(name));
        self.0.insert(name);
        name
    }

    /// `x`, `x'`, `x''` and so on.
    pub fn primed(&mut self, stem: &str) -> Name {
        self.take(|attempt| format!("{stem}{}", "'".repeat(attempt - 1)))
    }

    /// `x1`, `x2` and so on.
    pub fn numbered(&mut self, stem: &str) -> Name {
        self.take(|attempt| format!("{stem}{attempt}"))
    }

    /// A name for a constant: `pid1`, `pid2` and so on for the sort `Pid`.
    pub fn constant(&mut self, symbols: Symbols, sort: Sort) -> Name {
        self.numbered(&symbols.sort(sort).name.to_lowercase())
    }

    /// A variable: `P1`, `P2` and so on for the sort `Pid`.
    pub fn variable(&mut self, symbols: Symbols, sort: Sort) -> Variable {
        let initial = symbols.sort(sort).name.chars().find(char::is_ascii_alphabetic).unwrap_or('X');
        Variable { name: self.numbered(&initial.to_ascii_uppercase().to_string()), sort }
    }

    /// Gives each of the variables a name that is not taken: its own, or that with primes.
    pub fn renaming(&mut self, variables: &[Variable]) -> Substitution {
        let renamed = |&variable: &Variable| {
            (variable, Tree::Var(Variable { name: self.primed(&variable.name), sort: variable.sort }))
        };
        variables.iter().map(renamed).collect()
    }
}

impl FromIterator<Name> for Names {
    fn from_iter<I: IntoIterator<Item = Name>>(names: I) -> Names {
        Names(names.into_iter().collect())
    }
}

/// `axiom` with variables that differ from `taken`.
pub fn renamed_apart(axiom: &Axiom, taken: &[Variable]) -> Axiom {
    let mut names: Names = taken.iter().map(|variable| variable.name).collect();
    names.renaming(&axiom.variables()).apply_to_axiom(axiom)
}
