//! The exit status of a command.

use super::commands::Outcome;
use crate::report::Findings;
use crate::source::{Diagnostic, codes};
use crate::{TestOutcome, Verdict};

#[derive(Clone, Copy)]
pub(super) enum Status {
    Passed = 0,
    Failed = 1,
    /// Output that cannot be written counts as this too.
    BadInput = 2,
    Undecided = 3,
}

pub(super) fn status(outcome: &Outcome) -> Status {
    let has_error = outcome.diagnostics.iter().any(Diagnostic::is_error);
    let has = |code| outcome.diagnostics.iter().any(|each| each.code == code);
    match &outcome.findings {
        // Back ends that disagree are an error, but not in the input.
        Findings::Checks(_) if has_error && !has(codes::UNWRITABLE_FILE) => Status::Failed,
        _ if has_error => Status::BadInput,
        Findings::Checks(checks) if checks.iter().any(|check| !check.passed() && check.verdict != Verdict::Unknown) => {
            Status::Failed
        }
        // With no check at all, nothing has passed.
        Findings::Checks(checks) if has(codes::NOTHING_TO_CHECK) || checks.iter().any(|check| !check.passed()) => {
            Status::Undecided
        }
        Findings::Tests(tests) if tests.iter().any(|test| test.outcome.is_failure()) => Status::Failed,
        Findings::Tests(tests)
            if tests.is_empty() || tests.iter().any(|test| matches!(test.outcome, TestOutcome::Unknown { .. })) =>
        {
            Status::Undecided
        }
        Findings::Simulations(..) if outcome.findings.checks().iter().any(|check| !check.passed()) => Status::Failed,
        Findings::Simulations(_, all) if all.iter().any(|each| each.stopped.is_some()) => Status::Undecided,
        Findings::Rerun(rerun) => rerun
            .end
            .as_ref()
            .map_or(Status::Passed, |end| if end.is_certain { Status::Failed } else { Status::Undecided }),
        Findings::States(space, _) if space.stopped.is_some() => Status::Undecided,
        Findings::Difference(diff) if !diff.is_empty() => Status::Failed,
        _ => Status::Passed,
    }
}
