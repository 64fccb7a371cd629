//! Why a typed term has no result.

use std::fmt;

use crate::machine::Stop;

/// Why a term of a typed face could not be reduced or converted.
///
/// Either a limit stopped the reduction, or the normal form is not what was asked for: a Boolean
/// that is neither `true` nor `false`, say, or a number that does not fit the Rust type.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    is_limit: bool,
    message: String,
}

/// A term is cut after this many characters in a message.
const MOST_CHARACTERS: usize = 400;

impl Error {
    /// Whether a limit on rewrites, depth, states, memory or time was the cause.
    pub fn is_limit(&self) -> bool {
        self.is_limit
    }

    pub(super) fn limit(stop: Stop) -> Error {
        Error { is_limit: true, message: stop.describe(stop.limit.variable()) }
    }

    /// `wanted` completes "is not".
    pub(super) fn mismatch(term: &impl fmt::Display, wanted: &str) -> Error {
        let mut term = term.to_string();
        if let Some((end, _)) = term.char_indices().nth(MOST_CHARACTERS) {
            term.replace_range(end.., " ...");
        }
        Error { is_limit: false, message: format!("`{term}` is not {wanted}") }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The message, so that `unwrap` and `?` in a test show it.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
