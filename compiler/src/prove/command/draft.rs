//! Lays out the lines that prove a goal, with the lemmas that they need.

use cafe_runtime::signature::Symbols;
use cafe_runtime::tree::{Axiom, Name};

use crate::logic::Substitution;
use crate::proof::NodeId;
use crate::prove::command::completion::names_in_use;
use crate::prove::command::goals::{Goal, Group};
use crate::prove::command::place::Insertion;
use crate::prove::print::{Constants, Part, Printer, show_statement};
use crate::prove::script::{Instance, Proof, Script, says_the_same};
use crate::prove::{blocks, smt};

/// How a score is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// PTcalc commands.
    Script,
    /// One `open ... close` block for each leaf.
    Blocks,
}

/// What closes a goal.
#[derive(Clone)]
pub enum Solution {
    /// A script for each sentence.
    Whole(Vec<Script>),
    /// For each goal that the user's script leaves open, a script for each sentence.
    Rest(Vec<(NodeId, Vec<Script>)>),
}

impl Solution {
    pub fn scripts(&self) -> Vec<&Script> {
        match self {
            Solution::Whole(scripts) => scripts.iter().collect(),
            Solution::Rest(leaves) => leaves.iter().flat_map(|(_, scripts)| scripts).collect(),
        }
    }
}

/// The lines to add around one goal.
#[derive(Clone)]
pub struct Draft {
    pub before: Insertion,
    /// For a score of blocks: what is added between those, in order.
    pub between: Vec<Insertion>,
    pub after: Insertion,
    pub leaves: usize,
    /// The new lemmas that it states.
    pub lemmas: Vec<String>,
    /// It rests on a lemma that has only the outside solver's word.
    pub is_assumed: bool,
}

impl Draft {
    /// The draft that adds these lines, of which there are some, to a score of blocks.
    pub(super) fn of_score(mut between: Vec<Insertion>, leaves: usize) -> Draft {
        let at =
            |insertion: Option<&Insertion>| Insertion { at: insertion.map_or(0, |own| own.at), text: String::new() };
        between.sort_by_key(|insertion| insertion.at);
        let (before, after) = (at(between.first()), at(between.last()));
        Draft { before, between, after, leaves, lemmas: Vec::new(), is_assumed: false }
    }

    /// All that it adds, in order.
    pub fn insertions(&self) -> impl Iterator<Item = &Insertion> {
        [&self.before].into_iter().chain(&self.between).chain([&self.after])
    }
}

/// Writes the drafts of one group, in source order. A lemma stands before the first goal that needs it.
pub struct Writer<'w> {
    group: &'w Group<'w>,
    proofs: &'w [Proof],
    style: Style,
    placed: Vec<&'w Proof>,
    /// The constants that earlier drafts have declared in a block of the user's, by the start of that block.
    declared: Vec<(u32, Name)>,
}

