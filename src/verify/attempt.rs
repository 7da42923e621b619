//! Runs one back end on one system.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::judge::Judge;
use super::prepare::{Prepared, Purpose, prepare};
use super::results::Standing;
use super::rounds::{Role, Round};
use super::select::Job;
use super::{CheckResult, Options};
use crate::backends::{Answer, Availability, Backend, Task};
use crate::ir::CheckId;
use crate::source::{Diagnostic, codes};

/// A system made ready for a back end.
pub(super) struct Attempt<'j, 'a> {
    checks: Vec<CheckId>,
    pub backend: &'j dyn Backend,
    prepared: Prepared<'a>,
}

impl<'j, 'a> Attempt<'j, 'a> {
    pub fn new(job: &Job<'a>, backend: &'j dyn Backend, options: &Options) -> Result<Self, Diagnostic> {
        let prepared = prepare(job, options, backend.takes_unbounded_integers(), Purpose::Decide)?;
        Ok(Self { checks: job.checks.clone(), backend, prepared })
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
        let mut folder = Folder::new(
            options.keep.as_deref(),
            &format!("{}-{}", self.prepared.main.system.name, self.backend.name()),
        )?;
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

        let mut silence = "the back end gave no answer".to_owned();
        if let Some(Availability::Missing { program, advice }) =
            (!self.backend.is_available()).then(|| self.backend.availability())
        {
            silence = format!("{program} is not installed; {advice}");
        } else {
            for (number, round) in self.prepared.rounds().enumerate().take_while(|_| !cancellation.is_cancelled()) {
                let is_main = std::ptr::eq(round, &self.prepared.main);
                let own = if is_main { path.clone() } else { path.join(format!("round-{number}")) };
                std::fs::create_dir_all(&own).map_err(|cause| unwritable(&path, &cause))?;
                self.ask(
                    round,
                    &own,
                    &Options { cancellation: cancellation.clone(), ..options.clone() },
                    &mut |role, answer| {
                        judge.hear(role, answer);
                        settle(&mut judge);
                    },
                );
                if !is_main {
                    remove_if_empty(&own);
                }
            }
        }
        if cancellation.is_cancelled() {
            silence = "stopped before an answer".to_owned();
        }
        self.prepared
            .rounds()
            .flat_map(|round| &round.roles)
            .for_each(|&role| judge.hear(role, Answer::Unknown(silence.clone())));
        settle(&mut judge);
        Ok(judge.diagnostics)
    }

    fn ask(&self, round: &Round, folder: &Path, options: &Options, hear: &mut dyn FnMut(Role, Answer)) {
        let progress =
            |line: &str| (options.progress)(&format!("{} on {}: {line}", round.system.name, self.backend.name()));
        let task = Task {
            problem: self.prepared.problem(&round.system),
            depth: round.depth,
            timeout: options.timeout,
            memory: options.memory,
            jobs: options.jobs.max(1),
            folder,
            cancellation: options.cancellation.clone(),
            progress: &progress,
        };
        progress("starting");
        self.backend.check(&task, &mut |goal, answer| {
            if let Some(&role) = round.roles.get(goal).filter(|_| !task.cancellation.is_cancelled()) {
                hear(role, answer);
            }
        });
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
        create().map(|directory| Folder { directory }).map_err(|cause| unwritable(&parent, &cause))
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
        remove_if_empty(self.path());
    }
}

fn remove_if_empty(folder: &Path) {
    std::fs::remove_dir(folder).ok();
}

fn unwritable(parent: &Path, cause: &std::io::Error) -> Diagnostic {
    let message = format!("cannot make a folder in `{}`: {}", parent.display(), cause.kind());
    Diagnostic::new(codes::UNWRITABLE_FILE, message).hint("name a folder that can be written, with --keep or TMPDIR")
}
