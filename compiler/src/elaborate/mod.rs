//! Makes modules of their declarations, of views and renamings, and of what blocks add to them.

mod block;
mod congruence;
mod definition;
mod draft;
mod global;
mod library;
mod morphism;
mod observers;
mod prelude;
mod prepared;
mod renaming;
mod sealing;
mod view;
mod visible;

pub use block::{Block, reduction_leaf};
pub use library::{Library, Switches};
pub use observers::observers;
pub use prelude::{builtin, is_library_file, unsupported_module};
pub use prepared::{Hooks, Prepared};
