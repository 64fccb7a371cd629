//! Axioms. They are cut into their sides before any term is parsed, at words outside round parentheses.

use cafe_runtime::tree::{Name, Relation};
use winnow::Parser;
use winnow::combinator::{alt, delimited, eof, opt, preceded, repeat, terminated};

use crate::syntax::ast::AxiomText;
use crate::syntax::comments::is_comment;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::is_keyword;
use crate::syntax::lexer::Word;
use crate::syntax::rules::{one_of, word_if};
use crate::syntax::terms::words_to_dot;

/// What the keyword of an axiom says about it.
#[derive(Clone, Copy)]
struct Kind {
    relation: Relation,
    is_conditional: bool,
}

impl Kind {
    fn of(keyword: &str) -> Option<Kind> {
        let (relation, is_conditional) = match keyword {
            "eq" => (Relation::Equation, false),
            "ceq" | "cq" => (Relation::Equation, true),
            "beq" | "bq" => (Relation::Behavioural, false),
            "bceq" | "cbeq" | "bcq" => (Relation::Behavioural, true),
            "trans" | "trns" | "tr" | "rule" | "rl" | "btrans" | "btrns" | "btr" | "brule" | "brl" => {
                (Relation::Transition, false)
            }
            "ctrans" | "ctrns" | "ctr" | "crule" | "crl" | "bctrans" | "bctrns" | "bctr" | "bcrule" | "bcrl" => {
                (Relation::Transition, true)
            }
            _ => return None,
        };
        Some(Kind { relation, is_conditional })
    }

    /// The word between the two sides.
    fn sign(self) -> &'static str {
        if self.relation == Relation::Transition { "=>" } else { "=" }
    }
}

pub fn is_axiom_keyword(word: &str) -> bool {
    Kind::of(word).is_some()
}

/// The words at which an axiom is cut.
#[derive(Default)]
struct Cuts<'s> {
    sign: Option<Word<'s>>,
    /// Each `if` after the sign that no `fi` has closed. The first starts the condition.
    open_ifs: Vec<Word<'s>>,
    /// The last opening bracket after the sign, which may start a list of attributes.
    bracket: Option<Word<'s>>,
}

impl<'s> Cuts<'s> {
    fn are_complete(&self, kind: Kind) -> bool {
        self.sign.is_some() && !(kind.is_conditional && self.open_ifs.is_empty())
    }

    fn see(&mut self, word: Word<'s>, kind: Kind) {
        match word.text {
            text if self.sign.is_none() => self.sign = (text == kind.sign()).then_some(word),
            "if" => self.open_ifs.push(word),
            "fi" => self.open_ifs.truncate(self.open_ifs.len().saturating_sub(1)),
            "[" | "{" => self.bracket = Some(word),
            _ => {}
        }
    }
}

/// `[LABELS:] TERM = TERM [if TERM] .`
pub fn axiom<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<AxiomText> {
    let Some(kind) = Kind::of(keyword.text) else {
        return fault(input.error(keyword, format!("expected an axiom, found `{}`", keyword.text)));
    };
    let mut labels = opt(labels).parse_next(input)?.unwrap_or_default();
    let mut cuts = Cuts::default();
    let first = input.next();
    let mut end = first.start;
    // Before the sign, or the `if` of a condition, a dot is an operator.
    while end == first.start || (!cuts.are_complete(kind) && may_go_on(input)) {
        let () = repeat(0.., ".").parse_next(input)?;
        end = words_to_dot(input, keyword, |word| cuts.see(word, kind))?.end();
    }
    let body = input.stretch(first.start, end);
    let whole = input.since(keyword);

    // CafeInMaude puts attributes after the axiom, on either side of its dot.
    if let Some(bracket) = cuts.bracket
        && let Ok(found) =
            terminated(trailing_attributes, eof).parse_next(&mut input.inside(input.stretch(bracket.start, end)))
    {
        labels.extend(found);
        end = bracket.start;
    }
    if input.line_goes_on() {
        labels.extend(opt(trailing_attributes).parse_next(input)?.unwrap_or_default());
    }

    let Some(sign) = cuts.sign else {
        let error = input.error(whole, format!("this axiom has no `{}` outside parentheses", kind.sign()));
        return fault(
            match input.inside(body).ahead().find(|word| word.text != kind.sign() && word.text.contains(kind.sign())) {
                Some(glued) => error.label(input.span(glued), format!("`{}` needs a space on each side", kind.sign())),
                None => error,
            },
        );
    };
    let if_word = cuts.open_ifs.first().filter(|_| kind.is_conditional);
    if kind.is_conditional && if_word.is_none() {
        return fault(input.error(whole, format!("this `{}` has no `if`", keyword.text)));
    }
    let part = |start: usize, end: usize, what: &str| match input.stretch(start, end).trimmed() {
        Word { text: "", .. } => fault(input.error(whole, format!("this axiom has no {what}"))),
        part => Ok(input.span(part)),
    };
    Ok(AxiomText {
        span: input.span(whole),
        relation: kind.relation,
        lhs: part(body.start, sign.start, "left side")?,
        rhs: part(sign.end(), if_word.map_or(end, |word| word.start), "right side")?,
        condition: if_word.map(|word| part(word.end(), end, "condition")).transpose()?,
        executable: !labels.iter().any(|label| matches!(*label, ":nonexec" | ":non-exec")),
        otherwise: labels.contains(&":owise"),
        labels: labels.into_iter().filter(|label| is_kept(label)).map(Name::new).collect(),
    })
}

/// Whether what follows a dot looks like more of the term, and not like the next declaration.
fn may_go_on(input: &Input) -> bool {
    let next = input.next().text;
    let starts_line = !input.line_goes_on() && (is_keyword(next) || next == "[");
    !matches!(next, "" | "}" | ")") && !starts_line && !is_axiom_keyword(next) && !is_comment(next)
}

/// A label with a colon is an attribute. Of those, only `:m-and` and its kin are needed later.
fn is_kept(label: &str) -> bool {
    !label.starts_with(':') || label.starts_with(":m-")
}

/// The `[a b]:` before an axiom. Without the colon, the brackets are part of the left side.
fn labels<'s>(input: &mut Input<'s>) -> Parsed<Vec<&'s str>> {
    let label = word_if(|word| word != "]" && word != ".").map(|word| word.text);
    let mut labels: Vec<&str> = delimited("[", repeat(0.., label), ("]", ":")).parse_next(input)?;
    labels.retain(|label| *label != ",");
    Ok(labels)
}

/// `[owise nonexec metadata "..." label l]`, as the labels that say the same.
fn trailing_attributes<'s>(input: &mut Input<'s>) -> Parsed<Vec<&'s str>> {
    let attribute = alt((
        one_of(&["owise", "otherwise"]).value(Some(":owise")),
        "nonexec".value(Some(":nonexec")),
        ("metadata", word_if(|word| word.starts_with('"'))).value(None),
        preceded("label", word_if(|_| true)).map(|label| Some(label.text)),
    ));
    let labels: Vec<Option<&str>> =
        delimited(one_of(&["[", "{"]), repeat(1.., attribute), one_of(&["]", "}"])).parse_next(input)?;
    Ok(labels.into_iter().flatten().collect())
}
