//! One test program, since each would be linked on its own.

mod support;

mod audit;

mod certify;

mod cli;

mod data;

mod engine;

mod layers;

mod logic;

mod session;
