//! The follow-up questions of a search, and what an assumed range may and may not do to its verdict.

use serde_json::{Value, json};

use crate::program::{Run, Scratch, has_backend, items, run};

fn verify(text: &str, flags: &str) -> Run {
    let scratch = Scratch::new();
    scratch.write("Model.rebel", format!("module Model\n{text}"));
    scratch.run(&format!("verify Model.rebel --format json --timeout 120 {flags}"))
}

fn last_check(text: &str, flags: &str) -> Value {
    let report = verify(text, flags).json();
    items(&report["checks"]).last().unwrap_or_else(|| panic!("{report:#}")).clone()
}

const CLOCK: &str = "spec Clock
  time: Integer;
  event tick() post: this.time' = this.time + 100;
  states: running -> running: tick;
config One = c: Clock is running with time = 0;
";

#[test]
fn an_assumed_range_has_room_for_sums_over_many_steps() {
    let check = last_check(
        &format!(
            "{CLOCK}assert Early = always forall c: Clock | c.time / 100 < 9;\ncheck Early from One in max 10 steps;"
        ),
        "--backend sat",
    );
    assert_eq!(check["trace"]["states"][9]["c.time"], "900", "{check}");
}

#[test]
fn a_proof_for_every_depth_needs_more_than_an_assumed_range() {
    let text = format!(
        "{CLOCK}assert Forward = always forall c: Clock | c.time >= 0;\ncheck Forward from One in max 2 steps;"
    );
    let ranged = last_check(&text, "--backend sat --unbounded");
    assert_eq!((&ranged["verdict"], &ranged["bounds"]["steps"]), (&json!("holds"), &json!(2)), "{ranged}");
    if has_backend("z3") {
        let exact = last_check(&text, "--unbounded");
        assert_eq!(
            (&exact["verdict"], &exact["bounds"]),
            (&json!("holds"), &json!({"steps": null, "integers": null})),
            "{exact}"
        );
    }
}

#[test]
fn an_exact_search_is_not_tried_at_other_depths() {
    let text = format!(
        "{CLOCK}assert Moves = eventually forall c: Clock | c.time > 0;\ncheck Moves from One in exact 1 steps;"
    );
    assert_eq!(last_check(&text, "--backend sat --unbounded")["verdict"], "holds");
}

#[test]
fn the_end_of_an_assumed_range_is_no_dead_end() {
    let text = format!(
        "{CLOCK}config Any = c: Clock;\nassert True = always forall c: Clock | c.time = c.time;\ncheck True from Any in max 2 steps;"
    );
    let check = last_check(&text, "--backend sat --deadlock");
    assert_eq!((&check["name"], &check["verdict"]), (&json!("True.deadlock"), &json!("holds")), "{check}");
}

#[test]
fn a_range_without_zero_is_refused() {
    let text =
        format!("{CLOCK}assert Early = always forall c: Clock | c.time < 9;\ncheck Early from One in max 1 steps;");
    assert_eq!(verify(&text, "--int-range 1..10").status, 2);
}

#[test]
fn the_objective_of_a_lasso_is_read_before_the_step_back() {
    let text = "spec Dial
  n: Integer;
  event up(k: Integer) pre: k > 0, k < 6; post: this.n' = this.n + k;
  event reset() post: this.n' = 0;
  states: low -> high: up; high -> low: reset;
config One = d: Dial is low with n = 0;
assert High = eventually exists x: Dial | x is high;
run High from One in max 3 steps with infinite trace, maximal d.n;";
    assert_eq!(last_check(text, "--backend sat")["trace"]["states"][1]["d.n"], "5");
}

#[test]
fn contradictory_assumptions_are_named_as_the_cause_of_vacuity() {
    let text = "spec Clock
  time: Integer;
  event tick() post: this.time' = this.time + 1;
  assume Torn = forall c: Clock | c.time > 1 && c.time < 1;
  states: running -> running: tick;
config Any = c: Clock is running;
assert Forward = always forall c: Clock | c.time >= 0;
check Forward from Any in max 2 steps;";
    let run = verify(text, "--backend sat");
    assert!(run.stdout.contains("no trace of at most 2 steps meets the assumptions at all"), "{}", run.stdout);
}

/// Verifies a clock that can never be rewound, with a Yices that hangs in the folders that match `stuck`. Each question
/// after the search itself is asked in a folder `round-N` of its own.
fn with_stuck_yices(stuck: &str, flags: &str) -> Run {
    let (scratch, doctor) = (Scratch::new(), run(["doctor", "--format", "json"]).json());
    let yices = items(&doctor["backends"]).iter().find(|backend| backend["name"] == "yices").unwrap();
    let script = format!("case $PWD in {stuck}) exec /bin/sleep 600;; esac\nexec {} \"$@\"", yices["path"]);
    scratch.write_script("bin/yices-smt2", &script);
    scratch.write(
        "Model.rebel",
        "module Model
spec Clock
  time: Integer;
  event tick() post: this.time' = this.time + 1;
  event rewind() pre: this.time < 0;
  assume Started = forall c: Clock | c.time >= 0;
  states: running -> running: tick, rewind;
config Any = c: Clock is running;
assert Forward = always forall c: Clock | c.time >= 0;
check Forward from Any in max 2 steps;",
    );
    // The reductions would rule out `rewind` with no solver.
    let line = format!("PATH=$PWD/bin POLYSPEC_CHECKERS=none \"$0\" verify Model.rebel --no-reductions {flags}");
    let run = scratch.shell(&line);
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
    run
}

#[test]
fn a_verdict_keeps_its_warning_if_the_winner_is_stuck_on_vacuity() {
    if has_backend("yices") {
        let run = with_stuck_yices("*/round-*", "--jobs 2");
        assert!(run.stderr.contains("these can never happen: `Clock.rewind`"), "{}{}", run.stdout, run.stderr);
        assert!(!run.stdout.contains("not settled"), "{}", run.stdout);
    }
}

#[test]
fn a_hard_question_of_length_does_not_hide_an_impossible_event() {
    if has_backend("yices") {
        let run = with_stuck_yices("*/round-2", "--backend yices");
        assert!(run.stderr.contains("these can never happen: `Clock.rewind`"), "{}{}", run.stdout, run.stderr);
    }
}

#[test]
fn a_verdict_says_if_its_vacuity_is_unsettled() {
    if has_backend("yices") {
        let run = with_stuck_yices("*/round-*", "--backend yices");
        assert!(run.stdout.contains("whether this is vacuous was not settled"), "{}{}", run.stdout, run.stderr);
    }
}
