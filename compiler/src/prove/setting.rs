//! Owns what a [`Task`] borrows.

use std::sync::Arc;

use cafe_runtime::machine::Limits;
use cafe_runtime::signature::{Op, OpInfo, Symbols};
use cafe_runtime::tree::{Axiom, Tree, Variable};

use crate::automata::Executable;
use crate::logic::{Constructors, Definitions, Names, Substitution, constructors, formula};
use crate::prove::script::says_the_same;
use crate::prove::task::Task;

/// A module with the operators and assumptions of a block, and statements about it.
#[derive(Clone)]
pub struct Setting {
    pub flat: Arc<Executable>,
    pub added: Vec<OpInfo>,
    /// The first is tried first.
    pub assumptions: Vec<Axiom>,
    pub goals: Vec<Axiom>,
    pub theorems: Vec<Axiom>,
    constructors: Constructors,
    definitions: Arc<Definitions>,
    limits: Limits,
}

impl Setting {
    pub fn new(flat: Arc<Executable>, added: Vec<OpInfo>, assumptions: Vec<Axiom>, limits: Limits) -> Setting {
        let symbols = Symbols { added: &added, ..flat.symbols() };
        let constructors = Constructors::new(symbols, flat.axioms(), &constructors::initial_operators(&flat));
        let definitions = Arc::new(Definitions::new(flat.axioms()));
        Setting { flat, added, assumptions, goals: Vec::new(), theorems: Vec::new(), constructors, definitions, limits }
    }

    pub fn add_goal(&mut self, statement: &Axiom) {
        if let Some(claim) = formula::of_axiom(statement) {
            let symbols = Symbols { added: &self.added, ..self.flat.symbols() };
            self.constructors.note_claim(symbols, &claim, statement.origin);
        }
        if !self.goals.iter().any(|known| says_the_same(known, statement)) {
            self.goals.push(statement.clone());
        }
    }

    pub fn task(&self) -> Task<'_> {
        Task {
            engine: self.flat.automata_under(&self.assumptions).engine(self.limits),
            axioms: self.flat.axioms(),
            constructors: &self.constructors,
            definitions: &self.definitions,
            added: &self.added,
            assumptions: &self.assumptions,
            goals: self.goals.clone(),
            theorems: self.theorems.clone(),
            solver: None,
        }
    }
}

/// A sentence with a variable for each constant that no equation speaks of, and the constant of each such variable.
pub fn generalised(
    flat: &Executable,
    symbols: Symbols,
    assumptions: &[Axiom],
    sentence: &Axiom,
) -> (Axiom, Substitution) {
    let initial = constructors::initial_operators(flat);
    let is_arbitrary = |op: Op| {
        let info = symbols.op(op);
        let constant = Tree::constant(op);
        let mut axioms = flat.axioms().iter().filter(|axiom| axiom.executable).chain(assumptions);
        op.0 >= Op::RESERVED
            && (info.builtin, info.tag) == (None, None)
            && !info.is_constructor()
            && !initial.contains(&op)
            && symbols.all_ops().all(|(_, other)| other.theory.identity.as_deref() != Some(&constant))
            && !axioms.any(|axiom| axiom.terms().any(|tree| tree.contains(&constant)))
    };
    let mut names = Names::of_operators(symbols);
    sentence.terms().for_each(|tree| names.reserve_variables(tree));
    let mut constants = Substitution::new();
    let statement = sentence.map(|tree| {
        tree.replace(&mut |part| {
            if let Some((variable, _)) = constants.iter().find(|(_, constant)| constant == part) {
                return Some(Tree::Var(*variable));
            }
            let op = part.op().filter(|&op| part.args().is_empty() && is_arbitrary(op))?;
            let stem: String = symbols.op(op).name.chars().filter(char::is_ascii_alphanumeric).collect();
            let stem = if stem.starts_with(char::is_alphabetic) { stem.to_uppercase() } else { "X".into() };
            let variable = Variable { name: names.primed(&stem), sort: symbols.sort_of(part) };
            constants.bind(variable, part.clone());
            Some(Tree::Var(variable))
        })
    });
    (statement, constants)
}
