//! Proofs and typed faces as items of the user's own crate: what `cafe!` and build scripts share.

mod build_script;
mod declarations;
mod face;
mod names;
mod views;

pub use build_script::{Build, BuildError};

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use cafe_runtime::machine::Limits;
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

use crate::automata::Executable;
use crate::codegen::{Matchers, Tests, allowed_lints, tests};
use crate::elaborate::builtin;
use crate::plan::{Options, Plan, identifier};
use crate::source::{Diagnostic, Source, did_you_mean};
use crate::syntax::ast::Command;
use face::Face;

/// The CafeOBJ text to embed.
pub enum Input {
    Files(Vec<PathBuf>),
    Text(Arc<Source>),
}

/// What the user asks for beside the tests.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub include: Vec<PathBuf>,
    pub limits: Limits,
    pub strict: bool,
    /// The code is not compiled under `cfg(test)`, so that the audit and the tests would be thrown away.
    pub omits_tests: bool,
    /// Each module that gets a typed face, with the name of its Rust module.
    pub exposed: Vec<(String, String)>,
    /// Each sort or operator with the name that it is to have in Rust.
    pub renamed: Vec<(String, String)>,
}

#[derive(Default)]
pub struct Embedded {
    /// Rust items; empty if there is an error.
    pub code: String,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
    /// The name in the settings that the error is about, if it is about one.
    pub culprit: Option<String>,
}

/// An error about a name in the settings.
struct WrongName {
    name: String,
    error: Diagnostic,
}

impl WrongName {
    fn new(name: &str, message: String) -> WrongName {
        WrongName { name: name.into(), error: Diagnostic::plain(message) }
    }
}

/// Compiles the input, and has `print` turn the items into text. A panic is reported as an error.
pub fn embed(input: &Input, settings: &Settings, print: fn(TokenStream) -> String) -> Embedded {
    // The work is done on a thread with a large stack, from which rustc's own tokens cannot be used.
    proc_macro2::fallback::force();
    let work = AssertUnwindSafe(|| cafe_runtime::stack::with_room(|| compile(input, settings, print)));
    catch_unwind(work).unwrap_or_else(|payload| {
        let reason = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        let error = Diagnostic::plain(format!("internal error in cafe: {}", reason.unwrap_or("no message")));
        Embedded { diagnostics: vec![error], ..Embedded::default() }
    })
}

fn compile(input: &Input, settings: &Settings, print: fn(TokenStream) -> String) -> Embedded {
    let options = Options { include: settings.include.clone(), limits: settings.limits, ..Options::default() };
    let (mut plan, first_file) = match input {
        Input::Files(paths) => (Plan::of_files(paths, &options), 0),
        Input::Text(source) => (Plan::of_source(source.clone(), &options), 1),
    };
    let files = plan.files.iter().skip(first_file).map(|file| file.source.path.clone()).collect();
    let items = if plan.has_errors() { Ok(TokenStream::new()) } else { items(&mut plan, input, settings) };
    let mut embedded = Embedded { files, diagnostics: plan.diagnostics, ..Embedded::default() };
    match items {
        Ok(items) => embedded.code = print(items),
        Err(WrongName { name, error }) => {
            embedded.diagnostics.push(error);
            embedded.culprit = Some(name);
        }
    }
    embedded
}

/// The names of the modules that the input declares.
fn declared_modules(plan: &Plan) -> impl Iterator<Item = &str> {
    let commands = plan.files.iter().flat_map(|file| &file.commands);
    commands.filter_map(|(_, command)| if let Command::Module(text) = command { Some(text.name.text()) } else { None })
}

/// The module for the tests. It is named after the input, so that several can stand side by side.
fn proofs_module(plan: &Plan, input: &Input) -> Ident {
    let stem = match input {
        Input::Files(paths) => paths.first().and_then(|path| path.file_stem()?.to_str()),
        Input::Text(_) => declared_modules(plan).next(),
    };
    format_ident!("{}", names::function_name(&identifier(&format!("{} proofs", stem.unwrap_or("inline")))))
}

