//! `cbred t == u`: circular coinduction (Goguen, Lin and Rosu).
//!
//! It looks for a set of pairs that holds `(t, u)`, on which all attributes agree, and which each method maps into
//! itself. The leaf is then a `bred` of just these facts, so the search itself is not trusted.

use cafe_runtime::leaf::Leaf;
use cafe_runtime::machine::{Equality, Limits, Machine};
use cafe_runtime::signature::{Builtin, Op, Sort};
use cafe_runtime::tree::Tree;

use crate::automata::Executable;
use crate::elaborate::observers;
use crate::logic::formula;
use crate::logic::matching::first_match;
use crate::source::{Diagnostic, Fallible, Span};

/// A relation with more pairs than this is taken to grow for ever.
const MOST_PAIRS: usize = 200;

struct Search<'s, 'm> {
    flat: &'s Executable,
    machine: &'s mut Machine<'m>,
    /// The operator `==`.
    same: Op,
    /// Each is `left == right`, with the sort at which it is observed.
    relation: Vec<(Tree, Sort)>,
    /// What the leaf must check.
    facts: Vec<Tree>,
}

impl Search<'_, '_> {
    fn reduced(&mut self, tree: &Tree) -> Tree {
        let result = self.machine.reduce_behaviourally(tree);
        self.machine.tree(result)
    }

    /// Shows that two terms of `sort` are equal, or puts them into the relation. It fails if they are visible and differ.
    fn relate(&mut self, sides: [Tree; 2], sort: Sort) -> Option<()> {
        let reduced = [self.reduced(&sides[0]), self.reduced(&sides[1])];
        if reduced[0] == reduced[1] {
            self.facts.push(Tree::app(self.same, sides));
            return Some(());
        }
        let symbols = self.machine.symbols;
        if !symbols.sort(sort).hidden || self.relation.len() == MOST_PAIRS {
            return None;
        }
        let same = self.same;
        self.facts.extend(sides.into_iter().zip(reduced.clone()).map(|(side, value)| Tree::app(same, [side, value])));
        let pair = Tree::app(same, reduced);
        let is_known = |(known, at): &(Tree, Sort)| *at == sort && first_match(symbols, known, &pair).is_some();
        if !self.relation.iter().any(is_known) {
            self.relation.push((pair, sort));
        }
        Some(())
    }

    fn run(mut self, claim: &Tree) -> Option<Tree> {
        let symbols = self.machine.symbols;
        let sides = [0, 1].map(|position| claim.args()[position].clone());
        let sort = symbols.join(symbols.sort_of(&sides[0]), symbols.sort_of(&sides[1]));
        self.relate(sides, sort)?;
        let mut next = 0;
        while let Some((pair, sort)) = self.relation.get(next).cloned() {
            // Without observers any two states would be equivalent, which nobody means.
            let observers = Some(observers(self.flat, symbols.added, sort)).filter(|found| !found.is_empty())?;
            let stem = format!("Argument {next}-");
            for observer in observers {
                self.relate([0, 1].map(|position| observer.around(&pair.args()[position], &stem)), observer.result)?;
            }
            next += 1;
        }
        Some(formula::all_of(self.facts))
    }
}

/// Makes the `bred` of a claim that of the facts from which it follows. If there are none, it stays as it is.
pub(super) fn unfold(flat: &Executable, leaf: &mut Leaf, limits: Limits, term: &Span) -> Fallible<()> {
    let symbols = flat.symbols();
    let same = symbols.all_ops().find(|(_, info)| info.builtin == Some(Builtin::Same)).map(|(op, _)| op);
    let claim = leaf.term.as_ref().filter(|claim| claim.op() == same || claim.op() == Some(Op::EQUALS));
    let (claim, same) =
        claim.zip(same).ok_or_else(|| Diagnostic::error(term, "`cbred` takes two terms with `==` between them"))?;
    let facts = leaf.with_machine(flat.automata_for(leaf).engine(limits), |machine| {
        // A pair stands for all its instances.
        machine.equality = Equality::Instances;
        machine.guarded(|machine| Search { flat, machine, same, relation: Vec::new(), facts: Vec::new() }.run(claim))
    });
    leaf.term = Some(facts.ok().flatten().unwrap_or_else(|| Tree::app(same, claim.args().iter().cloned())));
    Ok(())
}
