//! The back end against real NuSMV, against its recorded output, and against checkers that misbehave.

mod agreement;
mod failures;
mod recorded;
mod traps;

use std::path::Path;
use std::time::Duration;

use super::machine::Machine;
use super::{NUSMV, session};
use crate::backends::locate::skip_test;
use crate::backends::task::{path_of, reason_of};
use crate::backends::{Answer, Cancellation, Problem, Task};
use crate::ir::{Model, Scope, SystemId};
use crate::passes::scalar::ScalarSystem;
use crate::source::Sources;

const PATIENCE: Duration = Duration::from_secs(60);

/// NuSMV, or nothing after saying that the test is skipped.
fn installed() -> Option<std::path::PathBuf> {
    NUSMV.find().inspect_err(|_| skip_test(NUSMV.program)).ok()
}

/// The answers in the order of the goals. Each goal must get exactly one.
fn answers(program: &Path, scalar: &ScalarSystem, depth: Option<usize>, timeout: Duration) -> Vec<Answer> {
    let (sources, model, folder) = (Sources::default(), Model::default(), tempfile::tempdir().unwrap());
    let system = <SystemId as cranelift_entity::EntityRef>::new(0);
    let task = Task {
        launcher: &[],
        problem: Problem {
            sources: &sources,
            model: &model,
            system,
            scope: Scope::default(),
            scalar,
            output_name: None,
        },
        depth,
        timeout: Some(timeout),
        memory: 0,
        jobs: 1,
        folder: folder.path(),
        cancellation: Cancellation::default(),
        progress: &|_| (),
    };
    let mut answers = vec![None; scalar.goals.len()];
    let mut report = |goal: usize, answer| assert_eq!(answers[goal].replace(answer), None);
    session::decide(program, &Machine::new(scalar).unwrap(), &task, &mut report);
    answers.into_iter().map(Option::unwrap).collect()
}
