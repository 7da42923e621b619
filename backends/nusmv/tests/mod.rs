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
use crate::backends::testing::{answers_to, path_of, reason_of, task};
use crate::backends::{Answer, Task};
use crate::passes::scalar::ScalarSystem;

const PATIENCE: Duration = Duration::from_secs(60);

/// NuSMV, or nothing after saying that the test is skipped.
fn installed() -> Option<std::path::PathBuf> {
    NUSMV.find().inspect_err(|_| skip_test(NUSMV.program)).ok()
}

fn answers(program: &Path, scalar: &ScalarSystem, depth: Option<usize>, timeout: Duration) -> Vec<Answer> {
    let folder = tempfile::tempdir().unwrap();
    let task = Task { depth, timeout: Some(timeout), ..task(scalar, folder.path()) };
    // The spec files try the form that `verify` writes.
    let machine = Machine::new(scalar).unwrap().standalone();
    answers_to(&task, |report| session::decide(program, &machine, &task, report))
}
