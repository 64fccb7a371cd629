//! CafeOBJ declarations as the rustdoc of a typed face shows them.
//!
//! They are printed from the signature, as the source text does not reflect renamings and parameters.

use cafe_runtime::signature::{Op, Rank, Sort, Symbols};
use proc_macro2::TokenStream;
use quote::quote;

use crate::codegen::one_line;

/// A name as inline code in Markdown.
pub fn code(name: &str) -> String {
    if name.contains('`') { format!("``` {} ```", one_line(name)) } else { format!("`{}`", one_line(name)) }
}

/// Doc attributes with a sentence and then a block of CafeOBJ.
pub fn doc(sentence: &str, declarations: impl IntoIterator<Item = String>) -> TokenStream {
    let block = declarations.into_iter().map(|line| one_line(&line));
    let lines = [sentence, "", "```text"].map(String::from).into_iter().chain(block).chain(["```".into()]);
    let lines = lines.map(|line| format!(" {line}"));
    quote!(#(#[doc = #lines])*)
}

/// The name of an operator as it is declared: `_+_`.
pub fn written(symbols: Symbols, op: Op) -> String {
    symbols.op(op).name.replace(" _", "_").replace("_ ", "_")
}

/// An operator with one of its ranks: `_+_ : Nat Nat -> Nat`.
pub fn ranked(symbols: Symbols, op: Op, rank: &Rank) -> String {
    let args: String = rank.args.iter().flat_map(|&arg| [symbols.sort(arg).name.as_str(), " "]).collect();
    format!("{} : {args}-> {}", written(symbols, op), symbols.sort(rank.result).name)
}

pub fn operator(symbols: Symbols, op: Op, rank: &Rank) -> String {
    let theory = &symbols.op(op).theory;
    let flags = [(rank.constructor, "constr"), (theory.assoc, "assoc"), (theory.comm, "comm")];
    let keyword = if theory.collapses { "id:" } else { "idr:" };
    let identity = theory.identity.as_deref().map(|identity| format!("{keyword} {}", symbols.show_operand(identity)));
    let attributes: Vec<&str> =
        flags.iter().filter(|flag| flag.0).map(|flag| flag.1).chain(identity.as_deref()).collect();
    match &attributes[..] {
        [] => format!("op {}", ranked(symbols, op, rank)),
        _ => format!("op {} {{{}}}", ranked(symbols, op, rank), attributes.join(" ")),
    }
}

/// A sort with those above it: `[NzNat < Nat]`.
pub fn sort(symbols: Symbols, sort: Sort) -> String {
    let info = symbols.sort(sort);
    let above: String = info.above.iter().flat_map(|&above| [" ", symbols.sort(above).name.as_str()]).collect();
    format!("[{}{}{above}]", info.name, if above.is_empty() { "" } else { " <" })
}
