//! Statements and axioms as text, so that a reader can see what the kernel took them to be.

use crate::certificate::{Axiom, AxiomKind};
use crate::terms::{Leaf, Term, Terms};
use crate::theory::Theory;
use crate::verdict::Reliance;

/// Sharing can make a term exponentially longer than its certificate, so its text is cut here.
const MOST_BYTES: usize = 1 << 16;

struct Printer<'t> {
    terms: &'t Terms,
    text: String,
    /// The variables whose sorts have been written.
    declared: Vec<Term>,
}

impl Printer<'_> {
    fn write(&mut self, term: Term, is_operand: bool) {
        let terms = self.terms;
        match (terms.op(term), terms.as_leaf(term)) {
            _ if self.text.len() > MOST_BYTES => self.text.push_str("..."),
            (Some(op), _) => self.write_application(&terms.signature.op(op).name, terms.args(term), is_operand),
            (_, Some(Leaf::Number(number))) => self.text += &number.to_string(),
            (_, Some(Leaf::Variable(name, sort) | Leaf::Hole(name, sort))) if !self.declared.contains(&term) => {
                self.declared.push(term);
                self.text += &format!("{name}:{}", terms.signature.sort(*sort).name);
            }
            (_, Some(Leaf::Variable(text, _) | Leaf::Hole(text, _) | Leaf::Text(text, _))) => self.text += text,
            (None, None) => {}
        }
    }

    fn write_application(&mut self, name: &str, args: &[Term], is_operand: bool) {
        let is_mixfix = name.contains('_') && !args.is_empty();
        let prefix = format!("{name}(");
        let words: Vec<&str> = match args {
            [] => vec![name],
            _ if is_mixfix => name.split('_').collect(),
            _ => vec![&prefix, ", ", ")"],
        };
        let is_enclosed = is_mixfix && is_operand;
        self.text += if is_enclosed { "(" } else { "" };
        self.text += words[0];
        for (position, &arg) in args.iter().enumerate() {
            self.write(arg, is_mixfix);
            // A flattened application repeats the word between its operands.
            let next = if position + 1 == args.len() { words.len() - 1 } else { (position + 1).min(words.len() - 2) };
            self.text += words[next];
        }
        self.text += if is_enclosed { ")" } else { "" };
    }
}

pub fn term(terms: &Terms, term: Term) -> String {
    let mut printer = Printer { terms, text: String::new(), declared: Vec::new() };
    printer.write(term, false);
    printer.text
}

fn axiom(terms: &Terms, axiom: &Axiom<Term>) -> String {
    let title = match axiom.kind {
        AxiomKind::Equation => "equation",
        AxiomKind::Otherwise => "owise equation",
        AxiomKind::Trusted => "trusted",
        AxiomKind::Transition => "transition",
    };
    let mut printer = Printer { terms, text: format!("{title} {}: ", axiom.origin), declared: Vec::new() };
    printer.write(axiom.left, true);
    printer.text += if axiom.kind == AxiomKind::Transition { " => " } else { " = " };
    printer.write(axiom.right, true);
    if axiom.condition != Term::TRUE {
        printer.text += " if ";
        printer.write(axiom.condition, false);
    }
    printer.text
}

pub fn reliance(theory: &Theory, reliance: Reliance) -> String {
    let (terms, signature) = (&theory.terms, &theory.terms.signature);
    match reliance {
        Reliance::Lemma(number, _) => {
            let lemma = &theory.claims[number as usize].body;
            format!("lemma {}: {}", lemma.origin, term(terms, lemma.statement))
        }
        Reliance::Axiom(number) => axiom(terms, &theory.axioms[number as usize].body),
        Reliance::Generated(sort) => format!("constructors build every value of {}", signature.sort(sort).name),
        Reliance::Free(op) => format!("{} is a free constructor", signature.op(op).name),
    }
}
