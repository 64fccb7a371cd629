//! Numbers the sorts and operators of a module and its imports.

use cafe_runtime::signature::{
    Arrow, Builtin, LiteralSort, Op, OpInfo, Rank, SearchForm, Signature, Sort, SortInfo, Theory,
};
use cafe_runtime::tree::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::modules::{Id, Module, OpDeclaration, SortDeclaration, SortRef};
use crate::syntax::ast::Attributes;

/// A signature, and which declarations each of its numbers stands for.
pub struct Numbering {
    pub signature: Signature,
    /// By sort; an error sort has one member of its kind.
    pub sort_declarations: Vec<Option<Id<SortDeclaration>>>,
    /// By operator.
    pub op_declarations: Vec<SmallVec<[Id<OpDeclaration>; 1]>>,
    sorts: FxHashMap<Id<SortDeclaration>, Sort>,
    pub ops: FxHashMap<Id<OpDeclaration>, Op>,
    /// Declarations with the same name and the same kinds are one operator.
    families: FxHashMap<(Name, Kinds), Op>,
}

/// The kinds of the arguments and of the result.
type Kinds = SmallVec<[Sort; 6]>;

/// An operator with one declaration. Its identity, if any, is for the caller to fill in.
pub fn operator_info(name: Name, args: Vec<Sort>, result: Sort, attributes: &Attributes) -> OpInfo {
    let is_binary = args.len() == 2;
    let in_range = |strategy: &&Vec<i32>| strategy.iter().all(|entry| entry.unsigned_abs() as usize <= args.len());
    OpInfo {
        name,
        theory: Theory {
            assoc: attributes.assoc && is_binary,
            comm: attributes.comm && is_binary,
            ..Theory::default()
        },
        strategy: attributes.strategy.as_ref().filter(in_range).cloned(),
        builtin: attributes.builtin.filter(|builtin| !builtin.is_tag()),
        tag: attributes.builtin.filter(|builtin| builtin.is_tag()),
        search: (attributes.builtin == Some(Builtin::Search)).then(|| Box::new(search_form(name))),
        behavioural: attributes.behavioural || attributes.coherent,
        tight: false,
        ranks: vec![Rank { args, result, constructor: attributes.constructor }],
    }
}

/// Reads the parts of a search operator off its name, by the word before each argument.
fn search_form(name: Name) -> SearchForm {
    let words: SmallVec<[&str; 24]> = name.split(' ').collect();
    let arrow_word =
        words.iter().copied().find(|word| word.as_bytes().windows(2).any(|pair| pair == b"=>")).unwrap_or_default();
    let before: SmallVec<[&str; 8]> = words.windows(2).filter(|pair| pair[1] == "_").map(|pair| pair[0]).collect();
    let after = |word: &str| before.iter().position(|before| *before == word).map(|index| index + 1);
    SearchForm {
        arrow: match arrow_word.chars().last() {
            Some('+' | '1') => Arrow::Later,
            Some('!') => Arrow::Final,
            _ => Arrow::Any,
        },
        first_only: arrow_word.ends_with(['>', '1']),
        count: after("("),
        depth: after(","),
        target: after(arrow_word).unwrap_or(1),
        condition: after("if"),
        such_that: after("suchThat"),
        same_state: after("withStateEq"),
        note: after("{"),
    }
}

