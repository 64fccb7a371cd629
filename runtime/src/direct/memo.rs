//! Remembers results and shares nodes, for as long as that pays.
//!
//! Both are paid for out of credit, which is counted in rewrites. A result that is found again earns
//! the rewrites that it saves. Each time the evaluation has doubled in length, every function gets a
//! small share of that length to try again. So repeated work is found in time, and work that never
//! repeats loses a few percent.

use smallvec::SmallVec;

use crate::code::Usage;
use crate::direct::word::{self, RECORD, UNSET};
use crate::direct::{Arena, Word};
use crate::signature::Op;

/// What it costs to look for a call in vain and then store it.
const MISS: i64 = 24;
/// Recursive functions start with credit: a term that was built unshared stays so, and hides what repeats.
const FIRST_CREDIT: i64 = MISS << 10;
const MOST_CREDIT: i64 = MISS << 13;
/// A function's trial gets one part in this many of the rewrites so far.
const TRIAL_SHARE: u64 = 16;
const FIRST_TRIAL: u64 = 1 << 16;
/// What it costs to look for a node in vain.
const NODE_MISS: i64 = 8;
const FIRST_NODE_CREDIT: i64 = NODE_MISS << 12;
const MOST_NODE_CREDIT: i64 = NODE_MISS << 13;
/// A table with more entries than this leaves the processor's cache, and then a miss costs several times as much.
const CACHED_ENTRIES: usize = 1 << 11;
/// How many times, for compiled code. Beside the interpreter's slower rewrites it makes no difference.
const UNCACHED_FACTOR: i64 = 16;
const LEAST_SLOTS: usize = 1 << 8;
/// It is not zero, as a page of zeros is mapped twice: when it is read, and when it is written.
const EMPTY: Word = 1;

pub(super) struct Memo {
    /// By operator. While it is positive, calls are looked up.
    credit: Vec<i64>,
    /// By operator: whether a result has been found again since its credit last ran out.
    has_paid: Vec<bool>,
    /// While it is positive, equal nodes are made one, so that calls on them are found.
    node_credit: i64,
    /// The rewrites that remembered results have saved, modulo the size of the type.
    saved: u64,
    /// The number of rewrites at which the next trials start.
    next_trial: u64,
    /// Nodes and records by their keys, in open addressing. The length is zero or a power of two.
    table: Vec<Word>,
    entries: usize,
    uncached_factor: i64,
    /// No entry lies at or after this place in the arena.
    pub end: usize,
}

fn hash(head: Word, key: &[Word]) -> usize {
    const MIX: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = key.iter().fold(head, |hash, word| (hash.wrapping_mul(MIX).rotate_left(26)) ^ word);
    ((mixed ^ mixed >> 32).wrapping_mul(MIX) >> 32) as usize
}

fn key(entry: Word, words: &[Word]) -> &[Word] {
    &words[word::place(entry)..][..word::key_length(entry)]
}

impl Memo {
    pub fn new(usage: &[Usage], is_compiled: bool) -> Memo {
        let credit: Vec<i64> = usage.iter().map(|usage| if usage.may_recur() { FIRST_CREDIT } else { 0 }).collect();
        Memo {
            node_credit: if credit.contains(&FIRST_CREDIT) { FIRST_NODE_CREDIT } else { 0 },
            credit,
            has_paid: vec![false; usage.len()],
            saved: 0,
            next_trial: FIRST_TRIAL,
            table: Vec::new(),
            entries: 0,
            uncached_factor: if is_compiled { UNCACHED_FACTOR } else { 1 },
            end: 0,
        }
    }

    #[inline(always)]
    pub fn is_remembering(&self, op: Op) -> bool {
        self.credit[op.0 as usize] > 0
    }

    #[inline(always)]
    pub fn is_sharing(&self) -> bool {
        self.node_credit > 0
    }

    pub fn has_paid(&self, op: Op) -> bool {
        self.has_paid[op.0 as usize]
    }

    pub fn capacity(&self) -> usize {
        self.table.len()
    }

    pub fn renew_trials(&mut self, rewrites: u64) {
        if rewrites >= self.next_trial {
            self.next_trial = rewrites * 2;
            let trial = (rewrites / TRIAL_SHARE) as i64;
            self.credit.iter_mut().for_each(|credit| *credit = trial.min(MOST_CREDIT).max(*credit));
            self.node_credit = self.node_credit.max(trial);
        }
    }

