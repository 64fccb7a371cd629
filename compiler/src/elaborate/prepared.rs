//! What the commands that use one module share.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use cafe_runtime::machine::Cancel;
use rustc_hash::FxHashMap;

use crate::automata::Executable;
use crate::mixfix::{Index, Scope};
use crate::modules::{Flat, Id, Module};
use crate::source::Fallible;

/// How the program that drives a session takes part in the work on each of its modules.
#[derive(Clone, Default)]
pub struct Hooks {
    pub cancel: Cancel,
    pub index: Option<Index>,
}

/// A module with its grammar and its code, which the first thread that needs them makes.
pub struct Prepared {
    pub module: Id<Module>,
    hooks: Hooks,
    parts: OnceLock<(Arc<Executable>, Scope)>,
    /// The modules that blocks have made by extending this one, by the text that they added.
    extensions: Mutex<FxHashMap<String, Arc<Prepared>>>,
}

impl Prepared {
    pub fn new(module: Id<Module>, hooks: &Hooks) -> Arc<Prepared> {
        Arc::new(Prepared { module, hooks: hooks.clone(), parts: OnceLock::new(), extensions: Mutex::default() })
    }

    fn parts(&self) -> &(Arc<Executable>, Scope) {
        self.parts.get_or_init(|| {
            let flat = Arc::new(Flat::new(&self.module));
            let executable = Executable::new(flat.clone()).cancelled_by(&self.hooks.cancel);
            (Arc::new(executable), Scope::new(flat).recording_in(self.hooks.index.clone()))
        })
    }

    pub fn executable(&self) -> &Arc<Executable> {
        &self.parts().0
    }

    /// The module's operators and macros, without its variables.
    pub fn scope(&self) -> &Scope {
        &self.parts().1
    }

    /// The extension that `key` describes, made by `make` unless another block has needed it before.
    pub(super) fn extension(
        &self,
        key: String,
        make: impl FnOnce() -> Fallible<Id<Module>>,
    ) -> Fallible<Arc<Prepared>> {
        let mut extensions = self.extensions.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = extensions.get(&key) {
            return Ok(known.clone());
        }
        let extension = Prepared::new(make()?, &self.hooks);
        extensions.insert(key, extension.clone());
        Ok(extension)
    }
}
