//! The results of test cases, as text and as JSON.

use std::io;

use codespan_reporting::term::termcolor::WriteColor;
use itertools::Itertools;
use serde_json::{Value, json};

use super::snippet;
use crate::source::Sources;
use crate::testing::{TestOutcome, TestResult};

fn word(outcome: &TestOutcome) -> &'static str {
    match outcome {
        TestOutcome::Passed(_) => "passed",
        TestOutcome::False(_) => "false",
        TestOutcome::Undefined { .. } => "undefined",
        TestOutcome::Unknown { .. } => "unknown",
    }
}

pub(super) fn write_one(out: &mut dyn WriteColor, sources: &Sources, test: &TestResult) -> io::Result<()> {
    let TestResult { name, outcome, .. } = test;
    let value = outcome.value().map(|value| format!(" {value}")).unwrap_or_default();
    let Some((reason, place)) = outcome.reason() else { return writeln!(out, "[{name}]{value}") };
    writeln!(out, "[{name}]{value} -- {}", word(outcome))?;
    snippet::write_note(out, sources, place, reason)
}

pub(super) fn write_text(out: &mut dyn WriteColor, sources: &Sources, tests: &[TestResult]) -> io::Result<()> {
    tests.iter().try_for_each(|test| write_one(out, sources, test))?;
    let words = tests.iter().map(|test| word(&test.outcome));
    let counts = words.clone().counts();
    let tally = words.unique().map(|word| format!("{} {word}", counts[word])).join(", ");
    match tests.len() {
        0 => writeln!(out, "0 tests"),
        1 => writeln!(out, "1 test: {tally}"),
        count => writeln!(out, "{count} tests: {tally}"),
    }
}

pub(super) fn to_json(sources: &Sources, test: &TestResult) -> Value {
    let (reason, at) = test.outcome.reason().unzip();
    let place = super::json::place(sources, Some(test.span));
    json!({
        "name": test.name,
        "value": test.outcome.value(),
        "outcome": word(&test.outcome),
        "file": place.file,
        "line": place.line,
        "column": place.column,
        "reason": reason,
        "at": at.map(|at| super::json::place(sources, Some(at))),
    })
}