fn find_module(plan: &mut Plan, name: &str) -> Result<Arc<Executable>, WrongName> {
    let module = plan.library.current(name).or_else(|| builtin(name)).ok_or_else(|| {
        let mut wrong = WrongName::new(name, format!("cannot expose the unknown module `{name}`"));
        wrong.error.notes.extend(did_you_mean(name, declared_modules(plan)));
        wrong
    })?;
    Ok(plan.library.prepare(&module).executable().clone())
}

/// The statics and functions that `matchers` has gained since it had this many of each.
fn matcher_items(matchers: &Matchers, (units, functions): (usize, usize)) -> impl Iterator<Item = TokenStream> {
    let statics = matchers.units[units..].iter().map(|unit| {
        let encoded = &unit.encoded;
        unit.declaration(quote!(#encoded))
    });
    statics.chain(matchers.functions[functions..].iter().cloned())
}

/// The test module of one file, with its leaves inside it.
fn with_leaves(Tests { items, leaves, .. }: Tests) -> TokenStream {
    let add = |tree: TokenTree| match tree {
        TokenTree::Group(body) => {
            let body = body.stream();
            Group::new(Delimiter::Brace, quote!(static LEAVES: &str = #leaves; #body)).into()
        }
        other => other,
    };
    items.into_iter().map(add).collect()
}

fn items(plan: &mut Plan, input: &Input, settings: &Settings) -> Result<TokenStream, WrongName> {
    let (proofs, limits, lints) = (proofs_module(plan, input), settings.limits, allowed_lints());
    let (mut matchers, mut renames) = (Matchers::default(), names::Renames::new(&settings.renamed)?);
    let mut faces = Vec::new();
    for (module, name) in &settings.exposed {
        let (flat, name) = (find_module(plan, module)?, names::checked(name)?);
        let unit = &matchers.unit(&flat, flat.automata(false), limits).name;
        let items = Face::new(&flat, &mut renames).items(&quote!(super::#proofs::matchers::#unit));
        let doc = format!(" The sorts and operators of the CafeOBJ module {}.", declarations::code(module));
        faces.push(quote! {
            #[doc = #doc]
            #[allow(#lints, non_camel_case_types, unreachable_pub)]
            pub mod #name { #items }
        });
    }
    renames.check_all_used()?;
    // What the faces need is compiled always, and the rest only for tests.
    let for_faces: Vec<TokenStream> = matcher_items(&matchers, (0, 0)).collect();
    let counts = (matchers.units.len(), matchers.functions.len());
    let tests: Vec<TokenStream> = if settings.omits_tests {
        // Should that be wrong, the proofs must not pass for want of tests.
        vec![quote!(compile_error!("`cafe!` was not told that tests are compiled; pass `--test` to rustc");)]
    } else {
        let audit = crate::audit::Tests::new(plan, limits, settings.strict);
        let texts: Vec<TokenStream> =
            audit.certificates.iter().map(|certificate| certificate.to_string().into_token_stream()).collect();
        let theorems = crate::codegen::theorem_tests(&plan.cases, &audit, &quote!(::cafe_runtime::kernel), &texts);
        let tests = tests(plan.cases.iter().chain(&audit.checks), &mut matchers, limits).into_iter().map(with_leaves);
        tests.chain([theorems]).collect()
    };
    let for_tests = matcher_items(&matchers, counts);
    let condition = faces.is_empty().then(|| quote!(#[cfg(test)]));
    Ok(quote! {
        #condition
        #[allow(#lints, unreachable_pub)]
        mod #proofs {
            pub mod matchers {
                use ::cafe_runtime::prelude::*;
                #(#for_faces)*
                #(#[cfg(test)] #for_tests)*
            }
            #(#[cfg(test)] #tests)*
        }
        #(#faces)*
    })
}
