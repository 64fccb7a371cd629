//! Words a case split as text to paste.

use crate::hints::split::{Case, Source, Split};
use crate::hints::{Explanation, Failed};
use cafe_runtime::signature::{Op, Signature, Symbols};

/// A name for `:def` that tells splits of one proof apart.
fn tactic_name(text: &str) -> String {
    let words = text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
    words.fold("split".into(), |name, word| name + "-" + word)
}

impl Failed<'_> {
    /// The declarations that assume a case, on one line.
    fn declarations(&self, signature: &Signature, case: &Case) -> String {
        let added = &[&self.added[..], &case.fresh].concat();
        let mut text = String::new();
        for info in &case.fresh {
            text += &format!("op {} : -> {} . ", info.name, signature.sort(info.top().result).name);
        }
        text + &Symbols { signature, added }.show_axiom(&case.assumption)
    }

    pub(super) fn advise(&self, symbols: Symbols, split: &Split, out: &mut Explanation) {
        let cases: Vec<String> = split.cases.iter().map(|case| self.declarations(&symbols, case)).collect();
        let (closed, refuted) = (split.count(true), split.count(false));
        if let (Source::Atom, 1, 1) = (split.source, closed, refuted) {
            // Splitting on the one atom that is left would only restate it.
            let wanted = &cases[usize::from(split.cases[0].value != Some(true))];
            out.line(
                "next: no split closes this case; unless it is a counterexample, it needs a lemma that gives".into(),
            );
            return out.line(format!("  {wanted}"));
        }
        let effect = match closed == cases.len() {
            true => "closes every case".into(),
            false => format!("closes {closed} of {} cases", cases.len()),
        };
        if self.is_goal() {
            let first = &split.cases[0].assumption;
            let is_complement = split.cases.iter().any(|case| case.assumption.rhs.op() == Some(Op::FALSE));
            let mut subject = symbols.show(&first.lhs);
            let tactic = if is_complement {
                if first.rhs.as_boolean().is_none() {
                    subject += &format!(" {}", symbols.show(&first.rhs));
                }
                format!(":ctf {{ {} }}", cases[0])
            } else if split.cases.iter().all(|case| case.fresh.is_empty()) {
                format!(":csp {{ {} }}", cases.join(" "))
            } else {
                format!(":ctf [ {subject} . ]")
            };
            let name = tactic_name(&subject);
            out.line(format!("next: this split {effect}"));
            out.line(format!("  :def {name} = {tactic}\n  :apply ({name} rd-)"));
        } else {
            out.line(format!("next: this split {effect}; give each line to a copy of the block"));
            cases.iter().for_each(|case| out.line(format!("  {case}")));
            out.cases.clone_from(&cases);
        }
        if let Some(index) = split.cases.iter().position(|case| case.value == Some(false)) {
            let others = if refuted > 1 { format!(", as do {} more", refuted - 1) } else { String::new() };
            out.line(format!(
                "the case `{}` reduces to false{others}: it needs a lemma, or is a counterexample",
                cases[index]
            ));
        } else if split.source == Source::Atom && closed < cases.len() {
            out.line("no axiom waits for this split, so the values that make the result false may need a lemma".into());
        }
    }
}
