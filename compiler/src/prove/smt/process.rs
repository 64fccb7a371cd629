//! Runs a solver as a child process, one for each query, and ends one that does not answer.

use std::ffi::OsString;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use clap::ValueEnum;
use easy_smt::{Context, ContextBuilder, Response, SExpr, SExprData};
use num_rational::BigRational;

use crate::prove::budget::Deadline;
use crate::prove::smt::query::{Domain, Expression, Query};
use crate::prove::smt::{Answer, Solver};

/// The solver is told to answer `unknown` after this time.
const MILLISECONDS_PER_QUERY: u64 = 2_000;
/// One that has said nothing after this time is ended.
const PATIENCE: Duration = Duration::from_secs(8);
/// How often the deadline is looked at meanwhile.
const TICK: Duration = Duration::from_millis(20);

/// easy-smt cannot end a child that it waits for, so a shell notes the process number and then becomes the solver.
const LAUNCHER: &str = r#"echo $$ >"$0/pid"; exec "$@" 2>"$0/errors""#;

#[derive(Clone, Copy, ValueEnum)]
pub enum Kind {
    Z3,
    Cvc5,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Kind::Z3 => "z3",
            Kind::Cvc5 => "cvc5",
        }
    }

    fn arguments(self) -> Vec<String> {
        match self {
            Kind::Z3 => vec!["-smt2".into(), "-in".into(), format!("-t:{MILLISECONDS_PER_QUERY}")],
            Kind::Cvc5 => vec!["--lang=smt2".into(), "-qi".into(), format!("--tlimit-per={MILLISECONDS_PER_QUERY}")],
        }
    }
}

enum Failure {
    Broken(String),
    /// It had not answered when its time was up.
    Silent(Duration),
}

pub struct Process {
    kind: Kind,
    /// Once it has failed it is asked nothing more.
    failure: OnceLock<String>,
}

impl Process {
    /// Fails, with a message, unless the solver answers an empty query before the deadline.
    pub fn start(kind: Kind, deadline: &Deadline) -> Result<Process, String> {
        let process = Process { kind, failure: OnceLock::new() };
        match process.run(&Query::default(), deadline) {
            Ok(_) => Ok(process),
            Err(failure) => Err(process.describe(&failure)),
        }
    }

    /// Why it has stopped being asked, if it has.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    fn describe(&self, failure: &Failure) -> String {
        let name = self.name();
        match failure {
            Failure::Broken(reason) => format!("the solver `{name}` {reason}"),
            Failure::Silent(time) => format!("the solver `{name}` gave no answer in {time:.1?}, and was ended"),
        }
    }

    fn run(&self, query: &Query, deadline: &Deadline) -> Result<Answer, Failure> {
        let cannot_start = |error: io::Error| Failure::Broken(format!("cannot be started: {error}"));
        let folder = tempfile::tempdir().map_err(cannot_start)?;
        let mut builder = self.builder(folder.path());
        let query = query.clone();
        let (sender, receiver) = mpsc::channel();
        let talk = move || sender.send(builder.build().and_then(|mut context| converse(&mut context, &query)));
        thread::Builder::new().spawn(talk).map_err(cannot_start)?;
        let started = Instant::now();
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(Ok(answer)) => return Ok(answer),
                Ok(Err(error)) => return Err(Failure::Broken(diagnosis(&error, folder.path()))),
                Err(RecvTimeoutError::Disconnected) => return Err(Failure::Broken("gave no valid answer".into())),
                Err(RecvTimeoutError::Timeout) if started.elapsed() < PATIENCE && !deadline.has_passed() => {}
                Err(RecvTimeoutError::Timeout) => {
                    end_child(folder.path());
                    return Err(Failure::Silent(started.elapsed()));
                }
            }
        }
    }

    fn builder(&self, folder: &Path) -> ContextBuilder {
        let mut words: Vec<OsString> = Vec::new();
        if cfg!(unix) {
            words.extend(["/bin/sh".into(), "-c".into(), LAUNCHER.into(), folder.into()]);
        }
        words.push(self.name().into());
        words.extend(self.kind.arguments().into_iter().map(OsString::from));
        let mut builder = ContextBuilder::new();
        builder.solver(words.remove(0)).solver_args(words);
        builder
    }
}

