//! From the typed IR down to what back ends work on.

pub(crate) mod automaton;
pub(crate) mod monitor;
pub mod scalar;
