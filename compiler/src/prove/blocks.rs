//! Writes a script as `open ... close` blocks, one for each leaf.

use cafe_runtime::signature::Symbols;
use cafe_runtime::tree::{Axiom, Tree};

use crate::logic::{Fact, Substitution, formula};
use crate::prove::print::{Constants, show_statement};
use crate::prove::script::{Instance, Script};

/// One leaf. Its constants are still variables.
#[derive(Clone, Default)]
pub struct Leaf {
    /// The cases of the variables that the induction is on.
    pub values: Substitution,
    pub facts: Vec<Fact>,
    /// The instances of lemmas that stand before `implies`.
    pub premises: Vec<Tree>,
    /// The instances that have variables of their own, and so are equations of the block.
    pub rules: Vec<Instance>,
}

/// The leaves of a script.
pub fn leaves(script: &Script) -> Vec<Leaf> {
    leaves_below(script, Leaf::default())
}

/// Like [`leaves`], for the script of the case `root`.
pub fn leaves_below(script: &Script, root: Leaf) -> Vec<Leaf> {
    let mut found = Vec::new();
    collect(script, root, &mut found);
    found
}

fn collect(script: &Script, mut leaf: Leaf, found: &mut Vec<Leaf>) {
    let assuming = |fact: Fact| {
        let mut below = leaf.clone();
        below.facts.push(fact);
        below
    };
    match script {
        Script::Reduce | Script::Close(_) => found.push(leaf),
        Script::Tactic(_, then) => collect(then, leaf, found),
        Script::Test { lhs, rhs, holds, fails } => {
            let fact = Fact::equal(lhs.clone(), rhs.clone());
            collect(holds, assuming(fact.clone()), found);
            collect(fails, assuming(fact.negated()), found);
        }
        Script::Member { membership, holds, fails } => {
            collect(holds, assuming(membership.presence()), found);
            collect(fails, assuming(membership.absence()), found);
        }
        Script::Cases { subject, cases } => {
            for (pattern, then) in cases {
                let below = match subject.variable().filter(|_| leaf.facts.is_empty()) {
                    Some(variable) => {
                        let mut below = leaf.clone();
                        below.values.eliminate(variable, pattern.clone());
                        below
                    }
                    None => assuming(Fact::equal(subject.clone(), pattern.clone())),
                };
                collect(then, below, found);
            }
        }
        Script::Use(instance, then) => {
            let is_ground = instance.is_fact || instance.bindings.len() == instance.lemma.variables().len();
            match instance.formula().filter(|_| is_ground && **then == Script::Reduce) {
                Some(premise) => leaf.premises.push(premise),
                None => leaf.rules.push(instance.clone()),
            }
            collect(then, leaf, found);
        }
    }
}

impl Leaf {
    /// The declarations of its constants and its equations, and the term to reduce if it is to show `claim`.
    pub fn lines(&self, symbols: Symbols, claim: &Axiom) -> (Vec<String>, String) {
        let mut constants = Constants::new(symbols);
        let mut ground = |tree: &Tree| {
            let tree = self.values.apply(tree);
            tree.replace(&mut |part| Some(constants.declare(part.variable()?)))
        };
        let said = formula::of_axiom(claim).unwrap_or(Tree::boolean(false));
        let term = ground(&formula::given(self.premises.iter().cloned(), said));
        let mut equations: Vec<Axiom> =
            self.facts.iter().map(|fact| fact.map(&mut ground).axiom(claim.origin)).collect();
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
    let mut lines = vec![format!("-- Proof of: {}", show_statement(symbols, statement))];
    for leaf in leaves(script) {
        let (declarations, term) = leaf.lines(symbols, statement);
        lines.extend(block(opening, &declarations, &term));
        lines.push(String::new());
    }
    lines
}
