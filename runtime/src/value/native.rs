//! Rust values as literals, and back.

use std::num::NonZeroU64;

use crate::tree::{Class, Literal, Tree};
use crate::value::nodes::{self, Head};
use crate::value::{Error, Specification, Value};

/// A Rust type whose values are constants of a built-in sort.
pub trait Native: Sized {
    /// Completes "is not" in a message.
    const DESCRIPTION: &'static str;
    fn to_tree(&self) -> Tree;
    fn from_tree(tree: &Tree) -> Option<Self>;
}

impl Native for bool {
    const DESCRIPTION: &'static str = "`true` or `false`";

    fn to_tree(&self) -> Tree {
        Tree::boolean(*self)
    }

    fn from_tree(tree: &Tree) -> Option<bool> {
        tree.as_boolean()
    }
}

macro_rules! literals {
    ($($type:ty: $class:ident, $description:literal, $text:expr;)*) => {$(
        impl Native for $type {
            const DESCRIPTION: &'static str = $description;

            fn to_tree(&self) -> Tree {
                Tree::Literal(Literal { class: Class::$class, text: $text(self).into() })
            }

            fn from_tree(tree: &Tree) -> Option<Self> {
                match tree {
                    Tree::Literal(literal) if literal.class == Class::$class => literal.text.parse().ok(),
                    _ => None,
                }
            }
        }
    )*};
}

literals! {
    u64: Number, "a number that fits `u64`", ToString::to_string;
    i64: Number, "a number that fits `i64`", ToString::to_string;
    NonZeroU64: Number, "a number that fits `NonZeroU64`", ToString::to_string;
    // Adding zero drops the sign of a negative zero, as the machine does.
    f64: Float, "a float literal", |value: &f64| format!("{:?}", value + 0.0);
    char: Character, "a character literal", ToString::to_string;
    String: String, "a string literal", String::as_str;
}

impl Specification {
    /// The constant for a Rust value. A float goes through [`Specification::float`].
    pub fn constant(&'static self, value: &impl Native) -> Value {
        self.value(nodes::of_tree(self.symbols(), &value.to_tree()))
    }

    /// The literal for a float. There is none for the infinities and NaN.
    pub fn float(&'static self, value: f64) -> Result<Value, Error> {
        if value.is_finite() { Ok(self.constant(&value)) } else { Err(Error::mismatch(&value, "finite")) }
    }
}

impl Value {
    /// The normal form as a Rust value.
    pub fn to_native<T: Native>(&self) -> Result<T, Error> {
        let result = self.normal_form()?;
        let native = match &result.nodes[0].head {
            Head::Op(op) => T::from_tree(&Tree::constant(*op)),
            Head::Leaf(tree) => T::from_tree(tree),
        };
        native.ok_or_else(|| Error::mismatch(&result, T::DESCRIPTION))
    }
}
