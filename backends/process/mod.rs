//! Runs a checker: without a shell, in a process group of its own, within limits of time and output.
//!
//! Each pipe has a thread, so that neither side can block the other, whatever the checker does.

mod pipes;
#[cfg(test)]
mod tests;
mod watchdog;

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use process_wrap::std::{ChildWrapper, CommandWrap, ProcessGroup};

use self::pipes::{ErrorTail, Overflow};
use self::watchdog::Watchdog;
use super::{Cancellation, Task};

/// How often a wait looks at the cancellation and at whether the checker still runs.
const POLL: Duration = Duration::from_millis(10);
/// How long to wait for a pipe to drain after the checker has ended.
const DRAIN: Duration = Duration::from_secs(1);
/// How long a launcher gets to cancel its job.
const NOTICE: Duration = Duration::from_secs(1);
const MAX_OUTPUT_MEBIBYTES: u64 = 512;

/// The moment at which to stop waiting, if there is one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline {
    start: Instant,
    limit: Option<Duration>,
}

impl Deadline {
    /// `limit` from now.
    pub(crate) fn after(limit: Option<Duration>) -> Self {
        Self { start: Instant::now(), limit }
    }

    fn check(self) -> Result<(), Cause> {
        self.limit.filter(|&limit| self.start.elapsed() >= limit).map_or(Ok(()), |limit| Err(Cause::TimedOut(limit)))
    }
}

/// Why a checker gave no more output. Its text is fit to be the reason of an `unknown`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{program} {cause}")]
pub(crate) struct Failure {
    program: String,
    pub(crate) cause: Cause,
}

/// The kinds of [`Failure`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    #[error("could not be run: {0}")]
    System(String),
    #[error("timed out: it reached the time limit of {} s", .0.as_secs_f64())]
    TimedOut(Duration),
    #[error("was cancelled")]
    Cancelled,
    #[error("printed more than {MAX_OUTPUT_MEBIBYTES} MiB")]
    TooMuchOutput,
    #[error("failed with exit status {status}{}", after_colon(errors))]
    Exited { status: i32, errors: String },
    #[error("crashed: it was killed by {}{}", signal_name(*signal), after_colon(errors))]
    Killed { signal: i32, errors: String },
}

/// `text` as the end of a message, if there is any.
pub(crate) fn after_colon(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!(": {text}") }
}

fn signal_name(signal: i32) -> String {
    match signal_hook::low_level::signal_name(signal) {
        Some(name) => format!("signal {signal} ({name})"),
        None => format!("signal {signal}"),
    }
}

/// A running checker. Its whole group is killed when it ends, fails or is dropped.
pub(crate) struct Process {
    program: String,
    child: Box<dyn ChildWrapper>,
    /// When and how it ended. From then on the group is gone, and its number may be another's.
    ended: Option<(Instant, ExitStatus)>,
    watchdog: Option<Watchdog>,
    is_launcher: bool,
    input: Option<Sender<String>>,
    output: Receiver<Result<String, Overflow>>,
    errors: ErrorTail,
    cancellation: Cancellation,
}

impl Process {
    /// Starts `program` in `folder`. Its input stays open until [`Process::close_input`].
    pub(crate) fn start(
        program: &Path,
        arguments: &[&str],
        folder: &Path,
        cancellation: &Cancellation,
    ) -> Result<Process, Failure> {
        let name = program.file_name().unwrap_or(program.as_os_str()).to_string_lossy().into_owned();
        let failure =
            |error: std::io::Error| Failure { program: name.clone(), cause: Cause::System(error.to_string()) };
        // A relative path would be read from `folder`.
        let program = std::path::absolute(program).map_err(failure)?;
        let mut command = CommandWrap::with_new(program, |command| {
            command.args(arguments).current_dir(folder);
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        });
        let mut watchdog = Watchdog::start();
        let mut child = command.wrap(ProcessGroup::leader()).spawn().map_err(failure)?;
        if let Some(watchdog) = &mut watchdog {
            watchdog.watch(child.id());
        }
        Ok(Process {
            input: Some(pipes::write_from_queue(child.stdin().take().expect("stdin is piped"))),
            output: pipes::read_lines(child.stdout().take().expect("stdout is piped"), MAX_OUTPUT_MEBIBYTES << 20),
            errors: ErrorTail::collect(child.stderr().take().expect("stderr is piped")),
            program: name,
            child,
            ended: None,
            watchdog,
            is_launcher: false,
            cancellation: cancellation.clone(),
        })
    }

