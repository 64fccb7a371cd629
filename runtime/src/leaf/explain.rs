//! Says why a leaf failed.

use crate::leaf::{Engine, Leaf, Outcome};
use crate::signature::Symbols;

impl Leaf {
    /// Where the leaf is, what it assumes and where its reduction stopped.
    pub fn explain(&self, engine: Engine, outcome: &Outcome) -> String {
        let symbols = Symbols { signature: &engine.program.signature, added: &self.added };
        let mut lines = vec![format!("at {}", self.origin)];
        lines.extend(self.assumptions.iter().rev().map(|axiom| format!("assuming {}", symbols.show_axiom(axiom))));
        lines.push(format!("result: {}", outcome.result));
        lines.join("\n")
    }
}
