//! Runs one back end on one system.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::judge::Judge;
use super::prepare::{Prepared, Purpose, prepare};
use super::results::Standing;
use super::rounds::{Role, Round};
use super::search::{Quest, Vacuity};
use super::select::Job;
use super::shortcuts::check_reduced;
use super::{CheckResult, NEEDS_STRINGS, Options};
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
        let prepared = prepare(job, options, backend, Purpose::Decide)?;
        Ok(Self { checks: job.checks.clone(), backend, prepared })
    }

    /// Whether a verdict may come to rest on a range that nobody asked for.
    pub fn assumes_integers(&self) -> bool {
        let flat = &self.prepared.flat;
        self.prepared.assumes_integers() && (flat.truncated.integers || flat.open_state.integers)
    }

    /// Why the back end cannot be asked at all.
    fn obstacle(&self) -> Option<String> {
        let (backend, subject) = (self.backend, self.prepared.subject);
        if !subject.suits(backend) {
            return Some(NEEDS_STRINGS.to_owned());
        }
        let Availability::Missing { program, advice } = (!backend.is_available()).then(|| backend.availability())?
        else {
            return None;
        };
        let need = if subject.has_strings() { format!("{NEEDS_STRINGS}, and ") } else { String::new() };
        Some(format!("{need}{program} is not installed; {advice}"))
    }

    /// Passes the result of each check to `report`, with its position in the job, as soon as it is
    /// settled. Gives the warnings.
    pub fn run(
        &self,
        options: &Options,
        vacuity: &Vacuity,
        report: &mut dyn FnMut(usize, CheckResult),
    ) -> Result<Vec<Diagnostic>, Diagnostic> {
        let prepared = &self.prepared;
        let folder =
            Folder::new(options.keep.as_deref(), &format!("{}-{}", prepared.main.system.name, self.backend.name()))?;
        let mut session = Session { attempt: self, folder, rounds: 0, warnings: Vec::new() };
        match Quest::of(prepared.search, &prepared.flat) {
            Some(quest) => report(0, quest.decide(&mut session, options, vacuity)?),
            None => session.decide(&Vec::from_iter(prepared.rounds()), prepared.depth, options, report)?,
        }
        Ok(session.warnings)
    }
}

/// An attempt under way.
pub(super) struct Session<'j, 'a> {
    attempt: &'j Attempt<'j, 'a>,
    folder: Folder,
    /// The rounds asked so far.
    rounds: usize,
    pub warnings: Vec<Diagnostic>,
}

impl<'j, 'a> Session<'j, 'a> {
    pub fn prepared(&self) -> &'j Prepared<'a> {
        &self.attempt.prepared
    }

    /// See [`Attempt::assumes_integers`].
    pub fn assumes_integers(&self) -> bool {
        self.attempt.assumes_integers()
    }

    /// Asks the rounds in turn, until each check has its result. `depth` is what they look at.
    pub fn decide(
        &mut self,
        rounds: &[&Round],
        depth: Option<usize>,
        options: &Options,
        report: &mut dyn FnMut(usize, CheckResult),
    ) -> Result<(), Diagnostic> {
        let Attempt { checks, backend, prepared } = self.attempt;
        let options = Options { cancellation: options.cancellation.child(), ..options.clone() };
        let roles: Vec<Role> = rounds.iter().flat_map(|round| round.roles.clone()).collect();
        let mut judge = Judge::new(prepared, checks, rounds, depth);
        let (path, mut is_kept) = (self.folder.path().to_owned(), false);
        let mut pending: Vec<usize> = (0..checks.len()).collect();
        let mut hear = |role, answer| {
            judge.hear(role, answer);
            pending.retain(|&position| {
                let Some(mut result) = judge.result(position) else { return true };
                if result.standing == Standing::Discredited {
                    is_kept = true;
                    result.reason =
                        result.reason.map(|reason| format!("{reason}; the files are kept in {}", path.display()));
                }
                report(position, CheckResult { backend: Some(backend.name().to_owned()), ..result });
                false
            });
            if pending.is_empty() {
                options.cancellation.cancel();
            }
        };
        let silence = match self.attempt.obstacle() {
            Some(obstacle) => obstacle,
            None => {
                rounds
                    .iter()
                    .take_while(|_| !options.cancellation.is_cancelled())
                    .try_for_each(|round| self.ask(round, &options, &mut hear))?;
                if options.cancellation.is_cancelled() {
                    "stopped before an answer"
                } else {
                    "the back end gave no answer"
                }
                .to_owned()
            }
        };
        roles.iter().for_each(|&role| hear(role, Answer::Unknown(silence.clone())));
        if is_kept {
            self.folder.keep();
        }
        self.warnings.extend(judge.diagnostics);
        Ok(())
    }

    /// Has the back end answer the goals of one round.
    pub fn ask(
        &mut self,
        round: &Round,
        options: &Options,
        hear: &mut dyn FnMut(Role, Answer),
    ) -> Result<(), Diagnostic> {
        let Attempt { backend, prepared, .. } = self.attempt;
        self.rounds += 1;
        let is_main = std::ptr::eq(round, &prepared.main);
        let folder = self.folder.path().join(if is_main { String::new() } else { format!("round-{}", self.rounds) });
        std::fs::create_dir_all(&folder).map_err(|cause| unwritable(self.folder.path(), &cause))?;
        let progress = |line: &str| (options.progress)(&format!("{} on {}: {line}", round.system.name, backend.name()));
        let task = options.task(prepared.problem(&round.system));
        let task = Task { depth: round.depth, folder: &folder, progress: &progress, ..task };
        progress("starting");
        let mut report = |goal: usize, answer| {
            if let Some(&role) = round.roles.get(goal).filter(|_| !task.cancellation.is_cancelled()) {
                hear(role, answer);
            }
        };
        if prepared.reduces {
            check_reduced(*backend, &task, round.slice.as_ref(), &mut report);
        } else {
            backend.check(&task, &mut report);
        }
        if !is_main {
            remove_if_empty(&folder);
        }
        Ok(())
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
