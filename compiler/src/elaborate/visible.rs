//! What a module sees of its imports, indexed by name, so that defining it costs what it says and not what it imports.

use std::collections::BTreeMap;

use cafe_runtime::tree::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::modules::{Flat, Id, Module, OpDeclaration, SortDeclaration, sorts_named};

/// A declaration: the index of its module among the visible ones, and its index there.
type Place = (usize, usize);

/// The key of the operators that have no word, as `__`.
const NO_WORD: Name = Name::fixed("");

/// Modules in the order of [`Module::imported`].
#[derive(Default)]
pub struct Visible {
    pub modules: Vec<Id<Module>>,
    members: FxHashSet<Id<Module>>,
    pub sort_count: usize,
    pub op_count: usize,
    has_parameters: bool,
    /// A macro or a lost word may bear on any term.
    has_macros_or_errors: bool,
    /// It covers the first modules. It is made only for those that are asked about.
    index: Index,
}

#[derive(Default)]
struct Index {
    module_count: usize,
    builtin: Vec<usize>,
    sorts: FxHashMap<Name, Vec<Place>>,
    /// By each of their two sorts.
    subsorts: FxHashMap<Name, Vec<Place>>,
    /// By each of their words.
    ops: FxHashMap<Name, Vec<Place>>,
}

fn words_of(op: &OpDeclaration) -> Vec<Name> {
    let words: Vec<Name> = op.name.split(' ').filter(|word| *word != "_").map(Name::new).collect();
    if words.is_empty() { vec![NO_WORD] } else { words }
}

impl Index {
    fn add(&mut self, module: &Module) {
        let number = self.module_count;
        self.module_count += 1;
        self.builtin.extend(module.is_builtin.then_some(number));
        for (index, sort) in module.sorts.iter().enumerate() {
            self.sorts.entry(sort.name).or_default().push((number, index));
        }
        for (index, (lower, upper)) in module.subsorts.iter().enumerate() {
            for name in [lower.name, upper.name] {
                self.subsorts.entry(name).or_default().push((number, index));
            }
        }
        for (index, op) in module.ops.iter().enumerate() {
            for word in words_of(op) {
                self.ops.entry(word).or_default().push((number, index));
            }
        }
    }
}

impl Visible {
    /// With fewer modules than this, looking at them all is faster than indexing them.
    const FEW: usize = 32;

    pub fn is_large(&self) -> bool {
        self.modules.len() >= Visible::FEW
    }

    /// Whether an excerpt for this many bytes of terms is likely to cost less than the whole signature.
    pub fn is_much_larger_than(&self, bytes: usize) -> bool {
        /// About what any excerpt holds.
        const BUILT_IN: usize = 150;
        self.op_count + self.sort_count + self.modules.len() > BUILT_IN + bytes / 4
    }

    /// Adds a module and its imports.
    pub fn add(&mut self, module: &Id<Module>) {
        for new in module.closure_beyond(&self.members) {
            self.sort_count += new.sorts.len();
            self.op_count += new.ops.len();
            self.has_parameters |= new.is_parameter;
            let has_macros = new.contents.get().is_some_and(|contents| !contents.macros.is_empty());
            self.has_macros_or_errors |= has_macros || !new.lost_words.is_empty();
            self.members.insert(new.clone());
            self.modules.push(new);
        }
        if self.is_large() {
            self.modules[self.index.module_count..].iter().for_each(|module| self.index.add(module));
        }
    }

    /// Whether this is what `earlier` becomes by adding `module`.
    pub fn continues(&self, earlier: &Visible, module: &Id<Module>) -> bool {
        self.modules.last() == Some(module) && self.modules.starts_with(&earlier.modules)
    }

    /// The modules among which a module expression can name a parameter.
    pub fn for_parameters(&self) -> &[Id<Module>] {
        if self.has_parameters { &self.modules } else { &[] }
    }

    /// See [`sorts_named`].
    pub fn sorts_named(&self, name: &str) -> Vec<Id<SortDeclaration>> {
        if !self.is_large() || name.contains('.') {
            return sorts_named(&self.modules, name);
        }
        let places = self.index.sorts.get(name).into_iter().flatten();
        let owners: Vec<Id<Module>> = places.map(|&(module, _)| self.modules[module].clone()).collect();
        sorts_named(&owners, name)
    }

