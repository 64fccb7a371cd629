//! The text form in which signatures and leaves travel inside generated crates.
//!
//! Values are words, each followed by one space. A string is its length and then its bytes, so
//! that reading borrows names from the embedded text. Writer and reader always come from the
//! same build of this crate; the form is not a storage format.

use std::fmt::Write;
use std::sync::Arc;

use crate::tree::Name;

/// A position in encoded text.
pub struct Reader<'t> {
    pub rest: &'t str,
    name: fn(&'t str) -> Name,
}

impl Reader<'static> {
    /// Reads text that is part of the program.
    pub fn embedded(text: &'static str) -> Self {
        Reader { rest: text, name: Name::fixed }
    }
}

impl<'t> Reader<'t> {
    /// Reads text that the values may outlive.
    #[cfg(feature = "intern")]
    pub fn interning(text: &'t str) -> Self {
        Reader { rest: text, name: Name::new }
    }

    pub(crate) fn word(&mut self) -> Option<&'t str> {
        let end = self.rest.bytes().position(|byte| byte == b' ')?;
        let word = &self.rest[..end];
        self.rest = &self.rest[end + 1..];
        Some(word.trim_start_matches('\n'))
    }

    fn text(&mut self) -> Option<&'t str> {
        let length = usize::read(self)?;
        let text = self.rest.get(..length)?;
        self.rest = self.rest.get(length + 1..)?;
        Some(text)
    }
}

/// A value with a text form.
pub trait Wire: Sized {
    /// Appends the value.
    fn write(&self, out: &mut String);
    /// Takes a value, or `None` if the text is damaged.
    fn read(input: &mut Reader) -> Option<Self>;
}

impl Reader<'_> {
    /// A word of digits, if that is what comes next. Most words of a leaf are.
    #[inline]
    pub(crate) fn digits(&mut self) -> Option<u64> {
        let mut value = 0u64;
        for (index, byte) in self.rest.bytes().enumerate() {
            match byte {
                b'0'..=b'9' => value = value.checked_mul(10)?.checked_add((byte - b'0').into())?,
                b' ' if index > 0 => {
                    self.rest = &self.rest[index + 1..];
                    return Some(value);
                }
                _ => break,
            }
        }
        None
    }
}

macro_rules! wire_number {
    ($($type:ty),*) => {$(
        impl Wire for $type {
            fn write(&self, out: &mut String) {
                let _ = write!(out, "{self} ");
            }
            fn read(input: &mut Reader) -> Option<Self> {
                match input.digits() {
                    Some(value) => value.try_into().ok(),
                    None => input.word()?.parse().ok(),
                }
            }
        }
    )*};
}
wire_number!(i32, u32, u64, usize);

/// Gives a struct the text form of its fields in turn.
macro_rules! wire_struct {
    ($name:ident { $($field:tt),* }) => {
        impl $crate::wire::Wire for $name {
            fn write(&self, out: &mut String) {
                $($crate::wire::Wire::write(&self.$field, out);)*
            }
            fn read(input: &mut $crate::wire::Reader) -> Option<Self> {
                Some(Self { $($field: $crate::wire::Wire::read(input)?),* })
            }
        }
    };
}

/// Declares an enum without fields whose text form is the variant's name.
macro_rules! wire_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$each:meta])* $variant:ident),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $name { $($(#[$each])* $variant),* }

        impl $name {
            /// The variant with this name.
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $(stringify!($variant) => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }

        impl $crate::wire::Wire for $name {
            fn write(&self, out: &mut String) {
                out.push_str(match self { $(Self::$variant => concat!(stringify!($variant), " ")),* });
            }
            fn read(input: &mut $crate::wire::Reader) -> Option<Self> {
                Self::named(input.word()?)
            }
        }
    };
}
pub(crate) use {wire_enum, wire_struct};

impl Wire for bool {
    fn write(&self, out: &mut String) {
        out.push_str(if *self { "+ " } else { "- " });
    }
    fn read(input: &mut Reader) -> Option<Self> {
        Some(input.word()? == "+")
    }
}

fn write_text(text: &str, out: &mut String) {
    // A result may have megabytes, and the fields after it should not make the string grow again.
    out.reserve(text.len() + 128);
    let _ = write!(out, "{} {text} ", text.len());
}

impl Wire for Name {
    fn write(&self, out: &mut String) {
        write_text(self, out);
    }
    fn read(input: &mut Reader) -> Option<Self> {
        input.text().map(input.name)
    }
}

macro_rules! wire_text {
    ($($type:ty),*) => {$(
        impl Wire for $type {
            fn write(&self, out: &mut String) {
                write_text(self, out);
            }
            fn read(input: &mut Reader) -> Option<Self> {
                input.text().map(Self::from)
            }
        }
    )*};
}
wire_text!(String, Arc<str>);

impl<T: Wire> Wire for Option<T> {
    fn write(&self, out: &mut String) {
        self.is_some().write(out);
        if let Some(value) = self {
            value.write(out);
        }
    }
    fn read(input: &mut Reader) -> Option<Self> {
        Some(if bool::read(input)? { Some(T::read(input)?) } else { None })
    }
}

impl<T: Wire> Wire for Box<T> {
    fn write(&self, out: &mut String) {
        T::write(self, out);
    }
    fn read(input: &mut Reader) -> Option<Self> {
        T::read(input).map(Box::new)
    }
}

pub(crate) fn write_slice<T: Wire>(items: &[T], out: &mut String) {
    items.len().write(out);
    items.iter().for_each(|item| item.write(out));
}

impl<T: Wire> Wire for Arc<[T]> {
    fn write(&self, out: &mut String) {
        write_slice(self, out);
    }
    fn read(input: &mut Reader) -> Option<Self> {
        Vec::read(input).map(Arc::from)
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn write(&self, out: &mut String) {
        write_slice(self, out);
    }
    fn read(input: &mut Reader) -> Option<Self> {
        (0..usize::read(input)?).map(|_| T::read(input)).collect()
    }
}
