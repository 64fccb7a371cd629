//! Top-level commands.

use cafe_runtime::leaf::Method;

use crate::source::{Diagnostic, Fallible, Span, did_you_mean};
use crate::syntax::ast::{
    Command, Declaration, Denotation, Expression, ImportText, ModuleText, Reduction, Switch, ViewText,
};
use crate::syntax::declarations::DECLARATIONS;
use crate::syntax::{Parser, Words, is_comment};

const COMMANDS: &[&str] = &[
    "mod", "mod!", "mod*", "module", "module!", "module*", "view", "make", "open", "close", "select", "red", "reduce",
    "exec", "execute", "bred", "breduce", "parse", "in", "input", "load", "require", "provide", "set", "show",
];

/// Commands that take the rest of their line and cannot change a verdict.
const DISPLAYS: &[&str] = &[
    "show",
    "sh",
    "describe",
    "desc",
    "ls",
    "pwd",
    "dirs",
    "look",
    "lookup",
    "names",
    "inspect",
    "check",
    "find",
    "match",
    "unify",
    "xmatch",
    "choose",
    "clean",
    "protect",
    "unprotect",
    "regularize",
    "dribble",
    "version",
    "help",
    "commands",
    "com",
    "?",
    "??",
    "?ex",
    "?ap",
    "?apropos",
    "?com",
    "reset",
    "gendoc",
    "bgoal",
    "bshow",
    "bresolve",
];

/// Commands that end in a dot and only display.
const DISPLAYS_WITH_DOT: &[&str] = &["start", "apply", "binspect", "lex"];

/// Commands of the reference that could change a verdict and that we do not have.
const UNSUPPORTED: &[&str] = &[
    "cbred",
    "cbreduce",
    "ev",
    "eval",
    "evq",
    "lisp",
    "lispq",
    "!",
    "save",
    "restore",
    "save-system",
    "prelude",
    "tram",
    "resolve",
    "goal",
    "ax",
    "bax",
    "db",
    "sos",
    "passive",
    "flag",
    "param",
    "option",
    "demod",
    "clause",
    "sigmatch",
    "stop",
    "autoload",
    "pushd",
    "popd",
    "#!",
    "exec!",
    "cont",
    "continue",
    "scase",
    "test",
];

fn starts_command(word: &str) -> bool {
    COMMANDS.contains(&word) || DECLARATIONS.contains(&word) || word.starts_with(':')
}

fn starts_module(word: &str) -> bool {
    COMMANDS[..9].contains(&word)
}

pub(super) fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(span, format!("`{what}` is not supported"))
        .note("it could change a verdict, so it is not skipped")
}

impl Parser {
    pub(super) fn commands(&mut self) {
        while let Some(word) = self.words.next() {
            if let Some(comment) = self.comment(word) {
                if word.text().starts_with("-->") || word.text().starts_with("**>") {
                    self.file.commands.push((comment, Command::Echo));
                }
                continue;
            }
            if matches!(word.text(), "eof" | "q" | "quit" | ":q") {
                break;
            }
            match self.command(word) {
                Ok(Some(command)) => self.push(word, command),
                Ok(None) => {}
                Err(error) => {
                    self.recover(error, word, if starts_module(word.text()) { starts_module } else { starts_command })
                }
            }
            if word.text() != "open" {
                self.reject_unused_expect();
            }
        }
        self.reject_unused_expect();
    }

    fn reject_unused_expect(&mut self) {
        let error = |term: Span| Diagnostic::error(term, "`@expect` must stand directly before a reduction");
        self.file.errors.extend(self.expect.take().map(error));
    }

