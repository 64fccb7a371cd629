//! Maximally shared terms in one vector, so that equality modulo the attributes is `==`.
//!
//! A node is four header words and then its arguments. Nodes never change and only point at
//! older ones. So what a call allocated is garbage on return unless its result reaches it, and
//! `Heap::collect` can reclaim it without knowing the caller's terms.

mod levels;

pub(crate) use levels::Mark;

use crate::signature::{Op, Sort};

/// A term in a machine's heap. Older terms compare less, before and after a collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(pub(crate) u32);

impl Term {
    /// Not a term: the value of a slot that nothing has bound.
    pub const NONE: Term = Term(0);
    pub const TRUE: Term = Term(HEADER as u32);
    pub const FALSE: Term = Term(2 * HEADER as u32);

    #[inline]
    pub fn boolean(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    #[inline]
    pub fn is_decided(self) -> bool {
        self == Term::TRUE || self == Term::FALSE
    }

    #[inline]
    fn at(self) -> usize {
        self.0 as usize
    }
}

// The header words after the first, which holds the operator and the sort.
const SHAPE: usize = 1;
const NEXT: usize = 2;
const NORMAL_FORM: usize = 3;
/// No node is smaller.
pub(crate) const HEADER: usize = 4;
const OP_BITS: u32 = Op::LIMIT.trailing_zeros();
const LENGTH: u32 = (1 << 28) - 1;
/// More arguments than this are worked on in bulk.
pub(crate) const LONG: usize = 16;

/// No equation applies any more.
pub(crate) const NORMAL: u32 = 1 << 31;
/// The term contains a variable.
pub(crate) const OPEN: u32 = 1 << 30;
/// The term contains an operator that heads a transition.
pub(crate) const MOVABLE: u32 = 1 << 29;
/// The term contains a variable, or an operator whose values some model may identify with others.
pub(crate) const LOOSE: u32 = 1 << 28;
/// The flags that a term takes over from its arguments.
pub(crate) const INHERITED: u32 = OPEN | MOVABLE | LOOSE;

/// Where a node that is not in the heap belongs.
pub(crate) struct Absent {
    hash: usize,
}

pub(crate) struct Heap {
    words: Vec<Term>,
    /// The first node of each hash chain; the length is a power of two.
    buckets: Vec<Term>,
    nodes: usize,
    /// The words before this one outlive the innermost level, so writes to them go on the trail.
    protected: usize,
    /// Each such write, as the place and the word that was there.
    trail: Vec<(u32, Term)>,
}

/// The last argument is added unmixed: a term built on a new node then lands in a bucket near
/// the one before it, which keeps long chains of constructors in the processor's cache.
#[inline]
fn hash(op: Op, args: &[Term]) -> usize {
    const MIX: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut hash = u64::from(op.0);
    if args.len() > LONG {
        return ((hash ^ sum_of_products(args)).wrapping_mul(MIX) >> 32) as usize;
    }
    for arg in args {
        hash = hash.wrapping_mul(MIX).rotate_left(32).wrapping_add(u64::from(arg.0));
    }
    hash as usize
}

/// A digest of a long list whose terms do not wait for each other, so that the processor takes several at once.
#[inline(never)]
fn sum_of_products(args: &[Term]) -> u64 {
    let mut sum = 0u64;
    for (position, arg) in args.iter().enumerate() {
        let salted = arg.0 ^ (position as u32).wrapping_mul(0x9e37_79b9);
        sum = sum.wrapping_add(u64::from(salted) * u64::from(salted.rotate_left(13) ^ 0x85eb_ca6b));
    }
    sum ^ sum >> 32
}

#[inline]
fn are_same(left: &[Term], right: &[Term]) -> bool {
    if left.len() != right.len() {
        return false;
    }
    if left.len() <= LONG {
        return left.iter().zip(right).all(|(left, right)| left == right);
    }
    let differing = |bits: u32, (left, right): (&Term, &Term)| bits | left.0 ^ right.0;
    left.chunks(LONG * 4)
        .zip(right.chunks(LONG * 4))
        .all(|(left, right)| left.iter().zip(right).fold(0, differing) == 0)
}

impl Heap {
    pub fn new() -> Heap {
        let mut words = Vec::with_capacity(1 << 13);
        words.resize(HEADER, Term::NONE);
        let buckets = vec![Term::NONE; 1 << 11];
        let mut heap = Heap { words, buckets, nodes: 0, protected: 0, trail: Vec::new() };
        for op in [Op::TRUE, Op::FALSE] {
            heap.insert(Absent { hash: hash(op, &[]) }, op, &[], Sort::BOOL, NORMAL);
        }
        heap
    }

    /// The number of words in use.
    #[inline]
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// The memory in use, and as much again: both vectors grow by doubling, between two checks of the limit.
    pub fn bytes(&self) -> usize {
        (self.words.len() + self.buckets.len()) * size_of::<Term>() * 2
    }

    #[inline]
    pub fn op(&self, term: Term) -> Op {
        Op(self.words[term.at()].0 & ((1 << OP_BITS) - 1))
    }

    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        Sort(self.words[term.at()].0 >> OP_BITS)
    }

