//! Module expressions, renamings and views.

use crate::source::{Fallible, Span};
use crate::syntax::ast::{Argument, Expression, Form, Map};
use crate::syntax::{Parser, Words};

fn starts_map(word: &str) -> bool {
    matches!(word, "sort" | "hsort" | "op" | "bop" | "var" | "vars" | "param" | "}")
}

impl Parser {
    pub(super) fn expression(&mut self) -> Fallible<Expression> {
        let mut summands = vec![self.nested(Parser::summand)?];
        while self.eat("+") {
            summands.push(self.nested(Parser::summand)?);
        }
        let span = self.since(summands[0].span);
        Ok(if summands.len() == 1 { summands.remove(0) } else { Expression { span, form: Form::Sum(summands) } })
    }

    fn summand(&mut self) -> Fallible<Expression> {
        let first = self.words.clone().next().ok_or_else(|| self.expected("a module"))?;
        let expression = if self.eat("(") {
            let inner = self.expression()?;
            self.require(")")?;
            inner
        } else {
            Expression { span: self.name("a module")?, form: Form::Name }
        };
        self.suffixes(first, expression)
    }

    fn suffixes(&mut self, first: Span, expression: Expression) -> Fallible<Expression> {
        // After `open M` with no dot, a `[` on the next line declares sorts.
        let form = if (self.peek() != "[" || self.words.line_goes_on())
            && let Some(closing) = self.opening_bracket()
        {
            let mut arguments = vec![self.argument()?];
            while self.eat(",") {
                arguments.push(self.argument()?);
            }
            self.require(closing)?;
            Form::Instance(Box::new(expression), arguments)
        } else if self.peek() == "*" && self.peek_second() == "{" {
            self.words.next();
            Form::Renaming(Box::new(expression), self.maps()?)
        } else {
            return Ok(expression);
        };
        let span = self.since(first);
        self.nested(|parser| parser.suffixes(first, Expression { span, form }))
    }

    fn argument(&mut self) -> Fallible<Argument> {
        let parameter = (self.peek_second() == "<=").then(|| self.name("a parameter")).transpose()?;
        self.eat("<=");
        if self.eat("view") {
            if self.eat("from") {
                self.expression()?;
            }
            self.require("to")?;
        }
        let target = self.expression()?;
        Ok(Argument { parameter, target, maps: if self.peek() == "{" { self.maps()? } else { Vec::new() } })
    }

    pub(super) fn maps(&mut self) -> Fallible<Vec<Map>> {
        self.require("{")?;
        let mut maps = Vec::new();
        while !self.eat("}") {
            if self.eat("sort") || self.eat("hsort") {
                let from = self.name("a sort")?;
                self.require("->")?;
                maps.push(Map::Sort(from, self.name("a sort")?));
            } else if self.eat("op") || self.eat("bop") {
                let from = self.until("an operator", |word, _| word == "->")?;
                self.require("->")?;
                let ends = |word: &str, rest: &Words| {
                    let next = rest.clone().next().map_or("", Span::text);
                    word == "}" || (matches!(word, "," | ".") && (starts_map(next) || next == "--"))
                };
                maps.push(Map::Operator(from, self.until("an operator", ends)?));
            } else if self.eat("var") || self.eat("vars") {
                let (names, sort) = self.variables()?;
                maps.push(Map::Variables(names, sort));
            } else if self.eat("--") {
                self.words.rest_of_line();
            } else if !self.eat(",") && !self.eat(".") {
                return Err(self.expected("`sort`, `op`, `var` or `}`"));
            }
        }
        Ok(maps)
    }
}
