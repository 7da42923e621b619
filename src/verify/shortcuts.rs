//! Gives a back end a smaller system than the one asked about, and turns its paths back.

use std::time::Instant;

use crate::backends::{Answer, Backend, Counterexample, Problem, Task};
use crate::passes::merge::merge_internal_steps;
use crate::passes::narrow::narrow;
use crate::passes::scalar::{Path, ScalarSystem};
use crate::passes::slice::Slice;
use crate::passes::stale::{reset_stale_slots, with_stale_values};
use crate::passes::unlatch::judge_in_steps;

type Report<'r> = &'r mut dyn FnMut(usize, Answer);

/// Tries the goals on the slice, and on the whole system those that this leaves in doubt.
pub(super) fn check_reduced(backend: &dyn Backend, task: &Task<'_>, slice: Option<&Slice>, report: Report<'_>) {
    let whole = task.problem.scalar;
    let Some(slice) = slice else { return check_merged(backend, task, report) };
    let mut doubtful = Vec::new();
    check_without_stale_values(backend, &with_system(task, &slice.system), &mut |goal, answer| match map_path(
        answer,
        |path| slice.complete(path),
    ) {
        Some(answer) => report(goal, answer),
        None => doubtful.extend((goal < whole.goals.len()).then_some(goal)),
    });
    if !doubtful.is_empty() && !task.cancellation.is_cancelled() {
        let mut system =
            ScalarSystem { goals: doubtful.iter().map(|&goal| whole.goals[goal].clone()).collect(), ..whole.clone() };
        narrow(&mut system);
        check_without_stale_values(backend, &with_system(task, &system), &mut |position, answer| {
            if let Some(&goal) = doubtful.get(position) {
                report(goal, answer);
            }
        });
    }
}

/// Tries the goals with internal steps merged, and on the whole system those that fail there.
fn check_merged(backend: &dyn Backend, task: &Task<'_>, report: Report<'_>) {
    let whole = task.problem.scalar;
    let Some(merged) = backend.enumerates_states().then(|| merge_internal_steps(whole)).flatten() else {
        return check_unlatched(backend, task, report);
    };
    let (started, mut refuted) = (Instant::now(), Vec::new());
    check_unlatched(backend, &with_system(task, &merged), &mut |goal, answer| match answer {
        // A path with no steps has lost none.
        Answer::Violated(Counterexample::Scalar(ref path)) if !path.moves.is_empty() => {
            refuted.extend((goal < whole.goals.len()).then_some(goal))
        }
        answer => report(goal, answer),
    });
    if !refuted.is_empty() && !task.cancellation.is_cancelled() {
        let system =
            ScalarSystem { goals: refuted.iter().map(|&goal| whole.goals[goal].clone()).collect(), ..whole.clone() };
        let timeout = task.timeout.map(|timeout| timeout.saturating_sub(started.elapsed()));
        check_unlatched(backend, &Task { timeout, ..with_system(task, &system) }, &mut |position, answer| {
            if let Some(&goal) = refuted.get(position) {
                report(goal, answer);
            }
        });
    }
}

fn check_unlatched(backend: &dyn Backend, task: &Task<'_>, report: Report<'_>) {
    let system = task.problem.scalar;
    let Some(judged) = backend.enumerates_states().then(|| judge_in_steps(system)).flatten() else {
        return check_without_stale_values(backend, task, report);
    };
    backend.check(&with_system(task, &judged), &mut |goal, mut answer| {
        if let Answer::Violated(Counterexample::Scalar(path)) = &mut answer {
            path.valuations.iter_mut().for_each(|valuation| valuation.truncate(system.circuit.slots().len()));
        }
        report(goal, answer);
    });
}

fn check_without_stale_values(backend: &dyn Backend, task: &Task<'_>, report: Report<'_>) {
    let system = task.problem.scalar;
    let Some(reduced) = backend.enumerates_states().then(|| reset_stale_slots(system)).flatten() else {
        return backend.check(task, report);
    };
    backend.check(&with_system(task, &reduced), &mut |goal, answer| {
        let lost = || Answer::Unknown("internal error: a path of the reduced system is none of the whole".to_owned());
        report(goal, map_path(answer, |path| with_stale_values(system, path)).unwrap_or_else(lost));
    });
}

fn with_system<'t>(task: &Task<'t>, scalar: &'t ScalarSystem) -> Task<'t> {
    Task { problem: Problem { scalar, ..task.problem }, ..task.clone() }
}

fn map_path(answer: Answer, convert: impl FnOnce(&Path) -> Option<Path>) -> Option<Answer> {
    match answer {
        Answer::Violated(Counterexample::Scalar(path)) => {
            convert(&path).map(|path| Answer::Violated(Counterexample::Scalar(path)))
        }
        other => Some(other),
    }
}
