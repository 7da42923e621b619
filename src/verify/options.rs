//! What to check, with what, and within which limits.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Shard;
use crate::backends::{Backend, Cancellation, Problem, Task};
use crate::ir::Scope;

const DEFAULT_MEMORY: usize = 2 << 30;

/// Takes one line that says how far the work has come.
type ProgressSink = Arc<dyn Fn(&str) + Send + Sync>;

/// Options for [`verify`](crate::verify()) and [`compile`](crate::compile). Each is named after its flag.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// Names or line numbers of the checks to run; all if there are none.
    pub checks: Vec<String>,
    /// Only this system.
    pub system: Option<String>,
    /// Leaves out the check for dead ends.
    pub allow_deadlock: bool,
    /// The back end to use; without one, those that are installed race.
    pub backend: Option<Arc<dyn Backend>>,
    /// Runs every installed back end, and makes any disagreement an error in the report.
    pub cross_check: bool,
    /// Look only at paths of at most this many steps.
    pub depth: Option<usize>,
    /// Also tries to show that a search which finds no trace would find none at any depth.
    pub unbounded: bool,
    /// Tries to prove a refinement in parts before it is checked as a whole.
    pub decompose: bool,
    /// The least and greatest value of unbounded integer types.
    pub int_range: Option<(i128, i128)>,
    /// The greatest length of lists whose type gives none.
    pub max_length: Option<usize>,
    /// How deep recursive calls are unrolled.
    pub unroll: usize,
    /// Gives the back end the system without narrowing, freezing or slicing. No verdict changes.
    pub no_reductions: bool,
    /// The time for each check.
    pub timeout: Option<Duration>,
    /// The bytes that an embedded engine may fill.
    pub memory: usize,
    /// The threads or checkers that may run at once.
    pub jobs: usize,
    /// Only this part of the selected checks.
    pub shard: Option<Shard>,
    /// A program with its arguments, such as a scheduler's, through which each external checker is started.
    pub launcher: Vec<String>,
    /// A folder in which to keep the checkers' files.
    pub keep: Option<PathBuf>,
    /// The stem of the file that a compiled model will be saved as. SAL names a context after its file.
    pub output_name: Option<String>,
    /// Stops the work; checks that are not decided by then are unknown.
    pub cancellation: Cancellation,
    /// Called now and then on long work.
    pub progress: ProgressSink,
    /// Whether [`CheckResult::itf`](super::CheckResult::itf) may be called, for which each trace is kept once more.
    pub(crate) saves_traces: bool,
}

impl Options {
    /// A task within these limits. It has no folder, which only a checker needs.
    pub(super) fn task<'t>(&'t self, problem: Problem<'t>) -> Task<'t> {
        Task {
            problem,
            depth: self.depth,
            timeout: self.timeout,
            memory: self.memory,
            jobs: self.jobs.max(1),
            folder: Path::new(""),
            launcher: &self.launcher,
            cancellation: self.cancellation.clone(),
            progress: &*self.progress,
        }
    }

    /// The options for every check of a model that was made to decide a check of the source.
    pub(super) fn for_inner_model(&self) -> Options {
        Options { checks: Vec::new(), system: None, decompose: false, saves_traces: false, ..self.clone() }
    }

    /// Why work that began at `started` must not go on.
    pub(super) fn reason_to_stop(&self, started: Instant) -> Option<String> {
        self.cancellation.check_time(started, self.timeout).err()
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            checks: Vec::new(),
            system: None,
            allow_deadlock: false,
            backend: None,
            cross_check: false,
            depth: None,
            unbounded: false,
            decompose: false,
            int_range: None,
            max_length: None,
            unroll: Scope::default().unrolling,
            no_reductions: false,
            timeout: None,
            memory: DEFAULT_MEMORY,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            shard: None,
            launcher: Vec::new(),
            keep: None,
            output_name: None,
            cancellation: Cancellation::default(),
            progress: Arc::new(|_| {}),
            saves_traces: true,
        }
    }
}
