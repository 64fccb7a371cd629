//! A thread that does jobs in order, with threads of its own to help it.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

use lsp_server::{ErrorCode, RequestId, Response};
use serde_json::Value;

use crate::cli::lsp::transport;
use crate::cli::threads;

/// Workers share no pool, so a leaf that loops in one keeps no other waiting.
pub struct Worker<J> {
    jobs: Sender<J>,
    thread: JoinHandle<()>,
}

impl<J: Send + 'static> Worker<J> {
    pub fn start(threads: Option<usize>, mut work: impl FnMut(J) + Send + 'static) -> io::Result<Worker<J>> {
        let pool = threads::pool(threads, &[])?;
        let (jobs, queue) = mpsc::channel();
        let serve = move || {
            for job in queue {
                // A panic has printed its message, and costs only its job.
                let _ = catch_unwind(AssertUnwindSafe(|| pool.install(|| work(job))));
            }
        };
        Ok(Worker { jobs, thread: thread::Builder::new().spawn(serve)? })
    }

    pub fn give(&self, job: J) {
        let _ = self.jobs.send(job);
    }

    /// Waits until all jobs are done.
    pub fn finish(self) {
        drop(self.jobs);
        let _ = self.thread.join();
    }
}

/// Why a request has no result.
pub struct Refusal(pub ErrorCode, pub String);

impl Refusal {
    pub fn outdated() -> Refusal {
        Refusal(ErrorCode::ContentModified, "the text has changed".into())
    }

    pub fn lacking(what: &str) -> Refusal {
        Refusal(ErrorCode::InvalidParams, format!("the request lacks {what}"))
    }
}

/// Sends exactly one response, whatever `work` does.
pub fn respond(id: RequestId, work: impl FnOnce() -> Result<Value, Refusal>) {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(result)) => transport::send(Response::new_ok(id, result)),
        Ok(Err(Refusal(code, message))) => transport::refuse(id, code, &message),
        Err(_) => transport::refuse(id, ErrorCode::InternalError, "internal error in cafe; see its log"),
    }
}
