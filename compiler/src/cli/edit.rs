//! Changes stretches of a source file, and leaves every other byte as it is.

use std::fs;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::source::{Source, decode, without_lone_returns};

/// New text for a stretch of a [`Source`]. Each LF in it becomes the file's own line end.
pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

/// A source as it is stored.
pub struct Stored {
    pub source: Arc<Source>,
    /// What an error says cannot be done to it.
    verb: &'static str,
    bytes: Vec<u8>,
    /// With its own line ends.
    text: String,
    encoding: &'static Encoding,
}

/// Replaces a file in one step, with its permissions, and through a symbolic link if it is one.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let permissions = path.metadata()?.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut file = tempfile::Builder::new().prefix(".cafe-").tempfile_in(path.parent().unwrap_or(&path))?;
    file.write_all(bytes)?;
    file.as_file().set_permissions(permissions)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

fn failure(verb: &str, source: &Source, reason: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("cannot {verb} `{}`: {reason}", source.name))
}

impl Stored {
    pub fn read(source: Arc<Source>, verb: &'static str) -> io::Result<Stored> {
        let bytes = fs::read(&source.path).map_err(|error| failure(verb, &source, error))?;
        let decoded = decode(bytes.clone());
        if without_lone_returns(decoded.text.clone()) != source.text {
            return Err(failure(verb, &source, "it has changed since it was checked"));
        }
        Ok(Stored { source, verb, bytes, text: decoded.text, encoding: decoded.encoding })
    }

    fn encode(&self, text: &str) -> Vec<u8> {
        match self.encoding {
            encoding if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding => encoding.encode(text).0.into_owned(),
        }
    }

    /// The end of the line before this place, or else of the first line.
    fn line_end(&self, at: usize) -> &'static str {
        let found = self.text[..at].rfind(['\r', '\n']).or_else(|| self.text.find(['\r', '\n']));
        match found.map(|found| self.text.split_at(found)) {
            Some((before, after))
                if after.starts_with("\r\n") || (before.ends_with('\r') && after.starts_with('\n')) =>
            {
                "\r\n"
            }
            Some((_, after)) if after.starts_with('\r') => "\r",
            _ => "\n",
        }
    }

    /// The bytes of the file with these edits, which are in order.
    fn edited(&self, edits: &[&Edit]) -> io::Result<Vec<u8>> {
        // How far the text and the bytes have been copied.
        let (mut in_text, mut in_bytes) = (0, Encoding::for_bom(&self.bytes).map_or(0, |mark| mark.1));
        let (mut bytes, mut text) = (self.bytes[..in_bytes].to_vec(), String::new());
        for edit in edits {
            let kept = &self.text[in_text..edit.range.start];
            let dropped = &self.text[edit.range.clone()];
            let new = edit.text.replace("\r\n", "\n").replace('\n', self.line_end(in_text + kept.len()));
            let end = in_bytes + self.encode(kept).len();
            bytes.extend(self.bytes.get(in_bytes..end).unwrap_or_default().iter().chain(&self.encode(&new)));
            text.extend([kept, &new]);
            in_text = edit.range.end;
            in_bytes = end + self.encode(dropped).len();
        }
        bytes.extend(self.bytes.get(in_bytes..).unwrap_or_default());
        text += &self.text[in_text..];
        if self.encoding.decode_with_bom_removal(&bytes).0 != text {
            return Err(failure(
                self.verb,
                &self.source,
                format!("it cannot be edited as {}; save it as UTF-8", self.encoding.name()),
            ));
        }
        Ok(bytes)
    }

    /// Stores the source with these edits in place of any earlier ones.
    pub fn write(&self, edits: &[&Edit]) -> io::Result<()> {
        let bytes = self.edited(edits)?;
        if fs::read(&self.source.path).is_ok_and(|old| old == bytes) {
            return Ok(());
        }
        replace(&self.source.path, &bytes).map_err(|error| failure(self.verb, &self.source, error))
    }
}
