//! Direct evaluation: the equations of first-order data types, run as ordinary functions.
//!
//! A term that only has free constructors, integers, Booleans and operators defined over them needs
//! none of the machine's generality. Its values are machine words ([`word`]), small ones unboxed
//! ([`Roles`]) and the others in an [`Arena`]. The compiler supplies the [`Functions`].
//!
//! The machine stays underneath. Where no equation applies, a number outgrows a word or a limit is
//! reached, direct evaluation gives up, and the machine reduces the term from the start.

mod arena;
mod collect;
mod memo;
mod operation;
mod roles;
mod terms;
pub mod word;

pub use arena::Arena;
pub use operation::Operation;
pub use roles::{Field, Form, Kind, Layout, Role, Roles};
pub(crate) use terms::judge;
pub use terms::term_of;
pub use word::Word;

use crate::signature::Op;

/// The site of an operator's rules, for arguments that are all evaluated.
pub const STRICT: u32 = 0;
/// The site of the same rules, for arguments of which some are not. An operator has it if it has lazy arguments.
pub const LAZY: u32 = 1;

/// A module's operators as functions: generated Rust, or the compiler's bytecode.
pub trait Functions: Sync {
    fn roles(&self) -> &Roles;

    /// Whether its rewrites are so fast that remembering results pays less often.
    fn is_compiled(&self) -> bool {
        false
    }

    /// Whether there is code for this operator, and for all that it calls.
    fn has(&self, op: Op) -> bool;

    /// Runs the code of `op` at a site: [`STRICT`], [`LAZY`], or a later one for a lazy argument in its rules.
    fn run(&self, arena: &mut Arena, op: Op, site: u32, args: &[Word]) -> Word;
}
