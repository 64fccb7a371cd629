//! Reads open/close scores as theorems.
//!
//! A [`Block`] is one case. Blocks whose conclusions look alike form a family, and [`statements`] finds what they
//! claim together. A [`Score`] then rebuilds the splits that lead from the statement to its blocks.

mod block;
mod gaps;
mod reading;
mod score;
mod statements;

pub use block::{Block, drop_recorded_failures, is_claim};
pub use gaps::further_values;
pub use reading::{Cases, Reading, readings};
pub use statements::{families, theorems};
