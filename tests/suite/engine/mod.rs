//! The language, the engine and the two back ends.
