//! The typed face of a module: a type for each sort and a function for each operator.

use std::collections::BTreeMap;

use cafe_runtime::signature::{LiteralSort, Op, Rank, Sort, Symbols};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::automata::Executable;
use crate::embed::declarations::{self, code, doc};
use crate::embed::names::{Claim, Namespace, Renames, Standing, function_name, type_name};
use crate::modules::Flat;
use crate::source::Span;

/// An operator with one of its topmost ranks. The ranks below that one share its function.
pub(super) struct Function<'f> {
    pub name: Ident,
    pub op: Op,
    pub rank: &'f Rank,
}

pub(super) struct Face<'f> {
    pub flat: &'f Executable,
    pub symbols: Symbols<'f>,
    pub types: BTreeMap<Sort, Ident>,
    pub functions: Vec<Function<'f>>,
    pub type_names: Namespace,
}

/// Whether each argument of `lower` is at or below that of `upper`.
pub(super) fn is_below(symbols: Symbols, lower: &Rank, upper: &Rank) -> bool {
    crate::logic::sorts::all_fit(symbols, &lower.args, &upper.args)
}

/// The ranks whose arguments no later one takes. Lower ranks come first, but a constant keeps its least sort.
fn topmost<'r>(symbols: Symbols, ranks: &[&'r Rank]) -> Vec<&'r Rank> {
    let is_covered = |index: usize| {
        ranks.iter().enumerate().any(|(place, other)| {
            is_below(symbols, ranks[index], other) && (other.args != ranks[index].args || place < index)
        })
    };
    (0..ranks.len()).filter(|&index| !is_covered(index)).map(|index| ranks[index]).collect()
}

fn standing(is_renamed: bool, mut spans: impl Iterator<Item = Span>) -> Standing {
    match is_renamed {
        true => Standing::Renamed,
        false if spans.all(|span| span.source.is_prelude()) => Standing::BuiltIn,
        false => Standing::Declared,
    }
}

/// The sorts that only the bounds of searches and `:is` take.
fn is_internal(flat: &Flat, sort: Sort) -> bool {
    let declaration = flat.global_sort(sort).sort;
    sort == Sort::NAME || (declaration.name == "NzNat*" && declaration.span.source.is_prelude())
}

