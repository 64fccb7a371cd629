//! The commands of PTcalc, which start with a colon.

use cafe_runtime::leaf::Method;
use winnow::Parser;
use winnow::combinator::{alt, delimited, opt, peek, preceded, repeat, terminated};

use crate::source::Span;
use crate::syntax::ast::{
    AxiomReference, AxiomText, Command, InstanceText, ProofCommand, Reduction, Shown, TacticText,
};
use crate::syntax::axioms::axiom;
use crate::syntax::comments::{comment, inner_comment};
use crate::syntax::displays::display;
use crate::syntax::input::{Input, Parsed, fault};
use crate::syntax::keywords::{unknown, unsupported};
use crate::syntax::lexer::{Word, Words};
use crate::syntax::operator_name;
use crate::syntax::rules::{
    expect, flag, is_name, list_until, must, name, one_of, opening_bracket, padded_list_until, parenthesised, span_of,
    word, word_if,
};
use crate::syntax::terms::{line_arguments, sentence, words_before, words_until};

/// The usual spellings.
const COMMANDS: &str =
    ":goal :def :apply :auto :csp :ctf :init :imp :ind :select :roll :red :set :use :embed :order :show :describe";

/// The rest of the command that `keyword` starts. One that has no effect here gives `None`.
pub fn proof_command<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Option<Command>> {
    let command = match keyword.text {
        ":goal" => ProofCommand::Goal(axioms(input)?),
        ":def" | ":define" => definition(input)?,
        ":apply" => {
            let goal = || opt(preceded("to", name("a goal")));
            let (before, tactics, after) = (goal(), names, goal()).parse_next(input)?;
            ProofCommand::Apply { goal: before.or(after), tactics }
        }
        ":auto" => ProofCommand::Auto,
        ":csp" | ":csp-" | ":ctf" | ":ctf-" | ":init" | ":init!" | ":imp" | ":imply" => {
            ProofCommand::Direct(tactic(input, keyword)?)
        }
        ":ind" | ":ind+" | ":induction" => induction(input)?,
        ":select" | ":sel" => {
            let in_parentheses = preceded(peek("("), parenthesised(name("a goal")));
            let goal = alt((in_parentheses, name("a goal")));
            ProofCommand::Select(alt((".".map(|_| None), goal.map(Some))).parse_next(input)?)
        }
        ":reset" => ProofCommand::Leave,
        ":postpone" => ProofCommand::Postpone,
        ":proven" => ProofCommand::Proven(parenthesised(words_before("a term", &[")"])).parse_next(input)?),
        ":roll" => alt((":back", must("back"))).map(|_| ProofCommand::RollBack).parse_next(input)?,
        ":red" | ":lred" => reduction(input, keyword, Method::Reduce)?,
        ":exec" => reduction(input, keyword, Method::Execute)?,
        ":bred" => reduction(input, keyword, Method::Behave)?,
        ":spoiler" => {
            ProofCommand::Spoiler(expect("`on` or `off`", one_of(&["on", "off", "."])).parse_next(input)?.text == "on")
        }
        ":set" => match &names(input)?[..] {
            [flag, value] if matches!(flag.text(), "spoiler" | "all") && !matches!(value.text(), "show" | "?") => {
                ProofCommand::Spoiler(matches!(value.text(), "on" | "set"))
            }
            _ => return Ok(None),
        },
        ":use" => ProofCommand::Use(names(input)?),
        ":embed" => embed(input)?,
        ":order" => {
            let operator =
                terminated(words_before("an operator", &[",", ")"]), opt(",")).map(|name| operator_name(&name));
            ProofCommand::Order(preceded(must("("), list_until(operator, ")")).parse_next(input)?)
        }
        ":show" | ":sh" | ":describe" | ":desc" => return show_proof(input, keyword),
        // CafeInMaude's marks for its proof generator.
        ":id" | ":proof" => return names.map(|_| None).parse_next(input),
        _ if display(input, keyword)? => return Ok(None),
        ":cp" | ":equation" | ":rule" | ":backward" | ":theory" | ":pctf" | ":pcsp" | ":infer" | ":save" => {
            return fault(unsupported(input, keyword, keyword.text));
        }
        _ => return fault(unknown(input, keyword, "command", &COMMANDS.split(' ').collect::<Vec<&str>>())),
    };
    Ok(Some(Command::Proof(Box::new(command))))
}

/// The rest of a `:show` or `:describe` line.
pub fn show_proof<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<Option<Command>> {
    let line = line_arguments(input, keyword)?;
    let goal = opt(span_of(word_if(|word| word != ".")));
    let shown = alt((
        "proof".map(|_| if keyword.text.contains("desc") { Shown::Everything } else { Shown::Tree }),
        preceded("goal", goal).map(Shown::Goal),
        "unproved".map(|_| Shown::Unproved),
    ));
    opt(shown.map(|shown| Command::Proof(Box::new(ProofCommand::Show(shown))))).parse_next(&mut input.inside(line))
}

/// Words in round or square brackets.
fn names(input: &mut Input) -> Parsed<Vec<Span>> {
    let closing = expect("`(`", opening_bracket).parse_next(input)?;
    let what = if closing == ")" { "a name or `)`" } else { "a name or `]`" };
    padded_list_until(name(what), alt((",".void(), inner_comment)), closing).parse_next(input)
}

fn keyword_and_axiom(input: &mut Input) -> Parsed<AxiomText> {
    let keyword = word("an axiom").parse_next(input)?;
    axiom(input, keyword)
}

/// One or more axioms in braces.
fn axioms(input: &mut Input) -> Parsed<Vec<AxiomText>> {
    let comments = repeat::<_, _, (), _, _>(0.., comment);
    let first = preceded((must("{"), comments), keyword_and_axiom).parse_next(input)?;
    let mut axioms = padded_list_until(keyword_and_axiom, comment, "}").parse_next(input)?;
    axioms.insert(0, first);
    Ok(axioms)
}

