//! Declarations, which stand in module bodies and in `open` blocks.

use cafe_runtime::signature::Builtin;
use cafe_runtime::tree::{Name, Relation};

use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{Attributes, AxiomText, Declaration, Grouping, ImportText, OperatorsText, SortsText};
use crate::syntax::{Parser, Words, is_comment};

pub(super) const IMPORTS: &[&str] = &["pr", "protecting", "ex", "extending", "inc", "including", "us", "using"];

pub(super) const DECLARATIONS: &[&str] = &[
    "op",
    "ops",
    "bop",
    "bops",
    "pred",
    "preds",
    "bpred",
    "bpreds",
    "var",
    "vars",
    "eq",
    "ceq",
    "cq",
    "beq",
    "bceq",
    "trans",
    "ctrans",
    "let",
    "pr",
    "protecting",
    "ex",
    "extending",
    "inc",
    "including",
    "us",
    "using",
];

const ATTRIBUTES: &[&str] = &[
    "assoc", "comm", "idem", "constr", "ctor", "memo", "coherent", "l-assoc", "r-assoc", "prec:", "strat:", "id:",
    "idr:",
];

/// The relation of an axiom keyword, and whether it takes a condition.
fn axiom_keyword(word: &str) -> Option<(Relation, bool)> {
    Some(match word {
        "eq" => (Relation::Equation, false),
        "ceq" | "cq" => (Relation::Equation, true),
        "beq" | "bq" => (Relation::Behavioural, false),
        "bceq" | "cbeq" | "bcq" => (Relation::Behavioural, true),
        "trans" | "trns" | "tr" | "rule" | "rl" | "btrans" | "btrns" | "brule" | "brl" => (Relation::Transition, false),
        "ctrans" | "ctrns" | "ctr" | "crule" | "crl" | "bctrans" | "bctrns" | "bcrule" | "bcrl" => {
            (Relation::Transition, true)
        }
        _ => return None,
    })
}

/// The name of an operator in its one spelling: words and underscores with a space between them.
pub fn operator_name(span: Span) -> Name {
    if span.text().bytes().all(|byte| byte.is_ascii_graphic() && !b"_()[]{},;".contains(&byte)) {
        return span.name();
    }
    let mut words: Vec<&str> = Words::new(span).map(Span::text).collect();
    let mut depth = 0;
    let outer_end = words.iter().position(|word| {
        depth += i32::from(*word == "(") - i32::from(*word == ")");
        depth == 0
    });
    if words.len() > 2 && outer_end == Some(words.len() - 1) && words[0] == "(" {
        words = words[1..words.len() - 1].to_vec();
    }
    Name::new(&words.join(" ").replace('_', " _ ").split_whitespace().collect::<Vec<&str>>().join(" "))
}

