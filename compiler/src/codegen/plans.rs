//! Prints the matching plans that generated code hands to the runtime, for parts under A and AC operators.

use cafe_runtime::code::{Part, Pattern};
use cafe_runtime::signature::Sort;
use cafe_runtime::tree::Tree;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::codegen::{number, op_tokens};

pub(super) fn sort(sort: Sort) -> TokenStream {
    let index = number(sort.0);
    quote!(Sort(#index))
}

/// A tree that is not an application.
pub(super) fn leaf(tree: &Tree) -> TokenStream {
    match tree {
        Tree::Literal(literal) => {
            let (class, text) = (format_ident!("{}", format!("{:?}", literal.class)), &*literal.text);
            quote!(Tree::Literal(Literal { class: Class::#class, text: #text.into() }))
        }
        Tree::Var(variable) => {
            let (name, sort) = (variable.name.as_str(), sort(variable.sort));
            quote!(Tree::Var(Variable { name: Name::fixed(#name), sort: #sort }))
        }
        Tree::SortName(named) => {
            let named = sort(*named);
            quote!(Tree::SortName(#named))
        }
        Tree::App(..) => unreachable!("applications are lowered to calls and patterns"),
    }
}

fn list<T>(items: &[T], print: impl Fn(&T) -> TokenStream) -> TokenStream {
    let items = items.iter().map(print);
    quote!(vec![#(#items),*])
}

fn index(value: &usize) -> TokenStream {
    let value = number(*value);
    quote!(#value)
}

fn part(part: &Part) -> TokenStream {
    let (name, fields) = match part {
        Part::One(inner) => ("One", pattern(inner)),
        Part::Known(slot) => ("Known", index(slot)),
        Part::Within(slot, inner) => {
            let (slot, inner) = (index(slot), pattern(inner));
            ("Within", quote!(#slot, #inner))
        }
        Part::Many { slot, sort: wanted, times, may_be_empty } => {
            let (slot, wanted, times) = (index(slot), sort(*wanted), index(times));
            return quote!(Part::Many { slot: #slot, sort: #wanted, times: #times, may_be_empty: #may_be_empty });
        }
    };
    let name = format_ident!("{name}");
    quote!(Part::#name(#fields))
}

pub(super) fn pattern(plan: &Pattern) -> TokenStream {
    let placed = |(position, arg): &(usize, Pattern)| {
        let (position, arg) = (index(position), pattern(arg));
        quote!((#position, #arg))
    };
    let (name, fields) = match plan {
        Pattern::Bind(slot, wanted) => ("Bind", vec![index(slot), sort(*wanted)]),
        Pattern::Same(slot) => ("Same", vec![index(slot)]),
        Pattern::Leaf(tree) => ("Leaf", vec![leaf(tree)]),
        Pattern::Exact(op, args) => ("Exact", vec![op_tokens(*op), list(args, pattern)]),
        Pattern::Free(op, args) => ("Free", vec![op_tokens(*op), list(args, placed)]),
        Pattern::Pair(op, args) => ("Pair", vec![op_tokens(*op), list(args, pattern)]),
        Pattern::Bag(op, parts) => ("Bag", vec![op_tokens(*op), list(parts, part)]),
        Pattern::Sequence(op, parts) => ("Sequence", vec![op_tokens(*op), list(parts, part)]),
        Pattern::Demand(inner) => {
            let inner = pattern(inner);
            ("Demand", vec![quote!(Box::new(#inner))])
        }
        Pattern::Product { atoms, cofactor, rest } => {
            let (atoms, cofactor, rest) = (list(atoms, pattern), index(cofactor), index(rest));
            return quote!(Pattern::Product { atoms: #atoms, cofactor: #cofactor, rest: #rest });
        }
        Pattern::Sum { atoms, monomials, rest } => {
            let (atoms, monomials, rest) =
                (list(atoms, pattern), list(monomials, |monomial| list(monomial, index)), index(rest));
            return quote!(Pattern::Sum { atoms: #atoms, monomials: #monomials, rest: #rest });
        }
    };
    let name = format_ident!("{name}");
    quote!(Pattern::#name(#(#fields),*))
}
