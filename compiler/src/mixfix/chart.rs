//! A chart parser that works from the last word to the first.
//!
//! When it reaches a word, every term that starts further right is known, so a production only has
//! to look its arguments up. Terms with the same extent, sort and precedence are interchangeable
//! and share one item, which keeps the work polynomial however ambiguous the grammar is.

use std::ops::Range;

use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Name, Tree};
use smallvec::SmallVec;

use crate::mixfix::Scope;
use crate::mixfix::grammar::{LOOSEST, Piece, Production};
use crate::mixfix::tokens::{Token, is_same_word};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::MOST_NESTING;

/// What a reading pays for each argument of the wrong kind, which only the search for errors allows.
const WRONG_KIND: u32 = 1 << 20;
/// For each ill-sorted application.
const ILL_SORTED: u32 = 1 << 10;
/// For each literal or built-in operator that takes any sort, so that a user's own wins a tie.
const BUILT_IN: u32 = 1;
/// A term that takes more steps than this is refused.
const MOST_WORK: usize = 30_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Node {
    /// A token and the index of one of its atoms.
    Atom(u32, u32),
    /// An operator, and where its arguments start in `Chart::children`.
    App(Op, u32),
    /// An item in parentheses.
    Group(u32),
}

#[derive(Clone, Copy)]
struct Item {
    start: u32,
    end: u32,
    sort: Sort,
    precedence: i16,
    cost: u32,
    node: Node,
    /// A second way to read it that is as good.
    other: Option<Node>,
}

/// A way to read all the words.
#[derive(Clone, Copy, PartialEq)]
pub struct Reading {
    item: u32,
    pub sort: Sort,
    pub cost: u32,
    pub is_ambiguous: bool,
}

/// An argument whose sort is unrelated to the one that its operator wants.
pub struct Mismatch {
    pub op: Op,
    pub argument: Span,
    pub found: Sort,
    pub wanted: Sort,
}

