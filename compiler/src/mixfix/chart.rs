//! A chart parser that works from the last word to the first.
//!
//! When it reaches a word, every term that starts further right is known, so a production only has
//! to look its arguments up. Terms with the same extent, sort and precedence are interchangeable
//! and share one edge, which keeps the work polynomial however ambiguous the grammar is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::Tree;
use smallvec::SmallVec;

use crate::mixfix::Scope;
use crate::mixfix::grammar::{LOOSEST, Piece, Production};
use crate::mixfix::tokens::{Token, is_same_word};
use crate::source::{Diagnostic, Fallible, Span};

/// What a reading pays for each argument of the wrong kind, which only the search for errors allows.
const WRONG_KIND: u32 = 1 << 20;
/// For each ill-sorted application.
const ILL_SORTED: u32 = 1 << 10;
/// For each literal or built-in operator that takes any sort, so that a user's own wins a tie.
const BUILT_IN: u32 = 1;
/// A term that takes more steps than this is refused.
const MOST_WORK: usize = 30_000_000;
const WORK_OF_AN_EDGE: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// A token and the index of one of its atoms.
    Atom(u32, u32),
    /// An operator, and where its arguments start in `Chart::children`.
    App(Op, u32),
    /// An edge in parentheses.
    Group(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub start: u32,
    pub end: u32,
    pub sort: Sort,
    precedence: i16,
    pub cost: u32,
    pub form: Form,
    /// A second way to read it that is as good.
    pub other: Option<Form>,
    /// The edge before it that has the same end.
    previous: Option<u32>,
}

/// The place between two tokens. Its bounds keep a chain of one operator from having an edge for each of its parts.
#[derive(Clone, Copy)]
struct Gap {
    /// The loosest precedence of a term that can end here.
    ending: i16,
    /// The loosest precedence of a term that can start here. A term is no tighter than its first argument.
    starting: i16,
    /// The newest edge that ends here.
    newest: Option<u32>,
}

fn gaps(scope: &Scope, tokens: &[Token]) -> Vec<Gap> {
    let before_term = scope.module_grammar.before_term.max(scope.grammar.before_term).unwrap_or(-1);
    let after_term = scope.module_grammar.after_term.max(scope.grammar.after_term).unwrap_or(0);
    let mut gaps = vec![Gap { ending: LOOSEST, starting: LOOSEST, newest: None }; tokens.len() + 1];
    for (index, token) in tokens.iter().enumerate() {
        let infos = token.infos.iter().flatten();
        if token.word != ")" {
            let juxtaposed = if before_term >= 0 && token.may_start() { before_term } else { -1 };
            gaps[index].ending = infos.clone().fold(juxtaposed, |loosest, info| loosest.max(info.after));
        }
        if token.word != "(" {
            // The name in `(t) : Sort` may be an operator's word too.
            let is_qualifier = || index > 0 && tokens[index - 1].word == ":";
            let juxtaposed = if after_term > 0 && (token.may_end() || is_qualifier()) { after_term } else { 0 };
            gaps[index + 1].starting = infos.fold(juxtaposed, |loosest, info| loosest.max(info.before));
        }
    }
    gaps
}

pub struct Chart<'s> {
    pub scope: &'s Scope,
    pub symbols: Symbols<'s>,
    pub tokens: Vec<Token<'s>>,
    pub span: &'s Span,
    pub edges: Vec<Edge>,
    /// The edges that start at each token.
    pub at: Vec<Range<u32>>,
    pub children: Vec<u32>,
    /// By the token that they stand before.
    gaps: Vec<Gap>,
    /// The ends of the edges of the token being worked on that have not been continued yet.
    open_ends: BinaryHeap<Reverse<u32>>,
    /// Where the edges of the token being worked on begin.
    first: usize,
    allows_wrong_kinds: bool,
    work: usize,
}

