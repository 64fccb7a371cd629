//! The state of one direct evaluation, and what compiled functions call.

use std::panic::resume_unwind;
use std::time::Instant;

use smallvec::SmallVec;

use crate::direct::collect::NURSERY;
use crate::direct::memo::Memo;
use crate::direct::word::{self, RECORD, UNSET};
use crate::direct::{Functions, LAZY, Roles, STRICT, Word};
use crate::leaf::Engine;
use crate::signature::{LiteralSort, Op, Signature, Sort};
use crate::stack;
use crate::tree::Tree;

/// How many rewrites pass between looks at the limits.
const STRIDE: u64 = 1 << 12;
/// Calls are not counted. Each that the limit on depth allows may take this much of the stack.
const FRAME_BYTES: u64 = 128;
/// Heads the record of a lazy argument. It is no function, so no remembered call has it.
pub(super) const DELAYED: Op = Op::TRUE;
/// Stands for the function of a lazy argument that is a part of the leaf's own term.
const LEAF: Op = Op::FALSE;

/// What unwinds when direct evaluation gives up.
pub(super) struct GivenUp;

/// The nodes of one evaluation. They are only added at the end, and shared only where that pays.
pub struct Arena<'a> {
    pub(super) words: Vec<Word>,
    pub(super) rewrites: u64,
    /// The value of `rewrites` above which the limits are checked next.
    next_check: u64,
    /// A call that has allocated more words than this collects them.
    pub(super) quota: usize,
    /// The address below which the stack is too full for another call.
    floor: usize,
    stack_bytes: u64,
    pub(super) memo: Memo,
    /// The results of lazy arguments that are newer than their records: the place of each, and
    /// the length of `words` when it was written. All other fields point at older nodes.
    pub(super) updates: Vec<(usize, usize)>,
    /// The lazy arguments in the leaf's own term, each with the sort that it must have.
    pub(super) delayed: Vec<(&'a Tree, Sort)>,
    pub(super) functions: &'a dyn Functions,
    pub(super) roles: &'a Roles,
    pub(super) signature: &'a Signature,
    pub(super) engine: Engine<'a>,
    started: Instant,
}

