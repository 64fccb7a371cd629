//! The modules, blocks and goals of a file, with their parts. It needs the text alone.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::cli::lsp::atlas::spelled_in;
use crate::cli::lsp::places::Range;
use crate::cli::text::clip;
use crate::source::Span;
use crate::syntax::as_written;
use crate::syntax::ast::{Command, Declaration, File, ProofCommand};

/// The protocol's numbers for the kinds that we use.
#[derive(Clone, Copy)]
enum Icon {
    Module = 2,
    Block = 3,
    Sort = 5,
    View = 11,
    Operator = 12,
    Variable = 13,
    Constant = 14,
    Axiom = 20,
    Claim = 24,
    Tactic = 25,
}

fn title(span: &Span) -> String {
    clip(&span.text().split_whitespace().take(40).join(" "), 70)
}

fn entry(name: &str, icon: Icon, whole: &Span, selection: &Span, children: Vec<Value>) -> Value {
    json!({
        "name": name, "kind": icon as u8, "range": Range::of(whole), "selectionRange": Range::of(selection),
        "children": children,
    })
}

fn leaf(name: &str, icon: Icon, span: &Span) -> Value {
    entry(name, icon, span, span, Vec::new())
}

fn of_declaration(declaration: &Declaration) -> Vec<Value> {
    match declaration {
        Declaration::Sorts(text) => {
            let names = text.chains.iter().flatten().flatten().unique_by(|name| name.text());
            names.map(|name| leaf(name.text(), Icon::Sort, name)).collect()
        }
        Declaration::Operators(text) => {
            let icon = if text.args.is_empty() { Icon::Constant } else { Icon::Operator };
            let rank = text
                .args
                .iter()
                .map(Span::text)
                .chain(["->", text.result.as_ref().map_or("Bool", Span::text)])
                .join(" ");
            let operator = |name: &cafe_runtime::tree::Name| {
                let selection = spelled_in(&text.span, name).unwrap_or_else(|| text.span.clone());
                let mut symbol = entry(&as_written(name), icon, &text.span, &selection, Vec::new());
                symbol["detail"] = rank.as_str().into();
                symbol
            };
            text.names.iter().map(operator).collect()
        }
        Declaration::Variables(names, _) => names.iter().map(|name| leaf(name.text(), Icon::Variable, name)).collect(),
        Declaration::Axiom(axiom) => axiom.labels.iter().map(|label| leaf(label, Icon::Axiom, &axiom.span)).collect(),
        _ => Vec::new(),
    }
}

fn of_command(span: &Span, command: &Command) -> Vec<Value> {
    match command {
        Command::Module(text) => {
            vec![entry(
                text.name.text(),
                Icon::Module,
                span,
                &text.name,
                text.body.iter().flat_map(of_declaration).collect(),
            )]
        }
        Command::View(text) => vec![entry(text.name.text(), Icon::View, span, &text.name, Vec::new())],
        Command::Declare(declaration) => of_declaration(declaration),
        Command::Repeat(_) => of_declaration(&crate::syntax::repeated(span)),
        Command::Reduce(_) => vec![leaf(&title(span), Icon::Claim, span)],
        Command::Proof(step) => match &**step {
            ProofCommand::Goal(_) => vec![leaf(&title(span), Icon::Claim, span)],
            ProofCommand::Define(name, _) => vec![entry(name.text(), Icon::Tactic, span, name, Vec::new())],
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

pub fn outline(file: &File) -> Value {
    let continues = |(_, last): &(Span, Command), (_, next): &(Span, Command)| {
        !matches!(last, Command::Close) && !matches!(next, Command::Open(_))
    };
    let mut symbols = Vec::new();
    for run in file.commands.chunk_by(continues) {
        let inside = run.iter().flat_map(|(span, command)| of_command(span, command));
        match run {
            [(open, Command::Open(_)), .., (last, _)] => {
                symbols.push(entry(&title(open), Icon::Block, &open.to(last), open, inside.collect()));
            }
            _ => symbols.extend(inside),
        }
    }
    symbols.into()
}
