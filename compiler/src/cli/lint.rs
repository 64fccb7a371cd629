//! `cafe lint`.

use std::io;

use clap::Args;

use crate::cli::Exit;
use crate::cli::arguments::Input;
use crate::plan::Plan;

#[derive(Args)]
pub struct LintOptions {}

pub(super) fn lint(_plan: &'static Plan, _input: &Input, _options: &LintOptions) -> io::Result<Exit> {
    Err(io::Error::other("`cafe lint` is not written yet"))
}