impl Numbering {
    /// Numbers the operators that are `wanted`. Numbers follow the order of `modules`, so modules with common imports
    /// agree on a prefix.
    pub fn new(modules: &[Id<Module>], wanted: impl Fn(&OpDeclaration) -> bool) -> Numbering {
        let mut numbering = Numbering::of_sorts(modules);
        let mut ops = OpInfo::reserved();
        let declarations = modules.iter().flat_map(|module| &module.ops).filter(|declaration| wanted(declaration));
        let count = declarations.clone().count();
        ops.reserve(count);
        numbering.ops.reserve(count);
        numbering.families.reserve(count);
        numbering.op_declarations.reserve(ops.len() + count);
        numbering.op_declarations.resize(ops.len(), SmallVec::new());
        for declaration in declarations {
            let args = numbering.arguments(declaration);
            let result = numbering.sort(&declaration.result);
            let mut info = operator_info(declaration.name, args, result, &declaration.attributes);
            info.tight = declaration.tight;
            let key = (declaration.name, numbering.kinds(&info.ranks[0].args, result));
            let reserved = declaration.attributes.builtin.and_then(Builtin::reserved);
            let reserved = reserved.or(numbering.is_equality(&info).then_some(Op::EQUALS));
            let op = *numbering.families.entry(key).or_insert(reserved.unwrap_or(Op(ops.len() as u32)));
            match ops.get_mut(op.0 as usize) {
                None => {
                    ops.push(info);
                    numbering.op_declarations.push(SmallVec::new());
                }
                Some(_) if reserved.is_some() => {}
                Some(family) => merge(&numbering.signature, family, info),
            }
            numbering.op_declarations[op.0 as usize].push(declaration.clone());
            numbering.ops.insert(declaration.clone(), op);
        }
        let mut has_constructors = vec![false; numbering.signature.sorts.len()];
        for rank in ops.iter().flat_map(|info| &info.ranks).filter(|rank| rank.constructor) {
            has_constructors[numbering.signature.kind(rank.result).0 as usize] = true;
        }
        for (index, info) in ops.iter_mut().enumerate().skip(Op::RESERVED as usize) {
            // Beside constructors, another operator stands for one of their values.
            info.tight &=
                info.is_constructor() || !has_constructors[numbering.signature.kind(info.top().result).0 as usize];
            if info.ranks.len() > 1 {
                info.theory.domain = numbering.domain(info, &numbering.op_declarations[index]);
            }
        }
        numbering.signature.ops = ops;
        numbering
    }

    /// The sorts alone.
    pub fn of_sorts(modules: &[Id<Module>]) -> Numbering {
        let info = |name: Name, hidden: bool| SortInfo { name, kind: Sort::ANY, above: Vec::new(), hidden };
        let mut infos = vec![
            info(Name::fixed("*Cosmos*"), false),
            info(Name::fixed("Bool"), false),
            info(Name::fixed("SortId"), false),
        ];
        let (mut declarations, mut sorts) = (vec![None; infos.len()], FxHashMap::default());
        let declared: usize = modules.iter().map(|module| module.sorts.len()).sum();
        sorts.reserve(declared);
        infos.reserve(2 * declared);
        declarations.reserve(2 * declared);
        let mut literals = vec![Sort::ANY; LiteralSort::COUNT];
        for declaration in modules.iter().flat_map(|module| &module.sorts) {
            let sort = *sorts.entry(declaration.clone()).or_insert_with(|| {
                declaration.reserved.unwrap_or_else(|| {
                    infos.push(info(declaration.name, declaration.hidden));
                    declarations.push(None);
                    Sort(infos.len() as u32 - 1)
                })
            });
            declarations[sort.0 as usize].get_or_insert_with(|| declaration.clone());
            if let Some(class) = declaration.literals.filter(|&class| literals[class as usize] == Sort::ANY) {
                literals[class as usize] = sort;
            }
        }
        let count = infos.len();
        let (mut up, mut beside) = (vec![Sorts::new(); count], vec![Sorts::new(); count]);
        let mut is_seen = vec![false; count];
        for (lower, upper) in modules.iter().flat_map(|module| &module.subsorts) {
            if let Some((lower, upper)) = sorts.get(lower).zip(sorts.get(upper)) {
                up[lower.0 as usize].push(*upper);
                beside[lower.0 as usize].push(*upper);
                beside[upper.0 as usize].push(*lower);
            }
        }
        for index in 1..count {
            infos[index].above = reachable(&up, Sort(index as u32), &mut is_seen)[1..].to_vec();
            if infos[index].kind == Sort::ANY {
                let (kind, members) = (Sort(infos.len() as u32), reachable(&beside, Sort(index as u32), &mut is_seen));
                members.iter().for_each(|member| infos[member.0 as usize].kind = kind);
                let tops = members.iter().filter(|member| up[member.0 as usize].is_empty());
                let mut name = String::with_capacity(32);
                for top in tops {
                    name.push(if name.is_empty() { '?' } else { '+' });
                    name.push_str(&infos[top.0 as usize].name);
                }
                infos.push(SortInfo { kind, ..info(Name::new(&name), infos[index].hidden) });
                declarations.push(declarations[index].clone());
            }
        }
        let (ops, families) = (FxHashMap::default(), FxHashMap::default());
        let signature = Signature::new(infos, Vec::new(), literals);
        Numbering { signature, sort_declarations: declarations, op_declarations: Vec::new(), sorts, ops, families }
    }

