//! Converts a term once, however many cases share it.

use cafe_runtime::signature::Op;
use cafe_runtime::tree::Tree;
use rustc_hash::FxHashMap;

/// What one function has made of some terms. It knows a term by its address, so the images are shared as the terms are.
pub struct Images<K> {
    /// All that the function depends on.
    key: Option<K>,
    /// Each term is kept, so that no other can get its address.
    known: FxHashMap<(Op, usize), (Tree, Tree)>,
}

impl<K> Default for Images<K> {
    fn default() -> Images<K> {
        Images { key: None, known: FxHashMap::default() }
    }
}

impl<K: PartialEq + Clone> Images<K> {
    /// A function that does what `convert` does. That must be the same as in the last call, if `key` is.
    pub fn under(&mut self, key: &K, convert: impl Fn(&Tree) -> Tree) -> impl FnMut(&Tree) -> Tree {
        if self.key.as_ref() != Some(key) {
            self.key = Some(key.clone());
            self.known.clear();
        }
        move |tree| match tree {
            Tree::App(op, args) if !args.is_empty() => {
                let entry = self.known.entry((*op, args.as_ptr().addr()));
                entry.or_insert_with(|| (tree.clone(), convert(tree))).1.clone()
            }
            _ => convert(tree),
        }
    }
}
