//! For each rule of the kernel: a proof that it accepts, and the false claims that it must not let through.

mod draft;
mod equations;
mod files;
mod induction;
mod numbers;
mod searches;
