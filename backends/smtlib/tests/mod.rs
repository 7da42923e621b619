//! The back ends against the real solvers, and against solvers that misbehave.

mod arithmetic;
mod failures;
mod proofs;

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{CVC5, Smtlib, YICES, Z3};
use crate::backends::locate::skip_test;
use crate::backends::task::{path_of, reason_of};
use crate::backends::{Answer, Cancellation, Problem, Task};
use crate::ir::{Model, Scope, SystemId};
use crate::passes::scalar::ScalarSystem;
use crate::source::Sources;

const PATIENCE: Duration = Duration::from_secs(120);

/// A back end, with the program to run for it.
struct Installed {
    backend: Smtlib,
    program: PathBuf,
}

/// The solvers that are there. The test is said to be skipped for the others.
fn installed() -> impl Iterator<Item = Installed> {
    [Z3, CVC5, YICES].into_iter().filter_map(|backend| {
        let program = backend.checker.find().inspect_err(|_| skip_test(backend.checker.program)).ok()?;
        Some(Installed { backend, program })
    })
}

impl Installed {
    fn answers(&self, scalar: &ScalarSystem, depth: usize) -> Vec<Answer> {
        self.answers_in(tempfile::tempdir().unwrap().path(), scalar, Some(depth), Some(PATIENCE))
    }

    /// The answers in the order of the goals. Each goal must get exactly one.
    fn answers_in(
        &self,
        folder: &Path,
        scalar: &ScalarSystem,
        depth: Option<usize>,
        timeout: Option<Duration>,
    ) -> Vec<Answer> {
        let (sources, model) = (Sources::default(), Model::default());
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
            timeout,
            memory: 0,
            jobs: 1,
            folder,
            cancellation: Cancellation::default(),
            progress: &|_| (),
        };
        let mut answers = vec![None; scalar.goals.len()];
        let mut report = |goal: usize, answer| assert_eq!(answers[goal].replace(answer), None);
        self.backend.run(&self.program, &task, &mut report).unwrap();
        answers.into_iter().map(Option::unwrap).collect()
    }
}