    fn command(&mut self, word: Span) -> Fallible<Option<Command>> {
        Ok(Some(match word.text() {
            "." => return Ok(None),
            "mod" | "module" => self.module(Denotation::Unstated)?,
            "mod!" | "module!" => self.module(Denotation::Tight)?,
            "mod*" | "module*" => self.module(Denotation::Loose)?,
            "view" => self.view()?,
            "make" => self.make()?,
            "open" if self.eat(".") => Command::Open(None),
            "open" => Command::Open(Some(self.expression()?)),
            "close" | "close." => Command::Close,
            text if text.strip_prefix("close").is_some_and(is_comment) => {
                self.words.rest_of_line();
                Command::Close
            }
            "select" if !self.words.line_goes_on() || self.peek() == "." => return Ok(None),
            "select" => Command::Select(self.expression()?),
            "red" | "reduce" => Command::Reduce(Box::new(self.reduction(word, Method::Reduce)?)),
            "exec" | "execute" => Command::Reduce(Box::new(self.reduction(word, Method::Execute)?)),
            "bred" | "breduce" => Command::Reduce(Box::new(self.reduction(word, Method::Behave)?)),
            "parse" => Command::Parse(self.context(), self.sentence(word, |_| {})?),
            "in" | "input" | "load" => Command::Include(self.path()?),
            "cd" => Command::Directory(self.path()?),
            "provide" => Command::Provide(self.name("a name")?),
            "require" => {
                let feature = self.name("a name")?;
                let has_file = self.words.line_goes_on() && self.peek() != "." && !is_comment(self.peek());
                Command::Require { feature, file: has_file.then(|| self.path()).transpose()? }
            }
            "full" if self.eat("reset") => Command::Reset,
            "full-reset" => Command::Reset,
            "set" => return Ok(self.switch(word)?.map(Command::Set)),
            "show" | "sh" | "describe" if ["proof", "unproved", "goal"].contains(&self.peek()) => {
                return self.show_proof(word);
            }
            "show" | "sh" if self.peek() == "path" => {
                let line: Vec<&str> = Words::new(self.words.rest_of_line()).map(Span::text).collect();
                let state = line.iter().find_map(|word| word.rsplit('-').next()?.parse().ok());
                return Ok(state.map(|state| Command::ShowPath { state, labels_only: line.contains(&"labels") }));
            }
            text if text.starts_with(':') => return self.proof_command(word),
            text => match self.declaration(word)? {
                Some(declaration) => Command::Declare(declaration),
                None if DISPLAYS_WITH_DOT.contains(&text) => return self.sentence(word, |_| {}).map(|_| None),
                None if DISPLAYS.contains(&text) => {
                    self.words.rest_of_line();
                    return Ok(None);
                }
                None if UNSUPPORTED.contains(&text) => return Err(unsupported(word, text)),
                None => return Err(unknown_keyword(word, "command", COMMANDS)),
            },
        }))
    }

    /// A file name: a string, or the text up to the next white space.
    fn path(&mut self) -> Fallible<Span> {
        let mut path = self.words.next().ok_or_else(|| self.expected("a file name"))?;
        while let Some(next) = self.words.clone().next().filter(|next| next.start == path.end) {
            path = path.to(next);
            self.words.next();
        }
        Ok(path)
    }

    /// The `in MODULE :` of a reduction. Without the colon, `in` is the first word of the term.
    fn context(&mut self) -> Option<Expression> {
        let start = self.words.clone();
        let module = self.eat("in").then(|| self.expression().ok()).flatten().filter(|_| self.eat(":"));
        if module.is_none() {
            self.words = start;
        }
        module
    }

    pub(super) fn reduction(&mut self, keyword: Span, method: Method) -> Fallible<Reduction> {
        Ok(Reduction {
            method,
            expect: self.expect.take(),
            module: self.context(),
            term: self.sentence(keyword, |_| {})?,
        })
    }

    fn switch(&mut self, keyword: Span) -> Fallible<Option<Switch>> {
        let spans: Vec<Span> =
            Words::new(self.words.rest_of_line()).take_while(|word| !is_comment(word.text())).collect();
        let words: Vec<&str> = spans.iter().map(|word| word.text()).collect();
        let on = !words.contains(&"off");
        Ok(Some(match words[..] {
            ["include", "BOOL", ..] => Switch::IncludeBool(on),
            ["include", "RWL", ..] => Switch::IncludeRwl(on),
            ["auto", "context", ..] => Switch::AutoContext(on),
            ["accept", "=*=", ..] => Switch::AcceptCongruence(on),
            ["rwt", "limit", limit, ..] => Switch::RewriteLimit(limit.parse().ok()),
            ["libpath", _, ..] => Switch::LibraryPath(spans[1]),
            ["cond" | "exec", "limit", limit, ..] | ["stop", "pattern", limit, ..] if limit != "." => {
                return Err(unsupported(self.since(keyword), &format!("set {} {}", words[0], words[1])));
            }
            ["exec", "normalize", "off", ..] => return Err(unsupported(self.since(keyword), "set exec normalize off")),
            _ => return Ok(None),
        }))
    }