    pub fn has_sort(&self, sort: &Id<SortDeclaration>) -> bool {
        sort.reserved.is_some() || self.sorts.contains_key(sort)
    }

    /// The number of a sort that the module sees.
    pub fn sort(&self, sort: &SortRef) -> Sort {
        let number = sort.sort.reserved.or_else(|| self.sorts.get(&sort.sort).copied()).unwrap_or(Sort::ANY);
        if sort.is_error { self.signature.kind(number) } else { number }
    }

    /// The argument sorts of a declaration.
    pub fn arguments(&self, declaration: &OpDeclaration) -> Vec<Sort> {
        declaration.args.iter().map(|arg| self.sort(arg)).collect()
    }

    fn kinds(&self, args: &[Sort], result: Sort) -> Kinds {
        args.iter().chain([&result]).map(|&sort| self.signature.kind(sort)).collect()
    }

    /// A user's `_=_ : S S -> Bool` is the built-in equality.
    pub fn is_equality(&self, info: &OpInfo) -> bool {
        let (rank, kind) = (&info.ranks[0], |sort: Sort| self.signature.kind(sort));
        info.name == "_ = _" && rank.result == Sort::BOOL && kind(rank.args[0]) == kind(rank.args[1])
    }

    /// The operator that a declaration with this name and rank would overload.
    pub fn family(&self, name: Name, args: &[Sort], result: Sort) -> Option<Op> {
        self.families.get(&(name, self.kinds(args, result))).copied()
    }

    /// The sort to which the attributes are confined, if some declaration is above all that have them.
    fn domain(&self, info: &OpInfo, declarations: &[Id<OpDeclaration>]) -> Option<Sort> {
        let has_theory = |declaration: &&Id<OpDeclaration>| {
            let attributes = &declaration.attributes;
            attributes.assoc || attributes.comm || attributes.identity.is_some()
        };
        let carried: Vec<Sort> =
            declarations.iter().filter(has_theory).flat_map(|declaration| self.arguments(declaration)).collect();
        let is_covered = |arg: &Sort| carried.iter().any(|&carrier| self.signature.fits(*arg, carrier));
        let is_whole = info.ranks.iter().all(|rank| rank.args.iter().all(is_covered));
        carried.iter().copied().reduce(|left, right| self.signature.join(left, right)).filter(|_| !is_whole)
    }
}

/// Adds one more declaration to an operator, keeping lower ranks first.
fn merge(signature: &Signature, family: &mut OpInfo, mut other: OpInfo) {
    let rank = other.ranks.remove(0);
    let is_below = |lower: &Rank, upper: &Rank| {
        let args = lower.args.iter().zip(&upper.args).all(|(&lower, &upper)| signature.fits(lower, upper));
        args && (lower.args != upper.args || signature.fits(lower.result, upper.result))
    };
    match family.ranks.iter().position(|known| is_below(&rank, known)) {
        Some(at) if is_below(&family.ranks[at], &rank) => family.ranks[at].constructor |= rank.constructor,
        Some(at) => family.ranks.insert(at, rank),
        None => family.ranks.push(rank),
    }
    family.theory.assoc |= other.theory.assoc;
    family.theory.comm |= other.theory.comm;
    family.behavioural |= other.behavioural;
    family.tight |= other.tight;
    family.strategy = other.strategy.or(family.strategy.take());
    family.builtin = family.builtin.or(other.builtin);
    family.tag = family.tag.or(other.tag);
}

type Sorts = SmallVec<[Sort; 4]>;

/// `start`, then every sort that `edges` lead to from it. `is_seen` is all false before and after.
fn reachable(edges: &[Sorts], start: Sort, is_seen: &mut [bool]) -> SmallVec<[Sort; 16]> {
    let mut found: SmallVec<[Sort; 16]> = SmallVec::from_elem(start, 1);
    let mut next = 0;
    is_seen[start.0 as usize] = true;
    while let Some(&sort) = found.get(next) {
        for &other in &edges[sort.0 as usize] {
            if !std::mem::replace(&mut is_seen[other.0 as usize], true) {
                found.push(other);
            }
        }
        next += 1;
    }
    found.iter().for_each(|sort| is_seen[sort.0 as usize] = false);
    found
}
