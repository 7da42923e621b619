//! What the back ends' tests share: a task for a bare scalar system, and ways to read the answers.

use std::path::Path;
use std::sync::LazyLock;

use cranelift_entity::EntityRef;

use super::{Answer, Cancellation, Counterexample, Problem, Task};
use crate::ir::{Model, Scope, SystemId};
use crate::passes::scalar::{self, ScalarSystem};
use crate::source::Sources;

/// A task on one thread, with no depth and no time limit.
pub(crate) fn task<'a>(scalar: &'a ScalarSystem, folder: &'a Path) -> Task<'a> {
    static NO_SOURCE: LazyLock<(Sources, Model)> = LazyLock::new(Default::default);
    let (sources, model) = &*NO_SOURCE;
    Task {
        problem: Problem {
            sources,
            model,
            system: SystemId::new(0),
            scope: Scope::default(),
            scalar,
            output_name: None,
        },
        depth: None,
        timeout: None,
        memory: 1 << 30,
        jobs: 1,
        folder,
        launcher: &[],
        cancellation: Cancellation::default(),
        progress: &|_| (),
    }
}

/// What `check` reports, in the order of the goals. Each goal must get exactly one answer.
pub(crate) fn answers_to(task: &Task<'_>, check: impl FnOnce(&mut dyn FnMut(usize, Answer))) -> Vec<Answer> {
    let mut answers = vec![None; task.problem.scalar.goals.len()];
    check(&mut |goal, answer| assert_eq!(answers[goal].replace(answer), None));
    answers.into_iter().map(Option::unwrap).collect()
}

pub(crate) fn path_of(answer: &Answer) -> &scalar::Path {
    match answer {
        Answer::Violated(Counterexample::Scalar(path)) => path,
        other => panic!("expected a path, not {other:?}"),
    }
}

pub(crate) fn reason_of(answer: &Answer) -> &str {
    match answer {
        Answer::Unknown(reason) => reason,
        other => panic!("expected no verdict, not {other:?}"),
    }
}
