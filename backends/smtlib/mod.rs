//! The SMT-LIB back ends: bounded model checking and k-induction on z3, cvc5 or Yices.

mod dialogue;
mod functions;
#[cfg(any(test, feature = "fuzz"))]
pub(super) mod fuzz;
mod reader;
mod script;
mod session;
mod strings;
#[cfg(test)]
mod tests;
mod theory;
mod vocabulary;

use std::path::Path;

use self::dialogue::Dialogue;
use self::session::Session;
use super::bounded::{self, Machine};
use super::locate::Checker;
use super::{Answer, Availability, Backend, Problem, Task};

/// Drives a solver that reads SMT-LIB 2.6.
pub(crate) struct Smtlib {
    name: &'static str,
    checker: Checker,
    /// The arguments that make it answer one query after another from its input.
    arguments: &'static [&'static str],
    /// Commands that make it faster on bit-vectors.
    bit_vector_options: &'static [&'static str],
    takes_strings: bool,
}

pub(crate) const Z3: Smtlib = Smtlib {
    name: "z3",
    checker: Checker {
        program: "z3",
        version_arguments: &["--version"],
        advice: "run `scripts/install-checkers z3`, or put z3 on the PATH",
    },
    arguments: &["-smt2", "-in"],
    bit_vector_options: &[],
    takes_strings: true,
};

pub(crate) const CVC5: Smtlib = Smtlib {
    name: "cvc5",
    checker: Checker {
        program: "cvc5",
        version_arguments: &["--version"],
        advice: "run `scripts/install-checkers cvc5`, or put cvc5 on the PATH",
    },
    arguments: &["--lang=smt2", "--incremental"],
    bit_vector_options: &["(set-option :bitblast eager)"],
    takes_strings: true,
};

pub(crate) const YICES: Smtlib = Smtlib {
    name: "yices",
    checker: Checker {
        program: "yices-smt2",
        version_arguments: &["--version"],
        advice: "run `scripts/install-checkers yices`, or put yices-smt2 on the PATH",
    },
    arguments: &["--incremental"],
    bit_vector_options: &[],
    takes_strings: false,
};

impl Backend for Smtlib {
    fn name(&self) -> &str {
        self.name
    }

    fn availability(&self) -> Availability {
        self.checker.availability()
    }

    fn is_available(&self) -> bool {
        self.checker.find().is_ok()
    }

    fn takes_unbounded_integers(&self) -> bool {
        true
    }

    fn takes_strings(&self) -> bool {
        self.takes_strings
    }

    fn solves_relations(&self) -> bool {
        true
    }

    fn target(&self) -> Option<&str> {
        Some("smt2")
    }

    fn emit(&self, problem: &Problem<'_>) -> Result<String, String> {
        Ok(script::script(&Machine::new(problem.scalar), problem.sources))
    }

    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) {
        if let Err(reason) = self.checker.find().and_then(|program| self.run(&program, task, report)) {
            task.give_up(&reason, report);
        }
    }
}

impl Smtlib {
    /// Answers every goal, or none if the solver does not start.
    fn run(&self, program: &Path, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) -> Result<(), String> {
        let dialogue = Dialogue::start(self, program, task)?;
        let machine = Machine::new(task.problem.scalar);
        bounded::decide(&machine, &mut Session::new(self, &machine, dialogue), task, report);
        Ok(())
    }
}
