//! Fake checkers that hang, crash or lie: polyspec names the cause, gives no verdict and leaves nothing behind.

use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::program::{PROGRAM, Run, Scratch, finish, has_backend, items, read, run, snapshot};

const MODEL: &str = "type Small = {| n : Nat :- n <= 7 |}
transition_system [T] local x : Small := 0 in [up] x < 7 ==> x' = x + 1 [=] [reset] true ==> x' = 0 end
ltl_assertion [low] T |- G(x < 3), [small] T |- G(x <= 7)";

/// Each external back end, and its program.
const CHECKERS: [(&str, &str); 5] =
    [("nusmv", "NuSMV"), ("sal", "sal-smc"), ("z3", "z3"), ("cvc5", "cvc5"), ("yices", "yices-smt2")];
/// Starts a child of its own, notes both process numbers, and never answers.
const HANG: &str = "sleep 600 &\necho $$ $! > \"$PIDS.new\"; mv \"$PIDS.new\" \"$PIDS\"\nwait";

/// A folder with the model, in which the only checkers are fakes.
struct Bench(Scratch);

impl Bench {
    fn new(fakes: &[(&str, &str)]) -> Bench {
        let scratch = Scratch::with_class(MODEL);
        std::fs::create_dir(scratch.path("temporary")).unwrap();
        for (program, script) in fakes {
            scratch.write_script(&format!("bin/{program}"), &format!("PATH=/usr/bin:/bin\n{script}"));
        }
        Bench(scratch)
    }

    fn command(&self, flags: &str) -> Command {
        self.command_on("M.rsl", flags)
    }

    fn command_on(&self, file: &str, flags: &str) -> Command {
        let path = |name| self.0.path(name);
        let mut command = Command::new(PROGRAM);
        command.current_dir(path("")).args(["verify", file]).args(flags.split(' '));
        command
            .env("PATH", path("bin"))
            .env("POLYSPEC_CHECKERS", path("none"))
            .env("TMPDIR", path("temporary"))
            .env("PIDS", path("pids"));
        command
    }

    fn verify(&self, flags: &str) -> Run {
        finish(assert_cmd::Command::from_std(self.command(flags)).timeout(Duration::from_secs(120)))
    }

    fn temporary_files(&self) -> usize {
        std::fs::read_dir(self.0.path("temporary")).unwrap().count()
    }

    fn assert_no_checker_is_left(&self) {
        for pid in read(self.0.path("pids")).split_whitespace() {
            // A zombie has ended; only its parent has not been told.
            let runs = || std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "));
            assert!(eventually(|| !runs()), "process {pid} still runs");
        }
    }
}

fn eventually(condition: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !condition() && start.elapsed() < Duration::from_secs(30) {
        std::thread::sleep(Duration::from_millis(10));
    }
    condition()
}

fn assert_no_verdict(run: &Run, cause: &str) {
    let report = run.json();
    let is_explained = |check: &Value| {
        check["verdict"] == "unknown" && check["reason"].as_str().is_some_and(|reason| reason.contains(cause))
    };
    assert!(run.status == 3 && items(&report["checks"]).iter().all(is_explained), "expected `{cause}` in {report:#}");
}

/// A script that passes what the real checker prints through `sed`.
fn tampered(backend: &str, edit: &str) -> String {
    let doctor = run(["doctor", "--format", "json"]).json();
    let real = items(&doctor["backends"])
        .iter()
        .find(|each| each["name"] == backend)
        .and_then(|each| each["path"].as_str())
        .unwrap()
        .to_owned();
    format!("'{real}' \"$@\" | sed -u -E '{edit}'")
}

#[test]
fn a_checker_that_fails_gives_no_verdict() {
    let failures = [
        ("kill -SEGV $$", "SIGSEGV"),
        ("echo 'out of memory' >&2; exit 1", "out of memory"),
        ("echo 'all is well'", ""),
        ("head -c 4096 /dev/urandom", ""),
        ("true", ""),
    ];
    for (backend, program) in CHECKERS {
        for (script, cause) in failures {
            let bench = Bench::new(&[(program, script)]);
            assert_no_verdict(&bench.verify(&format!("--backend {backend} --format json")), cause);
            assert_eq!(bench.temporary_files(), 0, "{backend}: {script}");
        }
    }
}

#[test]
fn a_solver_that_answers_unknown_gives_no_verdict() {
    let script = "while read -r line; do case $line in *check-sat*) echo unknown;; *reason-unknown*) echo '(:reason-unknown incomplete)';; esac; done";
    for (backend, program) in &CHECKERS[2..] {
        assert_no_verdict(
            &Bench::new(&[(program, script)]).verify(&format!("--backend {backend} --format json")),
            "unknown",
        );
    }
}

#[test]
fn a_checker_that_hangs_is_stopped_at_the_time_limit() {
    for (backend, program) in CHECKERS {
        let bench = Bench::new(&[(program, HANG)]);
        assert_no_verdict(
            &bench.verify(&format!("--backend {backend} --check small --timeout 1 --format json")),
            "time limit",
        );
        bench.assert_no_checker_is_left();
        assert_eq!(bench.temporary_files(), 0, "{backend}");
    }
}

