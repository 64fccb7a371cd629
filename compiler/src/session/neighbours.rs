//! Reads a block at the cost of what it changes in the blocks before it.
//!
//! Neighbouring blocks of a score declare the same constants, and then the same words are the same term. They share
//! those terms, which later stages notice too. A block that is not of the usual form, or that gives any message, is
//! left to [`Deferred::read`].

use std::borrow::Cow;
use std::sync::Arc;

use cafe_runtime::leaf::Leaf;
use cafe_runtime::tree::{Axiom, Relation};
use rustc_hash::FxHashMap;

use crate::elaborate::{Block, reduction_leaf};
use crate::session::blocks::{Deferred, reduction_entry};
use crate::session::journal::Entry;
use crate::source::Span;
use crate::syntax::ast::{AxiomText, Command, Declaration, Reduction};

/// A declaration by the index of the first command that has its words.
type Wording = usize;

/// A block of the usual form: operators and equations, and then one reduction.
struct Usual<'d> {
    open: &'d Span,
    operators: Vec<(Wording, &'d Declaration)>,
    equations: Vec<(Wording, &'d AxiomText, &'d Span)>,
    reduction: (&'d Span, &'d Reduction),
}

impl<'d> Usual<'d> {
    fn of(block: &'d Deferred) -> Option<Usual<'d>> {
        let all = &block.file.commands;
        let [(open, _), declarations @ .., (last, Command::Reduce(reduction))] = &all[block.commands.clone()] else {
            return None;
        };
        let (mut operators, mut equations) =
            (Vec::with_capacity(declarations.len()), Vec::with_capacity(declarations.len()));
        for (index, (span, command)) in (block.commands.start + 1..).zip(declarations) {
            let wording = if let Command::Repeat(first) = command { *first } else { index };
            match &all[wording].1 {
                Command::Declare(declaration @ Declaration::Operators(_)) => operators.push((wording, declaration)),
                Command::Declare(Declaration::Axiom(text)) if text.relation == Relation::Equation => {
                    equations.push((wording, &**text, span));
                }
                _ => return None,
            }
        }
        reduction.expect.is_none().then_some(Usual { open, operators, equations, reduction: (last, reduction) })
    }
}

/// What blocks with the same module and operators have in common.
struct Shared<'d> {
    first: &'d Deferred,
    operators: Vec<Wording>,
    /// It has the operators, and no equation.
    block: Block<'d>,
    /// There is none where the module says the same already.
    equations: FxHashMap<Wording, Option<Axiom>>,
    /// By the text of the term, without assumptions.
    leaves: FxHashMap<&'d str, Leaf>,
}

impl<'d> Shared<'d> {
    fn new(first: &'d Deferred, usual: &Usual<'d>) -> Option<Shared<'d>> {
        let mut block = Block::new(first.module.clone(), first.lets.clone());
        let mut diagnostics = Vec::new();
        for (_, declaration) in &usual.operators {
            block.declare(Cow::Borrowed(declaration), &mut diagnostics).ok()?;
        }
        (diagnostics.is_empty() && block.assumptions.is_empty() && block.lies_over_its_module()).then(|| Shared {
            first,
            operators: usual.operators.iter().map(|(wording, _)| *wording).collect(),
            block,
            equations: FxHashMap::default(),
            leaves: FxHashMap::default(),
        })
    }

    fn suits(&self, block: &Deferred, usual: &Usual) -> bool {
        Arc::ptr_eq(&self.first.module, &block.module)
            && Arc::ptr_eq(&self.first.file, &block.file)
            && self.first.lets == block.lets
            && self.operators.iter().eq(usual.operators.iter().map(|(wording, _)| wording))
    }

    fn assumptions(&mut self, usual: &Usual) -> Option<Vec<Axiom>> {
        let mut assumptions = Vec::with_capacity(usual.equations.len());
        for &(wording, text, span) in &usual.equations {
            if !self.equations.contains_key(&wording) {
                let mut diagnostics = Vec::new();
                let axiom = self.block.scope.rule(text, &mut diagnostics).ok().filter(|_| diagnostics.is_empty())?;
                self.equations.insert(wording, Some(axiom).filter(|axiom| !self.block.has_already(axiom)));
            }
            assumptions.extend(self.equations[&wording].clone().map(|axiom| Axiom { origin: span.origin(), ..axiom }));
        }
        Some(assumptions)
    }

    fn read(&mut self, block: &Deferred, usual: &Usual<'d>) -> Option<Entry> {
        let assumptions = self.assumptions(usual)?;
        let (span, reduction) = usual.reduction;
        let term = reduction.term.text();
        if !self.leaves.contains_key(term) {
            let leaf = reduction_leaf(&self.block.scope, Vec::new(), reduction, span).ok()?;
            self.leaves.insert(term, leaf);
        }
        let (origin, method, most_rewrites) = (span.origin(), reduction.method, block.most_rewrites);
        let leaf = Leaf { origin, method, assumptions, most_rewrites, ..self.leaves[term].clone() };
        Some(reduction_entry(&self.block, Some(usual.open), span, reduction, leaf))
    }
}

/// Reads blocks one after another.
#[derive(Default)]
pub(super) struct Neighbours<'d>(Option<Shared<'d>>);

impl<'d> Neighbours<'d> {
    /// The reduction of a block, as [`Deferred::read`] would give it, unless only that can read the block.
    pub fn read(&mut self, block: &'d Deferred) -> Option<Entry> {
        let usual = Usual::of(block)?;
        if !self.0.as_ref().is_some_and(|shared| shared.suits(block, &usual)) {
            self.0 = Shared::new(block, &usual);
        }
        self.0.as_mut()?.read(block, &usual)
    }
}