    /// Starts a checker where and how `task` says.
    pub(crate) fn for_task(task: &Task<'_>, program: &Path, arguments: &[&str]) -> Result<Process, Failure> {
        Process::launch(task.launcher, program, arguments, task.folder, &task.cancellation)
    }

    /// Like [`Process::start`], but through `launcher` unless that is empty.
    pub(crate) fn launch(
        launcher: &[String],
        program: &Path,
        arguments: &[&str],
        folder: &Path,
        cancellation: &Cancellation,
    ) -> Result<Process, Failure> {
        let Some((name, own)) = launcher.split_first() else {
            return Process::start(program, arguments, folder, cancellation);
        };
        let failure = |cause: String| Failure { program: name.clone(), cause: Cause::System(cause) };
        let launcher = which::which(name).map_err(|cause| failure(cause.to_string()))?;
        let program = std::path::absolute(program).map_err(|cause| failure(cause.to_string()))?;
        let program = program.to_string_lossy();
        let words: Vec<&str> =
            own.iter().map(String::as_str).chain([&*program]).chain(arguments.iter().copied()).collect();
        let mut process = Process::start(&launcher, &words, folder, cancellation)?;
        process.is_launcher = true;
        Ok(process)
    }

    /// Queues `text` for the checker's input, and never blocks. If the checker has stopped reading,
    /// [`Process::read_line`] tells why.
    pub(crate) fn send(&mut self, text: impl Into<String>) {
        if let Some(input) = &self.input {
            input.send(text.into()).ok();
        }
    }

    /// Ends the checker's input, after all that is queued.
    pub(crate) fn close_input(&mut self) {
        self.input = None;
    }

    /// The next line of output, without its end; nothing once the checker has exited with status 0.
    /// After a failure the checker is dead.
    pub(crate) fn read_line(&mut self, deadline: Deadline) -> Result<Option<String>, Failure> {
        self.await_line(deadline).map_err(|cause| {
            self.kill();
            Failure { program: self.program.clone(), cause }
        })
    }

    /// The last that the checker has written to stderr, as one short line.
    pub(crate) fn errors(&self) -> String {
        self.errors.summary(if self.ended.is_some() { DRAIN } else { Duration::ZERO })
    }

    fn await_line(&mut self, deadline: Deadline) -> Result<Option<String>, Cause> {
        loop {
            if self.cancellation.is_cancelled() {
                return Err(Cause::Cancelled);
            }
            deadline.check()?;
            let is_drained = match self.output.recv_timeout(POLL) {
                Ok(line) => return line.map(Some).map_err(|Overflow| Cause::TooMuchOutput),
                Err(silence) => silence == RecvTimeoutError::Disconnected,
            };
            match self.ended {
                // A process that has left the group may hold the pipe open for ever.
                Some((when, status)) if is_drained || when.elapsed() > DRAIN => {
                    return self.judge(status).map(|()| None);
                }
                Some(_) => {}
                None => match self.child.try_wait().map_err(|error| Cause::System(error.to_string()))? {
                    Some(_) => self.kill(),
                    None if is_drained => std::thread::sleep(POLL / 10),
                    None => {}
                },
            }
        }
    }

    fn judge(&self, status: ExitStatus) -> Result<(), Cause> {
        match (status.code(), status.signal()) {
            (Some(0), _) => Ok(()),
            (Some(status), _) => Err(Cause::Exited { status, errors: self.errors() }),
            (None, signal) => Err(Cause::Killed { signal: signal.unwrap_or_default(), errors: self.errors() }),
        }
    }

    /// Kills what is left of the group, and reaps its leader.
    fn kill(&mut self) {
        if self.ended.is_none() {
            // Only the launcher can end a job on another machine.
            let asked = Instant::now();
            if self.is_launcher && self.child.signal(signal_hook::consts::SIGTERM).is_ok() {
                while asked.elapsed() < NOTICE && matches!(self.child.try_wait(), Ok(None)) {
                    std::thread::sleep(POLL);
                }
            }
            // This fails only if the group is gone already.
            self.child.start_kill().ok();
            self.watchdog = None;
            self.ended = self.child.wait().ok().map(|status| (Instant::now(), status));
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}