impl<'w> Writer<'w> {
    pub fn new(group: &'w Group<'w>, proofs: &'w [Proof], style: Style) -> Writer<'w> {
        Writer { group, proofs, style, placed: Vec::new(), declared: Vec::new() }
    }

    /// Adds the new lemmas that a script needs and no draft has yet, each after those that it uses.
    fn place_lemmas(&mut self, script: &Script, order: &mut Vec<&'w Proof>) {
        for lemma in script.lemmas() {
            let is_known = self.group.goals.iter().any(|goal| goal.states(lemma))
                || self.placed.iter().any(|placed| says_the_same(&placed.statement, lemma));
            let proof = self.proofs.iter().find(|proof| says_the_same(&proof.statement, lemma));
            if let Some(proof) = proof.filter(|_| !is_known) {
                self.placed.push(proof);
                self.place_lemmas(&proof.script, order);
                order.push(proof);
            }
        }
    }

    pub fn draft(&mut self, goal: &Goal, solution: &Solution) -> Draft {
        let mut lemmas = Vec::new();
        solution.scripts().into_iter().for_each(|script| self.place_lemmas(script, &mut lemmas));
        let scripts = solution.scripts().into_iter().chain(lemmas.iter().map(|lemma| &lemma.script));
        let leaves = scripts.map(Script::leaves).sum();
        let (before, after) = match (self.style, solution) {
            (Style::Blocks, Solution::Whole(scripts)) => as_blocks(goal, scripts, &lemmas),
            _ => self.as_script(goal, solution, &lemmas),
        };
        let symbols = goal.proof.scope.symbols();
        let lemmas = lemmas.iter().map(|lemma| show_lemma(symbols, &lemma.statement)).collect();
        let is_assumed = solution.scripts().into_iter().any(|script| smt::is_assumed(script, self.proofs));
        Draft { before, between: Vec::new(), after, leaves, lemmas, is_assumed }
    }

    fn as_script(&mut self, goal: &Goal, solution: &Solution, lemmas: &[&Proof]) -> (Insertion, Insertion) {
        let proof = goal.proof;
        let symbols = proof.scope.symbols();
        let labelled = proof.block.iter().chain(proof.flat.axioms()).filter(|axiom| !axiom.labels.is_empty());
        let labelled: Vec<&Axiom> = labelled.collect();
        let mut constants = Constants::new(symbols);
        goal.place.later_words().into_iter().for_each(|word| constants.reserve(word));

        let mut stated = Vec::new();
        for lemma in lemmas {
            stated.push(String::new());
            stated.extend(lemma.comment.iter().map(|comment| format!("-- {comment}")));
            stated.push(format!(":goal {{ {} }}", show_lemma(symbols, &lemma.statement)));
            let part =
                Part { variables: lemma.statement.variables(), constants: &Substitution::new(), script: &lemma.script };
            stated
                .extend(Printer::new(&mut constants, &labelled, &[]).commands(&[part], names_in_use(goal.proof, None)));
        }
        stated.extend((!lemmas.is_empty()).then(String::new));
        let mut after =
            commands(goal, solution, &mut Printer::new(&mut constants, &labelled, &goal.place.defined_names()));

        let block = goal.place.block().map(|open| open.start);
        let is_new = |name: Name| block.is_none_or(|block| !self.declared.contains(&(block, name)));
        let mut before = constants.declarations(is_new);
        match block {
            Some(block) => self.declared.extend(constants.names().map(|name| (block, name))),
            None if before.is_empty() => {}
            None => {
                before.splice(..0, goal.place.opening());
                after.extend(["close".into(), String::new()]);
            }
        }
        let skipped = usize::from(before.is_empty());
        before.extend(stated.into_iter().skip(skipped));
        (goal.place.before_goal(&before), goal.place.after_script(&after))
    }
}

/// The commands that follow the user's own.
fn commands(goal: &Goal, solution: &Solution, printer: &mut Printer) -> Vec<String> {
    let mut lines = Vec::new();
    match solution {
        Solution::Whole(scripts) => {
            if goal.is_begun() {
                lines.push("-- The steps above leave a case that no lemma closes, so the proof starts again.".into());
                lines.push(":select root .".into());
            }
            let parts: Vec<Part> = (goal.sentences.iter().zip(scripts))
                .map(|(sentence, script)| Part {
                    variables: sentence.written.variables(),
                    constants: &sentence.constants,
                    script,
                })
                .collect();
            lines.extend(printer.commands(&parts, names_in_use(goal.proof, None)));
        }
        Solution::Rest(leaves) => {
            let none = Substitution::new();
            for (index, (leaf, scripts)) in leaves.iter().enumerate() {
                let node = &goal.proof.nodes[*leaf];
                lines.push(match index == 0 && goal.place.has_selection() {
                    true => format!(":select {} .", node.name),
                    false => format!("-- goal {}", node.name),
                });
                let parts: Vec<Part> = (node.sentences.iter().zip(scripts))
                    .map(|(sentence, script)| Part { variables: sentence.variables(), constants: &none, script })
                    .collect();
                lines.extend(printer.commands(&parts, names_in_use(goal.proof, Some(*leaf))));
            }
        }
    }
    lines
}

/// Blocks that prove the lemmas and the goal's statements, and commands that close the goal by those.
fn as_blocks(goal: &Goal, scripts: &[Script], lemmas: &[&Proof]) -> (Insertion, Insertion) {
    let symbols = goal.proof.scope.symbols();
    let opening = goal.place.opening();
    let mut before = Vec::new();
    for lemma in lemmas {
        before.extend(lemma.comment.iter().map(|comment| format!("-- {comment}")));
        before.extend(blocks::score(symbols, &opening, &lemma.statement, &lemma.script));
    }
    let mut citations = Vec::new();
    for (sentence, script) in goal.sentences.iter().zip(scripts) {
        before.extend(blocks::score(symbols, &opening, &sentence.statement, script));
        citations.push(Script::citing(Instance::of_itself(&sentence.statement)));
    }
    let mut constants = Constants::new(symbols);
    let mut printer = Printer::new(&mut constants, &[], &goal.place.defined_names());
    let after = commands(goal, &Solution::Whole(citations), &mut printer);
    (goal.place.before_block(&before), goal.place.after_script(&after))
}

/// A statement with its name.
fn show_lemma(symbols: Symbols, statement: &Axiom) -> String {
    let text = show_statement(symbols, statement);
    match (statement.labels.first(), text.split_once(' ')) {
        (Some(label), Some((keyword, rest))) => format!("{keyword} [{label}]: {rest}"),
        _ => text,
    }
}
