//! Shared terms for the search: equal terms are one number.
//!
//! The search takes apart and rebuilds millions of small open terms, and remembers something about most of them.
//! Trees are too slow for that, and the machine's terms do not outlive a question.

use std::hash::BuildHasher;

use cafe_runtime::signature::{Op, Sort, Symbols};
use cafe_runtime::tree::{Name, Tree, Variable};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::logic::Names;

/// An index into [`Terms`]. A part is older than the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    pub const TRUE: Term = Term(0);
    pub const FALSE: Term = Term(1);

    pub fn boolean(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    pub fn as_boolean(self) -> Option<bool> {
        (self <= Term::FALSE).then_some(self == Term::TRUE)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type Args = SmallVec<[Term; 4]>;

/// Variables with their values.
pub type Bindings = SmallVec<[(Term, Term); 8]>;

pub fn value_of(bindings: &[(Term, Term)], variable: Term) -> Option<Term> {
    bindings.iter().find(|(bound, _)| *bound == variable).map(|(_, value)| *value)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Op(Op),
    /// An index into [`Terms::leaves`].
    Leaf(u32),
}

struct Node {
    head: Head,
    /// Where its arguments start in [`Terms::args`].
    start: u32,
    arity: u16,
    is_ground: bool,
    sort: Sort,
    size: u32,
}

/// All terms of one search, in normal form for the attributes of their operators.
pub struct Terms<'a> {
    pub symbols: Symbols<'a>,
    /// The steps that have been made and not yet charged to the budget.
    pub work: u64,
    nodes: Vec<Node>,
    args: Vec<Term>,
    table: HashTable<Term>,
    /// Variables, literals, and the backquote constants that stand for sample values.
    leaves: Vec<Tree>,
    leaf_terms: FxHashMap<Tree, Term>,
    names: Names,
    numbered: FxHashMap<Sort, Vec<Term>>,
}

fn hash(head: Head, args: &[Term]) -> u64 {
    FxBuildHasher.hash_one((head, args))
}

impl<'a> Terms<'a> {
    /// The variables that it invents have none of the `taken` names.
    pub fn new(symbols: Symbols<'a>, taken: Names) -> Terms<'a> {
        let mut terms = Terms {
            symbols,
            work: 0,
            nodes: Vec::new(),
            args: Vec::new(),
            table: HashTable::new(),
            leaves: Vec::new(),
            leaf_terms: FxHashMap::default(),
            names: taken,
            numbered: FxHashMap::default(),
        };
        terms.app(Op::TRUE, &[]);
        terms.app(Op::FALSE, &[]);
        terms
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn op(&self, term: Term) -> Option<Op> {
        match self.nodes[term.index()].head {
            Head::Op(op) => Some(op),
            Head::Leaf(_) => None,
        }
    }

    pub fn args(&self, term: Term) -> &[Term] {
        let node = &self.nodes[term.index()];
        &self.args[node.start as usize..][..node.arity as usize]
    }

    /// The arguments, for a caller that goes on to make terms.
    pub fn copy_args(&self, term: Term) -> Args {
        Args::from_slice(self.args(term))
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].sort
    }

    pub fn size(&self, term: Term) -> u32 {
        self.nodes[term.index()].size
    }

    pub fn is_ground(&self, term: Term) -> bool {
        self.nodes[term.index()].is_ground
    }

    pub fn is_variable(&self, term: Term) -> bool {
        self.op(term).is_none() && !self.is_ground(term)
    }

    /// The two sides of an equality.
    pub fn sides(&self, term: Term) -> Option<(Term, Term)> {
        (self.op(term) == Some(Op::EQUALS)).then(|| (self.args(term)[0], self.args(term)[1]))
    }

    pub fn equals(&mut self, left: Term, right: Term) -> Term {
        self.app(Op::EQUALS, &[left, right])
    }

    /// The formula that says that `formula` has this value.
    pub fn literal(&mut self, formula: Term, value: bool) -> Term {
        if value { formula } else { self.app(Op::NOT, &[formula]) }
    }

    /// Connectives keep the order of their operands, which is how people read them.
    fn keeps_order(&self, op: Op) -> bool {
        let theory = &self.symbols.op(op).theory;
        theory.is_free() || op.is_connective() || theory.domain.is_some()
    }

    pub fn app(&mut self, op: Op, args: &[Term]) -> Term {
        if self.keeps_order(op) {
            return self.intern(op, args);
        }
        let theory = &self.symbols.op(op).theory;
        let identity = theory.identity.as_deref().map(|identity| self.import(identity));
        let mut flat = Args::new();
        for &arg in args.iter().filter(|&&arg| Some(arg) != identity) {
            if theory.assoc && self.op(arg) == Some(op) {
                flat.extend_from_slice(self.args(arg));
            } else {
                flat.push(arg);
            }
        }
        self.work += flat.len() as u64 / 2;
        if theory.comm {
            flat.sort_unstable();
        }
        match (identity, &flat[..]) {
            (Some(identity), []) => identity,
            (Some(_), &[only]) => only,
            _ => self.intern(op, &flat),
        }
    }

    fn intern(&mut self, op: Op, args: &[Term]) -> Term {
        self.work += 1;
        let head = Head::Op(op);
        let key = hash(head, args);
        let is_same = |&known: &Term| self.nodes[known.index()].head == head && self.args(known) == args;
        if let Some(&known) = self.table.find(key, is_same) {
            return known;
        }
        let sorts: SmallVec<[Sort; 4]> = args.iter().map(|&arg| self.sort(arg)).collect();
        let term = self.push(Node {
            head,
            start: self.args.len() as u32,
            arity: args.len() as u16,
            is_ground: args.iter().all(|&arg| self.is_ground(arg)),
            sort: self.symbols.result_sort(op, &sorts),
            size: args.iter().fold(1, |size, &arg| size.saturating_add(self.size(arg))),
        });
        self.args.extend_from_slice(args);
        self.table.insert_unique(key, term, |known| {
            let node = &self.nodes[known.index()];
            hash(node.head, &self.args[node.start as usize..][..node.arity as usize])
        });
        term
    }

    fn push(&mut self, node: Node) -> Term {
        self.nodes.push(node);
        Term(self.nodes.len() as u32 - 1)
    }

    pub fn import(&mut self, tree: &Tree) -> Term {
        if let Tree::App(op, args) = tree {
            let is_flat = self.symbols.op(*op).theory.assoc && !self.keeps_order(*op);
            let args = if is_flat { tree.operands(*op) } else { args.iter().collect() };
            let args: Args = args.into_iter().map(|arg| self.import(arg)).collect();
            return self.app(*op, &args);
        }
        if let Some(&known) = self.leaf_terms.get(tree) {
            return known;
        }
        let head = Head::Leaf(self.leaves.len() as u32);
        let sort = self.symbols.sort_of(tree);
        let term = self.push(Node { head, start: 0, arity: 0, is_ground: tree.is_ground(), sort, size: 1 });
        self.leaves.push(tree.clone());
        self.leaf_terms.insert(tree.clone(), term);
        term
    }

    /// Associative operators get two arguments again, as the parser gives them.
    pub fn tree(&self, term: Term) -> Tree {
        let op = match self.nodes[term.index()].head {
            Head::Op(op) => op,
            Head::Leaf(index) => return self.leaves[index as usize].clone(),
        };
        let args = self.args(term).iter().map(|&arg| self.tree(arg));
        if self.symbols.op(op).theory.assoc {
            args.rev().reduce(|rest, first| Tree::app(op, [first, rest])).unwrap_or(Tree::constant(op))
        } else {
            Tree::app(op, args)
        }
    }

    pub fn as_variable(&self, term: Term) -> Option<Variable> {
        self.is_variable(term).then(|| self.tree(term).variable())?
    }

    /// A value that equals only itself, under a name for people.
    pub fn sample(&mut self, name: &str, sort: Sort) -> Term {
        self.import(&Tree::Var(Variable { name: Name::new(&format!("`{name}")), sort }))
    }

    /// The variable of a sort with this number, counted from 0.
    pub fn numbered(&mut self, sort: Sort, number: usize) -> Term {
        while self.numbered.get(&sort).map_or(0, Vec::len) <= number {
            let variable = self.names.variable(self.symbols, sort);
            let term = self.import(&Tree::Var(variable));
            self.numbered.entry(sort).or_default().push(term);
        }
        self.numbered[&sort][number]
    }

    /// The first variable of a sort that is not in `taken`, where it is then added.
    pub fn fresh(&mut self, sort: Sort, taken: &mut Vec<Term>) -> Term {
        let mut number = 0;
        while taken.contains(&self.numbered(sort, number)) {
            number += 1;
        }
        taken.push(self.numbered(sort, number));
        self.numbered(sort, number)
    }
}
