//! The command as users meet it.
