//! Where a goal stands in its file, and where lines can be added around it.

use std::sync::Arc;

use cafe_runtime::tree::Name;

use crate::plan::Plan;
use crate::source::{Source, Span};
use crate::syntax::ast::{Command, File, ProofCommand};
use crate::syntax::is_comment;

/// New text at an offset of a source.
#[derive(Clone, Debug)]
pub struct Insertion {
    pub at: usize,
    pub text: String,
}

/// A `:goal` or a reduction among the commands of its file.
#[derive(Clone)]
pub struct Place {
    file: Arc<File>,
    goal: usize,
    /// The `open` of the block that it stands in.
    open: Option<usize>,
    /// The last command that works on its proof.
    last: usize,
    /// The module expression that is selected there.
    module: String,
}

impl Place {
    /// `module` is the name to use if the file selects none before the goal.
    pub fn of(plan: &Plan, goal: &Span, module: &str) -> Option<Place> {
        let file = plan.files.iter().find(|file| Arc::ptr_eq(&file.source, &goal.source))?.clone();
        let commands = &file.commands;
        let goal = commands.iter().position(|(span, _)| span == goal)?;
        let bracket =
            commands[..goal].iter().rposition(|(_, command)| matches!(command, Command::Open(_) | Command::Close));
        let open = bracket.filter(|&index| matches!(commands[index].1, Command::Open(_)));
        let selected = commands[..goal].iter().rev().find_map(|(_, command)| match command {
            Command::Select(expression) => Some(Some(expression.span.text())),
            Command::Include(_) | Command::Require { .. } => Some(None),
            _ => None,
        });
        let module = selected.flatten().unwrap_or(module).into();
        let last = last_step(commands, goal);
        Some(Place { file, goal, open, last, module })
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.file.source
    }

    fn span(&self, command: usize) -> &Span {
        &self.file.commands[command].0
    }

    /// The `open` command of its block.
    pub fn block(&self) -> Option<&Span> {
        self.open.map(|open| self.span(open))
    }

    fn steps(&self) -> impl DoubleEndedIterator<Item = &ProofCommand> {
        self.file.commands[self.goal..=self.last].iter().filter_map(|(_, command)| match command {
            Command::Proof(step) => Some(&**step),
            _ => None,
        })
    }

    /// The tactics that its script defines.
    pub fn defined_names(&self) -> Vec<Name> {
        let defined = |step: &ProofCommand| match step {
            ProofCommand::Define(name, _) => Some(name.name()),
            _ => None,
        };
        self.steps().filter_map(defined).collect()
    }

    /// Whether its script may end with another goal selected than the first open one.
    pub fn has_selection(&self) -> bool {
        let last = self.steps().rfind(|step| !matches!(step, ProofCommand::Define(..) | ProofCommand::Use(_)));
        matches!(last, Some(ProofCommand::Select(Some(_)) | ProofCommand::RollBack | ProofCommand::Direct(_)))
    }

    /// The words that its block has after it, which a new constant must not be.
    pub fn later_words(&self) -> Vec<&str> {
        let rest = self.open.map_or(&[][..], |_| &self.file.commands[self.goal..]);
        let in_block = rest.iter().take_while(|(_, command)| !matches!(command, Command::Close));
        let declarations = in_block.filter(|(_, command)| matches!(command, Command::Declare(_) | Command::Repeat(_)));
        declarations.flat_map(|(span, _)| span.text().split_whitespace()).collect()
    }

    /// The lines that begin a new block in which the goal means the same.
    pub fn opening(&self) -> Vec<String> {
        let Some(open) = self.open else { return vec![format!("open {} .", self.module)] };
        let declared = self.file.commands[open..self.goal]
            .iter()
            .filter(|(_, command)| matches!(command, Command::Declare(_) | Command::Repeat(_)));
        let first = format!("{} .", self.span(open).text().trim_end_matches([' ', '.']));
        std::iter::once(first).chain(declared.map(|(span, _)| span.text().into())).collect()
    }

    pub fn before_goal(&self, lines: &[String]) -> Insertion {
        before(self.span(self.goal), lines)
    }

    /// At a place where no block is open.
    pub fn before_block(&self, lines: &[String]) -> Insertion {
        before(self.span(self.open.unwrap_or(self.goal)), lines)
    }

    /// After the `close` of its block.
    pub fn after_block(&self, lines: &[String]) -> Insertion {
        let later = &self.file.commands[self.goal..];
        let close = self.open.and_then(|_| later.iter().position(|(_, command)| matches!(command, Command::Close)));
        after(self.span(close.map_or(self.last, |close| self.goal + close)), lines)
    }

    pub fn after_script(&self, lines: &[String]) -> Insertion {
        after(self.span(self.last), lines)
    }
}

/// The last command that works on the proof of a goal, or the goal itself.
fn last_step(commands: &[(Span, Command)], goal: usize) -> usize {
    let mut last = goal;
    for (index, (_, command)) in commands.iter().enumerate().skip(goal + 1) {
        match command {
            Command::Proof(step) => match **step {
                ProofCommand::Goal(_) | ProofCommand::Embed { .. } => break,
                ProofCommand::Show(_) | ProofCommand::Reduce { .. } | ProofCommand::Spoiler(_) => {}
                _ => last = index,
            },
            Command::Open(_) | Command::Close => break,
            _ => {}
        }
    }
    last
}

fn joined(lines: &[String]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// Lines above a command and the comment on it.
pub fn before(command: &Span, lines: &[String]) -> Insertion {
    let source = &command.source;
    let start = command.start as usize;
    let mut line = command.line();
    if !source.text[source.line(line).start as usize..start].trim().is_empty() {
        let text = if lines.is_empty() { String::new() } else { format!("\n{}", joined(lines)) };
        return Insertion { at: start, text };
    }
    while line > 1 && source.line(line - 1).text().split_whitespace().next().is_some_and(is_comment) {
        line -= 1;
    }
    Insertion { at: source.line(line).start as usize, text: joined(lines) }
}

/// Lines below a command.
pub fn after(command: &Span, lines: &[String]) -> Insertion {
    let source = &command.source;
    let end = command.end as usize;
    let line_end = source.line(source.line_at(end.saturating_sub(1))).end as usize;
    let rest = &source.text[end.min(line_end)..line_end];
    let shares_line = rest.split_whitespace().find(|&word| word != ".").is_some_and(|word| !is_comment(word));
    match source.text[line_end..].find('\n') {
        _ if shares_line => Insertion { at: end, text: format!("\n{}", joined(lines)) },
        Some(offset) => Insertion { at: line_end + offset + 1, text: joined(lines) },
        None => Insertion { at: line_end, text: format!("\n{}", joined(lines)) },
    }
}