impl<'f> Face<'f> {
    pub fn new(flat: &'f Executable, renames: &mut Renames) -> Face<'f> {
        let (types, functions, type_names) = Default::default();
        let mut face = Face { flat, symbols: flat.symbols(), types, functions, type_names };
        face.name_functions(renames);
        face.name_types(renames);
        face
    }

    fn name_functions(&mut self, renames: &mut Renames) {
        let (flat, symbols) = (self.flat, self.symbols);
        let (mut ranks, mut claims) = (Vec::new(), Vec::new());
        for (op, info) in
            symbols.all_ops().filter(|(op, info)| info.search.is_none() && !flat.declarations(*op).is_empty())
        {
            for rank in topmost(symbols, &info.ranks.iter().collect::<Vec<&Rank>>()) {
                if rank.args.iter().chain([&rank.result]).any(|&sort| is_internal(flat, sort)) {
                    continue;
                }
                let renamed = renames.find(&[&declarations::ranked(symbols, op, rank), info.name.as_str()]);
                let standing = standing(renamed.is_some(), flat.declarations(op).iter().map(|it| it.span.clone()));
                let plain = renamed.unwrap_or_else(|| function_name(info.name.as_str()));
                let sorts = if rank.args.is_empty() { &[rank.result] } else { &rank.args[..] };
                let sorts: Vec<&str> = sorts.iter().map(|&sort| symbols.sort(sort).name.as_str()).collect();
                let qualified = function_name(&format!("{plain} {}", sorts.join(" ")));
                claims.push(Claim { plain, qualified, standing });
                ranks.push((op, rank));
            }
        }
        let mut namespace = Namespace::default();
        namespace.unique("SPECIFICATION");
        let names = namespace.settle(&claims).into_iter();
        self.functions = names.zip(ranks).map(|(name, (op, rank))| Function { name, op, rank }).collect();
    }

    /// An error sort gets a type only if a declaration mentions it.
    fn name_types(&mut self, renames: &mut Renames) {
        let (flat, symbols) = (self.flat, self.symbols);
        let ranks = || symbols.ops.iter().flat_map(|info| &info.ranks);
        let is_mentioned = |sort: Sort| ranks().any(|rank| rank.result == sort || rank.args.contains(&sort));
        let sorts = (Sort::BOOL.0..symbols.sorts.len() as u32).map(Sort);
        let sorts: Vec<Sort> = sorts
            .filter(|&sort| if symbols.is_error(sort) { is_mentioned(sort) } else { !is_internal(flat, sort) })
            .collect();
        let claim = |&sort: &Sort| {
            let (name, declaration) = (symbols.sort(sort).name, flat.global_sort(sort).sort);
            let owner = flat.modules.iter().find(|module| module.sorts.contains(&declaration));
            let owner = owner.map_or("", |module| module.name.as_str());
            let renamed = renames.find(&[&format!("{name}.{owner}"), name.as_str()]);
            let standing = standing(renamed.is_some(), std::iter::once(declaration.span.clone()));
            let plain = renamed.unwrap_or_else(|| match name.strip_prefix('?').filter(|_| symbols.is_error(sort)) {
                Some(member) => type_name(&format!("Maybe {member}")),
                None => type_name(name.as_str()),
            });
            Claim { qualified: type_name(&format!("{plain} {}", owner.to_lowercase())), plain, standing }
        };
        let claims: Vec<Claim> = sorts.iter().map(claim).collect();
        self.type_names.unique("AnySort");
        self.types = sorts.into_iter().zip(self.type_names.settle(&claims)).collect();
    }

    /// The Rust types whose values are constants of a sort. It has one integer type, so that literals infer it.
    fn natives(&self, sort: Sort) -> Vec<TokenStream> {
        let has = |literals: LiteralSort| self.symbols.fits(self.symbols.literals[literals as usize], sort);
        let integer = match [LiteralSort::Positive, LiteralSort::Zero, LiteralSort::Negative].map(has) {
            [true, true, true] => Some(quote!(i64)),
            [true, true, false] => Some(quote!(u64)),
            [true, false, _] => Some(quote!(::std::num::NonZeroU64)),
            [false, ..] => None,
        };
        let others = [
            (self.symbols.fits(Sort::BOOL, sort), quote!(bool)),
            (has(LiteralSort::Float), quote!(f64)),
            (has(LiteralSort::Character), quote!(char)),
            (has(LiteralSort::String), quote!(str)),
        ];
        others.into_iter().filter(|other| other.0).map(|other| other.1).chain(integer).collect()
    }

    fn sort_items(&self, sort: Sort, has_transitions: bool) -> TokenStream {
        let (name, number) = (&self.types[&sort], sort.0);
        let sentence = format!("A term of sort {}.", code(self.symbols.sort(sort).name.as_str()));
        let doc = doc(&sentence, [declarations::sort(self.symbols, sort)]);
        let above = self.types.iter().filter(|&(&upper, _)| upper != sort && self.symbols.fits(sort, upper));
        let (above, natives) = (above.map(|(_, name)| name), self.natives(sort));
        let states = has_transitions.then(|| quote!(::cafe_runtime::__sort!(states #name = #number);));
        quote! {
            ::cafe_runtime::__sort!(#doc type #name = #number);
            impl AnySort for #name {}
            #(::cafe_runtime::__sort!(subsort #name = #number < #above);)*
            #(::cafe_runtime::__sort!(native #name in SPECIFICATION: #natives);)*
            #states
        }
    }

    fn function_item(&self, Function { name, op, rank }: &Function) -> TokenStream {
        let (symbols, number) = (self.symbols, op.0);
        let covered = symbols.op(*op).ranks.iter().filter(|lower| is_below(symbols, lower, rank));
        let sentence = format!("The operator {}, applied and not reduced.", code(&declarations::written(symbols, *op)));
        let doc = doc(&sentence, covered.map(|rank| declarations::operator(symbols, *op, rank)));
        let (mut parameters, mut values) = (Vec::new(), Vec::new());
        for (index, sort) in rank.args.iter().enumerate() {
            let arg = format_ident!("arg{}", index + 1);
            let (parameter, value) = match self.types.get(sort) {
                Some(sort) => (quote!(impl ::std::convert::Into<#sort>), quote!(#arg.into().value)),
                None => (quote!(&_S), quote!(#arg.value().clone())),
            };
            parameters.push(quote!(#arg: #parameter));
            values.push(value);
        }
        let is_generic = rank.args.iter().chain([&rank.result]).any(|sort| !self.types.contains_key(sort));
        let generics = is_generic.then(|| quote!(<_S: AnySort>));
        let result = self.types.get(&rank.result).map_or(quote!(_S), |result| quote!(#result));
        quote! {
            #doc
            #[must_use]
            pub fn #name #generics(#(#parameters),*) -> #result {
                ::cafe_runtime::value::Typed::wrap(SPECIFICATION.apply(#number, &[#(#values),*]))
            }
        }
    }

    /// The inside of the Rust module. `compiled` is the path of the CafeOBJ module's code.
    pub fn items(mut self, compiled: &TokenStream) -> TokenStream {
        let has_transitions = self.flat.automata(false).program.usage.iter().any(|usage| usage.transitions);
        let views = self.views();
        let sorts = self.types.keys().map(|&sort| self.sort_items(sort, has_transitions));
        let functions = self.functions.iter().map(|function| self.function_item(function));
        quote! {
            static SPECIFICATION: ::cafe_runtime::value::Specification =
                ::cafe_runtime::value::Specification::new(&#compiled);
            #[doc = " The types of this module's sorts, for the operators that take any sort."]
            pub trait AnySort: ::cafe_runtime::value::Typed {}
            #(#sorts)*
            #views
            #(#functions)*
        }
    }
}
