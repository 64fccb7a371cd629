//! Parses terms with the grammar that a module's operators define.

mod axioms;
mod chart;
mod errors;
mod grammar;
mod index;
mod plain;
mod readings;
mod tokens;

pub use grammar::Grammar;
pub use index::{Head, Index, Phrase};
pub use tokens::literals;

use std::sync::{Arc, OnceLock};

use cafe_runtime::signature::{Op, OpInfo, Sort, Symbols};
use cafe_runtime::tree::{Name, Tree, Variable};

use crate::modules::{Flat, matches_as_written};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::ast::Attributes;
use chart::Chart;
use readings::Reading;

/// The names that a term can use: a module's, and what a block or a proof has added to them.
#[derive(Clone)]
pub struct Scope {
    pub flat: Arc<Flat>,
    module_grammar: Arc<Grammar>,
    pub added: Vec<OpInfo>,
    /// A copy of them for all leaves, made when the first needs it.
    shared: OnceLock<Arc<[OpInfo]>>,
    /// Where each added operator was declared.
    pub added_at: Vec<Span>,
    grammar: Grammar,
    pub variables: Vec<Variable>,
    /// Later ones hide earlier ones.
    pub lets: Vec<(Name, Tree)>,
    macros: Vec<(Tree, Tree)>,
    /// The words of declarations that had errors. A term that has one fails in silence.
    pub lost_words: Vec<Name>,
    index: Option<Index>,
}

/// The variables that the words `X:Sort` of one axiom or command have declared so far.
pub type OnTheFly = Vec<Variable>;

impl Scope {
    pub fn new(flat: Arc<Flat>) -> Scope {
        let macros =
            flat.modules.iter().filter_map(|module| module.contents.get()).flat_map(|contents| &contents.macros);
        let macros = macros.map(|(lhs, rhs)| (flat.local(lhs), flat.local(rhs))).collect();
        Scope {
            module_grammar: Arc::new(Grammar::of(&flat)),
            added: Vec::new(),
            shared: OnceLock::new(),
            added_at: Vec::new(),
            grammar: Grammar::default(),
            variables: Vec::new(),
            lets: Vec::new(),
            macros,
            index: None,
            lost_words: flat.modules.iter().flat_map(|module| &module.lost_words).copied().collect(),
            flat,
        }
    }

    /// The same scope, which adds each term that it parses to an index.
    pub fn recording_in(self, index: Option<Index>) -> Scope {
        Scope { index, ..self }
    }

    /// Where an operator was declared, if a block or a proof has added it.
    pub fn added_at(&self, op: Op) -> Option<&Span> {
        self.added_at.get((op.0 as usize).checked_sub(self.flat.numbering.signature.ops.len())?)
    }

    /// The added operators, as a leaf holds them.
    pub fn shared_operators(&self) -> Arc<[OpInfo]> {
        self.shared.get_or_init(|| self.added.as_slice().into()).clone()
    }