    fn module(&mut self, denotation: Denotation) -> Fallible<Command> {
        let name = self.name("the name of the module")?;
        let mut parameters = Vec::new();
        if let Some(closing) = self.opening_bracket() {
            while !self.eat(closing) {
                let mut names = Vec::new();
                while !self.eat("::") {
                    let name = self.name("a parameter, as in `X :: TRIV`")?;
                    let is_mode = super::declarations::IMPORTS.contains(&name.text()) && self.peek() != "::";
                    names.extend((!is_mode).then_some(name));
                }
                let theory = self.expression()?;
                parameters.extend(names.into_iter().map(|name| (name, theory.clone())));
                self.eat(",");
            }
        }
        let principal = (self.eat("principal-sort") || self.eat("psort")).then(|| self.name("a sort")).transpose()?;
        let (errors, mut body) = (self.file.errors.len(), Vec::new());
        self.body(&mut body)?;
        let is_broken = self.file.errors.len() > errors;
        Ok(Command::Module(Box::new(ModuleText { name, denotation, parameters, principal, body, is_broken })))
    }

    /// Takes `(` or `[`, and gives the bracket that closes it.
    pub(super) fn opening_bracket(&mut self) -> Option<&'static str> {
        [("(", ")"), ("[", "]")].into_iter().find(|(opening, _)| self.eat(opening)).map(|pair| pair.1)
    }

    fn body(&mut self, body: &mut Vec<Declaration>) -> Fallible<()> {
        self.require("{")?;
        let brace = self.words.last_word();
        loop {
            let before = self.words.clone();
            let word = self.words.next().filter(|word| !starts_module(word.text()));
            let Some(word) = word else {
                self.file.errors.push(Diagnostic::error(brace, "this `{` is never closed"));
                self.words = before;
                return Ok(());
            };
            let parsed = match word.text() {
                "}" => return Ok(()),
                "." => Ok(()),
                _ if self.comment(word).is_some() => Ok(()),
                "imports" | "signature" | "sig" | "axioms" | "axs" => self.nested(|parser| parser.body(body)),
                text => match self.declaration(word) {
                    Ok(None) if COMMANDS.contains(&text) => {
                        Err(Diagnostic::error(word, format!("`{text}` cannot stand inside a module"))
                            .label(brace, "is this `{` closed?"))
                    }
                    Ok(None) if self.peek() == "{" => {
                        self.file.errors.push(unknown_keyword(word, "section", &["imports", "signature", "axioms"]));
                        self.nested(|parser| parser.body(body))
                    }
                    Ok(None) if UNSUPPORTED.contains(&text) || text == "record" || text == "class" => {
                        Err(unsupported(word, text))
                    }
                    Ok(None) => Err(unknown_keyword(word, "declaration", &[])),
                    parsed => parsed.map(|declaration| body.extend(declaration)),
                },
            };
            if let Err(error) = parsed {
                let rest = word.to(word.source.line(word.line())).text();
                let closes = rest.matches('}').count() > rest.matches('{').count();
                let resumes = |word: &str| word == "}" || word == "[" || starts_command(word);
                self.recover(error, word, if closes { |_| true } else { resumes });
                if closes {
                    return Ok(());
                }
            }
        }
    }

    fn make(&mut self) -> Fallible<Command> {
        let name = self.name("the name of the module")?;
        let body =
            vec![Declaration::Import(Box::new(ImportText { copies: false, alias: None, module: self.expression()? }))];
        let (denotation, parameters) = (Denotation::Unstated, Vec::new());
        Ok(Command::Module(Box::new(ModuleText {
            name,
            denotation,
            parameters,
            principal: None,
            body,
            is_broken: false,
        })))
    }

    fn view(&mut self) -> Fallible<Command> {
        let name = self.name("the name of the view")?;
        self.require("from")?;
        let from = self.expression()?;
        self.require("to")?;
        let to = self.expression()?;
        Ok(Command::View(Box::new(ViewText { name, from, to, maps: self.maps()? })))
    }
}

fn unknown_keyword(word: Span, what: &str, keywords: &[&'static str]) -> Diagnostic {
    match word.text() {
        "\"" => Diagnostic::error(word, "this string is never closed"),
        text if text.starts_with("#|") => Diagnostic::error(word, "this comment is never closed with `|#`"),
        "}" | ")" | "]" => Diagnostic::error(word, format!("this `{}` closes nothing", word.text())),
        text => Diagnostic::error(
            word,
            format!("unknown {what} `{}`", text.chars().take(60).collect::<String>().escape_debug()),
        )
        .notes(did_you_mean(text, keywords.iter().chain(DECLARATIONS).copied())),
    }
}
