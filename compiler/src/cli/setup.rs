//! The commands that read no specification.

use std::io;

use clap::Subcommand;

#[derive(Subcommand)]
pub enum Setup {}

pub(super) fn execute(command: &Setup) -> io::Result<()> {
    match *command {}
}
