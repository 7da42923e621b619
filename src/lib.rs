//! A compiler from specification languages to model checkers.

#[path = "../backends/mod.rs"]
pub mod backends;
mod cli;
mod entity;
mod front;
mod graph;
pub mod ir;
mod itf;
mod passes;
mod report;
pub mod source;
mod specification;
mod stack;
mod testing;
mod verify;

pub use cli::run_command_line;
pub use passes::scalar;
pub use specification::{LoadOptions, Rejection, Specification};
pub use testing::{TestOutcome, TestReport, TestResult, test};
pub use verify::{Blame, Bounds, CheckResult, Options, Report, ShownTrace, Verdict, compile, compile_to_bytes, verify};
