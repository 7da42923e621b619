//! A checker that misbehaves gives no verdict, and its fault is named.

use std::time::Duration;

use super::{PATIENCE, answers, installed, path_of, reason_of};
use crate::backends::process::{Deadline, Process};
use crate::backends::{Answer, Cancellation};
use crate::ir::Interval;
use crate::passes::scalar::{Claim, Node, NodeId, ScalarSystem};

/// The answer of a fake NuSMV that runs the shell commands `reaction` when it is asked to check.
fn answer_of_fake(reaction: &str, depth: Option<usize>) -> Answer {
    let folder = tempfile::tempdir().unwrap();
    let script = format!("#!/bin/sh\nwhile read c; do case $c in check*) {reaction};; echo*) $c;; esac; done\n");
    // A file that this process had open for writing may still be busy in another test's child.
    let install = ["-c", "cat >NuSMV && chmod +x NuSMV"];
    let mut writer = Process::start("/bin/sh".as_ref(), &install, folder.path(), &Cancellation::default()).unwrap();
    writer.send(script);
    writer.close_input();
    assert_eq!(writer.read_line(Deadline::after(Some(PATIENCE))), Ok(None));

    let mut system = ScalarSystem::sample();
    system.with_counter("n", Interval::new(0, 3), 0);
    system.with_goal("goal", Claim::Invariant(NodeId::TRUE));
    answers(&folder.path().join("NuSMV"), &system, depth, PATIENCE).remove(0)
}

#[test]
fn each_fault_is_named() {
    let false_in = |value| format!("printf '%s\\n' '-- invariant x is false' '-> State: 1.1 <-' 'n = {value}'");
    let faults = [
        ("echo rubbish", "unreadable output starting with \"rubbish\""),
        ("echo why >&2; exit 0", "no verdict: why"),
        ("echo '-- invariant x is true'; exit 0", "no verdict"),
        ("echo '-- invariant x is true'; exit 3", "exit status 3"),
        ("kill -KILL $$", "signal 9"),
        ("echo '-- cannot prove the invariant x is true or false'", "no verdict"),
        ("echo '-- invariant x is true'; echo '-- invariant y is false'", "not asked for"),
        ("echo '-- invariant x is false'", "no states"),
        (&false_in("4"), "gives `n` the value `4`"),
        (&false_in("blue"), "gives `n` the value `blue`"),
    ];
    for (reaction, expected) in faults {
        let answer = answer_of_fake(reaction, None);
        assert!(reason_of(&answer).contains(expected), "{reaction}: {answer:?}");
    }
}

#[test]
fn a_bounded_check_must_clear_every_bound() {
    let clearing = |bounds| format!("for k in {bounds}; do echo -- no counterexample found with bound $k; done");
    assert_eq!(answer_of_fake(&clearing("0 1 2"), Some(2)), Answer::HoldsUpTo(2));
    for bounds in ["0 1", "0 2"] {
        assert!(reason_of(&answer_of_fake(&clearing(bounds), Some(2))).contains("no verdict"));
    }
}

#[test]
fn the_goals_after_a_time_out_are_still_decided() {
    let Some(program) = installed() else { return };
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::new(0, 1 << 50), 0);
    let next = system.with_constant(Node::Add, n, 1);
    system.with_transition("up", NodeId::TRUE, vec![(slot, next)]);
    for bound in [2, 1 << 50, 3] {
        let claim = Claim::Invariant(system.with_constant(Node::Less, n, bound));
        system.with_goal("below", claim);
    }
    let answers = answers(&program, &system, None, Duration::from_secs(3));
    assert!(reason_of(&answers[1]).contains("time limit of 3 s"));
    assert_eq!([0, 2].map(|goal| path_of(&answers[goal]).moves.len()), [2, 3]);
}
