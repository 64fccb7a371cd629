//! Shared terms, each in the one form that stands for its class.
//!
//! Building a term flattens associative operators, drops identities, sorts commutative arguments and
//! works out connectives, `if` and `=` where a truth value or two equal sides settle them. So two
//! terms that are equal by those laws are one [`Term`], and no rule needs a matcher.

use std::sync::Arc;

use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::signature::{Op, Signature, Sort};
use crate::{Checked, require};

/// Older terms compare less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    pub const TRUE: Term = Term(0);
    pub const FALSE: Term = Term(1);

    pub fn boolean(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A term that is no application.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    Variable(String, Sort),
    /// A name that a search binds. Nothing may be assumed of it.
    Hole(String, Sort),
    Number(BigRational),
    /// Any other literal, as it is written.
    Text(String, Sort),
}

#[derive(Clone)]
enum Form {
    Apply(Op, Arc<[Term]>),
    Leaf(Arc<Leaf>),
}

#[derive(Clone)]
struct Node {
    form: Form,
    sort: Sort,
    has_variable: bool,
    has_hole: bool,
    depth: u32,
    /// As a tree, without sharing.
    size: u32,
}

/// Functions recurse on terms, so their depth is bounded.
pub const MOST_DEPTH: u32 = 1_500;
/// The largest term, as a tree, that is walked without sharing.
const MOST_SIZE: u32 = 1 << 22;
/// The most arguments of all terms together.
const MOST_CELLS: usize = 1 << 26;
const MOST_BITS: u64 = 1 << 16;

#[derive(Clone)]
pub struct Terms {
    pub signature: Arc<Signature>,
    nodes: Vec<Node>,
    cells: usize,
    /// By operator.
    applications: Vec<FxHashMap<Arc<[Term]>, Term>>,
    identities: Vec<Option<Term>>,
    leaves: FxHashMap<Arc<Leaf>, Term>,
}

pub(crate) fn check_size(number: &BigRational) -> Checked<()> {
    require(number.numer().bits() + number.denom().bits() <= MOST_BITS, "a number is too large")
}

impl Terms {
    pub fn new(signature: Signature) -> Checked<Terms> {
        let count = signature.operators().count();
        let mut terms = Terms {
            signature: Arc::new(signature),
            nodes: Vec::new(),
            cells: 0,
            applications: vec![FxHashMap::default(); count],
            identities: vec![None; count],
            leaves: FxHashMap::default(),
        };
        terms.intern(Op::TRUE, &[])?;
        terms.intern(Op::FALSE, &[])?;
        Ok(terms)
    }