pub struct Chart<'s> {
    scope: &'s Scope,
    symbols: Symbols<'s>,
    pub tokens: Vec<Token<'s>>,
    pub span: &'s Span,
    items: Vec<Item>,
    /// The items that start at each token.
    at: Vec<Range<u32>>,
    children: Vec<u32>,
    /// The loosest precedence of a term that ends before each token.
    loosest: Vec<i16>,
    /// Where the items of the token being worked on begin.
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
        let before_term = scope.module_grammar.before_term.max(scope.grammar.before_term).unwrap_or(-1);
        let loosest = |token: &Token| match token.word {
            ")" => LOOSEST,
            _ => token.infos.iter().flatten().fold(before_term, |loosest, info| loosest.max(info.after)),
        };
        let loosest = tokens.iter().map(loosest).chain([LOOSEST]).collect();
        let (count, symbols) = (tokens.len(), scope.symbols());
        let (items, at, children) = (Vec::with_capacity(count), vec![0..0; count + 1], Vec::with_capacity(count));
        let mut chart =
            Chart { scope, symbols, tokens, span, items, at, children, loosest, first: 0, allows_wrong_kinds, work: 0 };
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
        self.first = self.items.len();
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
                self.symbols.sort_of(&token.atoms[index]),
                0,
                cost,
                Node::Atom(start as u32, index as u32),
            );
        }
        if self.tokens[start].word == "(" {
            self.at[start + 1].clone().for_each(|inner| self.add_group(start, inner));
        }
        let args = &mut SmallVec::new();
        for production in self.tokens[start].infos.into_iter().flatten().flat_map(|info| &info.starts) {
            self.continue_with(production, 0, start, start, args);
        }
        if self.items.len() == self.first {
            return;
        }
        // Shorter terms first: by then no cheaper reading of them can turn up.
        let mut done = start as u32;
        while let Some(end) = self.items[self.first..].iter().map(|item| item.end).filter(|&end| end > done).min() {
            self.work += self.items.len() - self.first;
            done = end;
            let Some(next) = self.tokens.get(end as usize).filter(|_| self.work <= MOST_WORK) else { break };
            let infix = next.infos.into_iter().flatten().flat_map(|info| &info.follows);
            for production in infix.chain(&self.scope.module_grammar.juxtaposed).chain(&self.scope.grammar.juxtaposed) {
                for left in self.first as u32..self.items.len() as u32 {
                    if self.items[left as usize].end == end {
                        self.try_argument(production, 0, start, left, args);
                    }
                }
            }
        }
        self.at[start] = self.first as u32..self.items.len() as u32;
    }

    /// `(t)`, and `(t):Sort` with or without spaces around the colon.
    fn add_group(&mut self, start: usize, inner: u32) {
        let Item { end, sort, cost, .. } = self.items[inner as usize];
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
        self.add(start, end as usize + 1, sort, 0, cost, Node::Group(inner));
        if let Some((_, length, extra)) = qualifier {
            self.add(start, end as usize + length, sort, 0, cost.saturating_add(extra), Node::Group(inner));
        }
    }

    fn add(&mut self, start: usize, end: usize, sort: Sort, precedence: i16, cost: u32, node: Node) {
        if precedence > self.loosest[end] {
            return;
        }
        let item = Item { start: start as u32, end: end as u32, sort, precedence, cost, node, other: None };
        self.work += self.items.len() - self.first;
        match self.items[self.first..]
            .iter_mut()
            .find(|known| (known.end, known.sort, known.precedence) == (item.end, sort, precedence))
        {
            Some(known) if cost < known.cost => *known = item,
            Some(known) if cost == known.cost => known.other = Some(node),
            Some(_) => {}
            None => self.items.push(item),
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
            self.at[at].clone().for_each(|item| self.try_argument(production, piece, start, item, args));
        } else if production.precedence <= self.loosest[at] {
            self.complete(production, start, at, args);
        }
    }

    /// Adds the application that a production has matched.
    fn complete(&mut self, production: &Production, start: usize, at: usize, args: &[u32]) {
        let (op, info) = (production.op, self.symbols.op(production.op));
        let sorts: SmallVec<[Sort; 24]> = args.iter().map(|&arg| self.items[arg as usize].sort).collect();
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
        let cost = args.iter().fold(own, |cost, &arg| cost.saturating_add(self.items[arg as usize].cost));
        self.children.extend_from_slice(args);
        self.add(
            start,
            at,
            sort,
            production.precedence,
            cost,
            Node::App(op, (self.children.len() - args.len()) as u32),
        );
    }

    fn try_argument(
        &mut self,
        production: &Production,
        piece: usize,
        start: usize,
        item: u32,
        args: &mut SmallVec<[u32; 24]>,
    ) {
        let Item { end, sort, precedence, .. } = self.items[item as usize];
        self.work += 1;
        let wanted = self.symbols.op(production.op).ranks[0].args[args.len()];
        let is_tight = matches!(production.pieces[piece], Piece::Place(loosest) if precedence <= loosest);
        if is_tight && (self.allows_wrong_kinds || self.scope.are_related(sort, wanted)) && self.work <= MOST_WORK {
            args.push(item);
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
    fn unmet(&self, op: Op, sorts: &[Sort], position: usize) -> Option<Sort> {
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

    pub fn span_of(&self, token: usize) -> Span {
        self.span.of_part(self.tokens[token].written)
    }

    pub fn readings(&self) -> SmallVec<[Reading; 2]> {
        let whole = self.at[0].clone().filter(|&item| self.items[item as usize].end as usize == self.tokens.len());
        let reading = |item: u32| {
            let Item { sort, cost, .. } = self.items[item as usize];
            let is_ambiguous =
                self.items.iter().any(|item| item.other.is_some()) && self.parts(item).any(|part| part.other.is_some());
            Reading { item, sort, cost, is_ambiguous }
        };
        whole.map(reading).collect()
    }

    fn arguments(&self, node: &'_ Node) -> SmallVec<[u32; 24]> {
        match *node {
            Node::Atom(..) => SmallVec::new(),
            Node::App(op, first) => self.children[first as usize..][..self.symbols.op(op).arity()].into(),
            Node::Group(inner) => SmallVec::from_elem(inner, 1),
        }
    }

    /// An item and all the items inside it.
    fn parts(&self, item: u32) -> impl Iterator<Item = &Item> {
        let mut pending = vec![item];
        std::iter::from_fn(move || {
            let item = &self.items[pending.pop()? as usize];
            pending.extend(self.arguments(&item.node));
            Some(item)
        })
    }

    /// The term of a reading; with `second`, the other way to read each ambiguous part.
    pub fn tree(&self, reading: Reading, second: bool) -> Fallible<Tree> {
        self.subtree(reading.item, second, 0)
    }

    fn subtree(&self, item: u32, second: bool, depth: usize) -> Fallible<Tree> {
        let mut item = &self.items[item as usize];
        if depth > MOST_NESTING {
            return Err(Diagnostic::error(
                self.span_of(item.start as usize),
                format!("this term is nested more than {MOST_NESTING} deep"),
            ));
        }
        loop {
            match item.other.filter(|_| second).unwrap_or(item.node) {
                Node::Atom(token, index) => return Ok(self.tokens[token as usize].atoms[index as usize].clone()),
                Node::Group(inner) => item = &self.items[inner as usize],
                Node::App(op, first) => {
                    let mut error = None;
                    let args = self.children[first as usize..][..self.symbols.op(op).arity()].iter().map(|&arg| {
                        self.subtree(arg, second, depth + 1).unwrap_or_else(|found| {
                            error = Some(found);
                            Tree::constant(op)
                        })
                    });
                    let tree = Tree::app(op, args);
                    return error.map_or(Ok(tree), Err);
                }
            }
        }
    }

    /// The innermost argument of the wrong kind in a reading.
    pub fn mismatch(&self, reading: Reading) -> Option<Mismatch> {
        let mismatch = |item: &Item| {
            let Node::App(op, _) = item.node else { return None };
            let args: Vec<&Item> =
                self.arguments(&item.node).into_iter().map(|arg| &self.items[arg as usize]).collect();
            let sorts: Vec<Sort> = args.iter().map(|arg| arg.sort).collect();
            let (arg, wanted) =
                (0..args.len()).find_map(|position| Some((args[position], self.unmet(op, &sorts, position)?)))?;
            let argument = self.span_of(arg.start as usize).to(&self.span_of(arg.end as usize - 1));
            Some(Mismatch { op, argument, found: arg.sort, wanted })
        };
        self.parts(reading.item).filter_map(mismatch).last()
    }

    /// The first token after the longest term that starts the text.
    pub fn after_longest_prefix(&self) -> Option<&Token<'s>> {
        self.tokens.get(self.at[0].clone().map(|item| self.items[item as usize].end).max()? as usize)
    }

    /// The last word that starts applications of which none parses.
    pub fn failed_application(&self) -> Option<(Span, Op)> {
        self.tokens.iter().enumerate().rev().find_map(|(index, token)| {
            let production = token
                .infos
                .iter()
                .flatten()
                .flat_map(|info| &info.starts)
                .find(|it| it.pieces.get(1) == Some(&Piece::Word(Name::fixed("("))))?;
            self.at[index].is_empty().then(|| (self.span_of(index), production.op))
        })
    }
}
