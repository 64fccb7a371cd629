//! The audit and the linter.
