//! Builds terms in the one form that stands for their class modulo the attributes, without reducing.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::code::Route;
use crate::heap::{Absent, INHERITED, NORMAL, OPEN, Term};
use crate::machine::bags::{append, merge};
use crate::machine::{Machine, Terms};
use crate::signature::{Op, Sort};
use crate::tree::Tree;

impl Machine<'_> {
    /// The node for arguments that are already in canonical order.
    #[inline]
    pub(super) fn intern(&mut self, op: Op, args: &[Term]) -> Term {
        match self.heap.find(op, args) {
            Ok(node) => node,
            Err(absent) => self.add_node(absent, op, args),
        }
    }

    #[inline]
    fn add_node(&mut self, absent: Absent, op: Op, args: &[Term]) -> Term {
        let state = &self.ops[op.0 as usize];
        let (mut some, mut all) = (state.flags, if state.route == Route::Inert { NORMAL } else { 0 });
        let declared = &self.symbols.op(op).ranks[0].args;
        // More arguments than were declared are those of an associative operator, which nest to the right.
        let is_flat = args.len() > declared.len();
        let mut lowest = op != Op::IF && (!is_flat || self.symbols.fits(state.result, declared[1]));
        let mut previous = Term::NONE;
        for (position, &arg) in args.iter().enumerate() {
            let is_last = position + 1 == args.len();
            if is_flat && !is_last && std::mem::replace(&mut previous, arg) == arg {
                continue;
            }
            lowest &= self.fits(arg, declared[if is_flat { usize::from(is_last) } else { position }]);
            let flags = self.heap.flags(arg);
            (some, all) = (some | flags, all & flags);
        }
        let sort = if lowest { state.result } else { self.least_sort(op, args) };
        let node = self.heap.insert(absent, op, args, sort, some & INHERITED | all);
        if args.is_empty() {
            self.ops[op.0 as usize].constant = node;
        }
        node
    }

    #[inline(never)]
    fn least_sort(&self, op: Op, args: &[Term]) -> Sort {
        self.symbols.result_sort(op, &self.sorts(args))
    }

    pub(super) fn sorts(&self, terms: &[Term]) -> SmallVec<[Sort; 16]> {
        terms.iter().map(|&term| self.sort(term)).collect()
    }

    /// The application of `op`, unreduced. An associative operator takes any number of arguments.
    pub fn build(&mut self, op: Op, args: &[Term]) -> Term {
        if self.ops[op.0 as usize].free { self.intern(op, args) } else { self.build_modulo(op, args) }
    }

    fn build_modulo(&mut self, op: Op, args: &[Term]) -> Term {
        if op == Op::DECISION {
            // With other arguments a decision node is no longer ordered, so it becomes a formula.
            let negated = self.build(Op::XOR, &[args[0], Term::TRUE]);
            let cases = [self.build(Op::AND, &[args[0], args[1]]), self.build(Op::AND, &[negated, args[2]])];
            return self.build(Op::XOR, &cases);
        }
        let (theory, identity) = (&self.symbols.op(op).theory, self.identity(op));
        if theory.domain.is_some_and(|domain| !args.iter().all(|&arg| self.fits(arg, domain))) {
            return self.intern(op, args);
        }
        let mut flat = Terms::new();
        if theory.assoc
            && theory.comm
            && theory.domain.is_none()
            && let [left, right] = args
        {
            merge(self.operands_of(op, left), self.operands_of(op, right), &mut flat);
            return self.gather(op, &flat);
        }
        for &arg in args {
            if theory.assoc && self.op(arg) == op {
                append(&mut flat, self.heap.args(arg));
            } else if arg != identity {
                flat.push(arg);
            }
        }
        if theory.comm && !flat.is_sorted() {
            // The stable sort merges runs, and the arguments come as a few sorted runs.
            flat.sort();
        }
        self.gather(op, &flat)
    }

    /// What a term adds to an application of an associative operator.
    #[inline]
    fn operands_of<'t>(&'t self, op: Op, term: &'t Term) -> &'t [Term] {
        match *term {
            _ if self.op(*term) == op => self.heap.args(*term),
            _ if *term == self.identity(op) => &[],
            _ => std::slice::from_ref(term),
        }
    }

    /// The term for flat, ordered arguments of an operator with attributes.
    #[inline]
    pub(super) fn gather(&mut self, op: Op, flat: &[Term]) -> Term {
        match flat {
            [] => self.identity(op),
            [only] => *only,
            _ => {
                if flat.len() > 1 << 10 {
                    self.check_memory(size_of_val(flat) * 4);
                }
                self.intern(op, flat)
            }
        }
    }

    /// A tree as a term, unreduced.
    pub fn quote(&mut self, tree: &Tree) -> Term {
        match tree {
            Tree::App(op, args) if args.is_empty() && self.ops[op.0 as usize].constant != Term::NONE => {
                self.ops[op.0 as usize].constant
            }
            Tree::App(op, args) => {
                let mut terms = Terms::new();
                args.iter().for_each(|arg| terms.push(self.quote(arg)));
                self.build(*op, &terms)
            }
            Tree::Var(variable) => self.variable(*variable),
            Tree::Literal(literal) => self.literal(literal.class, &literal.text),
            Tree::SortName(sort) => self.datum(Op::SORT_NAME, &[Term(sort.0)], Sort::NAME, 0),
        }
    }

    /// A term as a tree, with Booleans as an xor of ands and associative operators nested to the right.
    pub fn tree(&mut self, term: Term) -> Tree {
        self.shared_tree(term, &mut FxHashMap::default())
    }

    fn shared_tree(&mut self, term: Term, made: &mut FxHashMap<Term, Tree>) -> Tree {
        if let Some(tree) = self.leaf_tree(term).or_else(|| made.get(&term).cloned()) {
            return tree;
        }
        let node = self.expand(term);
        let (op, args) = (self.op(node), self.copy_args(node));
        let mut args: Vec<Tree> = self.nested(|m| args.iter().map(|&arg| m.shared_tree(arg, made)).collect());
        while args.len() > 2 && self.symbols.op(op).theory.assoc {
            let last = Tree::app(op, args.split_off(args.len() - 2));
            args.push(last);
        }
        made.entry(term).or_insert(Tree::app(op, args)).clone()
    }

    /// Replaces each variable that is the first of a pair by the second.
    pub(super) fn substitute(&mut self, term: Term, pairs: &[(Term, Term)]) -> Term {
        if !self.heap.is(term, OPEN) {
            return term;
        }
        if self.op(term) == Op::VARIABLE {
            return pairs.iter().find(|pair| pair.0 == term).map_or(term, |pair| pair.1);
        }
        let mut args = self.copy_args(term);
        self.nested(|m| args.iter_mut().for_each(|arg| *arg = m.substitute(*arg, pairs)));
        self.build(self.op(term), &args)
    }

    /// The variables of a term, each once.
    pub(super) fn variables(&self, term: Term) -> Terms {
        let (mut seen, mut pending, mut found) = (rustc_hash::FxHashSet::default(), vec![term], Terms::new());
        while let Some(term) = pending.pop() {
            if self.heap.is(term, OPEN) && seen.insert(term) {
                found.extend((self.op(term) == Op::VARIABLE).then_some(term));
                pending.extend_from_slice(self.args(term));
            }
        }
        found
    }
}
