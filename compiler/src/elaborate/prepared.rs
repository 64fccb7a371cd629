//! What the commands that use one module share.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::automata::Executable;
use crate::mixfix::Scope;
use crate::modules::{Flat, Id, Module};
use crate::source::Fallible;

/// A module with its grammar and its code, which the first thread that needs them makes.
pub struct Prepared {
    pub module: Id<Module>,
    parts: OnceLock<(Arc<Executable>, Scope)>,
    /// The modules that blocks have made by extending this one, by the text that they added.
    extensions: Mutex<FxHashMap<String, Arc<Prepared>>>,
}

impl Prepared {
    pub fn new(module: Id<Module>) -> Arc<Prepared> {
        Arc::new(Prepared { module, parts: OnceLock::new(), extensions: Mutex::default() })
    }

    fn parts(&self) -> &(Arc<Executable>, Scope) {
        self.parts.get_or_init(|| {
            let flat = Arc::new(Flat::new(&self.module));
            (Arc::new(Executable::new(flat.clone())), Scope::new(flat))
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
        let extension = Prepared::new(make()?);
        extensions.insert(key, extension.clone());
        Ok(extension)
    }
}
