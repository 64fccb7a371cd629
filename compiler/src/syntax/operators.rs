//! Declarations of operators and predicates, and the one spelling of their names.

use cafe_runtime::tree::Name;
use smallvec::{SmallVec, smallvec};
use winnow::Parser;
use winnow::combinator::{eof, not, preceded, repeat};
use winnow::stream::Stream;

use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Attributes, Declaration, OperatorsText};
use crate::syntax::attributes::{attributes, check_attributes};
use crate::syntax::axioms::is_axiom_keyword;
use crate::syntax::comments::is_comment;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::{SECTIONS, is_declaration};
use crate::syntax::lexer::{Word, words};
use crate::syntax::rules::{flag, list_until, name, word_if};
use crate::syntax::terms::words_until;

type Names = SmallVec<[Name; 1]>;

/// The name of an operator in its one spelling: words and underscores with a space between them.
pub fn operator_name(span: &Span) -> Name {
    spelling(span.text())
}

/// Like [`operator_name`], of any text.
pub fn spelling(text: &str) -> Name {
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
    matches!(word, "." | "{" | "}" | "[" | "*" | "red" | "close" | "pd" | "pds" | "attr" | "attrs" | "#define")
        || SECTIONS.contains(&word)
        || word.starts_with(':')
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
    let mut attributes = if has_attributes { attributes(input, Attributes::default())? } else { Attributes::default() };
    attributes.behavioural = keyword.text.starts_with('b');
    let span = input.span(input.since(keyword));
    check_attributes(input, &attributes, args.len(), &span);
    Ok(Declaration::Operators(Box::new(OperatorsText { span, names, args, result, attributes })))
}

/// `NAMES { ATTRIBUTES }`, after `attr`. It adds to the attributes of the operators among `earlier`.
pub fn later_attributes<'s>(input: &mut Input<'s>, keyword: Word<'s>, earlier: &mut Vec<Declaration>) -> Parsed<()> {
    let written = words_until("an operator", |input| input.next().text == "{").parse_next(input)?;
    let (start, own_warnings) = (input.checkpoint(), input.notes.warnings.len());
    let names: Vec<&str> =
        if keyword.text == "attrs" { written.text().split_whitespace().collect() } else { vec![written.text()] };
    for name in names {
        let (name, arity) = with_arity(name);
        let name = spelling(name);
        let mut changed = Vec::new();
        for declaration in earlier.iter_mut() {
            if let Declaration::Operators(text) = declaration
                && text.names.contains(&name)
                && arity.is_none_or(|arity| arity == text.args.len())
            {
                text.names.retain(|other| *other != name);
                input.reset(&start);
                let attributes = attributes(input, text.attributes.clone())?;
                changed.push(OperatorsText { names: smallvec![name], attributes, ..OperatorsText::clone(text) });
            }
        }
        input.notes.warnings.truncate(own_warnings);
        if changed.is_empty() {
            let message = format!("this is ignored: the module has not declared `{}` before it", written.text());
            input.notes.warnings.push(Diagnostic::warning(&written, message));
        }
        earlier.extend(changed.into_iter().map(|text| Declaration::Operators(Box::new(text))));
    }
    input.reset(&start);
    attributes(input, Attributes::default()).map(drop)
}

/// Splits the number of arguments off a name such as `f/2`.
pub fn with_arity(name: &str) -> (&str, Option<usize>) {
    let split = name.rsplit_once('/').and_then(|(bare, count)| Some((bare.trim_end(), count.parse().ok()?)));
    split.filter(|(bare, _)| !bare.is_empty()).map_or((name, None), |(bare, arity)| (bare, Some(arity)))
}

/// Takes the names and the colon after them. Only a keyword in the plural, such as `ops`, has several.
fn names<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Names> {
    let parts = name_parts(input, keyword)?;
    if !keyword.text.ends_with('s') {
        let whole = input.stretch(parts[0].start, parts[parts.len() - 1].end());
        return Ok(smallvec![spelling(whole.text)]);
    }
    let mut names = Names::new();
    for part in parts {
        // Commas may stand between the names.
        match part.text {
            "," => names.push(spelling(",")),
            text if text.contains(['_', '(']) => names.push(spelling(text.trim_end_matches(','))),
            text => names.extend(text.split(',').filter(|name| !name.is_empty()).map(spelling)),
        }
    }
    Ok(names)
}

/// One or more stretches that white space or parentheses set apart, and the colon after them.
fn name_parts<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<SmallVec<[Word<'s>; 2]>> {
    let mut parts = SmallVec::<[Word; 2]>::new();
    let mut depth = 0;
    while !has_run_on(input, keyword, &parts)
        && let Some(mut word) = input.next_token()
    {
        let ends_declaration = word.text == "." && depth == 0 && parts.len() > 2 && !input.line_goes_on();
        let has_glued_colon = depth == 0 && word.text.len() > 1 && word.text.ends_with(':') && !colon_follows(input);
        if has_glued_colon {
            word = input.stretch(word.start, word.end() - 1);
        }
        match parts.last_mut() {
            _ if ends_declaration => break,
            Some(_) if word.text == ":" && depth == 0 => return Ok(parts),
            // Brackets end a word, but `[_]` among several names is one name.
            Some(part) if depth > 0 || (part.end() == word.start && !part.text.ends_with(')')) => {
                *part = input.stretch(part.start, word.end());
            }
            _ => parts.push(word),
        }
        if has_glued_colon {
            return Ok(parts);
        }
        depth += nesting(word.text);
    }
    fault(input.error(keyword, "this declaration has no `:`").note("the colon needs a space on each side"))
}

/// Whether the declaration has a colon of its own further on in this line, or at the start of the next.
fn colon_follows(input: &Input) -> bool {
    let mut words =
        input.inside(input.line_ahead()).ahead().take_while(|word| !is_declaration(word.text) && word.text != "--");
    input.next().text == ":" || words.any(|word| word.text == ":")
}

/// Whether the next declaration starts here. A list of names may hold keywords, but then no arrow comes before them.
fn has_run_on(input: &Input, keyword: Word, parts: &[Word]) -> bool {
    let is_at_start = || !input.line_goes_on() || input.last().text == ".";
    let may_hold_keywords = || keyword.text.ends_with('s') && parts.iter().all(|part| !matches!(part.text, "->" | "→"));
    !parts.is_empty() && is_at_start() && is_declaration(input.next().text) && !may_hold_keywords()
}
