//! The commands of PTcalc, which start with a colon.

use cafe_runtime::leaf::Method;

use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{
    AxiomReference, AxiomText, Command, InstanceText, ProofCommand, Reduction, Shown, TacticText,
};
use crate::syntax::commands::unsupported;
use crate::syntax::{Parser, Words, operator_name};

const COMMANDS: &[&str] = &[
    ":goal",
    ":def",
    ":apply",
    ":auto",
    ":csp",
    ":ctf",
    ":init",
    ":imp",
    ":ind",
    ":select",
    ":roll",
    ":red",
    ":set",
    ":use",
    ":embed",
    ":order",
    ":show",
    ":describe",
];

impl Parser {
    pub(super) fn proof_command(&mut self, word: Span) -> Fallible<Option<Command>> {
        let command = match word.text() {
            ":goal" => ProofCommand::Goal(self.axioms()?),
            ":def" | ":define" => {
                let name = self.name("the name of the tactic")?;
                self.require("=")?;
                let tactic = if self.peek() == "(" {
                    TacticText::Sequence(self.names()?)
                } else {
                    self.name("a tactic").and_then(|word| self.tactic(word))?
                };
                ProofCommand::Define(name, tactic)
            }
            ":apply" => ProofCommand::Apply {
                goal: self.eat("to").then(|| self.name("a goal")).transpose()?,
                tactics: self.names()?,
            },
            ":auto" => ProofCommand::Auto,
            ":csp" | ":csp-" | ":ctf" | ":ctf-" | ":init" | ":init!" | ":imp" | ":imply" => {
                ProofCommand::Direct(self.tactic(word)?)
            }
            ":ind" | ":ind+" => self.induction()?,
            ":select" | ":sel" => ProofCommand::Select((!self.eat(".")).then(|| self.name("a goal")).transpose()?),
            ":roll" => self.require("back").map(|()| ProofCommand::RollBack)?,
            ":red" | ":lred" => self.goal_reduction(word, Method::Reduce)?,
            ":exec" => self.goal_reduction(word, Method::Execute)?,
            ":bred" => self.goal_reduction(word, Method::Behave)?,
            ":spoiler" => ProofCommand::Spoiler(self.name("`on` or `off`")?.text() == "on"),
            ":set" => match self.names()?[..] {
                [flag, value] if matches!(flag.text(), "spoiler" | "all") && value.text() != "show" => {
                    ProofCommand::Spoiler(value.text() == "on")
                }
                _ => return Ok(None),
            },
            ":use" => ProofCommand::Use(self.names()?),
            ":embed" => self.embed()?,
            ":order" => {
                self.require("(")?;
                let mut names = Vec::new();
                while !self.eat(")") {
                    names.push(operator_name(self.until("an operator", |word, _| word == "," || word == ")")?));
                    self.eat(",");
                }
                ProofCommand::Order(names)
            }
            ":show" | ":sh" | ":describe" | ":desc" => return self.show_proof(word),
            // CafeInMaude's marks for its proof generator.
            ":id" | ":proof" => return self.names().map(|_| None),
            ":verbose" | ":normalize" | ":binspect" | ":bshow" | ":bresolve" | ":bguess" | ":bgrind" => {
                self.words.rest_of_line();
                return Ok(None);
            }
            text @ (":cp" | ":equation" | ":rule" | ":backward" | ":theory" | ":pctf" | ":pcsp" | ":reset"
            | ":infer" | ":save") => {
                return Err(unsupported(word, text));
            }
            text => {
                return Err(Diagnostic::error(word, format!("unknown command `{text}`"))
                    .notes(did_you_mean(text, COMMANDS.iter().copied())));
            }
        };
        Ok(Some(Command::Proof(Box::new(command))))
    }

    pub(super) fn show_proof(&mut self, keyword: Span) -> Fallible<Option<Command>> {
        let mut words = Words::new(self.words.rest_of_line());
        let shown = match words.next().map(Span::text) {
            Some("proof") if keyword.text().contains("desc") => Shown::Everything,
            Some("proof") => Shown::Tree,
            Some("goal") => Shown::Goal(words.next().filter(|name| name.text() != "." && name.text() != "--")),
            Some("unproved") => Shown::Unproved,
            _ => return Ok(None),
        };
        Ok(Some(Command::Proof(Box::new(ProofCommand::Show(shown)))))
    }

    /// Words in round or square brackets.
    fn names(&mut self) -> Fallible<Vec<Span>> {
        let closing = self.opening_bracket().ok_or_else(|| self.expected("`(`"))?;
        let mut names = Vec::new();
        while !self.eat(closing) {
            if self.eat("--") {
                self.words.rest_of_line();
            } else if !self.eat(",") {
                names.push(self.name(&format!("a name or `{closing}`"))?);
            }
        }
        Ok(names)
    }