impl<'a> Arena<'a> {
    pub(super) fn new(engine: Engine<'a>, functions: &'a dyn Functions, started: Instant) -> Arena<'a> {
        let signature = &engine.program.signature;
        Arena {
            words: Vec::new(),
            rewrites: 0,
            next_check: STRIDE,
            quota: NURSERY,
            floor: stack::floor(),
            stack_bytes: 0,
            memo: Memo::new(&engine.program.usage, functions.is_compiled()),
            updates: Vec::new(),
            delayed: Vec::new(),
            functions,
            roles: functions.roles(),
            signature,
            engine,
            started,
        }
    }

    /// Leaves the term to the machine.
    #[cold]
    pub fn give_up(&self) -> ! {
        resume_unwind(Box::new(GivenUp))
    }

    /// Counts a rewrite.
    #[inline(always)]
    pub fn count(&mut self) {
        self.rewrites += 1;
    }

    #[inline(always)]
    pub fn field(&self, node: Word, index: usize) -> Word {
        self.words[word::place(node) + index]
    }

    pub(super) fn fields(&self, node: Word) -> &[Word] {
        &self.words[word::place(node)..][..word::size(node)]
    }

    /// A node with this [`word::head`].
    #[inline(always)]
    pub fn node(&mut self, head: Word, fields: &[Word]) -> Word {
        if self.memo.is_sharing() {
            return self.shared(head, fields);
        }
        let node = head | self.words.len() as Word;
        self.words.extend(fields.iter().copied());
        node
    }

    /// The same for generated code, which knows the number of fields.
    #[inline(always)]
    pub fn node_of<const N: usize>(&mut self, head: Word, fields: [Word; N]) -> Word {
        if self.memo.is_sharing() || self.words.capacity() - self.words.len() < N {
            return self.node_slowly(head, &{ fields });
        }
        let node = head | self.words.len() as Word;
        self.words.extend_from_slice(&fields);
        node
    }

    #[cold]
    #[inline(never)]
    fn node_slowly(&mut self, head: Word, fields: &[Word]) -> Word {
        self.node(head, fields)
    }

    /// The least sort of a value of this kind.
    #[inline]
    pub(super) fn sort(&self, value: Word, kind: Sort) -> Sort {
        if let Some(op) = self.roles.constructor(value, kind) {
            return self.signature.ops[op.0 as usize].top().result;
        }
        let class = match word::to_integer(value) {
            Some(0) => LiteralSort::Zero,
            Some(1..) => LiteralSort::Positive,
            _ => LiteralSort::Negative,
        };
        self.signature.literals[class as usize]
    }

    /// Whether a value of the right kind has this sort.
    #[inline]
    pub fn fits(&self, value: Word, sort: Sort) -> bool {
        self.signature.fits(self.sort(value, self.signature.kind(sort)), sort)
    }

    /// A lazy argument: the code at `site` in the rules of `op`, with the values of its variables.
    pub fn delay(&mut self, op: Op, site: u32, variables: &[Word]) -> Word {
        let mut key = SmallVec::<[Word; 8]>::new();
        key.push(Word::from(op.0) << 32 | Word::from(site));
        key.extend(variables.iter().map(|&variable| self.known(variable)));
        let head = word::record_head(DELAYED, key.len());
        if self.memo.is_sharing() { self.shared(head, &key) } else { self.push_record(head, &key, UNSET, 0) }
    }

    pub(super) fn delay_tree(&mut self, tree: &'a Tree, sort: Sort) -> Word {
        self.delayed.push((tree, sort));
        self.delay(LEAF, self.delayed.len() as u32 - 1, &[])
    }

    pub(super) fn push_record(&mut self, head: Word, key: &[Word], result: Word, cost: Word) -> Word {
        let record = head | self.words.len() as Word;
        self.words.extend(key.iter().copied().chain([result, cost]));
        record
    }

    /// The value of a lazy argument if it has been worked out, or else the argument.
    #[inline]
    pub(super) fn known(&self, argument: Word) -> Word {
        let result = if argument >= RECORD { self.words[word::result_place(argument)] } else { UNSET };
        if result == UNSET { argument } else { result }
    }

    /// The value of a lazy argument.
    #[inline(always)]
    pub fn force(&mut self, argument: Word) -> Word {
        if argument < RECORD { argument } else { self.force_record(argument) }
    }

    #[inline(never)]
    fn force_record(&mut self, record: Word) -> Word {
        let place = word::result_place(record);
        if self.words[place] == UNSET {
            let key = SmallVec::<[Word; 8]>::from_slice(&self.words[word::place(record)..place]);
            let (op, site) = (Op((key[0] >> 32) as u32), key[0] as u32);
            let result = self.run(op, site, &key[1..]);
            self.words[place] = result;
            if result >= word::NODE {
                self.updates.push((place, self.words.len()));
            }
        }
        self.words[place]
    }

    /// Whether a call of `op` must go through [`Arena::call_with_care`], and not straight to its rules.
    #[inline(always)]
    pub fn needs_care(&self, op: Op) -> bool {
        self.memo.is_remembering(op) || self.rewrites > self.next_check || stack::position() < self.floor
    }

    /// Calls a function within the limits, and remembers its result if that pays.
    #[inline(never)]
    pub fn call_with_care(&mut self, op: Op, args: &[Word]) -> Word {
        self.check_limits();
        if self.memo.is_remembering(op) { self.call_remembering(op, args) } else { self.run_rules(op, args) }
    }

    pub(super) fn run_rules(&mut self, op: Op, args: &[Word]) -> Word {
        self.run(op, if args.iter().any(|&arg| arg >= RECORD) { LAZY } else { STRICT }, args)
    }

    /// Runs some code, on a new stack if this one is full.
    #[inline]
    pub(super) fn run(&mut self, op: Op, site: u32, args: &[Word]) -> Word {
        if stack::position() < self.floor {
            self.run_on_new_stack(op, site, args)
        } else if op == LEAF {
            let (tree, sort) = self.delayed[site as usize];
            self.evaluate_as(tree, sort)
        } else {
            self.functions.run(self, op, site, args)
        }
    }

    #[cold]
    fn run_on_new_stack(&mut self, op: Op, site: u32, args: &[Word]) -> Word {
        let floor = self.floor;
        self.stack_bytes += stack::SIZE as u64;
        if self.stack_bytes / FRAME_BYTES > self.engine.limits.depth || self.is_out_of_memory() {
            self.give_up();
        }
        let result = stack::on_new(|| {
            self.floor = stack::floor();
            self.run(op, site, args)
        });
        self.stack_bytes -= stack::SIZE as u64;
        self.floor = floor;
        result.unwrap_or_else(|| self.give_up())
    }

    /// Where the nodes of a call that starts now will begin.
    #[inline(always)]
    pub fn mark(&self) -> usize {
        self.words.len()
    }

    /// Ends a call. All that it allocated is garbage unless the result reaches it.
    #[inline(always)]
    pub fn finish(&mut self, mark: usize, result: Word) -> Word {
        if self.words.len() - mark > self.quota { self.collect_for(mark, result) } else { result }
    }

    #[cold]
    fn collect_for(&mut self, mark: usize, result: Word) -> Word {
        let mut roots = [result];
        self.collect(mark, &mut roots);
        roots[0]
    }

    /// Whether a call that is about to loop must first [`Arena::pause`].
    #[inline(always)]
    pub fn needs_pause(&self, mark: usize) -> bool {
        self.rewrites > self.next_check || self.words.len() - mark > self.quota
    }

    /// Checks the limits, and collects what the next round of a loop does not need.
    #[cold]
    pub fn pause(&mut self, mark: usize, args: &mut [Word]) {
        self.check_limits();
        if self.words.len() - mark > self.quota {
            self.collect(mark, args);
        }
    }

    /// The arguments for the next round of a loop, after a pause if one is due.
    #[inline(always)]
    pub fn next_round<const N: usize>(&mut self, mark: usize, args: [Word; N]) -> [Word; N] {
        if !self.needs_pause(mark) {
            return args;
        }
        let mut moved = args;
        self.pause(mark, &mut moved);
        moved
    }

    /// The memory in use, with room for the vector to double and for a collection.
    pub(super) fn bytes(&self) -> u64 {
        let words = self.words.len() * 2 + self.memo.capacity() * 2 + self.updates.len() * 4;
        (words * size_of::<Word>()) as u64 + self.stack_bytes
    }

    fn is_out_of_memory(&self) -> bool {
        self.bytes() > self.engine.limits.bytes()
    }

    #[inline]
    fn check_limits(&mut self) {
        if self.rewrites <= self.next_check {
            return;
        }
        let limits = self.engine.limits;
        self.next_check = self.rewrites + STRIDE;
        self.memo.renew_trials(self.rewrites);
        let is_late = limits.milliseconds != 0 && self.started.elapsed().as_millis() >= limits.milliseconds.into();
        let is_cancelled = self.engine.cancel.is_some_and(|flag| flag.is_cancelled());
        if self.rewrites > limits.rewrites || self.is_out_of_memory() || is_late || is_cancelled {
            self.give_up();
        }
    }
}
