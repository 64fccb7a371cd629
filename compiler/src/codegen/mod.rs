//! Prints a plan as Rust: modules become code, and leaves become one-line tests over data.

mod direct;
mod lock;
mod matcher;
mod package;
mod plans;
mod right_side;
mod theorems;
mod writer;

pub use package::{LEAF_INDEX, Package, Runtime, package, runtime_files};
pub use theorems::{add_theorems, certificate_file, kernel_files, theorem_tests};
pub use writer::write_files;

use cafe_runtime::direct::{Functions, Role, term_of};
use cafe_runtime::machine::Limits;
use cafe_runtime::signature::Op;
use cafe_runtime::tree::Relation;
use cafe_runtime::wire::Wire;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::Automata;
use crate::modules::Flat;
use crate::plan::{Case, identifier};

/// Starts the text of a `doc` attribute that [`format`] turns into a plain comment.
const COMMENT: &str = "~ ";

fn number(value: impl TryInto<u64>) -> Literal {
    Literal::u64_unsuffixed(value.try_into().unwrap_or(u64::MAX))
}

/// A user's text made safe for one line of a comment.
pub fn one_line(text: &str) -> String {
    let is_safe = |character: char| {
        !character.is_control() && !matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let line: String =
        text.chars().take(160).map(|character| if is_safe(character) { character } else { ' ' }).collect();
    if text.chars().nth(160).is_some() { line + " ..." } else { line }
}

/// The comment that quotes the axiom with this number.
fn axiom_comment(flat: &Flat, number: u32) -> String {
    let axioms = flat.axioms();
    let axiom = &axioms[axioms.len() - 1 - number as usize];
    format!("{COMMENT}{}", one_line(&format!("{}: {}", axiom.origin, flat.symbols().show_axiom(axiom))))
}

/// Tokens as a formatted file.
pub fn format(tokens: TokenStream) -> String {
    let file: syn::File = syn::parse2(tokens).expect("the generated code is Rust");
    let (marked, mut text) = (format!("///{COMMENT}"), String::new());
    for line in prettyplease::unparse(&file).lines() {
        let (indent, code) = line.split_at(line.len() - line.trim_start().len());
        text.extend([
            indent,
            if code.starts_with(&marked) { "// " } else { "" },
            code.strip_prefix(&marked).unwrap_or(code),
            "\n",
        ]);
    }
    text
}

/// One module in generated code.
pub struct Unit {
    /// The name of its `Compiled` static.
    pub name: Ident,
    /// What that static is to be given as its encoded program.
    pub encoded: String,
    /// The function that picks its matchers.
    pub rules: Ident,
    /// The module of its functions for direct evaluation, if a leaf can use them.
    direct: Option<Ident>,
}

impl Unit {
    /// Its `Compiled` static, given an expression for the encoded program.
    pub fn declaration(&self, encoded: TokenStream) -> TokenStream {
        let Unit { name, rules, .. } = self;
        let value = match &self.direct {
            Some(direct) => quote!(Compiled::with_functions(#rules, #encoded, #direct::run, #direct::OPS)),
            None => quote!(Compiled::new(#rules, #encoded)),
        };
        quote!(pub static #name: Compiled = #value;)
    }
}

/// Collects the code of the modules that leaves run in. Modules share the matchers that come out alike.
#[derive(Default)]
pub struct Matchers {
    pub units: Vec<Unit>,
    /// The functions, which need `cafe_runtime::prelude::*` and the lints of [`allowed_lints`].
    pub functions: Vec<TokenStream>,
    /// The length of their text, as a measure of rustc's work.
    pub size: usize,
    /// Whether some leaf is evaluated directly, and so may be a long computation.
    pub has_functions: bool,
    by_automata: FxHashMap<usize, usize>,
    by_body: FxHashMap<String, Ident>,
    uses_of_name: FxHashMap<String, usize>,
}

/// The lints that generated matchers do not keep to, as the inside of an `allow` attribute.
pub fn allowed_lints() -> TokenStream {
    quote!(
        unused,
        unreachable_code,
        non_snake_case,
        clippy::all,
        clippy::pedantic,
        clippy::nursery,
        clippy::restriction
    )
}

impl Matchers {
    /// `stem`, with a number if it has been used before.
    fn unique(&mut self, stem: String) -> Ident {
        let uses = self.uses_of_name.entry(stem.clone()).or_default();
        *uses += 1;
        if *uses == 1 { format_ident!("{stem}") } else { format_ident!("{stem}__{}", *uses) }
    }

    /// The unit for the automata of a module, generated on first use.
    pub fn unit(&mut self, flat: &Flat, automata: &Automata, limits: Limits) -> &Unit {
        let key = std::ptr::from_ref(automata).addr();
        if let Some(&index) = self.by_automata.get(&key) {
            return &self.units[index];
        }
        let mut arms = Vec::new();
        for (op, info) in automata.symbols().all_ops() {
            for (relation, prefix) in
                [(Relation::Equation, "eq"), (Relation::Behavioural, "beq"), (Relation::Transition, "trans")]
            {
                let Some(body) = matcher::body(flat, automata, relation, op) else { continue };
                let function = self.function(format!("{prefix} {}", info.name), body);
                let (relation, op) = (format_ident!("{}", format!("{relation:?}")), op_tokens(op));
                arms.push(quote!((Relation::#relation, #op) => #function(m, args),));
            }
        }
        let rules = self.unique(identifier(&format!("module {}", flat.module.name)));
        self.functions.push(quote! {
            fn #rules(m: &mut Machine, relation: Relation, op: Op, args: &mut [Term]) -> Step {
                match (relation, op) { #(#arms)* _ => Step::STUCK }
            }
        });
        let mut encoded = String::new();
        automata.program.write(&mut encoded);
        limits.write(&mut encoded);
        self.by_automata.insert(key, self.units.len());
        let name = format_ident!("{}", rules.to_string().to_uppercase());
        self.units.push(Unit { name, encoded, rules, direct: None });
        &self.units[self.units.len() - 1]
    }

    /// The place in `units` of a unit that has been generated.
    fn index(&self, automata: &Automata) -> usize {
        self.by_automata[&std::ptr::from_ref(automata).addr()]
    }

    /// Adds the functions that these cases can evaluate directly to the units of their modules.
    pub fn add_functions(&mut self, cases: &[&Case]) {
        let mut roots: std::collections::BTreeMap<usize, (&Case, FxHashSet<Op>)> = Default::default();
        for &case in cases {
            let automata = case.automata();
            let Some((term, _)) = term_of(&case.leaf, case.symbols(), automata) else { continue };
            let index = self.index(automata);
            let (_, ops) = roots.entry(index).or_insert_with(|| (case, FxHashSet::default()));
            term.visit(&mut |part| ops.extend(part.op().filter(|&op| *automata.roles().of(op) == Role::Function)));
        }
        for (index, (case, ops)) in roots.into_iter().filter(|(_, (_, ops))| !ops.is_empty()) {
            let ops = case.automata().reached_functions(ops).expect("the terms suit direct evaluation");
            let items = direct::items(&case.flat, case.automata(), &ops);
            let name = self.unique(format!("direct_{}", self.units[index].rules));
            self.size += items.to_string().len();
            self.has_functions = true;
            self.functions.push(quote!(mod #name { #items }));
            self.units[index].direct = Some(name);
        }
    }

    fn function(&mut self, title: String, body: TokenStream) -> Ident {
        let text = body.to_string();
        if let Some(name) = self.by_body.get(&text) {
            return name.clone();
        }
        let (name, comment) = (self.unique(identifier(&title)), format!("{COMMENT}{}", one_line(&title)));
        // One frame for all operators would be as large as the largest, at every level of recursion.
        self.functions.push(quote! {
            #[doc = #comment]
            #[inline(never)]
            fn #name(m: &mut Machine, args: &mut [Term]) -> Step { #body }
        });
        self.size += text.len();
        self.by_body.insert(text, name.clone());
        name
    }
}

fn op_tokens(op: Op) -> TokenStream {
    let index = number(op.0);
    quote!(Op(#index))
}

/// The tests of one source file.
pub struct Tests {
    /// The name of the module that they stand in.
    pub file: String,
    /// That module. It needs a constant `LEAVES` with the text of `leaves`, and the units in `matchers`.
    pub items: TokenStream,
    pub leaves: String,
    /// The offset of each leaf in `leaves`, and the index of its unit.
    pub starts: Vec<(usize, usize)>,
}

/// Groups cases by source file and makes a test of each.
pub fn tests<'c>(cases: impl IntoIterator<Item = &'c Case>, matchers: &mut Matchers, limits: Limits) -> Vec<Tests> {
    /// By the name of their proof, or by the empty string.
    type Groups<'c> = std::collections::BTreeMap<&'c str, Vec<TokenStream>>;
    /// The groups of a file, its leaves, and their starts.
    type Parts<'c> = (Groups<'c>, String, Vec<(usize, usize)>);
    let mut files: std::collections::BTreeMap<&str, Parts> = Default::default();
    for case in cases {
        let (file, rest) = case.name.split_once("::").unwrap_or(("file", &case.name));
        let (proof, test) = rest.split_once("::").unwrap_or(("", rest));
        let (groups, leaves, starts) = files.entry(file).or_default();
        let unit = matchers.unit(&case.flat, case.automata(), limits).name.clone();
        let (test, offset) = (format_ident!("{test}"), number(leaves.len()));
        starts.push((leaves.len(), matchers.index(case.automata())));
        case.name.write(leaves);
        case.leaf.write(leaves);
        leaves.push('\n');
        groups.entry(proof).or_default().push(quote! {
            #[test]
            fn #test() { matchers::#unit.check(LEAVES, #offset) }
        });
    }
    let group = |(proof, tests): (&str, Vec<TokenStream>)| match proof {
        "" => quote!(#(#tests)*),
        _ => {
            let proof = format_ident!("{proof}");
            quote!(mod #proof { use super::*; #(#tests)* })
        }
    };
    let file = |(file, (groups, leaves, starts)): (&str, Parts)| {
        let (name, groups) = (format_ident!("{file}"), groups.into_iter().map(group));
        Tests { file: file.into(), items: quote!(mod #name { use super::*; #(#groups)* }), leaves, starts }
    };
    files.into_iter().map(file).collect()
}
