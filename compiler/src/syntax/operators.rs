//! Declarations of operators and predicates, and the one spelling of their names.

use cafe_runtime::tree::Name;
use smallvec::{SmallVec, smallvec};
use winnow::Parser;
use winnow::combinator::{eof, not, preceded, repeat};
use winnow::stream::Stream;

use crate::source::Span;
use crate::syntax::ast::{Attributes, Declaration, OperatorsText};
use crate::syntax::attributes::attributes;
use crate::syntax::axioms::is_axiom_keyword;
use crate::syntax::comments::is_comment;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::is_declaration;
use crate::syntax::lexer::{Word, words};
use crate::syntax::rules::{flag, list_until, name, word_if};

type Names = SmallVec<[Name; 1]>;

/// The name of an operator in its one spelling: words and underscores with a space between them.
pub fn operator_name(span: &Span) -> Name {
    spelling(span.text())
}

fn spelling(text: &str) -> Name {
    if text.bytes().all(|byte| byte.is_ascii_graphic() && !b"_()[]{},;".contains(&byte)) {
        return Name::new(text);
    }
    let words: Vec<&str> = words(text).collect();
    let spaced = without_outer_parentheses(&words).join(" ").replace('_', " _ ");
    Name::new(&spaced.split_whitespace().collect::<Vec<&str>>().join(" "))
}

/// `(_+_)` loses its parentheses; `(_)+(_)` and `()` keep theirs.
fn without_outer_parentheses<'w>(words: &'w [&'w str]) -> &'w [&'w str] {
    let ["(", inner @ .., ")"] = words else { return words };
    let mut depth = 0;
    let closes_early = inner.iter().any(|word| {
        depth += nesting(word);
        depth < 0
    });
    if inner.is_empty() || closes_early || depth != 0 { words } else { inner }
}

/// What a word adds to the depth of round parentheses.
fn nesting(word: &str) -> i32 {
    i32::from(word == "(") - i32::from(word == ")")
}

/// `NAMES : SORTS -> SORT [{ ATTRIBUTES }]`
pub fn operators<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Declaration> {
    let names = names(input, keyword)?;
    let args = list_until(name("a sort, or `->` with spaces around it"), "->").parse_next(input)?;
    let result = name("the result sort").parse_next(input)?;
    finish(input, keyword, names, args, Some(result))
}

/// `NAMES : SORTS [{ ATTRIBUTES }]`
pub fn predicates<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Declaration> {
    let names = names(input, keyword)?;
    let sort = preceded((not(eof), not(word_if(ends_predicate))), name("a sort"));
    let args = repeat(0.., sort).parse_next(input)?;
    finish(input, keyword, names, args, None)
}

/// Nothing marks the end of a predicate's sorts but what comes after them.
fn ends_predicate(word: &str) -> bool {
    matches!(word, "." | "{" | "}" | "[" | "*" | "red" | "close" | "axioms")
        || is_declaration(word)
        || is_axiom_keyword(word)
        || is_comment(word)
}

/// Takes the final dot or the attributes, if there are any.
fn finish<'s>(
    input: &mut Input<'s>,
    keyword: Word<'s>,
    names: Names,
    args: Vec<Span>,
    result: Option<Span>,
) -> Parsed<Declaration> {
    let has_attributes = !flag(".").parse_next(input)? && input.next().text == "{";
    let mut attributes = if has_attributes { attributes(input)? } else { Attributes::default() };
    attributes.behavioural = keyword.text.starts_with('b');
    let span = input.span(input.since(keyword));
    Ok(Declaration::Operators(Box::new(OperatorsText { span, names, args, result, attributes })))
}

/// Takes the names and the colon after them. Only a keyword in the plural, such as `ops`, has several.
fn names<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Names> {
    let parts = name_parts(input, keyword)?;
    if keyword.text.ends_with('s') {
        return Ok(parts.iter().map(|part| spelling(part.text)).collect());
    }
    let whole = input.stretch(parts[0].start, parts[parts.len() - 1].end());
    Ok(smallvec![spelling(whole.text)])
}

/// One or more stretches that white space or parentheses set apart, and the colon after them.
fn name_parts<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<SmallVec<[Word<'s>; 2]>> {
    let mut parts = SmallVec::<[Word; 2]>::new();
    let mut depth = 0;
    while let Some(word) = input.next_token() {
        let ends_declaration = word.text == "." && depth == 0 && parts.len() > 2 && !input.line_goes_on();
        match parts.last_mut() {
            _ if ends_declaration => break,
            Some(_) if word.text == ":" && depth == 0 => return Ok(parts),
            // Brackets end a word, but `[_]` among several names is one name.
            Some(part) if depth > 0 || (part.end() == word.start && !part.text.ends_with(')')) => {
                *part = input.since(*part);
            }
            _ => parts.push(word),
        }
        depth += nesting(word.text);
    }
    fault(input.error(keyword, "this declaration has no `:`").note("the colon needs a space on each side"))
}
