//! Reclaims what one call allocated, by copying the part that is still needed.
//!
//! The callers' values are all older than the call, so its result or its next arguments are the only
//! roots, beside the lazy arguments that it has evaluated.

use crate::direct::arena::DELAYED;
use crate::direct::word::{self, NODE, RECORD, UNSET};
use crate::direct::{Arena, Word};

/// The least number of words that a call allocates before it collects. They fit the processor's cache.
pub(super) const NURSERY: usize = 1 << 16;

struct Collection<'w> {
    words: &'w mut [Word],
    /// The nodes before this place stay where they are.
    mark: usize,
    /// The copies, which will stand from `mark` on.
    survivors: Vec<Word>,
    /// How many words of `survivors` point at copies.
    scanned: usize,
    /// A bit for each place from `mark` on: the node there is copied, and its first field is the copy.
    is_moved: Vec<u64>,
}

impl Collection<'_> {
    /// What the word will be after the collection, if it is sure to survive.
    fn kept(&self, value: Word) -> Option<Word> {
        match word::place(value).checked_sub(self.mark).filter(|_| value >= NODE) {
            Some(offset) => {
                (self.is_moved[offset / 64] >> (offset % 64) & 1 != 0).then(|| self.words[offset + self.mark])
            }
            None => Some(value),
        }
    }

    fn copy(&mut self, node: Word) -> Word {
        let (place, copy) = (word::place(node), word::head_of(node) | (self.mark + self.survivors.len()) as Word);
        self.survivors.extend(self.words[place..place + word::size(node)].iter().copied());
        let offset = place - self.mark;
        self.is_moved[offset / 64] |= 1 << (offset % 64);
        self.words[place] = copy;
        copy
    }

    /// Makes a value survive. A lazy argument that has been evaluated gives way to its result.
    fn keep(&mut self, value: Word) -> Word {
        if let Some(kept) = self.kept(value) {
            return kept;
        }
        match if value >= RECORD { self.words[word::result_place(value)] } else { UNSET } {
            UNSET => self.copy(value),
            result => self.keep(result),
        }
    }

    /// Makes all survive that the survivors reach.
    fn scan(&mut self) {
        while let Some(&field) = self.survivors.get(self.scanned) {
            self.survivors[self.scanned] = self.keep(field);
            self.scanned += 1;
        }
    }

    /// Whether the key of a record survives, so that the call may be asked for again.
    fn keeps_key(&self, record: Word) -> bool {
        let key = &self.words[word::place(record)..word::result_place(record)];
        key.iter().all(|&value| self.kept(value).is_some())
    }
}

impl Arena<'_> {
    pub(super) fn collect(&mut self, mark: usize, roots: &mut [Word]) {
        let has_room = self.bytes() < self.engine.limits.bytes() / 2;
        let mut entries = if self.memo.end > mark { self.memo.take_entries() } else { Vec::new() };
        let is_moved = vec![0; (self.words.len() - mark).div_ceil(64)];
        let mut collection = Collection { words: &mut self.words, mark, survivors: Vec::new(), scanned: 0, is_moved };

        roots.iter_mut().for_each(|root| *root = collection.keep(*root));
        let first_update = self.updates.partition_point(|&(_, length)| length <= mark);
        let mut updates = self.updates.split_off(first_update);
        updates.retain(|&(place, _)| place < mark);
        for &(place, _) in &updates {
            collection.words[place] = collection.keep(collection.words[place]);
        }
        collection.scan();

        // Results are kept for the functions that have been asked twice.
        for &entry in entries.iter().filter(|&&entry| has_room && entry >= RECORD && word::op(entry) != DELAYED) {
            let is_new = word::place(entry) >= mark;
            if is_new && self.memo.has_paid(word::op(entry)) && collection.keeps_key(entry) {
                collection.copy(entry);
                collection.scan();
            }
        }
        entries.retain_mut(|entry| collection.kept(*entry).map(|kept| *entry = kept).is_some());

        let survivors = collection.survivors;
        self.words.truncate(mark);
        self.words.extend_from_slice(&survivors);
        self.updates.extend(updates.into_iter().map(|(place, _)| (place, self.words.len())));
        self.memo.restore(&entries, &self.words);
        // The next collection comes only after enough allocation to pay for one like this.
        let work = survivors.len() + (self.updates.len() - first_update) + self.memo.capacity();
        self.quota = NURSERY.max(work * 4);
    }
}
