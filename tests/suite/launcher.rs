//! `--shard`, and `--launcher` with shell scripts that stand where a scheduler would.

use std::os::unix::fs::PermissionsExt;

use serde_json::Value;

use crate::program::{Run, Scratch, has_backend, items, read, run};

/// A folder with `stack.rsl`, and the launcher `launch`, which runs `before` and then its job.
fn with_launcher(before: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("stack.rsl", read("examples/stack.rsl"));
    let home = scratch.path("");
    scratch.write(
        "launch",
        format!("#!/bin/sh\nhome='{}'\necho \"$*\" >>\"$home/log\"\nshift\n{before}\nexec \"$@\"\n", home.display()),
    );
    std::fs::set_permissions(scratch.path("launch"), std::fs::Permissions::from_mode(0o755)).unwrap();
    scratch
}

fn launched(scratch: &Scratch, line: &str) -> Run {
    scratch.run_with(line.split(' ').chain([
        "--launcher",
        "./launch 'one word'",
        "--keep",
        "shared",
        "--format",
        "json",
    ]))
}

/// The checks of a report without their times.
fn checks(run: &Run) -> Vec<Value> {
    let mut checks = items(&run.json()["checks"]).to_vec();
    checks.iter_mut().for_each(|check| check["seconds"] = Value::Null);
    checks
}

#[test]
fn shards_share_out_every_check_once() {
    for files in ["examples/stack.rsl", "examples/bank/Account.rebel", "stdlib/adt/Stack.adt"] {
        let names = |shard: &str| {
            let run = run(["verify", files, "--format", "json", "--shard", shard]);
            assert!(run.status < 2, "{files} {shard}: {}", run.stdout);
            checks(&run).iter().map(|check| check["name"].to_string()).collect::<Vec<_>>()
        };
        let (whole, parts) = (names("1/1"), ["1/3", "2/3", "3/3"].map(names));
        for (index, part) in parts.iter().enumerate() {
            assert_eq!(*part, whole.iter().skip(index).step_by(3).cloned().collect::<Vec<_>>());
        }
    }
    assert_eq!(run(["verify", "examples/stack.rsl", "--shard", "0/2"]).status, 2);
}

#[test]
fn workers_give_the_report_of_a_local_run() {
    let scratch = with_launcher("cd /");
    scratch.write("wrong.adt", read("examples/algebraic/WrongStack.adt"));
    for line in ["verify stack.rsl --backend explicit", "verify wrong.adt"] {
        let (local, remote) = (scratch.run(&format!("{line} --format json")), launched(&scratch, line));
        assert_eq!((remote.status, checks(&remote)), (local.status, checks(&local)));
    }
    assert!(
        read(scratch.path("log"))
            .lines()
            .all(|line| line.starts_with("one word /") && line.contains("polyspec worker"))
    );
}

#[test]
fn a_checker_is_started_through_the_launcher() {
    if has_backend("nusmv") {
        let scratch = with_launcher("");
        let run = launched(&scratch, "verify stack.rsl --backend nusmv --check never_full --check pop_law");
        assert_eq!(checks(&run).iter().map(|check| &check["verdict"]).collect::<Vec<_>>(), ["holds", "violated"]);
        assert!(read(scratch.path("log")).lines().all(|line| line.contains("NuSMV")));
    }
}

#[test]
fn a_lost_job_leaves_only_its_own_check_unknown() {
    let scratch = with_launcher("case $3 in */job-2-*) echo 'node failure' >&2; kill -9 $$ ;; esac");
    let checks = checks(&launched(&scratch, "verify stack.rsl"));
    let verdicts: Vec<_> = checks.iter().map(|check| &check["verdict"]).collect();
    assert_eq!(verdicts, ["holds", "unknown", "holds", "violated", "holds", "holds"]);
    assert_eq!(
        checks[1]["reason"],
        "the job was lost: launch crashed: it was killed by signal 9 (SIGKILL): node failure"
    );
}

#[test]
fn a_worker_does_not_answer_for_files_that_have_changed() {
    let scratch = with_launcher("sed -i 's/G(~full(stack))/G(true)/' \"$home/stack.rsl\"");
    let run = launched(&scratch, "verify stack.rsl --check never_full");
    assert_eq!(run.status, 3);
    assert!(checks(&run)[0]["reason"].as_str().unwrap().contains("the files have changed"));
}

#[test]
fn no_more_jobs_are_in_flight_than_asked_for() {
    let enter = "mkdir \"$home/a\" && slot=a || { mkdir \"$home/b\" && slot=b; } || exit 9";
    let scratch = with_launcher(&format!(
        "{enter}\necho $slot >>\"$home/slots\"; sleep 0.3; \"$@\"; rmdir \"$home/$slot\"; exit"
    ));
    assert_eq!(
        launched(&scratch, "verify stack.rsl --jobs 2").json()["checks"].to_string().matches("unknown").count(),
        0
    );
    assert!(read(scratch.path("slots")).contains('b'), "no two jobs ran at once");
}
