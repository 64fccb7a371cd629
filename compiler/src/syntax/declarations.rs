//! Declarations, which stand in module bodies and in `open` blocks.

use winnow::Parser;
use winnow::combinator::{alt, cond, opt, preceded, repeat, separated, terminated};

use crate::source::Span;
use crate::syntax::ast::{Declaration, ImportText, SortsText};
use crate::syntax::axioms::{axiom, is_axiom_keyword};
use crate::syntax::comments::inner_comment;
use crate::syntax::expressions::expression;
use crate::syntax::input::{Input, Parsed};
use crate::syntax::keywords::IMPORTS;
use crate::syntax::lexer::Word;
use crate::syntax::operators::{operators, predicates};
use crate::syntax::rules::{expect, flag, is_name, must, name, padded_list_until, parenthesised, span_of, word_if};
use crate::syntax::terms::{sentence, words_before};

/// The rest of the declaration that `keyword` starts, or `None` if it starts none.
pub fn declaration<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Option<Declaration>> {
    let declaration = match keyword.text {
        "op" | "ops" | "bop" | "bops" => operators(input, keyword)?,
        "pred" | "preds" | "bpred" | "bpreds" | "pd" | "pds" | "bpd" | "bpds" => predicates(input, keyword)?,
        text if is_axiom_keyword(text) => Declaration::Axiom(Box::new(axiom(input, keyword)?)),
        "[" => sorts(input, keyword)?,
        "*" if flag("[").parse_next(input)? => sorts(input, keyword)?,
        "var" | "vars" => variables.map(|(names, sort)| Declaration::Variables(names, sort)).parse_next(input)?,
        "let" => {
            let (name, _, term) = (name("a name"), must("="), sentence(keyword)).parse_next(input)?;
            Declaration::Let(name, term)
        }
        "#define" => {
            let pattern = words_before("the pattern of a macro", &["::="]);
            let (pattern, _, term) = (pattern, "::=", sentence(keyword)).parse_next(input)?;
            Declaration::Macro(pattern, term)
        }
        text if IMPORTS.contains(&text) => import(input, keyword)?,
        _ => return Ok(None),
    };
    Ok(Some(declaration))
}

/// `[as ALIAS] (EXPRESSION)`
fn import(input: &mut Input, keyword: Word) -> Parsed<Declaration> {
    let (alias, module) = (opt(preceded("as", name("a name"))), parenthesised(expression)).parse_next(input)?;
    let copies = matches!(keyword.text, "us" | "using");
    Ok(Declaration::Import(Box::new(ImportText { copies, alias, module })))
}

/// `NAME ... : SORT`, with or without commas.
pub fn variables(input: &mut Input) -> Parsed<(Vec<Span>, Span)> {
    let first = name("a variable").parse_next(input)?;
    let mut names: Vec<Span> =
        padded_list_until(name("a variable, or `:` with spaces around it"), ",", ":").parse_next(input)?;
    names.insert(0, first);
    Ok((names, name("a sort").parse_next(input)?))
}

/// `A B < C, D ]` after a `[`. If the keyword is the `*` before that bracket, the sorts are hidden.
fn sorts<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Declaration> {
    let hidden = keyword.text == "*";
    let chain = separated::<_, _, Vec<_>, _, _, _, _>(1.., sort_group, "<");
    let end = (expect("a sort or `]`", "]"), cond(hidden, must("*")));
    let chains = terminated(separated(1.., chain, ","), end).parse_next(input)?;
    Ok(Declaration::Sorts(Box::new(SortsText { span: input.span(input.since(keyword)), hidden, chains })))
}

fn sort_group(input: &mut Input) -> Parsed<Vec<Span>> {
    let sort = span_of(word_if(|word| is_name(word) && word != "<"));
    let entries: Vec<Option<Span>> =
        repeat(0.., alt((inner_comment.map(|()| None), sort.map(Some)))).parse_next(input)?;
    Ok(entries.into_iter().flatten().collect())
}