    /// Every term so far, oldest first.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Term> + DoubleEndedIterator + use<> {
        (0..self.nodes.len() as u32).map(Term)
    }

    pub fn op(&self, term: Term) -> Option<Op> {
        if let Form::Apply(op, _) = self.nodes[term.index()].form { Some(op) } else { None }
    }

    pub fn args(&self, term: Term) -> &[Term] {
        if let Form::Apply(_, args) = &self.nodes[term.index()].form { args } else { &[] }
    }

    pub fn as_leaf(&self, term: Term) -> Option<&Leaf> {
        if let Form::Leaf(leaf) = &self.nodes[term.index()].form { Some(leaf) } else { None }
    }

    pub fn as_number(&self, term: Term) -> Option<&BigRational> {
        if let Leaf::Number(number) = self.as_leaf(term)? { Some(number) } else { None }
    }

    pub fn is_variable(&self, term: Term) -> bool {
        matches!(self.as_leaf(term), Some(Leaf::Variable(..)))
    }

    pub fn is_hole(&self, term: Term) -> bool {
        matches!(self.as_leaf(term), Some(Leaf::Hole(..)))
    }

    pub fn has_hole(&self, term: Term) -> bool {
        self.nodes[term.index()].has_hole
    }

    pub fn size(&self, term: Term) -> u32 {
        self.nodes[term.index()].size
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].sort
    }

    pub fn fits(&self, term: Term, sort: Sort) -> bool {
        self.signature.fits(self.sort(term), sort)
    }

    pub fn is_formula(&self, term: Term) -> bool {
        self.fits(term, Sort::BOOL)
    }

    pub fn identity(&self, op: Op) -> Option<Term> {
        self.identities[op.0 as usize]
    }

    pub fn set_identity(&mut self, op: Op, identity: Term) -> Checked<()> {
        let is_binary = op >= Op::DECLARED && self.signature.has_op(op) && self.signature.op(op).arity() == 2;
        let is_closed = !self.nodes[identity.index()].has_variable && !self.has_hole(identity);
        require(is_binary && is_closed, "an identity is a closed term for a binary operator")?;
        self.identities[op.0 as usize] = Some(identity);
        Ok(())
    }

    fn add(&mut self, node: Node) -> Term {
        self.nodes.push(node);
        Term(self.nodes.len() as u32 - 1)
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Checked<Term> {
        if let Some(&known) = self.leaves.get(&leaf) {
            return Ok(known);
        }
        let sort = match &leaf {
            Leaf::Variable(_, sort) | Leaf::Hole(_, sort) | Leaf::Text(_, sort) => *sort,
            Leaf::Number(number) => {
                check_size(number)?;
                self.signature.sort_of_number(number).ok_or("a number has no sort")?
            }
        };
        require(self.signature.has_sort(sort), "a sort is unknown")?;
        let has_variable = matches!(leaf, Leaf::Variable(..));
        let has_hole = matches!(leaf, Leaf::Hole(..));
        let leaf = Arc::new(leaf);
        let term = self.add(Node { form: Form::Leaf(leaf.clone()), sort, has_variable, has_hole, depth: 0, size: 1 });
        self.leaves.insert(leaf, term);
        Ok(term)
    }

    fn intern(&mut self, op: Op, args: &[Term]) -> Checked<Term> {
        if let Some(&known) = self.applications[op.0 as usize].get(args) {
            return Ok(known);
        }
        let sorts: Vec<Sort> = args.iter().map(|&arg| self.sort(arg)).collect();
        let sort = self.signature.result(op, &sorts)?;
        let shared: Arc<[Term]> = args.into();
        let form = Form::Apply(op, shared.clone());
        let mut node = Node { form, sort, has_variable: false, has_hole: false, depth: 0, size: 1 };
        for arg in args.iter().map(|arg| &self.nodes[arg.index()]) {
            node.has_variable |= arg.has_variable;
            node.has_hole |= arg.has_hole;
            node.depth = node.depth.max(arg.depth + 1);
            node.size = node.size.saturating_add(arg.size);
        }
        self.cells += args.len() + 1;
        require(node.depth <= MOST_DEPTH && self.cells <= MOST_CELLS, "a term is too large")?;
        let term = self.add(node);
        self.applications[op.0 as usize].insert(shared, term);
        Ok(term)
    }

    /// An application. An associative operator takes any number of arguments from two on.
    pub fn apply(&mut self, op: Op, args: &[Term]) -> Checked<Term> {
        require(self.signature.has_op(op), "an operator is unknown")?;
        let operator = self.signature.op(op);
        let (assoc, comm) = (operator.assoc, operator.comm);
        require(args.len() == operator.arity() || (assoc && args.len() > 2), "an operator has the wrong arity")?;
        let mut identity = self.identity(op);
        let is_logical = op.is_connective() && args.iter().all(|&arg| self.is_formula(arg));
        match (op, args) {
            (Op::IF, &[Term::TRUE, branch, _] | &[Term::FALSE, _, branch]) => return Ok(branch),
            (Op::EQUALS, &[left, right]) if left == right || left.max(right) <= Term::FALSE => {
                return Ok(Term::boolean(left == right));
            }
            _ if !is_logical => {}
            (Op::NOT, &[operand]) if operand <= Term::FALSE => return Ok(Term::boolean(operand == Term::FALSE)),
            (Op::IMPLIES, &[Term::FALSE, _] | &[_, Term::TRUE]) => return Ok(Term::TRUE),
            (Op::IMPLIES, &[Term::TRUE, conclusion]) => return Ok(conclusion),
            (Op::AND, _) if args.contains(&Term::FALSE) => return Ok(Term::FALSE),
            (Op::OR, _) if args.contains(&Term::TRUE) => return Ok(Term::TRUE),
            (Op::AND, _) => identity = Some(Term::TRUE),
            (Op::OR | Op::XOR, _) => identity = Some(Term::FALSE),
            _ => {}
        }
        if !assoc && !comm && identity.is_none() {
            return self.intern(op, args);
        }
        let mut flat = Vec::with_capacity(args.len());
        for &arg in args {
            if assoc && self.op(arg) == Some(op) {
                flat.extend_from_slice(self.args(arg));
                require(flat.len() <= MOST_SIZE as usize, "a term is too large")?;
            } else if Some(arg) != identity {
                flat.push(arg);
            }
        }
        if comm {
            flat.sort_unstable();
        }
        match (identity, &flat[..]) {
            (Some(only), []) | (_, &[only]) => Ok(only),
            _ => self.intern(op, &flat),
        }
    }

    /// The conjunction of any number of formulas.
    pub fn all_of(&mut self, formulas: &[Term]) -> Checked<Term> {
        self.apply(Op::AND, &[formulas, &[Term::TRUE; 2]].concat())
    }

    /// The formula that each term of `left` equals its partner in `right`.
    pub fn all_equal(&mut self, left: &[Term], right: &[Term]) -> Checked<Term> {
        let pairs = left.iter().zip(right);
        let equations: Checked<Vec<Term>> =
            pairs.map(|(&left, &right)| self.apply(Op::EQUALS, &[left, right])).collect();
        self.all_of(&equations?)
    }

    /// Puts each value for the variable or hole beside it.
    pub fn substitute(&mut self, term: Term, names: &[Term], values: &[Term]) -> Checked<Term> {
        let node = &self.nodes[term.index()];
        require(node.size <= MOST_SIZE, "a term is too large")?;
        match &node.form {
            _ if !node.has_variable && !node.has_hole => Ok(term),
            Form::Leaf(_) => Ok(names.iter().position(|&name| name == term).map_or(term, |index| values[index])),
            Form::Apply(op, args) => {
                let (op, mut args) = (*op, args.to_vec());
                for arg in &mut args {
                    *arg = self.substitute(*arg, names, values)?;
                }
                self.apply(op, &args)
            }
        }
    }

    /// The variables of some terms, oldest first.
    pub fn variables(&self, terms: &[Term]) -> Vec<Term> {
        let (mut seen, mut pending, mut found) = (FxHashSet::default(), terms.to_vec(), Vec::new());
        while let Some(term) = pending.pop() {
            if self.nodes[term.index()].has_variable && seen.insert(term) {
                found.extend(self.is_variable(term).then_some(term));
                pending.extend_from_slice(self.args(term));
            }
        }
        found.sort_unstable();
        found
    }

    /// Whether the term has a hole that no search around it binds, apart from those in `bound`.
    pub fn has_free_hole(&self, term: Term, bound: &[Term]) -> bool {
        match (self.op(term), self.args(term)) {
            _ if !self.has_hole(term) => false,
            _ if self.size(term) > MOST_SIZE => true,
            (None, _) => !bound.contains(&term),
            (Some(Op::STEP), &[state, next, condition, test]) if self.is_hole(next) && self.is_hole(condition) => {
                self.has_free_hole(state, bound) || self.has_free_hole(test, &[bound, &[next, condition]].concat())
            }
            (_, args) => args.iter().any(|&arg| self.has_free_hole(arg, bound)),
        }
    }
}
