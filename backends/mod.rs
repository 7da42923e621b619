//! The [`Backend`] trait, and the back ends that come with polyspec.

mod actions;
mod aiger;
pub(crate) mod bdd;
mod bounded;
pub(crate) mod explicit;
#[cfg(any(test, feature = "fuzz"))]
pub(crate) mod fuzz;
mod locate;
mod names;
mod nusmv;
mod order;
pub(crate) mod process;
mod sal;
pub(crate) mod sat;
mod smtlib;
mod task;
#[cfg(test)]
pub(crate) mod testing;

use std::path::PathBuf;
use std::sync::Arc;

pub use task::{Answer, Cancellation, Counterexample, Problem, Progress, Task};

const NEEDS_GAMES: &str = "ATL is not supported by this back end; use bdd or explicit";
const NO_DEPTH_FOR_CTL: &str = "CTL and ATL cannot be checked to a depth; leave out `--depth`";

/// Something that decides claims: an embedded engine, or a driver for an external checker.
///
/// Nothing that it says about a violation is trusted: every counterexample is replayed.
pub trait Backend: Send + Sync {
    /// The name that `--backend` takes.
    fn name(&self) -> &str;

    /// Whether it can run here.
    fn availability(&self) -> Availability;

    /// The same in short. One that would start its checker to learn the version should not do so here.
    fn is_available(&self) -> bool {
        !matches!(self.availability(), Availability::Missing { .. })
    }

    /// Whether it takes integer slots with open ranges.
    fn takes_unbounded_integers(&self) -> bool {
        false
    }

    /// Whether it takes systems with strings. One that does not is never given such a system.
    fn takes_strings(&self) -> bool {
        false
    }

    /// Whether it is good at guards that relate a state to the next. `auto` tries such a back end
    /// first on a [relational](crate::ir::System::is_relational) system.
    fn solves_relations(&self) -> bool {
        false
    }

    /// Whether its work grows with the number of states, so that it gains from resetting stale values.
    fn enumerates_states(&self) -> bool {
        false
    }

    /// Whether it is an embedded engine on sets of states. `auto` tries such a back end first on a
    /// [synchronous](crate::ir::System::is_synchronous) system, last on a relational one, and early on any other.
    fn works_on_sets(&self) -> bool {
        false
    }

    /// The format that [`Backend::emit`] writes, as `compile --to` names it.
    fn target(&self) -> Option<&str> {
        None
    }

    /// A standalone, deterministic model with the problem's goals, or why there can be none.
    /// It needs no tool installed.
    fn emit(&self, _problem: &Problem<'_>) -> Result<String, String> {
        Err(format!("the {} back end has no model format", self.name()))
    }

    /// Whether that format is not text, so that only [`Backend::emit_bytes`] can write it.
    fn is_target_binary(&self) -> bool {
        false
    }

    /// The model as the contents of a file.
    fn emit_bytes(&self, problem: &Problem<'_>) -> Result<Vec<u8>, String> {
        self.emit(problem).map(String::into_bytes)
    }

    /// Decides the problem's goals, passing each answer to `report`, with the goal's position, as
    /// soon as it is known. A goal that gets no answer is undecided.
    fn check(&self, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer));
}

/// Whether a back end can run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Availability {
    /// It is part of the program.
    Embedded,
    /// Its checker was found.
    Found {
        /// The program.
        path: PathBuf,
        /// What the program says its version is, if it does.
        version: Option<String>,
    },
    /// Its checker was not found.
    Missing {
        /// The name of the program.
        program: String,
        /// How to get it.
        advice: String,
    },
}

/// The back ends that come with polyspec.
pub fn registry() -> Vec<Arc<dyn Backend>> {
    vec![
        // Embedded engines.
        Arc::new(explicit::Explicit),
        Arc::new(bdd::Symbolic),
        Arc::new(sat::Sat),
        // External checkers.
        Arc::new(nusmv::Nusmv),
        Arc::new(sal::Sal),
        Arc::new(smtlib::Z3),
        Arc::new(smtlib::CVC5),
        Arc::new(smtlib::YICES),
        Arc::new(aiger::Abc),
    ]
}