    fn find(&self, head: Word, wanted: &[Word], words: &[Word]) -> Option<Word> {
        let mask = self.table.len().checked_sub(1)?;
        let mut index = hash(head, wanted);
        loop {
            let entry = self.table[index & mask];
            if entry == EMPTY {
                return None;
            }
            // Not `==` on the slices: that calls `memcmp`, which costs more than these few words.
            if word::head_of(entry) == head && key(entry, words).iter().zip(wanted).all(|(left, right)| left == right) {
                return Some(entry);
            }
            index += 1;
        }
    }

    pub fn insert(&mut self, entry: Word, words: &[Word]) {
        if self.entries * 2 >= self.table.len() {
            let growth = if self.entries > CACHED_ENTRIES { 2 } else { 4 };
            let larger = vec![EMPTY; (self.table.len() * growth).max(LEAST_SLOTS)];
            let older = std::mem::replace(&mut self.table, larger);
            older.into_iter().filter(|&old| old != EMPTY).for_each(|old| self.put(old, words));
        }
        self.put(entry, words);
        self.entries += 1;
        self.end = self.end.max(word::place(entry) + 1);
    }

    fn put(&mut self, entry: Word, words: &[Word]) {
        let mask = self.table.len() - 1;
        let mut index = hash(word::head_of(entry), key(entry, words));
        while self.table[index & mask] != EMPTY {
            index += 1;
        }
        self.table[index & mask] = entry;
    }

    /// Empties the table, and gives what was in it.
    pub fn take_entries(&mut self) -> Vec<Word> {
        let mut entries = Vec::with_capacity(self.entries);
        entries.extend(self.table.drain(..).filter(|&entry| entry != EMPTY));
        (self.entries, self.end) = (0, 0);
        entries
    }

    /// Adds entries that [`Memo::take_entries`] has given. An empty table first gets the size that they need.
    pub fn restore(&mut self, entries: &[Word], words: &[Word]) {
        if self.table.is_empty() && !entries.is_empty() {
            self.table.resize((entries.len() * 3).next_power_of_two().max(LEAST_SLOTS), EMPTY);
        }
        entries.iter().for_each(|&entry| self.insert(entry, words));
    }

    fn price(&self, miss: i64) -> i64 {
        if self.entries > CACHED_ENTRIES { miss * self.uncached_factor } else { miss }
    }

    fn note_hit(&mut self, op: Op, cost: u64) {
        let credit = &mut self.credit[op.0 as usize];
        *credit = MOST_CREDIT.min(*credit + cost as i64 - MISS / 2);
        self.has_paid[op.0 as usize] = *credit > 0;
        if cost as i64 > MISS {
            self.node_credit = self.node_credit.max(MOST_NODE_CREDIT.min(self.node_credit + cost as i64));
        }
        self.saved = self.saved.wrapping_add(cost);
    }

    fn note_miss(&mut self, op: Op) {
        self.credit[op.0 as usize] -= self.price(MISS);
        self.has_paid[op.0 as usize] &= self.credit[op.0 as usize] > 0;
    }
}

impl Arena<'_> {
    /// The node or the lazy argument with this key, which is made only if there is none yet.
    #[inline(never)]
    pub(super) fn shared(&mut self, head: Word, key: &[Word]) -> Word {
        if let Some(found) = self.memo.find(head, key, &self.words) {
            return self.known(found);
        }
        self.memo.node_credit -= self.memo.price(NODE_MISS);
        let entry = head | self.words.len() as Word;
        if head >= RECORD {
            self.push_record(head, key, UNSET, 0);
        } else {
            self.words.extend_from_slice(key);
        }
        self.memo.insert(entry, &self.words);
        entry
    }

    /// The rewrites so far, had nothing been remembered.
    fn full_cost(&self) -> u64 {
        self.rewrites.wrapping_add(self.memo.saved)
    }

    pub(super) fn call_remembering(&mut self, op: Op, args: &[Word]) -> Word {
        let key: SmallVec<[Word; 4]> = args.iter().map(|&arg| self.known(arg)).collect();
        let head = word::record_head(op, key.len());
        if let Some(record) = self.memo.find(head, &key, &self.words) {
            let place = word::result_place(record);
            self.memo.note_hit(op, self.words[place + 1]);
            return self.words[place];
        }
        self.memo.note_miss(op);
        let before = self.full_cost();
        let result = self.run_rules(op, &key);
        let cost = self.full_cost().wrapping_sub(before).min(MOST_CREDIT as u64);
        let record = self.push_record(head, &key, result, cost);
        self.memo.insert(record, &self.words);
        result
    }
}
