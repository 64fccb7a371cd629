//! The command line.

use std::path::PathBuf;

use cafe_runtime::machine::Limits;
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::audit::Depth;
use crate::cli::lint::LintOptions;
use crate::cli::prove::ProveOptions;
use crate::cli::setup::Setup;
use crate::plan::Options;

/// Checks CafeOBJ proof scores.
///
/// Exit status: 0 if everything holds, 1 if an obligation fails or hits a limit, 2 if the input is wrong.
#[derive(Parser)]
#[command(name = "cafe", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, global = true, value_name = "N")]
    pub jobs: Option<usize>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check the proofs in process; needs no Rust toolchain
    Check {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
        /// Check again whenever a file is saved
        #[arg(long, short, conflicts_with = "bless")]
        watch: bool,
        /// Record each result that is not `true` as an `-- @expect` line in the source
        #[arg(long)]
        bless: bool,
    },
    /// Search for a proof or a counterexample of each goal that is open
    Prove {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: ProveOptions,
    },
    /// Replay certificates with the kernel alone, and print each theorem with the axioms that it uses
    Verify {
        /// A folder that `--certificates` has written, or one file of it
        #[arg(value_name = "DIR")]
        path: PathBuf,
    },
    /// Show the rewrite steps of one leaf, and the path to a state that its search found
    Explain {
        #[command(flatten)]
        input: Input,
        /// The leaf: its name, a part of its name that no other has, or FILE:LINE [default: the first that fails]
        #[arg(long, value_name = "NAME")]
        leaf: Option<String>,
        /// The most steps to show
        #[arg(long, value_name = "N", default_value_t = 200)]
        steps: usize,
    },
    /// Compile the proofs in the cache folder and run them as Rust tests
    Test {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
    },
    /// Write a crate in which `cargo test` checks the proofs
    Build {
        #[command(flatten)]
        input: Input,
        /// The folder for the crate
        #[arg(short = 'o', long = "output", value_name = "DIR")]
        directory: PathBuf,
        /// Make the tests fail unless the kernel certifies every theorem
        #[arg(long)]
        strict: bool,
        /// Depend on the runtime at this path, relative to the crate, in place of a copy
        #[arg(long, value_name = "PATH", hide = true)]
        runtime: Option<PathBuf>,
    },
    /// Print results as the CafeOBJ interpreter does, and judge nothing
    Run {
        #[command(flatten)]
        input: Input,
    },
    /// Check the specifications themselves: sorts, completeness, confluence, termination
    Lint {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        options: LintOptions,
    },
    /// Take commands at a prompt, as the CafeOBJ interpreter does
    #[cfg(feature = "repl")]
    Repl(crate::cli::repl::ReplOptions),
    /// Serve an editor, in the Language Server Protocol on standard input and output
    #[cfg(feature = "lsp")]
    Lsp(crate::cli::lsp::LspOptions),
    #[command(flatten)]
    Setup(Setup),
}

impl Command {
    /// The files that it checks or proves.
    pub fn files(&self) -> &[PathBuf] {
        match self {
            Command::Check { input, .. } | Command::Test { input, .. } | Command::Prove { input, .. } => &input.files,
            _ => &[],
        }
    }
}

#[derive(Args)]
pub struct Input {
    /// The files, loaded in order into one environment. A folder stands for its files, and `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

impl std::ops::Deref for Input {
    type Target = Loading;

    fn deref(&self) -> &Loading {
        &self.loading
    }
}

/// The flags of every command that loads files.
#[derive(Args)]
pub struct Loading {
    /// One more folder in which `in` and `require` look for files
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// The most rewrites for one leaf
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Limits::default().rewrites)]
    max_rewrites: u64,
    /// The most calls in progress at once
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Limits::default().depth)]
    max_depth: u64,
    /// The most states of one search
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Limits::default().states)]
    max_states: u64,
    /// The most memory for one leaf
    #[arg(long, value_name = "MB", help_heading = "Limits", default_value_t = Limits::default().megabytes)]
    max_memory: u64,
    /// The longest time for one leaf [default: no limit]
    #[arg(long, value_name = "SECONDS", help_heading = "Limits", value_parser = seconds)]
    timeout: Option<f64>,
}

pub fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds >= 0.0).ok_or("expected a number of seconds, such as 2.5")
}

impl Loading {
    pub fn options(&self) -> Options {
        Options { include: self.include.clone(), limits: self.limits(), ..Options::default() }
    }

    pub fn limits(&self) -> Limits {
        let milliseconds = self.timeout.map_or(0, |seconds| (seconds * 1000.0).ceil() as u64);
        Limits {
            rewrites: self.max_rewrites,
            depth: self.max_depth,
            states: self.max_states,
            megabytes: self.max_memory,
            milliseconds,
        }
    }
}

#[derive(Args)]
pub struct Output {
    /// How to print the verdicts
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// Fail unless the kernel certifies every theorem
    #[arg(long)]
    pub strict: bool,
    /// Write the certificates of the theorems to this folder, for `cafe verify`
    #[arg(long, value_name = "DIR")]
    pub certificates: Option<PathBuf>,
    /// List what each theorem rests on
    #[arg(long)]
    pub assumptions: bool,
    /// How many failures to explain in full
    #[arg(long, value_name = "N", default_value_t = 3)]
    pub explain: usize,
    /// Write the proof trees, the leaves and the audit to one self-contained page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Show the time of each stage, the rewrites and the slowest leaves
    #[arg(long)]
    pub stats: bool,
    /// Show the equations that are tried and fired most
    #[arg(long)]
    pub profile: bool,
}

impl Output {
    /// The kernel runs only where its verdicts are asked for.
    pub fn depth(&self) -> Depth {
        if self.strict || self.assumptions || self.certificates.is_some() { Depth::Kernel } else { Depth::Checks }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Explanations of failures, and a summary
    Text,
    /// One JSON object a line
    Json,
}
