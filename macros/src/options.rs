//! The `#![...]` options before the source.

use cafe_compiler::embed::Settings;
use proc_macro::{Delimiter, Group, Span, TokenTree};

use crate::errors::{Fallible, Mistake};
use crate::{flatten, locate};

const OPTIONS: &str = "expected one of `expose(\"MODULE\" as name)`, `rename(\"_+_\" as name)`, `strict`, \
    `include(\"folder\")`, `max_rewrites(N)`, `max_depth(N)`, `max_states(N)` and `max_memory(MB)`";

/// The value of a string literal.
pub fn string(tree: &TokenTree) -> Fallible<String> {
    let literal = syn::parse_str::<syn::LitStr>(&tree.to_string());
    literal.map(|literal| literal.value()).map_err(|_| Mistake::new(tree.span(), "expected a string literal"))
}

fn only(arguments: &Group) -> Fallible<TokenTree> {
    let one = <[TokenTree; 1]>::try_from(flatten(arguments.stream()));
    one.map(|[tree]| tree).map_err(|_| Mistake::new(arguments.span(), "expected one literal"))
}

fn number(arguments: &Group) -> Fallible<u64> {
    let tree = only(arguments)?;
    let value = syn::parse_str::<syn::LitInt>(&tree.to_string()).and_then(|literal| literal.base10_parse());
    value.map_err(|_| Mistake::new(tree.span(), "expected a whole number that fits `u64`"))
}

/// A list of `"text" as name`.
fn pairs(arguments: &Group) -> Fallible<Vec<(String, String)>> {
    let pair = |trees: &[TokenTree]| match trees {
        [text, word, TokenTree::Ident(name)] if word.to_string() == "as" => Ok((string(text)?, name.to_string())),
        _ => Err(Mistake::new(trees[0].span(), "expected `\"CafeOBJ name\" as rust_name`")),
    };
    let trees = flatten(arguments.stream());
    trees.split(|tree| tree.to_string() == ",").filter(|trees| !trees.is_empty()).map(pair).collect()
}

fn apply(option: &Group, settings: &mut Settings) -> Fallible<()> {
    let trees = flatten(option.stream());
    let name = trees.first().map(ToString::to_string).unwrap_or_default();
    match (&*name, trees.get(1..).unwrap_or_default()) {
        ("strict", []) => settings.strict = true,
        ("expose", [TokenTree::Group(arguments)]) => settings.exposed.extend(pairs(arguments)?),
        ("rename", [TokenTree::Group(arguments)]) => settings.renamed.extend(pairs(arguments)?),
        ("include", [TokenTree::Group(arguments)]) => settings.include.push(locate(&string(&only(arguments)?)?)),
        ("max_rewrites", [TokenTree::Group(arguments)]) => settings.limits.rewrites = number(arguments)?,
        ("max_depth", [TokenTree::Group(arguments)]) => settings.limits.depth = number(arguments)?,
        ("max_states", [TokenTree::Group(arguments)]) => settings.limits.states = number(arguments)?,
        ("max_memory", [TokenTree::Group(arguments)]) => settings.limits.megabytes = number(arguments)?,
        _ => return Err(Mistake::new(option.span(), OPTIONS)),
    }
    Ok(())
}

/// The first name or string in the arguments of these options that says `name`.
pub fn find(options: &[TokenTree], name: &str) -> Option<Span> {
    options.iter().find_map(|tree| match tree {
        TokenTree::Group(group) => find(&flatten(group.stream()), name),
        _ => (string(tree).unwrap_or_else(|_| tree.to_string()) == name).then(|| tree.span()),
    })
}

/// The settings that the options make, and the tokens after them.
pub fn read(mut tokens: &[TokenTree]) -> Fallible<(Settings, &[TokenTree])> {
    let mut settings = Settings::default();
    while let [TokenTree::Punct(hash), TokenTree::Punct(bang), TokenTree::Group(option), rest @ ..] = tokens
        && (hash.as_char(), bang.as_char(), option.delimiter()) == ('#', '!', Delimiter::Bracket)
    {
        // Rust hands over a `//!` comment in this form.
        if !crate::text::is_comment(option.span()) {
            apply(option, &mut settings)?;
        }
        tokens = rest;
    }
    Ok((settings, tokens))
}
