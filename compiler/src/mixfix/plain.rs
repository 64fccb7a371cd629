//! Reads prefix applications without the chart. They are most of what proof scores are made of.
//!
//! A word that only ever starts `f(_, ..., _)` or is a constant can be read in no other way, so a
//! well-sorted application of such words is one atom to the chart. Whatever is in doubt is left to it.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Tree, Variable};
use smallvec::SmallVec;

use crate::mixfix::Scope;
use crate::mixfix::grammar::WordInfo;
use crate::mixfix::tokens::{is_same_word, literals};
use crate::syntax::Words;

/// What is nested deeper than this goes to the chart, which has the limit on nesting.
const MOST_DEPTH: usize = 200;

fn initial(word: &str) -> u128 {
    1 << (word.bytes().next().unwrap_or(0) % 128)
}

/// The first bytes of the variables' names, as a set. Few operators start with one of them.
pub(super) fn initials(variables: &[Variable]) -> u128 {
    variables.iter().fold(0, |set, variable| set | initial(&variable.name))
}

pub(super) struct PlainReader<'s, 'v> {
    scope: &'s Scope,
    /// Those that the term or its axiom has declared.
    variables: &'v [Variable],
    /// See [`initials`].
    initials: u128,
    /// The words after the last one that was taken.
    pub words: Words<'s>,
    /// The arguments of the applications that are being read.
    trees: SmallVec<[Tree; 32]>,
    sorts: SmallVec<[Sort; 32]>,
}

impl<'s, 'v> PlainReader<'s, 'v> {
    pub fn new(scope: &'s Scope, variables: &'v [Variable], initials: u128, words: Words<'s>) -> PlainReader<'s, 'v> {
        PlainReader { scope, variables, initials, words, trees: SmallVec::new(), sorts: SmallVec::new() }
    }

    /// The term that starts with `word`, which has just been taken, and its sort.
    pub fn term(&mut self, word: &str, depth: usize) -> Option<(Tree, Sort)> {
        let scope = self.scope;
        let infos = [scope.module_grammar.word(word), scope.grammar.word(word)];
        let declared = if self.initials & initial(word) == 0 { &[][..] } else { &scope.variables };
        let variable = self.variables.iter().chain(declared).find(|variable| is_same_word(&variable.name, word));
        if scope.lets.iter().any(|(name, _)| *name == word) {
            return None;
        }
        let is_letter = word.as_bytes()[0].is_ascii_alphabetic();
        let literals = if is_letter { SmallVec::new() } else { literals(scope.symbols(), word) };
        match (infos.iter().any(Option::is_some), variable, &literals[..]) {
            (true, None, []) => self.application(infos, depth),
            (false, Some(variable), []) => Some((Tree::Var(*variable), variable.sort)),
            (false, None, [literal]) => {
                let tree = Tree::Literal(literal.clone());
                let sort = scope.symbols().sort_of(&tree);
                Some((tree, sort))
            }
            _ => None,
        }
    }

    fn application(&mut self, infos: [Option<&WordInfo>; 2], depth: usize) -> Option<(Tree, Sort)> {
        let (first, has_arguments) = (self.trees.len(), self.words.takes(b'('));
        // A word that is a whole argument is a constant, whatever else it may be a part of.
        let is_argument = depth > 0 && !has_arguments;
        if depth > MOST_DEPTH || !(is_argument || infos.iter().flatten().all(|info| info.is_prefix_only)) {
            return None;
        }
        if has_arguments {
            self.arguments(depth)?;
        }
        let op = self.only_operator(infos, &self.sorts[first..])?;
        let symbols = self.scope.symbols();
        let sort = symbols.result_sort(op, &self.sorts[first..]);
        self.sorts.truncate(first);
        (!symbols.is_error(sort)).then(|| (Tree::app(op, self.trees.drain(first..)), sort))
    }

    /// Reads up to and with the closing bracket.
    fn arguments(&mut self, depth: usize) -> Option<()> {
        loop {
            let word = self.words.next()?;
            let (tree, sort) = self.term(word, depth + 1)?;
            self.trees.push(tree);
            self.sorts.push(sort);
            if !self.words.takes(b',') {
                return self.words.takes(b')').then_some(());
            }
        }
    }

    /// The operator of this word that takes these arguments, if no other could have a part in a reading.
    fn only_operator(&self, infos: [Option<&WordInfo>; 2], sorts: &[Sort]) -> Option<Op> {
        let mut found = None;
        for production in infos.into_iter().flatten().flat_map(|info| &info.starts) {
            if sorts.is_empty() && production.pieces.len() > 1 {
                continue;
            }
            let wanted = &self.scope.symbols().op(production.op).ranks[0].args;
            // One with fewer arguments could read a comma, or the whole bracket, as part of another operator.
            let has_fewer = wanted.len() < sorts.len() && (!wanted.is_empty() || self.scope.may_precede_bracket());
            if has_fewer || wanted.contains(&Sort::ANY) {
                return None;
            }
            let takes = |(&given, &wanted): (&Sort, &Sort)| self.scope.are_related(given, wanted);
            let fits = wanted.len() == sorts.len() && sorts.iter().zip(wanted).all(takes);
            if fits && found.replace(production.op).is_some() {
                return None;
            }
        }
        found
    }
}

impl Scope {
    /// Whether a term can stand directly before an opening bracket.
    fn may_precede_bracket(&self) -> bool {
        [&*self.module_grammar, &self.grammar]
            .iter()
            .any(|grammar| grammar.before_term.is_some() || grammar.word("(").is_some_and(|bracket| bracket.after >= 0))
    }
}
