//! `--certificates` and `cafe verify`: certificates as files.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use cafe_kernel::{Certificate, Rejection, Theorem};

use crate::cli::text::{BAD, GOOD, count, paint};
use crate::cli::{Exit, show};
use crate::codegen::certificate_file;
use crate::source::Diagnostic;

const EXTENSION: &str = "cert";

/// The certificates in a folder, by name.
fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<PathBuf>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
    paths.sort();
    Ok(paths)
}

/// Whether a file starts as a certificate does. Others with the same extension are not ours to remove.
fn is_ours(path: &Path) -> bool {
    let mut start = [0; 16];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"cafe-certificate"
}

/// Writes a file for each certificate, in place of those of an earlier run.
pub fn write(certificates: &[Certificate], folder: &Path) -> io::Result<()> {
    let write_all = || {
        fs::create_dir_all(folder)?;
        files_in(folder)?.into_iter().filter(|path| is_ours(path)).try_for_each(fs::remove_file)?;
        for (index, certificate) in certificates.iter().enumerate() {
            let name = certificate_file(index, &certificate.module);
            let mut file = BufWriter::new(File::create(folder.join(name))?);
            write!(file, "{certificate}")?;
            file.flush()?;
        }
        Ok(())
    };
    write_all().map_err(|error: io::Error| {
        io::Error::other(format!("cannot write certificates to `{}`: {error}", folder.display()))
    })
}

fn replay(path: &Path) -> Result<Vec<Result<Theorem, Rejection>>, String> {
    let file = File::open(path).map_err(|error| error.to_string())?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > Certificate::MOST_BYTES as u64) {
        return Err(format!("it is larger than {} MB", Certificate::MOST_BYTES >> 20));
    }
    // One byte more than the kernel takes is enough for it to refuse a stream that does not end.
    let text = io::read_to_string(file.take(Certificate::MOST_BYTES as u64 + 1)).map_err(|error| error.to_string())?;
    Certificate::read(&text).and_then(|certificate| certificate.replay()).map_err(|damage| damage.to_string())
}

/// Replays one certificate, or all in a folder, with the kernel alone.
pub(super) fn verify(path: &Path) -> io::Result<Exit> {
    let paths = if path.is_dir() { files_in(path)? } else { vec![path.to_owned()] };
    if paths.is_empty() {
        let error = Diagnostic::plain(format!("there is no `.{EXTENSION}` file in `{}`", path.display()));
        show(&[error.note("`cafe check --strict --certificates DIR` writes them")]);
        return Ok(Exit::WrongInput);
    }
    let mut out = anstream::stdout().lock();
    let mut damages = Vec::new();
    let [mut accepted, mut rejected] = [0; 2];
    for (path, replayed) in crate::parallel::map(paths.iter().collect(), |path| (path, replay(path))) {
        let verdicts = replayed.unwrap_or_else(|reason| {
            damages.push(Diagnostic::plain(format!("`{}` is no certificate: {reason}", path.display())));
            Vec::new()
        });
        for verdict in verdicts {
            match &verdict {
                Ok(theorem) => writeln!(out, "{} {theorem}", paint(GOOD, "certified"))?,
                Err(rejection) => writeln!(out, "{} {rejection}, in `{}`", paint(BAD, "REJECTED"), path.display())?,
            }
            *(if verdict.is_ok() { &mut accepted } else { &mut rejected }) += 1;
        }
    }
    show(&damages);
    let (exit, conclusion) = match (damages.len(), rejected) {
        (0, 0) => (Exit::Holds, count(accepted, "theorem", "theorems")),
        (0, _) => (Exit::Fails, format!("{rejected} of {}", count(accepted + rejected, "claim", "claims"))),
        (damaged, _) => (Exit::WrongInput, count(damaged, "damaged file", "damaged files")),
    };
    writeln!(out, "{}: {conclusion}", if exit == Exit::Holds { paint(GOOD, "ok") } else { paint(BAD, "FAILED") })?;
    Ok(exit)
}