impl Solver for Process {
    fn name(&self) -> &'static str {
        self.kind.name()
    }

    fn check(&self, query: &Query, deadline: &Deadline) -> Answer {
        if self.failure().is_some() || deadline.has_passed() {
            return Answer::Unknown;
        }
        self.run(query, deadline).unwrap_or_else(|failure| {
            self.failure.get_or_init(|| self.describe(&failure));
            Answer::Unknown
        })
    }
}

/// What went wrong, in the solver's own words if it has left any.
fn diagnosis(error: &io::Error, folder: &Path) -> String {
    let said = fs::read_to_string(folder.join("errors")).unwrap_or_default();
    let last_words = said.lines().rfind(|line| !line.trim().is_empty());
    let is_missing = last_words.is_some_and(|line| line.contains("exec:") && line.ends_with("not found"));
    match last_words {
        _ if is_missing || error.kind() == io::ErrorKind::NotFound => "is not installed, or not on the PATH".into(),
        Some(line) => format!("failed: {line}"),
        None if error.to_string().starts_with("Unexpected") => format!("gave no valid answer: {error}"),
        None => "ended without an answer".into(),
    }
}

/// The number is still the child's: the thread that would reap it is waiting for its answer.
#[cfg(unix)]
fn end_child(folder: &Path) {
    use rustix::process::{Pid, Signal, kill_process};
    let noted = fs::read_to_string(folder.join("pid")).unwrap_or_default();
    if let Some(child) = noted.trim().parse().ok().and_then(Pid::from_raw) {
        // It may just have ended by itself.
        let _ = kill_process(child, Signal::KILL);
    }
}

/// The solver ends when its input does, which is when this process ends.
#[cfg(not(unix))]
fn end_child(_folder: &Path) {}

fn converse(context: &mut Context, query: &Query) -> io::Result<Answer> {
    context.set_option(":produce-unsat-cores", context.true_())?;
    context.set_logic("ALL")?;
    let mut unknowns = Vec::new();
    for (index, (_, domain)) in query.unknowns.iter().enumerate() {
        let sort = match domain {
            Domain::Bool => context.bool_sort(),
            Domain::Int => context.int_sort(),
            Domain::Real => context.real_sort(),
        };
        unknowns.push(context.declare_const(Query::name(index), sort)?);
    }
    for bound in &query.bounds {
        context.assert(translate(context, bound))?;
    }
    for (index, assertion) in query.assertions.iter().enumerate() {
        context.assert(context.named(format!("a{index}"), translate(context, assertion)))?;
    }
    Ok(match context.check()? {
        Response::Unknown => Answer::Unknown,
        Response::Sat => {
            let pairs = context.get_value(unknowns)?;
            Answer::Model(pairs.into_iter().map(|(_, value)| fraction(context, value)).collect())
        }
        Response::Unsat => {
            let core = context.get_unsat_core()?;
            let names = context.get_list(core).unwrap_or_default().iter().map(|&name| context.get_atom(name));
            let index = |name: Option<&str>| name?.strip_prefix('a')?.parse().ok();
            let indices: Option<Vec<usize>> = names.map(index).collect();
            let is_valid = |indices: &Vec<usize>| indices.iter().all(|&index| index < query.assertions.len());
            indices.filter(is_valid).map_or(Answer::Unknown, Answer::Unsatisfiable)
        }
    })
}

fn translate(context: &Context, expression: &Expression) -> SExpr {
    match expression {
        Expression::Atom(text) => context.atom(text),
        Expression::Call(function, args) => {
            let args = args.iter().map(|arg| translate(context, arg));
            context.list([context.atom(*function)].into_iter().chain(args).collect())
        }
    }
}

/// The value of `5`, `5.0`, `(- 5)`, `(/ 1.0 2.0)` and their like.
fn fraction(context: &Context, value: SExpr) -> Option<BigRational> {
    match context.get(value) {
        SExprData::Atom(digits) => digits.strip_suffix(".0").unwrap_or(digits).parse().ok(),
        SExprData::List(&[sign, operand]) if context.get_atom(sign) == Some("-") => Some(-fraction(context, operand)?),
        SExprData::List(&[sign, above, below]) if context.get_atom(sign) == Some("/") => {
            let divisor = fraction(context, below).filter(|divisor| *divisor != BigRational::default())?;
            Some(fraction(context, above)? / divisor)
        }
        _ => None,
    }
}