/// `NAME = TACTIC` or `NAME = (NAMES)`
fn definition(input: &mut Input) -> Parsed<ProofCommand> {
    let name = terminated(name("the name of the tactic"), must("=")).parse_next(input)?;
    if let Some(sequence) = opt(preceded(peek("("), names)).parse_next(input)? {
        return Ok(ProofCommand::Define(name, TacticText::Sequence(sequence)));
    }
    let keyword = word("a tactic").parse_next(input)?;
    Ok(ProofCommand::Define(name, tactic(input, keyword)?))
}

fn tactic<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<TacticText> {
    let keeps = keyword.text.ends_with('-');
    match keyword.text {
        ":csp" | ":csp-" => Ok(TacticText::Cases { cases: axioms(input)?, keeps }),
        ":ctf" | ":ctf-" => true_or_false(input, keyword, keeps),
        ":init" | ":init!" => instance(input, keyword).map(TacticText::Init),
        ":imp" | ":imply" => instance(input, keyword).map(TacticText::Imp),
        _ => fault(input.error(keyword, "expected `:csp`, `:ctf`, `:init`, `:imp` or a list of tactics")),
    }
}

/// `[ TERM . ]` or `{ EQUATION }`
fn true_or_false<'s>(input: &mut Input<'s>, keyword: Word<'s>, keeps: bool) -> Parsed<TacticText> {
    if let Some(term) = opt(delimited("[", sentence(keyword), must("]"))).parse_next(input)? {
        return Ok(TacticText::Term { term, keeps });
    }
    match <[AxiomText; 1]>::try_from(axioms(input)?) {
        Ok([equation]) => Ok(TacticText::Equation { equation, keeps }),
        Err(_) => fault(input.error(input.since(keyword), "`:ctf` takes one equation").note("`:csp` takes several")),
    }
}

/// `[as NAME] AXIOM [by { BINDINGS }]`, where the axiom is `[LABEL]` or is written in parentheses.
fn instance<'s>(input: &mut Input<'s>, keyword: Word<'s>) -> Parsed<InstanceText> {
    let labelled = delimited("[", name("a label or an axiom"), must("]")).map(AxiomReference::Label);
    let inline = delimited("(", keyword_and_axiom, must(")")).map(AxiomReference::Inline);
    let braced = delimited("{", keyword_and_axiom, must("}")).map(AxiomReference::Inline);
    let reference = expect("`[label]` or `(axiom .)`", alt((labelled, inline, braced)));
    let bindings = preceded(("by", must("{")), list_until(binding, "}"));
    let (name, axiom, bindings) = (opt(preceded("as", name("a label"))), reference, opt(bindings)).parse_next(input)?;
    Ok(InstanceText { span: input.span(input.since(keyword)), name, axiom, bindings: bindings.unwrap_or_default() })
}

/// `VARIABLE <- TERM ;`, or with a comma.
fn binding(input: &mut Input) -> Parsed<(Span, Span)> {
    // The term may hold `;` as an operator; the one that ends it comes before a binding or the brace.
    let ends = |input: &Input| match input.next().text {
        ";" | "," => input.after(1) == "}" || input.after(2) == "<-",
        next => next == "}",
    };
    let variable = terminated(name("a variable"), must("<-"));
    (variable, terminated(words_until("a term", ends), opt(one_of(&[";", ","])))).parse_next(input)
}

/// `on (VARIABLES)` or `{ on (VARIABLES) base (TERMS) step (TERMS) }`
fn induction(input: &mut Input) -> Parsed<ProofCommand> {
    let (has_scheme, _, variables) = (flag("{"), must("on"), names).parse_next(input)?;
    if !has_scheme {
        return Ok(ProofCommand::Induction { variables, scheme: None });
    }
    let parts: Vec<Vec<Span>> = list_until(scheme_part, "}").parse_next(input)?;
    Ok(ProofCommand::Induction { variables, scheme: Some(parts.into_iter().flatten().collect()) })
}

fn scheme_part(input: &mut Input) -> Parsed<Vec<Span>> {
    let keyword = word("`base`, `step` or `}`").parse_next(input)?;
    let terms: Vec<Span> = preceded(must("("), list_until(sentence(keyword), ")")).parse_next(input)?;
    match keyword.text {
        "base" | "step" => Ok(terms),
        // Hypotheses about the variables of a step are those that we make anyway.
        "hypo" if terms.iter().all(|term| Words::new(term.text()).count() == 1) => Ok(Vec::new()),
        other => fault(unsupported(input, keyword, &format!(":ind {{ {other} }}"))),
    }
}

/// `[in GOAL :] TERM .`
fn reduction<'s>(input: &mut Input<'s>, keyword: Word<'s>, method: Method) -> Parsed<ProofCommand> {
    let expect = input.notes.expect.take();
    let goal = opt(delimited("in", span_of(word_if(is_name)), ":"));
    let (goal, term) = (goal, sentence(keyword)).parse_next(input)?;
    Ok(ProofCommand::Reduce { goal, reduction: Reduction { method, is_circular: false, module: None, expect, term } })
}

/// `(LABELS) [{ ATTRIBUTE }] as MODULE`, or with `into`.
fn embed(input: &mut Input) -> Parsed<ProofCommand> {
    let attribute = opt(delimited("{", name("`assoc` or `comm`"), must("}")));
    let is_new = alt(("as".value(true), must("into").value(false)));
    let (labels, attribute, is_new, name) = (names, attribute, is_new, name("a module")).parse_next(input)?;
    Ok(ProofCommand::Embed { labels, attribute, name, is_new })
}
