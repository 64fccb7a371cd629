//! Times the stages of a run, and shows the progress of a long one on a terminal.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// A stage that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(100);

/// The stages so far, each with the time that it took.
#[derive(Default)]
pub struct Stages(pub Vec<(&'static str, Duration)>);

/// Draws a bar until the other end of `ended` is dropped.
fn draw(name: &'static str, total: usize, done: &AtomicU64, ended: &Receiver<()>) {
    let goes_on = |pause| ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout);
    if !goes_on(PATIENCE) {
        return;
    }
    let template = if total == 0 { "{spinner} {msg} {elapsed}" } else { "{msg} [{bar:30}] {pos}/{len} {elapsed}" };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(total as u64).with_style(style.progress_chars("=> ")).with_message(name);
    while goes_on(FRAME) {
        bar.set_position(done.load(Ordering::Relaxed));
        bar.tick();
    }
    bar.finish_and_clear();
}

impl Stages {
    /// Runs a stage, which counts up to `total` as it goes. A `total` of zero shows only that it is alive.
    pub fn run<R>(&mut self, name: &'static str, total: usize, work: impl FnOnce(&AtomicU64) -> R) -> R {
        let (started, done) = (Instant::now(), &AtomicU64::new(0));
        let result = match io::stderr().is_terminal() {
            false => work(done),
            true => thread::scope(|scope| {
                let (_running, ended) = mpsc::channel();
                scope.spawn(move || draw(name, total, done, &ended));
                work(done)
            }),
        };
        self.0.push((name, started.elapsed()));
        result
    }

    /// Runs a stage that maps `items` on all cores.
    pub fn each<T: Send, R: Send>(
        &mut self,
        name: &'static str,
        items: Vec<T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        self.run(name, items.len(), |done| {
            crate::parallel::map(items, |item| {
                let result = work(item);
                done.fetch_add(1, Ordering::Relaxed);
                result
            })
        })
    }
}
