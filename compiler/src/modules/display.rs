//! Declarations in CafeOBJ's syntax.

use std::fmt;

use cafe_runtime::signature::Symbols;
use cafe_runtime::tree::Axiom;
use itertools::Itertools;

use crate::modules::{OpDeclaration, SortRef};
use crate::syntax::as_written;
use crate::syntax::ast::{Attributes, Grouping};

impl fmt::Display for SortRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_error { "?" } else { "" }, self.sort.name)
    }
}

fn attribute_words(attributes: &Attributes) -> Vec<String> {
    let flags = [
        (attributes.constructor, "constr"),
        (attributes.assoc, "assoc"),
        (attributes.comm, "comm"),
        (attributes.idem, "idem"),
        (attributes.coherent, "coherent"),
        (attributes.grouping == Some(Grouping::Left), "l-assoc"),
        (attributes.grouping == Some(Grouping::Right), "r-assoc"),
    ];
    let mut words: Vec<String> = flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, word)| word.into()).collect();
    let keyword = if attributes.collapses { "id" } else { "idr" };
    words.extend(attributes.identity.as_ref().map(|identity| format!("{keyword}: {}", identity.text())));
    words.extend(attributes.precedence.map(|precedence| format!("prec: {precedence}")));
    words.extend(attributes.strategy.as_ref().map(|order| format!("strat: ({})", order.iter().join(" "))));
    words
}

/// `op _+_ : Nat Nat -> Nat {assoc comm}`
impl fmt::Display for OpDeclaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} :", if self.attributes.behavioural { "bop" } else { "op" }, as_written(&self.name))?;
        self.args.iter().try_for_each(|arg| write!(f, " {arg}"))?;
        write!(f, " -> {}", self.result)?;
        match &attribute_words(&self.attributes)[..] {
            [] => Ok(()),
            words => write!(f, " {{{}}}", words.join(" ")),
        }
    }
}

/// An axiom with its labels: `eq [zero]: ... .`
pub fn with_labels(symbols: Symbols, axiom: &Axiom) -> String {
    let text = symbols.show_axiom(axiom);
    let mark = (!axiom.executable).then_some(":nonexec");
    let labels = axiom.labels.iter().map(|label| label.as_str()).chain(mark);
    match labels.unique().join(" ") {
        none if none.is_empty() => text,
        labels => text.replacen(' ', &format!(" [{labels}]: "), 1),
    }
}
