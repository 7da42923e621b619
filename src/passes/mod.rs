//! From the typed IR down to what back ends work on.

pub mod scalar;