    #[inline]
    pub fn flags(&self, term: Term) -> u32 {
        self.words[term.at() + SHAPE].0
    }

    #[inline]
    pub fn is(&self, term: Term, flag: u32) -> bool {
        self.flags(term) & flag != 0
    }

    /// The arguments, or the data of a literal.
    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        let start = term.at() + HEADER;
        &self.words[start..start + (self.flags(term) & LENGTH) as usize]
    }

    /// The arguments; none for a literal.
    pub fn subterms(&self, term: Term) -> &[Term] {
        if self.op(term).holds_data() { &[] } else { self.args(term) }
    }

    #[inline]
    pub fn arg(&self, term: Term, index: usize) -> Term {
        self.words[term.at() + HEADER + index]
    }

    #[inline]
    pub fn mark_normal(&mut self, term: Term) {
        self.write(term.at() + SHAPE, Term(self.flags(term) | NORMAL));
    }

    /// What the term reduced to, or [`Term::NONE`].
    #[inline]
    pub fn normal_form(&self, term: Term) -> Term {
        self.words[term.at() + NORMAL_FORM]
    }

    #[inline]
    pub fn set_normal_form(&mut self, term: Term, result: Term) {
        self.write(term.at() + NORMAL_FORM, result);
    }

    #[inline]
    pub fn find(&self, op: Op, args: &[Term]) -> Result<Term, Absent> {
        let hash = hash(op, args);
        let mut node = self.buckets[hash & (self.buckets.len() - 1)];
        while node != Term::NONE {
            if self.op(node) == op && are_same(self.args(node), args) {
                return Ok(node);
            }
            node = self.words[node.at() + NEXT];
        }
        Err(Absent { hash })
    }

    /// Adds the node that [`Heap::find`] did not find.
    #[inline]
    pub fn insert(&mut self, absent: Absent, op: Op, args: &[Term], sort: Sort, flags: u32) -> Term {
        let node = Term(self.words.len() as u32);
        let bucket = absent.hash & (self.buckets.len() - 1);
        let next = std::mem::replace(&mut self.buckets[bucket], node);
        let header = [Term(op.0 | sort.0 << OP_BITS), Term(args.len() as u32 | flags), next, Term::NONE];
        self.words.extend_from_slice(&header);
        self.words.extend(args.iter().copied());
        self.nodes += 1;
        if self.nodes * 2 > self.buckets.len() {
            self.rehash(self.buckets.len() * if self.nodes < 1 << 20 { 4 } else { 2 });
        }
        node
    }

    fn size(&self, at: usize) -> usize {
        HEADER + (self.words[at + SHAPE].0 & LENGTH) as usize
    }

    fn rehash(&mut self, buckets: usize) {
        self.buckets.clear();
        self.buckets.resize(buckets, Term::NONE);
        self.nodes = 0;
        let mut at = HEADER;
        while at < self.words.len() {
            let node = Term(at as u32);
            let bucket = hash(self.op(node), self.args(node)) & (buckets - 1);
            self.words[at + NEXT] = std::mem::replace(&mut self.buckets[bucket], node);
            self.nodes += 1;
            at += self.size(at);
        }
    }

    /// Drops the nodes from `mark` on that `roots` do not reach, and slides the others down in
    /// order. Remembered normal forms are weak: they are forgotten if their node goes.
    pub fn collect(&mut self, mark: usize, roots: &mut [Term]) {
        // The chains are rebuilt at the end, so `NEXT` is free to hold marks and new addresses.
        const LIVE: Term = Term(1);
        let mut pending = roots.to_vec();
        while let Some(node) = pending.pop() {
            if node.at() >= mark && self.words[node.at() + NEXT] != LIVE {
                self.words[node.at() + NEXT] = LIVE;
                pending.extend_from_slice(self.subterms(node));
            }
        }
        let (mut at, mut free) = (mark, mark);
        while at < self.words.len() {
            let live = self.words[at + NEXT] == LIVE;
            self.words[at + NEXT] = if live { Term(free as u32) } else { Term::NONE };
            free += if live { self.size(at) } else { 0 };
            at += self.size(at);
        }
        let moved = |words: &[Term], term: Term| if term.at() < mark { term } else { words[term.at() + NEXT] };
        roots.iter_mut().for_each(|root| *root = moved(&self.words, *root));
        let mut at = HEADER;
        while at < self.words.len() {
            if at < mark || self.words[at + NEXT] != Term::NONE {
                let arguments = if at < mark { 0 } else { self.subterms(Term(at as u32)).len() };
                for field in at + NORMAL_FORM..at + HEADER + arguments {
                    self.words[field] = moved(&self.words, self.words[field]);
                }
            }
            at += self.size(at);
        }
        let mut at = mark;
        while at < self.words.len() {
            let (size, target) = (self.size(at), self.words[at + NEXT]);
            if target != Term::NONE {
                self.words.copy_within(at..at + size, target.at());
            }
            at += size;
        }
        self.words.truncate(free);
        self.rehash(self.buckets.len());
    }
}
