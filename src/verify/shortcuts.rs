//! Gives a back end a smaller system than the one asked about, and turns its paths back.

use crate::backends::{Answer, Backend, Counterexample, Problem, Task};
use crate::passes::narrow::narrow;
use crate::passes::scalar::{Path, ScalarSystem};
use crate::passes::slice::Slice;
use crate::passes::stale::{reset_stale_slots, with_stale_values};

type Report<'r> = &'r mut dyn FnMut(usize, Answer);

/// Tries the goals on the slice, and on the whole system those that this leaves in doubt.
pub(super) fn check_reduced(backend: &dyn Backend, task: &Task<'_>, slice: Option<&Slice>, report: Report<'_>) {
    let whole = task.problem.scalar;
    let Some(slice) = slice else { return check_without_stale_values(backend, task, report) };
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