    /// A signature in which terms made of `words` read as in all of `module`, which sees these modules.
    ///
    /// It has what is built in, what `module` declares, the operators and sorts that are spelt with one of the words,
    /// and each sort that is connected to one of theirs. There is none if that may not be enough, or is not worth it.
    pub fn excerpt<'w>(&self, module: &Id<Module>, words: impl IntoIterator<Item = &'w str>) -> Option<Flat> {
        if !self.is_large() || self.has_macros_or_errors || module.imports.iter().any(|import| import.copies) {
            return None;
        }
        let mut excerpt =
            Excerpt { visible: self, pending: Vec::new(), seen: FxHashSet::default(), chosen: BTreeMap::new() };
        for word in words {
            // A qualified name may mean any module.
            if word.len() > 1 && word.contains('.') {
                return None;
            }
            let sort = word.rsplit_once(':').map_or(word, |(_, sort)| sort).trim_start_matches('?');
            excerpt.pending.extend([Need::Word(Name::new(word)), Need::Sort(Name::new(sort))]);
        }
        excerpt.pending.push(Need::Word(NO_WORD));
        for whole in self.index.builtin.iter().map(|&number| &self.modules[number]).chain([module]) {
            excerpt.pending.extend(whole.ops.iter().flat_map(|op| words_of(op)).map(Need::Word));
            whole.ops.iter().for_each(|op| excerpt.need_parts_of(whole, op));
            let related = whole.subsorts.iter().flat_map(|(lower, upper)| [lower, upper]);
            excerpt.pending.extend(whole.sorts.iter().chain(related).map(|sort| Need::Sort(sort.name)));
        }
        let mut modules = excerpt.complete();
        modules.push(module.clone());
        Some(Flat::of_signatures(module, modules))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Word(Name),
    Sort(Name),
}

/// The indices of the declarations that are taken from one module.
#[derive(Default)]
struct Chosen {
    sorts: Vec<usize>,
    subsorts: Vec<usize>,
    ops: Vec<usize>,
}

struct Excerpt<'v> {
    visible: &'v Visible,
    pending: Vec<Need>,
    seen: FxHashSet<Need>,
    chosen: BTreeMap<usize, Chosen>,
}

/// The items at these indices, each once and in their order.
fn pick<T: Clone>(items: &[T], mut indices: Vec<usize>) -> Vec<T> {
    indices.sort_unstable();
    indices.dedup();
    indices.into_iter().map(|index| items[index].clone()).collect()
}

impl Excerpt<'_> {
    /// An operator needs its sorts, and the operators of its identity.
    fn need_parts_of(&mut self, owner: &Module, op: &Id<OpDeclaration>) {
        self.pending.extend(op.args.iter().chain([&op.result]).map(|sort| Need::Sort(sort.sort.name)));
        for (_, identity) in owner.identities().iter().filter(|(other, _)| other == op) {
            identity
                .visit(&mut |part| self.pending.extend(part.op().iter().flat_map(|op| words_of(op)).map(Need::Word)));
        }
    }

    fn meet(&mut self, need: Need) {
        let Visible { modules, index, .. } = self.visible;
        match need {
            Need::Word(word) => {
                for &(module, op) in index.ops.get(&word).into_iter().flatten() {
                    self.chosen.entry(module).or_default().ops.push(op);
                    self.need_parts_of(&modules[module], &modules[module].ops[op]);
                }
            }
            Need::Sort(name) => {
                for &(module, sort) in index.sorts.get(&name).into_iter().flatten() {
                    self.chosen.entry(module).or_default().sorts.push(sort);
                }
                for &(module, pair) in index.subsorts.get(&name).into_iter().flatten() {
                    self.chosen.entry(module).or_default().subsorts.push(pair);
                    let (lower, upper) = &modules[module].subsorts[pair];
                    self.pending.extend([Need::Sort(lower.name), Need::Sort(upper.name)]);
                }
            }
        }
    }

    /// Meets all needs, and gives the modules cut down to what was chosen.
    fn complete(mut self) -> Vec<Id<Module>> {
        while let Some(need) = self.pending.pop() {
            if self.seen.insert(need) {
                self.meet(need);
            }
        }
        let cut_down = |(number, chosen): (usize, Chosen)| {
            let whole = &self.visible.modules[number];
            let ops = pick(&whole.ops, chosen.ops);
            let identities: Vec<_> = whole.identities().iter().filter(|(op, _)| ops.contains(op)).cloned().collect();
            Id::new(Module {
                is_builtin: whole.is_builtin,
                sorts: pick(&whole.sorts, chosen.sorts),
                subsorts: pick(&whole.subsorts, chosen.subsorts),
                ops,
                identities: identities.into(),
                ..Module::named(whole.name)
            })
        };
        self.chosen.into_iter().map(cut_down).collect()
    }
}
