//! The NuSMV back end, for versions 2.5.4 and 2.7.0: BDDs, or bounded model checking when there is a depth.

mod clusters;
mod expressions;
#[cfg(any(test, feature = "fuzz"))]
pub(super) mod fuzz;
mod lasso;
mod machine;
mod order;
mod output;
mod session;
mod symbols;
#[cfg(test)]
mod tests;
mod text;
mod trace;
mod turns;
mod widths;

use self::machine::Machine;
use super::locate::Checker;
use super::{Answer, Availability, Backend, Problem, Task};

const NUSMV: Checker = Checker {
    program: "NuSMV",
    version_arguments: &["-s", "-int"],
    advice: "run `scripts/install-checkers nusmv`, or put NuSMV 2.5.4 or later on the PATH",
};

/// Drives the program `NuSMV`.
pub(crate) struct Nusmv;

impl Backend for Nusmv {
    fn name(&self) -> &str {
        "nusmv"
    }

    fn availability(&self) -> Availability {
        NUSMV.availability()
    }

    fn is_available(&self) -> bool {
        NUSMV.find().is_ok()
    }

    fn target(&self) -> Option<&str> {
        Some("smv")
    }

    fn emit(&self, problem: &Problem<'_>) -> Result<String, String> {
        Ok(text::model(&Machine::new(problem.scalar)?.standalone(), problem.sources))
    }

    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
        match NUSMV.find().and_then(|program| Ok((program, Machine::new(task.problem.scalar)?))) {
            Ok((program, machine)) => session::decide(&program, &machine, task, report),
            Err(reason) => task.give_up(&reason, report),
        }
    }
}
