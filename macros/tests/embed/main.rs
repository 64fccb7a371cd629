//! `cafe!` as a user's crate sees it. The reductions in these files are tests too.
#![deny(warnings, missing_docs, clippy::pedantic)]

mod attributes;
mod face;
mod forms;
mod states;

/// Each file in `errors/` must fail to compile, with the message beside it.
#[test]
fn mistakes_are_compile_errors() {
    trybuild::TestCases::new().compile_fail("tests/errors/*.rs");
}