impl<'s> Chart<'s> {
    pub fn new(
        scope: &'s Scope,
        tokens: Vec<Token<'s>>,
        span: &'s Span,
        allows_wrong_kinds: bool,
    ) -> Fallible<Chart<'s>> {
        let count = tokens.len();
        let mut chart = Chart {
            scope,
            symbols: scope.symbols(),
            gaps: gaps(scope, &tokens),
            tokens,
            span,
            edges: Vec::with_capacity(count),
            at: vec![0..0; count + 1],
            children: Vec::with_capacity(count),
            open_ends: BinaryHeap::new(),
            first: 0,
            allows_wrong_kinds,
            work: 0,
        };
        for start in (0..count).rev() {
            chart.fill(start);
            if chart.work > MOST_WORK {
                return Err(Diagnostic::error(span, "this term has too many readings")
                    .note("add parentheses, or give its operators `assoc`, `l-assoc` or `r-assoc`"));
            }
        }
        Ok(chart)
    }

    fn fill(&mut self, start: usize) {
        self.first = self.edges.len();
        for index in 0..self.tokens[start].atoms.len() {
            let token = &self.tokens[start];
            let cost = if matches!(token.atoms[index], Tree::Literal(_)) && token.infos.iter().any(Option::is_some) {
                BUILT_IN
            } else {
                0
            };
            self.add(
                start,
                start + 1,
                token.plain_sort.unwrap_or_else(|| self.symbols.sort_of(&token.atoms[index])),
                0,
                cost,
                Form::Atom(start as u32, index as u32),
            );
        }
        if self.tokens[start].word == "(" {
            self.at[start + 1].clone().for_each(|inner| self.add_group(start, inner));
        }
        let args = &mut SmallVec::new();
        for production in self.tokens[start].infos.into_iter().flatten().flat_map(|info| &info.starts) {
            self.continue_with(production, 0, start, start, args);
        }
        if self.edges.len() == self.first {
            return;
        }
        // Shorter terms first: by then no cheaper reading of them can turn up.
        while let Some(Reverse(end)) = self.open_ends.pop() {
            let Some(next) = self.tokens.get(end as usize).filter(|_| self.work <= MOST_WORK) else { continue };
            let infix = next.infos.into_iter().flatten().flat_map(|info| &info.follows);
            for production in infix.chain(&self.scope.module_grammar.juxtaposed).chain(&self.scope.grammar.juxtaposed) {
                if production.precedence <= self.gaps[start].starting {
                    let lefts: SmallVec<[u32; 4]> = self.ending_at(end as usize).collect();
                    lefts.into_iter().rev().for_each(|left| self.try_argument(production, 0, start, left, args));
                }
            }
        }
        self.at[start] = self.first as u32..self.edges.len() as u32;
    }

    /// `(t)`, and `(t):Sort` with or without spaces around the colon.
    fn add_group(&mut self, start: usize, inner: u32) {
        let Edge { end, sort, cost, .. } = self.edges[inner as usize];
        let word = |offset: usize| self.tokens.get(end as usize + offset).map_or("", |token| token.word);
        if word(0) != ")" {
            return;
        }
        let qualifier = match word(1).strip_prefix(':') {
            Some("") => Some((word(2), 3, BUILT_IN)),
            name => name.map(|name| (name, 2, 0)),
        };
        let qualifier = qualifier
            .filter(|(name, ..)| self.scope.flat.find_sort(name).is_some_and(|upper| self.symbols.fits(sort, upper)));
        self.add(start, end as usize + 1, sort, 0, cost, Form::Group(inner));
        if let Some((_, length, extra)) = qualifier {
            self.add(start, end as usize + length, sort, 0, cost.saturating_add(extra), Form::Group(inner));
        }
    }

    /// The edges from the token being worked on to this gap, newest first.
    fn ending_at(&self, end: usize) -> impl Iterator<Item = u32> {
        let all = std::iter::successors(self.gaps[end].newest, |&edge| self.edges[edge as usize].previous);
        all.take_while(|&edge| edge as usize >= self.first)
    }

    fn add(&mut self, start: usize, end: usize, sort: Sort, precedence: i16, cost: u32, form: Form) {
        if precedence > self.gaps[end].ending {
            return;
        }
        self.work += WORK_OF_AN_EDGE;
        let is_alike =
            |&edge: &u32| (self.edges[edge as usize].sort, self.edges[edge as usize].precedence) == (sort, precedence);
        let alike = self.ending_at(end).find(is_alike);
        match alike.map(|edge| &mut self.edges[edge as usize]) {
            Some(known) if cost < known.cost => *known = Edge { cost, form, other: None, ..*known },
            Some(known) if cost == known.cost => known.other = Some(form),
            Some(_) => {}
            None => {
                if self.ending_at(end).next().is_none() {
                    self.open_ends.push(Reverse(end as u32));
                }
                let previous = self.gaps[end].newest.replace(self.edges.len() as u32);
                self.edges.push(Edge {
                    start: start as u32,
                    end: end as u32,
                    sort,
                    precedence,
                    cost,
                    form,
                    other: None,
                    previous,
                });
            }
        }
    }

    /// Matches the pieces of a production from `piece` on with the tokens from `at` on.
    fn continue_with(
        &mut self,
        production: &Production,
        mut piece: usize,
        start: usize,
        mut at: usize,
        args: &mut SmallVec<[u32; 24]>,
    ) {
        while let Some(Piece::Word(word)) = production.pieces.get(piece) {
            if !self
                .tokens
                .get(at)
                .is_some_and(|token| is_same_word(token.word, word) && self.is_meant(token, production.op))
            {
                return;
            }
            (piece, at) = (piece + 1, at + 1);
        }
        if piece < production.pieces.len() {
            self.at[at].clone().for_each(|edge| self.try_argument(production, piece, start, edge, args));
        } else if production.precedence <= self.gaps[at].ending {
            self.complete(production, start, at, args);
        }
    }

    /// Adds the application that a production has matched.
    fn complete(&mut self, production: &Production, start: usize, at: usize, args: &[u32]) {
        let (op, info) = (production.op, self.symbols.op(production.op));
        let sorts: SmallVec<[Sort; 24]> = args.iter().map(|&arg| self.edges[arg as usize].sort).collect();
        let takes_any = info.ranks[0].args.contains(&Sort::ANY);
        // Declared sorts were checked as the arguments came.
        let unchecked = if takes_any || self.allows_wrong_kinds { sorts.len() } else { 0 };
        let wrong_kinds = (0..unchecked).filter(|&position| self.unmet(op, &sorts, position).is_some()).count() as u32;
        if wrong_kinds > 0 && !self.allows_wrong_kinds {
            return;
        }
        let sort = self.symbols.result_sort(op, &sorts);
        let is_ill = self.symbols.is_error(sort) && info.top().result != sort;
        let own =
            wrong_kinds.saturating_mul(WRONG_KIND) + u32::from(is_ill) * ILL_SORTED + u32::from(takes_any) * BUILT_IN;
        let cost = args.iter().fold(own, |cost, &arg| cost.saturating_add(self.edges[arg as usize].cost));
        self.children.extend_from_slice(args);
        self.add(
            start,
            at,
            sort,
            production.precedence,
            cost,
            Form::App(op, (self.children.len() - args.len()) as u32),
        );
    }

    fn try_argument(
        &mut self,
        production: &Production,
        piece: usize,
        start: usize,
        edge: u32,
        args: &mut SmallVec<[u32; 24]>,
    ) {
        let Edge { end, sort, precedence, .. } = self.edges[edge as usize];
        self.work += 1;
        let wanted = self.symbols.op(production.op).ranks[0].args[args.len()];
        let is_tight = matches!(production.pieces[piece], Piece::Place(loosest) if precedence <= loosest);
        if is_tight && (self.allows_wrong_kinds || self.scope.are_related(sort, wanted)) && self.work <= MOST_WORK {
            args.push(edge);
            self.continue_with(production, piece + 1, start, end as usize, args);
            args.pop();
        }
    }

    /// Whether the operator belongs to the module that the token is qualified with, if it is.
    fn is_meant(&self, token: &Token, op: Op) -> bool {
        if token.owners.is_empty() {
            return true;
        }
        let declarations = self.scope.flat.declarations(op);
        let owns_word = token
            .owners
            .iter()
            .flat_map(|owner| &owner.ops)
            .any(|own| own.name.split(' ').any(|word| word == token.word));
        let mut modules =
            token.owners.iter().flat_map(|owner| if owns_word { vec![owner.clone()] } else { owner.closure() });
        modules.any(|module| module.ops.iter().any(|declaration| declarations.contains(declaration)))
    }

    /// The sort that the argument at `position` should be related to, if it is not.
    pub(super) fn unmet(&self, op: Op, sorts: &[Sort], position: usize) -> Option<Sort> {
        let info = self.symbols.op(op);
        let wanted = match (info.ranks[0].args[position], &info.search) {
            (Sort::ANY, Some(form)) if position == form.target => sorts[0],
            (Sort::ANY, None) if op == Op::IF && position == 2 => sorts[1],
            // The operands of the built-in equalities share a kind.
            (Sort::ANY, None)
                if position == 1
                    && info.ranks[0].args == [Sort::ANY; 2]
                    && (info.builtin.is_some() || info.name == "_ =*= _") =>
            {
                sorts[0]
            }
            (declared, _) => declared,
        };
        (!self.scope.are_related(sorts[position], wanted)).then_some(wanted)
    }
}
