//! What commands have left, and how that becomes a plan.

use std::sync::Arc;

use cafe_runtime::leaf::Leaf;
use cafe_runtime::stack::with_room;
use cafe_runtime::tree::Tree;
use rustc_hash::FxHashSet;

use crate::automata::Executable;
use crate::elaborate::Library;
use crate::plan::{Case, Item, Names, Options, Plan, Reduction};
use crate::proof::{Proof, ROOT};
use crate::session::Session;
use crate::session::blocks::Deferred;
use crate::session::neighbours::Neighbours;
use crate::source::{Diagnostic, Span};

/// A reduction that has been parsed but not yet numbered.
#[derive(Clone)]
pub(super) struct Parsed {
    pub span: Span,
    pub flat: Arc<Executable>,
    pub leaf: Leaf,
    pub reduction: Reduction,
}

pub(super) enum Entry {
    Item(Item),
    Reduction(Box<Parsed>),
    /// An index into the prover's proofs.
    Proof(usize),
    Block(Deferred),
    Message(Diagnostic),
}

/// Puts what each block leaves in its place.
fn read_blocks(run: Vec<Entry>, options: &Options) -> Vec<Entry> {
    let mut neighbours = Neighbours::default();
    let mut contents: Vec<Vec<Entry>> = Vec::new();
    for entry in &run {
        contents.push(match entry {
            Entry::Block(block) if !options.cancel.is_cancelled() => {
                // An index needs each term parsed at its own place.
                let quickly = options.index.is_none().then(|| neighbours.read(block)).flatten();
                quickly.map_or_else(|| block.read(options.display), |reduction| vec![reduction])
            }
            _ => Vec::new(),
        });
    }
    drop(neighbours);
    let replaced = |(entry, contents)| if let Entry::Block(_) = entry { contents } else { vec![entry] };
    run.into_iter().zip(contents).flat_map(replaced).collect()
}

impl Session {
    /// Empties the journal, and reads the blocks in it that were set aside.
    fn take_entries(&mut self) -> Vec<Entry> {
        let options = &self.options;
        crate::parallel::map_runs(std::mem::take(&mut self.journal), |run| with_room(|| read_blocks(run, options)))
    }

    /// The reductions, texts and messages since the last call. Proofs and modules stay in the session.
    ///
    /// An error that only follows from an earlier one is there too, with an empty message.
    pub fn take_output(&mut self) -> Plan {
        Plan { files: self.read.clone(), ..assemble(self.take_entries(), Vec::new()) }
    }

    /// Ends the session, and gives all that is to be checked.
    pub fn finish(mut self) -> Plan {
        with_room(|| {
            if let Some(open) = &self.open {
                self.warn(&open.span.clone(), "this `open` has no `close`");
                self.close_block();
                self.record_diagnostics();
            }
            let entries = self.take_entries();
            let mut plan = assemble(entries, self.prover.finish());
            plan.diagnostics.retain(|diagnostic| !diagnostic.message.is_empty());
            Plan { files: self.read, library: self.library, ..plan }
        })
    }
}

/// Numbers and names the leaves.
fn assemble(entries: Vec<Entry>, proofs: Vec<Proof>) -> Plan {
    let mut plan = Plan {
        items: Vec::with_capacity(entries.len()),
        cases: Vec::with_capacity(entries.len()),
        files: Vec::new(),
        library: Library::default(),
        diagnostics: Vec::new(),
    };
    let mut proofs: Vec<Option<Proof>> = proofs.into_iter().map(Some).collect();
    let mut names = Names::default();
    let mut reported = FxHashSet::default();
    for entry in entries {
        match entry {
            Entry::Item(item) => plan.items.push(item),
            Entry::Reduction(parsed) => add_reduction(&mut plan, &mut names, *parsed),
            Entry::Proof(index) => {
                if let Some(proof) = proofs.get_mut(index).and_then(Option::take) {
                    add_proof(&mut plan, &mut names, proof);
                }
            }
            Entry::Message(message) => {
                // A file that is read twice says the same things twice.
                let place = message.span().map(|span| (span.source.name, span.start));
                if reported.insert((message.message.clone(), place)) {
                    plan.diagnostics.push(message.with_lookalike());
                }
            }
            Entry::Block(_) => unreachable!("the blocks have been read"),
        }
    }
    plan
}

fn add_reduction(plan: &mut Plan, names: &mut Names, Parsed { span, flat, leaf, reduction }: Parsed) {
    let mut case = Case { name: String::new(), span, flat, leaf, known: None };
    let claim = case.leaf.term.clone().unwrap_or(Tree::boolean(true));
    case.name = names.next(&case.span.source, false, case.symbols(), &claim);
    plan.items.push(Item::Reduction(Reduction { case: plan.cases.len(), ..reduction }));
    plan.cases.push(case);
}

/// Adds a proof, and a case for each leaf of its final tree.
fn add_proof(plan: &mut Plan, names: &mut Names, mut proof: Proof) {
    proof.name = names.next(&proof.span.source, true, proof.scope.symbols(), &proof.goal[0].lhs);
    for id in proof.preorder() {
        let leaves = proof.take_leaves(id);
        let node = &mut proof.nodes[id];
        let stem = match id {
            ROOT => format!("{}::root", proof.name),
            _ => format!("{}::case_{}", proof.name, node.name.replace('-', "_")),
        };
        node.cases = plan.cases.len()..plan.cases.len() + leaves.len();
        for (part, (leaf, known)) in (1..).zip(leaves) {
            let ends_goal = part == node.cases.len() && node.children.is_empty();
            let name = if ends_goal { stem.clone() } else { format!("{stem}_part{part}") };
            plan.cases.push(Case { name, span: proof.span.clone(), flat: proof.flat.clone(), leaf, known });
        }
    }
    plan.items.push(Item::Proof(Box::new(proof)));
}
