//! Reads what SAL's checkers print. They exit with 0 whatever they find, so only this tells.

use std::collections::BTreeMap;

use super::printed::{Printed, assign};
use crate::backends::names::comment_text;

/// The options without which SAL wraps long entries, and cuts deep ones short.
pub(super) const ONE_LINE_EACH: [&str; 4] =
    ["--pp-max-depth=100000", "--pp-max-width=10000000", "--pp-max-ribbon=10000000", "--pp-num-lines=10000000"];

pub(super) enum Verdict {
    Proved,
    /// No counterexample has at most this many steps.
    ClearTo(usize),
    /// False, with no path that shows it.
    Invalid,
    Refuted(PrintedPath),
}

#[derive(Default)]
pub(super) struct PrintedStep {
    pub values: BTreeMap<String, Printed>,
    /// The label of the command that leaves this state, and its arguments.
    pub label: Option<String>,
    pub arguments: BTreeMap<String, Printed>,
}

/// At least one state. That to which a lasso steps back is not repeated.
#[derive(Default)]
pub(super) struct PrintedPath {
    pub steps: Vec<PrintedStep>,
    pub loop_to: Option<usize>,
}

impl PrintedPath {
    pub fn move_count(&self) -> usize {
        self.steps.len() - usize::from(self.loop_to.is_none())
    }
}

/// The verdict in the whole output of a run on one theorem.
pub(super) fn verdict(lines: &[String]) -> Result<Verdict, String> {
    let lines: Vec<&str> = lines.iter().map(|line| line.trim()).filter(|line| !line.is_empty()).collect();
    let depth = |line: &str| {
        line.strip_prefix("no counterexample between depths: [0, ")?.strip_suffix("].")?.parse::<usize>().ok()
    };
    let unreadable =
        |line| format!("SAL gave no verdict, but unreadable output starting with \"{}\"", comment_text(line));
    match lines[..] {
        [] => Err("SAL gave no verdict".to_owned()),
        ["proved."] | ["The formula is VALID.", "VALID.", ..] => Ok(Verdict::Proved),
        ["invalid."] | ["The formula is INVALID", "INVALID.", ..] => Ok(Verdict::Invalid),
        ["Counterexample:", ref rest @ ..] => path(rest).map(Verdict::Refuted).map_err(|why| unreadable_path(&why)),
        [line] => depth(line).map(Verdict::ClearTo).ok_or_else(|| unreadable(line)),
        [line, ..] => Err(unreadable(line)),
    }
}

pub(super) fn unreadable_path(why: &str) -> String {
    format!("SAL's counterexample is unreadable: {why}")
}

fn path(lines: &[&str]) -> Result<PrintedPath, String> {
    let mut path = PrintedPath::default();
    for &line in lines {
        let is_layout = ["---", "===", "Transition Information:", "ba-pc!"].iter().any(|start| line.starts_with(start));
        let understood = if is_layout || line == "Path" {
            Some(())
        } else if line == "Begin of Cycle" {
            // The cycle prints its first state again.
            path.steps.pop().map(|_| path.loop_to = Some(path.steps.len()))
        } else if line == format!("Step {}:", path.steps.len()) {
            path.steps.push(PrintedStep::default());
            Some(())
        } else if line.starts_with("(module instance at ") {
            path.steps.last_mut().and_then(|step| transition(step, line))
        } else {
            path.steps.last_mut().and_then(|step| assign(&mut step.values, line))
        };
        understood.ok_or_else(|| format!("it has the line \"{}\"", comment_text(line)))?;
    }
    if path.loop_to.is_some() {
        path.steps.pop();
    }
    if path.steps.len() > path.loop_to.unwrap_or(0) { Ok(path) } else { Err("it is cut short".to_owned()) }
}

/// Reads `(module instance at [..] (with e = 2, c = red at [..] (label add transition at [..])))`.
fn transition(step: &mut PrintedStep, line: &str) -> Option<()> {
    step.label = line.split_once("(label ").and_then(|(_, rest)| rest.split(' ').next()).map(str::to_owned);
    for with in line.split("(with ").skip(1) {
        // Only the scalar form needs these, and there no value holds a comma.
        for argument in with.split_once(" at [")?.0.split(", ") {
            assign(&mut step.arguments, argument);
        }
    }
    Some(())
}
