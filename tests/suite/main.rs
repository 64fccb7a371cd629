//! One test program, since each would be linked on its own.

mod support;

mod audit;

mod cli;

mod data;

mod engine;

mod logic;