    pub fn symbols(&self) -> Symbols<'_> {
        Symbols { signature: &self.flat.numbering.signature, added: &self.added }
    }

    /// Whether some operator is spelt with this word.
    pub fn knows(&self, word: &str) -> bool {
        self.grammar.word(word).is_some() || self.module_grammar.word(word).is_some()
    }

    /// The sort that a name means.
    pub fn sort(&self, name: &Span) -> Fallible<Sort> {
        let is_lost = || self.lost_words.iter().any(|lost| *lost == name.text());
        self.flat.sort(name).map_err(|error| if is_lost() { Diagnostic::follow_up() } else { error })
    }

    pub fn add_operator(&mut self, info: OpInfo, attributes: &Attributes, span: Span) -> Op {
        let op = Op((self.flat.numbering.signature.ops.len() + self.added.len()) as u32);
        self.grammar.add(op, info.name, info.arity(), attributes);
        self.added.push(info);
        self.shared.take();
        self.added_at.push(span);
        op
    }

    pub fn declare_variables(
        &mut self,
        names: &[Span],
        sort: &Span,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Fallible<()> {
        let sort = self.sort(sort)?;
        for name in names {
            match self.variables.iter().find(|known| known.name == name.text()) {
                Some(known) if known.sort != sort => {
                    let message = format!(
                        "`{}` keeps the sort `{}` that it was given first",
                        known.name,
                        self.symbols().sort(known.sort).name
                    );
                    diagnostics.push(Diagnostic::warning(name, message));
                }
                Some(_) => {}
                None => self.variables.push(Variable { name: name.name(), sort }),
            }
        }
        Ok(())
    }

    pub fn declare_let(&mut self, name: &Span, term: &Span) -> Fallible<()> {
        let tree = self.term(term, None)?;
        self.lets.push((name.name(), tree));
        Ok(())
    }

    pub fn declare_macro(&mut self, lhs: &Span, rhs: &Span) -> Fallible<(Tree, Tree)> {
        let variables = &mut OnTheFly::new();
        let pattern = self.term_with(lhs, None, variables)?;
        let replacement = self.term_with(rhs, Some(self.symbols().sort_of(&pattern)), variables)?;
        self.macros.push((pattern.clone(), replacement.clone()));
        Ok((pattern, replacement))
    }

    /// The one reading of a term, in the kind of `wanted` if that is given.
    pub fn term(&self, span: &Span, wanted: Option<Sort>) -> Fallible<Tree> {
        self.term_with(span, wanted, &mut OnTheFly::new())
    }

    pub fn term_with(&self, span: &Span, wanted: Option<Sort>, variables: &mut OnTheFly) -> Fallible<Tree> {
        let chart = self.chart(span, variables)?;
        let mut readings = chart.readings();
        if let Some(wanted) = wanted {
            let found = readings[0].sort;
            readings.retain(|reading| self.are_related(reading.sort, wanted));
            if readings.is_empty() {
                return Err(self.wrong_sort(span, found, wanted));
            }
        }
        let (best, rival) = self.choose(&readings, |reading| (reading.cost, reading.sort));
        match self.rival(&chart, best, rival)? {
            Some(other) => Err(self.ambiguous(span, &chart.tree(best, false)?, &other)),
            None => self.finish(&chart, best),
        }
    }

    /// A chart with at least one reading.
    fn chart<'s>(&'s self, span: &'s Span, variables: &mut OnTheFly) -> Fallible<Chart<'s>> {
        // An index and an error message need each word as a token of its own.
        if self.index.is_none() {
            let declared = variables.len();
            let joined = self.tokens(span, variables, true).and_then(|tokens| Chart::new(self, tokens, span, false));
            match joined {
                Ok(chart) if chart.has_reading() => return Ok(chart),
                _ => variables.truncate(declared),
            }
        }
        let chart = Chart::new(self, self.tokens(span, variables, false)?, span, false)?;
        if chart.has_reading() { Ok(chart) } else { Err(self.no_parse(chart)) }
    }

    fn are_related(&self, left: Sort, right: Sort) -> bool {
        left == Sort::ANY || right == Sort::ANY || self.symbols().kind(left) == self.symbols().kind(right)
    }

    /// The cheapest candidate, of these the one with the least sort, and one that is no worse, if any.
    fn choose<T: Copy>(&self, candidates: &[T], measure: impl Fn(T) -> (u32, Sort)) -> (T, Option<T>) {
        let beats = |left: T, right: T| {
            let (left, right) = (measure(left), measure(right));
            left.0 < right.0 || (left.0 == right.0 && left.1 != right.1 && self.symbols().fits(left.1, right.1))
        };
        let best = (1..candidates.len())
            .fold(0, |best, next| if beats(candidates[next], candidates[best]) { next } else { best });
        let rival = (0..candidates.len()).find(|&other| other != best && !beats(candidates[best], candidates[other]));
        (candidates[best], rival.map(|rival| candidates[rival]))
    }

    /// Another reading that is as good as `best` and differs from it modulo the attributes.
    fn rival(&self, chart: &Chart, best: Reading, rival: Option<Reading>) -> Fallible<Option<Tree>> {
        if rival.is_none() && !best.is_ambiguous {
            return Ok(None);
        }
        let other = rival.map_or_else(|| chart.tree(best, true), |rival| chart.tree(rival, false))?;
        let canonical = |tree: &Tree| tree.flattened(self.symbols(), true);
        Ok((canonical(&other) != canonical(&chart.tree(best, false)?)).then_some(other))
    }

    fn finish(&self, chart: &Chart, reading: Reading) -> Fallible<Tree> {
        let tree = chart.tree(reading, false)?;
        if let Some(index) = &self.index {
            index.extend(chart.phrases(reading));
        }
        Ok(if self.macros.is_empty() { tree } else { self.expand(&tree) })
    }

    /// Applies the `#define` macros, innermost first. Their right sides are expanded already.
    fn expand(&self, tree: &Tree) -> Tree {
        let Some(op) = tree.op() else { return tree.clone() };
        let tree = Tree::app(op, tree.args().iter().map(|arg| self.expand(arg)));
        let expansion = self.macros.iter().rev().find_map(|(lhs, rhs)| {
            let mut pairs = Vec::new();
            matches_as_written(self.symbols(), lhs, &tree, &mut pairs).then(|| rhs.substitute(&pairs))
        });
        expansion.unwrap_or(tree)
    }
}
