//! A term as a flat list of nodes in preorder, with the operands of an associative operator side by
//! side, identities deleted and commutative arguments sorted.
//!
//! Terms that are equal modulo the attributes are so the same list, and nothing about a list recurses.

use std::sync::Arc;

use crate::heap::Term;
use crate::machine::{Limit, Machine, Stop};
use crate::signature::{Op, Sort, Symbols, Theory};
use crate::tree::Tree;

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Head {
    Op(Op),
    /// A literal, a variable or a sort name.
    Leaf(Arc<Tree>),
}

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node {
    pub head: Head,
    /// The least sort.
    pub sort: Sort,
    arity: u32,
    /// How many nodes its term has, this one included.
    size: usize,
}

/// The arguments of the term that starts `nodes`.
pub(super) fn arguments(nodes: &[Node]) -> impl Iterator<Item = &[Node]> + Clone {
    let mut rest = &nodes[1..];
    (0..nodes[0].arity).map(move |_| {
        let (first, later) = rest.split_at(rest[0].size);
        rest = later;
        first
    })
}

/// The attributes of `op`, unless they are confined to a sort that one of the arguments lacks.
fn theory<'s, 'n>(symbols: Symbols<'s>, op: Op, mut args: impl Iterator<Item = &'n [Node]>) -> Option<&'s Theory> {
    let theory = &symbols.op(op).theory;
    theory.domain.is_none_or(|domain| args.all(|arg| symbols.fits(arg[0].sort, domain))).then_some(theory)
}

pub(super) fn of_tree(symbols: Symbols, tree: &Tree) -> Vec<Node> {
    let mut nodes = Vec::new();
    tree.flattened(symbols, false).visit(&mut |tree| {
        let head = tree.op().map_or_else(|| Head::Leaf(Arc::new(tree.clone())), Head::Op);
        nodes.push(Node { head, sort: symbols.sort_of(tree), arity: tree.args().len() as u32, size: 0 });
    });
    settle(symbols, &mut nodes);
    nodes
}

/// Fills in the sizes and sorts commutative arguments, inner terms first.
fn settle(symbols: Symbols, nodes: &mut [Node]) {
    for start in (0..nodes.len()).rev() {
        let term = &mut nodes[start..];
        term[0].size = 1 + arguments(term).map(<[Node]>::len).sum::<usize>();
        let Head::Op(op) = term[0].head else { continue };
        if theory(symbols, op, arguments(term)).is_some_and(|theory| theory.comm) && !arguments(term).is_sorted() {
            let mut args: Vec<&[Node]> = arguments(term).collect();
            args.sort();
            let sorted = args.concat();
            term[1..=sorted.len()].clone_from_slice(&sorted);
        }
    }
}

pub(super) fn apply<'n>(symbols: Symbols, op: Op, args: impl Iterator<Item = &'n [Node]> + Clone) -> Vec<Node> {
    let free = Theory::default();
    let theory = theory(symbols, op, args.clone()).unwrap_or(&free);
    let identity = theory.identity.as_deref().map(|identity| of_tree(symbols, identity));
    let mut flat: Vec<&[Node]> = Vec::new();
    for arg in args {
        if theory.assoc && arg[0].head == Head::Op(op) {
            flat.extend(arguments(arg));
        } else if identity.as_deref() != Some(arg) {
            flat.push(arg);
        }
    }
    if theory.comm {
        flat.sort();
    }
    match (identity, &flat[..]) {
        (Some(identity), []) => identity,
        (Some(_), [only]) => only.to_vec(),
        _ => {
            let sorts: Vec<Sort> = flat.iter().map(|arg| arg[0].sort).collect();
            let size = 1 + flat.iter().map(|arg| arg.len()).sum::<usize>();
            let top =
                [Node { head: Head::Op(op), sort: symbols.result_sort(op, &sorts), arity: flat.len() as u32, size }];
            flat.insert(0, &top);
            flat.concat()
        }
    }
}

/// The term in `machine`, unreduced. It is built from left to right, so that it prints in this order.
pub(super) fn to_term(machine: &mut Machine, nodes: &[Node]) -> Term {
    // Each unfinished application, with where its arguments start and end in `built`.
    let (mut unfinished, mut built) = (Vec::new(), Vec::new());
    for node in nodes {
        match &node.head {
            Head::Op(op) => unfinished.push((*op, built.len(), built.len() + node.arity as usize)),
            Head::Leaf(tree) => built.push(machine.quote(tree)),
        }
        while let Some((op, start, _)) = unfinished.pop_if(|(_, _, end)| *end == built.len()) {
            let term = machine.build(op, &built[start..]);
            built.truncate(start);
            built.push(term);
        }
    }
    built[0]
}

/// A term of `machine`. Its shared parts are written out, which may pass the limit on memory.
pub(super) fn of_term(machine: &mut Machine, term: Term, megabytes: u64) -> Result<Vec<Node>, Stop> {
    let (mut nodes, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        if size_of_val(&nodes[..]) as u64 >> 20 >= megabytes {
            return Err(Stop { limit: Limit::Memory, value: megabytes, repeating: Vec::new() });
        }
        let term = machine.expand(term);
        let head = machine.leaf_tree(term).map_or(Head::Op(machine.op(term)), |leaf| Head::Leaf(Arc::new(leaf)));
        nodes.push(Node { head, sort: machine.sort(term), arity: machine.args(term).len() as u32, size: 0 });
        pending.extend(machine.args(term).iter().rev());
    }
    settle(machine.symbols, &mut nodes);
    Ok(nodes)
}
