//! From the typed IR down to what back ends work on.

pub(crate) mod aig;
pub(crate) mod automaton;
pub(crate) mod bounds;
mod eliminate;
pub(crate) mod flatten;
pub(crate) mod freeze;
pub(crate) mod merge;
pub(crate) mod monitor;
pub(crate) mod narrow;
pub mod scalar;
pub(crate) mod slice;
pub(crate) mod stale;
pub(crate) mod tableau;
pub(crate) mod unlatch;
