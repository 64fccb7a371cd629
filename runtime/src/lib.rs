#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

// The hidden modules serve the compiler and the code that it generates, which always come in the
// same version as this crate. They are not a public interface.
#[doc(hidden)]
pub mod arithmetic;
#[doc(hidden)]
pub mod code;
#[doc(hidden)]
pub mod context;
#[doc(hidden)]
pub mod direct;
#[doc(hidden)]
pub mod heap;
#[doc(hidden)]
pub mod leaf;
#[doc(hidden)]
pub mod linear;
#[doc(hidden)]
pub mod machine;
mod name;
#[doc(hidden)]
pub mod print;
#[doc(hidden)]
pub mod signature;
#[doc(hidden)]
pub mod stack;
#[doc(hidden)]
pub mod tree;
#[cfg(feature = "value")]
#[doc(hidden)]
pub mod value;
#[doc(hidden)]
pub mod wire;

#[cfg(feature = "value")]
#[doc(inline)]
pub use value::Error;

#[cfg(feature = "kernel")]
#[doc(hidden)]
pub use cafe_kernel as kernel;

/// What generated matchers refer to.
#[doc(hidden)]
pub mod prelude {
    pub use std::sync::LazyLock;

    pub use crate::code::{Part, Pattern, Step};
    pub use crate::direct::{Arena, Operation, Word};
    pub use crate::heap::Term;
    pub use crate::leaf::Compiled;
    pub use crate::machine::Machine;
    pub use crate::signature::{Op, Sort};
    pub use crate::tree::{Class, Literal, Name, Relation, Tree, Variable};
}

/// This crate's own files, as pairs of path and text.
#[cfg(feature = "sources")]
#[doc(hidden)]
pub const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));
