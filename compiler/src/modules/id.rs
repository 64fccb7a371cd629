//! Shared declarations that are told apart by identity.

use std::sync::Arc;

/// A declaration with an identity: two are equal only if they are the same one.
///
/// A declaration refers only to older ones, so all are freed with the session that made them.
pub struct Id<T>(Arc<T>);

impl<T> Id<T> {
    pub fn new(value: T) -> Id<T> {
        Id(Arc::new(value))
    }
}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        Id(self.0.clone())
    }
}

impl<T> Eq for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> std::hash::Hash for Id<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl<T> std::ops::Deref for Id<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.0
    }
}
