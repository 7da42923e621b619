//! Runs ABC on one goal after another. It exits with status 0 whatever happens, so only its words count.

use std::path::Path;

use super::format::{self, Output};
use super::sequential::Sequential;
use super::trace;
use crate::backends::bounded::Machine;
use crate::backends::names::comment_text;
use crate::backends::process::{Deadline, Process, after_colon};
use crate::backends::{Answer, Counterexample, Task};
use crate::passes::aig::Bit;

/// ABC counts frames in 32 bits.
const MOST_FRAMES: usize = i32::MAX as usize;

/// What an engine says at its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Proved,
    /// The output is false in this many frames.
    Clear(usize),
    /// The output is true in this frame, counted from 0.
    Asserted(usize),
}

impl Finding {
    pub(super) fn in_line(line: &str) -> Option<Finding> {
        let number_after = |words| line.split_once(words)?.1.split([' ', '.']).next()?.parse().ok();
        if line.starts_with("Property proved") || line.starts_with("Explored all reachable states") {
            return Some(Finding::Proved);
        }
        let asserted = number_after("was asserted in frame ").map(Finding::Asserted);
        asserted.or_else(|| number_after("No output asserted in ").map(Finding::Clear))
    }
}

/// Answers every goal, or none if there is no model.
pub(super) fn decide(program: &Path, task: &Task<'_>, report: &mut dyn FnMut(usize, Answer)) -> Result<(), String> {
    let machine = Machine::new(task.problem.scalar);
    let model = Sequential::of(&machine, &task.cancellation)?;
    for (goal, bad) in model.bad.iter().enumerate() {
        (task.progress)(&format!("goal {} of {}", goal + 1, model.bad.len()));
        let run =
            Run { program, task, machine: &machine, model: &model, goal, deadline: Deadline::after(task.timeout) };
        report(goal, bad.clone().and_then(|bit| run.answer(bit)).unwrap_or_else(Answer::Unknown));
    }
    Ok(())
}

/// The work on one goal.
struct Run<'a> {
    program: &'a Path,
    task: &'a Task<'a>,
    machine: &'a Machine<'a>,
    model: &'a Sequential,
    goal: usize,
    deadline: Deadline,
}

impl Run<'_> {
    fn file(&self, extension: &str) -> String {
        format!("goal_{}.{extension}", self.goal + 1)
    }

    fn answer(&self, bit: Bit) -> Result<Answer, String> {
        if bit == Bit::FALSE {
            return Ok(Answer::Holds);
        }
        let comment = comment_text(&self.machine.system.goals[self.goal].name) + "\n";
        let bytes = format::binary(self.model, &[Output { name: "goal.fails".to_owned(), bit }], &comment);
        self.task.write(&self.file("aig"), bytes)?;
        if let Some(depth) = self.task.depth {
            return Ok(self.search(depth)?.unwrap_or(Answer::HoldsUpTo(depth)));
        }
        match self.engine("pdr")? {
            Finding::Proved => Ok(Answer::Holds),
            // The trace of `pdr` need not be a shortest one.
            Finding::Asserted(steps) => self
                .search(steps)?
                .ok_or_else(|| format!("ABC found a counterexample of {steps} steps, but its bounded search did not")),
            Finding::Clear(_) => Err("ABC found neither a proof nor a counterexample".to_owned()),
        }
    }

    /// A shortest counterexample of at most `depth` steps, if there is one.
    fn search(&self, depth: usize) -> Result<Option<Answer>, String> {
        let (frames, file) = (depth.saturating_add(1).min(MOST_FRAMES), self.file("cex"));
        match self.engine(&format!("bmc3 -F {frames}; write_cex -a {file}"))? {
            Finding::Proved => Ok(None),
            Finding::Clear(frames) if frames > depth => Ok(None),
            Finding::Clear(frames) => Err(format!("ABC stopped after {frames} frames, short of {depth} steps")),
            Finding::Asserted(steps) if steps > depth => Err(format!("ABC searched beyond {depth} steps")),
            Finding::Asserted(steps) => {
                let text = std::fs::read_to_string(self.task.folder.join(&file));
                let text = text.map_err(|error| format!("cannot read ABC's counterexample `{file}`: {error}"))?;
                let path = trace::read(self.machine, self.model, self.goal, steps, &text);
                let path = path.ok_or_else(|| format!("ABC's counterexample `{file}` does not refute the claim"))?;
                Ok(Some(Answer::Violated(Counterexample::Scalar(path))))
            }
        }
    }

    fn engine(&self, commands: &str) -> Result<Finding, String> {
        // `-s` keeps a user's start-up file from redefining the commands.
        let arguments = ["-s", "-q", &format!("read_aiger {}; {commands}", self.file("aig"))];
        let started = Process::for_task(self.task, self.program, &arguments);
        let mut process = started.map_err(|failure| failure.to_string())?;
        process.close_input();
        let (mut finding, mut last_line) = (None, String::new());
        while let Some(line) = process.read_line(self.deadline).map_err(|failure| failure.to_string())? {
            finding = finding.or(Finding::in_line(&line));
            if !line.trim().is_empty() {
                last_line = line;
            }
        }
        let last_words = || after_colon(&comment_text(last_line.trim())) + &after_colon(&process.errors());
        finding.ok_or_else(|| format!("ABC gave no answer{}", last_words()))
    }
}
