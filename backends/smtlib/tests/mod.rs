//! The back ends against the real solvers, and against solvers that misbehave.

mod arithmetic;
mod failures;
mod proofs;

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{CVC5, Smtlib, YICES, Z3};
use crate::backends::locate::skip_test;
use crate::backends::testing::{answers_to, path_of, reason_of, task};
use crate::backends::{Answer, Task};
use crate::passes::scalar::ScalarSystem;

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

    fn answers_in(
        &self,
        folder: &Path,
        scalar: &ScalarSystem,
        depth: Option<usize>,
        timeout: Option<Duration>,
    ) -> Vec<Answer> {
        let task = Task { depth, timeout, ..task(scalar, folder) };
        answers_to(&task, |report| self.backend.run(&self.program, &task, report).unwrap())
    }
}
