//! Carries a theorem from the module that proved it to one that imports or instantiates that module.

use std::sync::Arc;

use cafe_runtime::tree::Tree;
use rustc_hash::FxHashMap;

use crate::automata::Executable;
use crate::modules::{Id, Module, OpDeclaration, SortDeclaration, SortRef};

/// What the declarations of one module are in another.
#[derive(Clone, Default)]
struct Images {
    modules: FxHashMap<Id<Module>, Id<Module>>,
    sorts: FxHashMap<Id<SortDeclaration>, Id<SortDeclaration>>,
    ops: FxHashMap<Id<OpDeclaration>, Id<OpDeclaration>>,
}

impl Images {
    fn map_sort(&mut self, from: &Id<SortDeclaration>, to: &Id<SortDeclaration>) -> bool {
        self.sorts.entry(from.clone()).or_insert_with(|| to.clone()) == to
    }

    /// Whether `to` is `from`, or a copy of it in which parameters have been bound.
    fn map_module(&mut self, from: &Id<Module>, to: &Id<Module>) -> bool {
        if let Some(known) = self.modules.get(from) {
            return known == to;
        }
        self.modules.insert(from.clone(), to.clone());
        let origins = |module: &Module| module.axioms().iter().map(|axiom| axiom.origin).collect::<Vec<_>>();
        let is_copy = from.sorts.iter().map(|it| &it.span).eq(to.sorts.iter().map(|it| &it.span))
            && from.ops.iter().map(|it| &it.span).eq(to.ops.iter().map(|it| &it.span))
            && origins(from) == origins(to)
            && from.imports.len() == to.imports.len()
            && (from.is_parameter || from.name == to.name);
        if !is_copy {
            return from.is_parameter;
        }
        from.imports.iter().zip(&to.imports).all(|(from, to)| self.map_module(&from.module, &to.module))
            && from.sorts.iter().zip(&to.sorts).all(|(from, to)| self.map_sort(from, to))
            && from.ops.iter().zip(&to.ops).all(|(from, to)| {
                self.ops.insert(from.clone(), to.clone());
                let mut sorts = from.args.iter().zip(&to.args).chain([(&from.result, &to.result)]);
                sorts.all(|(from, to)| self.map_sort(&from.sort, &to.sort))
            })
    }
}

/// Whether a module only adds names for a proof: its equations define its own operators and leave the others alone.
fn is_scaffolding(module: &Id<Module>) -> bool {
    let defines_own = |op: Id<OpDeclaration>| module.ops.contains(&op) && !op.attributes.constructor;
    let is_new = |op: &Id<OpDeclaration>| {
        let overloads =
            |other: &Id<Module>| other.ops.iter().any(|it| it.name == op.name && it.args.len() == op.args.len());
        module.sorts.contains(&op.result.sort) || op.args.is_empty() || !module.imported().iter().any(overloads)
    };
    module.axioms().iter().filter(|axiom| axiom.executable).all(|axiom| axiom.lhs.op().is_some_and(defines_own))
        && module.ops.iter().all(is_new)
        && module.subsorts.iter().all(|(_, upper)| module.sorts.contains(upper))
}

pub struct Bridge {
    from: Arc<Executable>,
    to: Arc<Executable>,
    images: Images,
}

impl Bridge {
    /// There is none if `from` assumes more than `to`, or if `to` has values that an induction in `from` did not see.
    pub fn new(from: Arc<Executable>, to: Arc<Executable>) -> Option<Bridge> {
        let mut images = Images::default();
        for module in from.modules.iter().rev() {
            if images.modules.contains_key(module) {
                continue;
            }
            let same = to.modules.iter().filter(|other| *other == module);
            let copies = to.modules.iter().filter(|other| other.name == module.name && !module.is_parameter);
            let extended = same.chain(copies).find_map(|other| {
                let mut trial = images.clone();
                trial.map_module(module, other).then_some(trial)
            });
            match extended {
                Some(extended) => images = extended,
                None if is_scaffolding(module) => {}
                None => return None,
            }
        }
        let symbols = from.symbols();
        let is_generated = |sort: &Id<SortDeclaration>| {
            let mut ranks = symbols.all_ops().flat_map(|(_, info)| &info.ranks);
            ranks.any(|rank| rank.constructor && symbols.fits(rank.result, from.numbering.sort(&sort.clone().into())))
        };
        let generated: Vec<Id<SortDeclaration>> =
            images.sorts.iter().filter(|it| is_generated(it.0)).map(|it| it.1.clone()).collect();
        let adds_values = |module: &Id<Module>| {
            module.ops.iter().any(|op| op.attributes.constructor && generated.contains(&op.result.sort))
                || module.subsorts.iter().any(|(_, upper)| generated.contains(upper))
        };
        let mut further = to.modules.iter().filter(|module| !images.modules.values().any(|image| image == *module));
        (!further.any(adds_values)).then_some(Bridge { from, to, images })
    }

    /// A term of the first module as one of the second, if that has all its sorts and operators.
    pub fn carry(&self, tree: &Tree) -> Option<Tree> {
        let is_whole = std::cell::Cell::new(true);
        let term = self.from.global(tree).translate(
            &mut |_, op, args| {
                let image = self.images.ops.get(&op).cloned().unwrap_or(op);
                is_whole.set(is_whole.get() && self.to.numbering.ops.contains_key(&image));
                Tree::app(image, args)
            },
            &|sort: SortRef| {
                let image = self.images.sorts.get(&sort.sort);
                is_whole.set(is_whole.get() && image.is_some());
                SortRef { sort: image.unwrap_or(&sort.sort).clone(), ..sort }
            },
        );
        is_whole.get().then(|| self.to.local(&term))
    }
}
