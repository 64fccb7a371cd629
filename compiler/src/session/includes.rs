//! The commands that read other files.

use std::sync::Arc;

use crate::elaborate::{is_library_file, unsupported_module};
use crate::session::Session;
use crate::session::files::written;
use crate::source::{Fallible, Span};
use crate::syntax::Words;
use crate::syntax::ast::Command;

impl Session {
    pub(super) fn require(&mut self, feature: &Span, file: Option<&Span>) -> Fallible<()> {
        if self.provided.contains(feature.text()) {
            return Ok(());
        }
        let name = file.map_or_else(|| feature.text().replace("::", "/"), written);
        self.include(&name, file.unwrap_or(feature))
    }

    /// Runs a file. One of the reference's library need not be there, as its modules are built in.
    pub(super) fn include(&mut self, name: &str, span: &Span) -> Fallible<()> {
        let file = match self.files.find(name, span) {
            Ok(file) => file,
            Err(_) if is_library_file(name) => return Ok(()),
            Err(error) => return Err(unsupported_module(span).unwrap_or(error)),
        };
        match self.active.iter().position(|active| Arc::ptr_eq(active, &file)) {
            None => self.run_file(&file),
            Some(first) => {
                let cycle: Vec<&str> =
                    self.active[first..].iter().chain([&file]).map(|file| &*file.source.name).collect();
                self.warn(span, format!("this include is skipped, as it forms a cycle: {}", cycle.join(" -> ")));
            }
        }
        Ok(())
    }

    /// Reads the files that `autoload` has named for the modules that a command needs.
    pub(super) fn autoload(&mut self, span: &Span, command: &Command) -> Fallible<()> {
        if self.autoloads.is_empty() || matches!(command, Command::Autoload { .. } | Command::Echo) {
            return Ok(());
        }
        for word in Words::new(span.text()) {
            let is_defined_here = matches!(command, Command::Module(text) if text.name.text() == word);
            let Some(index) = self.autoloads.iter().position(|(module, _)| *module == word) else { continue };
            let (_, file) = self.autoloads.remove(index);
            if !is_defined_here && self.library.current(word).is_none() {
                self.include(&written(&file), &file)?;
            }
        }
        Ok(())
    }
}
