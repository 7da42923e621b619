//! The readers of checkers' output, without the checkers, for the fuzzer.

pub(crate) use super::aiger::fuzz::reader as abc;
pub(crate) use super::nusmv::fuzz::reader as nusmv;
pub(crate) use super::sal::fuzz::reader as sal;
pub(crate) use super::smtlib::fuzz::reader as smt;
use super::{Answer, Problem};

/// Gives the answer to a goal that some output holds, if it can be read.
pub(crate) type Reader = Box<dyn Fn(usize, &str) -> Option<Answer>>;

/// Sets up a reader for the goals of one problem.
pub(crate) type Setup = fn(Problem<'static>) -> Reader;

/// Reads output as that of `--version`.
pub(crate) fn version(output: &str) -> Option<&str> {
    output.lines().find_map(super::locate::version_in)
}
