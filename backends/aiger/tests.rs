//! An ABC that fails gives no verdict.

use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use super::abc::decide;
use crate::backends::testing::{answers_to, task};
use crate::backends::{Answer, Task};
use crate::ir::Interval;
use crate::passes::scalar::{Claim, NodeId, ScalarSystem, SlotKind, Sort};

/// A flag that one step raises, and the claim that it stays down.
fn flag() -> ScalarSystem {
    let mut system = ScalarSystem::sample();
    let (slot, is_up) = system.with_slot("flag", Sort::Bool, Interval::new(0, 1), SlotKind::State);
    system.initial = system.circuit.not(is_up);
    system.with_transition("raise", NodeId::TRUE, vec![(slot, NodeId::TRUE)]);
    system.with_goal("down", Claim::Invariant(system.initial));
    system
}

fn answers_of(script: &str, depth: Option<usize>) -> Vec<Answer> {
    let (folder, system) = (tempfile::tempdir().unwrap(), flag());
    let program = folder.path().join("abc");
    std::fs::write(&program, format!("#!/bin/sh\n{script}\n")).unwrap();
    std::fs::set_permissions(&program, std::fs::Permissions::from_mode(0o755)).unwrap();
    let timeout = Some(Duration::from_secs(if script.contains("sleep") { 1 } else { 60 }));
    let task = Task { depth, timeout, ..task(&system, folder.path()) };
    // Another test's child may still have the script open for writing, for a moment.
    let is_busy = |answer: &Answer| matches!(answer, Answer::Unknown(reason) if reason.contains("busy"));
    let attempt = || answers_to(&task, |report| decide(&program, &task, report).unwrap());
    std::iter::repeat_with(attempt).take(100).find(|answers| !answers.iter().any(is_busy)).unwrap()
}

#[test]
fn each_failure_is_unknown_with_its_cause() {
    let cases = [
        ("echo 'Reading AIG from file has failed.'", None, "no answer: Reading AIG from file has failed."),
        ("echo 'Property UNDECIDED.'", None, "no answer: Property UNDECIDED."),
        ("echo 'Property proved.'; kill -SEGV $$", None, "crashed"),
        ("sleep 60", None, "timed out"),
        ("echo 'No output asserted in 3 frames.'", Some(3), "short of 3 steps"),
        ("echo 'Output 0 was asserted in frame 4.'", Some(3), "beyond 3 steps"),
        ("echo 'Output 0 was asserted in frame 1.'", Some(3), "cannot read ABC's counterexample"),
        ("echo 'Output 0 was asserted in frame 0.'; echo 00 0 > goal_1.cex", Some(3), "does not refute"),
        ("echo 'Output 0 was asserted in frame 3.'; echo 0 > goal_1.cex", Some(3), "does not refute"),
    ];
    for (script, depth, cause) in cases {
        let answers = answers_of(script, depth);
        assert!(matches!(&answers[..], [Answer::Unknown(reason)] if reason.contains(cause)), "{script}: {answers:?}");
    }
}