#[test]
fn a_signal_leaves_no_checker_and_no_file() {
    for (backend, program) in CHECKERS {
        for signal in [Signal::INT, Signal::TERM, Signal::KILL] {
            let bench = Bench::new(&[(program, HANG)]);
            let mut polyspec = bench.command(&format!("--backend {backend}")).stdout(Stdio::null()).spawn().unwrap();
            assert!(eventually(|| bench.0.path("pids").exists()), "{program} never started");
            kill_process(Pid::from_child(&polyspec), signal).unwrap();
            assert_eq!(polyspec.wait().unwrap().signal(), Some(signal.as_raw()));
            bench.assert_no_checker_is_left();
            assert!(signal == Signal::KILL || bench.temporary_files() == 0, "{backend} left files after {signal:?}");
        }
    }
}

#[test]
fn a_trace_that_does_not_replay_is_no_verdict_and_its_files_are_kept() {
    for (backend, program, edit) in [
        ("nusmv", "NuSMV", "s/^( *x) = 2$/\\1 = 6/"),
        ("z3", "z3", "s/#b010\\)/#b110)/; s/#b0010\\)/#b0110)/; s/#x2\\)/#x6)/; s/ 2\\)/ 6)/"),
    ] {
        if has_backend(backend) {
            let bench = Bench::new(&[(program, &tampered(backend, edit))]);
            assert_no_verdict(
                &bench.verify(&format!("--backend {backend} --check low --format json")),
                "does not replay",
            );
            assert_eq!(bench.temporary_files(), 1);
        }
    }
}

#[test]
fn cross_checking_fails_loudly_when_a_checker_is_wrong() {
    if !has_backend("nusmv") {
        return;
    }
    let honest = Bench::new(&[("NuSMV", &tampered("nusmv", ""))]).verify("--cross-check --check small --format json");
    let opinions = items(&honest.json()["checks"][0]["cross_check"])
        .iter()
        .map(|each| format!("{} {}", each["backend"], each["verdict"]))
        .collect::<Vec<_>>();
    assert_eq!(
        (honest.status, opinions.join(", ").as_str()),
        (0, r#""explicit" "holds", "bdd" "holds", "sat" "holds", "nusmv" "holds""#)
    );

    let lies = ["s/is false/is true/", "s/^( *x) = 2$/\\1 = 6/"];
    let said = lies.map(|edit| {
        let bench = Bench::new(&[("NuSMV", &tampered("nusmv", edit))]);
        let run = bench.verify("--cross-check --check low");
        assert_eq!(run.status, 1);
        run.stderr
    });
    let alone = Bench::new(&[("NuSMV", &tampered("nusmv", lies[1]))]).verify("--backend nusmv --check low").stderr;
    snapshot("diagnostics", "disagreement", &(said.concat() + &alone));
}

#[test]
fn a_checker_that_disputes_a_direct_search_is_listed_and_leaves_only_a_replayed_violation() {
    if !has_backend("nusmv") {
        return;
    }
    // The first answer is the one that shows an initial state.
    let bench = Bench::new(&[("NuSMV", &tampered("nusmv", "1,/is false/b; s/is false/is true/"))]);
    bench.0.write(
        "m.cocl",
        "class Lamp { on: Bool } objects { lamp: Lamp { on = false } }
        rule light { match l: Lamp, not l.on; set l.on = true }
        property dark: Always Globally not on
        property lights: Exists Eventually on",
    );
    let run = finish(&mut assert_cmd::Command::from_std(bench.command_on("m.cocl", "--cross-check --format json")));
    let report = run.json();
    let summary = |check: &Value| {
        let opinions =
            items(&check["cross_check"]).iter().map(|each| format!("{} {}", each["backend"], each["verdict"]));
        format!("{}: {}", check["verdict"], opinions.collect::<Vec<_>>().join(", ")).replace('"', "")
    };
    assert_eq!((run.status, &report["diagnostics"][0]["code"]), (1, &"E014".into()), "{report:#}");
    assert_eq!(
        items(&report["checks"]).iter().map(summary).collect::<Vec<_>>(),
        [
            "violated: direct violated, explicit violated, bdd violated, sat violated, nusmv holds",
            "unknown: direct holds, explicit holds, bdd holds, sat holds, nusmv violated"
        ]
    );
}

/// More states than the explicit engine can go through, and a claim that one step of induction proves.
const VAST: &str = r"type Wide = {| n : Nat :- n < 1000000000 |}
transition_system [T] local x : Wide := 0, y : Wide := 0 in
  x < 999999999 ==> x' = x + 1 [=] y < x ==> y' = y + 1
end
ltl_assertion [behind] T |- G(y <= x)";

#[test]
fn a_race_is_won_despite_a_checker_that_hangs() {
    for jobs in [1, 2, 3] {
        let bench = Bench::new(&[("NuSMV", HANG)]);
        bench.0.write("M.rsl", format!("scheme M = class {VAST} end"));
        let check = bench.verify(&format!("--check behind --jobs {jobs} --format json")).json()["checks"][0].take();
        assert_eq!((&check["verdict"], &check["backend"]), (&"holds".into(), &"sat".into()), "{check}");
        assert_eq!(bench.temporary_files(), 0);
        if bench.0.path("pids").exists() {
            bench.assert_no_checker_is_left();
        }
    }
}

#[test]
fn a_race_prefers_a_proof_for_all_integers_to_one_for_an_assumed_range() {
    if has_backend("z3") {
        let scratch = Scratch::with_class(
            "transition_system [T] local x : Nat := 0 in true ==> x' = x + 1 end ltl_assertion [natural] T |- G(x >= 0)",
        );
        let run = scratch.run("verify M.rsl --format json");
        let report = run.json();
        assert_eq!(
            (run.status, &report["checks"][0]["bounds"]["integers"], items(&report["diagnostics"]).len()),
            (0, &Value::Null, 0),
            "{report:#}"
        );
    }
}
