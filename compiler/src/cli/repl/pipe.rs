//! Input that is no terminal: a file, or a program that may wait for each answer.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::cli::repl::{Progress, Repl};
use crate::source::decode;

/// A command may go on in the next line, as with the attributes of an operator. So lines that come faster than this
/// are read together.
const PAUSE: Duration = Duration::from_millis(15);

fn chunks() -> Receiver<Vec<u8>> {
    let (sender, chunks) = mpsc::channel();
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 20];
        loop {
            match io::stdin().read(&mut buffer) {
                Ok(count) if count > 0 && sender.send(buffer[..count].to_vec()).is_ok() => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => return,
            }
        }
    });
    chunks
}

pub(super) fn follow(repl: &mut Repl) -> io::Result<()> {
    let chunks = chunks();
    let mut bytes = Vec::new();
    // The command that is unfinished, after an empty line for each that has been run, so that messages count true.
    let mut text = String::new();
    while let Ok(chunk) = chunks.recv() {
        bytes.extend(chunk);
        bytes.extend(std::iter::from_fn(|| chunks.recv_timeout(PAUSE).ok()).flatten());
        let Some(line_end) = bytes.iter().rposition(|&byte| byte == b'\n') else { continue };
        text += &decode(bytes.drain(..=line_end).collect()).text;
        let done = match repl.run(text.clone(), false)? {
            Progress::Quit => return Ok(()),
            Progress::Done => text.len(),
            Progress::Unfinished(offset) => offset,
        };
        text = "\n".repeat(text[..done].matches('\n').count()) + &text[done..];
    }
    repl.run(text + &decode(bytes).text, true).map(drop)
}
