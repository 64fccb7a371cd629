//! Child processes that end when this one does, however it ends.
//!
//! A child is given a pipe as its standard input. The system closes that pipe when the parent goes,
//! even on a kill that no handler could catch.

use std::process::{Child, Command, Stdio};
use std::{env, io};

/// Tells a copy of `cafe` what it was started for.
const ROLE: &str = "CAFE_CHILD_ROLE";

/// A copy of this program, with the pipe that ties it to this process.
fn copy_of_self(role: &str) -> io::Result<Command> {
    let mut command = Command::new(env::current_exe()?);
    command.env(ROLE, role).stdin(Stdio::piped());
    Ok(command)
}

fn has_role(role: &str) -> bool {
    env::var_os(ROLE).is_some_and(|given| given == role)
}

/// In a copy: returns when the parent has gone.
fn outlive_parent() {
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
}

/// Ends other programs and all that they have started, such as cargo and its compilers.
/// It leads their process group, and kills that when its pipe closes.
pub struct Warden(Child);

impl Warden {
    const ROLE: &str = "warden";

    pub fn start() -> io::Result<Warden> {
        let mut command = copy_of_self(Warden::ROLE)?;
        join_group(command.stdout(Stdio::null()).stderr(Stdio::null()), 0).spawn().map(Warden)
    }

    /// Puts a command in this warden's care.
    pub fn guard<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        join_group(command.stdin(Stdio::null()), self.0.id())
    }

    /// Does a warden's work and ends the process, if it was started as one.
    pub fn serve_if_asked() {
        if has_role(Warden::ROLE) {
            outlive_parent();
            #[cfg(unix)]
            let _ = rustix::process::kill_process_group(rustix::process::getpid(), rustix::process::Signal::KILL);
            std::process::exit(0);
        }
    }
}

impl Drop for Warden {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        let _ = self.0.wait();
    }
}

#[cfg(unix)]
fn join_group(command: &mut Command, leader: u32) -> &mut Command {
    std::os::unix::process::CommandExt::process_group(command, leader as i32)
}

/// Elsewhere, the console passes Ctrl-C on to every child.
#[cfg(not(unix))]
fn join_group(command: &mut Command, _leader: u32) -> &mut Command {
    command
}
