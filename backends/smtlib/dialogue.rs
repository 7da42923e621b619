//! Talks to a solver's process, and keeps a transcript that the solver can run again.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use super::Smtlib;
use super::reader::{Token, tokens};
use crate::backends::Task;
use crate::backends::names::comment_text;
use crate::backends::process::{Cause, Deadline, Process, after_colon};

const TRANSCRIPT_FILE: &str = "dialogue.smt2";
/// Echoed after each question, so that a reply can never be taken for that to another.
const END_MARK: &str = "end-of-reply";
/// After a one-word reply there is nothing left to work out, so the mark is due within this time.
const MARK_TIME: Duration = Duration::from_secs(5);

pub(super) struct Dialogue<'a> {
    solver: &'a Smtlib,
    program: &'a Path,
    task: &'a Task<'a>,
    start: Instant,
    process: Process,
    transcript: File,
    /// All that was said but the questions: what a new process needs to take over.
    statements: String,
    /// The length of what the process has been sent of them.
    sent: usize,
}

impl<'a> Dialogue<'a> {
    /// Starts the solver, and the clock for the task's time limit.
    pub(super) fn start(solver: &'a Smtlib, program: &'a Path, task: &'a Task<'a>) -> Result<Self, String> {
        let transcript = File::create(task.folder.join(TRANSCRIPT_FILE))
            .map_err(|cause| task.give_up_file(TRANSCRIPT_FILE, &cause))?;
        let (start, process) = (Instant::now(), launch(solver, program, task)?);
        Ok(Self { solver, program, task, start, process, transcript, statements: String::new(), sent: 0 })
    }

    pub(super) fn name(&self) -> &str {
        self.solver.checker.program
    }

    /// Queues a command that has no reply.
    pub(super) fn state(&mut self, command: &str) {
        self.statements += command;
        self.statements.push('\n');
    }

    /// What `read` makes of the reply to `question`; nothing if it takes longer than `patience`.
    pub(super) fn ask<T>(
        &mut self,
        question: &str,
        patience: Option<Duration>,
        read: impl FnOnce(&[Token]) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let said = format!("{}{question}\n", &self.statements[self.sent..]);
        self.sent = self.statements.len();
        self.record(&said)?;
        self.process.send(format!("{said}(echo \"{END_MARK}\")\n"));
        let Some(reply) = self.listen(patience)? else {
            // No standard command interrupts a solver.
            self.record("; No reply in time. A new process takes over.\n(reset)\n")?;
            (self.process, self.sent) = (launch(self.solver, self.program, self.task)?, 0);
            return Ok(None);
        };
        self.record(&reply.lines().map(|line| format!("; {}\n", line.replace('\r', " "))).collect::<String>())?;
        tokens(&reply).and_then(|reply| read(&reply)).map(Some).ok_or_else(|| self.complaint(&reply))
    }

    fn listen(&mut self, patience: Option<Duration>) -> Result<Option<String>, String> {
        let left = self.task.timeout.map(|timeout| timeout.saturating_sub(self.start.elapsed()));
        let patience = patience.filter(|&patience| left.is_none_or(|left| patience < left));
        let (mut deadline, mut reply) = (Deadline::after(patience.or(left)), String::new());
        let mut is_one_word = false;
        loop {
            let mut failure = match self.process.read_line(deadline) {
                Ok(Some(line)) if line.trim().trim_matches('"') == END_MARK => return Ok(Some(reply)),
                Ok(Some(line)) => {
                    if reply.is_empty() && ["sat", "unsat", "unknown"].contains(&line.trim()) {
                        (deadline, is_one_word) = (Deadline::after(Some(MARK_TIME)), true);
                    }
                    reply += &line;
                    reply.push('\n');
                    continue;
                }
                Ok(None) => return Err(self.complaint(&reply) + " and ended" + &after_colon(&self.process.errors())),
                Err(failure) => failure,
            };
            match (&mut failure.cause, self.task.timeout) {
                (Cause::TimedOut(_), _) if is_one_word => return Err(self.complaint(&reply) + " and fell silent"),
                (Cause::TimedOut(_), _) if patience.is_some() => return Ok(None),
                (Cause::TimedOut(limit), Some(timeout)) => *limit = timeout,
                _ => {}
            }
            let has_error = reply.contains("(error");
            return Err(if has_error { format!("{failure}; {}", self.complaint(&reply)) } else { failure.to_string() });
        }
    }

    /// Why `reply` is of no use.
    fn complaint(&self, reply: &str) -> String {
        match (reply.trim(), reply.split_once("(error")) {
            ("", _) => format!("{} gave no answer", self.name()),
            (_, Some((_, error))) => {
                let message = error.lines().next().unwrap_or_default().trim_matches([' ', '"', ')']);
                format!("{} reported an error: {}", self.name(), comment_text(message))
            }
            (reply, None) => format!("{} gave unreadable output: `{}`", self.name(), comment_text(reply)),
        }
    }

    fn record(&mut self, text: &str) -> Result<(), String> {
        self.transcript.write_all(text.as_bytes()).map_err(|cause| self.task.give_up_file(TRANSCRIPT_FILE, &cause))
    }
}

fn launch(solver: &Smtlib, program: &Path, task: &Task<'_>) -> Result<Process, String> {
    Process::for_task(task, program, solver.arguments).map_err(|failure| failure.to_string())
}
