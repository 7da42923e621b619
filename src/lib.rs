//! A compiler from specification languages to model checkers.

#[path = "../backends/mod.rs"]
pub mod backends;
mod entity;
mod front;
pub mod ir;
mod passes;
pub mod source;
mod stack;

pub use passes::scalar;
