//! Runs one back end on one system.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::judge::Judge;
use super::prepare::{Prepared, Purpose, narrowed, prepare};
use super::results::Standing;
use super::select::Job;
use super::{CheckResult, Options};
use crate::backends::{Answer, Availability, Backend, Task};
use crate::ir::CheckId;
use crate::passes::scalar::ScalarSystem;
use crate::source::{Diagnostic, codes};

/// A system made ready for a back end.
pub(super) struct Attempt<'j, 'a> {
    checks: Vec<CheckId>,
    pub backend: &'j dyn Backend,
    prepared: Prepared<'a>,
    scalar: ScalarSystem,
}

impl<'j, 'a> Attempt<'j, 'a> {
    pub fn new(job: &Job<'a>, backend: &'j dyn Backend, options: &Options) -> Result<Self, Diagnostic> {
        let prepared = prepare(job, options, backend.takes_unbounded_integers(), Purpose::Decide)?;
        let scalar = narrowed(&prepared.flat.system)?;
        Ok(Self { checks: job.checks.clone(), backend, prepared, scalar })
    }

    /// Whether a verdict may come to rest on a range that nobody asked for.
    pub fn assumes_integers(&self) -> bool {
        let flat = &self.prepared.flat;
        self.prepared.assumes_integers() && (flat.truncated.integers || flat.open_state.integers)
    }

    /// Passes the result of each check to `report`, with its position in the job, as soon as it is
    /// settled. Gives the warnings.
    pub fn run(
        &self,
        options: &Options,
        report: &mut dyn FnMut(usize, CheckResult),
    ) -> Result<Vec<Diagnostic>, Diagnostic> {
        let mut folder =
            Folder::new(options.keep.as_deref(), &format!("{}-{}", self.scalar.name, self.backend.name()))?;
        let (path, cancellation) = (folder.path().to_owned(), options.cancellation.child());
        let mut judge = Judge::new(&self.prepared, &self.checks, options.depth);
        let mut pending: Vec<usize> = (0..self.checks.len()).collect();
        let mut settle = |judge: &mut Judge<'_, '_>| {
            pending.retain(|&position| {
                let Some(mut result) = judge.result(position) else { return true };
                if result.standing == Standing::Discredited {
                    folder.keep();
                    result.reason =
                        result.reason.map(|reason| format!("{reason}; the files are kept in {}", path.display()));
                }
                report(position, CheckResult { backend: Some(self.backend.name().to_owned()), ..result });
                false
            });
            if pending.is_empty() {
                cancellation.cancel();
            }
        };

        let progress =
            |line: &str| (options.progress)(&format!("{} on {}: {line}", self.scalar.name, self.backend.name()));
        let (depth, timeout, memory, jobs) = (options.depth, options.timeout, options.memory, options.jobs.max(1));
        let problem = self.prepared.problem(&self.scalar);
        let task = Task {
            problem,
            depth,
            timeout,
            memory,
            jobs,
            folder: &path,
            cancellation: cancellation.clone(),
            progress: &progress,
        };
        let silence = match (!self.backend.is_available()).then(|| self.backend.availability()) {
            Some(Availability::Missing { program, advice }) => format!("{program} is not installed; {advice}"),
            _ => {
                progress("starting");
                if let Some(system) = &self.prepared.first_values {
                    let mut answers = [(); 2].map(|()| Answer::Unknown(String::new()));
                    let task = Task { problem: self.prepared.problem(system), ..task.clone() };
                    self.backend.check(&task, &mut |goal, answer| {
                        answers.get_mut(goal).into_iter().for_each(|each| *each = answer.clone())
                    });
                    judge.hear_first_values(answers);
                }
                self.backend.check(&task, &mut |goal, answer| {
                    if !cancellation.is_cancelled() {
                        judge.hear(goal, answer);
                        settle(&mut judge);
                    }
                });
                if cancellation.is_cancelled() { "stopped before an answer" } else { "the back end gave no answer" }
                    .to_owned()
            }
        };
        (0..self.scalar.goals.len()).for_each(|goal| judge.hear(goal, Answer::Unknown(silence.clone())));
        settle(&mut judge);
        Ok(judge.diagnostics)
    }
}

/// Where a back end puts its files. It goes away afterwards, unless it is kept or was asked for.
struct Folder {
    directory: TempDir,
}

impl Folder {
    fn new(keep: Option<&Path>, name: &str) -> Result<Folder, Diagnostic> {
        let parent = keep.map_or_else(std::env::temp_dir, PathBuf::from);
        let name: String =
            name.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '-' }).take(60).collect();
        let prefix = if keep.is_some() { format!("{name}-") } else { "polyspec-".to_owned() };
        let create = || {
            keep.map_or(Ok(()), std::fs::create_dir_all)?;
            tempfile::Builder::new()
                .prefix(&prefix)
                .disable_cleanup(keep.is_some())
                .tempdir_in(std::path::absolute(&parent)?)
        };
        create().map(|directory| Folder { directory }).map_err(|cause| {
            let message = format!("cannot make a folder in `{}`: {}", parent.display(), cause.kind());
            Diagnostic::new(codes::UNWRITABLE_FILE, message)
                .hint("name a folder that can be written, with --keep or TMPDIR")
        })
    }

    fn path(&self) -> &Path {
        self.directory.path()
    }

    fn keep(&mut self) {
        self.directory.disable_cleanup(true);
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Succeeds only on an empty folder, which is not worth keeping.
        std::fs::remove_dir(self.path()).ok();
    }
}
