//! The search for proofs and counterexamples.
//!
//! Nothing here is trusted. A strategy takes a [`task::Task`] and gives [`script::Script`]s, which
//! [`print`] writes as PTcalc commands; a goal counts as proved only once that text has been checked.

pub mod blocks;
pub mod budget;
pub mod cases;
pub mod command;
pub mod data;
pub mod induction;
pub mod invariants;
mod portable;
pub mod portfolio;
pub mod print;
pub mod runs;
pub mod script;
pub mod setting;
pub mod smt;
pub mod system;
pub mod task;
pub mod terms;
