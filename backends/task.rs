//! What a back end is asked, and what it answers.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::ir::{Model, Scope, SystemId, Trace};
use crate::passes::scalar::{self, ScalarSystem};
use crate::source::Sources;

/// One system with its goals, in typed and in scalar form.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// For comments that say where a declaration comes from.
    pub sources: &'a Sources,
    /// The typed model.
    pub model: &'a Model,
    /// The system in it.
    pub system: SystemId,
    /// The bounds under which it was flattened.
    pub scope: Scope,
    /// The same system, flattened, with the goals.
    pub scalar: &'a ScalarSystem,
    /// The stem of the file that an emitted model will be saved as, if that is known.
    pub output_name: Option<&'a str>,
}

/// Takes one line that says how far the work has come.
pub type Progress<'a> = &'a (dyn Fn(&str) + Sync);

/// A problem, and the limits within which to decide it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Task<'a> {
    /// What to decide.
    pub problem: Problem<'a>,
    /// Look only at paths of at most this many steps, a lasso's step back included.
    pub depth: Option<usize>,
    /// The time for each goal.
    pub timeout: Option<Duration>,
    /// The bytes that an embedded engine may fill.
    pub memory: usize,
    /// The threads or processes that may run at once.
    pub jobs: usize,
    /// An empty folder for the checker's files. The caller keeps or removes it.
    pub folder: &'a Path,
    /// The program, with its arguments, through which to start a checker; empty to start it directly.
    pub launcher: &'a [String],
    /// Set when the answers are no longer wanted.
    pub cancellation: Cancellation,
    /// Called now and then on long work.
    pub progress: Progress<'a>,
}

impl Task<'_> {
    /// Leaves every goal undecided, for one reason.
    pub(super) fn give_up(&self, reason: &str, report: &mut dyn FnMut(usize, Answer)) {
        (0..self.problem.scalar.goals.len()).for_each(|goal| report(goal, Answer::Unknown(reason.to_owned())));
    }

    /// Puts a file in the task's folder. After a failure no part of it is left for a checker, or a user, to run.
    pub(super) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), String> {
        std::fs::write(self.folder.join(name), contents).map_err(|cause| self.give_up_file(name, &cause))
    }

    /// Removes a file that could not be written whole, and says so.
    pub(super) fn give_up_file(&self, name: &str, cause: &std::io::Error) -> String {
        let path = self.folder.join(name);
        std::fs::remove_file(&path).ok();
        format!("cannot write `{}`: {cause}", path.display())
    }
}

/// A request to stop, shared between threads.
#[derive(Clone, Debug, Default)]
pub struct Cancellation {
    /// The flags of the requests that this one is a child of.
    ancestors: Vec<Arc<AtomicBool>>,
    own: Arc<AtomicBool>,
}

impl Cancellation {
    /// Asks all who hold this request, or a child of it, to stop.
    pub fn cancel(&self) {
        self.own.store(true, Ordering::Relaxed);
    }

    /// The flag that a signal handler sets.
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        self.own.clone()
    }

    /// Whether to stop.
    pub fn is_cancelled(&self) -> bool {
        self.ancestors.iter().chain([&self.own]).any(|flag| flag.load(Ordering::Relaxed))
    }

    /// Fails with the reason why a search that began at `started` must not go on.
    pub(crate) fn check_time(&self, started: Instant, timeout: Option<Duration>) -> Result<(), String> {
        match timeout {
            _ if self.is_cancelled() => Err("the search was cancelled".to_owned()),
            Some(timeout) if started.elapsed() >= timeout => {
                Err(format!("timed out: the search reached the time limit of {} s", timeout.as_secs_f64()))
            }
            _ => Ok(()),
        }
    }

    /// A request that is cancelled with this one, and can also be cancelled alone.
    pub fn child(&self) -> Cancellation {
        Cancellation { ancestors: self.ancestors.iter().chain([&self.own]).cloned().collect(), own: Arc::default() }
    }
}

/// What a back end found out about a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// The claim is true at every depth.
    Holds,
    /// There is no counterexample of at most this many steps. It becomes `holds` only if the user
    /// asked for that depth.
    HoldsUpTo(usize),
    /// The claim is false.
    Violated(Counterexample),
    /// No answer, and why.
    Unknown(String),
}

/// The evidence that a claim is false.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counterexample {
    /// A path of the scalar system.
    Scalar(scalar::Path),
    /// A path of the typed system.
    Typed(Trace),
    /// No path. Accepted only for CTL, where a path need not be able to show the failure.
    Branching,
}