    /// One or more axioms in braces.
    fn axioms(&mut self) -> Fallible<Vec<AxiomText>> {
        self.require("{")?;
        let mut axioms = Vec::new();
        while axioms.is_empty() || !self.eat("}") {
            let word = self.name("an axiom")?;
            if self.comment(word).is_none() {
                axioms.push(self.axiom(word)?);
            }
        }
        Ok(axioms)
    }

    fn tactic(&mut self, word: Span) -> Fallible<TacticText> {
        let keeps = word.text().ends_with('-');
        Ok(match word.text() {
            ":csp" | ":csp-" => TacticText::Cases { cases: self.axioms()?, keeps },
            ":ctf" | ":ctf-" if self.eat("[") => {
                let term = self.sentence(word, |_| {})?;
                self.require("]")?;
                TacticText::Term { term, keeps }
            }
            ":ctf" | ":ctf-" => match <[AxiomText; 1]>::try_from(self.axioms()?) {
                Ok([equation]) => TacticText::Equation { equation, keeps },
                Err(_) => {
                    return Err(
                        Diagnostic::error(self.since(word), "`:ctf` takes one equation").note("`:csp` takes several")
                    );
                }
            },
            ":init" | ":init!" => TacticText::Init(self.instance(word)?),
            ":imp" | ":imply" => TacticText::Imp(self.instance(word)?),
            _ => return Err(Diagnostic::error(word, "expected `:csp`, `:ctf`, `:init`, `:imp` or a list of tactics")),
        })
    }

    fn instance(&mut self, keyword: Span) -> Fallible<InstanceText> {
        let name = self.eat("as").then(|| self.name("a label")).transpose()?;
        let closing = self.opening_bracket().ok_or_else(|| self.expected("`[label]` or `(axiom .)`"))?;
        let first = self.name("a label or an axiom")?;
        let axiom =
            if closing == "]" { AxiomReference::Label(first) } else { AxiomReference::Inline(self.axiom(first)?) };
        self.require(closing)?;
        let mut bindings = Vec::new();
        if self.eat("by") {
            self.require("{")?;
            while !self.eat("}") {
                let variable = self.name("a variable")?;
                self.require("<-")?;
                // The term may hold `;` as an operator; the one that ends it comes before a binding or the brace.
                let ends = |word: &str, rest: &Words| {
                    let next = |index: usize| rest.clone().nth(index).map_or("", Span::text);
                    word == "}" || (word == ";" && (next(0) == "}" || next(1) == "<-"))
                };
                bindings.push((variable, self.until("a term", ends)?));
                self.eat(";");
            }
        }
        Ok(InstanceText { span: self.since(keyword), name, axiom, bindings })
    }

    fn induction(&mut self) -> Fallible<ProofCommand> {
        let has_scheme = self.eat("{");
        self.require("on")?;
        let variables = self.names()?;
        let mut scheme = Vec::new();
        while has_scheme && !self.eat("}") {
            let keyword = self.name("`base`, `step` or `}`")?;
            if !matches!(keyword.text(), "base" | "step") {
                return Err(unsupported(keyword, &format!(":ind {{ {} }}", keyword.text())));
            }
            self.require("(")?;
            while !self.eat(")") {
                scheme.push(self.sentence(keyword, |_| {})?);
            }
        }
        Ok(ProofCommand::Induction { variables, scheme: has_scheme.then_some(scheme) })
    }

    fn goal_reduction(&mut self, keyword: Span, method: Method) -> Fallible<ProofCommand> {
        let names_goal = self.peek() == "in" && self.words.clone().nth(2).is_some_and(|word| word.text() == ":");
        let goal = names_goal.then(|| self.words.nth(1)).flatten();
        if names_goal {
            self.require(":")?;
        }
        let reduction =
            Reduction { method, module: None, expect: self.expect.take(), term: self.sentence(keyword, |_| {})? };
        Ok(ProofCommand::Reduce { goal, reduction })
    }

    fn embed(&mut self) -> Fallible<ProofCommand> {
        let labels = self.names()?;
        let attribute = self.eat("{").then(|| self.name("`assoc` or `comm`")).transpose()?;
        if attribute.is_some() {
            self.require("}")?;
        }
        let is_new = self.eat("as");
        if !is_new {
            self.require("into")?;
        }
        Ok(ProofCommand::Embed { labels, attribute, name: self.name("a module")?, is_new })
    }
}
