//! Reasoning about cases: whether some leave a value out, and whether one can occur at all.

mod bounds;
mod cover;
mod impossible;
mod membership;

pub use cover::{Branching, Candidate, Cover};
