//! What a filled chart says: the readings of a term, their trees, and where a term goes wrong.

use cafe_runtime::signature::{Op, Sort};
use cafe_runtime::tree::{Name, Tree};
use smallvec::SmallVec;

use crate::mixfix::chart::{Chart, Edge, Form};
use crate::mixfix::grammar::Piece;
use crate::mixfix::tokens::Token;
use crate::mixfix::{Head, Phrase};
use crate::source::{Diagnostic, Fallible, Span};
use crate::syntax::MOST_NESTING;

/// A way to read all the words.
#[derive(Clone, Copy, PartialEq)]
pub struct Reading {
    edge: u32,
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

impl<'s> Chart<'s> {
    pub fn span_of(&self, token: usize) -> Span {
        self.span.of_part(self.tokens[token].written)
    }

    pub fn has_reading(&self) -> bool {
        self.at[0].clone().any(|edge| self.edges[edge as usize].end as usize == self.tokens.len())
    }

    pub fn readings(&self) -> SmallVec<[Reading; 2]> {
        let whole = self.at[0].clone().filter(|&edge| self.edges[edge as usize].end as usize == self.tokens.len());
        let reading = |edge: u32| {
            let Edge { sort, cost, .. } = self.edges[edge as usize];
            let is_ambiguous =
                self.edges.iter().any(|edge| edge.other.is_some()) && self.parts(edge).any(|part| part.other.is_some());
            Reading { edge, sort, cost, is_ambiguous }
        };
        whole.map(reading).collect()
    }

    fn arguments(&self, form: &'_ Form) -> SmallVec<[u32; 24]> {
        match *form {
            Form::Atom(..) => SmallVec::new(),
            Form::App(op, first) => self.children[first as usize..][..self.symbols.op(op).arity()].into(),
            Form::Group(inner) => SmallVec::from_elem(inner, 1),
        }
    }

    /// An edge and all the edges inside it.
    fn parts(&self, edge: u32) -> impl Iterator<Item = &Edge> {
        let mut pending = vec![edge];
        std::iter::from_fn(move || {
            let edge = &self.edges[pending.pop()? as usize];
            pending.extend(self.arguments(&edge.form));
            Some(edge)
        })
    }

    /// The term of a reading; with `second`, the other way to read each ambiguous part.
    pub fn tree(&self, reading: Reading, second: bool) -> Fallible<Tree> {
        self.subtree(reading.edge, second, 0)
    }

    fn subtree(&self, edge: u32, second: bool, depth: usize) -> Fallible<Tree> {
        let mut edge = &self.edges[edge as usize];
        if depth > MOST_NESTING {
            return Err(Diagnostic::error(
                self.span_of(edge.start as usize),
                format!("this term is nested more than {MOST_NESTING} deep"),
            ));
        }
        loop {
            match edge.other.filter(|_| second).unwrap_or(edge.form) {
                Form::Atom(token, index) => return Ok(self.tokens[token as usize].atoms[index as usize].clone()),
                Form::Group(inner) => edge = &self.edges[inner as usize],
                Form::App(op, first) => {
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

    /// Each part of a reading with its place in the source.
    pub fn phrases(&self, reading: Reading) -> Vec<Phrase> {
        self.parts(reading.edge).filter_map(|edge| self.phrase(edge)).collect()
    }

    fn phrase(&self, edge: &Edge) -> Option<Phrase> {
        let args: Vec<&Edge> = self.arguments(&edge.form).into_iter().map(|arg| &self.edges[arg as usize]).collect();
        let head = match edge.form {
            Form::Atom(token, index) => Head::of_atom(&self.tokens[token as usize].atoms[index as usize]),
            Form::App(op, _) => {
                Head::of_application(self.scope, op, &args.iter().map(|arg| arg.sort).collect::<Vec<_>>())
            }
            Form::Group(_) => return None,
        };
        // Its own words lie in the gaps between its arguments.
        let gap_starts = std::iter::once(edge.start).chain(args.iter().map(|arg| arg.end));
        let gap_ends = args.iter().map(|arg| arg.start).chain([edge.end]);
        let own = gap_starts.zip(gap_ends).flat_map(|(start, end)| start..end);
        let words = own.map(|token| self.span_of(token as usize)).collect();
        Some(Phrase { span: self.span_of_edge(edge), words, sort: self.symbols.sort(edge.sort).name, head })
    }

    fn span_of_edge(&self, edge: &Edge) -> Span {
        self.span_of(edge.start as usize).to(&self.span_of(edge.end as usize - 1))
    }

    /// The innermost argument of the wrong kind in a reading.
    pub fn mismatch(&self, reading: Reading) -> Option<Mismatch> {
        let mismatch = |edge: &Edge| {
            let Form::App(op, _) = edge.form else { return None };
            let args: Vec<&Edge> =
                self.arguments(&edge.form).into_iter().map(|arg| &self.edges[arg as usize]).collect();
            let sorts: Vec<Sort> = args.iter().map(|arg| arg.sort).collect();
            let (arg, wanted) =
                (0..args.len()).find_map(|position| Some((args[position], self.unmet(op, &sorts, position)?)))?;
            let argument = self.span_of_edge(arg);
            Some(Mismatch { op, argument, found: arg.sort, wanted })
        };
        self.parts(reading.edge).filter_map(mismatch).last()
    }

    /// The first token after the longest term that starts the text.
    pub fn after_longest_prefix(&self) -> Option<&Token<'s>> {
        self.tokens.get(self.at[0].clone().map(|edge| self.edges[edge as usize].end).max()? as usize)
    }

    /// The last word that starts applications of which none parses.
    pub fn failed_application(&self) -> Option<(Span, Op)> {
        self.tokens.iter().enumerate().rev().find_map(|(index, token)| {
            let production = token
                .infos
                .iter()
                .flatten()
                .flat_map(|info| &info.starts)
                .find(|production| production.pieces.get(1) == Some(&Piece::Word(Name::fixed("("))))?;
            self.at[index].is_empty().then(|| (self.span_of(index), production.op))
        })
    }
}
