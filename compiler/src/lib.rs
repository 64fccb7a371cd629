#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

#[doc(inline)]
pub use embed::{Build, BuildError};

// The stages, in the order that a file goes through them. They are visible for the project's own
// macros, tests and fuzzers, and are not a public interface.
#[doc(hidden)]
pub mod source;

#[doc(hidden)]
pub mod syntax;

#[doc(hidden)]
pub mod modules;

#[doc(hidden)]
pub mod mixfix;

#[doc(hidden)]
pub mod automata;

#[doc(hidden)]
pub mod elaborate;

#[doc(hidden)]
pub mod logic;

#[doc(hidden)]
pub mod proof;

#[doc(hidden)]
pub mod plan;

#[doc(hidden)]
pub mod certify;

#[doc(hidden)]
pub mod audit;

#[doc(hidden)]
pub mod lint;

#[doc(hidden)]
pub mod prove;

#[doc(hidden)]
pub mod hints;

#[doc(hidden)]
pub mod session;

#[doc(hidden)]
pub mod codegen;

#[doc(hidden)]
pub mod embed;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

mod parallel;
