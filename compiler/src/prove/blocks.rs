//! Writes a script as `open ... close` blocks, one for each leaf.

use cafe_runtime::signature::Symbols;
use cafe_runtime::tree::{Axiom, Tree};

use crate::logic::{Fact, Substitution, formula};
use crate::prove::print::{Constants, show_statement};
use crate::prove::script::{Instance, Script};

/// One leaf. Its constants are still variables.
#[derive(Clone)]
pub struct Leaf {
    /// The cases of the variables that the induction is on.
    pub values: Substitution,
    pub assumptions: Vec<Axiom>,
    /// The instances of lemmas that stand before `implies`.
    pub premises: Vec<Tree>,
    /// The instances that have variables of their own, and so are equations of the block.
    pub rules: Vec<Instance>,
}

/// The leaves of a script for this statement.
pub fn leaves(statement: &Axiom, script: &Script) -> Vec<Leaf> {
    let root = Leaf { values: Substitution::new(), assumptions: Vec::new(), premises: Vec::new(), rules: Vec::new() };
    let mut found = Vec::new();
    collect(statement, script, root, &mut found);
    found
}

fn collect(statement: &Axiom, script: &Script, mut leaf: Leaf, found: &mut Vec<Leaf>) {
    let assuming = |fact: Fact| {
        let mut below = leaf.clone();
        below.assumptions.push(fact.axiom(statement.origin));
        below
    };
    match script {
        Script::Reduce | Script::Close(_) => found.push(leaf),
        Script::Tactic(_, then) => collect(statement, then, leaf, found),
        Script::Test { lhs, rhs, holds, fails } => {
            let fact = Fact::equal(lhs.clone(), rhs.clone());
            collect(statement, holds, assuming(fact.clone()), found);
            collect(statement, fails, assuming(fact.negated()), found);
        }
        Script::Cases { subject, cases } => {
            for (pattern, then) in cases {
                let below = match subject.variable().filter(|_| leaf.assumptions.is_empty()) {
                    Some(variable) => {
                        let mut below = leaf.clone();
                        below.values.eliminate(variable, pattern.clone());
                        below
                    }
                    None => assuming(Fact::equal(subject.clone(), pattern.clone())),
                };
                collect(statement, then, below, found);
            }
        }
        Script::Use(instance, then) => {
            let is_ground = instance.is_fact || instance.bindings.len() == instance.lemma.variables().len();
            match instance.formula().filter(|_| is_ground && **then == Script::Reduce) {
                Some(premise) => leaf.premises.push(premise),
                None => leaf.rules.push(instance.clone()),
            }
            collect(statement, then, leaf, found);
        }
    }
}

impl Leaf {
    /// The declarations of its constants and its equations, and the term to reduce if it is to show `claim`.
    pub fn lines(&self, symbols: Symbols, claim: &Tree) -> (Vec<String>, String) {
        let mut constants = Constants::new(symbols);
        let mut ground = |tree: &Tree| {
            let tree = self.values.apply(tree);
            tree.replace(&mut |part| Some(constants.declare(part.variable()?)))
        };
        let term = ground(&formula::given(self.premises.iter().cloned(), claim.clone()));
        let mut equations: Vec<Axiom> = self.assumptions.iter().map(|axiom| axiom.map(&mut ground)).collect();
        for rule in &self.rules {
            let values: Substitution =
                rule.bindings.iter().map(|(variable, value)| (*variable, ground(value))).collect();
            equations.push(if rule.is_fact {
                rule.stated().map(&mut ground)
            } else {
                values.apply_to_axiom(&rule.stated())
            });
        }
        let mut lines = constants.declarations(|_| true);
        lines.extend(equations.iter().map(|equation| show_statement(constants.symbols(), equation)));
        (lines, constants.symbols().show(&term))
    }
}

/// One block. `opening` are its first lines.
pub fn block(opening: &[String], declarations: &[String], term: &str) -> Vec<String> {
    let inner = opening[1..].iter().chain(declarations).map(|line| format!("  {line}"));
    let end = [format!("  red {term} ."), "close".into()];
    opening[..1].iter().cloned().chain(inner).chain(end).collect()
}

/// The blocks that prove a statement, each followed by an empty line.
pub fn score(symbols: Symbols, opening: &[String], statement: &Axiom, script: &Script) -> Vec<String> {
    let claim = formula::of_axiom(statement).unwrap_or(Tree::boolean(false));
    let mut lines = vec![format!("-- Proof of: {}", show_statement(symbols, statement))];
    for leaf in leaves(statement, script) {
        let (declarations, term) = leaf.lines(symbols, &claim);
        lines.extend(block(opening, &declarations, &term));
        lines.push(String::new());
    }
    lines
}
