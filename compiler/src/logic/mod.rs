//! The ideas that tactics, the audit, the lints and the prover share, each written once.
//!
//! Everything here works on plain terms and axioms. Nothing reduces a term or knows of source text.

pub mod constructors;
pub mod definitions;
pub mod enumerate;
pub mod fact;
pub mod formula;
pub mod fresh;
mod further;
mod images;
pub mod matching;
pub mod orders;
pub mod patterns;
pub mod sorts;
pub mod splits;
pub mod substitution;
pub mod unify;

#[doc(no_inline)]
pub use cafe_runtime::linear;
pub use constructors::{Constructors, Form};
pub use definitions::Definitions;
pub use fact::Fact;
pub use fresh::Names;
pub use further::Further;
pub use images::Images;
pub use substitution::Substitution;
