//! `--shard`, and `--launcher` with shell scripts that stand where a scheduler would.

use serde_json::Value;

use crate::program::{Run, Scratch, has_backend, items, read, run};

/// A folder with `stack.rsl`, and the launcher `launch`, which runs `before` and then its job.
fn with_launcher(before: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("stack.rsl", read("examples/stack.rsl"));
    let home = scratch.path("");
    let preamble = format!("home='{}'\necho \"$*\" >>\"$home/log\"\nshift", home.display());
    scratch.write_script("launch", &format!("{preamble}\n{before}\nexec \"$@\""));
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
fn a_lost_job_leaves_every_check_of_a_loop_unknown() {
    let scratch = with_launcher("exit 1");
    let module = "module M interface x : bool atom controls x init update [] true -> x' := true endatom endmodule";
    scratch.write("M.rm", format!("{module}\n#foreach c = {{x, ~x}}\njudgment J is M |= $c\n#endforeach\n"));
    let checks = checks(&launched(&scratch, "verify M.rm --check J"));
    assert_eq!(checks.iter().map(|check| &check["verdict"]).collect::<Vec<_>>(), ["unknown", "unknown"]);
}

#[test]
fn a_result_that_is_cut_off_or_of_another_check_is_no_verdict() {
    let scratch = with_launcher(
        "case $3 in
        */job-1-*) ;;
        */job-2-*) \"$@\"; head -c 150 \"$3/result.json\" >\"$3/part\"; mv \"$3/part\" \"$3/result.json\"; exit ;;
        *) until cp \"$3\"/../job-1-*/result.json \"$3\"; do sleep 0.1; done; exit ;;
        esac",
    );
    let run = launched(&scratch, "verify stack.rsl --check push_law --check pop_law --check never_full --jobs 3");
    let checks = checks(&run);
    assert_eq!((run.status, checks.len(), &checks[0]["verdict"]), (3, 3, &"holds".into()), "{}", run.stdout);
    for (check, cause) in checks[1..].iter().zip(["is cut off or damaged", "does not answer this check"]) {
        assert!(check["verdict"] == "unknown" && check["reason"].as_str().unwrap().ends_with(cause), "{check}");
    }
}

#[test]
fn a_result_that_is_altered_is_no_verdict() {
    let scratch = with_launcher(
        "\"$@\"; sed s/Violated/Holds/ \"$3/result.json\" >\"$3/other\"; mv \"$3/other\" \"$3/result.json\"; exit",
    );
    let check = &checks(&launched(&scratch, "verify stack.rsl --check never_full"))[0];
    assert!(check["verdict"] == "unknown" && check["reason"].as_str().unwrap().ends_with("damaged"), "{check}");
}

#[test]
fn the_results_of_an_earlier_run_are_never_read() {
    let scratch = with_launcher("[ -e \"$home/down\" ] && exit 1");
    assert_eq!(launched(&scratch, "verify stack.rsl --check pop_law").status, 0);
    scratch.write("down", "");
    assert_eq!(launched(&scratch, "verify stack.rsl --check pop_law").status, 3);
}

#[test]
fn only_the_machine_that_launches_needs_the_launcher() {
    let scratch = with_launcher("rm \"$home/launch\"");
    assert_eq!(launched(&scratch, "verify stack.rsl --check pop_law").status, 0);
    let without = launched(&scratch, "verify stack.rsl --check pop_law");
    assert_eq!((without.status, &without.json()["diagnostics"][0]["code"]), (2, &"E005".into()));
}

#[test]
fn a_worker_saves_the_trace_of_a_local_run() {
    let scratch = with_launcher("");
    scratch.run("verify stack.rsl --check never_full --backend explicit --itf local");
    launched(&scratch, "verify stack.rsl --check never_full --backend explicit --itf remote");
    assert_eq!(read(scratch.path("remote/never_full.itf.json")), read(scratch.path("local/never_full.itf.json")));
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