impl Parser {
    /// The declaration that `word` starts, or `None` if it starts none.
    pub(super) fn declaration(&mut self, word: Span) -> Fallible<Option<Declaration>> {
        Ok(Some(match word.text() {
            "op" | "ops" | "bop" | "bops" | "pred" | "preds" | "bpred" | "bpreds" | "pd" | "bpd" => {
                self.operators(word)?
            }
            "[" => self.sorts(word, false)?,
            "*" if self.eat("[") => self.sorts(word, true)?,
            "var" | "vars" => {
                let (names, sort) = self.variables()?;
                Declaration::Variables(names, sort)
            }
            "let" => {
                let name = self.name("a name")?;
                self.require("=")?;
                Declaration::Let(name, self.sentence(word, |_| {})?)
            }
            "#define" => {
                let lhs = self.until("the pattern of a macro", |word, _| word == "::=")?;
                self.require("::=")?;
                Declaration::Macro(lhs, self.sentence(word, |_| {})?)
            }
            text if axiom_keyword(text).is_some() => Declaration::Axiom(Box::new(self.axiom(word)?)),
            text if IMPORTS.contains(&text) => {
                let alias = self.eat("as").then(|| self.name("a name")).transpose()?;
                self.require("(")?;
                let module = self.expression()?;
                self.require(")")?;
                Declaration::Import(Box::new(ImportText { copies: text.starts_with("us"), alias, module }))
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn variables(&mut self) -> Fallible<(Vec<Span>, Span)> {
        let mut names = vec![self.name("a variable")?];
        while !self.eat(":") {
            names.push(self.name("a variable, or `:` with spaces around it")?);
        }
        Ok((names, self.name("a sort")?))
    }

    fn sorts(&mut self, first: Span, hidden: bool) -> Fallible<Declaration> {
        let mut chains = vec![vec![Vec::new()]];
        while !self.eat("]") {
            let last = chains.len() - 1;
            if self.eat(",") {
                chains.push(vec![Vec::new()]);
            } else if self.eat("<") {
                chains[last].push(Vec::new());
            } else if self.peek() == "--" {
                self.words.next();
                self.words.rest_of_line();
            } else {
                let sort = self.name("a sort or `]`")?;
                chains[last].last_mut().into_iter().for_each(|group| group.push(sort));
            }
        }
        if hidden {
            self.require("*")?;
        }
        Ok(Declaration::Sorts(Box::new(SortsText { span: self.since(first), hidden, chains })))
    }

    fn operator_names(&mut self, keyword: Span) -> Fallible<smallvec::SmallVec<[Name; 1]>> {
        let several = keyword.text().ends_with('s');
        let (mut groups, mut depth) = (smallvec::SmallVec::<[Span; 2]>::new(), 0);
        loop {
            let word = self
                .words
                .next()
                .filter(|word| !(depth == 0 && groups.len() > 2 && word.text() == "." && !self.words.line_goes_on()));
            let Some(word) = word else {
                return Err(Diagnostic::error(keyword, "this declaration has no `:`")
                    .note("the colon needs a space on each side"));
            };
            match (word.text(), groups.last_mut()) {
                (":", Some(_)) if depth == 0 => break,
                // Brackets end a word, but `[_]` among several names is one name.
                (_, Some(last)) if depth > 0 || (last.end == word.start && !last.text().ends_with(')')) => {
                    *last = last.to(word)
                }
                _ => groups.push(word),
            }
            depth += i32::from(word.text() == "(") - i32::from(word.text() == ")");
        }
        Ok(match several {
            true => groups.into_iter().map(operator_name).collect(),
            false => smallvec::smallvec![operator_name(groups[0].to(groups[groups.len() - 1]))],
        })
    }

    fn operators(&mut self, keyword: Span) -> Fallible<Declaration> {
        let names = self.operator_names(keyword)?;
        let (mut args, mut result) = (Vec::new(), None);
        if keyword.text().contains("op") {
            while !self.eat("->") {
                args.push(self.name("a sort, or `->` with spaces around it")?);
            }
            result = Some(self.name("the result sort")?);
        } else {
            let ends = |word: &str| {
                let is_keyword = DECLARATIONS.contains(&word)
                    || axiom_keyword(word).is_some()
                    || matches!(word, "red" | "close" | "axioms");
                is_keyword || is_comment(word) || matches!(word, "" | "." | "{" | "}" | "[" | "*")
            };
            while !ends(self.peek()) {
                args.push(self.name("a sort")?);
            }
        }
        let mut attributes = Attributes { behavioural: keyword.text().starts_with('b'), ..Attributes::default() };
        if !self.eat(".") && self.eat("{") {
            while !self.eat("}") {
                self.attribute(&mut attributes)?;
            }
        }
        Ok(Declaration::Operators(Box::new(OperatorsText {
            span: self.since(keyword),
            names,
            args,
            result,
            attributes,
        })))
    }

    fn attribute(&mut self, attributes: &mut Attributes) -> Fallible<()> {
        if self.eat(",") {
            return Ok(());
        }
        let word = self.name("an attribute or `}`")?;
        match word.text().trim_end_matches(':') {
            "assoc" | "associative" => attributes.assoc = true,
            "comm" | "commutative" => attributes.comm = true,
            "idem" | "idempotent" => attributes.idem = true,
            "constr" | "ctor" | "constructor" => attributes.constructor = true,
            "coherent" => attributes.coherent = true,
            "l-assoc" => attributes.grouping = Some(Grouping::Left),
            "r-assoc" => attributes.grouping = Some(Grouping::Right),
            // The machine decides for itself what to remember.
            "memo" | "demod" => {}
            "prec" | "precedence" => {
                let number = self.name("a precedence")?;
                let precedence: u32 = number
                    .text()
                    .parse()
                    .map_err(|_| Diagnostic::error(number, "a precedence is a number from 0 to 127"))?;
                attributes.precedence = u8::try_from(precedence).ok().filter(|&precedence| precedence <= 127);
            }
            "strat" | "strategy" => {
                self.require("(")?;
                let mut strategy = Vec::new();
                while !self.eat(")") {
                    let entry = self.name("an argument number or `)`")?;
                    strategy.push(
                        entry
                            .text()
                            .parse::<i16>()
                            .map_err(|_| Diagnostic::error(entry, "expected an argument number"))?
                            .into(),
                    );
                }
                strategy.extend((!strategy.contains(&0)).then_some(0));
                attributes.strategy = Some(strategy);
            }
            kind @ ("id" | "idr" | "identity" | "identity-rules") => {
                attributes.collapses = matches!(kind, "id" | "identity");
                let is_attribute = |word: &str| {
                    ATTRIBUTES.contains(&word)
                        || ["associative", "commutative", "prec", "strat", "builtin:"].contains(&word)
                };
                attributes.identity =
                    Some(self.until("the identity", |word, _| word == "}" || word == "," || is_attribute(word))?);
            }
            "builtin" if word.source.name == crate::modules::PRELUDE => {
                attributes.builtin = Builtin::named(self.name("a name")?.text())
            }
            text => {
                let glued = text.split_once(':').map(|(name, value)| format!("write `{name}: {value}`, with a space"));
                let hint = glued.or_else(|| did_you_mean(text, ATTRIBUTES.iter().copied()));
                return Err(Diagnostic::error(word, format!("unknown attribute `{text}`")).notes(hint));
            }
        }
        Ok(())
    }

    /// The `[a b]:` before an axiom. Without the colon, the brackets are part of the left side.
    fn labels(&mut self) -> Vec<Name> {
        let mut ahead = self.words.clone();
        if ahead.next().is_none_or(|word| word.text() != "[") {
            return Vec::new();
        }
        let labels = ahead
            .by_ref()
            .map(Span::text)
            .take_while(|word| *word != "]" && *word != ".")
            .filter(|word| *word != ",")
            .map(Name::new)
            .collect();
        if ahead.next().is_none_or(|word| word.text() != ":") {
            return Vec::new();
        }
        self.words = ahead;
        labels
    }

    pub(super) fn axiom(&mut self, keyword: Span) -> Fallible<AxiomText> {
        let Some((relation, conditional)) = axiom_keyword(keyword.text()) else {
            return Err(Diagnostic::error(keyword, format!("expected an axiom, found `{}`", keyword.text())));
        };
        let mut labels = self.labels();
        let sign = if relation == Relation::Transition { "=>" } else { "=" };
        let (mut middle, mut ifs, mut bracket) = (None, Vec::new(), None);
        let mut whole = self.sentence(keyword, |word| match word.text() {
            text if middle.is_none() => middle = (text == sign).then_some(word),
            "if" => ifs.push(word),
            "fi" => ifs.truncate(ifs.len().saturating_sub(1)),
            "[" | "{" => bracket = Some(word),
            _ => {}
        })?;
        let span = self.since(keyword);
        // CafeInMaude puts attributes after the axiom, on either side of its dot.
        if let Some(bracket) = bracket
            && trailing_attributes(&mut Words::new(bracket.to(whole)), &mut labels, true)
        {
            whole.end = bracket.start;
        }
        let mut ahead = self.words.clone();
        if self.words.line_goes_on() && trailing_attributes(&mut ahead, &mut labels, false) {
            self.words = ahead;
        }
        let middle =
            middle.ok_or_else(|| Diagnostic::error(span, format!("this axiom has no `{sign}` outside parentheses")))?;
        let split = match ifs.first() {
            None if conditional => {
                return Err(Diagnostic::error(span, format!("this `{}` has no `if`", keyword.text())));
            }
            first => first.filter(|_| conditional),
        };
        let part = |start: u32, end: u32, what: &str| {
            let text = Span { start, end: end.max(start), ..whole }.text();
            let (start, length) = (start + (text.len() - text.trim_start().len()) as u32, text.trim().len() as u32);
            (length > 0)
                .then_some(Span { start, end: start + length, ..whole })
                .ok_or_else(|| Diagnostic::error(span, format!("this axiom has no {what}")))
        };
        let (lhs, rhs) = (
            part(whole.start, middle.start, "left side")?,
            part(middle.end, split.map_or(whole.end, |word| word.start), "right side")?,
        );
        let condition = split.map(|word| part(word.end, whole.end, "condition")).transpose()?;
        let executable = !labels.iter().any(|label| matches!(label.as_str(), ":nonexec" | ":non-exec"));
        let otherwise = labels.contains(&Name::fixed(":owise"));
        labels.retain(|label| !label.starts_with(':') || label.starts_with(":m-"));
        Ok(AxiomText { span, relation, labels, executable, otherwise, lhs, rhs, condition })
    }
}

/// Reads `[owise nonexec metadata "..." label l]` into `labels`, if `words` starts with that.
fn trailing_attributes(words: &mut Words, labels: &mut Vec<Name>, must_end: bool) -> bool {
    let mut words = words.map(Span::text);
    if !matches!(words.next(), Some("[" | "{")) {
        return false;
    }
    let (mut found, mut count) = (Vec::new(), 0);
    loop {
        match words.next() {
            Some("owise" | "otherwise") => found.push(":owise"),
            Some("nonexec") => found.push(":nonexec"),
            Some("metadata") if words.next().is_some_and(|text| text.starts_with('"')) => {}
            Some("label") => found.extend(words.next()),
            Some("]" | "}") if count > 0 && (!must_end || words.next().is_none()) => break,
            _ => return false,
        }
        count += 1;
    }
    labels.extend(found.into_iter().map(Name::fixed));
    true
}
