//! A solver that misbehaves gives no verdict, and its fault is named.

use std::time::Duration;

use super::{Installed, PATIENCE, Z3, path_of, reason_of};
use crate::backends::process::{Deadline, Process};
use crate::backends::{Answer, Cancellation};
use crate::ir::Interval;
use crate::passes::scalar::{Claim, Node, NodeId, ScalarSystem};

/// The answer of a fake solver that runs the shell commands `check` and `values` when it is asked for those.
/// It is asked whether `n`, which counts from 0 to 2, stays below 2.
fn answer_of_fake(check: &str, values: &str, timeout: Duration) -> Answer {
    let folder = tempfile::tempdir().unwrap();
    let cases = format!("?check-sat*) {check};; ?get-value*) {values};; ?echo*) echo end-of-reply;;");
    // A file that this process had open for writing may still be busy in another test's child.
    let install = ["-c", "cat >z3 && chmod +x z3"];
    let mut writer = Process::start("/bin/sh".as_ref(), &install, folder.path(), &Cancellation::default()).unwrap();
    writer.send(format!("#!/bin/sh\nwhile read -r c; do case $c in {cases} esac; done\n"));
    writer.close_input();
    assert_eq!(writer.read_line(Deadline::after(Some(PATIENCE))), Ok(None));

    let fake = Installed { backend: Z3, program: folder.path().join("z3") };
    fake.answers_in(folder.path(), &counter(), None, Some(timeout)).remove(0)
}

fn counter() -> ScalarSystem {
    let mut system = ScalarSystem::sample();
    let (slot, n) = system.with_counter("n", Interval::new(0, 2), 0);
    let (next, is_small) = (system.with_constant(Node::Add, n, 1), system.with_constant(Node::Less, n, 2));
    system.with_transition("up", NodeId::TRUE, vec![(slot, next)]);
    system.with_goal("small", Claim::Invariant(is_small));
    system
}

#[test]
fn each_fault_is_named() {
    let values = |truth, n| {
        format!("s=${{c#*e ?}}; s=${{s%??}}; case $s in n@*) v='{n}';; *) v={truth};; esac; echo \"(($s $v))\"")
    };
    let faults = [
        ("echo rubbish", ":", "unreadable output: `rubbish`"),
        ("echo unknown", ":", "answered `unknown` at depth 0"),
        (":", ":", "gave no answer"),
        ("echo unsat; echo unsat", ":", "unreadable output"),
        ("echo '(error \"no such logic\")'; echo unsat", ":", "reported an error: no such logic"),
        ("echo '(error \"no memory\")'; exit 1", ":", "exit status 1; z3 reported an error: no memory"),
        ("echo why >&2; exit 0", ":", "gave no answer and ended: why"),
        ("echo unsat; exit 3", ":", "exit status 3"),
        ("kill -KILL $$", ":", "signal 9"),
        ("echo sat", "echo '((('", "unreadable output"),
        ("echo sat", &values(false, "#b00"), "does not satisfy its query"),
        ("echo sat", &values(true, "#b11"), "unreadable output: `((n@0 #b11))`"),
        ("echo sat", &values(true, "blue"), "unreadable output: `((n@0 blue))`"),
    ];
    for (check, values, expected) in faults {
        let answer = answer_of_fake(check, values, PATIENCE);
        assert!(reason_of(&answer).contains(expected), "{check}, {values}: {answer:?}");
    }
}

#[test]
fn a_hang_ends_at_the_time_limit() {
    let answer = answer_of_fake("sleep 600", ":", Duration::from_millis(500));
    assert!(reason_of(&answer).contains("time limit of 0.5 s"), "{answer:?}");
}

#[test]
fn a_proof_that_hangs_is_given_up_and_the_search_goes_on() {
    let Some(real) = super::installed().next() else { return };
    let folder = tempfile::tempdir().unwrap();
    // The third query is the first induction step. The first process never gets it, and the next gets everything.
    let filter = "while read -r c; do case $c in ?check-sat*) n=x$n;; esac; [ \"$n\" = xxx ] || echo \"$c\"; done";
    let solver = format!("'{}' {}", real.program.display(), real.backend.arguments.join(" "));
    let script = format!("[ -e stalled ] && exec {solver}; : >stalled; {filter} | {solver}");
    let arguments = Vec::leak(vec!["-c", String::leak(script)]);
    let stalling = Installed { backend: super::Smtlib { arguments, ..real.backend }, program: "/bin/sh".into() };
    let answers = stalling.answers_in(folder.path(), &counter(), None, Some(Duration::from_secs(9)));
    assert_eq!(path_of(&answers[0]).moves.len(), 2);
    assert!(std::fs::read_to_string(folder.path().join("dialogue.smt2")).unwrap().contains("(reset)"));
}
