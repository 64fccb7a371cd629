//! What a folder means as an argument: the CafeOBJ files in it, in an order in which they load.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::session::files::written;
use crate::syntax::ast::{Command, Declaration, Expression, File, Form};

/// The `.cafe` and `.mod` files directly in a folder, by name. Hidden ones, such as an editor's, are left out.
pub(super) fn listing(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<PathBuf>>>()?;
    paths.retain(|path| {
        let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        path.extension().is_some_and(|extension| extension == "cafe" || extension == "mod")
            && !is_hidden
            && path.is_file()
    });
    paths.sort();
    Ok(paths)
}

/// What a file gives and takes, as far as its own text shows.
#[derive(Default)]
struct Summary<'f> {
    defines: FxHashSet<&'f str>,
    needs: FxHashSet<&'f str>,
    /// Indices of the files of the folder that it includes.
    includes: Vec<usize>,
}

impl<'f> Summary<'f> {
    fn of(file: &'f File, folder: &[Arc<File>]) -> Summary<'f> {
        let mut summary = Summary::default();
        for (_, command) in &file.commands {
            summary.add(command, folder);
        }
        summary
    }

    fn add(&mut self, command: &'f Command, folder: &[Arc<File>]) {
        match command {
            Command::Module(text) => {
                text.parameters.iter().for_each(|(_, theory)| self.need(theory));
                text.body.iter().for_each(|declaration| self.need_import(declaration));
                self.defines.insert(text.name.text());
            }
            Command::View(text) => {
                self.need(&text.from);
                self.need(&text.to);
                self.defines.insert(text.name.text());
            }
            Command::Open(Some(module)) | Command::Select(module) | Command::Parse(Some(module), _) => {
                self.need(module)
            }
            Command::Reduce(reduction) => reduction.module.iter().for_each(|module| self.need(module)),
            Command::Declare(declaration) => self.need_import(declaration),
            Command::Include(name)
            | Command::Require { file: Some(name), .. }
            | Command::Require { feature: name, .. } => {
                let name = written(name);
                let name = Some(name.trim_start_matches("./").as_ref());
                let is_meant =
                    |file: &Arc<File>| [file.source.path.file_name(), file.source.path.file_stem()].contains(&name);
                self.includes.extend(folder.iter().position(is_meant));
            }
            _ => {}
        }
    }

    fn need_import(&mut self, declaration: &'f Declaration) {
        if let Declaration::Import(import) = declaration {
            self.need(&import.module);
        }
    }

    fn need(&mut self, expression: &'f Expression) {
        match &expression.form {
            Form::Name => self.needs.extend(Some(expression.span.text()).filter(|name| !self.defines.contains(name))),
            Form::Sum(summands) => summands.iter().for_each(|summand| self.need(summand)),
            Form::Renaming(inner, _) => self.need(inner),
            Form::Instance(inner, arguments) => {
                self.need(inner);
                arguments.iter().for_each(|argument| self.need(&argument.target));
            }
        }
    }
}

/// A file and all that it includes, directly or not.
fn with_includes(summaries: &[Summary], start: usize) -> Vec<usize> {
    let (mut found, mut next) = (vec![start], 0);
    while let Some(&index) = found.get(next) {
        for included in &summaries[index].includes {
            if !found.contains(included) {
                found.push(*included);
            }
        }
        next += 1;
    }
    found
}

/// Puts each file after those that define its modules, and leaves out one that another includes. Files that define
/// nothing come last. Otherwise the order stays.
pub(super) fn in_loading_order(files: &[Arc<File>]) -> Vec<Arc<File>> {
    let summaries: Vec<Summary> = files.iter().map(|file| Summary::of(file, files)).collect();
    let reach: Vec<Vec<usize>> = (0..files.len()).map(|index| with_includes(&summaries, index)).collect();
    // Of files that include each other, the first stays.
    let covers =
        |outer: usize, inner: usize| reach[outer].contains(&inner) && (outer < inner || !reach[inner].contains(&outer));
    let mut waiting: Vec<usize> =
        (0..files.len()).filter(|&inner| !(0..files.len()).any(|outer| covers(outer, inner))).collect();
    waiting.sort_by_key(|&index| reach[index].iter().all(|&part| summaries[part].defines.is_empty()));
    let defined_by = |index: usize, name: &str| reach[index].iter().any(|&part| summaries[part].defines.contains(name));
    let mut order: Vec<usize> = Vec::new();
    while !waiting.is_empty() {
        let is_ready = |&index: &usize| {
            let is_there =
                |name: &str| defined_by(index, name) || order.iter().any(|&earlier| defined_by(earlier, name));
            let mut needs = reach[index].iter().flat_map(|&part| &summaries[part].needs);
            needs.all(|name| is_there(name) || !waiting.iter().any(|&other| defined_by(other, name)))
        };
        order.push(waiting.remove(waiting.iter().position(is_ready).unwrap_or(0)));
    }
    order.into_iter().map(|index| files[index].clone()).collect()
}
