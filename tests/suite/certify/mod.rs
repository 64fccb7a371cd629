//! Seeded attempts to get a false claim past the kernel.

mod claims;
mod model;
mod mutation;
mod outlines;
