//! For each sort of a typed face, an enum of its constructors, with which a term is taken apart.

use cafe_runtime::signature::{Op, Rank, Sort};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::embed::declarations::{self, doc};
use crate::embed::face::{Face, Function, is_below};
use crate::embed::names::{Namespace, type_name};
use crate::logic::constructors;

impl<'f> Face<'f> {
    /// The ranks that build terms of a sort, each with the name of its function. They are those
    /// marked `constr` or, if none is, those that no equation and no built-in operation defines.
    fn constructors(&self, sort: Sort) -> Vec<(&Ident, Op, &'f Rank)> {
        let symbols = self.symbols;
        let has_types = |rank: &Rank| rank.args.iter().all(|arg| self.types.contains_key(arg));
        let mut builders = constructors::marked(symbols, sort);
        builders.retain(|(_, rank)| has_types(rank));
        if builders.is_empty() {
            let usage = &self.flat.automata(false).program.usage;
            let is_inert = |op: Op| symbols.op(op).builtin.is_none() && !usage[op.0 as usize].equations;
            builders = constructors::declarations(symbols, sort, |op, rank| is_inert(op) && has_types(rank));
        }
        let mut found = Vec::new();
        for Function { name, op, rank: top } in &self.functions {
            let own = builders.iter().filter(|(builder, rank)| builder == op && is_below(symbols, rank, top));
            found.extend(own.map(|&(_, rank)| (name, *op, rank)));
        }
        found
    }

    /// The variant for one constructor, and the statement that returns it if the term is one.
    fn variant(&self, name: &Ident, op: Op, rank: &Rank, view: &Ident) -> (TokenStream, TokenStream) {
        let symbols = self.symbols;
        let doc = doc("The arguments of this constructor.", [declarations::operator(symbols, op, rank)]);
        let joined = symbols.op(op).theory.assoc.then(|| symbols.join(rank.args[0], rank.args[1]));
        let wrap = quote!(::cafe_runtime::value::Typed::wrap);
        let (sorts, fields, values) = match joined.and_then(|sort| Some((sort, self.types.get(&sort)?))) {
            Some((sort, item)) => {
                (vec![sort], quote!((::std::vec::Vec<#item>)), quote!((args.into_iter().map(#wrap).collect())))
            }
            None if rank.args.is_empty() => Default::default(),
            None => {
                let (types, places) = (rank.args.iter().map(|arg| &self.types[arg]), 0..rank.args.len());
                (rank.args.clone(), quote!((#(#types),*)), quote!((#(#wrap(args[#places].clone())),*)))
            }
        };
        let (number, sorts) = (op.0, sorts.iter().map(|sort| sort.0));
        let test = quote! {
            if let ::std::option::Option::Some(args) = self.value.arguments(#number, &[#(#sorts),*]) {
                return ::std::option::Option::Some(#view::#name #values);
            }
        };
        (quote!(#doc #name #fields), test)
    }

    /// The enum and the `view` method of each sort that has constructors.
    pub fn views(&mut self) -> TokenStream {
        let (mut items, mut type_names) = (TokenStream::new(), std::mem::take(&mut self.type_names));
        for (&sort, name) in &self.types {
            let (constructors, mut names) = (self.constructors(sort), Namespace::default());
            if constructors.is_empty() {
                continue;
            }
            let view = type_names.unique(&format!("{name}View"));
            let variant = |(function, op, rank): (&Ident, Op, &Rank)| {
                self.variant(&names.unique(&type_name(&function.to_string())), op, rank, &view)
            };
            let (variants, tests): (Vec<TokenStream>, Vec<TokenStream>) = constructors.into_iter().map(variant).unzip();
            let doc = format!(" A [`{name}`] taken apart at its top constructor.");
            items.extend(quote! {
                #[doc = #doc]
                #[derive(Clone, Debug, PartialEq, Eq, Hash)]
                pub enum #view { #(#variants),* }

                impl #name {
                    #[doc = " The top constructor and its arguments, or `None` if something else is on top."]
                    #[doc = " The term is taken as it stands, so reduce it first."]
                    #[must_use]
                    pub fn view(&self) -> ::std::option::Option<#view> {
                        #(#tests)*
                        ::std::option::Option::None
                    }
                }
            });
        }
        items
    }
}
