//! The SAL back end, for version 3.3.
//!
//! A system has two forms. The shallow one keeps the source's types and functions; the scalar one
//! takes whatever the shallow one cannot state exactly.

mod code;
mod context;
#[cfg(any(test, feature = "fuzz"))]
pub(super) mod fuzz;
mod output;
mod printed;
mod scalar;
mod session;
mod shallow;

use super::locate::Checker;
use super::{Answer, Availability, Backend, Problem, Task};

const SAL_SMC: Checker = Checker {
    program: "sal-smc",
    version_arguments: &["--version"],
    advice: "install SAL 3.3, and put its `bin` folder on the PATH",
};

/// Drives the programs `sal-smc`, `sal-bmc` and `sal-wmc`.
pub(crate) struct Sal;

impl Backend for Sal {
    fn name(&self) -> &str {
        "sal"
    }

    fn availability(&self) -> Availability {
        SAL_SMC.availability()
    }

    fn is_available(&self) -> bool {
        SAL_SMC.find().is_ok()
    }

    fn target(&self) -> Option<&str> {
        Some("sal")
    }

    fn emit(&self, problem: &Problem<'_>) -> Result<String, String> {
        let name = match problem.output_name {
            Some(stem) => context::context_name_for_file(stem)?,
            None => context::context_name(&problem.scalar.name),
        };
        shallow::translate(problem).and_then(|(context, _)| context.publish(&name, None)).or_else(|reason| {
            let (context, _) = scalar::translate(problem.scalar, problem.sources)?;
            context.publish(&name, Some(&format!("The system is flattened to scalars, because {reason}.")))
        })
    }

    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
        session::decide(task, report);
    }
}
