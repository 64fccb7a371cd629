//! Says why a term does not parse.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Name, Tree};

use crate::mixfix::Scope;
use crate::mixfix::chart::Chart;
use crate::source::{Diagnostic, Span, did_you_mean};

/// The words that show that a term has run on into the next command.
const KEYWORDS: &[&str] = &[
    "eq", "ceq", "cq", "op", "ops", "var", "vars", "red", "close", "open", "trans", "ctrans", "pred", "mod", "mod!",
    "mod*",
];

impl Scope {
    fn sort_name(&self, sort: Sort) -> Name {
        self.symbols().sort(sort).name
    }

    pub(super) fn wrong_sort(&self, span: &Span, found: Sort, wanted: Sort) -> Diagnostic {
        Diagnostic::error(
            span,
            format!("this term has the sort `{}`, but `{}` is needed", self.sort_name(found), self.sort_name(wanted)),
        )
    }

    pub(super) fn ambiguous(&self, span: &Span, first: &Tree, second: &Tree) -> Diagnostic {
        let symbols = self.symbols();
        let reading = |tree: &Tree| {
            format!("it can be read as ({}):{}", symbols.show(tree), self.sort_name(symbols.sort_of(tree)))
        };
        Diagnostic::error(span, "this term is ambiguous")
            .note(reading(first))
            .note(reading(second))
            .note("add parentheses, or qualify a part as `(term):Sort`")
    }

    fn with_declaration(&self, error: Diagnostic, op: Op) -> Diagnostic {
        match self.added_at(op).or(self.flat.declarations(op).last().map(|declaration| &declaration.span)) {
            Some(span) => error.label(span, "the operator is declared here"),
            None => error,
        }
    }

    fn unknown_word(&self, chart: &Chart, index: usize) -> Diagnostic {
        let word = &chart.span_of(index);
        let (text, error) = (word.text(), Diagnostic::error(word, format!("unknown word `{}`", word.text())));
        let before = index.checked_sub(1);
        if let Some(before) = before.filter(|_| KEYWORDS.contains(&text)) {
            return Diagnostic::error(chart.span_of(before), "a final dot is missing after this")
                .label(word, "so this is read as part of the term");
        }
        if text.starts_with("#!") {
            return Diagnostic::error(word, format!("the Lisp escape `{text}` is not supported"));
        }
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return error.note("numbers are literals only where NAT or INT is imported");
        }
        let is_operator = |part: &str| self.knows(part) && !part.starts_with(char::is_alphanumeric);
        let glued =
            text.char_indices().map(|(at, sign)| &text[at..at + sign.len_utf8()]).find(|sign| is_operator(sign));
        let variables =
            self.variables.iter().map(|variable| variable.name).chain(self.lets.iter().map(|(name, _)| *name));
        let hint = did_you_mean(
            text,
            self.module_grammar.words().chain(self.grammar.words()).chain(variables).map(Name::as_str),
        );
        error.notes(
            hint.or(glued.map(|sign| format!("only white space and brackets end a word: put spaces around `{sign}`"))),
        )
    }

    pub(super) fn no_parse(&self, chart: Chart) -> Diagnostic {
        if chart.tokens.iter().any(|token| self.lost_words.iter().any(|lost| *lost == token.word)) {
            return Diagnostic::follow_up();
        }
        let is_qualifier = |index: usize| {
            index > 0 && chart.tokens[index - 1].word == ":" && self.flat.find_sort(chart.tokens[index].word).is_some()
        };
        if let Some(index) =
            (0..chart.tokens.len()).find(|&index| !chart.tokens[index].is_known() && !is_qualifier(index))
        {
            return self.unknown_word(&chart, index);
        }
        let span = chart.span;
        let lenient = match Chart::new(self, chart.tokens, span, true) {
            Ok(lenient) => lenient,
            Err(error) => return error,
        };
        let cheapest = lenient.readings().into_iter().min_by_key(|reading| reading.cost);
        if let Some(mismatch) = cheapest.and_then(|reading| lenient.mismatch(reading)) {
            let (found, wanted) = (self.sort_name(mismatch.found), self.sort_name(mismatch.wanted));
            let name = self.symbols().op(mismatch.op).name.replace(" _", "_").replace("_ ", "_");
            let error = Diagnostic::error(
                mismatch.argument,
                format!("this argument has the sort `{found}`, but `{name}` needs `{wanted}`"),
            );
            return self.with_declaration(error, mismatch.op);
        }
        if let Some((word, op)) = lenient.failed_application() {
            let message = format!(
                "`{}` is not followed by its {} argument(s) in parentheses",
                word.text(),
                self.symbols().op(op).arity()
            );
            return self.with_declaration(Diagnostic::error(word, message), op);
        }
        let error = Diagnostic::error(span, "this term does not parse")
            .note("an operator may lack an argument, or precedences may call for parentheses");
        lenient
            .after_longest_prefix()
            .into_iter()
            .fold(error, |error, token| error.label(span.of_part(token.written), "it parses up to here"))
    }
}
