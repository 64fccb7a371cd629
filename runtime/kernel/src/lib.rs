#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

// The hidden modules let the compiler write certificates. They are not a public interface.
#[doc(hidden)]
pub mod arithmetic;
#[doc(hidden)]
pub mod boolean;
#[doc(hidden)]
pub mod certificate;
#[doc(hidden)]
pub mod constructors;
#[doc(hidden)]
pub mod rules;
#[doc(hidden)]
pub mod show;
#[doc(hidden)]
pub mod signature;
#[doc(hidden)]
pub mod terms;
#[doc(hidden)]
pub mod theory;
#[doc(hidden)]
pub mod verdict;

mod circles;
mod format;
mod replay;

#[doc(inline)]
pub use certificate::Certificate;
#[doc(inline)]
pub use verdict::{Damage, Rejection, Theorem};

/// A result, or why the kernel refuses it.
#[doc(hidden)]
pub type Checked<T> = Result<T, &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Checked<()> {
    if holds { Ok(()) } else { Err(otherwise) }
}

/// This crate's own files, as pairs of path and text.
#[cfg(feature = "sources")]
#[doc(hidden)]
pub const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));
