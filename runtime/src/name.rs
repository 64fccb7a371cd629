//! Names of sorts, operators, variables, labels and files.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

/// A name that is free to copy. It compares, orders and hashes as its text does.
///
/// The process stores each distinct name once, however many times a file is loaded.
#[derive(Clone, Copy, Default, Eq, PartialOrd, Ord)]
pub struct Name(&'static str);

impl Name {
    /// A name that is part of the program's own text. Generated code needs no other kind.
    pub const fn fixed(text: &'static str) -> Name {
        Name(text)
    }

    /// Interns a name.
    #[cfg(any(test, feature = "intern"))]
    pub fn new(text: &str) -> Name {
        use std::cell::RefCell;
        use std::sync::LazyLock;

        use rustc_hash::{FxBuildHasher, FxHashSet};

        static SHARED: LazyLock<lasso::ThreadedRodeo<lasso::Spur, FxBuildHasher>> =
            LazyLock::new(|| lasso::ThreadedRodeo::with_hasher(FxBuildHasher));
        thread_local! {
            /// Blocks parsed in parallel repeat the same few names, so a thread asks `SHARED` once for each.
            static SEEN: RefCell<FxHashSet<Name>> = RefCell::default();
        }
        SEEN.with_borrow_mut(|seen| {
            if let Some(&name) = seen.get(text) {
                return name;
            }
            let name = Name(SHARED.resolve(&SHARED.get_or_intern(text)));
            seen.insert(name);
            name
        })
    }

    /// The text, which outlives this copy of the name.
    pub const fn as_str(self) -> &'static str {
        self.0
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        std::ptr::eq(self.0, other.0) || self.0 == other.0
    }
}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

macro_rules! equal_to_text {
    ($($text:ty),*) => {$(
        impl PartialEq<$text> for Name {
            fn eq(&self, other: &$text) -> bool {
                self.0[..] == other[..]
            }
        }
        impl PartialEq<Name> for $text {
            fn eq(&self, other: &Name) -> bool {
                other == self
            }
        }
    )*};
}
equal_to_text!(str, &str, String);

impl Deref for Name {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.0
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        self.0
    }
}

impl From<Name> for String {
    fn from(name: Name) -> String {
        name.0.into()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.0, f)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.0, f)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Name {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Name;

    #[test]
    fn threads_share_one_copy_of_a_name() {
        let elsewhere = std::thread::spawn(|| Name::new(&String::from("queue"))).join().unwrap();
        assert!(std::ptr::eq(Name::new("queue").as_str(), elsewhere.as_str()));
        assert_eq!(elsewhere, Name::fixed("queue"));
        assert!(Name::new("a") < elsewhere);
    }
}
