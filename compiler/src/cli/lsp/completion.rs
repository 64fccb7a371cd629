//! The names that may follow at the cursor. The editor filters them by what has been typed.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::cli::lsp::atlas::{Kind, Region, Symbol};
use crate::cli::lsp::places::text_edit;
use crate::cli::lsp::queries::Analysis;
use crate::proof::builtin_tactics;
use crate::source::Span;
use crate::syntax::{Words, as_written, word_start};

struct Candidate {
    kind: Kind,
    name: String,
    detail: String,
}

impl Candidate {
    fn new(kind: Kind, name: &str) -> Candidate {
        Candidate { kind, name: name.into(), detail: String::new() }
    }

    fn of_symbol(symbol: &Symbol) -> Candidate {
        let has_detail = matches!(symbol.kind, Kind::Operator | Kind::Label);
        let detail =
            if has_detail { symbol.declared.text().split_whitespace().take(40).join(" ") } else { String::new() };
        Candidate { detail, ..Candidate::new(symbol.kind, &symbol.name) }
    }

    /// Of a mixfix operator, the first word is inserted.
    fn to_json(&self, typed: &Span) -> Option<Value> {
        let word = self.name.split(' ').find(|word| *word != "_")?;
        let icon = match self.kind {
            Kind::Operator => 3,
            Kind::Variable => 6,
            Kind::Sort => 7,
            Kind::Module => 9,
            Kind::Tactic => 14,
            Kind::Label => 18,
        };
        let label = if self.kind == Kind::Operator { as_written(&self.name) } else { self.name.clone() };
        Some(
            json!({"label": label, "kind": icon, "detail": self.detail, "filterText": word, "textEdit": text_edit(typed, word)}),
        )
    }
}

fn of_region(region: &Region) -> Vec<Candidate> {
    let mut found = Vec::new();
    for module in region.modules.iter() {
        found.extend(module.sorts.iter().map(|sort| Candidate::new(Kind::Sort, &sort.name)));
        found.extend(
            module
                .ops
                .iter()
                .map(|op| Candidate { detail: op.to_string(), ..Candidate::new(Kind::Operator, &op.name) }),
        );
    }
    let variables =
        region.modules.last().and_then(|module| module.contents.get()).into_iter().flat_map(|own| &own.variables);
    found.extend(variables.map(|variable| Candidate::new(Kind::Variable, &variable.name)));
    found.extend(region.symbols.iter().map(Candidate::of_symbol));
    found
}

/// The one kind of name that can follow these words of a line, if they settle that.
fn expected_after(words: &[&str]) -> Option<Kind> {
    match words {
        ["open" | "select"] | [.., "::"] | ["red" | "reduce" | "exec" | "parse", "in"] => Some(Kind::Module),
        [.., "pr" | "protecting" | "ex" | "extending" | "inc" | "including" | "us" | "using", "("] => {
            Some(Kind::Module)
        }
        [.., ":init" | ":imp", "["] | [":use" | ":embed", "(", ..] => Some(Kind::Label),
        [":apply", .., last] if *last != "to" => Some(Kind::Tactic),
        ["op" | "ops" | "bop" | "pred" | "var" | "vars", rest @ ..] if rest.contains(&":") && !rest.contains(&"{") => {
            Some(Kind::Sort)
        }
        _ => None,
    }
}

pub fn complete(analysis: &Analysis, at: &Span) -> Value {
    let line = at.source.line(at.line());
    let before = &line.text()[..(at.start.min(line.end) - line.start) as usize];
    let (earlier, word) = before.split_at(word_start(before));
    // In `X:Nat`, the sort alone is completed.
    let (typed, expected) = match word.rsplit_once(':').filter(|(name, _)| !name.is_empty()) {
        Some((_, sort)) => (sort, Some(Kind::Sort)),
        None => (word, expected_after(&Words::new(earlier).collect_vec())),
    };
    let mut candidates = analysis.atlas.region_at(at).map_or_else(Vec::new, of_region);
    candidates.extend(analysis.atlas.globals.iter().map(Candidate::of_symbol));
    candidates.extend(analysis.plan.library.module_names().map(|name| Candidate::new(Kind::Module, &name)));
    candidates.extend(builtin_tactics().map(|name| Candidate::new(Kind::Tactic, name)));
    candidates.retain(|candidate| expected.map_or(candidate.kind != Kind::Tactic, |kind| kind == candidate.kind));
    let typed = line.of_part(typed);
    let distinct = candidates.iter().unique_by(|candidate| (candidate.kind as u8, &candidate.name));
    distinct.filter_map(|candidate| candidate.to_json(&typed)).collect()
}
