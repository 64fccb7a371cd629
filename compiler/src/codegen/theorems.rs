//! The tests that replay certificates: one for each theorem, by the kernel alone.

use std::collections::BTreeMap;
use std::path::Path;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::audit::{Ruling, Tests};
use crate::codegen::package::{HEADER, RUST_VERSION, toml_string};
use crate::codegen::{COMMENT, format, number, one_line};
use crate::plan::{Case, identifier};

/// The name of the tests' module, which no source file's module has.
fn module_name(cases: &[Case]) -> &'static str {
    if cases.iter().any(|case| case.name.starts_with("theorems::")) { "theorems_" } else { "theorems" }
}

/// The name of a certificate's file, for the one with this index.
pub fn certificate_file(index: usize, module: &str) -> String {
    format!("{:04}_{}.cert", index + 1, identifier(module))
}

/// A theorem without a certificate fails its test if the run would, and is otherwise listed as ignored.
fn test(name: &str, ruling: &Ruling, strict: bool) -> TokenStream {
    let name = format_ident!("{name}");
    let comment = format!("{COMMENT}{}", one_line(&ruling.statement));
    if ruling.is_certified() {
        let claims = ruling.claims.iter().map(|&(certificate, claim)| {
            let (certificate, claim) = (number(certificate), number(claim));
            quote!(replay(#certificate, #claim);)
        });
        return quote!(#[doc = #comment] #[test] fn #name() { #(#claims)* });
    }
    let reasons: Vec<&str> = ruling.objections.iter().map(|finding| finding.message.as_str()).collect();
    let message = format!("{}: the theorem is {}\n{}", ruling.span.origin(), ruling.status(), reasons.join("\n"));
    let fails = ruling.objections.iter().any(|finding| finding.fails(strict));
    let ignore = (!fails).then(|| quote!(#[ignore = "not certified"]));
    quote!(#[doc = #comment] #[test] #ignore fn #name() { panic!("{}", #message) })
}

/// The module of all tests. `kernel` is the path of that crate, and `texts` has an expression for each certificate.
pub fn theorem_tests(cases: &[Case], tests: &Tests, kernel: &TokenStream, texts: &[TokenStream]) -> TokenStream {
    let mut files: BTreeMap<&str, BTreeMap<String, TokenStream>> = BTreeMap::new();
    for ruling in &tests.theorems {
        let (file, stem) = ruling.name.split_once("::").unwrap_or(("file", &ruling.name));
        let known = files.entry(file).or_default();
        // A base case may be the first block of two theorems.
        let name = crate::logic::fresh::first_free(
            |attempt| if attempt == 1 { stem.into() } else { format!("{stem}_{attempt}") },
            |name| known.contains_key(name),
        );
        known.insert(name.to_string(), test(&name, ruling, tests.is_strict));
    }
    let files = files.into_iter().map(|(file, tests)| {
        let (file, tests) = (format_ident!("{file}"), tests.into_values());
        quote!(mod #file { #[allow(unused_imports)] use super::replay; #(#tests)* })
    });
    let module = format_ident!("{}", module_name(cases));
    let count = number(texts.len());
    quote! {
        #[allow(dead_code)]
        mod #module {
            type Verdicts = Vec<Result<#kernel::Theorem, #kernel::Rejection>>;
            static TEXTS: [&str; #count] = [#(#texts),*];
            static VERDICTS: [::std::sync::OnceLock<Verdicts>; #count] = [const { ::std::sync::OnceLock::new() }; #count];

            /// Theorems of one module share their lemmas, so each certificate is replayed once.
            #[track_caller]
            fn replay(certificate: usize, claim: usize) {
                let verdicts = VERDICTS[certificate].get_or_init(|| {
                    let replay = move || #kernel::Certificate::read(TEXTS[certificate])?.replay();
                    let thread = ::std::thread::Builder::new().stack_size(1 << 26).spawn(replay).expect("a thread starts");
                    thread.join().expect("the kernel ends").unwrap_or_else(|damage| panic!("the certificate is damaged: {damage}"))
                });
                match verdicts.get(claim).expect("the certificate has the claim") {
                    Ok(theorem) => println!("{theorem}"),
                    Err(rejection) => panic!("the kernel rejects the proof: {rejection}"),
                }
            }
            #(#files)*
        }
    }
}

/// The kernel as a package of its own in `folder`, made of `sources`, as pairs of path and text.
pub fn kernel_files(folder: &str, sources: &[(&str, &str)]) -> Vec<(String, String)> {
    let version = env!("CARGO_PKG_VERSION");
    let manifest = format!(
        r#"# {HEADER}
[package]
name = "cafe-kernel"
version = "{version}"
edition = "2024"
rust-version = "{RUST_VERSION}"
license = "MIT"

[lib]
test = false
doctest = false

[features]
sources = []

[dependencies]
num-rational = "0.4"
num-traits = "0.2"
rustc-hash = "2"
"#
    );
    let files = sources.iter().map(|&(path, text)| (path, text.to_owned())).chain([("Cargo.toml", manifest)]);
    files.map(|(path, text)| (format!("{folder}/{path}"), text)).collect()
}

/// Adds the certificates and their tests to the files of a crate, which finds the kernel at `kernel`.
pub fn add_theorems(files: &mut Vec<(String, String)>, name: &str, cases: &[Case], tests: &Tests, kernel: &Path) {
    let mut texts = Vec::new();
    for (index, certificate) in tests.certificates.iter().enumerate() {
        let path = format!("certificates/{}", certificate_file(index, &certificate.module));
        let relative = format!("../{path}");
        texts.push(quote!(include_str!(#relative)));
        files.push((path, certificate.to_string()));
    }
    let header = format!(" {HEADER}");
    let items = theorem_tests(cases, tests, &quote!(cafe_kernel), &texts);
    files.push((format!("tests/{}.rs", module_name(cases)), format(quote!(#![doc = #header] #items))));
    let kernel = toml_string(&kernel.to_string_lossy());
    for (_, text) in files.iter_mut().filter(|(path, _)| path == super::lock::FILE) {
        *text = super::lock::text(name, true);
    }
    for (_, manifest) in files.iter_mut().filter(|(path, _)| path == "Cargo.toml") {
        manifest.push_str("\n[profile.dev.package.cafe-kernel]\nopt-level = 2\n");
        manifest.push_str(&format!("\n[dev-dependencies]\ncafe-kernel = {{ path = {kernel} }}\n"));
    }
}
